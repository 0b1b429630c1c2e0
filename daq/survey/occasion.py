"""When and where a tester made an entry. It may reach the station much later."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Annotated, Any

import msgspec
from msgspec import Meta

from daq.errors import BadInput, Refusal, suggest
from daq.survey.state import SurveyProgress, SurveyState

_Short = Annotated[str, Meta(max_length=100)]
_LAST_TIME = 4e9  # Unix seconds


@dataclass(frozen=True)
class Occasion:
    survey: SurveyProgress
    visit: int | None = None  # it is for the point's first measurement from this seq on
    time: float | None = None  # when it was typed
    phone: str | None = None
    was: Mapping[str, object] = field(default_factory=dict)  # what the phone showed before
    is_past: bool = False  # it names a time, or a survey that is no longer the current one
    typed_on: str | None = None  # the phone on which its result is being typed
    handhelds: Sequence[str] = ()  # those in the tester's hands


class _Stated(msgspec.Struct):
    survey: _Short | None = None
    visit: Annotated[int, Meta(ge=0, le=2**53)] | None = None
    time: (
        Annotated[float, Meta(ge=0, le=_LAST_TIME)] | Annotated[datetime, Meta(tz=True)] | None
    ) = None
    phone: _Short | None = None
    typed_on: _Short | None = None
    handhelds: list[_Short] = []
    was: dict[str, str | float | None] = {}


def with_occasion(state: SurveyState, body: Mapping[str, Any]) -> tuple[dict[str, Any], Occasion]:
    """The rest of a request's body, and what it says of its occasion."""
    try:
        stated = msgspec.convert(body, _Stated)
    except msgspec.ValidationError as error:
        raise BadInput(f"{error}. Correct that key, or leave it out.") from None
    rest = {key: value for key, value in body.items() if key not in _Stated.__struct_fields__}
    survey = survey_called(state, stated.survey) if "survey" in body else state.current
    time = stated.time.timestamp() if isinstance(stated.time, datetime) else stated.time
    if "survey" not in body and stated.visit:
        survey = state.survey_of(stated.visit + 1)
    is_past = time is not None or survey is not state.current
    return rest, Occasion(
        survey,
        stated.visit,
        time,
        stated.phone,
        stated.was,
        is_past,
        stated.typed_on or None,
        stated.handhelds,
    )


def survey_called(state: SurveyState, name: object) -> SurveyProgress:
    """None or "" is the time before any survey was named."""
    for survey in state.surveys:
        if survey.name == (name or None):
            return survey
    wanted, known = str(name)[:100], (each.name for each in state.surveys if each.name)
    message = f'no survey is called "{wanted}"; {suggest(wanted, known)}'
    raise Refusal(message, "no_survey", name=wanted)
