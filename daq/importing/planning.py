"""Hold what was read against the store, and work out what is to be written."""

import dataclasses
import hashlib
import sqlite3
import time
from collections import Counter
from pathlib import Path
from typing import Any

from msgspec.structs import replace

from daq.clock import local_time
from daq.errors import BadInput, nearest
from daq.importing.found import Found, LoggedVisit, Row
from daq.importing.matching import Meaning, as_row, earlier_imports, former_selves, match_rows
from daq.importing.names import PointNames
from daq.importing.plan import Correction, NewResult, NewVisit, Plan, Replaced, Step
from daq.judgement.flags import Trust, trust_in
from daq.metrology import grades
from daq.metrology.plausibility import cause_of_doubt
from daq.records import Act, Basis, Measurement, Source
from daq.settings.survey import ROLES, PointSettings
from daq.station.relations import with_defaults
from daq.station.station import Station
from daq.station.surfaces import known_surface
from daq.store import reader
from daq.survey import entered
from daq.survey.completion import completed
from daq.survey.evidence import progress_in
from daq.survey.history import whole_state
from daq.survey.renames import ObjectRenames, Renames
from daq.survey.state import Result, SurveyProgress, SurveyState
from daq.survey.typed import FRESH_POLLS
from daq.wording import advice_for

_MOST_MISTAKES = 200
_A_DAY = 86400.0


class Target:
    """The survey that an import goes into, as the store has it."""

    def __init__(
        self, station: Station, store: sqlite3.Connection | None, name: str | None
    ) -> None:
        self.station, self.store = station, store
        self.state = state = whole_state(store) if store else SurveyState()
        self.as_of = reader.position(store)[1] if store else 0
        self.renames = Renames(station, state.renamed)
        self.objects = ObjectRenames(station, state.renamed_objects)
        known = {each.name or "": each for each in state.surveys}
        self.is_new = name is not None and name not in known
        if self.is_new:
            _check_new_name(name or "", list(known))
        self.survey = state.current if name is None else known.get(name) or SurveyProgress(name)
        self.points = dict(station.points)
        for added, keys in state.added.items():
            if self.renames.today(added) == added and added not in self.points:
                self.points[added] = with_defaults(
                    PointSettings.model_construct(**self.objects.in_keys(keys)), station.survey
                )

    def with_added_points(self) -> Station:
        return dataclasses.replace(self.station, points=self.points)

    def names(self) -> PointNames:
        return PointNames(
            {each: name for name in self.points for each in self.renames.all_names(name)}
        )

    def results(self) -> dict[str, list[Result]]:
        """By today's name of the point where each was made, and of that where it is now."""
        found: dict[str, list[Result]] = {}
        for result in (
            each for progress in self.survey.points.values() for each in progress.results
        ):
            for name in {
                self.renames.today(result.original.point),
                self.renames.today(result.point),
            }:
                found.setdefault(name, []).append(result)
        return {name: sorted(results, key=lambda r: r.seq) for name, results in found.items()}


def _check_new_name(name: str, known: list[str]) -> None:
    entered.checked_name(name, "survey", ())
    near = nearest(name, known)
    if near and near.casefold().split() == name.casefold().split():
        raise BadInput(f'--survey: the store has no survey "{name}"; did you mean "{near}"?')


