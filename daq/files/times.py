"""Turn a table's time column, or its date and time columns, into seconds."""

import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from functools import cached_property
from typing import Literal

from daq.errors import BadInput
from daq.files.cells import read_number
from daq.files.columns import Column
from daq.files.makers import SINCE_1904, is_from_1904
from daq.files.stamps import DateParts, Stamp, parse_offset, parse_stamp
from daq.files.table import Table
from daq.files.time_columns import TimeColumns, choose_time_columns
from daq.local_time import unix_seconds

LONGEST_TIME = 1e11  # seconds; a larger number is no time

_SECONDS_IN = {
    **dict.fromkeys(("us", "µs", "μs", "micros", "microseconds"), 1e-6),
    **dict.fromkeys(("ms", "msec", "millis", "milliseconds", "мс"), 0.001),
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds", "с", "сек", "秒"), 1.0),
    **dict.fromkeys(("min", "mins", "minute", "minutes", "мин", "分", "分钟"), 60.0),
    **dict.fromkeys(("h", "hr", "hrs", "hour", "hours", "ч", "小时"), 3600.0),
    **dict.fromkeys(("d", "day", "days"), 86400.0),
}
_HOUR, _DAY = 3600, 86400
_LONGEST_STEP_PAST_THE_HOUR = 300  # seconds; a clock that falls back less far was reset
_HALF_A_YEAR = 183  # days
_ORDERS = ("day-first", "month-first", "year-first")
EXCEL_EPOCH = datetime(1899, 12, 30)


@dataclass(frozen=True)
class TimeOptions:
    columns: tuple[str, ...] = ()
    dates: str | None = None  # "day-first", "month-first" or "year-first"
    zone: tzinfo | None = None  # for times that state none; None is this computer's
    unit: str | None = None  # of elapsed times
    step: float | None = None  # seconds between rows that have no time


