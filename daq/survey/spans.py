"""Which readings belong to a point: by seq, whatever the clock or today's wiring says."""

import sqlite3
import tomllib
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from daq.errors import BadInput
from daq.settings.survey import ROLES
from daq.survey.history import whole_state
from daq.survey.state import SurveyProgress, SurveyState

NO_END = 2**62


@dataclass(frozen=True)
class Span:
    channel: str
    first: int
    last: int


def survey_named(state: SurveyState, name: str | None, store: Path) -> SurveyProgress:
    """By default the latest. "" is the time before any was named."""
    by_name = {each.name or "": each for each in state.surveys}
    if name is not None and name not in by_name:
        known = ", ".join(f'"{each}"' for each in by_name)
        raise BadInput(f'{store}: has no survey "{name}"; it has {known}')
    return state.current if name is None else by_name[name]


def span_of(state: SurveyState, survey: SurveyProgress) -> tuple[int, int]:
    """Its first and last seq."""
    later = (each.first_seq for each in state.surveys if each.first_seq > survey.first_seq)
    return survey.first_seq, min(later, default=NO_END) - 1


def spans_by_point(store: sqlite3.Connection) -> dict[str, list[Span]]:
    """A walked point has its visits. Any other has each run in which it was wired."""
    state, found = whole_state(store), dict[str, list[Span]]()
    walked = set()
    for visit in (each for each in state.visits if each.channels):
        result = state.results.get(visit.ended or 0)
        walked |= {visit.point, name := result.point if result else visit.point}
        found.setdefault(name, []).extend(
            Span(channel, visit.seq, visit.ended or NO_END) for channel in visit.channels.values()
        )
    runs = store.execute("SELECT first_seq, station_file FROM runs").fetchall()
    for (first, text), (following, _) in zip(runs, [*runs[1:], (NO_END, "")], strict=True):
        wired = dict(_wiring(text))
        for result in state.results.values():  # points from a list, or added on the spot
            if first <= result.seq < following and result.point not in wired:
                m = result.original
                wired[result.point] = [*m.basis.channels.values()] if m.basis else []
                wired[result.point] += filter(None, [m.channel])
        for name, channels in wired.items():
            spans = [Span(channel, first, following - 1) for channel in channels]
            found.setdefault(name, []).extend(spans * (name not in walked))
    return found


def _wiring(text: str) -> Iterator[tuple[str, list[str]]]:
    with suppress(tomllib.TOMLDecodeError):  # masking a secret can break it
        document = tomllib.loads(text)
        for name, keys in document.get("points", {}).items():
            wired = document.get("survey", {}) | keys if keys.keys() & {"flux", "surface"} else {}
            yield name, [wired[role] for role in ROLES if role in wired]
