"""Hioki LR8450. It is set up on its panel, so each poll asks what its inputs are set to."""

import re
from collections.abc import Mapping
from typing import Annotated

from daq.driver import BadReply, ChannelSettings, Fault, Product, Sample, Value, key, number
from drivers.logger import (
    BURNT_OUT,
    NO_DATA,
    OVERLOAD,
    Logger,
    logger_product,
    scaled,
    written_like,
)

_CODES = {32767: OVERLOAD, 32768: OVERLOAD, -32768: OVERLOAD, 32766: BURNT_OUT, 32765: NO_DATA}
_NO_VALUE = ("9.99999+E99", "9.99999E+99")
_UNITS = {"VOLTAGE": "V", "TC": "degC", "RTD": "degC"}
_SIGNS = {"~u": "u", "~o": "ohm", "~c": "°"}  # as it writes them in a unit
_MODULES = [*(f"UNIT{n}" for n in range(1, 5)), *(f"REMOTE{n}" for n in range(1, 8))]
_ABSENT = Fault("bad-reply", 'the logger has no such "input", or it is off. Check both.')
_HEADER = r"(?::[A-Z:]+ |\*[A-Z]+ )?"  # sent if its headers are on


class HiokiChannel(ChannelSettings):
    input: Annotated[str, written_like("CH1_2", r"(CH[1-4]|R[1-7])_[1-9][0-9]?")] = key(
        "Such as `CH1_1`, or `R1_1`."
    )

    @property
    def module(self) -> str:
        return self.input.split("_")[0].replace("R", "REMOTE").replace("CH", "UNIT")


class Hioki(Logger[HiokiChannel]):
    channel_model = HiokiChannel
    sample = """
port = "socket://192.168.1.2:8802"
every = "5s"

[channels]
flux = { input = "CH1_1", unit = "mV", sensor = { kind = "heat-flux", sensitivity = 60 } }
surface = { input = "CH1_2", unit = "degC" }
"""

    @classmethod
    def products(cls) -> dict[str, Product]:
        return {"": logger_product("Hioki LR8450", "socket:8802", "CH1_1")}

    async def setup(self) -> None:
        await self._ask("*IDN?", "HIOKI,LR8450.*")

    async def poll(self) -> Mapping[str, Sample]:
        codes = (await self._ask("*OPT?", r"\d+(?:,\d+){10}")).split(",")
        fitted = {module for module, code in zip(_MODULES, codes, strict=True) if int(code)}
        await self._ask(":MEMory:GETReal;*OPC?", "1")  # else the last latch may still be read
        latched: dict[str, float | Fault] = {}
        for module in dict.fromkeys(channel.module for channel in self.channels.values()):
            latched |= await self._module(module) if module in fitted else {}
        return {
            name: await self._sample(channel, latched.get(channel.input, _ABSENT))
            for name, channel in self.channels.items()
        }

    async def _module(self, module: str) -> dict[str, float | Fault]:
        """How a value shows a burn-out is not documented, so the counts decide."""
        inputs = await self._ask(
            f":MEMory:TFCHSTore? {module}", r"(?:(?:CH|R)\d_\d+,?)+|NO_STORAGE"
        )
        if "NO_STORAGE" in inputs:
            return {}
        counts = await self._ask(f":MEMory:TAFETch? {module}", r"[+-]?\d{1,10}(?:,[+-]?\d{1,10})*")
        values = await self._ask(f":MEMory:TVFETch? {module}", r"[-+0-9.E,]*E[-+]?\d\d")
        if not inputs.count(",") == counts.count(",") == values.count(","):
            raise BadReply("it gave more or fewer values than inputs. Is a second program on it?")
        return {
            name: _CODES.get(int(count))
            or (NO_DATA if value.endswith(_NO_VALUE) else number(value))
            for name, count, value in zip(
                *(each.split(",") for each in (inputs, counts, values)), strict=True
            )
        }

    async def _sample(self, channel: HiokiChannel, value: float | Fault) -> Sample:
        if isinstance(value, Fault):
            return value
        if await self._setting(":SCALing:SET?", channel, "OFF|ENG|SCI") != "OFF":
            unit = await self._setting(":SCALing:UNIT?", channel, '".*"')
            return scaled(
                value, re.sub("~.", lambda m: _SIGNS.get(m[0], m[0]), unit[1:-1]), channel
            )
        mode = await self._setting(":UNIT:INMOde?", channel, "[A-Z]+")
        if mode not in _UNITS:
            return Fault("bad-reply", f"its input is set to {mode}. Only volts and °C are read.")
        return Value(value, _UNITS[mode])

    async def _setting(self, query: str, channel: HiokiChannel, form: str) -> str:
        reply = await self._ask(f"{query} {channel.input}", f"{channel.input},(?:{form})")
        return reply.partition(",")[2]

    async def _ask(self, query: str, form: str) -> str:
        return (await self.ask(query, re.compile(f"{_HEADER}({form})")))[1]