class TimeReader:
    def __init__(self, table: Table, options: TimeOptions) -> None:
        self._table, layout = table, table.layout
        self.step = options.step or (None if options.columns else layout.step)
        chosen = TimeColumns()
        if not self.step:
            chosen = choose_time_columns(table, options.columns, options.dates)
        self.columns, self._respellings = chosen.columns, chosen.respellings
        self.notes = [*chosen.notes, *([] if options.zone else layout.zone_notes)]
        self.zone = options.zone or layout.zone or zone_in_header(self.columns)
        self.is_calendar = True
        # Excel's dates hold no offset, so our workbooks give it a column.
        self._offsets = next((c for c in table.columns if c.name == "utc_offset"), None)
        self._latest = float("-inf")
        self._days_passed = self._hours_passed = 0
        self._latest_date: DateParts | None = None
        self._lacks_hour = False
        self._order = options.dates or layout.dates
        self._is_day_of_year = layout.is_day_of_year and not options.columns
        self.origin = 0.0  # what the numbers count from, in Unix seconds
        self._numeric = not self._respellings and all(c.kind == "number" for c in self.columns)
        self._from_excel = False
        if self.step:
            self._count_from_start()
            self.origin += layout.first
            return
        if self._numeric:
            self.decimal = table.decimal_of(self.columns[0])
            self.factor = 1.0 if self._is_day_of_year else self._numeric_factor(options.unit)
            return
        first = next(filter(None, map(self._stamp, table.sample)), None)
        if first is None:
            names = " with ".join(f'"{column.label}"' for column in self.columns)
            raise BadInput(
                f"{table.path}: {names} holds no times that we can read. Give --time another "
                "column, or write the times like 2026-03-14 08:00:30."
            )
        self._lacks_hour = first.lacks_hour
        self.is_calendar = first.date is not None and not first.lacks_hour
        if first.lacks_hour:
            self.notes.append(
                f'the hour is missing in "{self.columns[-1].label}", which is read as minutes and '
                "seconds with no pause of an hour or more. Save the times as hh:mm:ss, or give "
                "the --step between rows."
            )
            return
        if first.offset is not None and options.zone is None:
            self.zone = timezone(timedelta(seconds=first.offset))
        if first.date and first.date.year and self._order is None:
            self._order = self._find_order_and_year(first.date)

    def rewind(self) -> None:
        self._latest, self._days_passed = float("-inf"), 0
        self._hours_passed, self._latest_date = 0, None

    def read(self, cells: list[str]) -> float | None:
        """Unix seconds, or elapsed seconds where the file has no dates. Call it in row order."""
        try:
            seconds = self._from_number(cells) if self._numeric else self._from_stamp(cells)
        except (ValueError, OverflowError, OSError):  # the 31st of February
            return None
        if seconds is not None:
            self._latest = seconds
        return seconds

    @cached_property
    def form(self) -> Literal["step", "number", "stamp"] | None:
        """How the times of a run of rows can be told at once, if they can."""
        if self.step:
            return "step"
        if self._numeric:
            return None if self._from_excel or self._is_day_of_year else "number"
        has_more = self._offsets or self._table.layout.milliseconds is not None
        return None if has_more or self._lacks_hour else "stamp"

    def shift_after_fraction(self, cells: list[str]) -> int:
        """The whole seconds that `read` takes off this row's stamp once its fraction is in."""
        if not self.is_calendar:
            return -self._days_passed * _DAY
        stamp = self._stamp(cells)
        return (stamp.offset or 0) if stamp else 0

    def skip_to(self, cells: list[str], before: float, expected: float) -> bool:
        """Go on from this row, but only if after the time `before` it reads as expected."""
        state, self._latest = (self._latest, self._days_passed), before
        if self.read(cells) == expected:
            return True
        self._latest, self._days_passed = state
        return False

    def _from_number(self, cells: list[str]) -> float | None:
        if self.step:
            return self.origin + self._table.ordinal * self.step
        if self._is_day_of_year:
            return self._from_day_of_year(cells)
        number = read_number(cells[self.columns[0].index], self.decimal)
        if number is None or not abs(number * self.factor) < LONGEST_TIME:
            return None
        if self._from_excel:
            return self._local(EXCEL_EPOCH + timedelta(seconds=round(number * _DAY, 2)))
        return self.origin + number * self.factor

    def _from_stamp(self, cells: list[str]) -> float | None:
        stamp = self._stamp(cells)
        if stamp and self._lacks_hour:
            return self._without_hour(stamp)
        if stamp is None or (stamp.date is not None) != self.is_calendar:
            return None
        if stamp.date is None:
            seconds = (stamp.seconds or 0.0) + self._days_passed * _DAY
            if _DAY * 0.75 < self._latest - seconds < _DAY:  # midnight
                self._days_passed += 1
                seconds += _DAY
            return seconds
        naive = naive_moment(
            stamp.date, (stamp.seconds or 0.0) + self._fraction(cells), self._order
        )
        if self._offsets and stamp.offset is None and cells[self._offsets.index]:
            stamp.offset = parse_offset(cells[self._offsets.index])
        if stamp.offset is not None:
            return naive.replace(tzinfo=UTC).timestamp() - stamp.offset
        return self._local(naive)

    def _without_hour(self, stamp: Stamp) -> float | None:
        """Elapsed seconds, since a date without its hour is no moment."""
        if stamp.seconds is None:
            return None
        seconds = stamp.seconds + self._hours_passed * _HOUR
        is_next_hour = 0 < seconds + _HOUR - self._latest <= _LONGEST_STEP_PAST_THE_HOUR
        before, self._latest_date = self._latest_date, stamp.date or self._latest_date
        if before and stamp.date and before != stamp.date:
            is_next_day = 1 in _days_between(before, stamp.date).values()
            if not (is_next_hour and is_next_day):
                raise BadInput(
                    f'{self._table.path}: the hour is missing in "{self.columns[-1].label}", so we '
                    f"cannot tell how long the pause before {stamp.date.text} was. Save the times "
                    "as hh:mm:ss, or give the --step between rows."
                )
        self._hours_passed += is_next_hour
        return seconds + is_next_hour * _HOUR

    def _fraction(self, cells: list[str]) -> float:
        column = self._table.layout.milliseconds
        return 0.0 if column is None else (read_number(cells[column], ".") or 0.0) / 1000

    def _local(self, naive: datetime) -> float:
        seconds = unix_seconds(naive.replace(tzinfo=self.zone))
        if seconds < self._latest:  # the hour that comes twice when summer time ends
            return unix_seconds(naive.replace(tzinfo=self.zone, fold=1))
        return seconds

    def _stamp(self, cells: list[str]) -> Stamp | None:
        if respellings := self._respellings:
            cells = [respellings[i](c) if i in respellings else c for i, c in enumerate(cells)]
        stamps = [parse_stamp("".join(cells[c.index : c.index + 1])) for c in self.columns]
        if len(stamps) == 1 or None in stamps:
            return None if None in stamps else stamps[0]
        day, clock = sorted(filter(None, stamps), key=lambda stamp: stamp.date is None)
        return Stamp(day.date, clock.seconds, clock.offset, clock.lacks_hour)

    def _numeric_factor(self, unit: str | None) -> float:
        column = self.columns[0]
        first, last = (_sampled(self._table, column, row) for row in (0, -1))
        words = re.findall(r"[^\W_]+", f"{column.stem} {column.unit}".lower())
        unit = unit or next((word for word in reversed(words) if word in _SECONDS_IN), None)
        if first > 3e11 and unit in (None, "ms"):
            return 1e-9 if first > 3e17 else 1e-6 if first > 3e14 else 1e-3
        if first > 3e8 and _SECONDS_IN.get(unit or "s") == 1:
            self.origin = -SINCE_1904 if is_from_1904(first) else 0.0
            return 1.0
        if self._table.layout.start:
            self._count_from_start()
            return _SECONDS_IN[unit or "s"]
        if (
            unit is None
            and 25000 < first < 70000
            and 0 < last - first < len(self._table.sample) / 20
        ):
            self._from_excel = True
            return 1.0
        self.is_calendar = False
        if unit is None:
            self.notes.append(f'"{column.label}" is taken as seconds; --time-unit says otherwise')
        return _SECONDS_IN[unit or "s"]

    def _count_from_start(self) -> None:
        stamp = parse_stamp(self._table.layout.start or "")
        self.is_calendar = False
        if stamp and stamp.date:
            with suppress(ValueError, OverflowError, OSError):
                self.origin = self._local(
                    naive_moment(stamp.date, stamp.seconds or 0.0, self._order)
                )
                self.is_calendar = True

    def _from_day_of_year(self, cells: list[str]) -> float:
        year, day, clock, *seconds = (float(cells[column.index]) for column in self.columns)
        into = timedelta(day - 1, sum(seconds), hours=clock // 100, minutes=clock % 100)
        return self._local(datetime(int(year), 1, 1) + into)

    def _find_order_and_year(self, first: DateParts) -> str:
        """26/03/13 and then 26/03/14 are a day apart, and not a year."""
        if not first.year_first or "year-first" not in _days_between(first, first):
            return self._find_order()
        second = self._date_after(first)
        steps = {o: abs(days) for o, days in _days_between(first, second or first).items()}
        step = steps.pop("year-first", None)
        if step is not None and step < _HALF_A_YEAR < min(steps.values(), default=float("inf")):
            if step != 1:
                self.notes.append(
                    f"the year is taken to come first in {first.text}. "
                    "Give --dates day-first or --dates month-first if it comes last."
                )
            return "year-first"
        order = self._find_order()
        # Dots and the names of months are rarely written with a short year first.
        if second is None and re.fullmatch(r"\d\d[-/]\d+[-/]\d+", first.text):
            self.notes.append(
                f"the year in {first.text} is taken as {first.year}; no value depends on it. "
                "Give --dates year-first if the year comes first."
            )
        return order

    def _date_after(self, first: DateParts) -> DateParts | None:
        for cells in self._table.sample:
            if (stamp := self._stamp(cells)) and stamp.date and stamp.date != first:
                return stamp.date
        sample = self._table.sample
        dated = (
            c
            for c in self.columns
            for row in sample
            if first.text in "".join(row[c.index : c.index + 1])
        )
        if (column := next(dated, None)) is None:
            return None
        another = re.compile(rf"(?m)^(?!(?:.*? )??{re.escape(first.text)}).")
        stamps = filter(None, map(parse_stamp, self._table.matching_cells(column, another)))
        return next((stamp.date for stamp in stamps if stamp.date and stamp.date != first), None)

    def _find_order(self) -> str:
        """A day past the 12th settles it; so does a log that runs on across midnight."""
        previous: Stamp | None = None
        days, by_midnight = 0, None
        for _, cells in self._table.rows():
            stamp = self._stamp(cells)
            if stamp is None or stamp.date is None:
                continue
            if stamp.date.order:
                return stamp.date.order
            if previous is None or previous.date != stamp.date:
                days += 1
                by_midnight = by_midnight or (previous and _continuous_order(previous, stamp))
            previous = stamp
        assert previous is not None and previous.date is not None
        date = previous.date
        if order := by_midnight or date.likely:
            return str(order)
        cure = "Give --dates day-first or --dates month-first."
        if days > 1:
            raise BadInput(f"{self._table.path}: the day or the month may come first. {cure}")
        twelve_hour = any(re.search(r"(?i)\d\s*[ap]m", cell) for cell in self._table.sample[0])
        order = "month-first" if twelve_hour else "day-first"
        if date.first != date.second:
            self.notes.append(f"the date is taken as {order}; no value depends on it. {cure}")
        return order


def naive_moment(date: DateParts, seconds: float, order: str | None) -> datetime:
    if order == "year-first" and date.year_first:
        date = date.year_first
    order = date.order or order
    day, month = (date.first, date.second) if order == "day-first" else (date.second, date.first)
    return datetime(date.year, month, day) + timedelta(seconds=seconds)


def _days_between(before: DateParts, after: DateParts) -> dict[str, int]:
    """By each order in which both are dates."""
    days = {}
    for order in _ORDERS:
        with suppress(ValueError):
            days[order] = (naive_moment(after, 0, order) - naive_moment(before, 0, order)).days
    return days


def _continuous_order(before: Stamp, after: Stamp) -> str | None:
    assert before.date and after.date
    for order in ("day-first", "month-first"):
        try:
            step = naive_moment(after.date, after.seconds or 0, order) - naive_moment(
                before.date, before.seconds or 0, order
            )
        except ValueError:
            continue
        if timedelta(0) < step <= timedelta(hours=2):
            return order
    return None


def _sampled(table: Table, column: Column, position: int) -> float:
    cells = (row[column.index] for row in table.sample if len(row) > column.index)
    numbers = [read_number(cell, table.decimal_of(column)) for cell in [*cells][position:][:1]]
    return (numbers[0] or 0.0) if numbers else 0.0


def zone_in_header(columns: list[Column]) -> tzinfo | None:
    for column in columns:
        title = f"{column.name} {column.unit}"
        if match := re.search(
            r"(?i)(?<![a-z])(?:GMT|UTC)(?![a-z])\s*([+-]\d{1,2}(?::?\d\d)?)?", title
        ):
            offset = parse_offset(match[1] or "")
            return timezone(timedelta(seconds=offset)) if abs(offset) < _DAY else None
    return None
