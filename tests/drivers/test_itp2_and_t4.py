"""Both instruments through the daemon, over sockets."""

import asyncio
import itertools
import re
import socket

import numpy as np
import pytest

from daq.clock import Clock, PacedClock
from tests.drivers.heads import Record
from tests.drivers.second_plant import SecondPlant
from tests.support import (
    FLAT_OUT,
    Process,
    column,
    daq,
    rows,
    running,
    simulators,
    until,
    wait_until,
    write_station,
)

ITP2 = """
[instruments.h]
driver = "itp2"
port = "TCPIP::127.0.0.1::1::SOCKET"
timeout = "1s"
{}
[instruments.h.channels]
q = {{ simulate = {{ value = {} }} }}
"""
T4 = """
[instruments.wand]
driver = "t4"
port = "TCPIP::127.0.0.1::2::SOCKET"
[instruments.wand.channels]
skin = {{ {} }}
[instruments.rack]
driver = "modbus"
port = "tcp://127.0.0.1:3"
timeout = "0.2s"
[instruments.rack.channels]
air = {{ register = 0, type = "float32", unit = "degC", simulate = {{ value = 22 }} }}
"""


@pytest.mark.parametrize("draught", [0, 0.05, 0.1])
@pytest.mark.parametrize("head", ["flat", "rubber"])
async def test_the_corners_pass_over_a_socket_against_another_plant(
    tmp_path, head, draught, long, figures
):
    """In full it is `daq run` in a process of its own, which needs a machine that keeps up."""
    clock = Clock(15) if long else PacedClock(FLAT_OUT)
    body_tau, deadline = {"flat": (60, 600), "rubber": (300, 1800)}[head]
    corners = list(itertools.product((30, 1000), (200, 800), (10, 60)))
    if not long:
        first = round(draught * 20)  # each head meets both fluxes, in some draught
        corners = corners[first::4] if head == "flat" else [corners[(0, 5, 6)[first]]]
    plants = [SecondPlant(clock, *corner, body_tau, draught) for corner in corners]
    servers = [await asyncio.start_server(plant.serve, "127.0.0.1", 0) for plant in plants]
    body = "".join(
        f'[instruments.h{n}]\ndriver = "itp2"\nhead = "{head}"\nchannels.q{n} = {{}}\n'
        f'port = "TCPIP::127.0.0.1::{server.sockets[0].getsockname()[1]}::SOCKET"\n'
        for n, server in enumerate(servers)
    )
    path, store, end = write_station(tmp_path, body), tmp_path / "unit.sqlite", deadline + 600
    if long:
        await asyncio.to_thread(daq, "run", path, "--speed", clock.speed, "--for", end)
    else:
        async with running(path, simulate=False, clock=clock):
            await until(lambda: clock.monotonic() >= end, patience=200)
    await until(lambda: not any(plant.on for plant in plants))
    for n, (plant, server) in enumerate(zip(plants, servers, strict=True)):
        server.close()
        query = (
            "SELECT time, iif(quality = 'good', value, NULL), raw FROM readings WHERE channel = ?"
        )
        times, fluxes, milliamperes = np.array(rows(store, query, f"q{n}"), dtype=float).T
        times -= times[0]
        run = Record(times, fluxes, plant.lost_by(times), max(1, plant.flux / 100))
        share, error = run.share_good(deadline), run.worst_five_minutes(deadline)
        figures(f"{head} {draught:.0%} {corners[n]}: {share:.0%} good, five minutes {error:.2f}")
        # The docs' known shortfall: in gusts, 1000 W/m² is too near the heater's 1162.
        is_short = head == "flat" and plant.flux == 1000 and draught
        least, most = (0.8, 1.8) if is_short else (0.9, 1)
        assert share >= least and error <= most, corners[n]
        assert draught or np.nanmax(abs(fluxes - plant.flux)) <= run.allowed, corners[n]
        assert np.nanmax(abs(fluxes - (milliamperes / 1000) ** 2 * 25 / 6e-4)) < 1e-6
        assert plant.log.index("OUTP:PROT:WDOG ON") < plant.log.index("OUTP ON")
        assert max(float(c.split()[1]) for c in plant.log if c.startswith("SOUR")) <= 0.167


