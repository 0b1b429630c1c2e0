"""The sheet that says where a logger's pad was, and when."""

from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta
from pathlib import Path

from daq.errors import BadInput
from daq.files.cells import unguarded
from daq.files.series import ReadOptions
from daq.importing.grid import Form, Grid, read_grid
from daq.importing.moments import Moments
from daq.importing.names import PointNames
from daq.importing.values import Values, is_empty
from daq.local_time import unix_seconds
from daq.survey.entered import Details

_TIMES = ("from", "until")
_FORM = Form(
    read=(*_TIMES, "date", *(k for k in Details.model_fields if k != "flux"), "probe", "handhelds"),
    passed_over=("object", "where", "number", "utc_offset"),
    telling=_TIMES,
    example="point,from,until",
)
_LONGEST_PAST_MIDNIGHT = timedelta(hours=6)  # a longer visit that ends before it begins is a slip


@dataclass(frozen=True)
class PlannedVisit:
    place: str  # for messages: the file and the row
    point: str  # today's name
    begins: datetime | time  # without a zone, it is in this computer's
    ends: datetime | time  # a time of day that is before `begins` is past midnight
    details: dict[str, str | float] = field(default_factory=dict)
    probe: str | None = None
    handhelds: tuple[str, ...] = ()


def read_visits(
    path: Path, points: PointNames, options: ReadOptions, remarks: list[str] | None = None
) -> tuple[list[PlannedVisit], list[str]]:
    """The visits and the mistakes. What was assumed or left out is added to `remarks`."""
    options = ReadOptions(time=options.time)  # the others describe the logger's file
    grid = read_grid(path, _FORM, options)
    for key in (key for key in _TIMES if key not in grid.columns):
        grid.refuse(grid.header_line, f'no column has the title "{key}". Name one so')
    visits = _visits(grid, points, options) if {"point", *_TIMES} <= grid.columns.keys() else []
    if remarks is not None:
        remarks += grid.remarks
    return visits, grid.sorted_mistakes()


def _visits(grid: Grid, points: PointNames, options: ReadOptions) -> list[PlannedVisit]:
    values, moments = Values(grid, options), Moments(grid, _TIMES, options.time)
    visits = []
    for line, cells in grid.rows:
        name, before = grid.cell(cells, "point"), len(grid.mistakes)
        if all(is_empty(grid.cell(cells, key)) for key in _TIMES) and not values.has_any(cells):
            continue
        details = {key: each for key, each in values.read(line, cells).items() if each is not None}
        try:
            if not name:
                raise BadInput("has no point; name it or delete the row")
            name = points.find(name)
        except BadInput as error:
            grid.refuse(line, str(error))
        try:
            begins, ends = _span(moments, cells)
        except BadInput as error:
            grid.refuse(line, str(error))
        if len(grid.mistakes) == before:
            probe, meters = unguarded(grid.cell(cells, "probe")) or None, values.handhelds(cells)
            visits.append(
                PlannedVisit(grid.place(line), name, begins, ends, details, probe, meters)
            )
    return visits


def _span(moments: Moments, cells: list[str]) -> tuple[datetime, datetime] | tuple[time, time]:
    first, last = (moments.read(cells, key) for key in _TIMES)
    if first.clock is None or last.clock is None:
        raise BadInput('needs a time of day in both "from" and "until", such as 08:30')
    any_day = last.day or date.today()
    begins = datetime.combine(first.day or any_day, first.clock, first.zone)
    ends = datetime.combine(any_day, last.clock, last.zone)
    length = timedelta(seconds=unix_seconds(ends) - unix_seconds(begins))
    may_pass_midnight = not (first.day and moments.has_own_date(cells, "until"))
    if may_pass_midnight and length + timedelta(1) <= _LONGEST_PAST_MIDNIGHT:
        if first.day:
            ends += timedelta(1)
        else:
            begins -= timedelta(1)
    elif length <= timedelta(0):
        raise BadInput('"until" is not after "from". Correct one of them')
    return (begins, ends) if last.day else (begins.timetz(), ends.timetz())
