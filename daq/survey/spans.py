"""Which readings belong to a point: by seq, whatever the clock or today's wiring says."""

import sqlite3
import tomllib
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from daq.errors import BadInput
from daq.settings.survey import ROLES
from daq.store.reader import as_dicts
from daq.survey.history import whole_state
from daq.survey.state import SurveyProgress, SurveyState

NO_END = 2**62
_CARRIED = ("flux", "surface")  # the roles of the sensors that go from point to point


@dataclass(frozen=True)
class Span:
    channel: str
    first: int
    last: int


@dataclass(frozen=True)
class _Run:
    first: int
    last: int
    document: dict[str, Any]  # its station file
    is_format_1: bool

    def holds(self, seq: int) -> bool:
        return self.first <= seq <= self.last


def survey_named(state: SurveyState, name: str | None, store: Path) -> SurveyProgress:
    """By default the current one. "" is the time before any was named."""
    by_name = {each.name or "": each for each in state.surveys}
    if name is not None and name not in by_name:
        known = ", ".join(f'"{each}"' for each in by_name)
        raise BadInput(f'{store}: has no survey "{name}"; it has {known}')
    return state.current if name is None else by_name[name]


def spans_of(state: SurveyState, survey: SurveyProgress) -> list[tuple[int, int]]:
    """The first and last seq of each time that it was the current one."""
    ends = [*(turn.first_seq for turn in state.turns[1:]), NO_END]
    turns = zip(state.turns, ends, strict=True)
    return [(turn.first_seq, end - 1) for turn, end in turns if turn.survey is survey]


def span_of(state: SurveyState, survey: SurveyProgress) -> tuple[int, int]:
    """Its first and last seq."""
    spans = spans_of(state, survey)
    return spans[0][0], spans[-1][1]


def holder_of(state: SurveyState, survey: SurveyProgress) -> Callable[[int], bool]:
    """Whether an entry is that survey's. A result that came late lies amid another's entries."""

    def holds(seq: int) -> bool:
        result = state.results.get(seq)
        return survey is (state.home_of(seq, result.original) if result else state.survey_of(seq))

    return holds


def spans_by_point(store: sqlite3.Connection) -> dict[str, list[Span]]:
    """A walked point has its visits. Any other has each run in which it was wired.

    A point may be both in turn. Format 1 did not record a visit's channels, so a point that was
    measured then keeps those runs whole, as that release exported them.
    """
    state, found = whole_state(store), dict[str, list[Span]]()
    visits = [each for each in state.visits if each.channels]
    walked = set()
    for visit in visits:
        result = state.results.get(visit.ended or 0)
        walked |= {visit.point, name := result.point if result else visit.point}
        found.setdefault(name, []).extend(
            Span(channel, visit.seq, visit.ended or NO_END) for channel in visit.channels.values()
        )
    ends = {visit.ended for visit in visits}
    unvisited = [r for r in state.results.values() if r.original.channel and r.seq not in ends]
    runs = _runs(store)
    end_of_format_1 = max((run.last for run in runs if run.is_format_1), default=0)
    of_format_1 = {r.point for r in unvisited if r.seq <= end_of_format_1}
    of_format_1 |= {v.point for v in state.visits if v.seq <= end_of_format_1 and not v.channels}
    for run in runs:
        wired = dict(_wiring(run.document))
        for result in state.results.values():  # points from a list, or added on the spot
            if run.holds(result.seq) and result.point not in wired:
                m = result.original
                wired[result.point] = [*m.basis.channels.values()] if m.basis else []
                wired[result.point] += filter(None, [m.channel])
        whole = {result.point for result in unvisited if run.holds(result.seq)}
        whole |= _with_sensors_of_their_own(run, state)
        whole |= of_format_1 if run.is_format_1 else set()
        whole -= {visit.point for visit in visits if run.holds(visit.seq)}
        for name, channels in wired.items():
            spans = [Span(channel, run.first, run.last) for channel in channels]
            found.setdefault(name, []).extend(spans * (name not in walked or name in whole))
    return found


def _runs(store: sqlite3.Connection) -> list[_Run]:
    rows = as_dicts(store, "SELECT * FROM run_log ORDER BY id")
    ends = [*(row["first_seq"] for row in rows[1:]), NO_END]
    return [
        _Run(row["first_seq"], end - 1, _parsed(row["station_file"]), not row.get("station"))
        for row, end in zip(rows, ends, strict=False)
    ]


def _parsed(station_file: str) -> dict[str, Any]:
    try:
        return tomllib.loads(station_file)
    except tomllib.TOMLDecodeError:  # masking a secret can break it
        return {}


def _wiring(document: dict[str, Any]) -> Iterator[tuple[str, list[str]]]:
    for name, keys in document.get("points", {}).items():
        wired = document.get("survey", {}) | keys if keys.keys() & _CARRIED else {}
        yield name, [wired[role] for role in ROLES if role in wired]


def _with_sensors_of_their_own(run: _Run, state: SurveyState) -> set[str]:
    """Those of which the run's station file shows it."""
    if "points_file" in run.document.get("station", {}):
        return set()  # the list is not on record, and its points may share any sensor
    points = run.document.get("points", {})
    added = [keys for name, keys in state.added.items() if state.added_at[name] <= run.last]
    users = [*points.values(), *run.document.get("probes", {}).values(), *added]
    uses = Counter(keys[role] for keys in users for role in _CARRIED if keys.get(role))
    return {
        name for name, keys in points.items() if uses[keys.get("flux") or keys.get("surface")] == 1
    }
