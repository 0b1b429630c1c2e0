"""Choose the columns that give a row's time, and answer for any dates that are left aside."""

import re
from dataclasses import dataclass, field
from itertools import groupby, pairwise

from daq import units
from daq.errors import BadInput
from daq.files.cells import read_number
from daq.files.columns import Column, simplified
from daq.files.digit_stamps import (
    DATE_NAME,
    Respelling,
    clock_respelling,
    date_respelling,
    dotted_clock_respelling,
)
from daq.files.stamps import Stamp, parse_stamp
from daq.files.table import Table

_TIME_NAMES = re.compile(
    r"(?<!cen)time|(?<!up)(?<!vali)date|elapsed|epoch|unix|zeit|temps|时间|時間|日期|время|дата"
    r"|^(t|ts|s|sec|secs|seconds|min|minutes|hours|ms|millis|micros)(\(\))?$"
)
_PART_OF_A_DATE = re.compile(
    r"day(ofyear|ofweek|no\.?)?|weekday|doy|jday|julian(day)?|month|year|dd|yy(yy)?|день|[年月日]"
)
_LIKE_A_DATE = re.compile(
    r"""\d{1,4}\W{0,2}[^\W\d]{3,10}\W{0,2}\d{2,4}  # a month in any language
    | \d{1,4}[-/._\ ]\d{1,2}[-/._\ ]\d{1,4} | ^\d{1,4}[-/]\d{1,3}$ | ^\d\d?\.\d\d?\.$
    | \d\ ?[月월]\ ?\d | \d-?W\d\d-?\d | \d[-./\ ][IVX]{1,4}[-./\ ]\d
    | (?<![a-z])(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\W*\d
    | \d\W*(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)
    | ^(mon|tues?|wed(nes)?|thu(rs)?|fri|sat(ur)?|sun)(day)?$""",
    re.VERBOSE | re.IGNORECASE,
)
_LIKE_A_DATE_IN_DIGITS = re.compile(r"\d\d[0-3]\d(\d\d){1,2}|(19|20)\d\d[0-3]\d\d")
_LIKE_A_CLOCK = re.compile(
    r"(?<![\d.:])[0-2]?\d ?[:h时時시] ?[0-5]\d(?!\d)|^\d\d?([-.])\d\d\1\d\d\b"
)
_UNIX = 3e8  # seconds; a larger number counts from 1970 or from 1904
_NEAR_THE_START = 60  # a count that begins below this is elapsed time, and no time of day
_FEWEST_STILL_ROWS = 4
_LONGEST_DATE = 80  # characters


@dataclass(frozen=True)
class TimeColumns:
    columns: list[Column] = field(default_factory=list)
    respellings: dict[int, Respelling] = field(default_factory=dict)  # by column index
    notes: list[str] = field(default_factory=list)


def choose_time_columns(table: Table, named: tuple[str, ...], order: str | None) -> TimeColumns:
    known = [table.columns[i] for i in table.layout.time_columns if i < len(table.columns)]
    if known and not named:
        return TimeColumns(known)
    candidates = _Candidates(table, order)
    columns = [table.find(name) for name in named] or candidates.best()
    notes = [] if named else candidates.account_for_clocks(columns)
    notes += candidates.account_for_dates(columns, is_users_choice=bool(named))
    respellings = {
        c.index: form for c in columns if (form := candidates.respellings.get(c.index)) is not None
    }
    if (
        named
        and len(columns) == 1
        and columns[0] in candidates.clocks
        and columns[0].kind == "number"
    ):
        respellings = {}  # without its date, the user means it as the number that it is
    return TimeColumns(columns, respellings, notes)


