"""Read the survey back from a store."""

import math
import sqlite3
from itertools import groupby, pairwise

from daq.records import SURVEY_EVENTS, Event, Measurement
from daq.store.reader import event_from, measurement_from
from daq.survey.pools import SUMMED, Pool, summed_values
from daq.survey.state import RECENT, SurveyState, fold

_ACTS = f"SELECT * FROM event_log WHERE kind IN {SURVEY_EVENTS}"
_RENAMES = "SELECT * FROM event_log WHERE kind = 'point-renamed'"
_OUT_OF_RANGE = "FROM event_log WHERE kind = 'out-of-range'"
_MEASURED = "SELECT * FROM measurement_log"
_AT_A_POINT = f"{_MEASURED} WHERE point = ? AND seq > 0 AND seq > ?"  # as its index is written
_COLUMNS = ["json_extract(basis, '$.medium')" if name == "medium" else name for name in SUMMED]
_SUMS = (
    f"SELECT max(seq), count(*), {', '.join(f'total({each})' for each in _COLUMNS)} "
    "FROM measurement_log WHERE point = ? AND seq > 0 AND seq >= ? AND seq < ? "
    f"GROUP BY object, flags, {', '.join(f'{each} IS NULL' for each in _COLUMNS)}"
)


def whole_state(
    store: sqlite3.Connection, since: float = -math.inf, until: float = math.inf
) -> SurveyState:
    """`since` and `until` bound the times at which a sensor counts as out of range."""
    faults = _events(store, f"SELECT * {_OUT_OF_RANGE} AND time BETWEEN ? AND ?", since, until)
    acts = _events(store, _ACTS) | _events(store, _RENAMES) | faults
    return _folded(acts, store.execute(_MEASURED).fetchall())


def recent_state(store: sqlite3.Connection) -> SurveyState:
    """With only the measurements that a live station needs, however old the store is."""
    acts = _events(store, _ACTS) | _events(store, _RENAMES)
    since = max((seq for seq, act in acts.items() if act.kind == "survey-started"), default=0)
    latest = f"SELECT max(seq) {_OUT_OF_RANGE} AND seq > ? GROUP BY source"
    acts |= _events(store, f"SELECT * FROM event_log WHERE seq IN ({latest})", since)
    rows: list[tuple[int, ...]] = []
    for seq, act in acts.items():
        if act.about is not None:
            rows += store.execute(f"{_MEASURED} WHERE seq = ?", (act.about,))
        elif act.kind == "visit-started":  # the measurement that may have ended it
            following = f"{_AT_A_POINT} ORDER BY seq LIMIT 1"
            rows += store.execute(following, (act.source, seq))
    most = RECENT + min(sum(act.about is not None for act in acts.values()), RECENT)
    oldest_held = {}  # of each point that may have older ones
    points = "SELECT DISTINCT point FROM measurement_log WHERE seq > 0 AND seq > ?"
    for (name,) in store.execute(points, (since,)).fetchall():
        newest = f"{_AT_A_POINT} ORDER BY seq DESC LIMIT ?"
        rows += (found := store.execute(newest, (name, since, most)).fetchall())
        if len(found) == most:
            oldest_held[name] = found[-1][0]
    state = _folded(acts, rows)
    runs = store.execute("SELECT first_seq, station_file FROM runs")
    state.periods = [next(alike)[0] for _, alike in groupby(runs, key=lambda run: run[1])]
    _pool_the_older(store, state, oldest_held)
    return state


def renames_on_record(store: sqlite3.Connection) -> dict[str, str]:
    return _folded(_events(store, _RENAMES), []).renamed


def measurement_at(store: sqlite3.Connection, seq: int) -> Measurement | None:
    row = store.execute(f"{_MEASURED} WHERE seq = ?", (seq,)).fetchone()
    return row and measurement_from(row[1:])


def _pool_the_older(store: sqlite3.Connection, state: SurveyState, ends: dict[str, int]) -> None:
    """SQLite adds them up, so that a start does not read months of results one by one."""
    since = state.current.first_seq
    for name, end in ends.items():
        edges = [since, *(first for first in state.periods if since < first < end), end]
        for span in pairwise(edges):
            for seq, count, *totals in store.execute(_SUMS, (name, *span)).fetchall():
                latest = measurement_at(store, seq)
                assert latest is not None
                by_name = dict(zip(SUMMED, totals, strict=True))
                sums = {each: by_name[each] for each in summed_values(latest)}
                pool = Pool(seq, latest, count, sums)
                state.current.at(name).pools[state.likeness(seq, latest)] = pool
    for seq, result in state.results.items():
        if since < seq < ends.get(result.original.point, 0):
            state.unpool(seq, result.original)


def _events(store: sqlite3.Connection, query: str, *values: float) -> dict[int, Event]:
    return {seq: event_from(row) for seq, *row in store.execute(query, values)}


def _folded(acts: dict[int, Event], rows: list[tuple[int, ...]]) -> SurveyState:
    entries: dict[int, Measurement | Event] = {seq: measurement_from(row) for seq, *row in rows}
    return fold(sorted((entries | acts).items(), key=lambda entry: entry[0]))
