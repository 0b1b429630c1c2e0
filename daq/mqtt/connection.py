"""One connection to the broker, with a sliding window of unacknowledged messages.

aiomqtt connects and receives. Publishing goes to its paho client, because aiomqtt reports a
refusing acknowledgement as success, and waits out its whole timeout when the link drops.
"""

import asyncio
import math
import socket
import ssl
import threading
import time
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager, suppress
from dataclasses import dataclass
from typing import Any

import aiomqtt

from daq.mqtt.limits import Limits, Suspect
from daq.mqtt.messages import topic
from daq.settings.sections import MqttSettings

WINDOW = 20  # what a stock mosquitto allows
ACK_SECONDS = 15.0
_SLOWEST_LINK = 2000  # bytes a second
_SMALL = 1000  # bytes, which take no time to speak of
_FRAMING = 10  # bytes: header, length, topic's length, packet id, properties
_FAILURE = 0x80
_NO_DELAY = [(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)]

OnAck = Callable[[str | None], None]  # given the reason, if the broker refused


class BrokerLost(Exception):
    pass


class VersionRefused(BrokerLost):
    pass


class HungUp(BrokerLost):
    """The broker took the connection and said nothing, as some do to MQTT 5."""


class Stalled(BrokerLost):
    pass


class NeedsQos1(BrokerLost):
    def __init__(self) -> None:
        super().__init__(
            "it allows only QoS 0 (Maximum QoS), which cannot show that an entry arrived"
        )


@dataclass(slots=True)
class _Outstanding:
    since: float
    size: int
    on_ack: OnAck | None


def packet_size(name: str, payload: bytes) -> int:
    return len(name.encode()) + len(payload) + _FRAMING


class Connection:
    def __init__(self, client: aiomqtt.Client, limits: Limits) -> None:
        self.client, self.limits = client, limits
        self.window = WINDOW
        self.round_trip = 0.0  # seconds; the quickest that has been seen
        self.trying: Suspect | None = None  # the one thing that is outstanding
        self.has_qos_1, self.was_taken_over = True, False
        self._paho = client._client
        self._unacknowledged: dict[int, _Outstanding] = {}
        self._acknowledged, self._acknowledged_at = asyncio.Event(), 0.0
        self._queue = asyncio.Lock()
        self._paho.on_publish = self._on_publish

    @property
    def largest_outstanding(self) -> int:
        return max((each.size for each in self._unacknowledged.values()), default=0)

    def fits(self, name: str, payload: bytes) -> bool:
        return packet_size(name, payload) <= self.limits.largest

    async def publish(
        self, name: str, payload: bytes, on_ack: OnAck | None = None, *, retain: bool = False
    ) -> None:
        if len(self._unacknowledged) >= self.window or self._queue.locked():
            async with self._queue:  # first come, first served: a backlog cannot starve the status
                while len(self._unacknowledged) >= self.window:
                    await self._next_ack()
        retain = retain and self.limits.allows("retain")
        info = self._paho.publish(name, payload, qos=1, retain=retain)
        if info.rc:
            raise BrokerLost("the connection was lost")
        size = packet_size(name, payload)
        self._unacknowledged[info.mid] = _Outstanding(time.monotonic(), size, on_ack)

    async def deliver(self, name: str, payload: bytes, *, retain: bool = False) -> None:
        """Publish, and wait for the broker's answer."""
        answered = asyncio.Event()
        if self.fits(name, payload):
            await self.publish(name, payload, lambda _: answered.set(), retain=retain)
            await answered.wait()

    async def subscribe(self, name: str) -> None:
        began = time.monotonic()
        granted: Any = (await self.client.subscribe(name, timeout=ACK_SECONDS))[0]
        self._note_round_trip(time.monotonic() - began)
        if getattr(granted, "value", granted) >= _FAILURE:
            self.limits.refuses("subscribe")

    async def settle(self) -> None:
        while self._unacknowledged:
            await self._next_ack()

    async def watch_progress(self) -> None:
        while True:
            await asyncio.sleep(1)
            if oldest := next(iter(self._unacknowledged.values()), None):
                waited = time.monotonic() - max(oldest.since, self._acknowledged_at)
                if waited > ACK_SECONDS + oldest.size / _SLOWEST_LINK:
                    raise Stalled(f"it has acknowledged nothing for {ACK_SECONDS:g} s")

    async def _next_ack(self) -> None:
        self._acknowledged.clear()
        await self._acknowledged.wait()

    def _note_round_trip(self, seconds: float) -> None:
        self.round_trip = min(self.round_trip or seconds, seconds)

    def _on_publish(
        self, _client: Any, _data: Any, mid: int, reason: Any, _properties: Any
    ) -> None:
        self._acknowledged_at = time.monotonic()
        if sent := self._unacknowledged.pop(mid, None):
            if sent.size < _SMALL:
                self._note_round_trip(self._acknowledged_at - sent.since)
            if not reason.is_failure:
                self.limits.largest_taken = max(self.limits.largest_taken, sent.size)
            elif str(reason) == "Packet too large":
                self.limits.refuses("size", sent.size)
            if sent.on_ack:
                sent.on_ack(str(reason) if reason.is_failure else None)
        self._acknowledged.set()


