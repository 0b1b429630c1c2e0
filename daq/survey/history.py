"""Read the survey back from a store."""

import math
import sqlite3
from itertools import groupby, pairwise
from typing import NamedTuple

from daq.records import SURVEY_EVENTS, Event, Measurement
from daq.store.reader import event_from, measurement_from
from daq.survey.pools import SUMMED, Pool, summed_values
from daq.survey.state import RECENT, SurveyState, fold

_ACTS = f"SELECT * FROM event_log WHERE kind IN {SURVEY_EVENTS}"
_RENAMES = "SELECT * FROM event_log WHERE kind IN ('point-renamed', 'object-renamed')"
_OUT_OF_RANGE = "FROM event_log WHERE kind = 'out-of-range'"
_MEASURED = "SELECT * FROM measurement_log"
_AT_A_POINT = f"{_MEASURED} WHERE point = ? AND seq > 0 AND seq > ?"  # as its index is written
ON_TIME = """ifnull(instr(basis, '"received":'), 0) = 0"""  # far quicker than parsing the JSON
_COLUMNS = ["json_extract(basis, '$.medium')" if name == "medium" else name for name in SUMMED]
TOTALS = ", ".join(f"total({each})" for each in _COLUMNS)
ALIKE = "object, flags, json_extract(basis, '$.handhelds'), " + " + ".join(
    f"{2**bit} * ({each} IS NULL)" for bit, each in enumerate(_COLUMNS)
)
_SUMS = (
    f"SELECT max(seq), count(*), {TOTALS} "
    "FROM measurement_log WHERE point = ? AND seq > 0 AND seq >= ? AND seq < ? "
    f"AND {ON_TIME} GROUP BY {ALIKE}"
)
NO_END = 2**62


class _Older(NamedTuple):
    """A point's results between two seqs, of which a live station holds only sums."""

    point: str
    since: int
    until: int


def whole_state(
    store: sqlite3.Connection, since: float = -math.inf, until: float = math.inf
) -> SurveyState:
    return folded(all_acts(store, since, until), store.execute(_MEASURED).fetchall())


def all_acts(store: sqlite3.Connection, since: float, until: float) -> dict[int, Event]:
    """`since` and `until` bound the times at which a sensor counts as out of range."""
    faults = _events(store, f"SELECT * {_OUT_OF_RANGE} AND time BETWEEN ? AND ?", since, until)
    return _events(store, _ACTS) | _events(store, _RENAMES) | faults


def periods_of(store: sqlite3.Connection) -> list[int]:
    """The first seq under each station file."""
    runs = store.execute("SELECT first_seq, station_file FROM runs")
    return [next(alike)[0] for _, alike in groupby(runs, key=lambda run: run[1])]


def recent_state(store: sqlite3.Connection) -> SurveyState:
    """With only the measurements that a live station needs, however old the store is."""
    acts = _events(store, _ACTS) | _events(store, _RENAMES)
    starts = sorted(seq for seq, act in acts.items() if act.kind.startswith("survey-"))
    rows: list[tuple[int, ...]] = []
    for seq, act in acts.items():
        if act.about is not None:
            rows += store.execute(f"{_MEASURED} WHERE seq = ?", (act.about,))
        elif act.kind == "visit-started":  # the measurement that may have ended it
            following = f"{_AT_A_POINT} AND channel IS NOT NULL ORDER BY seq LIMIT 1"
            rows += store.execute(following, (act.source, seq))
    rows += store.execute(f"{_MEASURED} WHERE NOT ({ON_TIME})")
    most = RECENT + min(sum(act.about is not None for act in acts.values()), RECENT)
    older: list[_Older] = []
    for since, until in pairwise([0, *starts, NO_END]):
        latest = f"SELECT max(seq) {_OUT_OF_RANGE} AND seq > ? AND seq < ? GROUP BY source"
        acts |= _events(store, f"SELECT * FROM event_log WHERE seq IN ({latest})", since, until)
        points = "SELECT DISTINCT +point FROM measurement_log WHERE seq > ? AND seq < ?"
        for (name,) in store.execute(points, (since, until)).fetchall():
            newest = f"{_AT_A_POINT} AND seq < ? ORDER BY seq DESC LIMIT ?"
            rows += (found := store.execute(newest, (name, since, until, most)).fetchall())
            if len(found) == most:
                older.append(_Older(name, since, found[-1][0]))
    state = folded(acts, rows)
    state.periods = periods_of(store)
    for each in older:
        _pool(store, state, each)
    return state


def first_measured(store: sqlite3.Connection, point: str, since: int) -> int | None:
    """The seq of the point's first measurement from that seq on."""
    found = store.execute(f"{_AT_A_POINT} ORDER BY seq LIMIT 1", (point, since - 1)).fetchone()
    return int(found[0]) if found else None


def renames_on_record(store: sqlite3.Connection) -> dict[str, str]:
    return folded(_events(store, _RENAMES), []).renamed


def measurement_at(store: sqlite3.Connection, seq: int) -> Measurement | None:
    row = store.execute(f"{_MEASURED} WHERE seq = ?", (seq,)).fetchone()
    return row and measurement_from(row[1:])


def _pool(store: sqlite3.Connection, state: SurveyState, older: _Older) -> None:
    """SQLite adds them up, so that a start does not read months of results one by one."""
    name, since, until = older
    progress = state.survey_of(until).at(name)
    edges = [since, *(first for first in state.periods if since < first < until), until]
    for span in pairwise(edges):
        for seq, count, *totals in store.execute(_SUMS, (name, *span)).fetchall():
            latest = measurement_at(store, seq)
            assert latest is not None
            pool = progress.pools.setdefault(state.likeness(seq, latest), Pool(seq, latest))
            pool.seq, pool.latest, pool.count = seq, latest, pool.count + count
            by_name = dict(zip(SUMMED, totals, strict=True))
            for each in summed_values(latest):
                pool.sums[each] = pool.sums.get(each, 0.0) + by_name[each]
    for seq, result in state.results.items():
        m = result.original
        if since < seq < until and m.point == name and not (m.basis and m.basis.received):
            state.unpool(seq, m)


def _events(store: sqlite3.Connection, query: str, *values: float) -> dict[int, Event]:
    return {seq: event_from(row) for seq, *row in store.execute(query, values)}


def folded(acts: dict[int, Event], rows: list[tuple[int, ...]]) -> SurveyState:
    entries: dict[int, Measurement | Event] = {seq: measurement_from(row) for seq, *row in rows}
    return fold(sorted((entries | acts).items(), key=lambda entry: entry[0]))