@pytest.mark.parametrize(
    ("flux", "damage", "quality", "words"),
    [
        (-60, {}, "out-of-range", "cannot cool"),
        (3000, {}, "out-of-range", "beyond the heater"),
        (300, {"most_amperes": 0.05}, "sensor-fault", "Change the battery"),
        (300, {"most_amperes": 0}, "sensor-fault", "heater is open"),
        (300, {"thermopile": "open"}, "sensor-fault", "open or shorted"),
        (300, {"thermopile": "shorted"}, "sensor-fault", "open or shorted"),
        (300, {"thermopile": "reversed"}, "sensor-fault", "Swap its two leads"),
    ],
)
async def test_each_itp2_fault_has_its_quality_and_an_event(tmp_path, flux, damage, quality, words):
    async with running(
        write_station(tmp_path, ITP2.format("", f'{flux}, draught = "10%"')), FLAT_OUT
    ) as run:
        vars(run.bench.devices["h"]).update(damage)
        await until(lambda: run.daemon.clock.monotonic() > 900)
    assert words in run.events(quality)[0]
    assert set(column(run.store, "SELECT quality FROM readings")) == {"settling", quality}


@pytest.mark.parametrize("fault", ["hang-up", "power-cycle"])
async def test_the_watchdog_is_armed_again_after_a_reconnect(tmp_path, fault):
    async with running(write_station(tmp_path, ITP2.format("", 200)), 20) as run:
        supply = run.bench.devices["h"]
        await until(lambda: supply.on)
        supply.watchdog_on = False
        supply.injected.append(fault)
        await until(lambda: supply.on and supply.watchdog_on)
    assert not supply.on


async def test_the_heater_stays_off_while_its_voltmeter_is_silent(tmp_path):
    keys = 'meter = "TCPIP::127.0.0.1::2::SOCKET"'
    async with running(write_station(tmp_path, ITP2.format(keys, 200)), 10) as run:
        supply = run.bench.devices["h"]
        await until(lambda: supply.on)
        run.bench.lines["127.0.0.1:2"].connect([])
        await run.quality("q", "no-reply")
        poller = run.daemon.acquisition.pollers["h"]
        await until(lambda: not supply.on)
        await until(lambda: supply.on or poller.failures >= 3)
        assert not supply.on


async def test_a_reload_switches_the_supply_off_and_a_removed_one_stays_off(tmp_path):
    path = write_station(tmp_path, ITP2.format("", 200) + T4.format('cladding = "metal"'))
    async with running(path, 10) as run:
        supply, bridge, heard = run.bench.devices["h"], run.bench.devices["wand"], []
        await until(lambda: supply.on and bridge.on)
        obey = supply.obey
        supply.obey = lambda command: heard.append(command) or obey(command)
        run.daemon.reload()
        await until(lambda: "OUTP OFF" in heard and supply.on)
        write_station(tmp_path, T4.format('cladding = "metal"'))
        run.daemon.reload()
        await until(lambda: "h" not in run.daemon.acquisition.pollers and not supply.on)
    await until(lambda: not bridge.on)


def output_is_on(resource):
    with socket.create_connection(("127.0.0.1", int(resource.split("::")[2]))) as link:
        link.sendall(b"OUTP?\n")
        return link.makefile().readline() == "1\n"


def test_after_kill_9_the_supply_switches_itself_off_and_check_never_switches_it_on(tmp_path):
    with simulators(write_station(tmp_path, ITP2.format("", 200)), "--speed", 50) as ports:
        resource = ports["h"]["port"]
        path = write_station(tmp_path, re.sub(r"TCPIP\S+SOCKET", resource, ITP2.format("", 200)))
        assert "the heater was not switched on" in daq("check", path).stdout
        with Process("run", path, "--speed", 50):
            wait_until(lambda: output_is_on(resource))
        # Asking is a command too, and would feed the watchdog, whose 30 s take 0.6 s here.
        asyncio.run(asyncio.sleep(1))
        assert not output_is_on(resource)


