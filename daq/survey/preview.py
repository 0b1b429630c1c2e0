"""What typed values would come to, before the tester records them."""

from typing import Any

from daq.judgement.evidence import Repeat
from daq.judgement.objects import ObjectFinding
from daq.judgement.standing import standing_of
from daq.survey.occasion import Occasion
from daq.survey.survey import Survey
from daq.wording import for_the_tester

_SLIP = 4.0  # times the usual value; a digit too many or too few is ten
_WARM_SURFACE = 50.0  # °C
_AIR, _WIND = (-45.0, 60.0), (0.0, 15.0)  # °C and m/s in which people work


def preview(
    survey: Survey, name: str, details: Any, occasion: Occasion, language: str
) -> dict[str, Any]:
    m = survey.typed(survey.find(name), details, occasion)[0]
    point, judged = survey.findings.with_another(name, Repeat(2**62, m, m.object))
    checked = point.repeats[-1]
    is_implied = judged is not None and m.flux is None
    found = {
        "implied": judged.measured.implied(m.surface, m.ambient).value
        if judged and is_implied
        else None,
        "standing": standing_of(point, judged),
        "cause": checked.cause,
        "differs": "repeat" in m.flags,
    }
    if judged is None:
        return found
    reason = for_the_tester(language).clauses(judged.reasons)
    return found | {"limit": judged.limits.flux.value, "verdict": judged.verdict, "reason": reason}


def usual_values(finding: ObjectFinding | None) -> dict[str, tuple[float, float]]:
    """By role. A phone asks before it records a value outside these, also out of reach."""
    found = {"ambient": _AIR, "wind": _WIND}
    if finding is None:
        return found
    mean, limit = finding.measured.flux.value, finding.limits.flux.value
    if levels := [each for each in (mean, limit) if each and each > 0]:
        found["flux"] = (min(levels) / _SLIP / (1 if mean else 2), _SLIP * max(levels))
    warmest = _SLIP / 2 * max(finding.measured.surface.value or 0.0, _WARM_SURFACE)
    found["surface"] = (_AIR[0], min(warmest, finding.settings.medium or warmest))
    return found
