"""What to do with the unit that a reply states."""

import math

from daq import units
from daq.driver import Fault
from daq.settings.instruments import ChannelSettings

_TRIM = (0.5, 2.0)  # a `scale` within these calibrates; one beyond converts
_NEARLY = 0.01
_PREFIXES = frozenset("nuµmkMG")


class StatedUnits:
    def __init__(self, settings: ChannelSettings) -> None:
        self._ours, self._scale, self._offset = settings.raw_unit, settings.scale, settings.offset
        self._is_trimmed = _TRIM[0] <= abs(settings.scale) <= _TRIM[1]
        self._is_untouched = (settings.scale, settings.offset, settings.sensor) == (1, 0, None)
        self._first: str | None = None
        self._latest: str | None = None  # the unit of the latest reply that stated one

    def bare(self, number: float) -> float | Fault:
        """A number whose unit has gone missing may still be in that unit."""
        if self._latest is None or self.in_ours(number, self._latest) == number:
            return number
        reason = f"it gave {self._latest[:20]!r}, and now states no unit. Check its setting."
        return Fault("bad-reply", f"{reason} If that is right, start the station again.")

    def in_ours(self, number: float, unit: str) -> float | Fault:
        """The number that `scale` and `offset` are to be applied to."""
        unit, ours = units.canonical(unit), self._ours
        self._latest = unit
        if not ours:
            return self._without_ours(number, unit)
        found = units.converted(number, unit, ours)
        if found is None:
            if not self._is_trimmed and units.is_electrical(unit) and not units.is_electrical(ours):
                return self._unchanged(number, unit)  # `scale` is the sensor's constant
            cure = "Check the meter's setting" if units.is_known(unit) else "We do not know it"
            return _refusal(unit, f'which is not {ours}. {cure}; or change "unit".')
        if units.converted(1.0, unit, ours) == 1:
            return number
        if self._converts(unit):
            return self._unchanged(number, unit)
        if self._is_trimmed:
            return found
        return _refusal(
            unit, f'and "scale" may or may not make {ours} of it. Set it to give {ours}.'
        )

    def _without_ours(self, number: float, unit: str) -> float | Fault:
        if unit in _PREFIXES:
            return _refusal(unit, "a prefix with no unit. Set the meter to a fixed range.")
        if self._is_untouched and not units.is_electrical(unit):
            return units.to_stored(number, unit)
        return self._unchanged(number, unit) if units.is_known(unit) else number

    def _converts(self, unit: str) -> bool:
        """Whether `scale` and `offset` do the conversion already."""
        zero, one = (units.converted(each, unit, self._ours) or 0.0 for each in (0.0, 1.0))
        gap = abs(math.log(abs(self._scale) / (one - zero)))
        if zero:  # °F or kelvin
            return gap < _NEARLY and abs(self._offset - zero) < abs(zero) / 2
        return gap < (_NEARLY if self._is_trimmed else math.log(_TRIM[1]))

    def _unchanged(self, number: float, unit: str) -> float | Fault:
        """The station file was written for the digits as they come, so their unit must stay."""
        self._first = self._first or unit
        if unit != self._first:
            return _refusal(unit, f'where it gave {self._first}. Fix its range, or state "unit".')
        return number


def _refusal(unit: str, rest: str) -> Fault:
    return Fault("bad-reply", f"it gives {unit[:20]!r}, {rest}")
