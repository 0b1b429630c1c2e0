"""All the points: which are being measured, and what the tester may do with them.

Each act is written to the journal and then folded into the state, as it is again at the next start.
"""

import json
import math
import sqlite3
from collections import Counter
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, Protocol

from msgspec.structs import replace

from daq.clock import Clock
from daq.errors import BadInput, JobFailed, NotFound, Refusal, suggest
from daq.metrology.timed_rules import NULL_HELD
from daq.records import Act, Event, Measurement, Reading
from daq.settings.instruments import Cladding
from daq.station.handhelds import by_role
from daq.station.loading import LIMITS
from daq.station.station import Station
from daq.store import opening, reader
from daq.survey import entered
from daq.survey.amending import amendment_of
from daq.survey.completion import lacks_unit
from daq.survey.evidence import progress_in
from daq.survey.findings import LiveFindings
from daq.survey.history import first_measured, recent_state
from daq.survey.inspection import Inspection
from daq.survey.occasion import Occasion, survey_called
from daq.survey.points import Point, load_the_forecast
from daq.survey.probes import LastPlace, share_a_sensor, with_probe
from daq.survey.renames import ObjectRenames, Renames
from daq.survey.sheets import RecordSheets
from daq.survey.state import (
    DETAILS,
    NO_REASON,
    Progress,
    Result,
    SurveyProgress,
    SurveyState,
    details_in,
    readings_in,
)
from daq.survey.thermograms import Thermograms
from daq.survey.typed import FRESH_POLLS, series_in, typed_result

_NOT_AT_A_POINT = ("survey-started", "survey-resumed", "point-added")
_BLOCKED = "the store is blocked and its buffer is full, so this was not done"


class UnknownPoint(NotFound):
    pass


class Busy(Refusal):
    """The probe, or the point, is on a running visit."""


class Journal(Protocol):
    @property
    def next_seq(self) -> int: ...

    def record(self, record: Measurement | Event) -> int | None: ...

    def warning(self, kind: str, source: str, message: str) -> None: ...

    def recorded(self, seq: int) -> Measurement | None: ...


