"""The driver. It only reads, and only the status Good counts."""

import logging
from collections.abc import Mapping
from datetime import UTC, datetime
from functools import partial

from daq.driver import Context, Driver, Sample
from drivers.opcua.namespaces import parts
from drivers.opcua.settings import OpcUaChannel, OpcUaSettings

_NO_STAMP_BEFORE = datetime(1602, 1, 1, tzinfo=UTC)  # a stamp of 0 is the first day of 1601
_CLOCKS_AGREE_SECONDS = 10
_OLD_SECONDS = 600
_SPANS = ((86400, "days"), (3600, "hours"), (60, "minutes"))


class OpcUa(Driver[OpcUaSettings, OpcUaChannel]):
    settings_model = OpcUaSettings
    channel_model = OpcUaChannel
    sample = """
port = "opc.tcp://192.168.1.5:4840"
every = "5s"

[channels]
unit_load = { node = "ns=2;s=Load", unit = "t/h" }
"""

    def __init__(
        self, settings: OpcUaSettings, channels: Mapping[str, OpcUaChannel], context: Context
    ) -> None:
        # These need the library. It is optional, and to import it later would hold up a poll.
        from drivers.opcua.reader import Reader
        from drivers.opcua.session import Session

        super().__init__(settings, channels, context)
        logging.getLogger("asyncua").setLevel(logging.CRITICAL)  # failures become events instead
        self._session = Session(context.address, settings)
        self._reader = Reader(self._session, channels, partial(context.report, "setup-error"))
        self._notes: list[str] = []

    async def setup(self) -> None:
        await self._session.open()
        await self._reader.start()

    async def poll(self) -> Mapping[str, Sample]:
        return await self._reader.poll()

    async def close(self) -> None:
        await self._session.close()

    async def check(self) -> Mapping[str, Sample]:
        samples = await super().check()
        theirs, now = await self._reader.server_time(), datetime.now(UTC)
        self._notes = [
            f"The connection's security is {self._session.security}.",
            *_clock_notes(theirs, now),
            *self._value_notes(now),
            *self._namespace_notes(),
        ]
        return samples

    def explain(self) -> list[str]:
        return self._notes

    def _value_notes(self, now: datetime) -> list[str]:
        notes = []
        for name, origin in self._reader.origins.items():
            unit = f"the unit {origin.unit}" if origin.unit else 'no unit, so "unit" is trusted'
            notes.append(f"{name}: the server states {unit}. {_age(origin.stamp, now)}")
        return notes

    def _namespace_notes(self) -> list[str]:
        written = {parts(channel.node)[0] for channel in self.channels.values()}
        return [
            f'Write "{lasting};" in place of "ns={number};", because a server may change its '
            "numbers when it restarts."
            for number in sorted(each for each in written if isinstance(each, int))
            if (lasting := self._reader.namespaces.lasting(number))
        ]


def _clock_notes(theirs: datetime | None, now: datetime) -> list[str]:
    ahead = (theirs - now).total_seconds() if theirs else 0.0
    if abs(ahead) <= _CLOCKS_AGREE_SECONDS:
        return []
    side = "ahead of" if ahead > 0 else "behind"
    return [f"The server's clock is {_span(abs(ahead))} {side} ours. The ages below are by ours."]


def _age(stamp: datetime | None, now: datetime) -> str:
    if stamp is None or stamp < _NO_STAMP_BEFORE:
        return "The value has no time stamp, so its age is not known."
    seconds = (now - stamp).total_seconds()
    if seconds < -_CLOCKS_AGREE_SECONDS:
        return f"The value's time stamp is {_span(-seconds)} in the future."
    advice = " Ask the plant whether it is still updated." if seconds > _OLD_SECONDS else ""
    return f"The value is {_span(max(seconds, 0))} old.{advice}"


def _span(seconds: float) -> str:
    for length, name in _SPANS:
        if seconds >= 2 * length:
            return f"{seconds / length:.0f} {name}"
    return f"{seconds:.0f} s"
