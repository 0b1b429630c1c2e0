"""Numbers that are possible, but more likely typed in the wrong unit. None changes a result."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from daq.judgement.notes import Note, note
from daq.readiness.fields import Field
from daq.settings.plant import ObjectSettings
from daq.settings.sensors import HeatFlux
from daq.station.station import Station


class _Usual(NamedTuple):
    """A value outside gets the phrase of that side."""

    least: float = 0.0
    below: str = ""
    most: float = float("inf")
    above: str = ""


# Chosen wide of what a plant has; no standard gives them.
_LENGTH = _Usual(most=500, above="slip_long")  # m
_WALL_AREA = _Usual(most=5000, above="slip_large")  # m²
_DIAMETER = _Usual(10, "slip_narrow", 10_000, "slip_wide")  # mm
_THICKNESS = _Usual(5, "slip_thin", 800, "slip_thick")  # mm
_IN_A_PIPE = _Usual(most=700, above="slip_hot")  # °C
_BEHIND_A_WALL = _Usual(most=1700, above="slip_hot")  # °C, in a furnace
_SENSITIVITY = _Usual(0.5, "slip_low_sensitivity", 1000, "slip_high_sensitivity")  # µV/(W/m²)
_FACTOR = _Usual(1, "slip_low_factor", 2000, "slip_high_factor")  # the same span, in W/(m²·mV)
_IGNORED_MATERIAL = re.compile(r'\(material\): "(.*?)" is ignored; ', re.S)  # the loader's remark


def slips_in(station: Station) -> Iterator[tuple[Field, Note]]:
    for field, value, usual in _numbers(station):
        # A thickness of 0 is a bare surface.
        if value and 0 < value < usual.least:
            yield field, note(usual.below, value=value)
        elif value and value > usual.most:
            yield field, note(usual.above, value=value)
    ignored = (found[1] for each in station.remarks if (found := _IGNORED_MATERIAL.search(each)))
    for typed in dict.fromkeys(ignored):
        yield Field(("objects",)), note("slip_material", value=typed)


def _numbers(station: Station) -> Iterator[tuple[Field, float | None, _Usual]]:
    for name, described in station.objects.items():
        for key, value, usual in _of_an_object(described):
            yield Field(("objects", name, key), name), value, usual
    for owner in station.instruments.values():
        for name, channel in owner.channels.items():
            if isinstance(pad := channel.sensor, HeatFlux):
                place = "instruments", owner.name, "channels", name, "sensor"
                yield Field((*place, "sensitivity"), name), pad.sensitivity, _SENSITIVITY
                yield Field((*place, "factor"), name), pad.factor, _FACTOR


def _of_an_object(each: ObjectSettings) -> Iterator[tuple[str, float | None, _Usual]]:
    yield "length", each.length, _LENGTH
    if each.shape != "pipe":  # a pipe's area follows from its length
        yield "area", each.area, _WALL_AREA
    yield "diameter_mm", each.diameter_mm, _DIAMETER
    yield "layers" if each.layers else "thickness_mm", each.thickness_mm, _THICKNESS
    yield "medium", each.medium, _BEHIND_A_WALL if each.shape == "wall" else _IN_A_PIPE
