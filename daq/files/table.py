"""Find the table of numbers inside a file: its header, its units and its rows.

Unless its maker's layout is known, the body is the commonest pattern of numbers and times, and the
header is the nearest row of names above it.
"""

import re
from collections import Counter, deque
from collections.abc import Iterator
from itertools import islice, takewhile
from pathlib import Path

from daq.errors import BadInput
from daq.files.cells import (
    decimal_marks,
    is_missing_word,
    looks_numeric,
    read_number,
    whole_among_thousands,
)
from daq.files.columns import Column, find_column, told_apart
from daq.files.header import Header, find_header, processing_row, unit_row
from daq.files.lines import PLAIN_DELIMITERS, Lines
from daq.files.makers import Layout, recognise
from daq.files.rows import Row, RowSource, trimmed
from daq.files.stamps import parse_stamp

_SAMPLE_ROWS, _SAMPLE_CELLS = 600, 120_000
_FEWEST_SAMPLE_ROWS = 40
_RECENT_ROWS = 20  # that a last line without its end is compared with
_MARK_IN_NUMBER = re.compile(r"\d[.,]\d")
_DOTTED_DATE = re.compile(r"\d\d?\.\d\d?\.\d\d")
FAHRENHEIT = re.compile(
    r"(?i:[°º]\s?F\b|℉|fahrenheit|华氏|фаренгейт|\bdeg(?:rees?|s)?[ ._;]?F\b)"
    r"|(?<![µμ])(?<=[^\x00-\x7f])F\b"  # a degree sign, however it was garbled
)
_MARKUP = re.compile(r"(?i)<(\?xml|!doctype|html|table)")
_FACTOR = re.compile(r"(?i)scale|factor|multiplier")


