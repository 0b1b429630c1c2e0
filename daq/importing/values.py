"""A row's numbers and texts, in the units and within the bounds that the store takes."""

import re
from dataclasses import dataclass
from functools import cached_property

from pydantic import ValidationError

from daq import units
from daq.errors import BadInput
from daq.files.cells import (
    decimal_marks,
    is_missing_number,
    is_missing_word,
    parse_number,
    unguarded,
    whole_among_thousands,
)
from daq.files.columns import simplified, split_unit
from daq.files.series import ReadOptions
from daq.files.table import FAHRENHEIT
from daq.importing.grid import Grid
from daq.survey.entered import Details

SIGNS = {"W/m2": "W/m²", "degC": "°C", "m/s": "m/s", "deg": "°"}

_DASHES = ("–", "—", "——", "/", "−")  # what people write for no value
_DIGITS = re.compile(r"(?:[.,](\d*))?(?:[eE]([+-]?\d{1,3}))?\D*$")
_BETWEEN_NAMES = re.compile(r"[,;，；、\s]+")
_MARKS = {".", ","}
_EITHER = "Give --decimal comma or --decimal point"


def is_empty(cell: str) -> bool:
    is_fault = cell.startswith("#") or cell.lower().endswith("inf")  # of a formula
    return not cell or cell in _DASHES or (is_missing_word(cell) and not is_fault)


@dataclass(frozen=True)
class _Number:
    value: float
    step: float


