"""The simulated plant: its draughts, its mishaps and its clock."""

import asyncio
import random
import time

import numpy as np
import pytest

from daq.clock import PacedClock
from simulators.draught import Draught
from tests.support import FLAT_OUT, STILL, column, meter, rows, running, until, write_station

POINT = '[points.p]\nflux = "q"\nsurface = "t"\n'


def test_a_draught_has_the_stated_size_and_memory():
    air = Draught(0.05, random.Random(1))
    shares = np.array([share for _ in range(40_000) for _, share in air.over(1)])
    assert shares.std() == pytest.approx(0.05, rel=0.06)
    assert np.corrcoef(shares[20:], shares[:-20])[0, 1] == pytest.approx(1 / np.e, abs=0.06)


@pytest.mark.parametrize(
    ("mishap", "least", "most"),
    [
        ("reversed", -1.02, -0.98),
        ("fallen", 0, 0.05),
        ("millivolts", 0, 0.002),
        ("emissivity", 0.4, 0.7),
        ("sun", 0.8, 0.99),
    ],
)
async def test_a_mishap_changes_the_flux_from_its_moment_on(tmp_path, mishap, least, most):
    body = STILL + meter("5s") + POINT + f'simulate = {{ mishap = "{mishap}", after = "100s" }}'
    async with running(write_station(tmp_path, body), FLAT_OUT) as run:
        await run.polls("rack", 45)
    fluxes = column(run.store, "SELECT value FROM readings WHERE channel = 'q' ORDER BY seq")
    assert least <= np.mean(fluxes[25:45]) / np.mean(fluxes[:15]) <= most


async def test_a_pad_starts_cold_at_each_point_unless_it_is_never_moved(tmp_path):
    body = STILL + meter("5s").replace("lag = 0", "lag = 60") + POINT
    body += '[points.stale]\nflux = "q"\nsimulate = { mishap = "unmoved" }\n[points.b]\nflux = "q"'
    firsts = {}
    async with running(write_station(tmp_path, body), 200) as run:
        await run.polls("rack", 60)
        for point in ("stale", "b"):
            before, scans = run.reading("q").value, []
            run.survey.start(point, {})
            run.daemon.recorder.add_scan = scans.append
            await until(lambda scans=scans: scans)
            firsts[point] = scans[0].readings["q"].value / before
    assert firsts["stale"] == pytest.approx(1, abs=0.04) and firsts["b"] < 0.15


async def test_a_starved_machine_gets_the_same_readings_later(tmp_path):
    async def readings(name, starve):
        async with running(write_station(tmp_path, meter() + POINT, name), FLAT_OUT) as run:
            while run.daemon.clock.monotonic() < 120:
                time.sleep(starve)
                await asyncio.sleep(0)
            assert run.daemon.acquisition.pollers["rack"].missed == 0
        found = rows(run.store, "SELECT time, value FROM readings WHERE channel = 'q'")[:100]
        return [(round(moment - found[0][0], 2), value) for moment, value in found]

    assert await readings("quick", 0) == await readings("slow", 0.002)


async def test_paced_time_stands_while_it_is_held():
    clock = PacedClock(1000)
    sleeper = asyncio.create_task(clock.sleep_until(1))
    with clock.held():
        await asyncio.sleep(0.05)
        assert clock.monotonic() == 0 and not sleeper.done()
    await sleeper
    assert clock.monotonic() >= 1
