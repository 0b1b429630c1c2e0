"""The dates and times of a sheet, whose rows may stand in any order."""

import re
import unicodedata
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta, timezone, tzinfo
from functools import cached_property

from daq.errors import BadInput
from daq.files.cells import read_number
from daq.files.columns import Column
from daq.files.stamps import DateParts, Stamp, parse_offset, parse_stamp
from daq.files.times import EXCEL_EPOCH, TimeOptions, naive_moment, zone_in_header
from daq.importing.grid import Grid
from daq.importing.values import is_empty
from daq.local_time import moment_at

DAY = 86_400

_YEARS = range(1970, 2200)
_EXCEL_DAYS, _UNIX_SECONDS = (25_569, 70_000), (3e8, 7e9)
_FRACTION_OF_A_DAY = re.compile(r"0[.,]\d{4,}")  # a time that lost its format; 0.30 may be 0:30
_DATE_IN_DIGITS = re.compile(r"((?:19|20)\d\d)(\d\d)(\d\d)")
_YEAR_LAST = re.compile(r"\d\d?\W+\d\d?\W+\d+")
_SHORT_YEAR = re.compile(r"\d\d[-/]\d+[-/]\d\d")
_SECONDS = re.compile(r"\d[:.]\d\d[:.]\d\d(?!\d)")
_HALF_A_YEAR = timedelta(183)
_CURE = "Write it like 2026-03-14 08:30, or 08:30"


@dataclass(frozen=True)
class Written:
    """A time with as much as the sheet says of it."""

    day: date | None
    clock: time | None
    zone: tzinfo | None  # None is this computer's
    has_seconds: bool = False


class Moments:
    def __init__(self, grid: Grid, keys: tuple[str, ...], options: TimeOptions) -> None:
        self._grid, self._options = grid, options
        keys = tuple(key for key in ("date", *keys) if key in grid.columns)
        self._stamps = {cell: self._stamp(cell) for key in keys for cell in grid.column(key)}
        titled = [Column(0, grid.title(key).text, "", "", "time") for key in keys]
        self.zone = options.zone or zone_in_header(titled)
        self._day_above: date | None = None

    def read(self, cells: list[str], key: str) -> Written:
        """Call it in row order, since people write a date only where it changes."""
        grid = self._grid
        own, beside = (self._read(grid.cell(cells, each), each) for each in (key, "date"))
        days = [self._day(stamp.date) for stamp in (own, beside) if stamp.date]
        if len(set(days)) > 1 and key != "until":
            raise BadInput(f"has two dates, {days[0]} and {days[1]}. Keep one")
        if not days and self._day_above:
            grid.remark("a row without a date has that of the row above.")
        day = self._day_above = next(iter(days), self._day_above)
        stamp, cell = (own, key) if own.seconds is not None else (beside, "date")
        offset = stamp.offset
        if offset is None and (stated := grid.cell(cells, "utc_offset")):
            offset = parse_offset(stated)
        if abs(offset or 0) >= DAY:
            raise BadInput("its utc_offset is no zone. Write it like UTC+08:00")
        zone = self.zone if offset is None else timezone(timedelta(seconds=offset))
        # A workbook gives a bare date the time 00:00.
        is_bare = stamp is beside or (grid.source.is_workbook and stamp.date and key == "time")
        if stamp.seconds is None or (is_bare and not stamp.seconds):
            return Written(day, None, zone)
        clock = (datetime.min + timedelta(seconds=round(stamp.seconds, 3))).time()
        is_shown = not grid.source.is_workbook and _SECONDS.search(grid.cell(cells, cell)[-12:])
        return Written(day, clock, zone, bool(stamp.seconds % 60 or is_shown))

    def has_own_date(self, cells: list[str], key: str) -> bool:
        return bool(self._read(self._grid.cell(cells, key), key).date)

    def _read(self, cell: str, key: str) -> Stamp:
        if is_empty(cell):
            return Stamp(None, None, None)
        stamp = self._stamps[cell]
        if stamp is None or stamp.lacks_hour or round(stamp.seconds or 0, 3) >= DAY:
            raise BadInput(f'{key} "{cell[:40]}" cannot be read. {_CURE}')
        return stamp

    def _stamp(self, cell: str) -> Stamp | None:
        text = unicodedata.normalize("NFKC", cell)
        if digits := _DATE_IN_DIGITS.fullmatch(text):
            return parse_stamp("-".join(digits.groups()))
        number = read_number(text, "both")
        if number is None:
            return parse_stamp(text)
        if _FRACTION_OF_A_DAY.fullmatch(text):
            return Stamp(None, round(number * DAY), None)
        if _EXCEL_DAYS[0] < number < _EXCEL_DAYS[1]:
            moment = EXCEL_EPOCH + timedelta(seconds=round(number * DAY))
            return parse_stamp(moment.isoformat() if number % 1 else moment.date().isoformat())
        if _UNIX_SECONDS[0] < number < _UNIX_SECONDS[1]:
            return parse_stamp(moment_at(number, self._options.zone).isoformat())
        return None

    def _day(self, parts: DateParts) -> date:
        order = self._order or parts.likely
        if not (order or parts.order or parts.first == parts.second):
            raise BadInput(
                f'in "{parts.text}" the day or the month may come first. '
                "Give --dates day-first or --dates month-first"
            )
        with suppress(ValueError):
            if (day := naive_moment(parts, 0, order).date()).year in _YEARS:
                if not self._options.dates and _may_turn(parts):
                    end = "first" if order == "year-first" else "last"
                    self._grid.remark(f"a short year is taken to come {end}. Else give --dates.")
                return day
        raise BadInput(f'"{parts.text}" is not a possible date. Write it like 2026-03-14')

    @cached_property
    def _order(self) -> str | None:
        """As the user says, or as a day past the 12th proves."""
        if self._options.dates:
            return self._options.dates
        dates = [stamp.date for stamp in self._stamps.values() if stamp and stamp.date]
        dates = [each for each in dates if _YEAR_LAST.fullmatch(each.text)]
        if dates and all(map(_may_turn, dates)):
            years = {each.year for each in dates}
            days = [naive_moment(each, 0, "year-first") for each in dates]
            if max(years) - min(years) > 0 and max(days) - min(days) < _HALF_A_YEAR:
                return "year-first"  # 26/03/13 and 26/03/14 are a day apart, and not a year
        proven = {each.order for each in dates} - {None}
        return proven.pop() if len(proven) == 1 else None


def _may_turn(parts: DateParts) -> bool:
    with suppress(ValueError):
        return bool(_SHORT_YEAR.fullmatch(parts.text) and naive_moment(parts, 0, "year-first"))
    return False
