"""The T-4's analogue part: a copper element in a bridge, a slide wire and a galvanometer."""

import math

from daq.station.station import Instrument
from simulators.devices.scpi import ScpiDevice
from simulators.plant import AIR
from simulators.world import World

_OHMS_AT_ZERO, _OHMS_PER_DEGREE = 53.0, 53.0 * 0.00426


class T4(ScpiDevice):
    def __init__(self, instrument: Instrument, world: World) -> None:
        super().__init__(instrument, world)
        ((self._channel, settings),) = self.channels.items()
        self.element = AIR
        self.cell = 1.0  # divisions per °C
        self.plugged_in = True
        self._lag = (settings.simulate and settings.simulate.lag) or 20.0
        self._at = world.clock.monotonic()

    def reset(self) -> None:
        self.on, self.range, self.dial = False, 0.0, 0.0

    def obey(self, command: str) -> str | None:
        word, _, argument = command.upper().partition(" ")
        if word == "GALV?":
            return f"{self._divisions():+.2f}"
        if word == "OUTP?":
            return str(int(self.on))
        if word == "OUTP":
            self.on = {"ON": True, "OFF": False}[argument]
        elif word == "RANG" and float(argument) in (0, 50):
            self.range = float(argument)
        elif word == "DIAL" and 0 <= float(argument) <= 50:
            self.dial = float(argument)
        else:
            raise (ValueError if word in ("RANG", "DIAL") else KeyError)(command)
        return None

    def _divisions(self) -> float:
        now, rise = self.world.clock.monotonic(), self.world.truth(self._channel) - AIR
        if self.world.cladding(self._channel) != "metal":
            # The probe cools a poor conductor. This shortfall is made up: it is not the manual's.
            rise /= 1.06 + 0.0005 * abs(rise)
        self.element += (AIR + rise - self.element) * (1 - math.exp((self._at - now) / self._lag))
        self._at = now
        if not (self.on and self.plugged_in):
            return 0.0
        element = _OHMS_AT_ZERO + _OHMS_PER_DEGREE * self.element
        slide_wire = _OHMS_AT_ZERO + _OHMS_PER_DEGREE * (self.range + self.dial)
        imbalance = (element - slide_wire) / (element + slide_wire) * 2 * 62 / _OHMS_PER_DEGREE
        return min(max(self.random.gauss(self.cell * imbalance, 0.02), -20.0), 20.0)
