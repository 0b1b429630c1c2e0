"""A sheet with a row for each result: the crew's own, our record sheet C.1, or our export."""

import re
from dataclasses import replace
from datetime import UTC, date, datetime, time, tzinfo
from pathlib import Path

from daq.errors import BadInput
from daq.files.cells import looks_numeric
from daq.files.columns import simplified
from daq.files.series import ReadOptions
from daq.importing import record_sheet
from daq.importing.found import Found, Row
from daq.importing.grid import Form, Grid, is_export, read_grid
from daq.importing.moments import DAY, Moments
from daq.importing.names import PointNames
from daq.importing.titles import spellings
from daq.importing.values import Values, is_empty
from daq.local_time import moment_at, unix_seconds
from daq.survey.entered import Details
from daq.words import counted

_FORM = Form(
    read=(*Details.model_fields, "date", "time", "handhelds"),
    passed_over=(
        "object", "where", "number", "uncertainty", "isothermal", "area", "seq", "utc_offset",
        "discarded", "flags", "survey", "simulated",
    ),
    telling=("flux", "surface"),
    example="point,flux,surface,ambient,wind,time",
)  # fmt: skip
_SEQ = re.compile(r"[0-9]{1,15}")
_ROUNDING = 1e-6  # of a step; what binary fractions leave over


def read_sheet(path: Path, points: PointNames, options: ReadOptions, day: date | None) -> Found:
    """`day` is for times without a date. BadInput means that the file cannot be read at all."""
    grid = read_grid(path, _FORM, options)
    if not grid.columns.keys() & _FORM.telling:
        grid.refuse(grid.header_line, 'no column has the title "flux" or "surface". Name one so')
    is_readable = "point" in grid.columns and grid.columns.keys() & _FORM.telling
    rows = _Reader(grid, points, options, day).rows() if is_readable else []
    return Found(rows=rows, mistakes=grid.sorted_mistakes(), remarks=grid.remarks)


