"""One connection to the broker, with a sliding window of unacknowledged messages.

aiomqtt connects and receives. Publishing goes to its paho client, because aiomqtt reports a
refusing acknowledgement as success, and waits out its whole timeout when the link drops.
"""

import asyncio
import socket
import ssl
import threading
import time
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager, suppress
from typing import Any

import aiomqtt

from daq.mqtt.messages import topic
from daq.settings.sections import MqttSettings

WINDOW = 20  # what a stock mosquitto allows
ACK_SECONDS = 15.0

OnAck = Callable[[str | None], None]  # given the reason, if the broker refused


class BrokerLost(Exception):
    pass


class VersionRefused(BrokerLost):
    pass


class HungUp(BrokerLost):
    """The broker took the connection and said nothing, as some do to MQTT 5."""


class Connection:
    def __init__(self, client: aiomqtt.Client) -> None:
        self.client = client
        self.window = WINDOW
        self._paho = client._client
        self._unacknowledged: dict[int, tuple[float, OnAck | None]] = {}
        self._acknowledged = asyncio.Event()
        self._queue = asyncio.Lock()
        self._paho.on_publish = self._on_publish

    async def publish(
        self, name: str, payload: bytes, on_ack: OnAck | None = None, *, retain: bool = False
    ) -> None:
        if len(self._unacknowledged) >= self.window or self._queue.locked():
            async with self._queue:  # first come, first served: a backlog cannot starve the status
                while len(self._unacknowledged) >= self.window:
                    await self._next_ack()
        info = self._paho.publish(name, payload, qos=1, retain=retain)
        if info.rc:
            raise BrokerLost("the connection was lost")
        self._unacknowledged[info.mid] = (time.monotonic(), on_ack)

    async def settle(self) -> None:
        while self._unacknowledged:
            await self._next_ack()

    def check_progress(self) -> None:
        oldest = next(iter(self._unacknowledged.values()), None)
        if oldest and time.monotonic() - oldest[0] > ACK_SECONDS:
            raise BrokerLost(f"it has acknowledged nothing for {ACK_SECONDS:g} s")

    async def _next_ack(self) -> None:
        self._acknowledged.clear()
        await self._acknowledged.wait()

    def _on_publish(
        self, _client: Any, _data: Any, mid: int, reason: Any, _properties: Any
    ) -> None:
        _, on_ack = self._unacknowledged.pop(mid, (0.0, None))
        if on_ack:
            on_ack(str(reason) if reason.is_failure else None)
        self._acknowledged.set()


@asynccontextmanager
async def connect(
    settings: MqttSettings,
    station: str,
    client_id: str,
    secrets: tuple[str | None, ssl.SSLContext | None],
    *,
    version_5: bool,
) -> AsyncIterator[Connection]:
    client = aiomqtt.Client(
        settings.host,
        settings.port,
        username=settings.user,
        password=secrets[0],
        tls_context=secrets[1],
        identifier=client_id,
        protocol=aiomqtt.ProtocolVersion.V5 if version_5 else aiomqtt.ProtocolVersion.V311,
        will=aiomqtt.Will(topic(station, "status"), b'{"online": false}', qos=1, retain=True),
        keepalive=20,
        timeout=3,
        max_inflight_messages=WINDOW,
        max_queued_incoming_messages=100,
        socket_options=[(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)],
    )
    connection = Connection(client)
    _watch_handshake(client, connection)
    _write_promptly(client)
    entered = False
    try:
        await client.__aenter__()
        entered = True
        yield connection
        await client.__aexit__(None, None, None)
    except aiomqtt.MqttError as error:
        reason = str(error.__cause__ or error)
        if not entered and reason == "Operation timed out":
            raise HungUp("it takes the connection and does not answer") from None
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
    """Learn the broker's window, and fail at once if it hangs up instead of answering."""

    def on_connect(paho: Any, data: Any, flags: Any, reason: Any, properties: Any) -> None:
        connection.window = min(WINDOW, getattr(properties, "ReceiveMaximum", WINDOW))
        client._on_connect(paho, data, flags, reason, properties)

    def on_disconnect(paho: Any, data: Any, flags: Any, reason: Any, properties: Any) -> None:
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
