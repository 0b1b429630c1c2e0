"""The survey as the journal has it. One fold serves the daemon and the report alike."""

import json
from bisect import bisect_right
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from msgspec.structs import replace

from daq.records import WORD_LISTS, Act, Defect, Event, Measurement, Source
from daq.settings.survey import ROLES
from daq.survey.pools import Likeness, Pool, summed_values

RECENT = 20  # results that a live station keeps for each point, beside those that were acted on
NOTES = ("tester", "weather", "photo", "thermogram", "note")
DETAILS = (*NOTES, *ROLES)  # the fields of a record sheet
_ENDS_A_VISIT = ("visit-abandoned", "visit-stopped", "visit-cut-short", "skipped")
_MEASURED = "measured"
NO_REASON = "no reason given"  # on record, where the tester gave none


def as_entry(changes: Mapping[str, Any]) -> Act:
    """A change to None clears its field."""
    return Act(**changes, cleared=tuple(name for name, value in changes.items() if value is None))


def changes_in(act: Act) -> dict[str, Any]:
    filled = {name: value for name in DETAILS if (value := getattr(act, name)) is not None}
    return filled | dict.fromkeys(act.cleared)


def details_in(entries: Iterable[Act]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for act in entries:
        found |= changes_in(act)
    return {name: value for name, value in found.items() if value is not None}


def readings_in(entries: Iterable[Act]) -> list[tuple[float, float]]:
    """Of a hand flux meter."""
    found: list[tuple[float, float]] = []
    for time, flux in (act.reading for act in entries if act.reading):
        found = found[:-1] if flux is None else [*found, (time, flux)]
    return found


def is_by_hand(measurement: Measurement) -> bool:
    return measurement.channel is None and "typed" in measurement.flags


def amended(original: Measurement, act: Act) -> Measurement:
    changes = changes_in(act)
    if act.point:
        changes |= {"point": act.point, "object": act.object, "area": act.area}
    if (basis := original.basis) and changes.keys() & basis.channels.keys():
        read = {role: name for role, name in basis.channels.items() if changes.get(role) is None}
        changes["basis"] = replace(
            basis, channels=read
        )  # a silent channel gave way to a hand meter
    if act.uncertainty is not None:
        changes["uncertainty"] = act.uncertainty
    for name in WORD_LISTS:
        if (joined := getattr(act, name)) is not None:
            changes[name] = tuple(filter(None, joined.split(",")))
    return replace(original, **changes) if changes else original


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
        return amended(self.original, self.amendment) if self.amendments else self.original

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
    source: Source | None = None  # of an imported one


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
    entries: dict[int, Act] = field(default_factory=dict)  # details and pictures, by seq
    # The seq of the latest result that each phone typed. None stands for all other results.
    taken: dict[str | None, int] = field(default_factory=dict)

    @property
    def last_measured(self) -> int:
        """The seq of the latest measurement that was made here, or 0."""
        return self.latest[_MEASURED].seq if _MEASURED in self.latest else 0

    @property
    def pending_details(self) -> dict[str, Any]:
        """What will go with its next measurement."""
        return details_in(self.pending())

    @property
    def pending_pictures(self) -> list[Act]:
        return [act for act in self.pending() if act.picture]

    def pending(self, typed_on: str | None = None) -> list[Act]:
        """For a result that is typed on a phone, without those for another phone's."""
        entries = ((seq, self.entries[seq]) for seq in sorted(self.entries))
        return [
            act
            for seq, act in entries
            if self.is_pending(seq) and (typed_on is None or act.typed_on in (None, typed_on))
        ]

    def is_pending(self, seq: int) -> bool:
        if (phone := self.entries[seq].typed_on) is None:
            return seq > self.last_measured
        return seq > max(self.taken.get(phone, 0), self.taken.get(None, 0))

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
    conflicts: dict[int, Event] = field(default_factory=dict)  # between two phones, by seq

    def at(self, point: str) -> Progress:
        return self.points.setdefault(point, Progress())


class Turn(NamedTuple):
    """From this seq on, that survey is the current one."""

    first_seq: int
    survey: SurveyProgress


@dataclass
class PicturePlace:
    point: str  # by the name on record
    survey: SurveyProgress
    result: int | None  # the seq of its measurement, once it has one
    is_discarded: bool = False
    defect: int | None = None  # the seq of the one that it shows


@dataclass
class RecordedThermogram:
    name: str  # of its file
    added: Act
    survey: SurveyProgress
    placed: Act | None = None  # its latest placing
    is_discarded: bool = False


@dataclass
class RecordedDefect:
    defect: Defect
    survey: SurveyProgress
    pictures: list[int] = field(default_factory=list)
    discarded: str | None = None


@dataclass
class SurveyState:
    surveys: list[SurveyProgress] = field(default_factory=lambda: [SurveyProgress()])
    results: dict[int, Result] = field(default_factory=dict)
    visits: list[Visit] = field(default_factory=list)
    added: dict[str, Any] = field(default_factory=dict)  # points added on the spot, with their keys
    added_at: dict[str, int] = field(default_factory=dict)  # the seq of each
    renamed: dict[str, str] = field(default_factory=dict)  # the next name of each that had one
    renamed_objects: dict[str, str] = field(default_factory=dict)  # likewise
    periods: list[int] = field(default_factory=list)  # the first seq under each station file
    pictures: dict[int, PicturePlace] = field(default_factory=dict)  # by id
    defects: dict[int, RecordedDefect] = field(default_factory=dict)  # by seq
    thermograms: dict[int, RecordedThermogram] = field(default_factory=dict)  # by picture id
    turns: list[Turn] = field(default_factory=list)  # a survey that was resumed has several

    def __post_init__(self) -> None:
        self.turns = self.turns or [Turn(each.first_seq, each) for each in self.surveys]

    @property
    def current(self) -> SurveyProgress:
        return self.turns[-1].survey

    def survey_of(self, seq: int) -> SurveyProgress:
        """The one that was current at that entry."""
        return next(each.survey for each in reversed(self.turns) if each.first_seq < seq)

    def home_of(self, seq: int, measurement: Measurement) -> SurveyProgress:
        """Its survey. A result that came late names its own."""
        is_late = measurement.basis is not None and measurement.basis.received is not None
        return self._named(measurement.survey) if is_late else self.survey_of(seq)

    def take(self, seq: int, record: Measurement | Event) -> None:
        if isinstance(record, Measurement):
            self._hold(seq, record)
            _note_result(self.home_of(seq, record).at(record.point), seq, record)
        elif record.about is not None:
            if result := self.results.get(record.about):
                self._act_on(result, record)
        elif record.kind in ("survey-started", "survey-resumed"):
            for progress in self.current.points.values():
                _end_visit(progress, seq)
            if record.kind == "survey-started":
                self.surveys.append(SurveyProgress(record.source, seq, record.time))
            self.turns.append(Turn(seq, self._named(record.source)))
        elif record.kind == "point-added":
            self.added[record.source] = json.loads(record.message)
            self.added_at[record.source] = seq
        elif record.kind == "point-renamed":
            self.renamed[record.source] = record.message
        elif record.kind == "object-renamed":
            self.renamed_objects[record.source] = record.message
        elif record.kind == "out-of-range":
            self.current.out_of_range[record.source] = seq
        else:
            named = record.data.survey if record.data else None
            survey = self.current if named is None else self._named(named)
            is_of_a_defect = record.data and (record.data.defect or record.data.of_defect)
            if record.kind.startswith("thermogram-"):
                self._file_thermogram(survey, record)
            else:
                (self._inspect if is_of_a_defect else self._act_at)(survey, seq, record)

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
        pools = self.home_of(seq, measurement).at(measurement.point).pools
        if pool := pools.get(likeness := self.likeness(seq, measurement)):
            pool.remove(measurement)
            if not pool.count:
                del pools[likeness]

    def likeness(self, seq: int, measurement: Measurement) -> Likeness:
        period, quantities = bisect_right(self.periods, seq), tuple(summed_values(measurement))
        meters = tuple(measurement.basis.handhelds.items()) if measurement.basis else ()
        return Likeness(period, measurement.object, measurement.flags, quantities, meters)

    def _named(self, name: str | None) -> SurveyProgress:
        return next((s for s in reversed(self.surveys) if s.name == (name or None)), self.current)

    def _hold(self, seq: int, measurement: Measurement) -> Result:
        self._file(result := Result(seq, measurement))
        self.results[seq] = result
        return result

    def _file(self, result: Result) -> None:
        results = self.home_of(result.seq, result.original).at(result.point).results
        results.append(result)
        if len(results) > 1 and results[-2].seq > result.seq:
            results.sort(key=lambda each: each.seq)

    def _act_on(self, result: Result, event: Event) -> None:
        result.was_acted_on = True
        if event.kind in ("discarded", "undiscarded"):
            result.discarded = event.message if event.kind == "discarded" else None
        elif event.kind == "picture-added" and event.data:
            result.pictures.append(event.data)
            survey = self.home_of(result.seq, result.original)
            self.pictures[event.data.picture or 0] = PicturePlace(event.source, survey, result.seq)
        elif event.kind == "picture-discarded" and event.data:
            self.pictures[event.data.picture or 0].is_discarded = True
            result.pictures = [p for p in result.pictures if p.picture != event.data.picture]
        elif event.kind == "amended" and event.data:
            self.home_of(result.seq, result.original).at(result.point).results.remove(result)
            result.amendment = event.data
            result.amendments.append(event)
            self._file(result)

    def _file_thermogram(self, survey: SurveyProgress, event: Event) -> None:
        act = event.data or Act()
        found = self.thermograms.setdefault(
            act.picture or 0, RecordedThermogram(event.message, act, survey)
        )
        found.placed = act if act.placing else found.placed
        found.is_discarded = event.kind == "thermogram-discarded"

    def _inspect(self, survey: SurveyProgress, seq: int, event: Event) -> None:
        act = event.data or Act()
        if act.defect:
            self.defects[seq] = RecordedDefect(act.defect, survey)
        elif act.picture is None:
            self.defects[act.of_defect or 0].discarded = event.message
        elif event.kind == "picture-taken":
            self.defects[act.of_defect or 0].pictures.append(act.picture)
            self.pictures[act.picture] = PicturePlace(
                event.source, survey, None, defect=act.of_defect
            )
        else:
            self.defects[act.of_defect or 0].pictures.remove(act.picture)
            self.pictures[act.picture].is_discarded = True

    def _act_at(self, survey: SurveyProgress, seq: int, event: Event) -> None:
        progress, act = survey.at(event.source), event.data or Act()
        progress.latest[event.kind] = Mark(seq, event.time)
        if event.kind in (*_ENDS_A_VISIT, "visit-started"):
            _end_visit(progress, seq)
        if event.kind in ("visit-started", "details", "picture-taken", "hand-reading"):
            progress.entries[seq] = act
        if event.kind == "visit-started":
            progress.visit = Visit(seq, event.source, act.probe, act.channels, survey.name)
            progress.visit.source = act.source
            progress.visited_object = act.object
            self.visits.append(progress.visit)
        elif event.kind == "skipped":
            progress.skip_reason = event.message
        elif event.kind == "entry-conflict":
            survey.conflicts[seq] = event
        elif event.kind == "picture-taken":
            self.pictures[act.picture or 0] = PicturePlace(event.source, survey, None)
        elif event.kind == "picture-discarded":
            self.pictures[act.picture or 0].is_discarded = True
            entries = progress.entries.items()
            progress.entries = {at: each for at, each in entries if each.picture != act.picture}


def fold(entries: Iterable[tuple[int, Measurement | Event]]) -> SurveyState:
    state = SurveyState()
    for seq, record in entries:
        state.take(seq, record)
    return state


def _note_result(progress: Progress, seq: int, measurement: Measurement) -> None:
    phone = measurement.basis.typed_on if measurement.basis else None
    is_beside_a_visit = progress.visit is not None and is_by_hand(measurement)
    if not is_beside_a_visit:
        _end_visit(progress, seq)
        progress.latest[_MEASURED] = Mark(seq, measurement.time)
    if phone or not is_beside_a_visit:
        progress.taken[phone] = seq
    progress.entries = {at: act for at, act in progress.entries.items() if progress.is_pending(at)}


def _end_visit(progress: Progress, seq: int) -> None:
    if progress.visit:
        progress.visit.ended, progress.visit = seq, None
