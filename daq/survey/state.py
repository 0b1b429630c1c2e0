"""The survey as the journal has it. One fold serves the daemon and the report alike."""

import json
from bisect import bisect_right
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from msgspec.structs import replace

from daq.records import Act, Event, Measurement
from daq.survey.pools import Likeness, Pool, summed_values

RECENT = 20  # results that a live station keeps for each point, beside those that were acted on
NOTES = ("tester", "weather", "photo", "thermogram", "note")
_ENDS_A_VISIT = ("visit-abandoned", "visit-stopped", "visit-cut-short", "skipped")
_MEASURED = "measured"
NO_REASON = "no reason given"  # on record, where the tester gave none


@dataclass
class Result:
    seq: int
    original: Measurement
    amendment: Act = field(default_factory=Act)  # all that differs from the original
    amendments: list[Event] = field(default_factory=list)
    discarded: str | None = None
    pictures: list[Act] = field(default_factory=list)
    was_acted_on: bool = False

    @property
    def measurement(self) -> Measurement:
        act = self.amendment
        changes: dict[str, Any] = {
            name: text for name in NOTES if (text := getattr(act, name)) is not None
        }
        if act.point:
            changes |= {"point": act.point, "object": act.object, "area": act.area}
        return replace(self.original, **changes) if changes else self.original

    @property
    def point(self) -> str:
        return self.amendment.point or self.original.point


@dataclass
class Visit:
    seq: int
    point: str
    probe: str | None
    channels: dict[str, str]  # by role; none where the point has sensors of its own
    survey: str | None
    ended: int | None = None  # the seq of its measurement, or of what stopped it


class Mark(NamedTuple):
    """When something happened."""

    seq: int
    time: float


@dataclass
class Progress:
    """Of one point, in one survey."""

    results: list[Result] = field(default_factory=list)  # by seq, discarded ones too
    pools: dict[Likeness, Pool] = field(default_factory=dict)  # its older results, while live
    visit: Visit | None = None
    latest: dict[str, Mark] = field(default_factory=dict)  # of each kind of act
    skip_reason: str | None = None  # of its latest skip
    visited_object: str | None = None  # what it lay on at its latest visit

    @property
    def skipped(self) -> str | None:
        """The reason."""
        last = self._last_of("skipped", "unskipped", "visit-started", _MEASURED)
        return self.skip_reason if last == "skipped" else None

    @property
    def was_cut_short(self) -> bool:
        return self._last_of(*_ENDS_A_VISIT, "visit-started", _MEASURED) == "visit-cut-short"

    @property
    def fruitless_visit(self) -> Mark | None:
        """The start of a visit from which no result has come."""
        is_fruitless = self._last_of("visit-started", _MEASURED) == "visit-started"
        return self.latest["visit-started"] if is_fruitless else None

    def _last_of(self, *kinds: str) -> str | None:
        return max(self.latest.keys() & kinds, key=self.latest.__getitem__, default=None)


@dataclass
class SurveyProgress:
    """Of one survey. Measurements from before the first named one have no name."""

    name: str | None = None
    first_seq: int = 0
    started: float | None = None
    points: dict[str, Progress] = field(default_factory=dict)  # by the name on record
    out_of_range: dict[str, int] = field(default_factory=dict)  # by channel, the latest seq

    def at(self, point: str) -> Progress:
        return self.points.setdefault(point, Progress())


