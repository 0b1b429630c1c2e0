"""The running survey's findings. A change at one point has only its own object judged again."""

import logging
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

from daq.errors import BadInput, JobFailed
from daq.judgement.defects import DefectFinding
from daq.judgement.evidence import Repeat
from daq.judgement.findings import defects_of, judge_inspected
from daq.judgement.objects import ObjectFinding
from daq.judgement.points import PointFinding, judge_point
from daq.records import Measurement
from daq.station.station import Station
from daq.store import opening
from daq.survey.evidence import SurveyEvidence
from daq.survey.rework import Rework, reworks_of
from daq.survey.state import Result, SurveyProgress, SurveyState

log = logging.getLogger("daq")


class LiveFindings:
    def __init__(self, station: Station, state: SurveyState, store: Path | None = None) -> None:
        self.state, self._store = state, store
        self._reworks: dict[int, Rework] = {}
        self._reworked_for: tuple[Any, ...] | None = None  # the constants that `_reworks` are for
        self._points: dict[str, PointFinding] = {}
        self._objects: dict[str, ObjectFinding] = {}
        self._members: dict[str | None, dict[str, PointFinding]] = {}  # by object
        self._of_other_surveys: dict[str, dict[int, PointFinding]] = {}  # by their first seq
        self._start_afresh(station)

    def reload(self, station: Station) -> None:
        """For a new station file or survey. All is judged now, so that no poll waits later."""
        self._start_afresh(station)
        claddings = {name: p.cladding for name, p in station.points.items() if p.cladding}
        constants = (station.instruments, claddings, self.state.current.first_seq)
        if self._reworked_for != constants:
            self._reworks.clear()
            self._reworked_for, evidence = constants, self.evidence
            names = evidence.names()
            self._rework((name, *each) for name in names for each in evidence.measurements(name))
        for name in station.objects:
            self.object(name)

    def add_point(self, name: str) -> None:
        self._read_the_plan(self.evidence.station)
        self.changed(name)

    def rework(self, result: Result) -> None:
        point = self.evidence.renames.today(result.point)
        self._rework([(point, result.seq, result.original)])
        self.changed(point)

    def changed(self, point: str) -> None:
        self._stale.add(point)
        self._of_other_surveys.pop(point, None)

    def point(self, name: str) -> PointFinding:
        if name not in self._points:
            self.changed(name)
        self._catch_up()
        return self._points[name]

    def point_in(self, survey: SurveyProgress, name: str) -> PointFinding:
        if survey is self.state.current:
            return self.point(name)
        known = self._of_other_surveys.setdefault(name, {})
        if survey.first_seq not in known:
            evidence = SurveyEvidence(self.evidence.station, self.state, survey)
            evidence.reworks = self._reworks
            self._rework((name, *each) for each in evidence.measurements(name))
            known[survey.first_seq] = judge_point(evidence.station, evidence.of(name))
        return known[survey.first_seq]

    def with_another(self, name: str, repeat: Repeat) -> tuple[PointFinding, ObjectFinding | None]:
        """How the point and its object would stand with one more result."""
        station, evidence = self.evidence.station, self.point(name).evidence
        repeats = (*evidence.repeats, repeat)
        point = judge_point(
            station, replace(evidence, repeats=repeats, failed_try=None, skipped=None)
        )
        if evidence.object not in station.objects:
            return point, None
        members = self._members[evidence.object] | {name: point}
        return point, self._judged(evidence.object, list(members.values()))

    def object(self, name: str | None) -> ObjectFinding | None:
        station = self.evidence.station
        if name is None or name not in station.objects:
            return None
        self._catch_up()
        if name not in self._objects:
            members = self._members.get(name, {})
            in_order = sorted(members, key=lambda p: (self._order.get(p, len(self._order)), p))
            self._objects[name] = self._judged(name, [members[p] for p in in_order])
        return self._objects[name]

    def object_changed(self, name: str | None) -> None:
        if (today := self.evidence.objects.of(name)) in self.evidence.station.objects:
            self._objects.pop(today or "", None)
        elif today:  # what was left on a lost object may have held up any other
            self._objects.clear()

    def defects(self) -> list[DefectFinding]:
        found = self.evidence.defects()
        objects = {name: self.object(name) for name in self.evidence.station.objects if found}
        return defects_of(found, {name: each for name, each in objects.items() if each})

    def _judged(self, name: str, points: list[PointFinding]) -> ObjectFinding:
        seen = self.evidence
        return judge_inspected(seen.station, name, points, seen.defects(), seen.thermograms())

    def _start_afresh(self, station: Station) -> None:
        self._read_the_plan(station)
        self._stale = set(self._order)
        for found in (self._points, self._objects, self._members, self._of_other_surveys):
            found.clear()

    def _read_the_plan(self, station: Station) -> None:
        self.evidence = SurveyEvidence(station, self.state, self.state.current)
        self.evidence.reworks = self._reworks
        self._order = {name: number for number, name in enumerate(self.evidence.names())}

    def _catch_up(self) -> None:
        while self._stale:
            name = self._stale.pop()
            if before := self._points.get(name):
                del self._members[before.evidence.bears_on][name]
                self._objects.pop(before.evidence.bears_on or "", None)
            point = self._points[name] = judge_point(self.evidence.station, self.evidence.of(name))
            self._members.setdefault(point.evidence.bears_on, {})[name] = point
            self._objects.pop(point.evidence.bears_on or "", None)

    def _rework(self, measurements: Iterable[tuple[str, int, Measurement]]) -> None:
        if self._store is None or not (wanted := list(measurements)):
            return
        try:
            with opening.snapshot(self._store) as store:
                self._reworks |= reworks_of(wanted, self.evidence.station, store)
        except (BadInput, JobFailed) as error:  # a store that cannot be read must not end the run
            log.warning("earlier results cannot be checked, and do not count: %s", error)
            self._reworks |= {seq: Rework(new_flags=("outdated",)) for _, seq, _ in wanted}
            self._reworked_for = None
