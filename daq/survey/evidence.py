"""One survey's state, as the judgement takes it: by today's names and today's constants."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import replace
from operator import attrgetter, itemgetter

from msgspec import structs

from daq.judgement.defects import DefectEvidence
from daq.judgement.evidence import FailedTry, PointEvidence, Repeat, ThermalEvidence
from daq.judgement.notes import note
from daq.records import Measurement, Placing
from daq.station.station import Station
from daq.survey.pools import Pool
from daq.survey.renames import ObjectRenames, Renames
from daq.survey.rework import Rework, no_rework
from daq.survey.spans import span_of
from daq.survey.state import NO_REASON, Mark, Progress, Result, SurveyProgress, SurveyState

_NEVER = Mark(0, 0.0)


class SurveyEvidence:
    def __init__(
        self,
        station: Station,
        state: SurveyState,
        survey: SurveyProgress,
        times: tuple[float, float] = (-math.inf, math.inf),
    ) -> None:
        """Only what happened within `times` is evidence."""
        self.station, self.renames = station, Renames(station, state.renamed)
        self.objects = ObjectRenames(station, state.renamed_objects)
        self.reworks: Mapping[int, Rework] = {}  # by seq
        self._survey, self._times = survey, times
        _, last = span_of(state, survey)
        self._added = {
            name: self.objects.in_keys(keys)
            for name, keys in state.added.items()
            if state.added_at[name] <= last and self.renames.today(name) == name
        }
        self._defects, self._thermograms = state.defects, state.thermograms
        self._ever_added = state.added.keys()
        self._leads = Counter(point.lead for point in station.points.values())

    def names(self) -> list[str]:
        """The planned points in their order, and then any other that the survey has."""
        planned = dict.fromkeys([*self.station.points, *self._added])
        others = {self.renames.today(name) for name in self._survey.points} - planned.keys()
        return [*planned, *sorted(others)]

    def defects(self) -> list[DefectEvidence]:
        found = []
        for seq, each in self._defects.items():
            if each.survey is self._survey and each.discarded is None:
                point = each.defect.point and self.renames.today(each.defect.point)
                on = self.objects.of(each.defect.object)
                defect = structs.replace(each.defect, point=point, object=on)
                found.append(DefectEvidence(seq, defect, tuple(each.pictures)))
        return found

    def thermograms(self) -> list[ThermalEvidence]:
        return [
            ThermalEvidence(
                picture, self.placed_today(each.placed.placing), each.placed.surface_map
            )
            for picture, each in self._thermograms.items()
            if each.survey is self._survey and not each.is_discarded
            if each.placed and each.placed.placing and each.placed.surface_map
        ]

    def placed_today(self, placing: Placing) -> Placing:
        return structs.replace(placing, object=self.objects.today(placing.object))

    def progress(self, name: str) -> Progress:
        """Of a point, under all the names that it has had. It is for reading only."""
        return progress_in(self._survey, self.renames, name)

    def measurements(self, name: str) -> Iterator[tuple[int, Measurement]]:
        """Each that may need to be worked out again, with its seq."""
        yield from ((each.seq, each.original) for each in self.progress(name).results)
        for each in self.renames.all_names(name):
            pools = self._survey.points.get(each, Progress()).pools.values()
            yield from ((pool.seq, pool.latest) for pool in pools)

    def of(self, name: str) -> PointEvidence:
        progress = self.progress(name)
        results = [each for each in progress.results if self._is_in_time(each.original.time)]
        kept = [self._repeat(each) for each in results if each.discarded is None]
        repeats = sorted([*self._pooled(name), *kept], key=attrgetter("seq"))
        latest = repeats[-1].measurement if repeats else None
        then = self.objects.of(latest.object if latest else progress.visited_object)
        is_listed = name in self.station.points or name in self._ever_added
        is_gone = bool(self.station.points and then and not is_listed)
        if settings := self.station.points.get(name):
            on, area = settings.object, settings.area
        else:
            on = None if is_gone else then or self._added.get(name, {}).get("object")
            area = latest.area if latest else None
        keys = vars(settings) if settings else self._added.get(name, {})
        return PointEvidence(
            name=name,
            object=on,
            area=area,
            repeats=tuple(repeats),
            failed_try=self._failed_try(name, progress, results),
            skipped="" if progress.skipped == NO_REASON else progress.skipped,
            is_planned=name in self.station.points or name in self._added,
            is_gone=is_gone,
            former_object=None if on else then,
            across=keys.get("across"),
            up=keys.get("up"),
            clock=keys.get("clock"),
        )

    def part_of(self, whole: Pool, part: Pool) -> Repeat:
        """Some of a pool's results, with the corrections that the whole pool gets."""
        repeat = self._reworked(whole.seq, part.mean, part.latest.object, False, part.count)
        return replace(repeat, seq=part.seq)

    def _is_in_time(self, time: float) -> bool:
        return self._times[0] <= time <= self._times[1]

    def _repeat(self, result: Result) -> Repeat:
        is_accepted = bool(result.amendment.accepted)
        return self._reworked(result.seq, result.measurement, result.original.object, is_accepted)

    def _pooled(self, name: str) -> Iterator[Repeat]:
        for each in self.renames.all_names(name):
            for pool in self._survey.points.get(each, Progress()).pools.values():
                yield self._reworked(pool.seq, pool.mean, pool.latest.object, False, pool.count)

    def _reworked(
        self, seq: int, m: Measurement, measured_on: str | None, is_accepted: bool, count: int = 1
    ) -> Repeat:
        rework = self.reworks.get(seq) or no_rework(m, self.station)
        on = self.objects.of(measured_on)
        return Repeat(seq, rework.apply(m), on, is_accepted, rework.remarks, rework.sensors, count)

    def _failed_try(self, name: str, progress: Progress, results: list[Result]) -> FailedTry | None:
        if (visit := progress.fruitless_visit) and self._is_in_time(visit.time):
            return FailedTry(visit.seq, note("outcome_none"))
        lead = self.station.points[name].lead if name in self.station.points else None
        seq = self._survey.out_of_range.get(lead) if lead and self._leads[lead] == 1 else None
        if seq is None or any(each.seq > seq for each in results):
            return None
        return FailedTry(seq, note("outcome_range"))


def progress_in(survey: SurveyProgress, renames: Renames, name: str) -> Progress:
    found = [progress for each in renames.all_names(name) if (progress := survey.points.get(each))]
    return found[0] if len(found) == 1 else _merged(found)


def _merged(parts: list[Progress]) -> Progress:
    def last_at(kind: str) -> Progress:
        return max(parts, key=lambda each: each.latest.get(kind, _NEVER), default=Progress())

    kinds = {kind for each in parts for kind in each.latest}
    return Progress(
        results=sorted(
            (result for each in parts for result in each.results), key=attrgetter("seq")
        ),
        visit=last_at("visit-started").visit,
        latest={kind: last_at(kind).latest[kind] for kind in kinds},
        skip_reason=last_at("skipped").skip_reason,
        visited_object=last_at("visit-started").visited_object,
        entries={seq: act for each in parts for seq, act in each.entries.items()},
        taken=dict(
            sorted((item for each in parts for item in each.taken.items()), key=itemgetter(1))
        ),
    )
