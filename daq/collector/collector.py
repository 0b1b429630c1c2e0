"""Subscribe, commit, and only then acknowledge.

It uses paho itself, because aiomqtt acknowledges a message before it has been processed.
"""

import hashlib
import logging
import math
import socket
import tempfile
import time
from contextlib import suppress
from itertools import count
from pathlib import Path
from typing import Any

import msgspec
import paho.mqtt.client as paho
from filelock import FileLock, Timeout
from paho.mqtt.enums import CallbackAPIVersion
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties
from sqlalchemy.exc import SQLAlchemyError

from daq.collector.database import Database, Rejected, reason_of
from daq.collector.gaps import ASK_EVERY, GapFinder
from daq.collector.parsing import Malformed, Parsed, parse
from daq.errors import JobFailed
from daq.mqtt.messages import MOST_RESENT, Conflict, Ranges, fingerprint, topic
from daq.mqtt.security import explain, tls_context
from daq.settings.sections import MqttSettings

log = logging.getLogger("daq")

_BATCH = 500
_HANDSHAKE_SECONDS = 5
_SESSION_SECONDS = 7 * 86400
_SHARED = ("readings/+", "measurements/+", "events", "resent/#", "gone")


class Collector:
    def __init__(self, broker: MqttSettings, database: Database, group: str | None) -> None:
        self._broker, self._database = broker, database
        password, tls = broker.password(), tls_context(broker)
        try:
            identity = database.prepare()
        except SQLAlchemyError as error:
            raise JobFailed(
                f"{database.name}: {reason_of(error)}. Check the URL and the server."
            ) from None
        self._group = group or f"daq-{identity[:12]}"
        self._client = paho.Client(
            CallbackAPIVersion.VERSION2,
            broker.client_id or self._own_client_id(identity),
            protocol=paho.MQTTv5,
            transport="websockets" if broker.websocket_path else "tcp",
            manual_ack=True,
        )
        self._client.ws_set_options(broker.websocket_path or "/")
        self._client.username_pw_set(broker.user, password)
        if tls:
            self._client.tls_set_context(tls)
        self._client.on_connect, self._client.on_subscribe = self._on_connect, self._on_subscribe
        self._client.on_message = self._on_message
        self._waiting: list[paho.MQTTMessage] = []
        self._statuses: dict[str, paho.MQTTMessage] = {}  # the newest of each station
        self._disputed: dict[tuple[str, str], Conflict] = {}  # the lowest, by station and store
        self._disputed_before = dict(self._disputed)
        self._told: set[str] = set()
        self._arrivals = 0
        self._gaps = GapFinder(database.engine)
        self._problems: dict[str, str | None] = {}
        self._refusal: str | None = None
        self._answer_by = 0.0
        self._stopping = False
        self.stored = self.malformed = 0

    def stop(self) -> None:
        self._stopping = True

    def run(self, duration: float | None = None) -> None:
        end, ask_at = time.monotonic() + (duration or math.inf), 0.0
        while not self._stopping and time.monotonic() < end:
            if not self._receive():
                continue
            try:
                self._commit()
                if time.monotonic() > ask_at and self._client.is_connected():
                    ask_at = time.monotonic() + ASK_EVERY
                    self._ask()
            except (SQLAlchemyError, self._database.engine.dialect.loaded_dbapi.Error) as error:
                self._database.engine.dispose()
                self._report(
                    self._database.name, f"{reason_of(error)}. Messages wait at the broker."
                )
                time.sleep(0.5)
        self._client.disconnect()
        self._client.loop(0.1)
        log.info("stored %d entries; set aside %d malformed messages", self.stored, self.malformed)

    def _ask(self) -> None:
        """A station is told of a conflict once a look further back has found no earlier one."""
        before, self._disputed_before, self._disputed = self._disputed_before, self._disputed, {}
        notices = [
            (station, Ranges(store, [], each))
            for (station, store), each in self._disputed_before.items()
            if before.get((station, store)) == each
        ]
        requests = [*self._gaps.completions(), *self._gaps.requests(), *self._gaps.checks()]
        for station, request in [*notices, *_joined(requests)]:
            self._client.publish(self._topic(station, "resend"), msgspec.json.encode(request))

    def _note_conflicts(self) -> None:
        conflicts, self._database.conflicts = self._database.conflicts, []
        for item in conflicts:
            heading = item.heading
            key = heading.station, heading.store
            if key not in self._disputed or heading.seq < self._disputed[key].seq:
                self._disputed[key] = Conflict(heading.seq, fingerprint(item.record))
            if heading.store not in self._told:
                self._told.add(heading.store)
                log.warning(
                    "%s: seq %d of store %s came again with other content, so the store was "
                    "copied or rolled back. Both are kept, and the station is told to go on as a "
                    "new store.",
                    heading.station, heading.seq, heading.store,
                )  # fmt: skip

    def _topic(self, station: str, levels: str) -> str:
        return topic(station, levels, prefix=self._broker.prefix)

    def _on_message(self, _client: Any, _data: Any, message: paho.MQTTMessage) -> None:
        self._arrivals += 1
        if message.qos:
            self._waiting.append(message)
        elif message.topic.split("/")[self._broker.prefix.count("/") + 2 :] == ["status"]:
            self._statuses[message.topic] = message
        elif len(self._waiting) < 2 * _BATCH:  # no broker holds these back; gaps are fetched again
            self._waiting.append(message)

    def _own_client_id(self, identity: str) -> str:
        """The same after a restart, so the broker keeps our messages; another for a twin."""
        name = hashlib.sha256(f"{identity} {socket.gethostname()}".encode()).hexdigest()[:12]
        for slot in count():
            self._slot = FileLock(Path(tempfile.gettempdir(), f"daq-collect-{name}-{slot}.lock"))
            with suppress(Timeout, PermissionError):
                self._slot.acquire(timeout=0)
                break
        return f"daqcollect{name}{slot}"

    def _receive(self) -> bool:
        """Gather a batch. False if the broker is not there."""
        client, where = self._client, f"broker {self._broker.host}:{self._broker.port}"
        try:
            if client.socket() is None:
                self._waiting.clear()  # unacknowledged, so they come again
                properties: Any = Properties(PacketTypes.CONNECT)  # type: ignore[no-untyped-call]
                properties.SessionExpiryInterval, properties.ReceiveMaximum = (
                    _SESSION_SECONDS,
                    _BATCH,
                )
                client.connect(
                    self._broker.host,
                    self._broker.port,
                    30,
                    clean_start=False,
                    properties=properties,
                )
                self._answer_by = time.monotonic() + _HANDSHAKE_SECONDS
            if not client.is_connected() and time.monotonic() > self._answer_by:
                self._report(
                    where, explain("it takes the connection and does not answer in MQTT 5")
                )
            wait = 0.2
            for _ in range(_BATCH):
                before = self._arrivals
                if client.loop(wait):
                    raise OSError(self._refusal or "the connection was lost")
                if self._arrivals == before:
                    break
                wait = 0.005
        except (OSError, ValueError, paho.WebsocketConnectionError) as error:
            self._report(where, explain(str(error)))
            time.sleep(0.5)
            return False
        if client.is_connected():
            self._report(where, None)
        return True

    def _commit(self) -> None:
        batch: list[Parsed] = []
        rejected: list[Rejected] = []
        for message in [*self._waiting, *self._statuses.values()]:
            try:
                if item := parse(message.topic, bytes(message.payload), self._broker.prefix):
                    batch.append(item)
            except Malformed as error:
                rejected.append((message.topic, str(error), bytes(message.payload)))
        if batch or rejected:
            self.stored += self._database.write(batch, rejected)
            self._report(self._database.name, None)
            self._note_conflicts()
        self._statuses.clear()
        for name, reason, _ in rejected:
            self.malformed += 1
            if self.malformed <= 10 or self.malformed % 1000 == 0:
                log.warning(
                    "%s: malformed message %d is set aside: %s", name, self.malformed, reason
                )
        waiting, self._waiting = self._waiting, []
        for message in waiting:
            self._client.ack(message.mid, message.qos)

    def _on_connect(
        self, client: paho.Client, _data: Any, _flags: Any, reason: Any, _properties: Any
    ) -> None:
        self._refusal = str(reason) if reason.is_failure else None
        if not reason.is_failure:
            # A shared subscription gets no retained message, so the status has a plain one.
            shared = [(f"$share/{self._group}/{self._topic('+', levels)}", 1) for levels in _SHARED]
            client.subscribe([*shared, (self._topic("+", "status"), 0)])

    def _on_subscribe(
        self, _client: Any, _data: Any, _mid: int, reasons: Any, _properties: Any
    ) -> None:
        if refusal := next((reason for reason in reasons if reason.is_failure), None):
            raise JobFailed(
                f"The broker refuses our subscription: {refusal}. Check its access list."
            )
        log.info("collecting into %s, in group %s", self._database.name, self._group)

    def _report(self, where: str, problem: str | None) -> None:
        if problem != self._problems.get(where):
            log.warning("%s: %s", where, problem or "is back.")
        self._problems[where] = problem


def _joined(requests: list[tuple[str, Ranges]]) -> list[tuple[str, Ranges]]:
    """One for each station and store, since a station keeps only the newest."""
    ranges: dict[tuple[str, str], list[tuple[int, int]]] = {}
    for station, request in reversed(requests):
        ranges.setdefault((station, request.store), []).extend(request.ranges)
    return [
        (station, Ranges(store, each[:MOST_RESENT])) for (station, store), each in ranges.items()
    ]
