"""A logger's file as timed values of chosen columns, with a count of what was left out."""

import sqlite3
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from contextlib import closing
from dataclasses import dataclass, field, replace
from itertools import pairwise
from pathlib import Path
from statistics import median
from typing import TYPE_CHECKING

import msgspec

from daq.errors import BadInput
from daq.files.cells import is_missing_number, is_missing_word, read_number, unguarded
from daq.files.columns import Column, find_column, plain_unit, simplified
from daq.files.lines import Lines
from daq.files.table import Table
from daq.files.times import TimeOptions, TimeReader
from daq.printed import is_trouble
from daq.records import Quality
from daq.words import counted

if TYPE_CHECKING:
    from daq.files.runs import Run, RunReader

Cell = tuple[float | None, Quality]
Sample = tuple[float, dict[int, Cell]]  # seconds, and cells by column index
_Line = tuple[int, float, dict[int, Cell]]  # a sample after its line number

_ROWS_FOR_PERIOD = 300
_GOOD = ("", "good", "ok")  # in a column of qualities


@dataclass(frozen=True)
class ReadOptions:
    encoding: str | None = None
    decimal: str | None = None
    backwards: str | None = None  # "sort" or "restart"
    time: TimeOptions = field(default_factory=TimeOptions)
    header_row: int | None = None  # its line; 0 for none
    missing: tuple[float, ...] = ()  # further codes for no value
    units: Mapping[str, str] = field(default_factory=dict)  # by column, in place of the file's


