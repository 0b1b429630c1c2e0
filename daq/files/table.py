"""Find the table of numbers inside a file: its header, its units and its rows.

No maker's layout is known here. The body is the commonest pattern of numbers and times, and the
header is the nearest row of names above it.
"""

import re
from collections import Counter, deque
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

from daq import units
from daq.errors import BadInput
from daq.files.cells import decimal_marks, is_missing_word, looks_numeric, unguarded
from daq.files.columns import Column, find_column, split_unit, without_serials
from daq.files.rows import Row, RowSource
from daq.files.stamps import parse_stamp

_SAMPLE_ROWS = 600
_UNIT_WORDS = {"ts", "rn", "smp", "avg", "min", "max", "tot", "std", "wvc", "unit", "units", "单位"}
_UNIT_WORDS |= {"s", "sec", "seconds", "ms", "minutes", "h", "hours", "%", "-", "unitless", "pa"}
_UNIT_WORDS |= {"с", "мин", "秒", "utc"}


class Table:
    def __init__(self, path: Path, encoding: str | None = None, decimal: str | None = None) -> None:
        self.path = path
        self.source = RowSource(path, encoding)
        self.left_out: Counter[str] = Counter()
        self._decimal = decimal
        sample = list(islice((row for row in self.source if any(row[1])), _SAMPLE_ROWS))
        self._kinds = self._body_pattern(sample)
        self._key = self._kinds.index("time" if "time" in self._kinds else "number")
        start = self._start_of_body(sample)
        self._first_line = sample[start][0]
        self.sample = [cells for _, cells in sample[start:] if self._has_key(cells)]
        self._width = Counter(len(cells) for cells in self.sample).most_common(1)[0][0]
        self._header: list[str] = []
        self.columns = self._name_columns([cells for _, cells in sample[:start]])
        if self._header and len(self._kinds) > len(self._header) and self.source.delimiter == ",":
            raise BadInput(
                f"{path}, line {self._first_line}: has more cells than the header has names. "
                "If commas are decimals too, save the file with semicolons between the cells."
            )

    def find(self, wanted: str) -> Column:
        return find_column(self.columns, wanted, self.path)

    def rows(self) -> Iterator[Row]:
        """The body, each row as wide as the header. What is not of it is counted in `left_out`."""
        self.left_out.clear()
        recent: deque[str] = deque(maxlen=20)
        for number, cells in self.source:
            if number < self._first_line or not any(cells):
                continue
            if number == self.source.unfinished_line and self._is_cut_off(cells, recent):
                self.left_out["cut off at the end of the file"] += 1
            elif cells == self._header or not self._has_key(cells, quickly=True):
                self._refuse_new_header(number, cells)
                self.left_out["not data (a note, or a repeated header)"] += 1
            elif any(cells[max(self._width, len(self.columns)) :]):
                self.left_out["more cells than the header has names"] += 1
            else:
                recent.append(cells[-1])
                yield number, cells + [""] * (len(self.columns) - len(cells))

    def decimal_of(self, column: Column) -> str:
        """The column's decimal mark: by its own cells, else by the file's."""
        if self._decimal:
            return self._decimal
        own = decimal_marks(row[column.index] for row in self.sample if len(row) > column.index)
        if not own:  # whole numbers so far
            later = (cells[column.index] for _, cells in self.source if len(cells) > column.index)
            own = decimal_marks(islice((c for c in later if re.search(r"\d[.,]\d", c)), 200))
        whole_file = decimal_marks(cell for row in self.sample[:50] for cell in row)
        for marks in (own, whole_file):
            if len(proven := marks & {".", ","}) == 1:
                return proven.pop()
            if own >= {".", ","}:
                return "both"
        if "?," not in own:
            return "."
        if self.source.delimiter == ";" and "?." not in own:
            return ","
        raise BadInput(
            f'{self.path}: column "{column.name}" has numbers like 1,234, which may be decimals '
            "or thousands. Give --decimal comma or --decimal point."
        )

    def _body_pattern(self, sample: list[Row]) -> list[str]:
        patterns = Counter(_pattern(cells) for _, cells in sample)

        def weight(pattern: tuple[str, ...]) -> tuple[bool, int]:
            values = len(pattern) - pattern.count("text")
            timed = "time" in pattern and "number" in pattern and patterns[pattern] > 1
            return timed, values**2 * patterns[pattern]

        best = max(patterns, key=weight, default=())
        if not set(best) - {"text"}:
            raise BadInput(f"{self.path}: holds no rows of numbers. Is it the right file?")
        return list(best)

    def _start_of_body(self, sample: list[Row]) -> int:
        def fits(cells: list[str]) -> bool:
            pairs = zip(self._kinds, cells, strict=False)
            agree = [_kind(cell) == kind for kind, cell in pairs if kind != "text" and cell]
            wide = len(cells) >= min(len(self._kinds), 2 + self._key)
            return wide and self._has_key(cells) and sum(agree) > len(agree) / 2

        start = next(index for index, (_, cells) in enumerate(sample) if fits(cells))
        while start and self._is_incomplete_row(sample[start - 1][1]):
            start -= 1
        return start

    def _is_incomplete_row(self, cells: list[str]) -> bool:
        """A time with no values yet, or values whose first cell is missing: not a header."""
        decimals = sum(looks_numeric(cell) and not cell.isdigit() for cell in cells)
        return decimals > len(self._kinds) / 2 or (
            self._kinds[0] == "time" and self._has_key(cells)
        )

    def _has_key(self, cells: list[str], *, quickly: bool = False) -> bool:
        cell = cells[self._key] if len(cells) > self._key else ""
        if quickly and cell[:1].isdigit():
            return True  # whoever reads the time will judge it
        return _kind(cell) == self._kinds[self._key] and not is_missing_word(cell)

    def _is_cut_off(self, cells: list[str], recent: deque[str]) -> bool:
        """A last line without its end is whole only if it is as full as those before it."""
        if len(cells) < self._width or not recent:
            return len(cells) < self._width
        shortest = min(len(cell.lstrip("+-")) for cell in recent)
        return len(recent) > 5 and len(cells[-1].lstrip("+-")) < shortest

    def _refuse_new_header(self, number: int, cells: list[str]) -> None:
        same_key = self._header[self._key : self._key + 1] == cells[self._key : self._key + 1]
        if self._header and same_key and cells != self._header and sum(map(bool, cells)) > 1:
            raise BadInput(
                f"{self.path}, line {number}: a second table begins, with other columns. "
                "Save each table in a file of its own."
            )

    def _name_columns(self, above: list[list[str]]) -> list[Column]:
        filled = max(sum(map(bool, cells)) for cells in self.sample[:20])
        wide = [row for row in above[-8:] if sum(map(bool, row)) >= max(2, filled / 2)]
        wide = [row for row in wide if not row[0].startswith("# ")] or wide
        wide = wide or [row for row in above[-1:] if len(row) >= len(self._kinds)]
        unit_row: list[str] = []
        while len(wide) > 1 and _is_unit_row(wide[-1]):
            unit_row = wide.pop()
        if wide:
            self._header = wide[-1]
            if not unit_row and above[-1] is not self._header and _is_unit_row(above[-1]):
                unit_row = above[-1]
        columns = []
        for index in range(max(len(self._header), len(self._kinds))):
            title = unguarded(" ".join("".join(self._header[index : index + 1]).split()))
            name = without_serials(title) or f"column {index + 1}"
            stem, unit = split_unit(name)
            unit = units.canonical("".join(unit_row[index : index + 1]).strip("()[]-")) or unit
            kinds = Counter(_kind(row[index]) for row in self.sample if "".join(row[index:][:1]))
            kind = kinds.most_common(1)[0][0] if kinds else "number"
            columns.append(Column(index, title or name, stem, unit, kind))
        return columns


def _kind(cell: str) -> str:
    if looks_numeric(cell) or is_missing_word(cell):
        return "number"
    return "time" if parse_stamp(cell) else "text"


def _pattern(cells: list[str]) -> tuple[str, ...]:
    last = max(index for index, cell in enumerate(cells) if cell)
    return tuple(_kind(cell) for cell in cells[: last + 1])


def _is_unit_row(cells: list[str]) -> bool:
    words = [cell.strip("()[]") for cell in cells if cell]
    known = sum(
        word.lower() in _UNIT_WORDS or units.is_known(word) or "yy" in word.lower()
        or "hh:" in word.lower()
        for word in words
    )  # fmt: skip
    return known >= len(words) / 2 or (len(words) > 8 and len(set(words)) < len(words) / 3)