class _Reader:
    def __init__(
        self, grid: Grid, points: PointNames, options: ReadOptions, day: date | None
    ) -> None:
        self._grid, self._points, self._day = grid, points, day
        self._values = Values(grid, options)
        self._moments = Moments(grid, ("time",), options.time)
        self._is_record_sheet, self._is_export = "place" in grid.columns, is_export(grid.columns)
        self._zones = record_sheet.zones(grid) if self._is_record_sheet else []
        self._totals = set(map(simplified, spellings("total")))
        self._timed: dict[tuple[str, str], tuple[int, Row]] = {}
        self._survey: str | None = None

    def rows(self) -> list[Row]:
        grid, rows, empty, discarded = self._grid, [], 0, 0
        for line, cells in grid.rows:
            name = grid.cell(cells, "point")
            if not self._has_entries(cells):
                empty += bool(name)
            elif grid.cell(cells, "discarded") and self._is_export:
                discarded += 1
            elif simplified(name).rstrip(":") in self._totals and not self._points.fitting(name):
                grid.remark(f'the row "{name}" is no point, and is left out.')
            elif (row := self._row(line, cells)) and (row := self._unless_doubled(line, row)):
                rows.append(row)
        if empty:
            grid.remark(f"passed over {counted(empty, 'row')} with a point and no values.")
        if discarded:
            grid.remark(f"left out {counted(discarded, 'discarded row')}.")
        return rows if self._is_record_sheet else _with_finest_steps(rows)

    def _has_entries(self, cells: list[str]) -> bool:
        grid = self._grid
        if not grid.cell(cells, "point") and cells[0] and not any(cells[1:]):
            # A line of text below the table, unless it is a number that lost its point.
            return looks_numeric(cells[0]) and self._values.has_any(cells)
        others = (grid.cell(cells, key) for key in ("time", "handhelds"))
        return self._values.has_any(cells) or not all(map(is_empty, others))

    def _row(self, line: int, cells: list[str]) -> Row | None:
        grid, before = self._grid, len(self._grid.mistakes)
        row = Row(grid.place(line), "", self._values.read(line, cells))
        has_bad_values = len(grid.mistakes) > before
        if all(is_empty(grid.cell(cells, key)) for key in _FORM.telling):
            grid.refuse(line, "has neither flux nor surface. Fill one in, or delete the row")
        for step in (self._with_point, self._with_time, self._with_entry):
            try:
                row = step(row, cells)
            except BadInput as error:
                grid.refuse(line, str(error))
        if has_bad_values or len(grid.mistakes) > before:
            return None
        if all(row.values.get(key) is None for key in _FORM.telling):
            if not grid.mistakes:  # else the unit of their column was refused
                grid.refuse(line, "has only codes for no value. Delete the row")
            return None
        numbers = {key: value for key, value in row.values.items() if isinstance(value, float)}
        row.steps.update({key: self._values.step(key, cells) for key in numbers})
        if self._is_record_sheet:
            self._as_printed(row, numbers, cells)
        return replace(row, handhelds=self._values.handhelds(cells))

    def _as_printed(self, row: Row, numbers: dict[str, float], cells: list[str]) -> None:
        record_sheet.without_ours(row.values, self._grid.title("place").text)
        for key, number in numbers.items():
            if key == "flux":
                step = record_sheet.flux_step(number, self._grid.cell(cells, "uncertainty"))
                is_rounded = abs(number / step - round(number / step)) < _ROUNDING
                row.steps[key] = step if is_rounded else row.steps[key]
            else:
                row.steps[key] = min(row.steps[key], record_sheet.STEPS[key])

    def _with_point(self, row: Row, cells: list[str]) -> Row:
        if not (name := self._grid.cell(cells, "point")):
            raise BadInput("has no point; name it or delete the row")
        if self._grid.title("point").key == "place":
            return replace(row, point=record_sheet.point_in(name, self._points))
        return replace(row, point=self._points.find(name))

    def _with_time(self, row: Row, cells: list[str]) -> Row:
        if self._is_record_sheet and record_sheet.is_unknown(self._grid.cell(cells, "time")):
            return row
        written = self._moments.read(cells, "time")
        day = written.day or self._day
        if written.clock is None:  # a day does not tell one repeat from another
            start = day and unix_seconds(datetime.combine(day, time(), written.zone))
            return replace(row, time=start, time_step=DAY) if start else row
        if day is None:
            day = datetime.now(written.zone).date()
            self._grid.remark(
                f"times without a date are taken as today's, {day}. Else give --date."
            )
        naive = datetime.combine(day, written.clock)
        seconds = unix_seconds(naive.replace(tzinfo=self._zone(naive, written.zone)))
        key = moment_at(seconds, UTC) if written.day else written.clock
        step = 1.0 if written.has_seconds else 60.0
        return replace(
            row, time=seconds, time_key=key.isoformat(timespec="seconds"), time_step=step
        )

    def _zone(self, naive: datetime, zone: tzinfo | None) -> tzinfo | None:
        """C.1 names two zones if summer time began or ended during the test."""
        if len(self._zones) < 2:
            return next(iter(self._zones), zone)
        offset = moment_at(unix_seconds(naive.replace(tzinfo=zone)), zone).utcoffset()
        if offset not in (each.utcoffset(None) for each in self._zones):
            raise BadInput("the sheet has times of several zones. Give the plant's --zone")
        return zone

    def _with_entry(self, row: Row, cells: list[str]) -> Row:
        """What our own sheets say of the store's entry."""
        grid = self._grid
        if self._is_export:
            survey = grid.cell(cells, "survey")
            self._survey = survey if self._survey is None else self._survey
            if survey != self._survey:
                raise BadInput("is of another survey than the first row. Export one --survey")
            if "unconverted" in grid.cell(cells, "flags").split(","):
                raise BadInput("its flux was never converted to W/m². Delete the row")
        if grid.cell(cells, "simulated") == "1":
            grid.remark("has results of a simulation.")
        seq = grid.cell(cells, "seq") if self._is_export or self._is_record_sheet else ""
        return replace(row, seq=int(seq)) if _SEQ.fullmatch(seq) else row

    def _unless_doubled(self, line: int, row: Row) -> Row | None:
        if row.time_key is None:
            return row
        first_line, first = self._timed.setdefault((row.point, row.time_key), (line, row))
        if first is row:
            return row
        if row.seq and first.seq and row.seq != first.seq:  # two entries within a second
            return self._unless_doubled(line, replace(row, time_key=f"{row.time_key} #{row.seq}"))
        if (row.values, row.handhelds) == (first.values, first.handhelds):
            self._grid.remark("a row that stands twice, with the same time, counts once.")
        else:
            self._grid.refuse(
                line,
                f'"{row.point}" has the same time in row {first_line}, with other values. '
                "Give each repeat its own time, or delete one",
            )
        return None


def _with_finest_steps(rows: list[Row]) -> list[Row]:
    """A spreadsheet saves 45.0 as 45, so a column's finest digit counts for all its rows."""
    finest: dict[str, float] = {}
    for row in rows:
        for key, step in row.steps.items():
            finest[key] = min(step, finest.get(key, step))
    for row in rows:
        row.steps.update({key: finest[key] for key in row.steps})
    return rows
