"""A result that was read off a hand meter."""

from collections.abc import Callable, Mapping
from typing import Any

from msgspec.structs import replace

from daq.judgement.points import PointFinding
from daq.metrology import grades
from daq.records import Basis, Measurement
from daq.station.station import Station
from daq.survey.completion import completed, flag_of_a_repeat
from daq.survey.entered import Details
from daq.survey.occasion import Occasion
from daq.survey.points import Point

ReadingAt = Callable[[str, float | None], float | None]  # a channel's value at a time, or now
_PROMPT = 30.0  # seconds; a result that comes sooner takes the present air and wind


def typed_result(
    station: Station,
    point: Point,
    entries: Mapping[str, Any],
    occasion: Occasion,
    earlier: PointFinding,
    now: float,
    reading_at: ReadingAt,
) -> Measurement:
    """With what the point's own channels read when it was typed."""
    time, wired = min(occasion.time or now, now), point.settings.channels()
    then = time if now - time > _PROMPT else None
    around: dict[str, Any] = {role: reading_at(channel, then) for role, channel in wired.items()}
    details = Details.model_construct(**{k: v for k, v in entries.items() if k not in wired})
    basis = Basis(received=now if occasion.is_past else None, typed_on=occasion.typed_on)
    m = Measurement(time, point.name, rule="typed", survey=occasion.survey.name, basis=basis)
    m = completed(replace(m, **around), station, point.settings, details)
    value = grades.repeated_quantity(m.flux, m.surface, m.ambient)
    repeat = flag_of_a_repeat(value, earlier.counted, station, is_flux=m.flux is not None)
    return replace(m, flags=(*m.flags, *repeat))