class Survey:
    def __init__(
        self,
        station: Station,
        clock: Clock,
        recorder: Journal,
        *,
        latest: Callable[[str], Reading | None] = lambda _channel: None,
        use_head: Callable[[str, str | None], None] = lambda _channel, _head: None,
    ) -> None:
        self.station, self.state = station, SurveyState()
        self.findings = LiveFindings(station, self.state)
        self.points = {n: Point(n, keys, self.findings) for n, keys in station.points.items()}
        self.claddings: dict[str, Cladding] = {}  # by channel, while a point overrides it
        self.version = 0  # rises with every change that is on record
        self.sheets, self.inspection = RecordSheets(self), Inspection(self)
        self.thermograms = Thermograms(self)
        self._clock, self._recorder = clock, recorder
        self._store: Path | None = None
        self._latest, self._use_head = latest, use_head
        self._observed: dict[str, Point] = {}
        self._readers: dict[str, list[tuple[Point, str, str]]] = {}  # by instrument
        self._last_places: dict[str, LastPlace] = {}  # by a probe's channel

    def resume(self, store: sqlite3.Connection) -> None:
        """Take up the progress on record. No visit is resumed: the sensor may have moved."""
        self.state, self.points = recent_state(store), {}
        _, _, path = store.execute("PRAGMA database_list").fetchone()
        self._store = Path(path)
        self.findings = LiveFindings(self.station, self.state, self._store)
        self.reload(self.station, set())
        for point in self.points.values():
            if point.is_walked and (visit := point.progress.visit):
                self.act("visit-cut-short", visit.point, "the station stopped during this visit")

    def reload(self, station: Station, changed_channels: set[str]) -> None:
        """Points that are the same, on channels that are the same, keep their windows."""
        before, former, self.station, self.points = self.station, self.points, station, {}
        wanted = dict(station.points)
        renames = Renames(station, self.state.renamed)
        objects = ObjectRenames(station, self.state.renamed_objects)
        for kind, names in (("point-renamed", renames), ("object-renamed", objects)):
            for old, new in list(names.not_on_record()):
                if seq := self._recorder.record(event := self._event(kind, old, new)):
                    self.state.take(seq, event)
        for name, keys in self.state.added.items():
            if renames.today(name) != name:
                continue
            try:
                wanted.setdefault(name, entered.checked_point(station, name, objects.in_keys(keys)))
            except BadInput as error:
                if name not in wanted:
                    self._recorder.warning("point-dropped", name, f"added point: {error}")
        is_new_rule = (station.steady, station.survey) != (before.steady, before.survey)
        for name, point in former.items():
            was_rewired = changed_channels & set(point.wired.channels().values()) or (
                station.probes.get(point.probe or "") != before.probes.get(point.probe or "")
            )
            if is_new_rule or was_rewired or wanted.get(name) != point.settings:
                self._end(point, "visit-abandoned", "the station file was changed")
        self.state.periods.append(self._recorder.next_seq)
        self.findings.reload(station)
        for name, settings in wanted.items():
            point = self.points[name] = former.get(name) or Point(name, settings, self.findings)
            point.settings = settings
            point.changed()
            if point.observation:
                point.observation.known = point.known(station)
        fluxes = {point.flux for point in wanted.values() if point.flux}
        fluxes |= {probe.flux for probe in station.probes.values() if probe.flux}
        for channel in (each for each in fluxes if lacks_unit(station, each)):
            message = f'channel "{channel}" has no unit, so it gives no verdict. Add unit = "W/m2".'
            self._recorder.warning("no-unit", channel, message)
        if fluxes:
            load_the_forecast()
        self._sort_points()

    def take(self, instrument: str, moment: float, readings: Mapping[str, Reading]) -> None:
        for channel in self._last_places.keys() & readings.keys():
            self._last_places[channel].watch(readings[channel])
        for point, role, channel in self._readers.get(instrument, ()):
            reading, observation = readings.get(channel), point.observation
            if observation is None or reading is None or reading.value is None:
                if reading and reading.quality == "out-of-range" and channel == point.settings.lead:
                    self._notice_out_of_range(point, channel)
                continue
            uncorrected = reading.quality == "uncorrected" and role != "flux"
            # An ITP-2's null must have held during this visit, not at the point before.
            wait = NULL_HELD if point.wired.rule == "orgres" and role == "flux" else 0.0
            is_due = point.began_at is None or moment >= point.began_at + wait
            if (reading.quality == "good" or uncorrected) and is_due:
                found = observation.add(
                    role, moment, reading.value, uncorrected=uncorrected, raw=reading.raw
                )
                if found:
                    self._record(point, replace(found, time=self._clock.wall(moment)), moment)

    def start(self, name: str, details: Any, occasion: Occasion | None = None) -> None:
        """`details` may also name the `probe`, and say to `abandon` a visit that it is on."""
        point = self.find(name)
        details, probe, may_abandon = entered.with_choice(details)
        checked = entered.checked_details(self.station, point.settings, details)
        occasion = occasion or Occasion(self.state.current)
        by_role(occasion.handhelds, self.station.handhelds)
        is_typed = checked.flux is not None or checked.surface is not None
        is_typed |= bool(readings_in(self._pending_for_a_typed(point, occasion)))
        if point.settings.lead is None and probe is None and (is_typed or not self.station.probes):
            if is_typed and not occasion.is_past:
                self._make_room([point], name, may_abandon=may_abandon)
            if self.keep(*self.typed(point, details, occasion)) is None:
                raise JobFailed(_BLOCKED)
            return
        if occasion.survey is not self.state.current:
            raise Refusal("another survey has begun; start the visit again", "other_survey")
        probe, wired = with_probe(self.station, name, point.settings, probe)
        checked = entered.checked_details(self.station, wired, details)
        rivals = [
            other
            for other in self._observed.values()
            if point.is_walked
            and other.is_walked
            and (other is point or share_a_sensor(wired, other.wired))
        ]
        self._make_room(rivals, name, may_abandon=may_abandon)
        act = Act(probe, wired.channels(), object=wired.object) if point.is_walked else Act()
        act = replace(act, **checked.model_dump(exclude_none=True))
        seq = self.act("visit-started", name, "the windows start afresh", data=act)
        point.begin(self.station, wired, probe)
        point.carried, point.first_seq, point.began_at = {}, seq, self._clock.monotonic()
        point.came_from = self._last_places.get(wired.lead or "")
        if wired.flux:
            self._use_head(wired.flux, self.station.probes[probe].head if probe else None)
        self._observed[name] = point
        self._route()

    def stop(self, name: str, reason: Any = None, occasion: Occasion | None = None) -> None:
        point = self.find(name)
        if not (point.is_walked and point.observation) or self._is_overtaken(point, occasion):
            raise Refusal(f'"{name}" has no visit to stop', "no_visit", name=name)
        self._end(point, "visit-stopped", entered.checked_reason(reason or NO_REASON))

    def next_point(self) -> str:
        for point in self.points.values():
            if point.is_walked and not (point.observation or point.skipped or point.kept):
                return point.name
        raise BadInput("no point is waiting; start one by its name to repeat it")

    def annotate(self, name: str, details: Any) -> None:
        point = self.find(name)
        if point.observation is None:
            raise BadInput(f'"{name}" is not being measured; start it first, or amend its result')
        entered.checked_details(self.station, point.wired, details)
        self.sheets.change(name, dict.fromkeys(DETAILS) | details)

    def skip(self, name: str, reason: Any, occasion: Occasion | None = None) -> None:
        point = self.find(name)
        if not point.is_walked:
            message = f'"{name}" has a sensor of its own, and is always measured'
            raise Refusal(message, "is_fixed", name=name)
        if self._is_overtaken(point, occasion):
            message = f'"{name}" has been visited since; look at it again'
            raise Refusal(message, "visited_since", name=name)
        self.act("skipped", name, entered.checked_reason(reason or NO_REASON), occasion=occasion)
        if occasion is None or occasion.survey is self.state.current:
            self._release(point)

    def unskip(self, name: str, reason: Any = None, occasion: Occasion | None = None) -> None:
        if self.progress(self.find(name), occasion).skipped is None:
            raise Refusal(f'"{name}" was not skipped', "done_already")
        self.act("unskipped", name, entered.checked_reason(reason or NO_REASON), occasion=occasion)

    def discard(
        self, name: str, reason: Any, seq: Any = None, occasion: Occasion | None = None
    ) -> None:
        """Set aside one of the point's measurements, by default its latest. It stays on record."""
        point, reason = self.find(name), entered.checked_reason(reason)
        if type(seq) is int:
            with suppress(UnknownPoint):
                self.result(seq)  # an old one is no longer held
        results = self.progress(point, occasion).results
        chosen = [each for each in results if each.discarded is None and seq in (None, each.seq)]
        if not chosen:
            message = f'"{name}" has no such measurement to discard in this survey'
            raise Refusal(message, "no_measurement")
        self.act("discarded", name, reason, about=chosen[-1].seq)

    def undiscard(self, seq: int, reason: Any = None) -> None:
        result = self.result(seq)
        if result.discarded is None:
            raise Refusal(f"seq {seq} was not discarded", "done_already")
        reason = entered.checked_reason(reason or NO_REASON)
        self.act("undiscarded", result.point, reason, about=seq)

    def amend(self, seq: int, body: Any) -> None:
        reason, changes = entered.checked_amendment(self.station, body)
        self.change_result(self.result(seq), changes, reason)

    def change_result(self, result: Result, changes: dict[str, Any], reason: str) -> None:
        if "point" in changes:
            settings = self.find(changes["point"]).settings
            changes |= {"object": settings.object, "area": settings.area}
        amendment = self.amendment(result, changes)
        self.act("amended", result.point, reason, about=result.seq, data=amendment)
        if "point" in changes:  # the new point may have another cladding
            self.findings.rework(result)

    def amendment(self, result: Result, changes: dict[str, Any]) -> Act:
        name = self.findings.evidence.renames.today(changes.get("point", result.point))
        finding = self.findings.point_in(self.state.home_of(result.seq, result.original), name)
        return amendment_of(result, changes, self.station, finding)

    def add_picture(self, seq: int, picture: int, kind: str) -> None:
        act = Act(picture=picture, kind=kind)
        self.act("picture-added", self.result(seq).point, f"{kind} {picture}", about=seq, data=act)

    def add_point(self, name: Any, keys: Any) -> None:
        entered.checked_name(name, "point", self.points)
        if (today := self.findings.evidence.renames.today(name)) != name:
            message = f'"{name}" is the former name of "{today}"; choose another name'
            raise Refusal(message, "name_taken", name=name)
        if len(self.points) >= LIMITS["points"]:
            raise BadInput(f"a station has at most {LIMITS['points']} points")
        settings = entered.checked_point(self.station, name, keys)
        self.act("point-added", name, json.dumps(keys, ensure_ascii=False))
        self.findings.add_point(name)
        self.points[name] = Point(name, settings, self.findings)
        self._sort_points()

    def begin_survey(self, name: Any) -> None:
        """From here on every point is waiting again."""
        entered.checked_name(name, "survey", {each.name for each in self.state.surveys})
        self._turn_to("survey-started", name, "every point is waiting again")

    def resume_survey(self, name: Any) -> None:
        """Go back to an earlier survey, as it was left."""
        if (survey := survey_called(self.state, name)) is not self.state.current:
            self._turn_to("survey-resumed", survey.name or "", "its points are as they were left")

    def _turn_to(self, kind: str, name: str, message: str) -> None:
        for point in list(self._observed.values()):
            self._end(point, "visit-abandoned", "another survey began")
        self.act(kind, name, message)
        self.findings.reload(self.station)
        for point in self.points.values():
            point.changed()
        self._sort_points()

    def find(self, name: str) -> Point:
        if name not in self.points:
            message = f'no point is called "{name[:100]}"; {suggest(name[:100], self.points)}'
            raise UnknownPoint(message, "no_point", name=name[:100])
        return self.points[name]

    def result(self, seq: int) -> Result:
        if seq not in self.state.results:
            if (measurement := self._recorder.recorded(seq)) is None:
                raise UnknownPoint(f"no measurement has seq {seq}", "no_measurement")
            self.findings.rework(self.state.recall(seq, measurement))
            self._touch(measurement.point)
        return self.state.results[seq]

    def progress(self, point: Point, occasion: Occasion | None) -> Progress:
        survey = occasion.survey if occasion else self.state.current
        return progress_in(survey, self.findings.evidence.renames, point.name)

    def first_result(self, point: Point, survey: SurveyProgress, since: int) -> Result | None:
        """That survey's first one from that seq on that was made at the point, or moved to it."""
        names = self.findings.evidence.renames.all_names(point.name)
        if self._store and any(survey.points[n].pools for n in names if n in survey.points):
            with opening.snapshot(self._store) as store:
                for seq in filter(None, [first_measured(store, each, since) for each in names]):
                    self.result(seq)  # an old one is no longer held
        later = (
            result
            for seq, result in self.state.results.items()
            if seq >= since
            and (result.original.point in names or (seq == since and result.point in names))
            and self.state.home_of(seq, result.original) is survey
        )
        return min(later, key=lambda result: result.seq, default=None)

    @property
    def observed(self) -> list[Point]:
        return list(self._observed.values())

    def act(
        self,
        kind: str,
        source: str,
        message: str,
        about: int | None = None,
        data: Act | None = None,
        occasion: Occasion | None = None,
    ) -> int:
        """Put it on record, and fold it into the state."""
        if occasion and occasion.survey is not self.state.current:
            data = replace(data or Act(), survey=occasion.survey.name or "")
        data = None if data == Act() and kind != "amended" else data
        event = replace(self._event(kind, source, message), about=about, data=data)
        if (seq := self._recorder.record(event)) is None:
            raise JobFailed(_BLOCKED)
        self.state.take(seq, event)
        if kind.startswith("thermogram-") or (data and (data.defect or data.of_defect)):
            self.version += 1
        elif kind not in _NOT_AT_A_POINT:
            self._touch(source, data.point if data else None)
        return seq

    def _is_overtaken(self, point: Point, occasion: Occasion | None) -> bool:
        """Whether the point has had a visit or a result that the tester did not know of."""
        if occasion is None or occasion.visit is None:
            return False
        progress = self.progress(point, occasion)
        return (
            max(progress.last_measured, progress.visit.seq if progress.visit else 0)
            > occasion.visit
        )

    def _event(self, kind: str, source: str, message: str) -> Event:
        return Event(self._clock.wall(), kind, source, message)

    def _touch(self, *names: str | None) -> None:
        """After a change at these points, by the names on record."""
        self.version += 1
        for name in map(self.findings.evidence.renames.today, filter(None, names)):
            self.findings.changed(name)
            if point := self.points.get(name):
                point.changed()

    def _notice_out_of_range(self, point: Point, channel: str) -> None:
        """The poller records a fault when it begins. A new survey needs its own record of it."""
        noticed, results = self.state.current.out_of_range, point.progress.results
        if channel in noticed and not (results and results[-1].seq > noticed[channel]):
            return
        if channel not in noticed and any(channel in s.out_of_range for s in self.state.surveys):
            self._recorder.record(self._event("out-of-range", channel, "it is still out of range"))
        noticed[channel] = self._recorder.next_seq - 1
        self._touch(point.name)

    def _make_room(self, rivals: list[Point], name: str, *, may_abandon: bool) -> None:
        """Where the station file has no probes, the tester's word is taken without asking."""
        rivals = [each for each in rivals if each.observation]
        for other in (each for each in rivals if each.probe and not may_abandon):
            still = f'"{other.probe}" is still measuring "{other.name}"'
            message = f"{still}. Wait, or abandon that visit"
            raise Busy(message, "busy", probe=other.probe, point=other.name)
        for other in rivals:
            if other.name != name or other.probe:
                self._end(other, "visit-abandoned", f'the sensor went to "{name}"')

    def _end(self, point: Point, kind: str, message: str) -> None:
        if point.observation and point.is_walked:
            self.act(kind, point.name, message)
        self._release(point)

    def _release(self, point: Point) -> None:
        point.observation = point.began_at = point.came_from = None
        if self._observed.pop(point.name, None):
            self._route()

    def typed(
        self, point: Point, details: Any, occasion: Occasion
    ) -> tuple[Measurement, list[Act]]:
        """The result that typed values would give, and the entries that would go with it."""
        checked = entered.checked_details(self.station, point.settings, details)
        pending = self._pending_for_a_typed(point, occasion)
        series = series_in(pending, self.station) if checked.flux is None else None
        entries = details_in(pending) | checked.model_dump(exclude_none=True)
        entries |= {"flux": series.flux} if series else {}
        if point.settings.lead or not entries.keys() & {"flux", "surface"}:
            message = f'"{point.name}" has no sensor; type in its flux or surface temperature'
            raise Refusal(message, "no_value")
        earlier, now = self.findings.point_in(occasion.survey, point.name), self._clock.wall()
        result = typed_result(
            self.station, point, entries, series, occasion, earlier, now, self._reading_at
        )
        return result, pending

    def add_reading(self, name: str, table: Any, occasion: Occasion) -> None:
        """Of a hand flux meter that is settling. A flux of None takes the last one back."""
        flux = entered.checked_reading(self.station, self.find(name).settings, table)
        time = min(occasion.time or math.inf, self._clock.wall())
        act = Act(reading=(time, flux), typed_on=occasion.typed_on)
        message = "the last one is taken back" if flux is None else f"{flux:g} W/m2"
        self.act("hand-reading", name, message, data=act, occasion=occasion)

    def _pending_for_a_typed(self, point: Point, occasion: Occasion) -> list[Act]:
        progress = self.progress(point, occasion)
        pending = progress.pending(occasion.typed_on)
        if progress.visit:  # the rest is for the probe's measurement
            return [each for each in pending if occasion.typed_on and each.typed_on]
        return pending

    def _reading_at(self, channel: str, time: float | None) -> float | None:
        """Its good value now, or else at that time."""
        if time is None:
            reading = self._latest(channel)
            return reading.value if reading and reading.quality == "good" else None
        if self._store is None or channel not in self.station.owners:
            return None
        with opening.snapshot(self._store) as store:
            age = FRESH_POLLS * self.station.owners[channel].settings.every
            return reader.good_value(store, channel, time - age, time)

    def keep(self, measurement: Measurement, pending: list[Act]) -> int | None:
        """Put a result on record, with the pictures that waited for it."""
        pictures = [each for each in pending if each.picture]
        if seq := self._recorder.record(measurement):
            self.state.take(seq, measurement)
            for each in pictures:
                self.add_picture(seq, each.picture or 0, each.kind or "")
            self.state.forget_old(measurement.point)
            self._touch(measurement.point)
        return seq

    def _record(self, point: Point, measurement: Measurement, now: float) -> None:
        measurement = point.complete(measurement, self.station, now)
        # The rest of what was typed in was true for this measurement, not for the next.
        carried = point.details.model_dump(include={"tester", "weather"}, exclude_none=True)
        if seq := self.keep(measurement, point.progress.pending()):
            point.first_seq, point.carried = seq + 1, {} if point.is_walked else carried
        level = measurement.flux if point.wired.flux else measurement.surface
        if point.probe and point.wired.lead and level is not None:
            self._last_places[point.wired.lead] = LastPlace(
                point.name, level, bool(point.wired.flux)
            )
        if point.is_walked:
            self._release(point)

    def _sort_points(self) -> None:
        """Work out which points take turns, and start the others."""
        points, probes = self.points.values(), self.station.probes.values()
        leads = Counter(point.settings.lead for point in points)
        carried = {name for probe in probes for name in (probe.flux, probe.surface)}
        carried |= {
            p.settings.surface for p in points if p.settings.flux and leads[p.settings.flux] > 1
        }
        for point in points:
            lead = point.settings.lead
            is_walked = lead is None or leads[lead] > 1 or lead in carried
            if is_walked != point.is_walked:
                self._end(point, "visit-abandoned", "it now has its sensor to itself")
                point.is_walked = is_walked
                point.changed()
            if not is_walked and point.observation is None:
                point.begin(self.station)
                point.first_seq = self._recorder.next_seq
        self._observed = {point.name: point for point in points if point.observation}
        self.version += 1
        self._route()

    def _route(self) -> None:
        """Work out which readings go to which point."""
        self._readers, self.claddings = {}, {}
        load = {"load": self.station.survey.load} if self.station.survey.load else {}
        for point in sorted(self._observed.values(), key=lambda p: p.is_walked):  # a visit wins
            described = self.station.objects.get(point.settings.object or "")
            medium = (
                {"medium": described.medium_channel}
                if described and described.medium_channel
                else {}
            )
            for role, channel in (load | medium | point.wired.channels()).items():
                if owner := self.station.owners.get(channel):
                    self._readers.setdefault(owner.name, []).append((point, role, channel))
            if point.wired.surface and point.wired.cladding:
                self.claddings[point.wired.surface] = point.wired.cladding