class Planner:
    def __init__(self, target: Target, file: Path, handhelds: list[str]) -> None:
        self.counts: Counter[str] = Counter()  # added, corrected, known and unsettled
        self.remarks: list[str] = []
        self._target, self._file, self._handhelds = target, file, handhelds
        self._results, self._now = target.results(), round(time.time(), 3)
        with file.open("rb") as content:
            self._sha256 = hashlib.file_digest(content, "sha256").hexdigest()
        self._steps: list[Step] = []
        self._mistakes: list[str] = []
        self._rows: list[tuple[Row, Result | None]] = []  # each with the result that it has
        self._added: dict[str, list[Measurement]] = {}

    def plan(self, found: Found, meaning: Meaning | None) -> Plan:
        """Raises BadInput with all the mistakes."""
        self._mistakes, self.remarks = list(found.mistakes), list(found.remarks)
        by_point: dict[str, list[Row]] = {}
        for row in found.rows:
            by_point.setdefault(row.point, []).append(row)
        for point, rows in by_point.items():
            self._take_rows(point, rows, meaning)
        self._take_former_selves(meaning)
        if early := [row for row in found.rows if (row.time or 0.0) > self._now + _A_DAY]:
            self.remarks.append(f"{early[0].place}: its time is still to come. Check the date.")
        for visit in found.visits:
            self._take_visit(visit)
        if self._mistakes:
            more = len(self._mistakes) - _MOST_MISTAKES
            tail = [f"And {more} more mistakes."] * (more > 0) + ["Nothing was imported."]
            raise BadInput("\n".join(self._mistakes[:_MOST_MISTAKES] + tail))
        target, points = self._target, sorted({*by_point, *(each.point for each in found.visits)})
        return Plan(
            self._file.name, target.as_of, target.survey.name, target.is_new, points, self._steps
        )

    def _take_rows(self, point: str, rows: list[Row], meaning: Meaning | None) -> None:
        matches = match_rows(rows, self._results.get(point, []), meaning)
        self._mistakes += matches.mistakes
        self.remarks += matches.remarks
        self._rows += [*matches.known, *((row, None) for row in matches.new)]
        for row, result, changes in matches.changed:
            self._steps.append(Correction(result.seq, changes, Act(source=self._source_of(row))))
            self._warn_if_implausible(row.place, replace(result.measurement, **changes))
        for row in matches.new:
            try:
                self._steps.append(NewResult(measurement := self._result_of(row)))
                self._warn_if_implausible(row.place, measurement)
            except BadInput as error:
                self._mistakes.append(f"{row.place}: {error}")
        added, corrected = len(matches.new), len(matches.changed)
        known = len(rows) - added - corrected - len(matches.remarks)
        self.counts.update(added=added, corrected=corrected, known=known)

    def _take_former_selves(self, meaning: Meaning | None) -> None:
        results = {each.seq: each for found in self._results.values() for each in found}
        for row, result in former_selves(self._rows, results.values(), self._file.name):
            when = local_time(result.original.time).isoformat(" ", "minutes")[:16]
            earlier = f'the result of "{result.point}" at {when}'
            if meaning == "correction":
                self._steps.append(Replaced(result.seq))
                self.remarks.append(f"{row.place}: replaces {earlier}, which is discarded.")
            elif meaning is None:
                self.remarks.append(
                    f"{row.place}: has the numbers of {earlier}, which still counts. If you have "
                    "only corrected its point or its time, import again with --correction."
                )

    def _warn_if_implausible(self, place: str, m: Measurement) -> None:
        known = known_surface(self._target.station, m.object)
        if cause := cause_of_doubt(known, m.flux, m.surface, m.ambient, m.wind):
            self.remarks.append(f"{place}: will not count. Look for a slip. {advice_for(cause)}")

    def _source_of(self, row: Row) -> Source:
        values = {key: value for key, value in row.values.items() if value is not None}
        return Source("sheet", self._file.name, self._sha256, values | {"time": row.time_key})

    def _result_of(self, row: Row) -> Measurement:
        """With the air and the wind that the station read at that time, where the row has none."""
        store, station, read = self._target.store, self._target.station, dict[str, Any]()
        details = {key: value for key, value in row.values.items() if value is not None}
        channels = self._target.points[row.point].channels()
        for role in channels.keys() - {"flux", "surface", *details}:
            if (
                store
                and row.time
                and row.time_key
                and (owner := station.owners.get(channels[role]))
            ):
                since = row.time - FRESH_POLLS * owner.settings.every
                if (value := reader.good_value(store, channels[role], since, row.time)) is not None:
                    read[role] = value
        m = Measurement(row.time or self._now, row.point, rule="typed", **read)
        wired = {role: channels[role] for role in read}
        return self._completed(m, wired, details, self._source_of(row), row.handhelds)

    def _take_visit(self, visit: LoggedVisit) -> None:
        state, today = self._target.state, self._target.renames.today
        source = Source("log", self._file.name, self._sha256, as_row(visit))
        for result in self._results.get(visit.point, []):
            m = result.original
            if (
                m.channel
                and not (m.basis and m.basis.source)
                and visit.began <= m.time <= visit.ended
            ):
                self.counts["known"] += 1  # the station measured it itself
                return
        visits = [(today(v.point), v) for v in state.visits if v.survey == self._target.survey.name]
        earlier = list(earlier_imports(visit, self._sha256, visits))
        before = state.results.get(earlier[-1].ended or 0) if earlier else None
        if earlier and today(earlier[-1].point) == visit.point and earlier[-1].source:
            is_same_result = _outcome(before.original if before else None) == _outcome(
                visit.measurement
            )
            if is_same_result and earlier[-1].source.row == source.row:
                self.counts["known"] += 1
                return
        for result in filter(None, (state.results.get(each.ended or 0) for each in earlier)):
            if result.discarded is None:
                self._steps.append(Replaced(result.seq))
                self._results[today(result.point)].remove(result)
                self.remarks.append(
                    f'{visit.place}: replaces its earlier import at "{today(result.point)}".'
                )
        self._add_visit(visit, source)

    def _add_visit(self, visit: LoggedVisit, source: Source) -> None:
        m = visit.measurement
        try:
            if m:
                m = replace(m, point=visit.point, probe=visit.probe)
                m = self._completed(m, visit.channels, visit.details, source, visit.handhelds)
                self._warn_if_implausible(visit.place, m)
        except BadInput as error:
            self._mistakes.append(f"{visit.place}: {error}")
        start = Act(visit.probe, visit.channels, source=source)
        start = replace(start, object=self._target.points[visit.point].object, **visit.details)
        self._steps.append(NewVisit(visit.point, start, visit.scans, m, visit.nearness))
        self.counts["added" if m else "unsettled"] += 1
        if m is None:
            self.remarks.append(f'{visit.place}: "{visit.point}" never settled: {visit.nearness}')

    def _completed(
        self,
        m: Measurement,
        channels: dict[str, str],
        details: dict[str, Any],
        source: Source,
        handhelds: tuple[str, ...],
    ) -> Measurement:
        target, added = self._target, self._added.setdefault(m.point, [])
        progress = progress_in(target.survey, target.renames, m.point)
        if not (added or progress.visit):  # what a phone has entered there goes with the first
            details = progress.pending_details | details
        wired = target.points[m.point].model_copy(update={r: channels.get(r) for r in ROLES})
        typed = entered.Details.model_construct(
            **{k: v for k, v in details.items() if k not in channels}
        )
        basis = replace(m.basis or Basis(), received=self._now, source=source)
        m = replace(m, survey=target.survey.name, basis=basis)
        m = completed(m, target.station, wired, typed, handhelds or self._handhelds)
        kept = (r.measurement for r in self._results.get(m.point, []) if r.discarded is None)
        earlier = [*kept, *added[-grades.REPEATS_COMPARED :]]
        added.append(m)
        return replace(m, flags=(*m.flags, "repeat")) if self._disagrees(m, earlier) else m

    def _disagrees(self, m: Measurement, earlier: list[Measurement]) -> bool:
        alike = (
            e
            for e in earlier
            if (e.flux is None) == (m.flux is None) and trust_in(e.flags) > Trust.NONE
        )
        values = (
            grades.repeated_quantity(each.flux, each.surface, each.ambient) for each in (*alike, m)
        )
        return grades.repeats_disagree(
            [v for v in values if v is not None], self._target.station.test.grade
        )


def _outcome(m: Measurement | None) -> object:
    """What the rule gave. Another sensitivity or clock gives another."""
    return m and (round(m.time, 3), m.flux if m.flux is not None else m.surface)
