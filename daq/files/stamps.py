"""Take a date or a time of day apart. Which number is the day is decided by the whole column."""

import re
from dataclasses import dataclass, field, replace
from functools import lru_cache

_MONTH_NAMES = (
    "january", "february", "march", "april", "may", "june", "july", "august", "september",
    "october", "november", "december",
)  # fmt: skip
_MONTHS = tuple(name[:3] for name in _MONTH_NAMES)
_STAMP = re.compile(
    r"""(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,?\s+)?
    (?P<date>'?\d{1,4}\s*[-/.年]\s*\d{1,2}\s*[-/.月]\s*\d{1,4}(?!\d)日?
        | \d{1,2}(?:st|nd|rd|th)?[-/._ ]{0,2}[a-z]{3,9}[-/._,' ]{0,2}(?:\d\d){1,2}(?!\d)
        | \d{4}[-/._ ]?[a-z]{3,9}[-/._ ]{0,2}\d{1,2}(?!\d)
        | [a-z]{3,9}[-/._ ]{0,2}\d{1,2}(?:st|nd|rd|th)?[-/._, ]{1,2}
          (?:\d{4}(?!\d) | \d\d(?!\d|:\d\d(?::\d\d)?(?![\d:])))  # Mar 14 08:00 has no year
        | (?:19|20)\d{6}(?=[-t\s_]))?
    (?:(?(date)[-:]?)[t\s,_]*(?P<before>上午|下午|午前|午後|오전|오후)?\s*
        (?P<hour>\d{1,4}):(?P<minute>\d\d)(?::(?P<second>\d\d))?(?P<fraction>[.,:]\d{1,9})?
        \s*(?P<after>[ap]\.?\s?m\.?)?
        \s*(?P<zone>z|(?:utc|gmt)?[+-]\d{1,2}(?::?\d\d)?|utc|gmt)?)?""",
    re.VERBOSE | re.IGNORECASE | re.ASCII,
)
_TIME_FIRST = re.compile(
    r"(\d\d?:\d\d[\d:.]*(?: ?[ap]\.? ?m\.?)?),? +(\w.*)", re.IGNORECASE | re.ASCII
)
_BARE_CLOCK = re.compile(r"(?i)(.{7,}[t _-])(\d\d)(\d\d)(\d\d)?((?:[.,]\d+)?(?:z|[+-][\d:]+)?)")
_DOTTED_CLOCK = re.compile(r"(?i)(.{6,}?)(?: klo| kl\.?)?[t ](\d\d?)\.(\d\d)\.(\d\d(?!\d).*)")
_AFTERNOON = ("p", "下午", "午後", "오후")
_LONGEST = 80  # characters


@dataclass(frozen=True, slots=True)
class DateParts:
    year: int
    first: int
    second: int
    order: str | None  # "day-first", "month-first", or None where both can be
    likely: str | None = None
    year_first: "DateParts | None" = None  # the other reading of 26-03-17
    text: str = field(default="", compare=False)  # as written


@dataclass(slots=True)
class Stamp:
    date: DateParts | None
    seconds: float | None  # into the day
    offset: int | None  # seconds east of UTC
    lacks_hour: bool = False


def parse_stamp(cell: str) -> Stamp | None:
    if len(cell) > _LONGEST:
        return None
    cell = cell if cell.isascii() else re.sub(r"\s", " ", cell)
    match = _STAMP.fullmatch(cell)
    if match is None and (turned := _TIME_FIRST.fullmatch(cell)):
        match = _STAMP.fullmatch(f"{turned[2]} {turned[1]}")
    if match is None and (bare := _BARE_CLOCK.fullmatch(cell)):  # 20260314T080030
        match = _STAMP.fullmatch(f"{bare[1]}{bare[2]}:{bare[3]}:{bare[4] or '00'}{bare[5]}")
    if match is None and (dotted := _DOTTED_CLOCK.fullmatch(cell)):  # 13.3.2026 23.50.10
        match = _STAMP.fullmatch(f"{dotted[1]} {dotted[2]}:{dotted[3]}:{dotted[4]}")
    if match is None or not (match["date"] or match["hour"]):
        return None
    date = _date_parts(match["date"]) if match["date"] else None
    if match["date"] and date is None:
        return None
    if not match["hour"]:
        return Stamp(date, None, None)
    hour, minute, second = int(match["hour"]), int(match["minute"]), int(match["second"] or 0)
    mark, digits = (match["fraction"] or ".0")[0], (match["fraction"] or ".0")[1:]
    fraction = int(digits) / 1000 if mark == ":" else float("0." + digits)
    lacks_hour = match["second"] is None and match["fraction"] is not None
    if lacks_hour:  # Excel shows a fine time as mm:ss.0
        hour, minute, second = 0, hour, minute
    elif minute > 59 or second > 60 or (date and hour > 24):
        return None
    if half := match["before"] or (match["after"] or "")[:1].lower():
        hour = hour % 12 + (12 if half in _AFTERNOON else 0)
    offset = parse_offset(match["zone"]) if match["zone"] else None
    if abs(offset or 0) >= 86400:
        return None
    return Stamp(date, hour * 3600 + minute * 60 + second + fraction, offset, lacks_hour)


@lru_cache(maxsize=64)
def parse_offset(text: str) -> int:
    match = re.search(r"([+-])(\d{1,2}):?(\d\d)?$", text)
    if match is None:
        return 0
    return (int(match[2]) * 3600 + int(match[3] or 0) * 60) * (-1 if match[1] == "-" else 1)


@lru_cache(maxsize=64)
def _date_parts(text: str) -> DateParts | None:
    parts = _take_apart(text)
    return replace(parts, text=text) if parts else None


def _take_apart(text: str) -> DateParts | None:
    numbers = re.findall(r"\d+", text)
    if word := re.search(r"[a-z]{3,}", re.sub(r"(?<=\d)(st|nd|rd|th)", "", text.lower())):
        return _with_month_name(text, word[0], numbers)
    if len(numbers) == 2:
        return None
    if len(numbers) == 1:
        numbers = [text[:4], text[4:6], text[6:]]
    a, b, c = numbers
    if len(a) == 4 or text.startswith("'"):  # '26-03-17
        return DateParts(_year(a), int(b), int(c), "month-first")
    if len(a) == 3 or len(c) not in (2, 4):
        return None
    order = "day-first" if int(a) > 12 else "month-first" if int(b) > 12 else None
    # Regional formats with dots, or that pad the second number alone, put the day first.
    likely = "day-first" if "." in text or (len(a) == 1 and b.startswith("0")) else None
    turned = DateParts(_year(a), int(b), int(c), "month-first") if len(c) == 2 else None
    return DateParts(_year(c), int(a), int(b), order, likely, turned)


def _with_month_name(text: str, word: str, numbers: list[str]) -> DateParts | None:
    if word[:3] not in _MONTHS:
        return None
    month = _MONTHS.index(word[:3]) + 1
    if text.isalnum() and not _MONTH_NAMES[month - 1].startswith(word):
        return None  # a name such as 2marker10
    day, year = reversed(numbers) if len(numbers[0]) == 4 else numbers
    may_turn = text[0].isdigit() and len(day) == len(year) == 2  # 26Mar14
    turned = DateParts(_year(day), month, int(year), "month-first") if may_turn else None
    return DateParts(_year(year), month, int(day), "month-first", year_first=turned)


def _year(text: str) -> int:
    year = int(text)
    return year if year > 99 else year + (2000 if year < 70 else 1900)
