import logging
from argparse import Namespace
from collections.abc import Callable
from contextlib import nullcontext, suppress
from pathlib import Path

from daq.cli.replay import companions_in, read_options
from daq.errors import BadInput, JobFailed
from daq.files.cells import read_number
from daq.files.output import check_target
from daq.importing.found import Found
from daq.importing.handover import hand_over
from daq.importing.log import LogOptions, read_log
from daq.importing.plan import Outdated, Plan
from daq.importing.planning import Planner, Target
from daq.importing.writing import write_alone
from daq.station.handhelds import by_role
from daq.station.loading import load_station
from daq.station.station import Station
from daq.store import opening
from daq.terminal.printing import printable
from daq.words import counted

_TRIES = 5  # a plan is outdated by a tester's entry at one of its points


def main(options: Namespace) -> None:
    logging.getLogger("daq").addHandler(logging.NullHandler())
    station = load_station(Path(options.station), needs_instruments=False)
    is_simulated = options.simulate or _only_the_simulation_runs(station)
    store = station.store_path(simulate=is_simulated)
    if options.blank:
        _write_blank(station, store, options)
        return
    if not (file := Path(options.file)).is_file():
        raise BadInput(f"{file}: no such file. Check the path.")
    if options.object or options.covers:
        _import_thermogram(station, store, file, options, is_simulated=is_simulated)
        return
    if options.propose or ((options.flux or options.surface) and not options.visits):
        _propose(station, file, options)
        return
    planner, plan = _import(station, store, file, options, is_simulated=is_simulated)
    for remark in planner.remarks:
        print(printable(remark))
    counts, survey = planner.counts, f', survey "{plan.survey}"' if plan.survey else ""
    parts = [f"{counted(counts['added'], 'result')} added", f"{counts['corrected']} corrected"]
    parts += [f"{counts['known']} there already"]
    parts += [f"{counted(counts['unsettled'], 'visit')} without a result"] * bool(
        counts["unsettled"]
    )
    new = " (new)" * bool(plan.is_new_survey and plan.steps) + " (simulated data)" * is_simulated
    print(printable(f"{file.name} into {store.name}{survey}{new}: {', '.join(parts)}."))


def _only_the_simulation_runs(station: Station) -> bool:
    real, simulated = (station.store_path(simulate=each) for each in (False, True))
    return simulated.exists() and opening.is_in_use(simulated) and not _runs(real)


def _runs(store: Path) -> bool:
    return store.exists() and opening.is_in_use(store)


def _import(
    station: Station, store: Path, file: Path, options: Namespace, *, is_simulated: bool
) -> tuple[Planner, Plan]:
    read, found = _reader(station, file, options), None
    by_role(options.handheld, station.handhelds)
    for _ in range(_TRIES):
        with opening.snapshot(store) if store.exists() else nullcontext() as snapshot:
            target = Target(station, snapshot, options.survey)
            found = found or read(target)
            if not (found.rows or found.visits or found.mistakes):
                raise BadInput("\n".join([*found.remarks, f"{file}: has no results. Fill it in."]))
            planner = Planner(target, file, options.handheld)
            plan = planner.plan(found, options.meaning)
        try:
            _write(plan, station, store, is_simulated=is_simulated)
            return planner, plan
        except Outdated:
            continue
    raise JobFailed("Nothing was imported, since these points keep changing. Try again.")


def _write(plan: Plan, station: Station, store: Path, *, is_simulated: bool) -> None:
    if plan.steps and _runs(store):
        hand_over(plan, store)
    elif plan.steps:
        write_alone(plan, station, store, is_simulated=is_simulated)


def _import_thermogram(
    station: Station, store: Path, file: Path, options: Namespace, *, is_simulated: bool
) -> None:
    from daq.importing.thermogram import plan_for

    keys = ("object", "covers", "corners", "clock", "load", "emissivity", "reflected")
    stated = {key: value for key in keys if (value := getattr(options, key)) is not None}
    for key, text in (("air", options.ambient), ("wind", options.wind)):
        if text is not None:
            if (number := read_number(text, "both")) is None:
                raise BadInput(f'--{key}: "{text}" is not a number. Type digits, such as 21.5.')
            stated[key] = number
    if unit := dict(options.unit).get(""):
        stated["unit"] = unit
    for _ in range(_TRIES):
        with opening.snapshot(store) if store.exists() else nullcontext() as snapshot:
            plan, outcome, kept = plan_for(Target(station, snapshot, options.survey), file, stated)
        with suppress(Outdated):
            _write(plan, station, store, is_simulated=is_simulated)
            print(printable(f"{file.name} {outcome}, in {store.name}."))
            if kept:
                print(f"Kept as it was: {', '.join(kept)}.")
            return
    raise JobFailed("Nothing was imported, since the station keeps changing. Try again.")


def _reader(station: Station, file: Path, options: Namespace) -> Callable[[Target], Found]:
    from daq.importing.sheet import read_sheet

    if options.visits:
        visits, wishes = Path(options.visits), _log_options(options)
        return lambda target: read_log(
            file, visits, target.with_added_points(), target.names(), wishes
        )
    return lambda target: read_sheet(file, target.names(), read_options(options), options.date)


def _log_options(options: Namespace) -> LogOptions:
    return LogOptions(
        fluxes=options.flux,
        sensitivities=options.sensitivity or [],
        unit=dict(options.unit).get(""),
        companions=companions_in(options),
        probe=options.probe,
        clock_offset=options.clock_offset,
        read=read_options(options),
    )


def _propose(station: Station, log: Path, options: Namespace) -> None:
    from daq.importing.proposal import propose_visits

    sheet = Path(options.propose or log.with_name(f"{log.stem}-visits.xlsx"))
    _require_new(sheet, log)
    plot = sheet.with_suffix(".png")
    for line in propose_visits(log, station, _log_options(options), sheet, plot, options.language):
        print(printable(line))


def _write_blank(station: Station, store: Path, options: Namespace) -> None:
    from daq.importing.blank import write_blank

    _require_new(sheet := Path(options.file), station.path)
    with opening.snapshot(store) if store.exists() else nullcontext() as snapshot:
        write_blank(sheet, Target(station, snapshot, None).points, options.language)
    print(printable(f"Wrote {sheet}. Fill it in, then: daq import {station.path} {sheet}"))


def _require_new(sheet: Path, source: Path) -> None:
    """Somebody may have filled it in."""
    check_target(sheet, source, endings=(".xlsx", ".csv"))
    if sheet.exists():
        raise BadInput(f"{sheet}: exists, and is left as it is. Give another name, or import it.")