class Values:
    """Reads the columns of a grid that are details of a result."""

    def __init__(self, grid: Grid, options: ReadOptions) -> None:
        self._grid, self._options = grid, options
        self.keys = [key for key in Details.model_fields if key in grid.columns]
        roles = [key for key in self.keys if key in units.STORED_BY_ROLE]
        self._cells = {role: list(dict.fromkeys(grid.column(role))) for role in roles}
        self._units = {role: self._unit(role) for role in roles}
        self._marks = {role: self._proven(cells) for role, cells in self._cells.items()}
        self._notes = [at for at, title in enumerate(grid.titles) if title.key == "note"]
        self._thousands: dict[str, str | None] = {}
        self._numbers: dict[tuple[str, str], _Number | None] = {}

    def has_any(self, cells: list[str]) -> bool:
        return not all(is_empty(self._cell(cells, key)) for key in self.keys)

    def read(self, line: int, cells: list[str]) -> dict[str, str | float | None]:
        """What is wrong goes into the grid's mistakes."""
        grid = self._grid
        values: dict[str, str | float | None] = {}
        for key in self.keys:
            cell = self._cell(cells, key)
            if key not in self._units:
                values[key] = unguarded(cell).replace("\0", "\ufffd").replace("\r\n", "\n") or None
                continue
            try:
                number = self._number(key, cell)
            except BadInput as error:
                grid.refuse(line, f'{key} "{cell[:40]}" {error}')
                number = None
            values[key] = number.value if number else None
        try:
            Details.model_validate(values)
        except ValidationError as errors:
            for each in errors.errors():
                key = str(each["loc"][0])
                grid.refuse(line, _beyond(key, values[key], each["msg"]))
        return values

    def step(self, key: str, cells: list[str]) -> float:
        """The last printed digit of a number that was read."""
        number = self._number(key, self._grid.cell(cells, key))
        assert number is not None
        return number.step

    def handhelds(self, cells: list[str]) -> tuple[str, ...]:
        cell = self._grid.cell(cells, "handhelds")
        names = () if is_empty(cell) else _BETWEEN_NAMES.split(cell)
        return tuple(dict.fromkeys(filter(None, names)))

    def _cell(self, cells: list[str], key: str) -> str:
        if key != "note":
            return self._grid.cell(cells, key)
        return "; ".join(cells[at] for at in self._notes if at < len(cells) and cells[at])

    def _number(self, role: str, cell: str) -> _Number | None:
        if (role, cell) not in self._numbers:
            self._numbers[role, cell] = None if is_empty(cell) else self._parse(role, cell)
        return self._numbers[role, cell]

    def _parse(self, role: str, cell: str) -> _Number | None:
        mark = self._mark(role, cell)
        number = parse_number(cell, mark)
        if number is None:
            raise BadInput("is not a number. Write the number alone, or empty the cell")
        if number in self._options.missing or (unit := self._units[role]) is None:
            return None
        if is_missing_number(number):
            raise BadInput("is a code for no value. Empty the cell")
        value = units.to_stored(number, unit)
        if unit == "K" and value < units.bounds("degC")[0]:
            raise BadInput("is too cold for kelvins. Correct it, or the unit in the title")
        digits = _DIGITS.search(cell)
        assert digits is not None
        places = len(digits[1] or "") * (digits[0][:1] == mark) - int(digits[2] or 0)
        scale = units.to_stored(1.0, unit) - units.to_stored(0.0, unit)
        step = scale * float(f"1e{-places}")
        return _Number(number if value == number else float(f"{value:.12g}"), step)

    def _mark(self, role: str, cell: str) -> str:
        """The cell's decimal mark, by the rules of replay."""
        source, own = self._grid.source, decimal_marks([cell])
        if source.is_workbook and "," not in cell:
            return "."  # a true number, whatever the text cells beside it have
        if self._options.decimal:
            if own == _MARKS - {self._options.decimal}:
                raise BadInput("has another decimal mark than --decimal says. Correct one of them")
            return self._options.decimal
        if own <= _MARKS:
            return next(iter(own), ".")
        mark = "," if "," in cell else "."
        if len(proven := self._marks[role] or self._file_marks) == 1:
            return next(iter(proven))
        if proven or (mark == "," and source.delimiter != ";"):
            raise BadInput(f"may have decimals or thousands. {_EITHER}")
        if source.delimiter != ",":
            if role not in self._thousands:
                self._thousands[role] = whole_among_thousands(self._cells[role], ())
            if whole := self._thousands[role]:
                raise BadInput(f"may have thousands, since another row has {whole}. {_EITHER}")
        if mark == "." and source.delimiter == ";":
            self._grid.remark(
                f"the point in the {role} is taken as a decimal point. Give --decimal comma if "
                "it separates thousands."
            )
        return mark

    def _proven(self, cells: list[str]) -> set[str]:
        is_workbook = self._grid.source.is_workbook
        return decimal_marks(cell for cell in cells if "," in cell or not is_workbook) & _MARKS

    @cached_property
    def _file_marks(self) -> set[str]:
        return set().union(*self._marks.values())

    def _unit(self, role: str) -> str | None:
        """None if it is refused."""
        grid, wanted = self._grid, units.STORED_BY_ROLE[role]
        title = grid.title(role)
        names = {role, f"#{grid.columns[role] + 1}", title.text, split_unit(title.text)[0]}
        stated = (
            unit
            for name, unit in self._options.units.items()
            if simplified(name) in map(simplified, names)
        )
        unit = units.canonical(next(stated, title.unit))
        cure = f'Write its unit in the title, as in "{role} ({SIGNS[wanted]})"'
        if not self._cells[role] or (unit == "deg" and wanted == "deg"):
            return wanted
        if not unit and wanted == "degC" and self._mentions_fahrenheit():
            grid.refuse(grid.header_line, f'"{title.text}" may be in °F. {cure}')
        elif not unit:
            grid.remark(f'"{title.text}" states no unit, and is taken as {SIGNS[wanted]}.')
            return wanted
        elif units.stored_unit(unit) == wanted:
            return unit
        else:
            problem = f'"{title.text}" is in "{unit}", which we cannot turn into {SIGNS[wanted]}'
            grid.refuse(grid.header_line, f"{problem}. {cure}")
        return None

    def _mentions_fahrenheit(self) -> bool:
        grid = self._grid
        texts = {cell for _, cells in (*grid.above, *grid.rows) for cell in cells}
        texts.update(title.text for title in grid.titles)
        return any(map(FAHRENHEIT.search, texts))


def _beyond(key: str, value: object, message: str) -> str:
    if isinstance(value, str):
        return f"the {key} is too long: {message.removeprefix('String ')}. Shorten it"
    sign = SIGNS[units.STORED_BY_ROLE[key]]
    return f"{key} {value:g} {sign} {message.removeprefix('Input ')}. Correct it"
