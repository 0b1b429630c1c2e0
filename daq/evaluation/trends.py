"""A fixed point's loss from day to day, at equal air and medium temperature."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from statistics import fmean, median, variance
from typing import Literal

from daq.evaluation.daily import Days
from daq.judgement.crosscheck import CheckedRepeat
from daq.judgement.figures import Missing
from daq.judgement.findings import Findings
from daq.judgement.flags import Trust
from daq.judgement.methods import Measured
from daq.judgement.notes import Note
from daq.judgement.points import PointFinding
from daq.metrology import dlt934, grades
from daq.metrology.plausibility import DULL
from daq.metrology.surface import loss
from daq.metrology.uncertainty import COVERAGE_FACTOR, of_bound
from daq.station.station import Station
from daq.survey.days import day_of

_FEWEST_DAYS = 3
_MOST_AT_AN_END = 7  # days; a week evens out the plant's own rhythm
_SHARE_AT_AN_END = 0.25
_RUNNING = 0.5  # of the usual rise of the medium over the air; below it the plant is cooling down
_ZERO_CELSIUS = 273.15
_RADIATION_POWER = 3  # no part of a conductivity grows faster with temperature than radiation


@dataclass(frozen=True)
class TrendDay:
    date: date
    count: int
    flux: float
    air: float
    medium: float
    at_reference: float
    uncertainty: float  # of `flux`, from the sensor; expanded


@dataclass(frozen=True)
class Trend:
    """`before` and `now` are the means of the first and the last `days_compared` days."""

    object: str | None
    days: Sequence[TrendDay] = ()
    air: float | None = None  # this and `medium` are the reference
    medium: float | None = None
    is_medium_read: bool = False
    days_compared: int = 0
    before: float | None = None
    now: float | None = None
    change: float | None = None
    uncertainty: float | None = None
    finding: Literal["worse", "better", "unclear"] | None = None
    reason: Note | None = None  # why there is no finding


@dataclass(frozen=True)
class _Day:
    date: date
    count: int
    flux: float
    air: float
    medium: float
    uncertainty: float


def trends_of(station: Station, findings: Findings, days: Mapping[str, Days]) -> dict[str, Trend]:
    found = {}
    for name, each in days.items():
        point = findings.points[name]
        if (on := point.evidence.object) is None or on not in findings.objects:
            continue
        measured = findings.objects[on].measured
        counted = {repeat.seq for repeat in point.counted}
        repeats = [mean.checked for mean in each.means if mean.counts]
        repeats += [single for single in each.singles if single.seq in counted]
        try:
            found[name] = _trend(measured, list(_days(station, measured, point, repeats)))
        except Missing as missing:
            found[name] = Trend(on, reason=missing.note)
    return found


def _days(
    station: Station, measured: Measured, point: PointFinding, repeats: list[CheckedRepeat]
) -> Iterator[_Day]:
    if measured.described.is_bare:
        raise Missing("no_insulation")
    best = max([Trust.DOUBTED, *(each.trust for each in repeats)])
    by_date: dict[date, list[_Day]] = {}
    for each in (each for each in repeats if each.trust == best):
        if part := _part(station, measured, point, each):
            by_date.setdefault(part.date, []).append(part)
    for day, parts in sorted(by_date.items()):
        counts = [each.count for each in parts]
        columns = zip(*((p.flux, p.air, p.medium, p.uncertainty) for p in parts), strict=True)
        yield _Day(day, sum(counts), *(fmean(each, counts) for each in columns))


def _part(
    station: Station, measured: Measured, point: PointFinding, each: CheckedRepeat
) -> _Day | None:
    m, described, dating = each.measurement, measured.described, each.repeat.dating
    medium = m.basis.medium if m.basis else None
    if not described.settings.medium_channel:
        medium = described.medium
    if m.ambient is None or medium is None or (dating and dating.fault != "corrected"):
        return None
    repeatable = grades.REPEAT_ERROR[station.test.grade or 3]  # stands in for an unstated accuracy
    if point.metered_flux is not None:
        if (flux := each.flux) is None:
            return None
        unsure = max(m.uncertainty or 0.0, repeatable * abs(flux) * ("flux" in m.unstated))
    elif m.surface is not None and (rise := m.surface - m.ambient) > 0:
        # The standard's α follows air and wind only roughly, and would show weather as a change.
        known, accuracy = measured.known, station.test.accuracy
        flux = loss(m.surface, m.ambient, known.diameter, known.emissivity or DULL, m.wind or 0.0)
        kelvins = of_bound(math.hypot(accuracy.surface or 0.0, accuracy.ambient or 0.0)) or 0.0
        unsure = flux * max(COVERAGE_FACTOR * kelvins / rise, repeatable)
    else:
        return None
    return _Day(day_of(m.time), each.repeat.count, flux, m.ambient, medium, unsure)


def _trend(measured: Measured, days: list[_Day]) -> Trend:
    usual = median(each.medium - each.air for each in days) if days else 0.0
    days = [each for each in days if each.medium - each.air > max(_RUNNING * usual, 0.0)]
    if len(days) < _FEWEST_DAYS:
        raise Missing("too_few_days", count=_FEWEST_DAYS)
    air, medium = median(each.air for each in days), median(each.medium for each in days)
    converted = [
        TrendDay(
            each.date,
            each.count,
            each.flux,
            each.air,
            each.medium,
            dlt934.at_other_air(each.flux, each.medium - each.air, medium - air),
            each.uncertainty,
        )
        for each in days
    ]
    count = max(1, min(_MOST_AT_AN_END, int(_SHARE_AT_AN_END * len(days))))
    first, last = converted[:count], converted[-count:]
    before, now = (fmean(each.at_reference for each in end) for end in (first, last))
    change = now - before
    by_warmth = before * ((_kelvins(last) / _kelvins(first)) ** _RADIATION_POWER - 1)
    uncertainty = math.hypot(
        *(_uncertainty(end, medium - air) for end in (first, last)),
        by_warmth if by_warmth * change > 0 else 0.0,
    )
    is_clear = abs(change) > uncertainty
    return Trend(
        measured.described.name,
        converted,
        air,
        medium,
        measured.described.settings.medium_channel is not None,
        count,
        before,
        now,
        change,
        uncertainty,
        ("worse" if change > 0 else "better") if is_clear else "unclear",
    )


def _kelvins(days: Sequence[TrendDay]) -> float:
    """About the mean temperature of the insulation, with which its conductivity grows."""
    return fmean((each.medium + each.air) / 2 for each in days) + _ZERO_CELSIUS


def _uncertainty(days: Sequence[TrendDay], span: float) -> float:
    """A sensor may drift within its accuracy, so its error does not cancel between the ends."""
    sensor = fmean(dlt934.at_other_air(d.uncertainty, d.medium - d.air, span) for d in days)
    scatter = variance([each.at_reference for each in days]) / len(days) if len(days) > 1 else 0.0
    return math.hypot(sensor, COVERAGE_FACTOR * math.sqrt(scatter))
