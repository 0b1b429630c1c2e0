"""Defects that a tester finds on the walk (DL/T 934 §4.2.2 and §9.2.2)."""

from typing import TYPE_CHECKING, Any

from daq.errors import NotFound, Refusal
from daq.records import Act, Defect
from daq.survey import entered
from daq.survey.occasion import Occasion
from daq.survey.state import RecordedDefect

if TYPE_CHECKING:
    from daq.survey.survey import Survey

_ROUGH = 1.2  # a size that is judged by eye may be so much too large


class Inspection:
    def __init__(self, survey: "Survey") -> None:
        self._survey = survey

    def add(self, table: Any, occasion: Occasion) -> int:
        """Its seq."""
        survey = self._survey
        keys = entered.checked_defect(survey.station, table)
        if keys["point"] is not None:
            point = survey.find(survey.findings.evidence.renames.today(keys["point"]))
            keys |= {"point": point.name, "object": point.settings.object}
        on = survey.findings.object(keys["object"])
        if on and (whole := on.losses.area.value) and keys["area"] > whole * _ROUGH:
            message = f'area: is more than all of "{on.name}", which has {whole:.3g} m2'
            raise Refusal(message, "bad_value", field="area")
        return self._act(
            "defect", Defect(**keys), keys["kind"], Act(defect=Defect(**keys)), occasion
        )

    def add_picture(self, seq: int, picture: int, kind: str) -> None:
        found, act = self.find(seq), Act(picture=picture, kind=kind, of_defect=seq)
        self._act("picture-taken", found.defect, f"{kind} {picture}", act, Occasion(found.survey))

    def discard(self, seq: int, reason: Any) -> None:
        found, reason = self.find(seq), entered.checked_reason(reason)
        if found.discarded is not None:
            raise Refusal(f"defect {seq} was discarded already", "done_already")
        self._act(
            "defect-discarded", found.defect, reason, Act(of_defect=seq), Occasion(found.survey)
        )

    def find(self, seq: int) -> RecordedDefect:
        if (found := self._survey.state.defects.get(seq)) is None:
            raise NotFound(f"no defect has seq {seq}", "no_defect")
        return found

    def _act(self, kind: str, defect: Defect, message: str, act: Act, occasion: Occasion) -> int:
        seq = self._survey.act(kind, defect.object or "plant", message, None, act, occasion)
        self._survey.findings.object_changed(defect.object)
        return seq
