"""Yokogawa GX, GP and GM recorders, by their `FData` command."""

import re
from collections.abc import Mapping
from typing import Annotated

from daq.driver import (
    BadReply,
    ChannelSettings,
    Context,
    Driver,
    Fault,
    InstrumentSettings,
    Product,
    Sample,
    Value,
    decoded,
    key,
    lines,
)
from drivers.logger import BURNT_OUT, NO_DATA, OVERLOAD, Records, logger_product, written_like

# The unit's width differs between editions of the manual.
_CHANNEL = re.compile(rb"([A-Z]) ([0AC1-9]\d{3})[ -~]{4}(.{6,10})([+-]\d{8}E[+-]\d\d)", re.DOTALL)
_STAMP = re.compile(rb"DATE \d\d/\d\d/\d\d TIME \d\d:\d\d:\d\d\.\d{3}")
_STATUS = {b"O": OVERLOAD, b"B": BURNT_OUT}
_SOUND = (b"N", b"D")
_NO_VALUE = b"99999999"
_DEGREES = re.compile(rb"(?:\^|[\x80-\xff]{1,2})([CF])")  # the byte for ° is not documented


class YokogawaChannel(ChannelSettings):
    input: Annotated[str, written_like("0002", r"[0-9AC][0-9]{3}")] = key(
        'Four characters, such as `"0001"` or `"A015"`.'
    )


def find_block(data: bytes) -> list[bytes] | None:
    found = [line for line in lines(data) if line != b"E0"]  # its greeting
    if found and found[0].startswith(b"E1"):
        cure = (
            "It wants a login, which is not supported." if b",401" in found[0] else 'Check "input".'
        )
        raise BadReply(f"it refuses with {decoded(found[0][:40])!r}. {cure}")
    return found[1:-1] if found[:1] == [b"EA"] and found[-1] == b"EN" else None


def sample_of(status: bytes, unit: bytes, digits: bytes) -> Sample:
    if status not in _SOUND or _NO_VALUE in digits:
        return _STATUS.get(status, NO_DATA)
    degrees = _DEGREES.fullmatch(unit := unit.strip())
    return Value(float(digits), f"deg{degrees[1].decode()}" if degrees else decoded(unit) or None)


class Yokogawa(Driver[InstrumentSettings, YokogawaChannel]):
    channel_model = YokogawaChannel
    sample = """
port = "socket://192.168.1.3:34434"
every = "5s"  # no shorter than its scan interval

[channels]
flux = { input = "0001", unit = "mV", sensor = { kind = "heat-flux", sensitivity = 60 } }
surface = { input = "0002", unit = "degC" }
"""

    def __init__(
        self,
        settings: InstrumentSettings,
        channels: Mapping[str, YokogawaChannel],
        context: Context,
    ) -> None:
        super().__init__(settings, channels, context)
        self._records = Records()

    @classmethod
    def products(cls) -> dict[str, Product]:
        return {"": logger_product("Yokogawa GX, GP, GM", "socket:34434", "0001")}

    async def poll(self) -> Mapping[str, Sample]:
        inputs = sorted(channel.input for channel in self.channels.values())
        block = await self.wire.ask(f"FData,0,{inputs[0]},{inputs[-1]}\r\n".encode(), find_block)
        if not _STAMP.fullmatch(stamp := b" ".join(block[:2])):
            raise BadReply(f'{stamp[:60]!r} is not its date and time. Check "driver".')
        found = {
            m[2].decode(): sample_of(m[1], m[3], m[4])
            for line in block[2:]
            if (m := _CHANNEL.fullmatch(line))
        }
        absent = Fault("bad-reply", 'its reply has no value for this "input". Check that it is on.')
        return self._records.if_new(
            stamp, {name: found.get(each.input, absent) for name, each in self.channels.items()}
        )
