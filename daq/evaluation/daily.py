"""A fixed point's daily means, which stand on the record sheet in place of its results."""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from msgspec import structs

from daq.evaluation.record import TestRecord
from daq.evaluation.redating import redated
from daq.judgement.crosscheck import CheckedRepeat, cross_check
from daq.judgement.findings import Findings
from daq.judgement.points import PointFinding, mean_of
from daq.judgement.validity import Validity, validity_of_the_test
from daq.metrology.grades import REPEATS_COMPARED
from daq.station.station import Station
from daq.survey.days import DayPool, day_of, is_routine, spans_days
from daq.survey.evidence import SurveyEvidence
from daq.survey.pools import Pool, summed_values

_ONE_SITTING = 3600.0  # seconds, within which a fixed point's results are repeats


@dataclass(frozen=True)
class DailyMean:
    """Of the results of one day that have the same flags. It has the seq and time of the last."""

    checked: CheckedRepeat
    counts: bool
    measured_at: str  # the point's name on record


@dataclass(frozen=True)
class Days:
    means: list[DailyMean]
    singles: list[CheckedRepeat]  # those that a tester has touched


def days_of(
    station: Station, record: TestRecord, survey: SurveyEvidence, findings: Findings
) -> dict[str, Days]:
    """By point, for those whose results span several days."""
    pools: dict[str, list[DayPool]] = {}
    for day in record.days:
        pools.setdefault(survey.renames.today(day.pool.latest.point), []).append(day)
    found = {}
    for name, point in findings.points.items():
        counted = set() if point.evidence.is_gone else {each.seq for each in point.counted}
        days, parts, singles = pools.get(name, []), [], []
        for each in point.repeats:
            if (result := record.state.results.get(each.seq)) is None:
                continue  # a pool, of which the days follow
            if result.was_acted_on or not is_routine(result.original):
                singles.append(each)
            else:
                parts.append(DailyMean(each, each.seq in counted, result.original.point))
        if not (days or spans_days(len(parts), [p.checked.measurement.time for p in parts])):
            continue
        repeats = tuple(survey.part_of(day.whole, day.pool) for day in days)
        evidence = redated(replace(point.evidence, repeats=repeats), record.datings)
        for day, repeat in zip(days, evidence.repeats, strict=True):
            checked = cross_check(repeat, evidence, station)
            parts.append(DailyMean(checked, day.whole.seq in counted, day.pool.latest.point))
        found[name] = Days(list(_merged(parts, record)), singles)
    return found


def without_weather(station: Station, findings: Findings, days: Mapping[str, Days]) -> Findings:
    """Days differ by their weather, so only a fixed point's last results are held as repeats."""
    if not days:
        return findings
    points = [_last_sitting(p) if name in days else p for name, p in findings.points.items()]
    check = validity_of_the_test(station, points, {}).checks["repeat_error"]
    return replace(findings, test=Validity({**findings.test.checks, "repeat_error": check}))


def _last_sitting(point: PointFinding) -> PointFinding:
    last = point.counted[-REPEATS_COMPARED:]
    close = (
        each
        for each in last[:-1]
        if each.repeat.count == last[-1].repeat.count == 1
        and abs(last[-1].measurement.time - each.measurement.time) <= _ONE_SITTING
    )
    return replace(point, counted=(*close, *last[-1:]))


def _merged(parts: Sequence[DailyMean], record: TestRecord) -> Iterator[DailyMean]:
    """A restart, or the results that are held singly, may have parted a day."""
    alike: dict[Hashable, list[DailyMean]] = {}
    for part in sorted(parts, key=lambda each: each.checked.seq):
        repeat, m = part.checked.repeat, part.checked.measurement
        written = (m.flags, m.tester, m.weather, repeat.measured_on, tuple(summed_values(m)))
        trust = (repeat.dating and repeat.dating.fault, repeat.seq in record.simulated_seqs)
        key = (day_of(m.time), part.counts, part.measured_at, repeat.sensors, written, trust)
        alike.setdefault(key, []).append(part)
    for group in alike.values():
        yield replace(group[-1], checked=_mean([each.checked for each in group]))


def _mean(repeats: Sequence[CheckedRepeat]) -> CheckedRepeat:
    last = repeats[-1]
    pool = Pool(last.seq, last.measurement)
    for each in repeats:
        pool.add(each.seq, each.measurement, each.repeat.count)
    uncertainty = mean_of(repeats, lambda each: each.measurement.uncertainty)
    mean = structs.replace(
        pool.mean, uncertainty=uncertainty, wind_direction=None, change=None, duration=None
    )
    return replace(last, repeat=replace(last.repeat, count=pool.count), measurement=mean)
