"""One instrument's driver on its links: open, set up, poll, and switch off."""

import asyncio
import sys
from collections.abc import AsyncIterator, Awaitable, Callable, Iterator, Mapping
from contextlib import AsyncExitStack, asynccontextmanager, contextmanager, suppress
from typing import Any

from daq.acquisition.isolation import IsolatedDriver
from daq.clock import Clock, real_time
from daq.driver import BadReply, Context, Driver, Fault, LinkLost, NoReply, PollFailed, Sample
from daq.links.link import LinkPool
from daq.links.wire import LinkWire
from daq.station.station import Instrument

_LASTING_FAILURE = 3  # attempts in a row; one poll may make two
_CHECK_SETTINGS_EVERY = 3.0  # station seconds
_WARY_FOR = 60.0  # after a change, every poll is checked for so long


class Session:
    def __init__(
        self,
        instrument: Instrument,
        pool: LinkPool,
        clock: Clock,
        report: Callable[[str, str], None],
    ) -> None:
        self._settings = settings = instrument.settings
        self._pool, self._clock, self._report = pool, clock, report
        ports = settings.ports()
        by_port = {
            port: LinkWire(
                pool.acquire(port),
                settings.timeout,
                settings.gap,
                settings.gpib if port == ports["port"] else None,
                address=getattr(settings, "address", None),
                is_stateless=settings.port.lower().startswith("http://"),
            )
            for port in dict.fromkeys(ports.values())
        }
        self._own_wire = by_port[ports["port"]]
        # Locks are always taken in one order, so two instruments cannot wait for each other.
        self._wires = sorted(by_port.values(), key=lambda wire: wire.link.port.name)
        wires = {key: by_port[port] for key, port in ports.items()}
        context = Context(wires, clock.monotonic, report, self._own_wire.link.port.name)
        self.driver: Driver[Any, Any]
        if instrument.driver.__module__.startswith(("drivers.", "daq.")):
            self.driver = instrument.driver(settings, instrument.channels, context)
        else:
            self.driver = IsolatedDriver(instrument.driver, settings, instrument.channels, context)
        if settings.flow == "dtr-dsr" and sys.platform != "win32":
            message = 'flow = "dtr-dsr" works on Windows only, so there is no flow control here.'
            report("setup-error", f"{message} Set the device to another kind, or to a low baud.")
        self.has_output = instrument.driver.switch_off is not Driver.switch_off
        self._set_up_at: list[int] | None = None  # which openings of the links it was set up on
        self._checks_settings = instrument.driver.check_settings is not Driver.check_settings
        self._settings_known_at = self._wary_until = 0.0
        self._may_be_on = False
        self._failures_in_a_row = 0
        self.is_left_on = False  # for all that is known
        self.began = 0.0  # when the last poll got its links, in station time

    @property
    def is_shared(self) -> bool:
        return any(wire.link.users > 1 for wire in self._wires)

    @property
    def untrusted_until(self) -> float:
        return max(wire.untrusted_until for wire in self._wires)

    @property
    def request_age(self) -> float:
        """Real seconds since the last write to its link, or 0 if there was none."""
        sent = self._own_wire.link.sent
        return real_time() - sent if sent else 0.0

    @property
    def answered_at(self) -> float:
        """When the instrument last answered in this poll, in station time; else now."""
        answered = max(wire.answered or 0.0 for wire in self._wires)
        return self._clock.ago(real_time() - answered if answered else 0.0)

    async def poll(self) -> Mapping[str, Sample]:
        while True:
            async with self._links():
                # Another instrument at our address may have failed. The line is not held for that.
                if (rest := self.untrusted_until - real_time()) <= 0:
                    return await self._poll_on_the_line()
            await asyncio.sleep(rest)

    async def _poll_on_the_line(self) -> Mapping[str, Sample]:
        self.began = self._clock.monotonic()
        was_open = self._own_wire.link.is_open
        try:
            return await self._attempt(self._poll)
        except LinkLost:
            if not was_open or self.untrusted_until > real_time():
                raise
        return await self._attempt(self._poll)  # a gateway closed the link while it was idle

    async def check(self) -> Mapping[str, Sample]:
        async with self._links():
            try:
                return await self._attempt(self.driver.check)
            finally:
                self._may_be_on = False  # a check leaves nothing to confirm

    async def switch_off(self) -> None:
        """At a reload or a stop. The next poll, if there is one, sets the instrument up again."""
        if self.has_output:
            async with self._links():
                if self._set_up_at is None or self.untrusted_until > real_time():
                    # After a failure it may be half open, and swallow the command.
                    await self._own_wire.link.close()
                await self._switch_off(confirm=self._may_be_on)

    async def close(self) -> None:
        try:
            await self.switch_off()
            if not isinstance(self.driver, IsolatedDriver):
                with suppress(NoReply), _no_stray_cancellation():
                    await self.driver.close()
        finally:
            if isinstance(self.driver, IsolatedDriver):
                self.driver.dismiss()
            for wire in self._wires:
                # Whoever follows on this link must not get a reply that was meant for us.
                wire.link.untrusted_until = max(wire.link.untrusted_until, wire.untrusted_until)
                await self._pool.release(wire.link)

    @asynccontextmanager
    async def _links(self) -> AsyncIterator[None]:
        if len(self._wires) == 1:
            async with self._own_wire.link.lock:
                yield
            return
        async with AsyncExitStack() as stack:
            for wire in self._wires:
                await stack.enter_async_context(wire.link.lock)
            yield

    async def _poll(self) -> Mapping[str, Sample]:
        openings = [wire.link.openings for wire in self._wires]
        if self._set_up_at != openings:
            await self.driver.setup()
            self._set_up_at, self._settings_known_at = openings, self.began
        samples = await self.driver.poll()
        is_due = self.began - self._settings_known_at >= _CHECK_SETTINGS_EVERY
        if self._checks_settings and (is_due or self.began < self._wary_until):
            self._settings_known_at = self.began
            if change := await self.driver.check_settings():
                self._set_up_at, self._wary_until = None, self.began + _WARY_FOR
                return dict.fromkeys(samples, Fault("bad-reply", change))
        return samples

    async def _attempt(
        self, call: Callable[[], Awaitable[Mapping[str, Sample]]]
    ) -> Mapping[str, Sample]:
        standstill = self._own_wire.link.standstill
        last_woke = standstill.ended_at()
        try:
            for wire in self._wires:
                wire.answered = None
                await wire.link.open(self._settings.timeout, self._settings.pause)
            self._may_be_on = True
            with _no_stray_cancellation():
                samples = await call()
            if standstill.ended_at() != last_woke:
                raise NoReply("the machine stood still during the poll, so its answer is old.")
        except Exception as error:
            failure = error if isinstance(error, PollFailed) else BadReply(
                f"its driver failed with {error!r}. Report that to the driver's author."
            )  # fmt: skip
            for wire in self._wires:
                if isinstance(failure, BadReply):
                    wire.distrust()
                wire.answered = None
            self._set_up_at = None
            self._failures_in_a_row += 1
            # It may be on from an earlier run, though only a second port has failed in this one.
            if self.has_output and (self._may_be_on or len(self._wires) > 1):
                is_lasting = self._failures_in_a_row == _LASTING_FAILURE
                await self._switch_off(confirm=self._may_be_on and is_lasting)
            raise failure from None
        self._failures_in_a_row = 0
        self.is_left_on = False  # it obeys us again
        if self.untrusted_until > real_time():  # one request of several failed
            self._set_up_at = None
        return samples

    async def _switch_off(self, *, confirm: bool) -> None:
        """A write into a cut cable succeeds, so only an answer confirms anything."""
        self._set_up_at, why = None, "it cannot be reached."
        for _ in range(2):  # the first try may only find that the link has closed
            try:
                await self._own_wire.link.open(self._settings.timeout, self._settings.pause)
                await self.driver.switch_off()
                await asyncio.sleep(0)
                if confirm:
                    await self._confirm_off()
                    self.is_left_on = False
                return
            except BadReply as error:
                why = str(error)
            except NoReply:
                why = "it does not answer."
                break
            except Exception:
                continue
        if confirm:
            self.is_left_on = True
            self._report("switch-off-failed", f"it may still be on: {why} Switch it off by hand.")

    async def _confirm_off(self) -> None:
        for wire in self._wires:
            with suppress(LinkLost):  # the driver may not need that one
                await wire.link.open(self._settings.timeout, self._settings.pause)
        await self.driver.confirm_off()


@contextmanager
def _no_stray_cancellation() -> Iterator[None]:
    """One that nobody asked for would end the polling in silence.

    asyncua's timeouts raise a subclass of it, which Python 3.11's `asyncio.timeout` lets through.
    """
    task = asyncio.current_task()
    assert task
    asked_before = task.cancelling()
    try:
        yield
    except asyncio.CancelledError:
        if task.cancelling() > asked_before:
            raise
        raise NoReply("it did not answer in time.") from None