class _Candidates:
    def __init__(self, table: Table, order: str | None) -> None:
        self._table = table
        self._cells = {
            column: [cell for row in table.sample if (cell := _cell(row, column))]
            for column in table.columns
        }
        self._numeric = [column for column in table.columns if column.kind == "number"]
        self.respellings: dict[int, Respelling] = {
            column.index: form
            for column in self._numeric
            if (form := date_respelling(column, self._cells[column], order))
        }
        has_date_and_clock = (
            len(self.respellings) + sum(c.kind == "time" for c in table.columns) > 1
        )
        for column, cells in self._cells.items():
            if column.kind != "number" and (
                form := dotted_clock_respelling(column, cells, is_beside_a_date=has_date_and_clock)
            ):
                self.respellings[column.index] = form
        stamps = {column: found for column in table.columns if (found := self._stamps(column))}
        dated = [column for column, found in stamps.items() if found[0].date]
        self._moments = [c for c in dated if any(stamp.seconds for stamp in stamps[c])]
        self._days = [column for column in dated if column not in self._moments]
        self.clocks = [column for column in stamps if column not in dated]
        for column in self._numeric if self._days and not self.clocks else ():
            if column not in dated and (form := clock_respelling(column, self._cells[column])):
                self.respellings[column.index] = form
                self.clocks.append(column)

    def best(self) -> list[Column]:
        counts = [column for column in self._numeric if column.index not in self.respellings]
        named = [column for column in counts if _is_named_as_time(column)]
        unix = [column for column in counts[:2] if self._first_number(column) > _UNIX]
        choices = [[column] for column in self._moments]
        if self._days:
            choices += [[self._best_day(), clock] for clock in self.clocks]
        if self.clocks or self._days:  # Unix seconds tell both the day and the time
            choices += [[column] for column in named if self._first_number(column) > _UNIX]
        choices += [[column] for column in (*self.clocks, *self._days, *named, *unix)]
        if not choices:
            raise BadInput(
                f"{self._table.path}: no column looks like the time. Name it with --time COLUMN, "
                "or give the --step between rows."
            )
        running = (choice for choice in choices if self._runs(choice[-1]))
        if choice := next(running, None) or next((c for c in choices if self._moves(c)), None):
            return choice
        self.account_for_clocks(choices[0])
        raise BadInput(
            f'{self._table.path}: the time in "{choices[0][-1].label}" is the same in every row. '
            "Name another column with --time COLUMN, or give the --step between rows."
        )

    def account_for_dates(self, chosen: list[Column], *, is_users_choice: bool) -> list[str]:
        """Times without a date would join the readings of different days."""
        first, number = chosen[0], self._first_number(chosen[0])
        is_count = first in self._numeric and first.index not in self.respellings
        is_dated = any(column in self._moments for column in chosen)
        is_excel_time = is_count and DATE_NAME.search(first.name) and number % 1
        if is_dated or is_excel_time or (is_count and number > _UNIX):
            return []
        is_elapsed = is_count and (number < _NEAR_THE_START or "elapsed" in first.name.lower())
        days, clock = [column for column in chosen if column in self._days], chosen[-1]
        others = (column for column in self._table.columns if column not in chosen)
        unused = [column for column in others if self._looks_like_dates(column, clock)]
        if not (is_users_choice or is_elapsed):
            changing = next(filter(self._changes, unused), None)
            if changing and not self._moves(days):
                raise self._unread_dates(changing, clock)
        return [
            f'"{column.label}" looks like dates, but is not used. '
            f'The times come from "{clock.label}" alone.'
            for column in unused
            if not days
        ]

    def account_for_clocks(self, chosen: list[Column]) -> list[str]:
        """Dates without their clock would give all the rows of a day one time."""
        if not all(column in self._days for column in chosen):
            return []
        clock = next(filter(self._looks_like_clock, self._table.columns), None)
        if clock is None:
            return []
        problem = (
            f'column "{clock.label}" looks like times of day, but we cannot read '
            f'"{self._cells[clock][0]}"'
        )
        days = self._cells[chosen[0]]
        if len(set(days)) == len(days):
            return [f'{problem}. The times come from "{chosen[0].label}" alone.']
        raise BadInput(
            f"{self._table.path}: {problem}. Write the times like 08:00:30, "
            "or give the --step between rows."
        )

    def _looks_like_clock(self, column: Column) -> bool:
        cells = self._cells[column] if column.kind == "text" else []
        return sum(bool(_LIKE_A_CLOCK.search(c[:_LONGEST_DATE])) for c in cells) > len(cells) / 2

    def _unread_dates(self, column: Column, clock: Column) -> BadInput:
        example = self._cells[column][0]
        problem = f'cannot read "{example}" as a date. Write the dates like 2026-03-14'
        if column in (*self._moments, *self._days):
            problem = f'cannot join them with "{clock.label}". Write the times like 08:00:30'
        elif len(example) == 6 and example.isdecimal() and DATE_NAME.search(column.name):
            problem = (
                f'cannot tell the year in "{example}". '
                "Give --dates day-first, --dates month-first or --dates year-first"
            )
        return BadInput(
            f'{self._table.path}: column "{column.label}" looks like dates, but we {problem}. '
            f'If the dates do not matter, give --time "{clock.label}".'
        )

    def _stamps(self, column: Column) -> list[Stamp]:
        cells = self._cells[column]
        if form := self.respellings.get(column.index):
            cells = list(map(form, cells))
        elif column.kind != "time":
            return []
        return list(filter(None, map(parse_stamp, cells)))

    def _best_day(self) -> Column:
        """A date that never changes may be that of a calibration."""
        changing = filter(self._changes, self._days) if len(self._days) > 1 else iter(())
        return next(changing, self._days[0])

    def _first_number(self, column: Column) -> float:
        cells = self._cells[column] if column.kind == "number" else []
        return (read_number(cells[0], "both") or 0.0) if cells else 0.0

    def _runs(self, column: Column) -> bool:
        return not self._stalls(column) and not self._wanders(column)

    def _wanders(self, column: Column) -> bool:
        """Whether it often rises and often falls, as a temperature called T does."""
        cells = self._cells[column] if column.kind == "number" else []
        steps = [b - a for a, b in pairwise(read_number(cell, "both") or 0.0 for cell in cells)]
        return min(sum(s > 0 for s in steps), sum(s < 0 for s in steps)) > 1 + len(steps) / 10

    def _stalls(self, column: Column) -> bool:
        """Whether it stands still for a third of the sampled rows, as an idle timer does."""
        cells = self._cells[column]
        longest = max((len(list(same)) for _, same in groupby(cells)), default=0)
        return not cells or (longest >= _FEWEST_STILL_ROWS and longest > len(cells) / 3)

    def _moves(self, choice: list[Column]) -> bool:
        return any(map(self._changes, choice))

    def _changes(self, column: Column) -> bool:
        """Anywhere in the file."""
        seen = set(self._cells[column])
        if len(seen) != 1:
            return bool(seen)
        seen.add("")
        return any(_cell(row, column) not in seen for _, row in self._table.rows())

    def _looks_like_dates(self, column: Column, clock: Column) -> bool:
        cells = [cell for cell in self._cells[column] if len(cell) <= _LONGEST_DATE]
        if not cells or units.is_known(column.unit) or column in self.clocks:
            return False
        is_named = DATE_NAME.search(column.name) or _PART_OF_A_DATE.fullmatch(
            simplified(column.stem)
        )
        if is_named or column in (*self._moments, *self._days):
            return True
        if column.kind == "text":
            return sum(bool(_LIKE_A_DATE.search(cell)) for cell in cells) > len(cells) / 2
        is_like_days = abs(column.index - clock.index) == 1 and len(set(cells)) <= len(cells) / 3
        return (
            is_like_days and not column.unit and all(map(_LIKE_A_DATE_IN_DIGITS.fullmatch, cells))
        )


def _cell(row: list[str], column: Column) -> str:
    return row[column.index] if column.index < len(row) else ""


def _is_named_as_time(column: Column) -> bool:
    name = simplified(re.sub(r"[_ ](s|ms|min|h)$", "", column.stem))
    return bool(_TIME_NAMES.search(name)) and not units.is_known(column.unit)
