"""Both instruments through the daemon, while the process stalls and the line and the knobs slip."""

import random

import pytest

from daq.clock import PacedClock
from daq.testing import FAULTS
from tests.support import FLAT_OUT, STILL, rows, running, until, write_station

STATION = """
[instruments.h{n}]
driver = "itp2"
port = "TCPIP::127.0.0.1::1{n}::SOCKET"
timeout = "0.1s"
channels.q{n} = {{ simulate = {{ value = {flux} }} }}
[instruments.wand{n}]
driver = "t4"
port = "TCPIP::127.0.0.1::2{n}::SOCKET"
timeout = "0.1s"
channels.skin{n} = {{ cladding = "metal", simulate = {{ value = {celsius} }} }}
"""
TRUTHS = [(35, 31.0), (260, 72.0), (800, 49.5)]  # W/m², °C
STALL = (5, 20)  # seconds
T4_ALLOWANCE = 0.2  # °C
TIME_TO_NOTICE = 10


class StallingClock(PacedClock):
    """Its time jumps on while no task runs, as a stalled process finds it."""

    def stall(self, seconds):
        self._now = round(self._now + seconds, 3)


def before_each_command(device, act):
    obey = device.obey
    device.obey = lambda command: act() or obey(command)


async def soak(folder, truths, seconds, between_stalls, odds=0.0, between_knobs=None, seed=0):
    """Each instrument's share of good readings, after checking that none of them is wrong."""
    body = "".join(STATION.format(n=n, flux=q, celsius=t) for n, (q, t) in enumerate(truths))
    clock, chance, turned = StallingClock(FLAT_OUT), random.Random(seed), {}
    due = {"stall": chance.expovariate(1 / between_stalls)}

    def slip(name, device):
        now = clock.monotonic()
        if now > due["stall"] and chance.random() < 0.3:  # so at any command of a poll
            clock.stall(chance.uniform(*STALL))
            due["stall"] = clock.monotonic() + chance.uniform(0.5, 1.5) * between_stalls
        if between_knobs and now > due.setdefault(name, chance.uniform(1, 2) * between_knobs):
            turned.setdefault(name, []).append(now)
            due[name] = now + chance.uniform(0.5, 1.5) * between_knobs
            knobs = {"asked": chance.uniform(0, 0.16), "watchdog_on": False, "on": False}
            if name.startswith("wand"):
                knobs = {"range": 50 - device.range, "dial": chance.uniform(0, 50), "on": False}
            setattr(device, *chance.choice(sorted(knobs.items())))

    path = write_station(folder, STILL + 'heads = "warm"\n' + body)
    async with running(path, clock=clock) as run:
        for name, device in run.bench.devices.items():
            device.chances = dict.fromkeys(FAULTS, odds)
            before_each_command(device, lambda name=name, device=device: slip(name, device))
        await until(lambda: clock.monotonic() > seconds, patience=1500)
    assert not any(device.on for device in run.bench.devices.values())
    assert not between_knobs or turned.keys() == run.bench.devices.keys()

    shares = {}
    for n, (flux, celsius) in enumerate(truths):
        for name, channel, truth, allowed in (
            (f"h{n}", f"q{n}", flux, max(1, flux / 100)),
            (f"wand{n}", f"skin{n}", celsius, T4_ALLOWANCE),
        ):
            query = "SELECT time - ?, value, quality FROM readings WHERE channel = ?"
            readings = rows(run.store, query, clock.wall(0), channel)
            good = [(time, value) for time, value, quality in readings if quality == "good"]
            wrong = [
                (time, value)
                for time, value in good
                if abs(value - truth) > allowed
                and not any(0 <= time - at <= TIME_TO_NOTICE for at in turned.get(name, ()))
            ]
            assert not wrong, (name, truth, wrong[:5])
            shares[name] = len(good) / len(readings)
    return shares


async def test_a_stall_about_once_a_minute_gives_no_wrong_reading(tmp_path, long, figures):
    shares = await soak(tmp_path, TRUTHS if long else TRUTHS[:2], 7200 if long else 900, 60)
    figures(f"a stall each minute, share good: {shares}")


@pytest.mark.timeout(1800)
async def test_soak_of_both_with_stalls_faults_and_knobs(tmp_path, long, figures):
    truths, seconds = (TRUTHS, 4 * 3600) if long else (TRUTHS[1:2], 2400)
    shares = await soak(tmp_path, truths, seconds, 700, odds=3e-5, between_knobs=700)
    figures(f"stalls, faults and knobs, share good: {shares}")
    assert min(shares.values()) > 0.2  # or a driver that is never good would pass


MISHAPS = {
    "knob": lambda supply: setattr(supply, "asked", 0.06),
    # No more than a cheap supply may be out by itself:
    "nudge": lambda supply: setattr(supply, "asked", supply.asked + 0.0095),
}


@pytest.mark.parametrize("mishap", MISHAPS)
async def test_a_second_of_unknown_heat_never_enters_a_good_reading(tmp_path, long, mishap):
    """Each head meets it at another phase of the rocking. A mean would show it 20 s later."""
    flux, first, phases = 35, 450, range(12) if long else (2, 8)
    head = STATION.partition("[instruments.wand")[0]
    body = "".join(head.format(n=n, flux=flux) for n in phases)
    clock, waiting = PacedClock(FLAT_OUT), set(phases)

    def slip(n, supply):
        if n in waiting and clock.monotonic() >= first + n:
            waiting.remove(n)
            MISHAPS[mishap](supply)

    path = write_station(tmp_path, STILL + 'heads = "warm"\n' + body)
    async with running(path, clock=clock) as run:
        for n in phases:
            supply = run.bench.devices[f"h{n}"]
            before_each_command(supply, lambda n=n, supply=supply: slip(n, supply))
        await until(lambda: clock.monotonic() > first + 240, patience=120)
    query = "SELECT time - ?, value FROM readings WHERE channel = ? AND quality = 'good'"
    for n in phases:
        times, values = zip(*rows(run.store, query, clock.wall(0), f"q{n}"), strict=True)
        assert max(abs(value - flux) for value in values) <= 1
        assert min(times) < first < first + 200 < max(times)  # good before it, and again after


async def test_a_watchdog_that_somebody_switched_off_is_armed_again(tmp_path):
    path = write_station(tmp_path, STATION.format(n=0, flux=200, celsius=40))
    async with running(path, 50) as run:
        supply = run.bench.devices["h0"]
        await until(lambda: supply.on)
        supply.watchdog_on, since, armed = False, run.daemon.clock.monotonic(), []
        before_each_command(
            supply, lambda: armed.extend([run.daemon.clock.monotonic()] * supply.watchdog_on)
        )
        await until(lambda: armed)
    assert armed[0] - since <= TIME_TO_NOTICE
