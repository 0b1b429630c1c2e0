"""The layouts of loggers' files, each known by its signature. The rest go to the general reader."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import timedelta, timezone, tzinfo
from itertools import zip_longest

from daq.files.cells import looks_numeric, read_number

Rows = list[list[str]]

SINCE_1904 = 2_082_844_800  # seconds before 1970
_FROM_1904 = (3.2e9, 4.7e9)  # 2005 to 2052; as Unix seconds they would be after 2070
_ZONE_MINUTES = range(-12 * 60, 14 * 60 + 1, 15)
_HIOKI_FAULTS = (32767, 32766, 32765, -32768)  # counts: over, burn-out, no data, under
_HIOKI_STEPS = (0.01, 0.05, 0.1, *(v / 20_000 for v in (0.01, 0.02, 0.1, 0.2, 1, 2, 10, 20, 100)))


@dataclass(frozen=True)
class Layout:
    """Rows are counted from 0 among those that are not empty."""

    maker: str = "general"
    header: int | None = None  # the row of names; None leaves it to be found
    body: int | None = None  # the first row of data
    units: list[str] = field(default_factory=list)  # by column
    is_data: Callable[[list[str]], bool] | None = None
    codes: frozenset[float] = frozenset()  # of its faults, beside those that any file may have
    start: str | None = None  # the time that elapsed seconds count from
    step: float | None = None  # seconds between rows that have no time
    first: float = 0.0  # seconds from `start` to the first of those
    time_columns: tuple[int, ...] = ()
    milliseconds: int | None = None  # the column that adds them
    is_day_of_year: bool = False  # `time_columns` are year, day, hhmm and perhaps seconds
    dates: str | None = None
    names: list[str] = field(default_factory=list)  # by column, in place of those in `header`
    tags: list[str] = field(default_factory=list)  # second names, by column
    zone: tzinfo | None = None
    zone_notes: tuple[str, ...] = ()  # what the user should know, unless they give the zone
    trailers: tuple[str, ...] = ()  # a row that begins with one of these ends the data


def recognise(rows: Rows) -> Layout:
    makers = (
        _graphtec, _hioki, _labview, _toa5, _campbell_array, _benchlink, _hobo, _yokogawa, _labjack,
    )  # fmt: skip
    return next(filter(None, (maker(rows) for maker in makers)), Layout())


def is_from_1904(seconds: float) -> bool:
    return _FROM_1904[0] < seconds < _FROM_1904[1]


def _find(rows: Rows, *titles: str, last: bool = False) -> int | None:
    """The row that begins with one of these."""
    found = [index for index, row in enumerate(rows) if row[0].casefold() in titles]
    return found[-1 if last else 0] if found else None


def _cell(rows: Rows, index: int | None, column: int = 1) -> str:
    return "" if index is None else "".join(rows[index][column : column + 1])


def _graphtec(rows: Rows) -> Layout | None:
    """Names, then units under `NO.`, `Time` and `ms`."""
    is_signed = any("GRAPHTEC" in cell.upper() for row in rows[:5] for cell in row[:2])
    found = (i for i, row in enumerate(rows) if i and row[0] == "NO." and "ms" in row[:4])
    if (units := next(found, None)) is None:
        return Layout("Graphtec") if is_signed else None
    return Layout(
        "Graphtec", units - 1, units + 1, rows[units], milliseconds=rows[units].index("ms")
    )


def _hioki(rows: Rows) -> Layout | None:
    """Seconds from the trigger time. The unit is in the column's name, never in its range."""
    trigger = _find(rows[:12], "trigger time", "トリガ時刻")
    header = _find(rows, "time", "時間")
    words = {cell.casefold() for row in rows[:12] for cell in row}
    if not (words & {"file name", "ファイル名"} and words & {"trigger time", "トリガ時刻"}):
        return None
    codes = frozenset(float(f"{n * step:.6g}") for n in _HIOKI_FAULTS for step in _HIOKI_STEPS)
    if header is None:  # its columns were moved
        return Layout("Hioki", codes=codes)
    return Layout(
        "Hioki", header, header + 1, codes=codes, start=_cell(rows, trigger), time_columns=(0,),
        dates="year-first",
    )  # fmt: skip


def _labview(rows: Rows) -> Layout | None:
    """A head for the file and one for the channels. Without an X column, Delta_X gives the time."""
    if not any(row[0].startswith("LabVIEW Measurement") for row in rows[:5]):
        return None
    if (header := _find(rows, "x_value")) is None:
        return Layout("LabVIEW")
    head = rows[:header]
    units, date, time = (_find(head, t, last=True) for t in ("y_unit_label", "date", "time"))
    has_x = _cell(head, _find(head, "x_columns")) != "No"
    step, first = (read_number(_cell(head, _find(head, t)), "both") for t in ("delta_x", "x0"))
    return Layout(
        "LabVIEW",
        header,
        header + 1,
        ["s", *head[units][1:]] if units else ["s"],
        is_data=lambda cells: not cells[0] or looks_numeric(cells[0]),
        start=f"{_cell(head, date)} {_cell(head, time)[:18]}",
        step=None if has_x else step,
        first=first or 0.0,
        time_columns=(0,) if has_x else (),
    )


