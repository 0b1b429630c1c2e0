"""A column's name and unit as a file writes them, and finding it by what the user types."""

import re
import unicodedata
from collections import Counter
from dataclasses import dataclass, replace
from pathlib import Path

from daq import units
from daq.errors import BadInput, suggest

_LOGGER_SERIALS = re.compile(r"\s*\(LGR S/N[^)]*\)")
_UNIT_IN_NAME = re.compile(
    r"(.*?) ?(?:\(((?:[^()]|\([^()]*\))*)\)|\[([^\[\]]*)\]|（([^（）]*)）|, ?([^,()]*))"
)
_BRACKETED = re.compile(r"[(\[（]([^()\[\]（）]+)[)\]）]")
_NO_UNIT = re.compile(r"(?i)smp|av(e|g|erage)\.?|mean|max|tot|std|units?|type \w|\d+|n/?a")
_LONGEST_NAME = 300
_OTHER_ENCODINGS = ("utf-8", "cp949", "cp932", "gb18030", "cp950", "cp1252", "cp437", "mac_roman")


@dataclass(frozen=True)
class Column:
    index: int
    name: str
    stem: str  # the name without its unit
    unit: str
    kind: str  # "number", "time" or "text"
    own_name: str = ""  # without that of its group, in a header of two rows; or a recorder's tag
    suffix: str = ""  # its place, such as " #3", if another column has the same name

    @property
    def label(self) -> str:
        """What we call it in results, stores and messages. No other column has it."""
        return self.name + self.suffix


def told_apart(columns: list[Column]) -> list[Column]:
    counts = Counter(column.name for column in columns)

    def with_place(column: Column) -> Column:
        suffix = place = f" #{column.index + 1}"
        while column.name + suffix in counts:
            suffix += place
        return replace(column, suffix=suffix)

    return [with_place(column) if counts[column.name] > 1 else column for column in columns]


def simplified(name: str) -> str:
    """A name without the differences that people do not see."""
    return re.sub(r"[\s_]+", "", unicodedata.normalize("NFKC", name).casefold())


def without_serials(name: str) -> str:
    return _LOGGER_SERIALS.sub("", name)


def split_unit(name: str) -> tuple[str, str]:
    if len(name) > _LONGEST_NAME:
        return name, ""
    match = _UNIT_IN_NAME.fullmatch(name)
    last = next(g for g in match.groups()[1:] if g is not None) if match else ""
    if match and units.is_known(last):
        return match[1], units.canonical(last)
    for inner in _BRACKETED.finditer(name):  # as in "skin (°F) mean"
        if units.is_known(inner[1]):
            return f"{name[: inner.start()].strip()}{name[inner.end() :]}", units.canonical(
                inner[1]
            )
    for cut in re.finditer(r"(?<=.)[_ /]|(?<=\w)(?=[°℃℉])", name):
        if len(unit := name[cut.end() :]) + (not unit.isascii()) > 1 and units.is_known(unit):
            return name[: cut.start()], units.canonical(unit)
    return (match[1], last) if match else (name, "")


def plain_unit(text: str, encoding: str | None = None) -> str:
    """Our spelling, or "" for what is no unit. A header is too short to prove its encoding."""
    text = text.strip("-")
    if text[:1] + text[-1:] in ("()", "[]"):
        text = text[1:-1]
    if encoding and not (text.isascii() or units.is_known(text)):
        data = text.encode(encoding.removesuffix("-sig"), "replace")
        readings = (data.decode(other, "replace") for other in _OTHER_ENCODINGS)
        text = next(
            (each for each in readings if units.is_known(each) and "\ufffd" not in each), text
        )
    return "" if _NO_UNIT.fullmatch(text) else units.canonical(text)


def find_column(columns: list[Column], wanted: str, path: Path) -> Column:
    """By exact name, then whatever the case and spaces, then without the unit, then as #3."""
    simple = simplified(wanted)
    for matches in (
        [c for c in columns if wanted in (c.name, c.label)],
        [c for c in columns if simplified(c.name) == simple],
        [c for c in columns if simplified(without_serials(c.name)) == simple],
        [c for c in columns if simplified(c.stem) == simple],
        [c for c in columns if (simplified(c.stem), c.unit) == _stem_and_unit(wanted)],
        [c for c in columns if simple in map(simplified, (c.own_name, split_unit(c.own_name)[0]))],
        [c for c in columns if f"#{c.index + 1}" == wanted],
        [c for c in columns if simple in map(simplified, (c.label, c.stem + c.suffix))],
    ):
        if len(matches) == 1:
            return matches[0]
        if matches:
            numbers = " or ".join(f'"{_by_place(column, columns)}"' for column in matches)
            raise BadInput(f'{path}: several columns are called "{wanted}"; write {numbers}.')
    raise BadInput(f'{path}: no column "{wanted}"; {suggest(wanted, (c.label for c in columns))}')


def shortest_name(column: Column, columns: list[Column]) -> str:
    """What a message may tell the user to type, to get this column and no other."""
    stem = simplified(column.stem)
    return column.stem if sum(simplified(c.stem) == stem for c in columns) == 1 else column.label


def _by_place(column: Column, columns: list[Column]) -> str:
    place = f"#{column.index + 1}"
    return column.label if any(c.stem == place for c in columns) else place


def _stem_and_unit(name: str) -> tuple[str, str]:
    stem, unit = split_unit(name)
    return simplified(stem), unit
