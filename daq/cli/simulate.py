import asyncio
import json
from argparse import Namespace
from contextlib import suppress
from pathlib import Path

from daq.clock import Clock
from daq.daemon import system
from daq.station.loading import load_station
from daq.station.station import Station
from daq.terminal.printing import print_table
from simulators.bench import Bench


def main(options: Namespace) -> None:
    system.run(_serve(load_station(Path(options.station)), options))


async def _serve(station: Station, options: Namespace) -> None:
    stopping = asyncio.Event()
    system.on_signals(stopping.set)
    with Bench(station, Clock(options.speed)) as bench:
        await bench.serve(station)
        ports = {name: bench.port_texts(each) for name, each in station.instruments.items()}
        if options.json:
            print(json.dumps(ports), flush=True)
        else:
            rows = [
                [name, station.instruments[name].settings.driver, *texts.values()]
                for name, texts in ports.items()
            ]
            print_table(
                ["instrument", "driver", "port"],
                [[*row[:2], " ".join(dict.fromkeys(row[2:]))] for row in rows],
            )
        with suppress(TimeoutError):
            await asyncio.wait_for(
                stopping.wait(), options.duration and options.duration / options.speed
            )
