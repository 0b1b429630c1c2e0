"""A store's public views as a table for a spreadsheet."""

import json
import sqlite3
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import tzinfo
from functools import lru_cache
from itertools import groupby
from typing import Any

from daq import units
from daq.errors import BadInput, suggest
from daq.files.sheets import Sheet, Value
from daq.local_time import moment_at
from daq.store import reader
from daq.survey.spans import NO_END, spans_by_point

_MEASUREMENT_UNITS = units.STORED_BY_ROLE | {
    **dict.fromkeys(("forecast", "uncertainty", "scatter", "drift"), "W/m2"),
    "duration": "s",
    "area": "m2",
}
_AMONG = "IN (SELECT value FROM json_each(?))"


@dataclass(frozen=True)
class Selection:
    since: float
    until: float
    channels: list[str]
    points: list[str]
    zone: tzinfo | None  # None is this computer's
    offset_column: bool  # Excel's dates cannot hold an offset, so it gets a column
    seqs: tuple[int, int] = (0, NO_END)
    all_names: Mapping[str, Sequence[str]] = field(default_factory=dict)  # of each point, ever
    is_of_survey: Callable[[int], bool] | None = None  # of a seq


class Export:
    def __init__(self, store: sqlite3.Connection, selection: Selection) -> None:
        self._store, self._selection = store, selection
        self.rows = 0
        self._spans: dict[str, list[tuple[int, int]]] | None = None  # of seq, by channel
        self._time_titles = ["time", "utc_offset"] if selection.offset_column else ["time"]
        self._time = lru_cache(maxsize=1)(self._time_cells)  # a scan's readings share theirs

    def measurements(self) -> Sheet:
        points = self._points_among(
            {n for (n,) in self._store.execute("SELECT point FROM measurements")}
        )
        rows = self._select("*", "measurements", point=points, channel=self._selection.channels)
        names = [column[0] for column in rows.description][2:]
        titles = [f"{n} ({_MEASUREMENT_UNITS[n]})" if n in _MEASUREMENT_UNITS else n for n in names]
        return self._sheet("measurements", titles, rows)

    def readings(self, channels: list[str]) -> Sheet:
        titles = ["instrument", "channel", "value", "unit", "raw", "quality"]
        rows = self._select(f"seq, time, {', '.join(titles)}", "readings", channel=channels)
        return self._sheet("readings", titles, rows)

    def readings_by_channel(self, channels: list[str]) -> Sheet:
        """A row per scan. Cells of other instruments stay empty: nothing is filled in."""
        found = [
            pair for pair in reader.channels(self._store) if not channels or pair[0] in channels
        ]
        places = {pair: 2 * index for index, pair in enumerate(found)}
        titles = [
            t
            for name, unit in found
            for t in (f"{name} ({unit})" if unit else name, f"{name} quality")
        ]

        def scans() -> Iterator[list[Any]]:
            columns = "seq, time, channel, unit, value, quality"
            rows = self._select(columns, "readings", channel=channels)
            for (seq, time), readings in groupby(rows, lambda row: row[:2]):
                cells = [None] * len(titles)
                for _, _, channel, unit, *both in readings:
                    cells[places[channel, unit] : places[channel, unit] + 2] = both
                yield [seq, time, *cells]

        return self._sheet("readings", titles, scans())

    def chosen_channels(self) -> list[str]:
        """Those named, and those of the points named, which count only while they were there."""
        channels = self._selection.channels
        _require(channels, [name for name, _ in reader.channels(self._store)], "channel")
        if self._selection.points:
            by_point = spans_by_point(self._store)
            points = self._points_among(set(by_point))
            self._spans = {channel: [(0, NO_END)] for channel in channels}
            for span in (span for name in points for span in by_point[name]):
                self._spans.setdefault(span.channel, []).append((span.first, span.last))
            self._store.create_function("is_chosen", 2, self._is_chosen)
            return [*self._spans] or [""]
        return channels

    def _points_among(self, known: set[str]) -> list[str]:
        """Each point that is asked for, under the names that the store has for it."""
        found: list[str] = []
        for name in self._selection.points:
            names = known.intersection(self._selection.all_names.get(name, [name]))
            _require([*names] or [name], sorted(known), "point")
            found += names
        return found

    def _is_chosen(self, channel: str, seq: int) -> bool:
        return any(first <= seq <= last for first, last in (self._spans or {}).get(channel, ()))

    def _select(self, columns: str, view: str, **among: list[str]) -> sqlite3.Cursor:
        # The plus keeps SQLite on the order of seq, which it can stream without sorting.
        conditions = ["+time BETWEEN ? AND ?", "seq BETWEEN ? AND ?"]
        parameters: list[object] = [self._selection.since, self._selection.until]
        parameters += self._selection.seqs
        for column, names in among.items():
            if names:
                conditions.append(f"{column} {_AMONG}")
                parameters.append(json.dumps(names))
        if self._spans is not None:
            conditions.append("is_chosen(channel, seq)")
        if self._selection.is_of_survey:
            self._store.create_function("is_of_survey", 1, self._selection.is_of_survey)
            conditions.append("is_of_survey(seq)")
        query = f"SELECT {columns} FROM {view} WHERE {' AND '.join(conditions)} ORDER BY seq"
        return self._store.execute(query, parameters)

    def _sheet(self, name: str, titles: list[str], rows: Iterator[Any]) -> Sheet:
        """Each of `rows` is a seq, a time, and then the cells that `titles` names."""
        is_simulated = reader.simulated_by_seq(self._store)

        def cells() -> Iterator[list[Value]]:
            for seq, time, *rest in rows:
                self.rows += 1
                yield [*self._time(time), seq, *rest, int(is_simulated(seq))]

        return Sheet(name, [*self._time_titles, "seq", *titles, "simulated"], cells())

    def _time_cells(self, time: float) -> tuple[Value, ...]:
        moment = moment_at(time, self._selection.zone)
        if not self._selection.offset_column:
            return (moment.isoformat(timespec="milliseconds"),)
        return moment, "UTC" + moment.isoformat(timespec="seconds")[19:]


def _require(names: list[str], known: list[str], kind: str) -> None:
    for name in names:
        if name not in known:
            raise BadInput(f'--{kind}: the store has no {kind} "{name}"; {suggest(name, known)}')
