import sqlite3
from argparse import Namespace
from collections.abc import Iterator
from pathlib import Path

from daq import units
from daq.cli.stores import store_named
from daq.errors import BadInput, suggest
from daq.files.cells import is_missing_number, read_number
from daq.files.output import check_target, is_database, whole_file
from daq.files.table import Table
from daq.metrology.calibration import Comparison, fit_correction
from daq.store import opening, reader
from daq.terminal.printing import print_table
from daq.words import counted

_SAME_TIME = 30.0  # seconds; the three instruments are not polled at one instant


def main(options: Namespace) -> None:
    source, target = store_named(options.source), Path(options.to)
    check_target(target, source, endings=(".csv",))
    names = (options.probe, options.reference, options.air)
    if len(set(names)) < 3:
        raise BadInput("--probe, --reference and --air must name three different things.")
    simulated = False
    if is_database(source):
        with opening.snapshot(source) as store:
            comparisons = list(_from_store(store, source, *names))
            simulated = reader.has_simulated_run(store)
    else:
        comparisons = list(_from_table(Table(source, decimal=options.decimal), names))
    try:
        fit = fit_correction(comparisons)
    except ValueError as error:
        raise BadInput(f"{source}: {error}.") from None
    low, high = fit.pairs[0][0], fit.pairs[-1][0]
    origin = (
        "on the simulator: not for real probes" if simulated else "against a bonded thermocouple"
    )
    with whole_file(target) as partial:
        lines = [f"# Fitted {origin}", "indicated minus air (degC),add (degC)"]
        partial.write_text(
            "\n".join([*lines, *(f"{x:g},{y:g}" for x, y in fit.pairs), ""]), "utf-8"
        )
    rows = [
        [f"{rise:.1f}", str(count), f"{residual:+.3f}"] for rise, count, residual in fit.residuals
    ]
    print_table(["indicated - air", "rows", "mean residual"], rows)
    print(f"\nResiduals of {fit.rows} rows: rms {fit.rms:.3f} degC, worst {fit.worst:.3f} degC.")
    print(f"Wrote {target}. Its span is {low:g} to {high:g} degC above the air.")


def _from_store(
    store: sqlite3.Connection, path: Path, probe: str, reference: str, air: str
) -> Iterator[Comparison]:
    known = dict(reader.channels(store))
    for option, name in (("--probe", probe), ("--reference", reference), ("--air", air)):
        if name not in known:
            raise BadInput(f'{path}: no channel "{name}" for {option}; {suggest(name, known)}')
    latest: dict[str, tuple[float, float]] = {}
    query = "SELECT time, channel, value, raw, quality FROM readings WHERE channel IN (?, ?, ?)"
    for time, channel, value, raw, quality in store.execute(
        query + " ORDER BY seq", (probe, reference, air)
    ):
        if channel != probe:
            latest[channel] = (time if quality == "good" else float("-inf"), value)
        elif quality in ("good", "uncorrected") and (
            sum(abs(time - at) <= _SAME_TIME for at, _ in latest.values()) == 2
        ):
            yield Comparison(raw, latest[reference][1], latest[air][1])  # raw: as indicated


def _from_table(table: Table, names: tuple[str, ...]) -> Iterator[Comparison]:
    columns = [(column, table.decimal_of(column)) for column in map(table.find, names)]
    for column, _ in columns:
        if units.stored_unit(column.unit) not in ("", "degC"):
            raise BadInput(
                f'{table.path}: column "{column.name}" is in "{column.unit}", which is no '
                "temperature that we know. Write (degC), (degF) or (K) after its name."
            )
    low, high = units.bounds("degC")
    for _, cells in table.rows():
        numbers = [(read_number(cells[c.index], decimal), c.unit) for c, decimal in columns]
        values = [
            units.to_stored(n, unit)
            for n, unit in numbers
            if n is not None and not is_missing_number(n)
        ]
        if len(values) == 3 and all(low <= value <= high for value in values):
            yield Comparison(*values)
        else:
            table.left_out["a value is missing"] += 1
    for assumed in table.notes:
        print(assumed)
    for why, count in table.left_out.items():
        print(f"{counted(count, 'row')} left out: {why}")
