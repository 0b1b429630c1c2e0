"""All that the report takes from a store, read through the public views alone."""

import math
import sqlite3
from bisect import bisect_right
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from daq.store import opening
from daq.store.reader import as_dicts

Row = dict[str, Any]

_CURVE_POINTS = 60
_MOST_CURVES = 2000


@dataclass(frozen=True)
class TestRecord:
    measurements: list[Row]  # none discarded; each with `simulated` and its settling `curve`
    discarded: list[Row]
    added_points: list[str]
    skipped: dict[str, str]
    simulated: bool


def read_record(path: Path, since: float = -math.inf, until: float = math.inf) -> TestRecord:
    with opening.reading(path) as store:
        rows = as_dicts(
            store,
            "SELECT * FROM measurements WHERE time BETWEEN ? AND ? ORDER BY seq",
            since,
            until,
        )
        runs = store.execute("SELECT first_seq, simulated FROM runs").fetchall()
        for row in rows:
            row["flags"] = [flag for flag in row["flags"].split(",") if flag]
            row["simulated"] = bool(
                runs[bisect_right(runs, row["seq"], key=lambda run: run[0]) - 1][1]
            )
        kept = [row for row in rows if row["discarded"] is None]
        for index, row in enumerate(kept):
            row["curve"] = _curve(store, row) if index < _MOST_CURVES else []
        query = "SELECT source, message FROM events WHERE kind = ?"
        return TestRecord(
            kept,
            [row for row in rows if row["discarded"] is not None],
            list(dict(store.execute(query, ["point-added"]))),
            dict(store.execute(query, ["skipped"])),
            any(row["simulated"] for row in kept) if kept else any(run[1] for run in runs),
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
