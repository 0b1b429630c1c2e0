"""Stay connected to the broker, and run the journal's tail, the status and resends on it."""

import asyncio
import logging
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import aiomqtt
import msgspec

from daq.mqtt import messages
from daq.mqtt.connection import Connection, HungUp, VersionRefused, connect
from daq.mqtt.resend import answer_requests
from daq.mqtt.security import explain, tls_context
from daq.mqtt.source import Source
from daq.mqtt.tail import Tail
from daq.settings.sections import MqttSettings
from daq.store.writer import Writer

log = logging.getLogger("daq")

STATUS_EVERY = 2.0
_LONGEST_PAUSE = 5.0
_LONGEST_PAUSE_WHEN_THROWN_OFF = 60.0
_SHORT_LIVED = 10.0  # seconds; a connection that ends sooner may have been taken over
_FAREWELL_SECONDS = 10.0


class Publisher:
    def __init__(
        self,
        settings: MqttSettings,
        station: str,
        writer: Writer,
        status: Callable[[], dict[str, Any]],
        warn: Callable[[str, str, str], None],
    ) -> None:
        self.settings = settings
        self.connected = False
        self.problem: str | None = None
        self.secrets = (settings.password(), tls_context(settings))
        self._station, self._writer, self._status, self._warn = station, writer, status, warn
        self._version_5 = settings.protocol != "3.1.1"
        self._knows_version = settings.protocol != "auto"
        self._finishing = asyncio.Event()
        self._task: asyncio.Task[None] | None = None

    def start(self) -> None:
        self._task = asyncio.create_task(self._run())

    async def finish(self) -> None:
        """Send what is left, if the broker is there and it takes no more than a few seconds."""
        if self._task is None:
            return
        self._finishing.set()
        self._writer.on_commit.set()
        if self.connected or self.problem is None:
            await asyncio.wait([self._task], timeout=_FAREWELL_SECONDS if self.connected else 2)
        self._task.cancel()
        await asyncio.wait([self._task])

    async def _run(self) -> None:
        pause, thrown_off, hang_ups = 0.25, 0, 0
        while True:
            began = time.monotonic()
            try:
                await self._serve()
                return
            except Exception as error:  # the broker's, the store's or a library's: try again
                was_connected, self.connected = self.connected, False
                hang_ups = hang_ups + 1 if isinstance(error, HungUp) else 0
                if not self._knows_version:
                    fall_back = self._version_5 and (
                        isinstance(error, VersionRefused) or hang_ups > 1
                    )
                    self._version_5 = not fall_back
                    if fall_back:
                        continue
                if self._finishing.is_set():
                    return
                brief = time.monotonic() - began < _SHORT_LIVED
                thrown_off = thrown_off + 1 if was_connected and brief else 0
                if thrown_off >= 3:
                    pause = min(2.0 ** min(thrown_off - 2, 6), _LONGEST_PAUSE_WHEN_THROWN_OFF)
                    self._report(
                        "broker-throws-off",
                        "it throws us off again and again. Another station may have the same "
                        "client id: set another client_id, and never run a copy of a store.",
                    )
                else:
                    pause = 0.25 if was_connected else min(2 * pause, _LONGEST_PAUSE)
                    lost = "the connection was lost. Entries wait in the store."
                    self._report("broker-lost", lost if was_connected else explain(str(error)))
            await asyncio.sleep(pause)

    def _report(self, kind: str, problem: str | None) -> None:
        if problem != self.problem:
            where = f"broker {self.settings.host}:{self.settings.port}"
            self._warn(kind, "mqtt", f"{where}: {problem or 'it takes our messages again.'}")
        self.problem = problem

    async def _serve(self) -> None:
        store = self._writer.journal.uuid
        client_id = self.settings.client_id or "daq" + store.replace("-", "")[:20]
        async with connect(
            self.settings, self._station, client_id, self.secrets, version_5=self._version_5
        ) as connection:
            self.connected = True
            self._knows_version |= self._version_5
            if not self._knows_version:
                log.info("the broker speaks MQTT 3.1.1 only, which cannot report a refusal")
            with Source(self._station, self._writer) as source:
                tail = Tail(self._writer, source, connection, self._finishing, self._report)
                tasks = [
                    asyncio.create_task(job)
                    for job in (
                        tail.run(after_trouble=self.problem is not None),
                        self._keep_status(connection),
                        answer_requests(connection, source, lambda: self._writer.acknowledged),
                    )
                ]
                try:
                    done, _ = await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
                finally:
                    for task in tasks:
                        task.cancel()
                    await asyncio.gather(*tasks, return_exceptions=True)
                done.pop().result()
            with suppress(aiomqtt.MqttError):
                await self._publish_status(connection, online=False)
                await connection.settle()

    async def _keep_status(self, connection: Connection) -> None:
        while True:
            with suppress(TimeoutError):
                async with asyncio.timeout(STATUS_EVERY):
                    await self._publish_status(connection, online=True)
            await asyncio.sleep(STATUS_EVERY)
            connection.check_progress()

    async def _publish_status(self, connection: Connection, *, online: bool) -> None:
        payload = msgspec.json.encode(self._status() | {"online": online})
        await connection.publish(messages.topic(self._station, "status"), payload, retain=True)
