"""Read the survey back for a report. SQLite sums the months of a fixed point, a day at a time."""

import json
import sqlite3
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import cache
from itertools import pairwise
from typing import Any, NamedTuple

from daq.clock import local_time
from daq.records import Measurement
from daq.survey import history
from daq.survey.pools import SUMMED, Pool, summed_values
from daq.survey.state import RECENT, SurveyProgress, SurveyState

_SEVERAL_DAYS = 2 * 86400.0  # seconds
_QUARTER = 900  # seconds; every time zone's midnight falls on a quarter of an hour

_WITHIN = "FROM measurement_log WHERE seq >= :first AND seq < :end"
_IN_TIME = "time + :shift BETWEEN :since AND :until"
_IS_LONG = "+point IN (SELECT value FROM json_each(:long))"
_ROUTINE = (  # as `is_routine`, and nobody has acted on it
    "channel IS NOT NULL AND coalesce(probe, note, photo, thermogram) IS NULL "
    f"""AND {history.ON_TIME} AND ifnull(instr(basis, '"source":'), 0) = 0 """
    "AND +seq NOT IN (SELECT about FROM event_log WHERE about IS NOT NULL)"
)
_EXTENTS = (
    f"SELECT point, {_IN_TIME}, count(*), min(time), max(time), max(seq) {_WITHIN} "
    f"AND {_ROUTINE} GROUP BY +point, 2"
)
_NEWEST = (
    f"SELECT seq {_WITHIN} AND point = :point AND seq > 0 AND {_IN_TIME} AND {_ROUTINE} "
    f"ORDER BY seq DESC LIMIT {RECENT}"
)
_SINGLES = f"SELECT * {_WITHIN} AND (NOT ({_ROUTINE}) OR ({_IN_TIME} AND NOT {_IS_LONG}))"
_DAYS = (
    f"SELECT max(seq), min(time), count(*), {history.TOTALS} {_WITHIN} AND {_IS_LONG} "
    f"AND {_IN_TIME} AND {_ROUTINE} AND +seq NOT IN (SELECT value FROM json_each(:held)) "
    f"GROUP BY +point, day_of(CAST((time + :shift) / {_QUARTER} AS INTEGER)), tester, weather, "
    f"{history.ALIKE}"
)


class ClockSetting(NamedTuple):
    """From that seq on, this many seconds make a recorded time true."""

    first_seq: int
    shift: float


@dataclass(frozen=True)
class DayPool:
    """Like results of one point on one day."""

    pool: Pool
    began: float  # the true time of the first
    survey: SurveyProgress
    whole: Pool  # what a live station has them in, and so what the judgement sees


@dataclass
class _Extent:
    """Of one point's routine results in one survey."""

    count: int = 0
    times: list[float] = field(default_factory=list)
    stretches: list[dict[str, Any]] = field(default_factory=list)


def is_routine(m: Measurement) -> bool:
    """A point's own sensor gave it, and the tester has written nothing about it."""
    is_brought = m.basis is not None and (m.basis.source or m.basis.received is not None)
    own = (m.probe, m.note, m.photo, m.thermogram)
    return m.channel is not None and not is_brought and all(each is None for each in own)


def spans_days(count: int, times: Sequence[float]) -> bool:
    """A few visits on different days are still repeats."""
    return count > RECENT and max(times) - min(times) > _SEVERAL_DAYS


def day_of(time: float) -> date:
    return local_time(time).date()


def state_by_days(
    store: sqlite3.Connection, since: float, until: float, settings: Sequence[ClockSetting]
) -> tuple[SurveyState, list[DayPool]]:
    """A point of several days is held as a live station holds it, with its days beside that."""
    _fill_old_columns(store)
    acts = history.all_acts(store, since, until)
    surveys = history.folded(acts, [])
    stretches: list[dict[str, Any]] = [
        each | {"since": since, "until": until} for each in _stretches(store, surveys, settings)
    ]
    extents, last_seqs = dict[tuple[int, str], _Extent](), set[int]()
    for stretch in stretches:
        survey = surveys.survey_of(stretch["first"] + 1).first_seq
        for point, is_in_time, count, *times, seq in store.execute(_EXTENTS, stretch):
            if is_in_time:
                extent = extents.setdefault((survey, point), _Extent())
                extent.count += count
                extent.times += [time + stretch["shift"] for time in times]
                extent.stretches.append(stretch)
            else:  # it ends a visit or a skip, and has the thickness of its day
                last_seqs.add(seq)
    held = set[int]()
    for (_, point), extent in extents.items():
        if spans_days(extent.count, extent.times):
            held.update(_newest(store, point, extent.stretches))
            for stretch in extent.stretches:
                stretch["long"].append(point)
    queries = [each | {"long": json.dumps(each["long"])} for each in stretches]
    rows = [row for each in queries for row in store.execute(_SINGLES, each)]
    chosen = "SELECT * FROM measurement_log WHERE seq IN (SELECT value FROM json_each(?))"
    rows += store.execute(chosen, (json.dumps([*held, *last_seqs]),))
    state = history.folded(acts, rows)
    state.periods = history.periods_of(store)
    return state, list(_days(store, state, queries, held)) if held else []


def _fill_old_columns(store: sqlite3.Connection) -> None:
    """A store of an older format has fewer. The view lasts as long as the connection."""
    known = {row[1] for row in store.execute("PRAGMA table_info(measurement_log)")}
    if lacking := [name for name in Measurement.__struct_fields__ if name not in known]:
        nulls = ", ".join(f"NULL AS {name}" for name in lacking)
        store.execute(
            f"CREATE TEMP VIEW measurement_log AS SELECT *, {nulls} FROM main.measurement_log"
        )


def _stretches(
    store: sqlite3.Connection, state: SurveyState, settings: Sequence[ClockSetting]
) -> Iterator[dict[str, Any]]:
    """Each has one run, one survey and one setting of the clock."""
    shifts, shift = dict(settings), 0.0
    runs = (first for (first,) in store.execute("SELECT first_seq FROM runs"))
    edges = {0, *shifts, *runs, *(turn.first_seq for turn in state.turns), history.NO_END}
    for first, end in pairwise(sorted(edges)):
        shift = shifts.get(first, shift)
        yield {"first": first, "end": end, "shift": shift, "long": []}


def _newest(store: sqlite3.Connection, point: str, stretches: list[dict[str, Any]]) -> list[int]:
    found: list[int] = []
    for stretch in reversed(stretches):
        if len(found) < RECENT:
            found += (seq for (seq,) in store.execute(_NEWEST, stretch | {"point": point}))
    return found[:RECENT]


def _days(
    store: sqlite3.Connection,
    state: SurveyState,
    stretches: Iterable[dict[str, Any]],
    held: set[int],
) -> Iterator[DayPool]:
    store.create_function("day_of", 1, cache(lambda n: day_of(n * _QUARTER).toordinal()))
    apart = {"held": json.dumps(list(held))}
    for stretch in (each for each in stretches if each["long"] != "[]"):
        for seq, began, count, *totals in store.execute(_DAYS, stretch | apart).fetchall():
            latest = history.measurement_at(store, seq)
            assert latest is not None
            by_name = dict(zip(SUMMED, totals, strict=True))
            pool = Pool(seq, latest, count, {name: by_name[name] for name in summed_values(latest)})
            survey = state.survey_of(seq)
            pools = survey.at(latest.point).pools
            whole = pools.setdefault(state.likeness(seq, latest), Pool(seq, latest))
            whole.absorb(pool)
            yield DayPool(pool, began + stretch["shift"], survey, whole)
