"""Dates and times written in digits alone, such as 20260314, which a table takes for numbers.

One cell proves nothing, so the whole column is judged. Its cells are then given their separators.
"""

import re
from collections.abc import Callable
from datetime import date, timedelta

from daq import units
from daq.files.columns import Column

Respelling = Callable[[str], str]  # gives what `parse_stamp` reads, or "" for a cell that is wrong

DATE_NAME = re.compile(r"(?i:(?<![a-z])(?:date|datum|fecha)|дата|日期|日付|yymm|mmyy|ddyy)|Date")
_CLOCK_NAME = re.compile(r"(?i)time|zeit|heure|hora|clock|aika|klo|\btid|время|时间|時間|時刻|hhmm")
_SERIAL_NAME = re.compile(r"(?i)serial|number|batch|(?<![a-z])(?:s/?n|id|no|nr|lot)(?![a-z])")
_SECONDS_NAME = re.compile(r"(?i)elapsed|(?<![a-z])(?:[mu]?s|secs?|seconds|min|minutes)(?![a-z])")

_YEAR, _MONTH, _DAY = r"(19[7-9]\d|20[0-6]\d)", r"(0[1-9]|1[0-2])", r"(0[1-9]|[12]\d|3[01])"
_HOUR, _SIXTY = r"([01]?\d|2[0-4])", r"([0-5]\d)"
_DATE_AND_HOUR = rf"{_YEAR}{_MONTH}{_DAY}([01]\d|2[0-4])"
_EXCEL_EPOCH, _EXCEL_DAYS = date(1899, 12, 30), range(25_000, 70_000)
_LEAST_SHARE = 0.9  # of the cells; a damaged row must not hide the column


def _respelling(pattern: str, template: str) -> Respelling:
    compiled = re.compile(pattern, re.ASCII)
    return lambda cell: match.expand(template) if (match := compiled.fullmatch(cell)) else ""


_YEAR_FIRST = (
    _respelling(_YEAR + _MONTH + _DAY, r"\1-\2-\3"),
    _respelling(_DATE_AND_HOUR + _SIXTY, r"\1-\2-\3 \4:\5"),
    _respelling(rf"{_DATE_AND_HOUR}{_SIXTY}{_SIXTY}(\.\d+)?", r"\1-\2-\3 \4:\5:\6\7"),
    _respelling(rf"{_DATE_AND_HOUR}{_SIXTY}{_SIXTY}(\d{{3}})", r"\1-\2-\3 \4:\5:\6.\7"),
)
_YEAR_LAST = _respelling(rf"([0-3]\d)([0-3]\d){_YEAR}", r"\1/\2/\3")
_SHORT_YEAR = _respelling(r"(\d\d)([0-3]\d)(\d\d)", r"\1/\2/\3")
_WITH_SECONDS = _respelling(rf"{_HOUR}{_SIXTY}{_SIXTY}(\.\d+)?", r"\1:\2:\3\4")
_DOTTED = _respelling(rf"{_HOUR}\.{_SIXTY}\.{_SIXTY}([.,]\d+)?", r"\1:\2:\3\4")
_DOTTED_DATE = re.compile(r"\d\d?\.(0[1-9]|1[0-2])\.\d\d|(0?[1-9]|1[0-2])\.([12]\d|3[01])\.\d\d")
_WITHOUT_SECONDS = _respelling(_HOUR + _SIXTY, r"\1:\2")


def date_respelling(column: Column, cells: list[str], order: str | None) -> Respelling | None:
    """`order` is the user's. Without it, 140326 may be in 2014 or in 2026, and is not read."""
    is_named = DATE_NAME.search(column.name)
    is_other = _SERIAL_NAME.search(column.name) or _SECONDS_NAME.search(column.name)
    if units.is_known(column.unit) or (is_other and not is_named):
        return None
    forms = [*_YEAR_FIRST, *([_YEAR_LAST, _from_excel_day] if is_named else [])]
    forms += [_SHORT_YEAR] if is_named and order else []
    return next((form for form in forms if _fits(form, cells)), None)


def clock_respelling(column: Column, cells: list[str]) -> Respelling | None:
    """For a column beside a date. A count of seconds has no leading zeros, and passes 60."""
    if not _CLOCK_NAME.search(column.name) or _SECONDS_NAME.search(f"{column.name} {column.unit}"):
        return None
    wholes = [cell.partition(".")[0] for cell in cells]
    is_stated = "hhmm" in f"{column.name} {column.unit}".lower()
    is_padded = any(len(whole) > 1 and whole.startswith("0") for whole in wholes)
    passes_minutes = len({whole[:-2] for whole in wholes}) > 2
    is_finer_than_minutes = len({whole[-2:] for whole in wholes}) > 1
    is_clock = is_stated or is_padded or (passes_minutes and is_finer_than_minutes)
    forms = (_WITH_SECONDS, _WITHOUT_SECONDS) if is_clock else ()
    return next((form for form in forms if _fits(form, cells)), None)


def dotted_clock_respelling(
    column: Column, cells: list[str], *, is_beside_a_date: bool
) -> Respelling | None:
    """23.50.10 is no date, but 13.03.26 may be one."""
    if not _fits(_DOTTED, cells):
        return None
    is_named = _CLOCK_NAME.search(column.name) and not DATE_NAME.search(column.name)
    may_be_dates = sum(bool(_DOTTED_DATE.fullmatch(c)) for c in cells) >= _LEAST_SHARE * len(cells)
    is_fast = len(set(cells)) > len(cells) / 2
    return _DOTTED if not may_be_dates or (is_beside_a_date and is_named and is_fast) else None


def _from_excel_day(cell: str) -> str:
    is_day = len(cell) == 5 and cell.isdecimal() and int(cell) in _EXCEL_DAYS
    return (_EXCEL_EPOCH + timedelta(int(cell))).isoformat() if is_day else ""


def _fits(form: Respelling, cells: list[str]) -> bool:
    return bool(cells) and sum(map(bool, map(form, cells))) >= _LEAST_SHARE * len(cells)