def _toa5(rows: Rows) -> Layout | None:
    """The logger, names, units, and how each value was processed."""
    top = _find(rows[:5], "toa5")
    if top is None or len(rows) < top + 5 or any(map(looks_numeric, rows[top + 3])):
        return None
    return Layout("Campbell TOA5", top + 1, top + 4, rows[top + 2])


def _campbell_array(rows: Rows) -> Layout | None:
    """No header. A row is its array's number, the year, its day, hhmm and the values."""
    form = r"\d{1,3},(19|20)\d\d,\d{1,3},\d{1,4}"
    dated = [row for row in rows if len(row) > 4 and re.fullmatch(form, ",".join(row[:4]), re.A)]
    if len(dated) < 2 or dated[0] is not rows[0] or len(dated) < len(rows) / 2:
        return None
    array = Counter(row[0] for row in dated).most_common(1)[0][0]
    own = [row for row in dated if row[0] == array]
    shares_minutes = len({tuple(row[1:4]) for row in own}) < 0.75 * len(own)
    return Layout(
        "Campbell array",
        body=0,
        is_data=lambda cells: cells[0] == array,
        time_columns=(1, 2, 3, 4) if shares_minutes else (1, 2, 3),
        is_day_of_year=True,
    )


def _benchlink(rows: Rows) -> Layout | None:
    """The channels' settings, then a row that begins with `Scan`."""
    header = _find(rows, "scan")
    if header is None or _find(rows[:header], "acquisition date:") is None:
        return None
    return Layout("BenchLink", header, header + 1)


def _hobo(rows: Rows) -> Layout | None:
    """A title, then names that carry the unit, the zone and the logger's serial number."""
    header = _find(rows[:5], "#")
    signs = ("Plot Title", "LGR S/N")
    if header is None or not any(s in c for row in rows[: header + 1] for c in row for s in signs):
        return None
    return Layout("HOBO", header, header + 1, codes=frozenset({-888.88, -888.9}))


def _yokogawa(rows: Rows) -> Layout | None:
    """A row for each property of the channels: IM 04L51B01-01EN and IM 04L42B01-01E, appendices."""
    header, marker = _find(rows, "ch", "ch."), _find(rows, "sampling data")
    if header is None or (marker is None and _find(rows[:5], "yrec") is None):
        return None
    body = next((i for i in range(header, len(rows)) if rows[i][0][:1].isdigit()), header)
    properties = {row[0].casefold(): row for row in rows[header:body]}
    if "unit" not in properties:
        return None
    kinds = properties.get("kind", [])[: len(rows[header])]
    names = [  # display data has two columns for each channel
        f"{channel} {kind}" if kind in ("Min", "Max") else channel
        for channel, kind in zip_longest(rows[header], kinds, fillvalue="")
    ]
    both_tags = zip_longest(properties.get("tag", []), properties.get("ch id", []), fillvalue="")
    tags = [tag or number for tag, number in both_tags]
    faults = (row for row in rows[:header] if row[0] == "Extra Data" or "PlusOver" in row)
    codes = {read_number(cell, "both") for row in faults for cell in row}
    zone, zone_notes = _yokogawa_zone(rows[:header])
    return Layout(
        "Yokogawa", header, body, properties["unit"],
        codes=frozenset(filter(None, codes)), names=["Time", *names[1:]], tags=["", *tags[1:]],
        zone=zone, zone_notes=zone_notes,
        trailers=("Message Data", "Massage Data"),  # the manual has the second spelling
    )  # fmt: skip


def _yokogawa_zone(head: Rows) -> tuple[tzinfo | None, tuple[str, ...]]:
    stated, cure = _cell(head, _find(head, "time zone")), "Give --zone if that is wrong."
    if not stated:
        return None, ()
    if not re.fullmatch(r"[+-]?\d{1,3}", stated) or int(stated) not in _ZONE_MINUTES:
        return None, (f'We cannot read the time zone "{stated}", and use this computer\'s. {cure}',)
    has_summer = _cell(head, _find(head, "dst")).casefold() not in ("", "0", "off", "not")
    notes = (f"The recorder may use summer time, but we take its times as standard time. {cure}",)
    return timezone(timedelta(minutes=int(stated))), notes if has_summer else ()


def _labjack(rows: Rows) -> Layout | None:
    """The first column is seconds since 1904."""
    firsts = [read_number(row[0], "both") for row in rows[:60] if len(row) > 1]
    stamped = sum(first is not None and is_from_1904(first) for first in firsts)
    return Layout("LabJack", time_columns=(0,)) if stamped > len(firsts) / 2 else None
