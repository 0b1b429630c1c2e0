"""Keysight 34970A and Keithley 2700 families: all channels in one scan, mapped by their tags."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any, ClassVar, Literal

from daq.driver import (
    BadInput,
    BadReply,
    ChannelSettings,
    Context,
    Driver,
    Duration,
    Fault,
    InstrumentSettings,
    NoReply,
    Product,
    Sample,
    key,
    read_fields,
)
from drivers.readback import ReadBack
from drivers.scpi import command, meter_number, query, queued_errors

_SET_UP_SECONDS, _SECONDS_EACH = 5.0, 0.5  # a 2700 at its default 5 power-line cycles takes 0.47
_OVERLOAD = 9e37
_SETTING_WITHIN = 1.0  # seconds; a question about a setting needs no scan
_CHANNELS = """
[channels]
# The sensitivity, in µV per W/m², is on the sensor's certificate.
flux = { input = 101, measure = "volts", sensor = { kind = "heat-flux", sensitivity = 60 } }
surface = { input = 102, measure = "thermocouple K" }
air = { input = 103, measure = "Pt100" }
"""


class ScannerSettings(InstrumentSettings):
    timeout: Duration = key(
        "For a whole scan; by default 5 s, and 0.5 s a channel.", "5s", ge=0.001, le=600
    )
    open_check: bool = key("Have it detect open thermocouples, which else may read anything.", True)


class ScannerChannel(ChannelSettings):
    input: int = key("Slot × 100 + channel.", ge=101, le=599)
    measure: Literal[
        "volts", "Pt100", "thermocouple B", "thermocouple E", "thermocouple J", "thermocouple K",
        "thermocouple N", "thermocouple R", "thermocouple S", "thermocouple T",
    ] = key("What is wired to it.")  # fmt: skip
    wires: Literal[2, 4] = key("Of a Pt100. Four also occupy the paired channel.", 4)

    def protocol_unit(self) -> str:
        return "V" if self.measure == "volts" else "degC"

    @property
    def letter(self) -> str | None:
        return self.measure[-1] if self.measure.startswith("thermocouple") else None


class KeithleyChannel(ScannerChannel):
    wires: Literal[4] = key("This model measures a Pt100 with four.", 4)


class _Scanner(Driver[ScannerSettings, ScannerChannel]):
    settings_model = ScannerSettings
    channel_model: ClassVar[type[ChannelSettings]] = ScannerChannel
    _refused: dict[str, Fault]
    _scanned: list[int]
    _fell_silent = _states_units = False

    def __init__(
        self, settings: ScannerSettings, channels: Mapping[str, ScannerChannel], context: Context
    ) -> None:
        super().__init__(settings, channels, context)
        self._read_back: ReadBack[str, str] | None = None

    def _questions(self, channel: ScannerChannel) -> dict[str, str]:
        """With their answers. They find the changes that leave a reading's unit and tag alone."""
        raise NotImplementedError

    def _configure(self, channel: ScannerChannel) -> list[str]:
        raise NotImplementedError

    def _arm(self, inputs: list[int]) -> list[str]:
        raise NotImplementedError

    @classmethod
    def expand(cls, table: dict[str, Any], folder: Path) -> dict[str, Any]:
        measures: dict[str, Any] = {}
        channels = table.get("channels")
        for keys in channels.values() if isinstance(channels, dict) else ():
            if isinstance(keys, dict) and "input" in keys:
                measure = keys.get("measure")
                if measures.setdefault(str(keys["input"]), measure) != measure:
                    raise BadInput(f"input {keys['input']} is measured in two ways; keep one")
        return {"timeout": min(_SET_UP_SECONDS + _SECONDS_EACH * len(measures), 600), **table}

    async def setup(self) -> None:
        self._refused = {}
        if self._fell_silent:  # *CLS would clear the cause
            errors, self._fell_silent = await queued_errors(self.wire), False
            if errors:
                self.context.report("setup-error", f"it gave no scan, and says {'; '.join(errors)}")
        await command(self.wire, "*RST", "*CLS")
        for name, channel in self.channels.items():
            await command(self.wire, *self._configure(channel))
            # An input that refused its function goes on measuring volts: give no value for it.
            if errors := await queued_errors(self.wire):
                self._refused[name] = Fault(
                    "bad-reply",
                    f"the set-up of input {channel.input} was refused: {'; '.join(errors)}. "
                    "Check the card, the input number and what it is to measure.",
                )
        accepted = (c.input for name, c in self.channels.items() if name not in self._refused)
        self._scanned = sorted(set(accepted))
        if self._scanned:
            await command(self.wire, *self._arm(self._scanned))
            if errors := await queued_errors(self.wire):
                self.context.report("setup-error", f"its set-up left errors: {'; '.join(errors)}")

    async def poll(self) -> Mapping[str, Sample]:
        if not self._scanned:
            raise BadReply(next(iter(self._refused.values())).reason)
        try:
            reply = await query(self.wire, "READ?")
        except NoReply:
            self._fell_silent = True
            raise
        units = {channel.input: channel.protocol_unit() for channel in self.channels.values()}
        values = parse_scan(reply, self._scanned, units)
        states_units = any(field.unit for field in read_fields(reply, separators=",")[::2])
        if self._states_units and not states_units and max(map(abs, values.values())) < _OVERLOAD:
            raise BadReply("its readings no longer have their units. It is set up again.")
        self._states_units |= states_units
        return {
            name: self._refused.get(name) or _sample(channel, values[channel.input])
            for name, channel in self.channels.items()
        }

    async def check_settings(self) -> str | None:
        if self._read_back is None:
            in_use = (each for each in self.channels.values() if each.input in self._scanned)
            wanted = {text: answer for c in in_use for text, answer in self._questions(c).items()}
            self._read_back = ReadBack(wanted, self._setting, self.setup, self.context)
        if (question := await self._read_back.changed()) is None:
            return None
        return f"its answer to {question} has changed, so it is set up again. Who else uses it?"

    async def _setting(self, question: str) -> str | None:
        usual, self.wire.timeout = self.wire.timeout, min(self.wire.timeout, _SETTING_WITHIN)
        try:
            return (await query(self.wire, question)).strip("\"'+ ").upper()
        except NoReply:
            if await queued_errors(self.wire):
                return None  # this model does not know the question
            raise
        finally:
            self.wire.timeout = usual


