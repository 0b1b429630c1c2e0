"""One port or socket, shared by the instruments that name it."""

import asyncio
from collections.abc import Callable, Mapping
from functools import partial

from daq.clock import real_time
from daq.driver import LinkLost
from daq.links.inbox import Inbox
from daq.links.sockets import SocketTransport
from daq.links.standstill import Standstill
from daq.links.transport import NoTransport, Transport
from daq.ports import OwnPort, Port, SerialPort, SocketPort

_QUIET = 0.05  # seconds without a byte after which a banner has ended
_SILENCES_BEFORE_REOPENING = 3


class Link:
    def __init__(self, port: Port, standstill: Standstill | None = None) -> None:
        self.port = port
        self.standstill = standstill or Standstill()
        self.lock = asyncio.Lock()
        self.inbox = Inbox()
        self.users = 0
        self.openings = 0
        self.sent = 0.0
        self.untrusted_until = 0.0  # real time; a reply without a name may still come
        self.untrusted_addresses: dict[object, float] = {}  # likewise, of replies with a name
        self.opened = 0.0  # real time
        self.silences = 0  # timeouts in a row, over all instruments
        self._transport: Transport | None = None
        self._new_transport = _transport_maker(port)

    @property
    def is_open(self) -> bool:
        return self._transport is not None and not self._transport.lost

    @property
    def transport(self) -> Transport:
        if self._transport is None or self._transport.lost:
            reason = self._transport.lost if self._transport else "the link is closed"
            raise LinkLost(f"{reason}. It is opened again at the next poll.")
        return self._transport

    @property
    def frame_gap(self) -> float:
        """Three and a half characters: the silence that ends a frame on a serial bus."""
        return max(0.00175, 38.5 / self.port.line.baud) if isinstance(self.port, SerialPort) else 0

    async def open(self, timeout: float, pause: float) -> None:
        """Open it unless it is. A socket that stays silent may be half open, so it is renewed."""
        half_open = isinstance(self.port, SocketPort) and (
            self.silences >= _SILENCES_BEFORE_REOPENING
        )
        if self.is_open and not half_open:
            return
        await self.close()
        self._transport, self.silences = self._new_transport(self.inbox), 0
        try:
            await self._transport.open(timeout)
            self.openings, self.opened = self.openings + 1, real_time()
            await asyncio.sleep(pause)
            await self.drain(_QUIET, min(timeout, 5 * _QUIET))
        except BaseException:
            await self.close()
            raise

    async def drain(self, quiet: float, longest: float) -> None:
        """Throw away what comes, until the line has been quiet for a moment."""
        deadline = real_time() + longest
        while await self.transport.receive_unasked(quiet) and real_time() < deadline:
            self.inbox.clear()
        self.inbox.clear()

    async def close(self) -> None:
        transport, self._transport = self._transport, None
        if transport is not None:
            await transport.close()


def _transport_maker(port: Port) -> Callable[[Inbox], Transport]:
    """Loads the port's library now: while polling, that would hold up every instrument."""
    if isinstance(port, SocketPort):
        return partial(SocketTransport, port)
    if isinstance(port, OwnPort):
        return NoTransport
    if isinstance(port, SerialPort):
        from daq.links.serials import SerialTransport

        return partial(SerialTransport, port)
    from daq.links.visa import VisaTransport  # 18 MB that most stations never need

    return partial(VisaTransport, port)


class LinkPool:
    def __init__(self, stand_ins: Mapping[str, Port] | None = None) -> None:
        """With `stand_ins`, by port name, none of the station's own ports is ever opened."""
        self._stand_ins = stand_ins
        self._links: dict[Port, Link] = {}
        self._standstill = Standstill()

    def acquire(self, port: Port) -> Link:
        if self._stand_ins is not None:
            port = self._stand_ins[port.name]
        if port not in self._links:
            self._links[port] = Link(port, self._standstill)
        self._links[port].users += 1
        return self._links[port]

    async def release(self, link: Link) -> None:
        link.users -= 1
        if not link.users:
            del self._links[link.port]
            await link.close()
