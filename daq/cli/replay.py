import codecs
import json
import math
import sys
from argparse import Namespace
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from tempfile import SpooledTemporaryFile
from typing import IO, Any

from msgspec.structs import asdict

from daq.cli.moments import parse_zone
from daq.errors import BadInput
from daq.files.output import check_target
from daq.files.series import ReadOptions, Series
from daq.files.times import TimeOptions
from daq.local_time import moment_at
from daq.metrology.plausibility import KnownSurface, cause_of_doubt
from daq.metrology.uncertainty import MeterAccuracy
from daq.records import Measurement
from daq.replay.plot import Plot
from daq.replay.replay import Replay, ReplayOptions
from daq.replay.store import replay_store
from daq.terminal.printing import figure, print_table, printable, progress_bar
from daq.wording import advice_for

_COMPANIONS = ("surface", "ambient", "wind", "wind_direction")
_FIELDS = ("flux", *_COMPANIONS, "change", "forecast", "flags", "uncertainty", "unstated")
_JSON_IN_MEMORY = 2**18  # bytes; more waits in a temporary file


def main(options: Namespace) -> None:
    # No result is printed until the whole file is read, since a late row may still refuse it.
    with SpooledTemporaryFile(_JSON_IN_MEMORY, "w+", encoding="ascii") as json_lines:
        _replay(options, json_lines)


def _replay(options: Namespace, json_lines: IO[str]) -> None:
    series = Series(Path(options.file), read_options(options))
    if not options.flux:
        print(f"Layout: {series.table.layout.maker}.")
        print_table(["column", "unit"], [[column.label, column.unit] for column in series.columns])
        raise BadInput('Name the heat-flux column with --flux "COLUMN".')
    companions = companions_in(options)
    flux_unit = dict(options.unit).get("")
    replay_options = ReplayOptions(
        options.flux, options.name, options.sensitivity or [], flux_unit, companions,
        options.window, options.tolerance,
        KnownSurface(emissivity=options.emissivity, pad_emissivity=options.pad_emissivity),
        MeterAccuracy(*options.accuracy or ()), options.windows,
    )  # fmt: skip
    replay, rows = Replay(series, replay_options), []
    plot = Plot(options.window, options.windows)
    say = partial(_say, to_errors=options.json)
    say(f"Layout: {series.table.layout.maker}.")
    for source in replay.sources:
        role = source.role.replace("_", " ").capitalize()
        say(f'{role}: "{source.column.label}", {source.account}.')
    advice: dict[str, None] = {}
    if options.plot:
        check_target(Path(options.plot), series.table.path, endings=(".png", ".svg", ".pdf"))
        replay.listeners.append(plot.add)
    with ExitStack() as stack:
        if options.store:
            replay.listeners.append(
                stack.enter_context(replay_store(Path(options.store), series.table.path))
            )
        show = stack.enter_context(progress_bar("Replaying"))
        for measurement in replay.run(show):
            if options.json:
                json_lines.write(json.dumps(_row(measurement, replay), allow_nan=False) + "\n")
            else:
                rows.append(_row(measurement, replay))
            around = measurement.surface, measurement.ambient, measurement.wind
            if "implausible" in measurement.flags and (
                cause := cause_of_doubt(replay_options.known, measurement.flux, *around)
            ):
                advice[f"{measurement.point}: {advice_for(cause)}"] = None
    say(_time_account(replay))
    if options.plot:
        plot.save(Path(options.plot), replay.first_time)
    if options.json:
        json_lines.seek(0)
        sys.stdout.writelines(json_lines)
    elif rows:
        _print(rows)
    for remark in [*advice, *replay.unsettled(), *series.remarks()]:
        say(remark)


def _say(text: str, *, to_errors: bool) -> None:
    print(printable(text), file=sys.stderr if to_errors else sys.stdout)


def _time_account(replay: Replay) -> str:
    times = replay.series.times
    names = " and ".join(f'"{column.label}"' for column in times.columns)
    origin = f"a row every {times.step:g} s" if times.step else names
    if math.isnan(replay.first_time):
        return f"Time: {origin}, which no row has."
    first, last = (
        moment_at(time, times.zone).isoformat(" ", "seconds")
        if times.is_calendar
        else f"{time:.10g} s"
        for time in (replay.first_time, replay.last_time)
    )
    return f"Time: {origin}, from {first} to {last}."


def _print(rows: list[dict[str, Any]]) -> None:
    titles = ["point", "time", "elapsed s", "flux", "+/-", "unit", "change", "forecast", "flags"]
    print_table(titles, [
        [r["point"], r["time"] or "", f"{r['elapsed']:.10g}", figure(r["flux"], "g"),
         figure(r["uncertainty"]), r["unit"], figure(r["change"], ".2%"),
         figure(r["forecast"], "g"), ", ".join(r["flags"])]
        for r in rows
    ])  # fmt: skip
    if any("flux" in row["unstated"] for row in rows):
        print("The +/- lacks the accuracy of sensor and logger. Give --accuracy 5% 1%, say.")


def companions_in(options: Namespace) -> dict[str, str]:
    return {role: name for role in _COMPANIONS if (name := getattr(options, role))}


def read_options(options: Namespace) -> ReadOptions:
    try:
        if options.encoding:
            "".encode(codecs.lookup(options.encoding).name)
    except LookupError:
        raise BadInput(f'--encoding: "{options.encoding}" is unknown. Try utf-8 or gbk.') from None
    if len(options.time) > 2:
        raise BadInput("--time names one column, or two: the date and the time of day.")
    times = TimeOptions(
        tuple(options.time),
        options.dates,
        parse_zone(options.zone),
        options.time_unit,
        options.step,
    )
    units = {column: unit for column, unit in options.unit if column}
    return ReadOptions(
        options.encoding, options.decimal, options.backwards, times, options.header_row,
        tuple(options.missing), units,
    )  # fmt: skip


def _row(measurement: Measurement, replay: Replay) -> dict[str, Any]:
    times, fields = replay.series.times, asdict(measurement)
    return {
        "point": measurement.point,
        "time": moment_at(measurement.time, times.zone).isoformat() if times.is_calendar else None,
        "elapsed": round(measurement.time - replay.first_time, 3),
        "unit": replay.units[measurement.point],
    } | {name: fields[name] for name in _FIELDS}
