"""A sheet of visits, proposed from where the pad was lifted, for the tester to name."""

import math
from dataclasses import dataclass
from pathlib import Path

from daq.errors import BadInput
from daq.files.output import check_target, whole_file
from daq.files.sheets import Sheet, Value, write_csv, write_xlsx
from daq.importing.lifts import SHORTEST_STAY, Signal, Stay, find_stays, lead_signal
from daq.importing.log_columns import LogColumns, LogOptions, Wiring
from daq.importing.log_rows import LogRows
from daq.importing.proposal_plot import draw_visits
from daq.local_time import moment_at
from daq.station.station import Station
from daq.words import counted, in_language


@dataclass(frozen=True)
class _Proposed:
    pad: str
    stay: Stay


def propose_visits(
    path: Path, station: Station, options: LogOptions, sheet: Path, plot: Path, language: str
) -> list[str]:
    """Write the sheet and its plot, and return the lines to print."""
    check_target(sheet, path, endings=(".xlsx", ".csv"))
    check_target(plot, path, endings=(".png",))
    if sheet.exists():  # it may hold a day's names
        raise BadInput(f"{sheet}: exists, and is left as it is. Pick another name.")
    columns = LogColumns(path, station, options)
    wirings = columns.carried()
    rows = LogRows(columns.series, columns.sources, options.clock_offset)
    signals = {columns.channel(each.lead): _signal(path, each, rows) for each in wirings}
    found = [_Proposed(pad, stay) for pad, each in signals.items() for stay in find_stays(each)]
    found.sort(key=lambda each: each.stay.began)
    if not found:
        raise BadInput(
            f"{path}: the sensor never stays on a warm surface for {SHORTEST_STAY / 60:g} min. "
            "Check the column and its unit, or write the sheet of visits by hand."
        )
    numbered = [(number, each.pad, each.stay) for number, each in enumerate(found, 1)]
    draw_visits(plot, signals, numbered, rows.zone)
    is_xlsx = sheet.suffix.lower() == ".xlsx"
    table = _table(found, signals, rows, language, is_xlsx=is_xlsx)
    with whole_file(sheet) as partial:
        if is_xlsx:
            write_xlsx(partial, [table])
        else:
            write_csv(partial, table)
    same = ", and the same --clock-offset" if options.clock_offset else ""
    return [
        *columns.remarks(),
        *columns.series.remarks(),
        f"Proposed {counted(len(found), 'visit')} in {sheet}; {plot} shows them. "
        "Nothing was imported.",
        "Write each visit's point in the sheet, and delete any row that was no visit. "
        f"Then import the log with --visits{same}.",
    ]


def _signal(path: Path, wiring: Wiring, rows: LogRows) -> Signal:
    if (signal := lead_signal(wiring, rows)) is None:
        raise BadInput(
            f"{path}: a thermometer's moves show only against the air. Name its column with "
            "--air, or write the sheet of visits by hand."
        )
    return signal


def _table(
    found: list[_Proposed],
    signals: dict[str, Signal],
    rows: LogRows,
    language: str,
    *,
    is_xlsx: bool,
) -> Sheet:
    words, has_pads = in_language(language, "proposal"), len(signals) > 1

    def moment(time: int) -> Value:
        return moment_at(time, rows.zone) if is_xlsx else rows.stamp(time)

    keys = ["point", "from", "until", *["probe"] * has_pads, "plotted", "minutes", "level"]
    cells: list[list[Value]] = [
        [
            None,
            moment(math.ceil(each.stay.began)),
            moment(math.floor(each.stay.ended)),
            *[each.pad] * has_pads,
            number,
            round((each.stay.ended - each.stay.began) / 60),
            f"{each.stay.level:.0f} {signals[each.pad].unit}",
        ]
        for number, each in enumerate(found, 1)
    ]
    return Sheet("visits", [words[key] for key in keys], cells)
