"""A column's name and unit as a file writes them, and finding it by what the user types."""

import re
import unicodedata
from dataclasses import dataclass
from pathlib import Path

from daq import units
from daq.errors import BadInput, suggest

_LOGGER_SERIALS = re.compile(r"\s*\(LGR S/N[^)]*\)")
_UNIT_IN_NAME = re.compile(r"(.*?)\s*(?:\((.*)\)|\[(.*)\]|（(.*)）|,\s*([^,]*))")


@dataclass(frozen=True)
class Column:
    index: int
    name: str
    stem: str  # the name without its unit
    unit: str
    kind: str  # "number", "time" or "text"


def simplified(name: str) -> str:
    """A name without the differences that people do not see."""
    return re.sub(r"[\s_]+", "", unicodedata.normalize("NFKC", name).casefold())


def without_serials(name: str) -> str:
    return _LOGGER_SERIALS.sub("", name)


def split_unit(name: str) -> tuple[str, str]:
    if match := _UNIT_IN_NAME.fullmatch(name):
        return match[1], units.canonical(next(g for g in match.groups()[1:] if g is not None))
    if (match := re.fullmatch(r"(.+?)[_ /](\S{2,})", name)) and units.is_known(match[2]):
        return match[1], units.canonical(match[2])
    return name, ""


def find_column(columns: list[Column], wanted: str, path: Path) -> Column:
    """By exact name, then whatever the case and spaces, then without the unit, then as #3."""
    simple = simplified(wanted)
    for matches in (
        [c for c in columns if c.name == wanted],
        [c for c in columns if simplified(c.name) == simple],
        [c for c in columns if simplified(without_serials(c.name)) == simple],
        [c for c in columns if simplified(c.stem) == simple],
        [c for c in columns if (simplified(c.stem), c.unit) == _stem_and_unit(wanted)],
        [c for c in columns if f"#{c.index + 1}" == wanted],
    ):
        if len(matches) == 1:
            return matches[0]
        if matches:
            numbers = " or ".join(f'"#{column.index + 1}"' for column in matches)
            raise BadInput(f'{path}: several columns are called "{wanted}"; write {numbers}.')
    raise BadInput(f'{path}: no column "{wanted}"; {suggest(wanted, (c.name for c in columns))}')


def _stem_and_unit(name: str) -> tuple[str, str]:
    stem, unit = split_unit(name)
    return simplified(stem), unit
