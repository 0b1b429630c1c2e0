"""Run another package's driver in a thread, so that even one that blocks costs only itself."""

import asyncio
import threading
import time
from collections.abc import Awaitable, Callable, Coroutine, Mapping
from typing import Any, TypeVar

from daq.driver import (
    ChannelSettings,
    Context,
    Driver,
    Fault,
    InstrumentSettings,
    NoReply,
    Sample,
    Value,
    Wire,
)

T = TypeVar("T")

_HUNG = "its driver hangs. Report that to the driver's author."


class IsolatedDriver(Driver[InstrumentSettings, ChannelSettings]):
    def __init__(
        self,
        plugin: type[Driver[Any, Any]],
        settings: InstrumentSettings,
        channels: Mapping[str, ChannelSettings],
        context: Context,
    ) -> None:
        super().__init__(settings, channels, context)
        self._home = asyncio.get_running_loop()
        self._away = asyncio.new_event_loop()
        threading.Thread(target=self._serve, name=settings.driver, daemon=True).start()
        self._exchanges: set[asyncio.Task[Any]] = set()
        self._active_at: float | None = None  # None while no call of ours is under way
        self._returned = threading.Event()
        self._returned.set()
        self._notes: list[str] = []

        def report(kind: str, message: str) -> None:
            self._home.call_soon_threadsafe(context.report, str(kind)[:100], str(message))

        wires = {name: _RemoteWire(wire, self) for name, wire in context.wires.items()}
        self._make: Callable[[], Driver[Any, Any]] = lambda: plugin(
            settings, channels, Context(wires, context.now, report)
        )
        self._plugin: Driver[Any, Any] | None = None

    async def setup(self) -> None:
        await self._call(lambda plugin: plugin.setup())

    async def poll(self) -> Mapping[str, Sample]:
        return _plain(await self._call(lambda plugin: plugin.poll()))

    async def check_settings(self) -> str | None:
        change = await self._call(lambda plugin: plugin.check_settings())
        return None if change is None else str(change)

    async def switch_off(self) -> None:
        await self._call(lambda plugin: plugin.switch_off())

    async def confirm_off(self) -> None:
        await self._call(lambda plugin: plugin.confirm_off())

    async def check(self) -> Mapping[str, Sample]:
        async def check(plugin: Driver[Any, Any]) -> Mapping[str, Sample]:
            samples = await plugin.check()
            self._notes = [str(note) for note in plugin.explain()]
            return samples

        return _plain(await self._call(check))

    def explain(self) -> list[str]:
        return self._notes

    def dismiss(self) -> None:
        self._away.call_soon_threadsafe(self._away.stop)

    def _serve(self) -> None:
        self._away.run_forever()
        self._away.close()

    async def _call(self, method: Callable[[Driver[Any, Any]], Awaitable[T]]) -> T:
        async def away() -> T:
            try:
                self._returned.clear()
                self._plugin = self._plugin or self._make()
                return await method(self._plugin)
            except SystemExit as error:
                raise RuntimeError("sys.exit") from error
            finally:
                self._returned.set()

        if not self._returned.is_set():
            await asyncio.sleep(0.05)  # a call that was just cancelled needs a moment to end
        if not self._returned.is_set():
            raise NoReply(_HUNG)
        self._active_at = started = time.monotonic()
        patience = max(2.0, 4 * self.settings.timeout)
        outcome = asyncio.wrap_future(asyncio.run_coroutine_threadsafe(away(), self._away))
        try:
            while not (await asyncio.wait([outcome], timeout=0.25))[0]:
                now = time.monotonic()
                idle = not self._exchanges and now - self._active_at > patience
                if idle or now - started > 30 * patience:
                    raise NoReply(_HUNG)
            if outcome.cancelled():
                raise NoReply("its driver cancelled its own poll.")
            return outcome.result()
        finally:
            self._active_at = None
            outcome.cancel()
            for exchange in self._exchanges:
                exchange.cancel()

    async def at_home(self, exchange: Callable[[], Coroutine[Any, Any, T]]) -> T:
        """Called from the plugin's thread. One that has been given up may not touch the link."""

        async def guarded() -> T:
            task = asyncio.current_task()
            if self._active_at is None or task is None:
                raise NoReply(_HUNG)
            self._exchanges.add(task)
            try:
                return await exchange()
            finally:
                self._exchanges.discard(task)
                self._active_at = self._active_at and time.monotonic()

        return await asyncio.wrap_future(asyncio.run_coroutine_threadsafe(guarded(), self._home))


class _RemoteWire:
    def __init__(self, wire: Wire, driver: IsolatedDriver) -> None:
        self._wire, self._at_home, self._home = wire, driver.at_home, asyncio.get_running_loop()
        self.timeout = wire.timeout

    async def send(self, data: bytes) -> None:
        await self._at_home(lambda: self._wire.send(data))

    async def ask(
        self, request: bytes, parse: Callable[[bytes], T | None], *, addressed: bool = False
    ) -> T:
        return await self._at_home(lambda: self._wire.ask(request, parse, addressed=addressed))

    async def wait_for(self, parse: Callable[[bytes], T | None], seconds: float) -> T | None:
        return await self._at_home(lambda: self._wire.wait_for(parse, seconds))

    async def newest(self, parse: Callable[[bytes], T | None], *, checksummed: bool = True) -> T:
        return await self._at_home(lambda: self._wire.newest(parse, checksummed=checksummed))

    def distrust(self) -> None:
        self._home.call_soon_threadsafe(self._wire.distrust)


def _plain(samples: Mapping[str, Any]) -> dict[str, Sample]:
    """Raises here, where it costs one poll, on anything that the store could not hold."""
    plain: dict[str, Sample] = {}
    for name, sample in samples.items():
        if isinstance(sample, Fault):
            if sample.quality not in ("out-of-range", "sensor-fault", "no-reply", "bad-reply"):
                raise ValueError(f"{sample.quality!r} is not the quality of a fault")
            plain[name] = Fault(sample.quality, str(sample.reason))
        elif isinstance(sample, Value):
            raw = None if sample.raw is None else float(sample.raw)
            plain[name] = Value(float(sample.number), sample.unit, raw, sample.settling)
        else:
            plain[name] = float(sample)
    return plain
