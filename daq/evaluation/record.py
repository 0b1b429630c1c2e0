"""All that the report takes from a store."""

import math
import sqlite3
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from msgspec.structs import replace

from daq.evaluation.sources import origin_of
from daq.evaluation.wall_clock import WallClock
from daq.judgement.dating import Dating
from daq.records import Measurement
from daq.station.station import Station
from daq.store import opening, reader
from daq.survey.days import DayPool, state_by_days
from daq.survey.evidence import SurveyEvidence
from daq.survey.rework import reworks_of
from daq.survey.spans import survey_named
from daq.survey.state import Mark, Result, SurveyProgress, SurveyState

Curve = list[tuple[float, float]]  # seconds before the measurement, and the mean reading there

_CURVE_POINTS = 60
_MOST_CURVES = 2000
_LONGEST_CURVE = 7200.0  # seconds


@dataclass(frozen=True)
class TestRecord:
    state: SurveyState
    progress: SurveyProgress  # of the survey that is reported
    times: tuple[float, float] = (-math.inf, math.inf)
    store: Path | None = None
    simulated: bool = False
    simulated_seqs: frozenset[int] = frozenset()
    curves: Mapping[int, Curve] = field(default_factory=dict)  # by seq
    datings: Mapping[int, Dating] = field(default_factory=dict)  # by seq, where the clock was wrong
    days: Sequence[DayPool] = ()  # the older results of fixed points, which `measurements` lacks

    @property
    def survey(self) -> str | None:
        return self.progress.name

    @property
    def surveys(self) -> tuple[str, ...]:
        """All that the store has."""
        return tuple(each.name or "" for each in self.state.surveys)

    @property
    def measurements(self) -> list[Result]:
        return [each for each in _results(self.progress, self.times) if each.discarded is None]

    @property
    def marks(self) -> list[Mark]:
        """When each measurement was made, and each pooled day begun, in order."""
        marks = [Mark(each.seq, each.original.time) for each in self.measurements]
        return sorted([*marks, *(Mark(day.pool.seq, day.began) for day in self.days)])

    @property
    def discarded(self) -> list[Result]:
        return [each for each in _results(self.progress, self.times) if each.discarded is not None]

    @property
    def later_thicknesses(self) -> dict[str, set[float]]:
        """By object, in mm, those with which later surveys measured it."""
        first = self.progress.first_seq
        return _thicknesses(each for each in self.state.surveys if each.first_seq > first)

    def as_recorded(self, result: Result) -> Measurement:
        """With the time that its readings have in the store."""
        dating = self.datings.get(result.seq)
        return replace(result.original, time=dating.recorded) if dating else result.original

    def has_a_date(self, seq: int) -> bool:
        return seq not in self.datings or self.datings[seq].fault != "unknown"

    def evidence(self, station: Station) -> SurveyEvidence:
        evidence = SurveyEvidence(station, self.state, self.progress, self.times)
        if self.store:
            today = evidence.renames.today
            pools = (pool for each in self.progress.points.values() for pool in each.pools.values())
            results = [*self.measurements, *(Result(pool.seq, pool.latest) for pool in pools)]
            measurements = ((today(r.point), r.seq, self.as_recorded(r)) for r in results)
            with opening.snapshot(self.store) as store:
                evidence.reworks = reworks_of(measurements, station, store)
        return evidence


def read_record(
    path: Path, since: float = -math.inf, until: float = math.inf, survey: str | None = None
) -> TestRecord:
    """Of the survey named, by default the latest. "" is the time before any was named."""
    with opening.snapshot(path) as store:
        opening.require_sound(store)
        clock, is_simulated = WallClock(store), reader.simulated_by_seq(store)
        state, days = state_by_days(store, since, until, clock.settings())
        chosen = survey_named(state, survey, path)
        days = [day for day in days if day.survey is chosen]
        datings = _put_times_right(chosen, clock) | _put_days_right(days, clock)
        record = TestRecord(state, chosen, (since, until), datings=datings, days=days)
        kept = record.measurements
        simulated = frozenset(each.seq for each in record.marks if is_simulated(each.seq))
        return TestRecord(
            state,
            chosen,
            (since, until),
            path,
            bool(simulated) if kept else reader.has_simulated_run(store),
            simulated,
            {r.seq: _curve(store, r.seq, record.as_recorded(r)) for r in kept[:_MOST_CURVES]},
            datings,
            days,
        )


def _put_times_right(survey: SurveyProgress, clock: WallClock) -> dict[int, Dating]:
    """In memory, so that `--from` and `--until` mean true times. The store is not changed.

    An imported result has its file's time, which the station's clock did not give.
    """
    datings = {}
    for progress in survey.points.values():
        imported = {each.seq for each in progress.results if origin_of(each.original).file}
        for result in (each for each in progress.results if each.seq not in imported):
            if dating := clock.dating(result.seq, result.original.time):
                datings[result.seq] = dating
                if dating.fault == "corrected":
                    result.original = replace(result.original, time=dating.latest)
        for kind, mark in progress.latest.items():
            dating = None if mark.seq in imported else clock.dating(*mark)
            if dating and dating.fault == "corrected":
                progress.latest[kind] = Mark(mark.seq, dating.latest)
    return datings


def _put_days_right(days: Iterable[DayPool], clock: WallClock) -> dict[int, Dating]:
    datings = {}
    for day in days:
        if dating := clock.dating(day.pool.seq, day.pool.latest.time):
            datings[day.pool.seq] = dating
            if dating.fault == "corrected":
                day.pool.latest = replace(day.pool.latest, time=dating.latest)
                if day.whole.seq == day.pool.seq:
                    day.whole.latest = day.pool.latest
    return datings


def _results(survey: SurveyProgress, times: tuple[float, float]) -> list[Result]:
    results = (each for progress in survey.points.values() for each in progress.results)
    in_time = (each for each in results if times[0] <= each.original.time <= times[1])
    return sorted(in_time, key=lambda each: each.seq)


def _thicknesses(surveys: Iterable[SurveyProgress]) -> dict[str, set[float]]:
    found: dict[str, set[float]] = {}
    for survey in surveys:
        for result in (each for point in survey.points.values() for each in point.results):
            name, basis = result.original.object, result.original.basis
            if name and basis and basis.thickness_mm is not None and result.discarded is None:
                found.setdefault(name, set()).add(basis.thickness_mm)
    return found


def _curve(store: sqlite3.Connection, seq: int, m: Measurement) -> Curve:
    first = m.basis.first_seq if m.basis else None
    if first is None:  # a replay's, or an older release's
        span = min(m.duration or 0.0, _LONGEST_CURVE)
        query = "SELECT min(seq) FROM scans WHERE time BETWEEN ? AND ? AND +seq < ?"
        (first,) = store.execute(query, (m.time - span, m.time, seq)).fetchone()
    if first is None or m.channel is None:
        return []
    found = reader.curve(store, m.channel, first, seq, _CURVE_POINTS)
    return [(time - found[-1][0], mean) for time, _, _, mean in found if mean is not None]
