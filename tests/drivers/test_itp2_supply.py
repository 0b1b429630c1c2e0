"""What real supplies, cables and crews do to the ITP-2, through the daemon."""

import re
import signal

import pytest

from daq.acquisition.checkup import check_instruments
from daq.clock import Clock
from daq.station.loading import load_station
from simulators.bench import Bench
from tests.drivers.test_itp2_and_t4 import ITP2, output_is_on
from tests.support import (
    FLAT_OUT,
    STILL,
    Process,
    column,
    daq,
    free_port,
    rows,
    running,
    simulators,
    unix_only,
    until,
    wait_until,
    write_station,
)

WARM = STILL + 'heads = "warm"\n'
AMMETER = 'ammeter = "TCPIP::127.0.0.1::3::SOCKET"\n'


def station(folder, keys="", flux=100):
    return write_station(folder, WARM + ITP2.format(keys, flux))


async def after(run, seconds):
    clock = run.daemon.clock
    moment = clock.monotonic() + seconds
    await until(lambda: clock.monotonic() >= moment)


@pytest.mark.parametrize(
    ("keys", "quirks"),
    [
        ("", {"offset": 0.0015}),
        ("", {"offset": -0.005}),
        ("", {"measuring_switches_on": True}),
        (AMMETER, {"offset": 0.02}),
        (AMMETER + "shunt = 10", {"offset": 0.02}),
    ],
)
async def test_the_flux_is_right_whatever_the_supply_reads_back(tmp_path, keys, quirks):
    async with running(station(tmp_path, keys), FLAT_OUT) as run:
        vars(supply := run.bench.devices["h"]).update(quirks)
        assert (await run.quality("q", "good")).value == pytest.approx(100, abs=1)
    await until(lambda: not supply.on)
    assert not run.events()


async def test_a_watchdog_that_has_latched_is_cleared_with_the_output_off(tmp_path):
    async with running(station(tmp_path), FLAT_OUT) as run:
        supply, heard = run.bench.devices["h"], []
        supply.obey("OUTP ON")
        supply.tripped, obey = True, supply.obey
        supply.obey = lambda command: (obey(command), heard.append((command, supply.on)))[0]
        await run.quality("q", "good")
    assert ("OUTP:PROT:CLE", False) in heard and ("OUTP:PROT:CLE", True) not in heard
    assert not run.events()


async def test_a_supply_that_refuses_its_watchdog_is_never_switched_on(tmp_path):
    async with running(station(tmp_path), 5) as run:
        supply, heard = run.bench.devices["h"], []
        obey = supply.obey
        supply.obey = lambda c: heard.append(c) or obey(c.replace("WDOG", "DOG"))
        await run.event("heater stays off")
    assert "OUTP ON" not in heard


async def test_a_supply_that_will_not_switch_off_is_on_record(tmp_path):
    async with running(station(tmp_path), 20) as run:
        supply = run.bench.devices["h"]
        await until(lambda: supply.amperes > 0.03)
        obey = supply.obey
        supply.obey = lambda command: obey(command) if command.endswith("?") else None
    assert "mA still flow" in run.events("switch-off-failed")[0]


@pytest.mark.parametrize("empty_socket", [400e-6, 0.0, 9.9e37])
@pytest.mark.parametrize("walk", [2, 20, 400])
async def test_the_next_head_is_routine(tmp_path, walk, empty_socket):
    async with running(station(tmp_path), FLAT_OUT) as run:
        supply, clock = run.bench.devices["h"], run.daemon.clock
        volts, seconds_on = supply._volts, set()

        def read():
            if clock.monotonic() >= supply.plugged_in_at:
                return volts()
            seconds_on.update([clock.monotonic()] * supply.on)
            return empty_socket

        supply._volts = read
        await run.quality("q", "good")
        truth = run.bench.world.truth
        run.bench.world.truth = lambda name: 3 * truth(name)
        supply.swap_head(walk)
        swapped = clock.wall()
        await after(run, walk + 5)
        await run.quality("q", "good")
        assert clock.wall() - swapped < walk + 600
    query = "SELECT value FROM readings WHERE quality = 'good' AND time > ?"
    assert all(q == pytest.approx(300, rel=0.01) for q in column(run.store, query, swapped + 1))
    assert not run.events() and len(seconds_on) <= 4 + walk / 25