@asynccontextmanager
async def connect(
    settings: MqttSettings,
    station: str,
    client_id: str,
    secrets: tuple[str | None, ssl.SSLContext | None],
    *,
    version_5: bool,
    limits: Limits | None = None,
    modest_will: bool = False,  # neither retained nor acknowledged, which some brokers demand
) -> AsyncIterator[Connection]:
    limits = limits or Limits(lambda _: None)
    will = aiomqtt.Will(
        topic(station, "status", prefix=settings.prefix),
        b'{"online": false}',
        qos=0 if modest_will else 1,
        retain=limits.allows("retain") and not modest_will,
    )
    client = aiomqtt.Client(
        settings.host,
        settings.port,
        username=settings.user,
        password=secrets[0],
        tls_context=secrets[1],
        identifier=client_id,
        protocol=aiomqtt.ProtocolVersion.V5 if version_5 else aiomqtt.ProtocolVersion.V311,
        will=will,
        keepalive=int(settings.keepalive),
        transport="websockets" if settings.websocket_path else "tcp",
        websocket_path=settings.websocket_path,
        timeout=ACK_SECONDS,  # a busy broker is as slow to accept us as to acknowledge
        max_inflight_messages=WINDOW,
        max_queued_incoming_messages=100,
        socket_options=None if settings.websocket_path else _NO_DELAY,
    )
    connection = Connection(client, limits)
    _watch_handshake(client, connection)
    _write_promptly(client)
    entered = False
    try:
        await client.__aenter__()
        entered = True
        if not connection.has_qos_1:
            raise NeedsQos1
        yield connection
        await client.__aexit__(None, None, None)
    except aiomqtt.MqttError as error:
        reason = str(error.__cause__ or error)
        if not entered and reason == "Operation timed out":
            raise HungUp("it takes the connection and does not answer") from None
        if "qos not supported" in reason.lower():
            raise NeedsQos1 from None
        if "retain not supported" in reason.lower():
            limits.refuses("retain")
        refused = "unsupported protocol version" in reason.lower()
        raise (VersionRefused if refused else BrokerLost)(reason) from None
    finally:
        # After a failure aiomqtt leaves the socket open, and its futures' errors unread.
        with suppress(Exception):
            client._client._sock_close()
        for future in (client._connected, client._disconnected):
            if future.done() and not future.cancelled():
                future.exception()


def _watch_handshake(client: aiomqtt.Client, connection: Connection) -> None:
    """Learn the broker's limits, and fail at once if it hangs up instead of answering."""

    def on_connect(paho: Any, data: Any, flags: Any, reason: Any, properties: Any) -> None:
        connection.window = min(WINDOW, getattr(properties, "ReceiveMaximum", WINDOW))
        connection.has_qos_1 = getattr(properties, "MaximumQoS", 1) > 0
        connection.limits.stated_size = getattr(properties, "MaximumPacketSize", math.inf)
        if not getattr(properties, "RetainAvailable", 1):
            connection.limits.refuses("retain")
        client._on_connect(paho, data, flags, reason, properties)

    def on_disconnect(paho: Any, data: Any, flags: Any, reason: Any, properties: Any) -> None:
        connection.was_taken_over |= str(reason) == "Session taken over"
        if not client._connected.done():
            client._connected.set_exception(HungUp("it closed the connection without an answer"))
        client._on_disconnect(paho, data, flags, reason, properties)

    client._client.on_connect, client._client.on_disconnect = on_connect, on_disconnect


def _write_promptly(client: aiomqtt.Client) -> None:
    """Write at the loop's next turn, and watch the socket only while it is open and full.

    aiomqtt watches it for every packet, by a descriptor that may have closed meanwhile.
    """
    loop, own_thread, paho = asyncio.get_running_loop(), threading.get_ident(), client._client

    def flush() -> None:
        try:
            paho.loop_write()
        except Exception as error:
            if not client._disconnected.done():
                client._disconnected.set_exception(error)

    def write(sock: socket.socket) -> None:
        flush()
        if paho.want_write() and sock.fileno() >= 0:
            loop.add_writer(sock.fileno(), flush)

    def on_wanting_to_write(_paho: Any, _data: Any, sock: Any) -> None:
        is_connecting = threading.get_ident() != own_thread
        (loop.call_soon_threadsafe if is_connecting else loop.call_soon)(write, sock)

    paho.on_socket_register_write = on_wanting_to_write