@dataclass
class SurveyState:
    surveys: list[SurveyProgress] = field(default_factory=lambda: [SurveyProgress()])
    results: dict[int, Result] = field(default_factory=dict)
    visits: list[Visit] = field(default_factory=list)
    added: dict[str, Any] = field(default_factory=dict)  # points added on the spot, with their keys
    added_at: dict[str, int] = field(default_factory=dict)  # the seq of each
    renamed: dict[str, str] = field(default_factory=dict)  # the next name of each that had one
    periods: list[int] = field(default_factory=list)  # the first seq under each station file

    @property
    def current(self) -> SurveyProgress:
        return self.surveys[-1]

    def survey_of(self, seq: int) -> SurveyProgress:
        return next(each for each in reversed(self.surveys) if each.first_seq < seq)

    def take(self, seq: int, record: Measurement | Event) -> None:
        if isinstance(record, Measurement):
            self._hold(seq, record)
            progress = self.current.at(record.point)
            _end_visit(progress, seq)
            progress.latest[_MEASURED] = Mark(seq, record.time)
        elif record.about is not None:
            if result := self.results.get(record.about):
                self._act_on(result, record)
        elif record.kind == "survey-started":
            for progress in self.current.points.values():
                _end_visit(progress, seq)
            self.surveys.append(SurveyProgress(record.source, seq, record.time))
        elif record.kind == "point-added":
            self.added[record.source] = json.loads(record.message)
            self.added_at[record.source] = seq
        elif record.kind == "point-renamed":
            self.renamed[record.source] = record.message
        elif record.kind == "out-of-range":
            self.current.out_of_range[record.source] = seq
        else:
            self._act_at(self.current.at(record.source), seq, record)

    def recall(self, seq: int, measurement: Measurement) -> Result:
        """Hold an old measurement again, without taking it for news."""
        self.unpool(seq, measurement)
        return self._hold(seq, measurement)

    def forget_old(self, point: str) -> None:
        """So that a station that runs for months stays the same size."""
        progress = self.current.at(point)
        for result in [each for each in progress.results if not each.was_acted_on][:-RECENT]:
            progress.results.remove(result)
            del self.results[result.seq]
            seq, measurement = result.seq, result.original
            likeness = self.likeness(seq, measurement)
            progress.pools.setdefault(likeness, Pool(seq, measurement)).add(seq, measurement)

    def unpool(self, seq: int, measurement: Measurement) -> None:
        pools = self.survey_of(seq).at(measurement.point).pools
        if pool := pools.get(likeness := self.likeness(seq, measurement)):
            pool.remove(measurement)
            if not pool.count:
                del pools[likeness]

    def likeness(self, seq: int, measurement: Measurement) -> Likeness:
        period, quantities = bisect_right(self.periods, seq), tuple(summed_values(measurement))
        return Likeness(period, measurement.object, measurement.flags, quantities)

    def _hold(self, seq: int, measurement: Measurement) -> Result:
        self._file(result := Result(seq, measurement))
        self.results[seq] = result
        return result

    def _file(self, result: Result) -> None:
        results = self.survey_of(result.seq).at(result.point).results
        results.append(result)
        if len(results) > 1 and results[-2].seq > result.seq:
            results.sort(key=lambda each: each.seq)

    def _act_on(self, result: Result, event: Event) -> None:
        result.was_acted_on = True
        if event.kind in ("discarded", "undiscarded"):
            result.discarded = event.message if event.kind == "discarded" else None
        elif event.kind == "picture-added" and event.data:
            result.pictures.append(event.data)
        elif event.kind == "amended" and event.data:
            self.survey_of(result.seq).at(result.point).results.remove(result)
            result.amendment = event.data
            result.amendments.append(event)
            self._file(result)

    def _act_at(self, progress: Progress, seq: int, event: Event) -> None:
        progress.latest[event.kind] = Mark(seq, event.time)
        if event.kind in (*_ENDS_A_VISIT, "visit-started"):
            _end_visit(progress, seq)
        if event.kind == "visit-started":
            act = event.data or Act()
            progress.visit = Visit(seq, event.source, act.probe, act.channels, self.current.name)
            progress.visited_object = act.object
            self.visits.append(progress.visit)
        elif event.kind == "skipped":
            progress.skip_reason = event.message


def fold(entries: Iterable[tuple[int, Measurement | Event]]) -> SurveyState:
    state = SurveyState()
    for seq, record in entries:
        state.take(seq, record)
    return state


def _end_visit(progress: Progress, seq: int) -> None:
    if progress.visit:
        progress.visit.ended, progress.visit = seq, None
