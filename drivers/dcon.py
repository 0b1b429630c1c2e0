"""ADAM-4000 and I-7000 modules, in their ASCII protocol."""

import re
from collections.abc import Mapping
from functools import partial

from daq.driver import (
    BadReply,
    ChannelSettings,
    Driver,
    Duration,
    Fault,
    InstrumentSettings,
    Product,
    Sample,
    Wire,
    key,
    lines,
)
from drivers.logger import INPUTS

_BEYOND = Fault("out-of-range", "the input is beyond its range, or open. Check the sensor.")
_SET_IT_BACK = "Set it back, or check the station file and start the station again."
# Matched as text, because float("-0000") is a believable 0 °C.
_SENTINELS = {
    **dict.fromkeys(("+9999", "-0000", "+9999.9", "-9999.9"), _BEYOND),
    "+888888": Fault("sensor-fault", "the input is open. Check the sensor's wires."),
    " " * 7: Fault("sensor-fault", "the input is disabled. Enable it in the module."),
}


class DconSettings(InstrumentSettings):
    address: int = key("Write hexadecimal as `0x21`.", 1, ge=0, le=255)
    checksum: bool = key("As the module is set. Without it a changed digit cannot be seen.", False)
    timeout: Duration = key("How long a reply may take.", "0.5s", ge=0.001, le=600)


class DconChannel(ChannelSettings):
    input: int = key("From 0.", ge=0, le=31)


def find_reply(data: bytes, start: bytes, checksum: bool) -> str | None:
    for line in lines(data.replace(b" ", b"_")):  # blanks are fields here
        line = line.replace(b"_", b" ")
        if checksum and line[-2:].upper() != b"%02X" % (sum(line[:-2]) % 256):
            continue
        if line.upper().startswith(start):
            return (line[:-2] if checksum else line).decode("latin-1")
    return None


def parse_values(reply: str) -> list[Sample]:
    fields = re.findall(r"[+-][0-9.]+| {7}", reply[1:])
    whole = all(f in _SENTINELS or (len(f) == 7 and f.count(".") == 1) for f in fields)
    if not fields or not whole or "".join(fields) != reply[1:]:
        raise BadReply(f'{reply[:60]!r} is not a row of values. Check "checksum" and the line.')
    return [_SENTINELS.get(field) or float(field) for field in fields]


class Dcon(Driver[DconSettings, DconChannel]):
    settings_model = DconSettings
    channel_model = DconChannel
    sample = """
port = "/dev/ttyUSB0"
address = 1
checksum = false  # as the module is set

[channels]
surface = { input = 0, unit = "degC" }  # the unit of the module's range
air = { input = 1, unit = "degC" }
"""
    _first_type: str | None = None  # the code of its inputs' range or sensor
    _first_count: int | None = None

    @classmethod
    def products(cls) -> dict[str, Product]:
        title = "Advantech ADAM-4000, ICP DAS I-7000 (mV, °C)"  # its replies state no unit
        return {"": Product(title, INPUTS, is_serial=True, example_input=0)}

    async def setup(self) -> None:
        if change := await self.check_settings():
            raise BadReply(change)

    async def check_settings(self) -> str | None:
        # This reply names its sender, as values do not, so a dead module is tried at no risk.
        reply = (await self._ask("$", "2", b"!%02X" % self.settings.address)).upper()
        if not re.fullmatch(r"![0-9A-F]{8}", reply):
            raise BadReply(f'{reply[:60]!r} is not a configuration. Check "checksum".')
        if int(reply[-2:], 16) & 0b11:
            return "it sends percent or hexadecimal. Set it to engineering units."
        self._first_type = self._first_type or reply[3:5]
        if reply[3:5] != self._first_type:
            return f"its input type was {self._first_type}, and is now {reply[3:5]}. {_SET_IT_BACK}"
        return None

    async def poll(self) -> Mapping[str, Sample]:
        values = parse_values(await self._ask("#", "", b">"))
        self._first_count = self._first_count or len(values)
        if len(values) != self._first_count:  # values are found by their position
            raise BadReply(
                f"it had {self._first_count} inputs, and has {len(values)}. {_SET_IT_BACK}"
            )
        absent = Fault("bad-reply", f'it has {len(values)} inputs, counted from 0. Check "input".')
        return {
            name: values[channel.input] if channel.input < len(values) else absent
            for name, channel in self.channels.items()
        }

    @classmethod
    async def find(cls, wire: Wire, port: str, address: int) -> str | None:
        if port.lower().startswith("tcp://"):
            return None
        # Both forms are tried, since a module ignores the one that it is not set to. The first CR
        # ends whatever other protocols have left in its buffer.
        request = b"$%02X2" % address
        await wire.send(b"\r" + request + b"%02X\r" % (sum(request) % 256))
        parse = partial(find_reply, start=b"!%02X" % address, checksum=False)
        if await wire.wait_for(parse, wire.timeout):
            return f"address = {address}, checksum = true"
        await wire.ask(request + b"\r", parse, addressed=True)
        return f"address = {address}"

    async def _ask(self, lead: str, command: str, start: bytes) -> str:
        request = f"{lead}{self.settings.address:02X}{command}".encode()
        if self.settings.checksum:
            request += b"%02X" % (sum(request) % 256)
        parse = partial(find_reply, start=start, checksum=self.settings.checksum)
        return await self.wire.ask(request + b"\r", parse, addressed=start != b">")