class Series:
    """Reads a column per channel, or a row per reading as `daq export` writes it."""

    def __init__(self, path: Path, options: ReadOptions | None = None) -> None:
        self.options = options or ReadOptions()
        options = self.options
        self.table = Table(
            path, options.encoding, options.decimal, options.header_row, options.missing
        )
        self._codes = self.table.codes
        self.times = TimeReader(self.table, self.options.time)
        self.cells_left_out: Counter[tuple[str, str]] = Counter()
        self.rows_sharing_a_time = 0
        self._named: dict[str, list[Column]] = {}
        for column in self.table.columns:
            self._named.setdefault(simplified(column.name), []).append(column)
        self._statuses = [column.index for column in self._named.get("status", [])]
        self._is_long = {"channel", "value"} <= self._named.keys()
        if self._is_long:
            self.columns = self._channels()
        else:
            numeric = (column for column in self.table.columns if column.kind == "number")
            self.columns = [column for column in numeric if column not in self.times.columns]
        self._units = {self._find(name): unit for name, unit in options.units.items()}

    def find(self, name: str) -> Column:
        column = self._find(name)
        return replace(column, unit=self._units.get(column, column.unit))

    def _find(self, name: str) -> Column:
        return find_column(
            self.columns if self._is_long else self.table.columns, name, self.table.path
        )

    def periods(self, columns: list[Column]) -> dict[int, float | None]:
        """Each column's usual time between rows, from its first few hundred."""
        times: dict[int, list[float]] = {column.index: [] for column in columns}
        for _, seconds, cells in self._rows(columns):
            for index in cells:
                if len(times[index]) < _ROWS_FOR_PERIOD:
                    times[index].append(seconds)
            if all(len(each) == _ROWS_FOR_PERIOD for each in times.values()):
                break
        steps = {i: [b - a for a, b in pairwise(sorted(set(each)))] for i, each in times.items()}
        return {index: round(median(each), 6) if each else None for index, each in steps.items()}

    def samples(self, columns: list[Column]) -> Iterator[Sample]:
        """In order of time, unless `backwards` is "restart"."""
        if self.options.backwards == "sort":
            yield from self._sorted(columns)
            return
        for _, seconds, cells in self._in_order(self._rows(columns), {}):
            yield seconds, cells

    def samples_and_runs(self, columns: list[Column]) -> Iterator["Sample | Run"]:
        """The rows of `samples`, with those that are in no way unusual gathered into runs."""
        if self.options.backwards == "sort" or self._is_long:
            yield from self.samples(columns)
            return
        lines = self.table.source.lines()
        runs = self._run_reader(columns, lines)
        latest: dict[int, float] = {}
        for line, seconds, cells in self._in_order(self._lines(columns, lines), latest):
            yield seconds, cells
            if run := runs.after(line, seconds):
                latest.update(dict.fromkeys(run.numbers, run.times[-1]))
                self.rows_sharing_a_time += run.rows_sharing_a_time
                yield run

    def _run_reader(self, columns: list[Column], lines: Lines) -> "RunReader":
        from daq.files.runs import RunReader  # numpy, which a simulator's file does not need

        words: dict[int, Callable[[str], bool]] = {}
        for status in self._statuses:
            words[status] = lambda word: not is_trouble(word)
        for quality in filter(None, map(self._quality_column, columns)):
            words[quality.index] = lambda word: word.lower() in _GOOD
        decimals = {column.index: self.table.decimal_of(column) for column in columns}
        return RunReader(self.table, self.times, lines, decimals, self._codes, words)

    def _quality_column(self, column: Column) -> Column | None:
        if self._is_long:
            return self._only("quality")
        qualities = self._named.get(simplified(column.stem + "quality"), [])
        if len(qualities) < 2:
            return next(iter(qualities), None)
        stem = simplified(column.stem)
        twins = [each.index for each in self.table.columns if simplified(each.stem) == stem]
        if len(twins) != len(qualities):
            raise self._ambiguous(qualities)
        return qualities[twins.index(column.index)]

    def _only(self, name: str) -> Column | None:
        if len(found := self._named.get(name, [])) > 1:
            raise self._ambiguous(found)
        return next(iter(found), None)

    def _ambiguous(self, twins: list[Column]) -> BadInput:
        places = " and ".join(f"#{column.index + 1}" for column in twins)
        return BadInput(
            f'{self.table.path}: columns {places} are each called "{twins[0].name}", so we cannot '
            "tell which belongs to a reading. Give them different names."
        )

    def _in_order(self, rows: Iterator[_Line], latest: dict[int, float]) -> Iterator[_Line]:
        """`latest` holds each column's time so far."""
        for line, seconds, cells in rows:
            for index in cells:
                before, latest[index] = latest.get(index, float("-inf")), seconds
                if seconds < before and self.options.backwards is None:
                    raise BadInput(
                        f"{self.table.path}, line {line}: time runs backwards by "
                        f"{before - seconds:g} s. Give --backwards sort if rows are out of order, "
                        "--backwards restart if the clock was reset, or --zone for summer time."
                    )
            self.rows_sharing_a_time += bool(cells) and seconds == before
            yield line, seconds, cells

    def remarks(self) -> list[str]:
        rows = [f"{counted(n, 'row')} left out: {why}" for why, n in self.table.left_out.items()]
        cells = [
            f'{counted(n, "cell")} of "{name}" left out: {why}'
            for (name, why), n in self.cells_left_out.items()
        ]
        if shared := self.rows_sharing_a_time:
            rows.append(f"{shared} rows have the time of the row before; were seconds lost?")
        return [*self.times.notes, *self.table.notes, *rows, *cells]

    def _sorted(self, columns: list[Column]) -> Iterator[Sample]:
        with closing(sqlite3.connect("")) as spool:  # a temporary file, so memory stays flat
            spool.execute("CREATE TABLE samples (seconds REAL, cells BLOB)")
            rows = ((t, msgspec.msgpack.encode(cells)) for _, t, cells in self._rows(columns))
            spool.executemany("INSERT INTO samples VALUES (?, ?)", rows)
            for seconds, cells in spool.execute("SELECT * FROM samples ORDER BY seconds, rowid"):
                yield seconds, msgspec.msgpack.decode(cells, type=dict[int, Cell])

    def _rows(self, columns: list[Column]) -> Iterator[_Line]:
        """Line, seconds and cells. In a long table, the rows of one scan become one."""
        if not self._is_long:
            yield from self._lines(columns)
            return
        scan: _Line | None = None
        for line, seconds, cells in self._lines(columns):
            if scan and seconds == scan[1] and not cells.keys() & scan[2].keys():
                scan[2].update(cells)
                continue
            if scan:
                yield scan
            scan = (line, seconds, cells)
        if scan:
            yield scan

    def _lines(self, columns: list[Column], lines: Lines | None = None) -> Iterator[_Line]:
        self.cells_left_out.clear()
        self.times.rewind()
        # For each column: where its value and its quality stand, and its decimal mark.
        places = {}
        for column in columns:
            value = self._named["value"][0] if self._is_long else column
            places[column] = value.index, self._quality_column(column), self.table.decimal_of(value)
        by_name = {column.name: [column] for column in columns}
        everything, statuses = list(places), self._statuses
        for line, row in self.table.rows(lines):
            seconds = self.times.read(row)
            if seconds is None:
                self.table.left_out["no readable time"] += 1
                continue
            if statuses and (trouble := [row[i] for i in statuses if is_trouble(row[i])]):
                self.table.left_out[f"status {trouble[0]}"] += 1
                continue
            present = everything
            if self._is_long:
                present = by_name.get(unguarded(row[self._named["channel"][0].index]), [])
            cells = {}
            for column in present:
                index, quality_column, decimal = places[column]
                quality = row[quality_column.index].lower() if quality_column else None
                if quality != "" or row[index]:  # else the row is another instrument's
                    cells[column.index] = self._cell(column, row[index], quality, decimal)
            yield line, seconds, cells

    def _cell(self, column: Column, text: str, quality: str | None, decimal: str) -> Cell:
        number = read_number(text, decimal)
        if quality and quality not in (*_GOOD, "uncorrected"):
            reason = f"quality {quality[:20]}"
        elif number is None:
            reason = "empty" if not text else text if is_missing_word(text) else "not a number"
        elif is_missing_number(number) or number in self._codes:
            reason = f"missing-value code {number:g}"
        else:
            return number, "uncorrected" if quality == "uncorrected" else "good"
        self.cells_left_out[column.label, reason] += 1
        return None, "sensor-fault" if text else "no-reply"

    def _channels(self) -> list[Column]:
        channel, _, unit = map(self._only, ("channel", "value", "unit"))
        assert channel is not None
        name = channel.index
        found: dict[str, str] = {}
        for line, row in self.table.rows():
            stated = plain_unit(row[unit.index]) if unit else ""
            if found.setdefault(unguarded(row[name]), stated) != stated:
                raise BadInput(
                    f'{self.table.path}, line {line}: "{row[name]}" changes its unit. '
                    "Export the times before and after it separately."
                )
        return [
            Column(i, name, name, unit, "number") for i, (name, unit) in enumerate(found.items())
        ]
