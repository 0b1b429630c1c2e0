"""The ITP-2's analogue part: a current source with a watchdog, a head, and a voltmeter."""

import math
import re

from daq.station.station import Instrument
from simulators.devices.scpi import ScpiDevice, printed
from simulators.head import Head
from simulators.world import World


class Itp2(ScpiDevice):
    def __init__(self, instrument: Instrument, world: World) -> None:
        super().__init__(instrument, world)
        (self._channel,) = self.channels
        self.head = Head(0.0, body_tau=300.0 if self.settings.head == "rubber" else 60.0)
        self.most_amperes = 0.2  # less for a spent battery, 0 for an open heater
        self.thermopile = "sound"  # or "open", "shorted", "reversed"
        self._at = self._commanded_at = world.clock.monotonic()

    def reset(self) -> None:
        self.on, self.asked = False, 0.0
        self.watchdog_on, self.watchdog_delay = False, 60.0

    @property
    def amperes(self) -> float:
        return min(self.asked, self.most_amperes) if self.on else 0.0

    def advance(self) -> None:
        now = self.world.clock.monotonic()
        self.head.flux = self.world.truth(self._channel)
        deadline = self._commanded_at + self.watchdog_delay if self.watchdog_on else math.inf
        for until in (min(max(deadline, self._at), now), now):
            watts = self.amperes**2 * self.settings.resistance
            self.head.advance(until - self._at, watts / (self.settings.area_cm2 * 1e-4))
            self._at, self.on = until, self.on and now < deadline

    def answer(self, request: bytes) -> bytes | None:
        self.advance()
        self._commanded_at = self._at
        return super().answer(request)

    def obey(self, command: str) -> str | None:
        words = self.settings.commands  # it is whatever supply the station file describes
        if command == words.thermopile:
            return printed(self._volts())
        if command == words.current:
            return printed(self.amperes)
        if command == "OUTP?":
            return str(int(self.on))
        if command in (words.on, words.off):
            self.on = command == words.on
        elif command == words.watchdog_on:
            self.watchdog_on = True
        elif (amperes := _argument(words.set_current, command)) is not None:
            if not 0 <= amperes <= 0.167:
                raise ValueError(command)
            self.asked = amperes
        elif (seconds := _argument(words.watchdog_delay, command)) is not None:
            self.watchdog_delay = seconds
        elif command == words.errors:
            return '+0,"No error"'
        elif command not in (*words.setup, *words.meter_setup):
            raise KeyError(command)
        return None

    def _volts(self) -> float:
        sign = {"sound": 1, "reversed": -1}.get(self.thermopile, 0)
        floating = 400.0 if self.thermopile == "open" else 0.0
        return self.random.gauss(sign * self.head.microvolts + floating, 1.0) * 1e-6


def _argument(template: str, command: str) -> float | None:
    pattern = re.sub(r"\\\{\w+\\\}", lambda _: r"(\S+?)", re.escape(template))
    match = re.fullmatch(pattern, command) if template else None
    return float(match[1]) if match else None
