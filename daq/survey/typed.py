"""A result that was read off a hand meter."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

from msgspec.structs import replace

from daq.judgement.points import PointFinding
from daq.metrology import grades
from daq.metrology.hand_rule import HandSeries, hand_series
from daq.metrology.steady import STANDARD_WINDOWS, SteadyRule
from daq.records import Act, Basis, Measurement
from daq.station.station import Station
from daq.survey.completion import completed, flag_of_a_repeat
from daq.survey.entered import Details
from daq.survey.occasion import Occasion
from daq.survey.points import Point
from daq.survey.state import readings_in

ReadingAt = Callable[[str, float | None], float | None]  # a channel's value at a time, or now
FRESH_POLLS = 3  # an older reading is not that of a typed result's time
_PROMPT = 30.0  # seconds; a result that comes sooner takes the present air and wind


def typed_result(
    station: Station,
    point: Point,
    entries: Mapping[str, Any],
    series: HandSeries | None,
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
    m = _by_the_rule(m, series, station) if series and series.is_met else m
    m = completed(replace(m, **around), station, point.settings, details, occasion.handhelds)
    value = grades.repeated_quantity(m.flux, m.surface, m.ambient)
    repeat = flag_of_a_repeat(value, earlier.counted, station, is_flux=m.flux is not None)
    return replace(m, flags=(*m.flags, *repeat))


def series_in(entries: Iterable[Act], station: Station) -> HandSeries | None:
    readings, steady = readings_in(entries), station.steady
    return (
        hand_series(readings, steady.window, steady.tolerance, steady.windows) if readings else None
    )


def _by_the_rule(m: Measurement, series: HandSeries, station: Station) -> Measurement:
    steady = station.steady
    rule = SteadyRule(steady.window, steady.tolerance, steady.window, steady.windows)
    windows = None if steady.windows == STANDARD_WINDOWS else steady.windows
    basis = replace(
        m.basis or Basis(), window=steady.window, tolerance=steady.tolerance, windows=windows
    )
    return replace(
        m,
        rule=rule.name,
        change=series.change,
        duration=round(series.latest - series.started, 3),
        drift=abs(series.flux - (series.previous or 0.0)),
        flags=() if rule.is_standard else ("nonstandard",),
        basis=basis,
    )
