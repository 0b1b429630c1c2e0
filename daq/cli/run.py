from argparse import Namespace
from contextlib import ExitStack
from pathlib import Path

from daq.clock import Clock, PacedClock
from daq.daemon import system
from daq.daemon.daemon import Daemon
from daq.station.loading import load_station
from daq.station.station import Station
from daq.terminal.attend import attend


def main(options: Namespace) -> None:
    station = load_station(Path(options.station))
    system.favour_punctuality()
    system.run(_run(station, options))


async def _run(station: Station, options: Namespace) -> None:
    clock, bench = (PacedClock if options.simulate else Clock)(options.speed), None
    with ExitStack() as stack:
        if options.simulate:
            from simulators.bench import Bench

            bench = stack.enter_context(Bench(station, clock))
        await attend(Daemon(station, clock, bench), options.duration)
