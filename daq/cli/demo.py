import asyncio
import json
import logging
import socket
import warnings
from argparse import Namespace
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from pathlib import Path

import aiomqtt

from daq.clock import Clock
from daq.daemon import system
from daq.daemon.daemon import Daemon
from daq.errors import BadInput, JobFailed
from daq.evaluation.output import write_report
from daq.evaluation.record import read_record
from daq.evaluation.report import build_report
from daq.station.loading import load_station
from daq.station.station import Station
from daq.store import opening, reader
from daq.terminal.attend import attend
from daq.terminal.printing import figure, print_table
from simulators.bench import Bench

_TEMPLATE = Path(__file__).with_name("demo.toml")
_DURATION, _SPEED, _SPEED_WITH_PAGE = 27 * 60.0, 45.0, 20.0
_WALKED_CHANNELS = """\
hand_flux = { register = 5, type = "float32", unit = "W/m2" }
hand_skin = { register = 7, type = "int16", scale = 0.01, unit = "degC" }
"""
_WALKED_POINT = """
[points.walk_{}]
flux = "hand_flux"
surface = "hand_skin"
ambient = "air"
object = "{}"
"""


def main(options: Namespace) -> None:
    port = _free_port()
    station = load_station(_prepare(Path(options.dir), port, options.web))
    bench, received = system.run(_run(station, port, options))
    store, report = station.store_path(), station.path.with_name("report.html")
    with opening.reading(store) as connection:
        measurements, (_, entries, _) = reader.measurements(connection), reader.position(connection)
    rows = []
    for _, m, _ in measurements:
        truth = bench.world.surface_at(m.point)
        numbers = (m.flux, truth.flux, m.surface, truth.temperature)
        rows.append([m.point, *map(figure, numbers), ", ".join(m.flags)])
    print()
    print_table(["point", "flux W/m2", "true flux", "surface degC", "true surface", "flags"], rows)
    write_report(build_report(station, read_record(store)), report)
    print(f"\nThe subscriber received {len(received)} of {entries} journal entries.")
    print(f"Store:  {store.resolve()}\nReport: {report.resolve()}")
    if len(received) != entries:
        raise JobFailed("Some entries did not reach the subscriber; they wait in the store.")


def _free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return int(probe.getsockname()[1])


def _prepare(folder: Path, broker_port: int, with_page: bool) -> Path:
    """Replace an earlier demo's files, and nobody else's."""
    path, store = folder / "demo.toml", folder / "demo.sqlite"
    text = _TEMPLATE.read_text("utf-8")
    if folder.exists() and not folder.is_dir():
        raise BadInput(f"{folder}: is not a folder. Choose another --dir.")
    ours = path.exists() and path.read_bytes().startswith(text.encode()[:40])
    for taken in (path, store, folder / "report.html"):
        if taken.exists() and not ours:
            raise BadInput(f"{taken}: was not written by the demo. Choose another --dir.")
    folder.mkdir(parents=True, exist_ok=True)
    if opening.is_in_use(store):
        raise JobFailed(f"{store}: is in use by another demo. Choose another --dir.")
    for ending in ("", "-wal", "-shm"):
        Path(f"{store}{ending}").unlink(missing_ok=True)
    text = text.replace("BROKER_PORT", str(broker_port))
    text = text.replace("WALKED_CHANNELS", _WALKED_CHANNELS if with_page else "")
    if with_page:
        for number, thing in enumerate(("sound_pipe", "damaged_pipe", "sound_pipe"), 1):
            text += _WALKED_POINT.format(number, thing)
        text += '\n[web]\nlisten = "127.0.0.1:0"\n'
    path.write_text(text, "utf-8")
    return path


async def _run(station: Station, port: int, options: Namespace) -> tuple[Bench, set[int]]:
    received: set[int] = set()
    async with embedded_broker(port), aiomqtt.Client("127.0.0.1", port) as subscriber:
        await subscriber.subscribe(
            [(f"daq/demo/{kind}/#", 1) for kind in ("readings", "measurements", "events")]
        )

        async def count() -> None:
            async for message in subscriber.messages:
                received.add(json.loads(message.payload)["seq"])

        async def until_all_arrive() -> None:
            while len(received) < daemon.writer.acknowledged:
                await asyncio.sleep(0.05)

        async def linger_at_the_end() -> None:
            """When a client leaves, amqtt drops what it has acknowledged and not yet passed on."""
            await daemon.running.wait()
            assert daemon.publisher is not None
            daemon.publisher.before_leaving = until_all_arrive

        clock = Clock(options.speed or (_SPEED_WITH_PAGE if options.web else _SPEED))
        with Bench(station, clock) as bench:
            daemon = Daemon(station, clock, bench, station.store_path())
            helpers = [asyncio.create_task(job) for job in (count(), linger_at_the_end())]
            await attend(daemon, options.duration or (None if options.web else _DURATION))
        for helper in helpers:
            helper.cancel()
    return bench, received


@asynccontextmanager
async def embedded_broker(port: int) -> AsyncIterator[None]:
    try:
        from amqtt.broker import Broker
    except ImportError:
        raise JobFailed(
            'The demo needs its broker. In the source folder: pip install ".[demo]"'
        ) from None
    for name in ("amqtt", "transitions"):
        logging.getLogger(name).setLevel(logging.CRITICAL)
    with warnings.catch_warnings(action="ignore"):
        broker = Broker(
            {
                "listeners": {"default": {"type": "tcp", "bind": f"127.0.0.1:{port}"}},
                "plugins": {
                    "amqtt.plugins.authentication.AnonymousAuthPlugin": {"allow_anonymous": True}
                },
            }
        )
    await broker.start()
    try:
        yield
    finally:
        with suppress(TimeoutError):
            await asyncio.wait_for(broker.shutdown(), 5)
