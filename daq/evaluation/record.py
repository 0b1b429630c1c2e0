"""All that the report takes from a store."""

import math
import sqlite3
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from daq.store import opening
from daq.store.reader import as_dicts, has_simulated_run, simulated_by_seq

Row = dict[str, Any]

_CURVE_POINTS = 60
_MOST_CURVES = 2000
_TRIES = (
    "SELECT kind, source, max(seq) FROM events WHERE time BETWEEN ? AND ? "
    "AND kind IN ('visit-started', 'skipped', 'out-of-range') GROUP BY kind, source"
)


@dataclass(frozen=True)
class TestRecord:
    measurements: list[Row]  # none discarded; each with `simulated` and its settling `curve`
    discarded: list[Row]
    added_points: list[str]
    skipped: dict[str, str]
    simulated: bool
    last_events: dict[tuple[str, str], int] = field(default_factory=dict)  # kind, source: seq


def read_record(path: Path, since: float = -math.inf, until: float = math.inf) -> TestRecord:
    with opening.snapshot(path) as store:
        rows = as_dicts(
            store,
            "SELECT * FROM measurements WHERE time BETWEEN ? AND ? ORDER BY seq",
            since,
            until,
        )
        is_simulated = simulated_by_seq(store)
        for row in rows:
            row["flags"] = [flag for flag in row["flags"].split(",") if flag]
            row["simulated"] = is_simulated(row["seq"])
        kept = [row for row in rows if row["discarded"] is None]
        for index, row in enumerate(kept):
            row["curve"] = _curve(store, row) if index < _MOST_CURVES else []
        query = "SELECT source, message FROM events WHERE kind = ?"
        return TestRecord(
            kept,
            [row for row in rows if row["discarded"] is not None],
            list(dict(store.execute(query, ["point-added"]))),
            dict(store.execute(query, ["skipped"])),
            any(row["simulated"] for row in kept) if kept else has_simulated_run(store),
            {(kind, source): seq for kind, source, seq in store.execute(_TRIES, (since, until))},
        )


def _curve(store: sqlite3.Connection, row: Row) -> list[tuple[float, float]]:
    """Seconds before the measurement, and the mean reading there."""
    span = min(row["duration"] or 0.0, 7200.0)
    return store.execute(
        "SELECT avg(time) - ?3, avg(value) FROM readings "
        "WHERE channel = ?1 AND time BETWEEN ?2 AND ?3 AND seq < ?5 "
        "AND quality IN ('good', 'uncorrected') "
        "GROUP BY CAST((time - ?2) / ?4 AS INTEGER) ORDER BY 1",
        (
            row["channel"],
            row["time"] - span,
            row["time"],
            max(span, 1.0) / _CURVE_POINTS,
            row["seq"],
        ),
    ).fetchall()