def parse_scan(
    reply: str, inputs: list[int], units: Mapping[int, str] | None = None
) -> dict[int, float]:
    fields = [field.strip() for field in reply.split(",")]
    tags = [int(m[1]) for tag in fields[1::2] if (m := re.fullmatch(r"\+?(\d{3})[A-Z]*", tag))]
    if tags == [0] and len(inputs) == 1:  # a plain reading carries no channel
        tags = inputs
    if len(fields) != 2 * len(tags) or sorted(tags) != inputs:
        raise BadReply(f"{reply[:60]!r} is not a tagged scan of our inputs. It is set up again.")
    pairs = zip(tags, fields[::2], strict=True)
    return {tag: meter_number(field, (units or {}).get(tag)) for tag, field in pairs}


def _sample(channel: ScannerChannel, value: float) -> Sample:
    if abs(value) >= _OVERLOAD and channel.measure != "volts":
        return Fault("sensor-fault", f"input {channel.input} is open. Check the sensor's wires.")
    return value


def _listed(inputs: list[int]) -> str:
    return f"(@{','.join(map(str, inputs))})"


def _product(title: str, network: str) -> Product:
    return Product(
        title,
        {"voltage": {"measure": "volts"}, "surface": {}, "ambient": {}},
        {"every": "5s"},
        is_serial=True,
        network=network,
        example_input=101,
        thermometers={letter: {"measure": f"thermocouple {letter}"} for letter in "KTJENRSB"},
    )


