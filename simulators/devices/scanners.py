"""Scanners with their makers' traps: a list that CONF replaces, a list that gets sorted."""

import re

from simulators.devices.scpi import ScpiDevice, printed

_WRONG_CURVE = 0.793  # made up: what another type of thermocouple makes of the same voltage


class _Scanner(ScpiDevice):
    before_a_unit = type_header = ""

    def reset(self) -> None:
        self.functions: dict[int, str] = {}
        self.scan: list[int] = []
        self.tagged = self.with_units = False
        self.scale_of: dict[int, str] = {}  # C, F or K
        self.panel: dict[tuple[str, int], str] = {}  # other settings, by header and input

    def _parts(self, command: str) -> tuple[str, list[int]]:
        """The command without its channel list, and the list."""
        text, _, listed = command.upper().partition("(@")
        inputs = [int(number) for number in re.findall(r"\d+", listed)]
        if any(not 1 <= number % 100 <= 40 for number in inputs):
            raise ValueError(command)
        return text.rstrip(", "), inputs

    def _reading(self, number: int) -> str:
        is_volts = self.functions.get(number, "VOLT") == "VOLT"
        scale, value = self.scale_of.get(number, "C"), -9.9e37
        for name, channel in self.channels.items():
            if channel.input == number:
                as_wired = is_volts == (channel.measure == "volts")
                value = self.sensors[name].number() if as_wired else 0.000813
                if channel.letter and self._letter(number) != channel.letter:
                    value *= _WRONG_CURVE
        if not is_volts and abs(value) < 9e37:
            value = {"C": value, "F": value * 1.8 + 32, "K": value + 273.15}[scale]
        unit = self.before_a_unit + ("VDC" if is_volts else scale)
        return printed(value) + unit * self.with_units

    def _letter(self, number: int) -> str | None:
        return self.panel.get((self.type_header, number))

    def _setting(self, text: str, inputs: list[int]) -> str | None:
        """Keep a setting, or tell it."""
        header, _, value = text.partition(" ")
        if header.endswith("?"):
            return ",".join(self.panel.get((header[:-1], n), "0") for n in inputs)
        self.panel |= {(header, n): value for n in inputs}
        return None

    def _read(self, inputs: list[int]) -> str:
        tag = ",{}" if self.tagged else ""
        return ",".join(self._reading(n) + tag.format(n) for n in inputs) or printed(0.000813)


class Keysight34970(_Scanner):
    identity = "HEWLETT-PACKARD,34970A,0,13-2-2"
    before_a_unit, type_header = " ", "SENS:TEMP:TRAN:TC:TYPE"
    _KEPT = r"(SENS:TEMP:TRAN:(TC:(RJUN:)?|F?RTD:)TYPE|CALC:SCAL:STAT)(\?| \w+)"

    def obey(self, command: str) -> str | None:
        text, inputs = self._parts(command)
        if text == "READ?":
            return self._read(sorted(self.scan))
        if re.fullmatch(r"CONF:(VOLT:DC|TEMP (TC,[BEJKNRST]|F?RTD,85))", text):
            self.functions |= dict.fromkeys(inputs, text[5:9])
            self.scan, self.tagged, self.with_units = inputs, False, False
            sensor, _, kind = text[10:].partition(",")
            self._setting(f"SENS:TEMP:TRAN:{sensor}:TYPE {kind}", inputs)
            self._setting("SENS:TEMP:TRAN:TC:RJUN:TYPE INT", inputs)
        elif re.fullmatch(self._KEPT, text):
            return self._setting(text, inputs)
        elif re.fullmatch("UNIT:TEMP [CFK]", text):
            self.scale_of |= dict.fromkeys(inputs, text[-1])
        elif text == "FORM:READ:UNIT ON":
            self.with_units = True
        elif text == "ROUT:SCAN":
            self.scan = inputs
        elif text == "FORM:READ:CHAN ON":
            self.tagged = True
        elif text != "SENS:TEMP:TRAN:TC:CHEC ON":
            raise KeyError(command)
        return None


class Keithley2700(_Scanner):
    identity = "KEITHLEY INSTRUMENTS INC.,MODEL 2700,1150720,B09  /A02  "
    type_header = "TEMP:TC:TYPE"
    _KEPT = (
        r"TEMP:(TRAN (TC|FRTD)|TC:TYPE [BEJKNRST]|RJUN:RSEL INT|FRTD:TYPE PT100"
        r"|(TRAN|TC:TYPE|RJUN:RSEL|FRTD:TYPE)\?)"
    )
    _ACCEPTED = (
        r"TEMP:TC:ODET ON|INIT:CONT OFF|TRIG:COUN 1|TRAC:CLE|ROUT:SCAN:(TSO IMM|LSEL (INT|NONE))"
    )

    def reset(self) -> None:
        super().reset()
        self._samples, self._front = 1, "VOLT"

    def obey(self, command: str) -> str | None:
        text, inputs = self._parts(command)
        if text == "READ?":
            return self._read((self.scan * self._samples)[: self._samples])
        if match := re.fullmatch(r"SENS:FUNC '(VOLT|TEMP)'", text):
            self.functions |= dict.fromkeys(inputs, match[1])
            self._front = self._front if inputs else match[1]
        elif text == "ROUT:SCAN" and len(inputs) == 1:
            self.errors.append('-221,"Settings conflict"')
        elif text == "ROUT:SCAN":
            self.scan = inputs
        elif text == "ROUT:CLOS":
            self.scan, self.functions = inputs, dict.fromkeys(inputs, self._front)
        elif text.startswith("SAMP:COUN "):
            self._samples = min(int(text[10:]), 1000)
        elif text in ("FORM:ELEM READ,CHAN", "FORM:ELEM READ,UNIT,CHAN"):
            self.tagged, self.with_units = True, "UNIT" in text
        elif re.fullmatch("UNIT:TEMP [CFK]", text):
            self.scale_of = dict.fromkeys(self.functions, text[-1])
        elif re.fullmatch(self._KEPT, text):
            return self._setting(text, inputs or self.scan)
        elif not re.fullmatch(self._ACCEPTED, text):
            raise KeyError(command)
        return None
