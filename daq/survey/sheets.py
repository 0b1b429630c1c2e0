"""What a tester writes on a point's record sheet, and the pictures that go with it.

Each entry goes with a measurement, or waits at its point for the next one.
"""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from msgspec.structs import replace

from daq.errors import NotFound, Refusal
from daq.records import Act
from daq.survey import entered
from daq.survey.occasion import Occasion
from daq.survey.points import Point
from daq.survey.state import Result, as_entry, details_in

if TYPE_CHECKING:
    from daq.survey.survey import Survey

WRITTEN_LATER = "written after the measurement"


class RecordSheets:
    def __init__(self, survey: "Survey") -> None:
        self._survey = survey
        self._writers: dict[tuple[str | None, str, int | str | None, str], str | None] = {}

    def change(self, name: str, table: Any, occasion: Occasion | None = None) -> None:
        """Change only the keys that `table` has. None clears one."""
        survey, point = self._survey, self._survey.find(name)
        occasion = occasion or Occasion(survey.state.current)
        result = self.measurement_for(point, occasion)
        if result:
            changes = entered.checked_changes(survey.station, None, table)
            shown = {field: getattr(result.measurement, field) for field in changes}
        else:
            is_measured = point.observation and occasion.survey is survey.state.current
            is_measured = is_measured and not occasion.typed_on
            wired = point.wired if is_measured else point.settings
            changes = entered.checked_changes(survey.station, wired, table)
            shown = details_in(survey.progress(point, occasion).pending(occasion.typed_on))
            shown = point.carried | shown if is_measured else shown
        changes = {field: value for field, value in changes.items() if value != shown.get(field)}
        if not changes:
            return
        if result:
            survey.change_result(result, changes, WRITTEN_LATER)
        else:
            entry = replace(as_entry(changes), typed_on=occasion.typed_on)
            survey.act("details", point.name, ", ".join(changes), data=entry, occasion=occasion)
            point.carried = {key: each for key, each in point.carried.items() if key not in changes}
        self._record_conflicts(point, result, shown, changes, occasion)

    def measurement_for(self, point: Point, occasion: Occasion) -> Result | None:
        """None for the point's running visit, or its next."""
        survey, visit = self._survey, occasion.visit
        progress = survey.progress(point, occasion)
        if occasion.typed_on:
            return None
        if visit is None:
            is_measured = point.observation and occasion.survey is survey.state.current
            kept = [each for each in progress.results if each.discarded is None]
            return None if is_measured or not kept else kept[-1]
        if progress.visit and progress.visit.seq == visit and point.observation:
            return None
        return survey.first_result(point, occasion.survey, visit)

    def add_picture(self, name: str, picture: int, kind: str, occasion: Occasion) -> None:
        survey, point = self._survey, self._survey.find(name)
        if result := self.measurement_for(point, occasion):
            survey.add_picture(result.seq, picture, kind)
        else:
            taken = Act(picture=picture, kind=kind, typed_on=occasion.typed_on)
            survey.act("picture-taken", name, f"{kind} {picture}", data=taken, occasion=occasion)

    def discard_picture(self, picture: int, reason: Any) -> None:
        """It stays in the store, and leaves the page and the report."""
        state, reason = self._survey.state, entered.checked_reason(reason)
        if picture in state.thermograms:
            self._survey.thermograms.discard(picture, reason)
            return
        if (place := state.pictures.get(picture)) is None:
            raise NotFound(f"no picture has id {picture}", "no_picture")
        if place.is_discarded:
            raise Refusal(f"picture {picture} was discarded already", "done_already")
        point = state.results[place.result].point if place.result else place.point
        occasion = None if place.result else Occasion(place.survey)
        act = Act(picture=picture, of_defect=place.defect)
        self._survey.act("picture-discarded", point, reason, place.result, act, occasion)

    def _record_conflicts(
        self,
        point: Point,
        result: Result | None,
        before: Mapping[str, Any],
        changes: Mapping[str, Any],
        occasion: Occasion,
    ) -> None:
        """The later value stands. The earlier one is in the journal, and every phone is told."""
        for field, value in changes.items():
            place = (
                occasion.survey.name,
                point.name,
                result.seq if result else occasion.typed_on,
                field,
            )
            replaced, writer = before.get(field), self._writers.get(place)
            self._writers[place] = occasion.phone
            was_unseen = occasion.was.get(field, replaced) != replaced
            is_anothers = bool(writer and occasion.phone) and writer != occasion.phone
            if replaced is not None and (was_unseen or is_anothers):
                act = Act(field=field, values=(replaced, value))
                message = f"{field}: {replaced!r} was replaced by {value!r}"
                self._survey.act("entry-conflict", point.name, message, None, act, occasion)
