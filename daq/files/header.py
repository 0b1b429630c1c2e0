"""Names and units from the rows above a table's body."""

import re
from dataclasses import dataclass, field

from daq import units
from daq.files.cells import looks_numeric, unguarded
from daq.files.columns import plain_unit, split_unit, without_serials
from daq.files.labels import is_place
from daq.files.stamps import parse_stamp

_LOOK_ABOVE = 8  # rows
_FACTOR = re.compile(r"(?<![^\W_])[x×*/] ?(?:10+|0[.,]0*1)(?![\w.])")
_TIME_FORM = re.compile(r"(?i)(?=.*(?:yy|hh:))[ymdhst:./ -]+")
_UNIT_WORDS = {"ts", "rn", "smp", "avg", "min", "max", "tot", "std", "wvc", "unit", "units", "单位"}
_UNIT_WORDS |= {"s", "sec", "seconds", "ms", "minutes", "h", "hours", "%", "-", "unitless", "pa"}
_UNIT_WORDS |= {"с", "мин", "秒", "utc", "%rh", "hpa", "kpa", "mb", "mbar", "inhg", "lx"}


@dataclass(frozen=True)
class Header:
    names: list[str] = field(default_factory=list)
    units: list[str] = field(default_factory=list)
    groups: list[str] = field(default_factory=list)  # an upper row, as over merged cells
    processing: list[str] = field(default_factory=list)  # where a column is no reading or mean
    tags: list[str] = field(default_factory=list)  # second names, which the user gave a recorder

    def title(self, index: int) -> str:
        own = _at(self.names, index)
        group = next(filter(None, reversed(self.groups[: index + 1])), "")
        return unguarded(" ".join(f"{group} {own}".split())) if own else _at(self.groups, index)

    def own_name(self, index: int) -> str:
        return _at(self.names if self.groups else self.tags, index)

    def stem_and_unit(self, index: int, encoding: str | None) -> tuple[str, str]:
        """Units that disagree, a factor or a total make a unit that nobody knows."""
        stem, named = split_unit(without_serials(self.title(index)))
        if is_place(named):  # the unit may stand before it, as in `wind_mph (roof)`
            stem, named = split_unit(stem)
        named, below = (plain_unit(each, encoding) for each in (named, _at(self.units, index)))
        if named != below and units.is_known(named) and units.is_known(below):
            return stem, f"{named} or {below}"
        unit, marks = below or named, [*_FACTOR.findall(stem), _at(self.processing, index)]
        return stem, " ".join([unit, *filter(None, marks)]).strip()


def find_header(above: list[list[str]], kinds: list[str], filled: int) -> Header:
    """`kinds` are those of the body's cells, of which a row has up to `filled`."""
    rows = [row for row in above[-_LOOK_ABOVE:] if not _is_timed(row)]
    wide = [row for row in rows if sum(map(bool, row)) >= max(2, filled / 2)]
    wide = [row for row in wide if not row[0].startswith("# ")] or wide
    wide = wide or [row for row in rows[-1:] if len(row) >= len(kinds)]
    if not wide:
        return Header()
    top = len(wide) - 1
    while top and _is_unit_row(wide[top], wide[top - 1], kinds):
        top -= 1
    names = wide[top]
    place = next(index for index, row in enumerate(above) if row is names)
    upper = above[place - 1] if place else []
    return Header(
        names, unit_row(above[place + 1 :], names, kinds), upper if _groups(upper, names) else []
    )


def processing_row(below: list[list[str]]) -> list[str]:
    rows = ([cell * (cell.lower() in ("tot", "std")) for cell in row] for row in below)
    return next(filter(any, rows), [])


def unit_row(below: list[list[str]], names: list[str], kinds: list[str]) -> list[str]:
    """Of the rows between the names and the body, the one with the most units."""
    rows = [row for row in below if _is_unit_row(row, names, kinds)]
    return max(rows, key=lambda row: sum(units.is_known(plain_unit(c)) for c in row), default=[])


def _at(cells: list[str], index: int) -> str:
    return "".join(cells[index : index + 1])


def _is_timed(cells: list[str]) -> bool:
    """A banner or a setting, not names."""
    return any((stamp := parse_stamp(cell)) and stamp.date for cell in cells)


def _is_unit_row(cells: list[str], above: list[str], kinds: list[str]) -> bool:
    words = [cell.strip("()[]") for cell in cells if cell]
    over_numbers = [_at(cells, i).strip("()[]") for i, kind in enumerate(kinds) if kind == "number"]
    lengthy = [word for word in over_numbers if len(word) > 1]  # A, C and F are names as well
    if (
        len(words) > 8
        and len(set(words)) < len(words) / 3
        and not any(split_unit(w)[1] for w in words)
    ):
        return True
    if any(some and sum(map(_is_unit_word, some)) >= len(some) / 2 for some in (words, lengthy)):
        return sum(map(bool, above)) >= len(words) - 1
    # Units that we do not know: under a whole row of names, with none of their own for the time.
    is_whole = all(_at(above, i) and not looks_numeric(above[i]) for i in range(len(kinds)))
    has_a_sure_unit = any(map(units.is_known, lengthy)) or any(map(_TIME_FORM.fullmatch, words))
    if is_whole and has_a_sure_unit:  # one that we know vouches for those that we do not
        return all(_is_unit_word(word) or not units.is_known(split_unit(word)[1]) for word in words)
    return is_whole and not cells[0] and not any(split_unit(word)[1] for word in words)


def _is_unit_word(word: str) -> bool:
    is_form = re.search(r"(?i)yy|hh:", word)
    return word.lower() in _UNIT_WORDS or units.is_known(word) or bool(is_form)


def _groups(upper: list[str], names: list[str]) -> bool:
    """Whether the row above says what the names do not: the time's, or which of two is which."""
    filled = [name for name in names if name]
    is_needed = len(set(filled)) < len(filled) or (bool(_at(upper, 0)) and not names[0])
    is_text = not _is_timed(upper) and not any(map(looks_numeric, upper))
    return is_needed and is_text and sum(map(bool, upper)) > 1 and not any(upper[len(names) :])