class Keysight34970(_Scanner):
    sample = 'port = "TCPIP::127.0.0.1::5025::SOCKET"\nevery = "5s"\n' + _CHANNELS

    @classmethod
    def products(cls) -> dict[str, Product]:
        return {"": _product("Keysight 34970A, 34972A, DAQ970A", "socket:5025")}

    def _configure(self, channel: ScannerChannel) -> list[str]:
        at = _listed([channel.input])
        if channel.measure == "volts":  # no open check: it disturbs a heat-flux signal
            return [f"CONF:VOLT:DC {at}"]
        if not channel.letter:
            kind = "FRTD" if channel.wires == 4 else "RTD"
            return [f"CONF:TEMP {kind},85,{at}", f"UNIT:TEMP C,{at}"]
        check = f"SENS:TEMP:TRAN:TC:CHEC ON,{at}" if self.settings.open_check else ""
        return [f"CONF:TEMP TC,{channel.letter},{at}", f"UNIT:TEMP C,{at}", check]

    def _arm(self, inputs: list[int]) -> list[str]:
        # Every CONF replaces the scan list and turns the tags off, so these come last.
        return [f"ROUT:SCAN {_listed(inputs)}", "FORM:READ:CHAN ON", "FORM:READ:UNIT ON"]

    def _questions(self, channel: ScannerChannel) -> dict[str, str]:
        answers = {"CALC:SCAL:STAT?": "0"}
        if channel.letter:
            answers["SENS:TEMP:TRAN:TC:TYPE?"] = channel.letter
            answers["SENS:TEMP:TRAN:TC:RJUN:TYPE?"] = "INT"
        elif channel.measure == "Pt100":
            answers[f"SENS:TEMP:TRAN:{'FRTD' if channel.wires == 4 else 'RTD'}:TYPE?"] = "85"
        return {f"{text} {_listed([channel.input])}": each for text, each in answers.items()}


class Keithley2700(_Scanner):
    channel_model = KeithleyChannel
    sample = 'port = "TCPIP::127.0.0.1::1394::SOCKET"\nevery = "5s"\n' + _CHANNELS

    @classmethod
    def products(cls) -> dict[str, Product]:
        return {"": _product("Keithley 2700, 2701", "socket:1394")}

    def _configure(self, channel: ScannerChannel) -> list[str]:
        return [f"{text},{_listed([channel.input])}" for text in self._function(channel)]

    def _function(self, channel: ScannerChannel) -> list[str]:
        if channel.measure == "volts":
            return ["SENS:FUNC 'VOLT'"]
        if not channel.letter:
            return ["SENS:FUNC 'TEMP'", "TEMP:TRAN FRTD", "TEMP:FRTD:TYPE PT100"]
        junction = "TEMP:RJUN:RSEL INT"
        return ["SENS:FUNC 'TEMP'", "TEMP:TRAN TC", f"TEMP:TC:TYPE {channel.letter}", junction]

    def _arm(self, inputs: list[int]) -> list[str]:
        check = self.settings.open_check and any(c.letter for c in self.channels.values())
        common = ["TEMP:TC:ODET ON" if check else "", "INIT:CONT OFF", "TRIG:COUN 1"]
        common += [f"SAMP:COUN {len(inputs)}", "FORM:ELEM READ,UNIT,CHAN", "ROUT:SCAN:LSEL NONE"]
        if len(inputs) == 1:  # a scan list of one is error -221
            only = next(c for c in self.channels.values() if c.input == inputs[0])
            function, *details = self._function(only)
            return [*common, function, f"ROUT:CLOS {_listed(inputs)}", *details]
        common.append("TRAC:CLE")  # with readings left in its buffer, a scan is error -225
        return [*common, f"ROUT:SCAN {_listed(inputs)}", "ROUT:SCAN:TSO IMM", "ROUT:SCAN:LSEL INT"]

    def _questions(self, channel: ScannerChannel) -> dict[str, str]:
        at = "" if len(self._scanned) == 1 else f" {_listed([channel.input])}"
        settings = (text.partition(" ") for text in self._function(channel)[1:])
        return {f"{header}?{at}": value for header, _, value in settings}
