"""What one cell holds: a number, a missing-value code, or neither."""

import math
import re
from collections.abc import Collection, Iterable
from statistics import median

_MISSING_WORDS = {"nan", "-nan", "na", "n/a", "#n/a", "null", "none", "inf", "-inf", "+inf"}
_MISSING_WORDS |= {"-", "--", "---"}
# A true reading that happens to equal one of these is lost, which moves no mean.
MISSING_NUMBERS = {-999.0, -999.9, -999.99, 999.9, 32767.0, -32768.0, 3276.7, -3276.8}
MISSING_NUMBERS |= {sign * code for code in (6999, 7999, 9999, 9999.9, 99999) for sign in (1, -1)}
OVERLOAD = 9e37
_DIGITS = str.maketrans("０１２３４５６７８９．，－＋−–", "0123456789.,-+--", " \xa0\u202f\u2009'’")
_NUMBER = {
    ".": re.compile(r"[+-]?(\d+\.?\d*|\.\d+|[1-9]\d{0,2}(,\d{3})+(\.\d*)?)([eE][+-]?\d+)?", re.A),
    ",": re.compile(r"[+-]?(\d+,?\d*|,\d+|[1-9]\d{0,2}(\.\d{3})+(,\d*)?)([eE][+-]?\d+)?", re.A),
}
_SPACED = re.compile(r"\d\s+(?!\d{3}(?!\d))\d")


def parse_number(cell: str, decimal: str = ".") -> float | None:
    if not _NUMBER[decimal].fullmatch(cell):
        if _SPACED.search(cell):
            return None  # two numbers, not thousands
        cell = cell.translate(_DIGITS)
        if cell.startswith("(") and cell.endswith(")"):
            cell = "-" + cell[1:-1]  # a spreadsheet's accounting format
        elif cell.endswith("-"):
            cell = "-" + cell[:-1]
        if not _NUMBER[decimal].fullmatch(cell):
            return None
    return float(
        cell.replace(",", "") if decimal == "." else cell.replace(".", "").replace(",", ".")
    )


def read_number(cell: str, decimal: str) -> float | None:
    """With `decimal` "both", the last mark in the cell is its decimal mark."""
    if decimal != "both":
        return parse_number(cell, decimal)
    return parse_number(cell, "," if cell.rfind(",") > cell.rfind(".") else ".")


def unguarded(cell: str) -> str:
    """Undo the apostrophe that keeps a spreadsheet from running text as a formula."""
    return cell[1:] if re.match(r"'[=+\-@]", cell) else cell


def looks_numeric(cell: str) -> bool:
    return parse_number(cell) is not None or parse_number(cell, ",") is not None


def is_missing_word(cell: str) -> bool:
    return cell.lower() in _MISSING_WORDS


def is_missing_number(number: float) -> bool:
    return number in MISSING_NUMBERS or not math.isfinite(number) or abs(number) >= OVERLOAD


def whole_among_thousands(cells: list[str], codes: Collection[float]) -> str | None:
    """A cell such as 998, which lies nearer to the cells like 1.181 if those are thousands."""
    sizes = {cell: abs(n) for cell in cells if (n := _measured(cell, codes))}
    marked = {cell: size for cell, size in sizes.items() if "." in cell or "," in cell}
    if not marked:
        return None
    halfway = median(marked.values()) * math.sqrt(1000)
    return next((c for c, size in sizes.items() if c not in marked and halfway < size < 1000), None)


def _measured(cell: str, codes: Collection[float]) -> float | None:
    number = read_number(cell, "both")
    return None if number is None or is_missing_number(number) or number in codes else number


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """The marks that the cells prove. "1,234" proves none, and adds "?," or "?." instead."""
    marks = set()
    for cell in cells:
        point, comma = parse_number(cell), parse_number(cell, ",")
        if point is None and comma is not None:
            marks.add(",")
        elif comma is None and point is not None:
            marks.add(".")
        elif point != comma:
            marks.add("?," if "," in cell else "?.")
    return marks
