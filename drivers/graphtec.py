"""Graphtec GL260 and GL860. A word means nothing without its range, so each poll asks for that."""

import re
import struct
from collections.abc import Mapping

from daq.driver import BadReply, ChannelSettings, Fault, Product, Sample, Value, key
from drivers.logger import BURNT_OUT, NO_DATA, OVERLOAD, Logger, logger_product

_CODES = {0x7FFC: OVERLOAD, -0x7FFF: OVERLOAD, 0x7FFD: BURNT_OUT, 0x7FFE: NO_DATA, 0x7FFF: NO_DATA}
_FULL_SCALE, _MOST_WORD = 20_000, 22_000
_WORDS_A_KELVIN = {"2000": 10, "500": 40, "100": 200}  # by range
_UNCONFIRMED = (
    "A GL260's temperatures are taken in steps of 0.1 °C, as other Graphtec loggers send them. "
    "Compare one with its display."
)
_BLOCK_HEAD = 8  # "#6" and six digits
_INTERVAL = re.compile(r":DATA:SAMP (\d{1,4})(?:(MS)|S?)")
_ORDER = re.compile(r':MEAS:OUTP:ORDER "(?: *Order *=)?([\w, -]*)"', re.ASCII)  # both are printed


class GraphtecChannel(ChannelSettings):
    input: int = key("From 1.", ge=1, le=200)


def find_words(data: bytes) -> tuple[int, ...] | None:
    """A block has a length, and no line end."""
    data = data.lstrip(b"\r\n")
    if len(data) < _BLOCK_HEAD:
        return None
    if not re.match(rb"#6\d{5}[02468]", data):
        raise BadReply(f'{data[:20]!r} is not a block of values. Check "driver".')
    size = int(data[2:_BLOCK_HEAD])
    block = data[_BLOCK_HEAD : _BLOCK_HEAD + size]
    return struct.unpack(f">{size // 2}h", block) if len(block) == size else None


class Graphtec(Logger[GraphtecChannel]):
    channel_model = GraphtecChannel
    sample = """
port = "socket://192.168.0.1:8023"
every = "5s"  # no shorter than its sampling interval

[channels]
flux = { input = 1, unit = "mV", sensor = { kind = "heat-flux", sensitivity = 60 } }
surface = { input = 2, unit = "degC" }
"""
    _has_one_range = False  # for temperatures

    @classmethod
    def products(cls) -> dict[str, Product]:
        return {"": logger_product("Graphtec GL260, GL860", "socket:8023", 1)}

    async def setup(self) -> None:
        identity = await self.ask("*IDN?", re.compile(r"(?:\*IDN )?GRAPHTEC,(GL[^,]*).*"))
        self._has_one_range = identity[1].strip() == "GL260"  # TEMPR is not among its commands

    def explain(self) -> list[str]:
        return [_UNCONFIRMED] if self._has_one_range else []

    async def poll(self) -> Mapping[str, Sample]:
        # Between two samples it repeats the last, with nothing to tell its age by.
        interval = await self.ask(":DATA:SAMP?", _INTERVAL)
        if (seconds := int(interval[1]) / (1000 if interval[2] else 1)) > self.settings.every:
            cure = 'Shorten its sampling interval, or make "every" as long.'
            stale = Fault("no-reply", f"it samples only every {seconds:g} s. {cure}")
            return dict.fromkeys(self.channels, stale)
        listed = await self.ask(":MEAS:OUTP:ORDER?", _ORDER)
        order = [name.strip() for name in listed[1].split(",")]
        words = await self.wire.ask(b":MEAS:OUTP:ONE?\r\n", find_words)
        if len(words) != len(order):
            raise BadReply(
                f"it sent {len(words)} words for {len(order)} names. Is it being set up?"
            )
        by_name = dict(zip(order, words, strict=True))
        return {
            name: await self._sample(f"CH{channel.input}", by_name.get(f"CH{channel.input}"))
            for name, channel in self.channels.items()
        }

    async def _sample(self, name: str, word: int | None) -> Sample:
        if word is None or word in _CODES:
            return NO_DATA if word is None else _CODES[word]
        kind = await self._setting(name, "INP", "[A-Z]+")
        if kind == "TEMP" and self._has_one_range:
            return Value(word / _WORDS_A_KELVIN["2000"], "degC")
        if kind == "TEMP":
            span = await self._setting(name, "TEMPR", "|".join(_WORDS_A_KELVIN))
            return Value(word / _WORDS_A_KELVIN[span], "degC")
        if kind != "DC":
            return Fault("bad-reply", f"its input is set to {kind}. Only volts and °C are read.")
        span = (await self._setting(name, "RANG", r"1-5V|\d+M?V")).removeprefix("1-")
        volts = int(span.rstrip("MV")) / (1000 if "M" in span else 1)
        return OVERLOAD if abs(word) > _MOST_WORD else Value(word / _FULL_SCALE * volts, "V")

    async def _setting(self, name: str, what: str, form: str) -> str:
        header = f":AMP:{name}:{what}"
        return (await self.ask(f"{header}?", re.compile(f"{header} ({form})")))[1]
