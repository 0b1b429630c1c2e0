"""One instrument's exchanges on a link. Late replies, echoes and stale lines end here."""

import asyncio
from collections.abc import Awaitable, Callable
from contextlib import suppress
from typing import TypeVar

from daq.clock import real_time
from daq.driver import BadReply, LinkLost, NoReply, ReplyTooLong
from daq.links.link import Link
from daq.links.prologix import Addressing
from daq.links.symptoms import Circumstances, of_nonsense, of_silence

T = TypeVar("T")

# A reply may be three timeouts late. The half is for the time that it takes to arrive.
LATE_TIMEOUTS = 3.5
_BACKLOG_SECONDS = 0.25  # after a sleep, in which the system hands over what it had kept


class LinkWire:
    def __init__(
        self,
        link: Link,
        timeout: float,
        gap: float = 0.0,
        gpib: int | None = None,
        *,
        address: object = None,
        is_stateless: bool = False,
    ) -> None:
        """`is_stateless` is for HTTP, where a request is as good on a new connection."""
        self.link = link
        self.timeout = timeout
        self.answered: float | None = None  # real time
        self._address, self._is_stateless = address, is_stateless
        self._quiet_before = 0.0  # seconds, before the last request
        self._gap = max(gap, link.frame_gap)
        self._addressing = Addressing(gpib)
        self._request = b""
        self._echoes: list[bytes] = []  # commands whose echo may yet come back
        self._addressed = self._has_answered = self._is_spent = False

    @property
    def untrusted_until(self) -> float:
        """Real time. Two instruments on one address would take each other's late replies."""
        return self.link.untrusted_addresses.get(self._address, 0.0)

    async def send(self, data: bytes) -> None:
        await self._write(data)
        self._echoes = [*self._echoes[-31:], data]

    async def ask(
        self, request: bytes, parse: Callable[[bytes], T | None], *, addressed: bool = False
    ) -> T:
        if not self._is_stateless:
            return await self._ask(request, parse, addressed)
        if self.link.is_open and not self._is_spent:
            with suppress(LinkLost):  # a web server may hang up after any reply
                return await self._ask(request, parse, addressed)
        await self.link.close()
        await self.link.open(self.timeout, 0.0)
        self._is_spent = False
        return await self._ask(request, parse, addressed)

    async def _ask(self, request: bytes, parse: Callable[[bytes], T | None], addressed: bool) -> T:
        link = self.link
        if untrusted_until := max(self.untrusted_until, link.untrusted_until):
            await asyncio.sleep(untrusted_until - real_time())
            await link.drain(0.02, self.timeout)
            link.untrusted_addresses[self._address] = link.untrusted_until = 0.0
        self._request, self._addressed = request, addressed
        try:
            await self._write(request, clear=True)
            reply = await self._await(parse, self.timeout, link.transport.receive)
            if reply is None:
                raise self._failure(self._without_echoes())
        except BaseException as error:  # also a poll that is cancelled halfway
            # A peer that hung up may be a converter, with the reply still to come behind it.
            if not (addressed and isinstance(error, LinkLost)):
                self.distrust()
            raise
        finally:
            self._echoes.clear()
        link.silences, self.answered, self._has_answered = 0, link.inbox.arrived, True
        return reply

    async def wait_for(self, parse: Callable[[bytes], T | None], seconds: float) -> T | None:
        return await self._await(parse, seconds, self.link.transport.receive_unasked)

    async def _await(
        self,
        parse: Callable[[bytes], T | None],
        seconds: float,
        receive: Callable[[float], Awaitable[bool]],
    ) -> T | None:
        inbox = self.link.inbox
        deadline = real_time() + seconds
        while True:
            if inbox.overflowed:
                raise ReplyTooLong("the reply goes on past 16 KiB. Check the driver and the query.")
            if (data := self._without_echoes()) and (reply := parse(data)) is not None:
                return reply
            left = deadline - real_time()
            if left <= 0 or not await receive(left):
                if real_time() < deadline - 0.02:
                    _ = self.link.transport  # raises if it has closed
                return None

    async def newest(self, parse: Callable[[bytes], T | None], *, checksummed: bool = True) -> T:
        transport, inbox = self.link.transport, self.link.inbox
        if not transport.reads_unasked:
            raise BadReply(
                "it talks unasked, and PyVISA would give old lines for new. Name its port as "
                '/dev/ttyUSB0, COM3 or socket://host:port, without "visa_library".'
            )
        inbox.listen()
        self._request = b""
        started = real_time()
        skipped = b""
        while True:
            oldest = max(started - self.timeout, self.link.standstill.ended_at() + _BACKLOG_SECONDS)
            waiting = [line for line in inbox.lines if line.arrived > oldest]
            inbox.lines.clear()
            for line in reversed(waiting):
                if (line.whole or checksummed) and (frame := parse(line.text)) is not None:
                    self.link.silences, self.answered, self._has_answered = 0, line.arrived, True
                    return frame
                skipped = line.text if line.arrived > started and line.whole else skipped
            left = started + self.timeout - real_time()
            if left <= 0 or not await transport.receive(left):
                _ = self.link.transport
                rest = inbox.data if inbox.arrived > started else b""
                raise self._failure(skipped + b"\n" if skipped else rest)

    def distrust(self) -> None:
        """The true reply to the last request may still come: ask nothing that it could answer."""
        link, was_asked, self._request = self.link, bool(self._request), b""
        if was_asked and self._is_stateless:
            self._is_spent = True  # a late reply ends with its connection
        elif was_asked:
            overdue = max(real_time(), link.sent + self.timeout)
            until = max(self.untrusted_until, overdue + LATE_TIMEOUTS * self.timeout)
            link.untrusted_addresses[self._address] = until
            if not self._addressed:
                link.untrusted_until = max(link.untrusted_until, until)

    async def _write(self, data: bytes, *, clear: bool = False) -> None:
        link = self.link
        if self._gap:
            quiet_enough = max(link.sent, link.inbox.arrived) + self._gap
            while (wait := quiet_enough - real_time()) > 0:  # a coarse timer may wake us early
                await asyncio.sleep(wait)
        if clear and not self._echoes_pending():
            await link.drain(0.0, self.timeout)
        link.sent = real_time()
        self._quiet_before = link.sent - link.inbox.arrived
        data = self._addressing.framed(data, link.openings, is_question=clear)
        await link.transport.write(data, self.timeout)
        _ = link.transport

    def _echoes_pending(self) -> bool:
        """Whether the inbox holds the start of an echo, whose rest must not pass for a reply."""
        data = self.link.inbox.data
        return bool(self._echoes and data) and b"".join(self._echoes).startswith(data)

    def _without_echoes(self) -> bytes:
        """What has come, less what a two-wire adapter hears of our own words."""
        data = self.link.inbox.data
        for echo in (*self._echoes, self._request):
            if echo.endswith((b"\r", b"\n", b"!")) and echo.startswith(
                data.lstrip(b"\r\n")[: len(echo)]
            ):
                data = data.lstrip(b"\r\n")  # the last reply's line feed can trail in after it
            if echo.startswith(data):
                return b""
            data = data.removeprefix(echo)
        return data

    def _failure(self, received: bytes) -> NoReply | BadReply:
        if received.strip():
            self.link.silences = 0
            return BadReply(of_nonsense(received, self._request, self._has_answered))
        self.link.silences += 1
        link = self.link
        around = Circumstances(self._quiet_before, link.sent - link.opened, link.users > 1)
        return NoReply(
            of_silence(
                link.port, self.timeout, self._has_answered, around if self._request else None
            )
        )
