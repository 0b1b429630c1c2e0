"""The T-4's analogue part: a copper element in a bridge, a slide wire and a galvanometer."""

from daq.station.station import Instrument
from simulators.devices.scpi import ScpiDevice
from simulators.world import World

_OHMS_AT_ZERO, _OHMS_PER_DEGREE = 53.0, 53.0 * 0.00426
_ELEMENT_LAG = 20.0


class T4(ScpiDevice):
    def __init__(self, instrument: Instrument, world: World) -> None:
        super().__init__(instrument, world)
        (self._channel,) = self.channels
        self.cell = 1.0  # divisions per °C
        self.plugged_in = True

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
        air = self.world.air
        rise = self.sensors[self._channel].felt(_ELEMENT_LAG) - air
        if self.world.cladding(self._channel) != "metal":
            # The probe cools a poor conductor. This shortfall is made up: it is not the manual's.
            rise /= 1.06 + 0.0005 * abs(rise)
        if not (self.on and self.plugged_in):
            return 0.0
        element = _OHMS_AT_ZERO + _OHMS_PER_DEGREE * (air + rise)
        slide_wire = _OHMS_AT_ZERO + _OHMS_PER_DEGREE * (self.range + self.dial)
        imbalance = (element - slide_wire) / (element + slide_wire) * 2 * 62 / _OHMS_PER_DEGREE
        return min(max(self.random.gauss(self.cell * imbalance, 0.02), -20.0), 20.0)
