"""Each instrument's values at this moment, read as `daq check` reads them."""

import asyncio
import threading
from contextlib import suppress
from dataclasses import dataclass

from daq.acquisition.checkup import Finding, check_instruments
from daq.clock import Clock
from daq.station.station import Station

_one_at_a_time = threading.Lock()  # two tabs on one line would take each other's replies


@dataclass(frozen=True)
class LiveReading:
    channel: str
    value: float | None
    unit: str
    quality: str
    reason: str


@dataclass(frozen=True)
class Live:
    instrument: str
    problem: str  # with its cure; empty if the instrument answered
    readings: list[LiveReading]
    notes: list[str]


async def live_values(station: Station, *, simulate: bool) -> list[Live]:
    """Cancelled or not, it ends only when every output is off and every port is closed."""
    reading = asyncio.get_running_loop().run_in_executor(None, _read_apart, station, simulate)
    try:
        return [_live(finding) for finding in await asyncio.shield(reading)]
    finally:
        while not reading.done():
            with suppress(asyncio.CancelledError):
                await asyncio.wait([reading])


def _read_apart(station: Station, simulate: bool) -> list[Finding]:
    """In a loop of its own, no cancellation can cut a switch-off short, and no task outlives it."""
    with _one_at_a_time, asyncio.Runner(loop_factory=asyncio.SelectorEventLoop) as runner:
        return runner.run(_read_simulators(station) if simulate else check_instruments(station))


async def _read_simulators(station: Station) -> list[Finding]:
    from simulators.bench import Bench

    with Bench(station, Clock()) as bench:
        await bench.serve(station)
        return await check_instruments(station, bench.ports)


def _live(finding: Finding) -> Live:
    readings = [
        LiveReading(name, each.value, each.unit, each.quality, finding.reasons.get(name, ""))
        for name, each in finding.readings.items()
    ]
    return Live(finding.instrument.name, finding.problem, readings, finding.notes)