@pytest.mark.parametrize("on_the_next_head", [False, True])
async def test_a_heater_that_breaks_is_not_taken_for_an_unplugged_head(tmp_path, on_the_next_head):
    async with running(station(tmp_path, flux=300), FLAT_OUT) as run:
        supply = run.bench.devices["h"]
        await run.quality("q", "good")
        supply.most_amperes = 0
        if on_the_next_head:
            supply.swap_head()
        await run.event("heater is open")


async def test_check_says_what_accuracy_is_needed_and_never_measures_on_a_2400(tmp_path):
    with Bench(served := load_station(station(tmp_path)), Clock()) as bench:
        await bench.serve(served)
        port = bench.port_texts(served.instruments["h"])["port"]
        path = write_station(tmp_path, re.sub(r"TCPIP\S+SOCKET", port, ITP2.format("", 100)))
        (finding,) = await check_instruments(load_station(path))
        assert "1.50 mA" in finding.notes[1] and "within 0.4 mA" in finding.notes[2]
        supply, heard = bench.devices["h"], []
        supply.identity, obey = "KEITHLEY INSTRUMENTS INC.,MODEL 2400,1,C30", supply.obey
        supply.obey = lambda command: heard.append(command) or obey(command)
        (finding,) = await check_instruments(load_station(path))
    assert not finding.failed and "MEAS:VOLT?" in heard and "MEAS:CURR?" not in heard


def test_after_kill_9_a_restart_switches_off_though_the_voltmeter_is_unreachable(tmp_path):
    no_watchdog = 'commands = { watchdog_delay = "", watchdog_on = "" }\n'
    with simulators(station(tmp_path, no_watchdog), "--speed", 10) as ports:
        resource = ports["h"]["port"]
        body = re.sub(r"TCPIP\S+SOCKET", resource, ITP2.format(no_watchdog + "METER", 100))
        with Process("run", write_station(tmp_path, body.replace("METER", "")), "--speed", 10):
            wait_until(lambda: output_is_on(resource))
        assert output_is_on(resource)
        meter = f'meter = "TCPIP::127.0.0.1::{free_port()}::SOCKET"'
        with Process("run", write_station(tmp_path, body.replace("METER", meter))):
            wait_until(lambda: not output_is_on(resource))


@unix_only("a pty and SIGSTOP")
@pytest.mark.parametrize("driver", ["itp2", "t4"])
def test_a_stop_after_a_cut_serial_cable_says_so_and_fails(tmp_path, driver):
    body = f'[instruments.h]\ndriver = "{driver}"\nport = "/dev/ttyS9"\ntimeout = "0.3s"\n'
    body += "channels.q = {}"
    store = tmp_path / "unit.sqlite"
    with Process("simulate", write_station(tmp_path, body), "--json") as bench:
        bench.wait_for("\n")
        port = re.search(r"/dev/[^\"]+", bench.text)[0]
        with Process("run", write_station(tmp_path, body.replace("/dev/ttyS9", port))) as run:
            wait_until(lambda: store.exists() and "store" in run.text)
            wait_until(lambda: len(rows(store, "SELECT * FROM readings")) > 3)
            bench.popen.send_signal(signal.SIGSTOP)  # the pty still takes every write
            assert run.stop() == 1
    assert "is not confirmed" in run.text
    assert column(store, "SELECT count(*) FROM events WHERE kind = 'switch-off-failed'") == [1]


def test_a_shunt_needs_its_own_meter(tmp_path):
    refused = daq("check", station(tmp_path, "shunt = 10"), "--offline", status=2)
    assert '"shunt" needs "ammeter"' in refused.stderr


@pytest.mark.parametrize("factor", [0.1, 10])
async def test_a_wrong_shunt_is_named(tmp_path, factor):
    async with running(station(tmp_path, AMMETER + "shunt = 1"), FLAT_OUT) as run:
        supply = run.bench.devices["h"]
        supply._read_back = lambda: factor * supply.amperes
        await run.event('Check "shunt"')
    assert "good" not in column(run.store, "SELECT quality FROM readings")