@pytest.mark.parametrize(
    ("keys", "quality", "added"),
    [
        (
            'cladding = "metal", correction = { table = [[0, 1], [60, 1]], ambient = "air" }',
            "good",
            0,
        ),
        ('correction = { table = [[0, 1.5], [60, 1.5]], ambient = "air" }', "good", 1.5),
        ('correction = { table = [[0, 1], [10, 1]], ambient = "air" }', "uncorrected", 0),
        ('cladding = "non-metal"', "uncorrected", 0),
    ],
)
async def test_the_t4_correction_is_added_only_where_it_is_due_and_known(
    tmp_path, keys, quality, added
):
    async with running(
        write_station(tmp_path, T4.format(keys + ", simulate = { value = 60, lag = 3 }")), 50
    ) as run:
        reading = await run.quality("skin", quality)
        assert reading.value - reading.raw == pytest.approx(added)
        if added:
            run.bench.devices["rack"].powered = False
            reading = await run.quality("skin", "uncorrected")
            assert reading.value == reading.raw


@pytest.mark.parametrize(
    ("celsius", "damage", "quality", "words"),
    [
        (130, {}, "out-of-range", "outside 0 to 100"),
        (60, {"plugged_in": False}, "sensor-fault", "Plug the wand"),
        (60, {"cell": 0.15}, "sensor-fault", "Change the bridge's cell"),
    ],
)
async def test_each_t4_fault_has_its_quality_and_an_event(
    tmp_path, celsius, damage, quality, words
):
    async with running(
        write_station(tmp_path, T4.format(f"simulate = {{ value = {celsius} }}")), 50
    ) as run:
        vars(run.bench.devices["wand"]).update(damage)
        assert (await run.quality("skin", quality)).value is None
        await run.event(words)


def test_a_table_fitted_on_one_run_corrects_another(tmp_path, figures):
    warming = "simulate = { value = 28, drift = 45 }"
    reference = f'reference = {{ register = 2, type = "float32", unit = "degC", {warming} }}\n'
    path = write_station(
        tmp_path, T4.format(warming.replace(" }", ", lag = 8 }")) + reference, "fit"
    )
    daq("run", path, "--simulate", "--speed", 300, "--for", "70min")
    table = tmp_path / "t4.csv"
    printed = daq(
        "calibrate", "t4", tmp_path / "fit.simulated.sqlite", "--probe", "skin", "--to", table
    ).stdout
    assert (
        "rms" in printed and "span" in printed and "simulator" in table.read_text().splitlines()[0]
    )
    figures(table.read_text())
    for celsius in (35, 52.5, 75):
        keys = (
            f'correction = {{ table = "t4.csv", ambient = "air" }}, simulate = {{ value = '
            f"{celsius} }}"
        )
        daq(
            "run",
            write_station(tmp_path, T4.format(keys), f"at{celsius}"),
            "--simulate",
            "--speed",
            200,
            "--for",
            330,
        )
        good = rows(
            tmp_path / f"at{celsius}.simulated.sqlite",
            "SELECT value, raw FROM readings WHERE channel = 'skin' AND quality = 'good'",
        )
        assert good and all(abs(value - celsius) < 0.5 < abs(raw - celsius) for value, raw in good)
        figures(f"{celsius}: worst {max(abs(value - celsius) for value, _ in good):.2f}")


@pytest.mark.parametrize(
    ("rises", "words"),
    [
        ([10, 20, 30], "only 3 usable rows"),
        ([20 + n / 10 for n in range(30)], "spans only"),
        ([10, 40] * 10, "only two"),
    ],
)
def test_calibration_refuses_too_few_or_too_narrow_data(tmp_path, rises, words):
    lines = ["probe,reference,air", *(f"{20 + rise},{20 + rise * 1.1},20" for rise in rises)]
    (tmp_path / "a.csv").write_text("\n".join(lines) + "\n")
    assert (
        words
        in daq("calibrate", "t4", tmp_path / "a.csv", "--to", tmp_path / "t.csv", status=2).stderr
    )
    assert not (tmp_path / "t.csv").exists()
