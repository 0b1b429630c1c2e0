import socket
from argparse import Namespace
from pathlib import Path

from daq.clock import PacedClock
from daq.daemon import system
from daq.daemon.daemon import Daemon
from daq.demo.broker import embedded_broker, subscribed
from daq.demo.folder import CASING, CASING_SIZE, prepare_folder
from daq.errors import JobFailed
from daq.evaluation.output import write_report
from daq.evaluation.record import read_record
from daq.evaluation.report import build_report
from daq.importing.plan import NewThermogram, Plan
from daq.importing.writing import write_alone
from daq.metrology.plausibility import cause_of_doubt
from daq.records import Measurement, Record
from daq.station.loading import load_station
from daq.station.station import Station
from daq.station.surfaces import known_surface
from daq.store import opening, reader
from daq.terminal.attend import attend
from daq.terminal.printing import figure, print_table
from daq.wording import advice_for
from simulators import camera
from simulators.bench import Bench

_SPEED, _SPEED_WITH_PAGE = 60.0, 20.0
_LONGEST = 3 * 3600.0  # station seconds


def main(options: Namespace) -> None:
    port = _free_port()
    station = load_station(prepare_folder(Path(options.dir), port, options.web))
    if options.web:
        _add_a_thermogram(station)
    bench, received = system.run(_run(station, port, options))
    store, report = station.store_path(), station.path.with_name("report.html")
    with opening.snapshot(store) as connection:
        measurements, (_, entries, _) = reader.measurements(connection), reader.position(connection)
    rows = []
    for _, m, _ in measurements:
        truth = bench.world.surface_at(m.point)
        numbers = (m.flux, truth.flux, m.surface, truth.temperature)
        rows.append([m.point, *map(figure, numbers), ", ".join(m.flags)])
    print()
    print_table(["point", "flux W/m2", "true flux", "surface degC", "true surface", "flags"], rows)
    for _, m, _ in measurements:
        known = known_surface(station, m.object)
        if cause := cause_of_doubt(known, m.flux, m.surface, m.ambient, m.wind):
            print(f"\n{m.point} does not count. {advice_for(cause)}")
    write_report(build_report(station, read_record(store)), report, store=store)
    print(f"\nThe subscriber received {received} of {entries} journal entries.")
    print(f"Store:  {store.resolve()}\nReport: {report.resolve()}")
    missing = station.points.keys() - {m.point for _, m, _ in measurements}
    if missing and not (options.duration or options.web):
        raise JobFailed(f"The demo ended before it had measured {', '.join(sorted(missing))}.")
    if received != entries:
        raise JobFailed("Some entries did not reach the subscriber; they wait in the store.")


def _add_a_thermogram(station: Station) -> None:
    """It is left for the user to place."""
    picture = camera.picture_of(station.objects[CASING], *CASING_SIZE, station.simulate.air)
    size = camera.COLUMNS, camera.ROWS
    step = NewThermogram(picture.encode(), "application/octet-stream", size)
    plan = Plan(f"{CASING}.csv", 0, None, False, [], [step])
    write_alone(plan, station, station.store_path(), is_simulated=True)


def _free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return int(probe.getsockname()[1])


async def _run(station: Station, port: int, options: Namespace) -> tuple[Bench, int]:
    async with embedded_broker(port), subscribed(port) as subscriber:
        clock = PacedClock(options.speed or (_SPEED_WITH_PAGE if options.web else _SPEED))
        with Bench(station, clock) as bench:
            daemon = Daemon(station, clock, bench, station.store_path())
            if not (options.duration or options.web):
                _stop_when_measured(daemon)
            await attend(daemon, options.duration or (None if options.web else _LONGEST))
        await subscriber.catch_up(daemon.writer.acknowledged)
    return bench, len(subscriber.seqs)


def _stop_when_measured(daemon: Daemon) -> None:
    waiting = set(daemon.station.points)

    def follow(record: Record) -> None:
        if isinstance(record, Measurement):
            waiting.discard(record.point)
            if not waiting:
                daemon.stopping.set()

    daemon.recorder.listeners.append(follow)