class Table:
    def __init__(
        self,
        path: Path,
        encoding: str | None = None,
        decimal: str | None = None,
        header_line: int | None = None,  # 0 for none
        missing: tuple[float, ...] = (),  # further codes for no value
    ) -> None:
        self.path = path
        self.source = RowSource(path, encoding)
        self.left_out: Counter[str] = Counter()
        self.notes: list[str] = []  # what was assumed
        self.ordinal = 0  # of the latest row, counting those with values that were left out
        self._decimal = decimal
        self._decimals: dict[int, str] = {}  # by column, since finding one may take the whole file
        self._recent: deque[str] = deque()  # the last cells of the latest rows
        head = self._head(header_line or 0)
        self.layout = self._layout(head, header_line)
        self.codes = self.layout.codes | set(missing)
        is_data = self.layout.is_data or any
        body = [row for row in head[self.layout.body or 0 :] if is_data(row[1])]
        body = list(takewhile(lambda row: row[1][0] not in self.layout.trailers, body))
        self._is_markup = any(_MARKUP.match(cells[0]) for _, cells in head[:1])
        self._kinds = self._body_pattern(body)
        self.key = self._kinds.index("time" if "time" in self._kinds else "number")
        body = body[self._start_of_body(body) :]
        self._first_line = body[0][0]
        if self.layout.step is not None:  # every row counts, even with its first value missing
            self._first_line = head[self.layout.body or 0][0]
        self.sample = [cells for _, cells in body if self._has_key(cells)]
        self.width = Counter(len(cells) for cells in self.sample).most_common(1)[0][0]
        self._above = [cells for line, cells in head if line < self._first_line]
        header = Header() if header_line == 0 else self._find_header()
        self._header = self._above[self.layout.header or 0] if self.layout.names else header.names
        self.columns = self._name_columns(header)
        self.mentions_fahrenheit = False  # in a title, a note or a column of units
        for cells in (
            cells for _, cells in head if cells is not self._header and cells != header.units
        ):
            self._heed(cells)
        if self._header and len(self._kinds) > len(self._header) and self.source.delimiter == ",":
            raise BadInput(
                f"{path}, line {self._first_line}: has more cells than the header has names. "
                "If commas are decimals too, save the file with semicolons between the cells. "
                "Else give replay its --header-row."
            )

    def find(self, wanted: str) -> Column:
        return find_column(self.columns, wanted, self.path)

    def rows(self, lines: Lines | None = None) -> Iterator[Row]:
        """The body, each row as wide as the header. What is not of it is counted in `left_out`."""
        self.left_out.clear()
        recent = self._recent = deque(maxlen=_RECENT_ROWS)
        self.ordinal, is_data = -1, self.layout.is_data
        rows = self.source.rows(lines or self.source.lines())
        for number, cells in rows:
            if number < self._first_line or not any(cells):
                continue
            if is_data and not is_data(cells):
                self._refuse_new_segment(number, cells)
                self.left_out["not of this table"] += 1
                continue
            self.ordinal += 1
            if number == self.source.unfinished_line and self._is_cut_off(cells, recent):
                self.left_out["cut off at the end of the file"] += 1
            elif cells == self._header or not self._has_key(cells, quickly=True):
                if cells[0] in self.layout.trailers:
                    self._pass_trailer(rows)
                    return
                self._refuse_new_header(number, cells)
                self._heed(cells)
                self.ordinal -= not any(_kind(cell) == "number" for cell in cells)
                self.left_out["not data (a note, or a repeated header)"] += 1
            elif any(cells[max(self.width, len(self.columns)) :]):
                self.left_out["more cells than the header has names"] += 1
            else:
                recent.append(cells[-1])
                yield number, cells + [""] * (len(self.columns) - len(cells))

    @property
    def may_have_runs(self) -> bool:
        """Whether `rows` gives every line of the usual width whose key begins with a digit."""
        is_header_like_data = "".join(self._header[self.key : self.key + 1])[:1].isdigit()
        is_plain = self.source.delimiter in PLAIN_DELIMITERS
        return is_plain and not self.layout.is_data and not is_header_like_data

    def note_run(self, last_cells: list[str]) -> None:
        """Count such lines, which were read past `rows`."""
        self.ordinal += len(last_cells)
        self._recent.extend(map(trimmed, last_cells[-_RECENT_ROWS:]))

    def decimal_of(self, column: Column) -> str:
        """The column's decimal mark: by its own cells, else by the file's."""
        if column.index not in self._decimals:
            self._decimals[column.index] = self._decimal or self._find_decimal(column)
        return self._decimals[column.index]

    def matching_cells(self, column: Column, pattern: re.Pattern[str]) -> Iterator[str]:
        """Quickly, from the whole file, but without what stands above the body."""
        above = {cell for cells in self._above for cell in cells[column.index : column.index + 1]}
        return (c for c in self.source.matching_cells(column.index, pattern) if c not in above)

    def _find_decimal(self, column: Column) -> str:
        cells = [row[column.index] for row in self.sample if len(row) > column.index]
        own = decimal_marks(cells)
        if not own:  # whole numbers so far
            later = self.source.matching_cells(column.index, _MARK_IN_NUMBER)
            cells += islice(later, 200)
            own = decimal_marks(cells)
        whole_file = decimal_marks(cell for row in self.sample[:50] for cell in row)
        for marks in (own, whole_file):
            if len(proven := marks & {".", ","}) == 1:
                return proven.pop()
            if own >= {".", ","}:
                return "both"
        if own in ({"?."}, {"?,"}):
            self._doubt_thousands(column, cells, "." if "?." in own else ",")
        if "?," not in own:
            return "."
        if self.source.delimiter == ";" and "?." not in own:
            return ","
        raise BadInput(
            f'{self.path}: column "{column.label}" has numbers like 1,234, which may be decimals '
            "or thousands. Give --decimal comma or --decimal point."
        )

    def _doubt_thousands(self, column: Column, cells: list[str], mark: str) -> None:
        """Nothing proves the mark, and a spreadsheet may have put it between thousands."""
        delimiter = self.source.delimiter
        if self.source.is_workbook or self.layout.maker != "general" or delimiter == ",":
            return
        example = next(cell for cell in cells if mark in cell and looks_numeric(cell))
        own, other = ("point", "comma") if mark == "." else ("comma", "point")
        cure = f"Give --decimal {other} if it means {example.replace(mark, '')}"
        if whole := whole_among_thousands(cells, self.codes):
            raise BadInput(
                f'{self.path}: column "{column.label}" has both {whole} and {example}, so the '
                f"{own} may separate thousands. {cure}, or else --decimal {own}."
            )
        if mark == "." and (delimiter == ";" or any(map(_DOTTED_DATE.match, self.sample[0]))):
            self.notes.append(
                f'the point in {example} of "{column.label}" is taken as a decimal point. {cure}.'
            )

    def _head(self, from_line: int) -> list[Row]:
        head: list[Row] = []
        cells = 0
        for row in (row for row in self.source if any(row[1]) and row[0] >= from_line):
            head.append(row)
            cells += len(row[1])
            if len(head) >= (_FEWEST_SAMPLE_ROWS if cells > _SAMPLE_CELLS else _SAMPLE_ROWS):
                break
        return head

    def _layout(self, head: list[Row], header_line: int | None) -> Layout:
        if not header_line:
            return recognise([cells for _, cells in head]) if head else Layout()
        if not head or head[0][0] != header_line:
            raise BadInput(f"{self.source.place(header_line)}: is empty. Check --header-row.")
        return Layout(header=0, body=1)

    def _find_header(self) -> Header:
        layout, above = self.layout, self._above
        if layout.header is None:
            filled = max(sum(map(bool, cells)) for cells in self.sample[:20])
            return Header() if layout.body == 0 else find_header(above, self._kinds, filled)
        names, below = above[layout.header], above[layout.header + 1 :]
        units = layout.units or unit_row(below, names, self._kinds)
        return Header(
            layout.names or names, units, processing=processing_row(below), tags=layout.tags
        )

    def _body_pattern(self, sample: list[Row]) -> list[str]:
        patterns = Counter(_pattern(cells) for _, cells in sample)

        def weight(pattern: tuple[str, ...]) -> tuple[bool, int]:
            values = len(pattern) - pattern.count("text")
            timed = "time" in pattern and "number" in pattern and patterns[pattern] > 1
            return timed, values**2 * patterns[pattern]

        best = max(patterns, key=weight, default=())
        if not set(best) - {"text"}:
            raise self._no_numbers()
        return list(best)

    def _no_numbers(self) -> BadInput:
        if self._is_markup:
            return BadInput(
                f"{self.path}: is a web page or an XML file of a kind that we cannot read. "
                "Open it in a spreadsheet program, and save it as xlsx or CSV."
            )
        return BadInput(f"{self.path}: holds no rows of numbers. Is it the right file?")

    def _start_of_body(self, sample: list[Row]) -> int:
        def fits(cells: list[str]) -> bool:
            pairs = zip(self._kinds, cells, strict=False)
            agree = [_kind(cell) == kind for kind, cell in pairs if kind != "text" and cell]
            wide = len(cells) >= min(len(self._kinds), 2 + self.key)
            return wide and self._has_key(cells) and sum(agree) > len(agree) / 2

        start = next((index for index, (_, cells) in enumerate(sample) if fits(cells)), None)
        if start is None:
            raise self._no_numbers()
        while start and self._is_incomplete_row(sample[start - 1][1], is_top=start == 1):
            start -= 1
        return start

    def _is_incomplete_row(self, cells: list[str], *, is_top: bool) -> bool:
        """A time with no values yet, or values whose first cell is missing: not a header."""
        decimals = sum(looks_numeric(cell) and not cell.isdigit() for cell in cells)
        pairs = zip(self._kinds, cells, strict=False)
        kinds = [_kind(cell) for kind, cell in pairs if kind != "text" and cell]
        is_values = set(kinds) == {"number"} and not self._has_key(cells)
        return (
            decimals > len(self._kinds) / 2
            or (is_values and (decimals > 0 or not is_top))  # `,101,102` at the top is names
            or (self._kinds[0] == "time" and self._has_key(cells))
        )

    def _has_key(self, cells: list[str], *, quickly: bool = False) -> bool:
        cell = cells[self.key] if len(cells) > self.key else ""
        if quickly and cell[:1].isdigit():
            return True  # whoever reads the time will judge it
        return _kind(cell) == self._kinds[self.key] and not is_missing_word(cell)

    def _is_cut_off(self, cells: list[str], recent: deque[str]) -> bool:
        """A last line without its end is whole only if it is as full as those before it."""
        if len(cells) < self.width or not recent:
            return len(cells) < self.width
        shortest = min(len(cell.lstrip("+-")) for cell in recent)
        return len(recent) > 5 and len(cells[-1].lstrip("+-")) < shortest

    def _heed(self, cells: list[str]) -> None:
        """What a row that is not data says about the rest."""
        titles = [title.lower() for title in self._header]
        stated = (
            cell for cell, title in zip(cells, titles, strict=False) if title.startswith("unit")
        )
        if "F" in stated or any(map(FAHRENHEIT.search, cells)):
            self.mentions_fahrenheit = True
        factors = {read_number(cell, "both") for cell in cells[1:]} - {None, 1.0}
        if factors and self.layout.maker == "general" and _FACTOR.fullmatch(cells[0]):
            raise BadInput(
                f'{self.path}: has a row "{cells[0]}", which its values may still need. Apply it '
                "if they do, and delete the row."
            )

    def _refuse_new_segment(self, number: int, cells: list[str]) -> None:
        if self.layout.step is not None and cells[0] == self._header[0]:
            raise BadInput(
                f"{self.source.place(number)}: a second segment begins, and the rows have no "
                "times. Save it with one header, or with an X column."
            )

    def _refuse_new_header(self, number: int, cells: list[str]) -> None:
        same_key = self._header[self.key : self.key + 1] == cells[self.key : self.key + 1]
        is_new = cells not in self._above and sum(map(bool, cells)) > 1
        is_names = same_key and not any(map(looks_numeric, cells[1:2]))
        is_property = self.layout.names and (same_key or cells[0] == "Unit")
        if self._header and is_new and (is_names or is_property):
            raise BadInput(
                f"{self.path}, line {number}: a second table begins, with other columns. "
                "Save each table in a file of its own."
            )

    def _pass_trailer(self, rows: Iterator[Row]) -> None:
        """A recorder's messages have times, but are no readings."""
        for number, cells in rows:
            if cells[:1] == self._header[:1]:
                raise BadInput(
                    f"{self.source.place(number)}: a second table begins. "
                    "Save each table in a file of its own."
                )
            if any(cells):
                self.left_out["a message of the recorder"] += 1

    def _name_columns(self, header: Header) -> list[Column]:
        columns = []
        for index in range(max(len(header.names), len(self._kinds))):
            title = header.title(index) or f"column {index + 1}"
            stem, unit = header.stem_and_unit(index, self.source.encoding)
            cells = (row[index] for row in self.sample if len(row) > index and row[index])
            kinds = Counter(map(_kind, islice(cells, _SAMPLE_ROWS // 6)))
            kind = kinds.most_common(1)[0][0] if kinds else "number"
            columns.append(Column(index, title, stem or title, unit, kind, header.own_name(index)))
        return told_apart(columns)


def _kind(cell: str) -> str:
    if looks_numeric(cell) or is_missing_word(cell):
        return "number"
    return "time" if parse_stamp(cell) else "text"


def _pattern(cells: list[str]) -> tuple[str, ...]:
    last = max(index for index, cell in enumerate(cells) if cell)
    return tuple(_kind(cell) for cell in cells[: last + 1])
