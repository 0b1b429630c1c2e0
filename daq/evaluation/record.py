"""All that the report takes from a store."""

import math
import sqlite3
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from msgspec.structs import asdict

from daq.evaluation.phrases import Phrase
from daq.records import WORD_LISTS
from daq.store import opening, reader
from daq.survey.history import whole_state
from daq.survey.spans import span_of, survey_named
from daq.survey.state import Result, Round

Row = dict[str, Any]

_CURVE_POINTS = 60
_MOST_CURVES = 2000
_LONGEST_CURVE = 7200.0  # seconds
_TRIES = (
    "SELECT kind, source, max(seq) FROM events WHERE time BETWEEN ? AND ? AND seq BETWEEN ? AND ? "
    "AND kind IN ('visit-started', 'out-of-range') GROUP BY kind, source"
)


@dataclass(frozen=True)
class TestRecord:
    measurements: list[Row]  # as amended, none discarded; each with its settling `curve`
    discarded: list[Row]
    added_points: list[str]
    skipped: dict[str, str]
    simulated: bool
    last_events: dict[tuple[str, str], int] = field(default_factory=dict)  # kind, source: seq
    store: Path | None = None
    survey: str | None = None
    surveys: tuple[str, ...] = ()  # all that the store has
    later_thicknesses: dict[str, set[float]] = field(default_factory=dict)  # by object, in mm


def read_record(
    path: Path, since: float = -math.inf, until: float = math.inf, survey: str | None = None
) -> TestRecord:
    """Of the survey named, by default the latest. "" is the time before any was named."""
    with opening.snapshot(path) as store:
        opening.require_sound(store)
        state, is_simulated = whole_state(store), reader.simulated_by_seq(store)
        chosen = survey_named(state, survey, path)
        results = [each for progress in chosen.points.values() for each in progress.results]
        rows = [
            _row(each) | {"simulated": is_simulated(each.seq)}
            for each in sorted(results, key=lambda each: each.seq)
            if since <= each.original.time <= until
        ]
        kept = [row for row in rows if row["discarded"] is None]
        for index, row in enumerate(kept):
            row["curve"] = _curve(store, row) if index < _MOST_CURVES else []
        tries = store.execute(_TRIES, (since, until, *span_of(state, chosen)))
        return TestRecord(
            kept,
            [row for row in rows if row["discarded"] is not None],
            list(state.added),
            {name: p.skipped for name, p in chosen.points.items() if p.skipped is not None},
            any(row["simulated"] for row in kept) if kept else reader.has_simulated_run(store),
            {
                (kind, source): seq
                for kind, source, seq in tries
                if kind != "visit-started" or chosen.at(source).owes_a_result
            },
            path,
            chosen.name,
            tuple(each.name or "" for each in state.rounds),
            _thicknesses(each for each in state.rounds if each.first_seq > chosen.first_seq),
        )


def _thicknesses(surveys: Iterable[Round]) -> dict[str, set[float]]:
    found: dict[str, set[float]] = {}
    for survey in surveys:
        for result in (each for point in survey.points.values() for each in point.results):
            name, basis = result.original.object, result.original.basis
            if name and basis and basis.thickness_mm is not None and result.discarded is None:
                found.setdefault(name, set()).add(basis.thickness_mm)
    return found


def stated_reason(reason: str) -> str:
    """The tester's own words, or ours where they gave none."""
    return ours if reason == (ours := Phrase("no_reason")) else reason


def _row(result: Result) -> Row:
    measurement = result.measurement
    return {
        "seq": result.seq,
        **asdict(measurement),
        **{name: list(getattr(measurement, name)) for name in WORD_LISTS},
        "discarded": result.discarded,
        "accepted": bool(result.amendment.accepted),
        "measured_at": result.original.point,
        "was_moved": result.point != result.original.point,
        "measured_on": result.original.object,
        "amendments": [event.message for event in result.amendments],
        "pictures": [{"id": each.picture, "kind": each.kind} for each in result.pictures],
    }


def _curve(store: sqlite3.Connection, row: Row) -> list[tuple[float, float]]:
    """Seconds before the measurement, and the mean reading there."""
    first = row["basis"] and row["basis"].first_seq
    if first is None:  # a replay's, or an older release's
        span = min(row["duration"] or 0.0, _LONGEST_CURVE)
        query = "SELECT min(seq) FROM scans WHERE time BETWEEN ? AND ? AND +seq < ?"
        (first,) = store.execute(query, (row["time"] - span, row["time"], row["seq"])).fetchone()
    if first is None or row["channel"] is None:
        return []
    found = reader.curve(store, row["channel"], first, row["seq"], _CURVE_POINTS)
    return [(time - found[-1][0], mean) for time, _, _, mean in found if mean is not None]
