import asyncio
import socket
import time
from itertools import pairwise

import psutil
import pytest

from daq.clock import Clock
from daq.station.loading import load_station
from simulators.bench import Bench
from tests.support import (
    Process,
    column,
    daq,
    free_port,
    meter,
    running,
    simulators,
    unix_only,
    until,
    wait_until,
    write_station,
)


def chain(driver, port, units, keys):
    channel = 'register = 0, type = "uint16"' if driver == "modbus" else "input = 0"
    return "".join(
        f'[instruments.u{n}]\ndriver = "{driver}"\nport = "{port}"\naddress = {n}\n{keys}\n'
        f"channels.c{n} = {{ {channel}, simulate = {{ value = {n} }} }}\n"
        for n in range(1, units + 1)
    )


@pytest.mark.parametrize(
    ("driver", "port"), [("modbus", "COM3"), ("modbus", "tcp://127.0.0.1:1"), ("dcon", "COM3")]
)
async def test_one_dead_unit_of_eight_leaves_the_others_their_polls_and_rejoins(
    tmp_path, driver, port, figures
):
    path = write_station(tmp_path, chain(driver, port, 8, 'every = "0.2s"\ntimeout = "0.2s"'))
    async with running(path) as run:
        await run.quality("c4", "good")
        run.bench.devices["u4"].powered = False
        await run.quality("c4", "no-reply")
        await run.polls("u1", 80)
        others = [poller for name, poller in run.daemon.acquisition.pollers.items() if name != "u4"]
        kept = min(poller.polls / (poller.polls + poller.missed) for poller in others)
        figures(f"{driver} on {port}: the others kept {kept:.1%}")
        assert kept >= 0.9
        run.bench.devices["u4"].powered = True
        await run.quality("c4", "good")
    assert not column(
        run.store,
        "SELECT 1 FROM readings WHERE quality = 'good' AND channel != 'c' || CAST(value AS INT)",
    )


async def test_a_dead_link_delays_no_other_and_an_absent_instrument_joins_later(tmp_path):
    number = free_port()
    absent = (
        f'[instruments.x]\ndriver = "scpi"\nport = "TCPIP::127.0.0.1::{number}::SOCKET"\n'
        f'every = 0.1\nchannels.x = {{ query = "X?" }}\n'
    )
    with (
        socket.create_server(("127.0.0.1", 0)) as mute,
        simulators(write_station(tmp_path, meter())) as ports,
    ):
        dead = chain("modbus", f"tcp://127.0.0.1:{mute.getsockname()[1]}", 1, "timeout = 100")
        body = meter("50ms").replace("tcp://127.0.0.1:1", ports["rack"]["port"]) + dead + absent

        async def answer(reader, writer):
            async for _ in reader:
                writer.write(b"7\n")
            writer.close()

        async with running(write_station(tmp_path, body), simulate=False) as run:
            await run.polls("rack", 10)
            assert run.daemon.acquisition.pollers["u1"].polls == 0
            await run.event("cannot connect")
            server = await asyncio.start_server(answer, "127.0.0.1", number)
            assert (await run.quality("x", "good")).value == 7
            await run.event("answers again")
        server.close()
    assert len(run.events("no-reply")) == 1


async def test_a_gap_and_a_pause_serve_a_slow_and_a_deaf_device(tmp_path):
    async with running(
        write_station(
            tmp_path,
            chain("modbus", "socket://127.0.0.1:1", 2, "gap = 0.1\npause = 0.5\nevery = 0.05"),
        )
    ) as run:
        began, heard, line = time.perf_counter(), [], run.bench.lines["127.0.0.1:1"]
        hear = line.hear
        line.hear = lambda *sent: heard.append(time.perf_counter()) or hear(*sent)
        await until(lambda: len(heard) > 6)
    assert heard[0] - began > 0.3
    assert min(later - earlier for earlier, later in pairwise(heard)) >= 0.099


@unix_only("a pty")
async def test_dtr_and_rts_are_as_set_from_the_opening(tmp_path):
    with simulators(write_station(tmp_path, chain("modbus", "COM3", 1, ""))) as ports:
        path = write_station(
            tmp_path, chain("modbus", ports["u1"]["port"], 1, "dtr = false\nrts = false")
        )
        async with running(path, simulate=False) as run:
            await run.quality("c1", "good")
            port = run.daemon.acquisition.pollers["u1"].session.driver.wire.link.transport._serial
            assert (port.dtr, port.rts) == (False, False)  # a pty has no such wires to look at


@unix_only("a pty")
async def test_a_replugged_adapter_is_found_behind_its_name_and_leaks_no_descriptor(tmp_path):
    name = tmp_path / "by-id"
    path = write_station(tmp_path, chain("modbus", "by-id", 1, "every = 0.05\ntimeout = 0.1"))
    station, counts = load_station(path), []
    async with running(path, simulate=False) as run:
        for _ in range(4):
            with Bench(station, Clock()) as bench:
                await bench.serve(station)
                name.symlink_to(bench.ports[str(name)].name)
                await run.quality("c1", "good")
                counts.append(psutil.Process().num_fds())
                name.unlink()
            await run.quality("c1", "no-reply")
    assert max(counts[1:]) <= counts[0] + 2  # the store's own files come and go


@unix_only("a pty")
def test_a_second_daemon_on_the_same_port_or_store_is_refused_by_name(tmp_path):
    with simulators(write_station(tmp_path, chain("modbus", "COM3", 1, ""))) as ports:
        body = chain("modbus", ports["u1"]["port"], 1, "every = 0.05")
        first, store = write_station(tmp_path, body), tmp_path / "unit.sqlite"
        with Process("run", first) as daemon:
            wait_until(lambda: column(store, "SELECT 1 FROM readings"))
            assert f"{store}: is in use by another daemon" in daq("run", first, status=1).stderr
            second = daq("run", write_station(tmp_path, body, "other"), "--for", 0.5)
            assert f"{ports['u1']['port']}: the port is in use" in second.stderr
            assert daemon.stop() == 0
    assert set(column(store, "SELECT quality FROM readings")) == {"good"}


async def test_scpi_setup_is_sent_again_after_a_loss_of_power(tmp_path):
    body = (
        '[instruments.m]\ndriver = "scpi"\nport = "ASRL3::INSTR"\nevery = 0.05\ntimeout = 0.1\n'
        'setup = ["RANGE 1"]\npower_on_check = true\nchannels.v = { query = "V?" }'
    )
    async with running(write_station(tmp_path, body)) as run:
        await run.quality("v", "good")
        meter, heard = run.bench.devices["m"], []
        obey = meter.obey
        meter.obey = lambda command: heard.append(command) or obey(command)
        meter.power_on()
        await until(lambda: "RANGE 1" in heard)
        await run.event("lost power")


async def test_one_query_that_is_never_answered_costs_only_its_channel(tmp_path):
    body = (
        '[instruments.m]\ndriver = "scpi"\nport = "GPIB0::9::INSTR"\nevery = 0.02\n'
        'timeout = 0.1\nchannels.typo = { query = "X?" }\nchannels.v = { query = "V?" }'
    )
    async with running(write_station(tmp_path, body)) as run:
        device = run.bench.devices["m"]
        device.channels = {"v": device.channels["v"]}
        await run.quality("typo", "no-reply")
        await run.polls("m", 30)
        assert (run.reading("v").quality, run.reading("typo").quality) == ("good", "no-reply")


def test_a_vendors_library_that_is_missing_is_one_message(tmp_path):
    body = (
        '[instruments.m]\ndriver = "scpi"\nport = "GPIB0::9::INSTR"\n'
        'visa_library = "no-such-visa.so"\nchannels.v = { query = "V?" }'
    )
    assert "no-such-visa.so" in daq("check", write_station(tmp_path, body), status=1).stdout


async def test_exchanges_on_a_shared_port_never_overlap_when_a_poll_is_cancelled(tmp_path):
    path = write_station(
        tmp_path, chain("dcon", "socket://127.0.0.1:1", 2, "every = 0.05\ntimeout = 2")
    )
    async with running(path) as run:
        await run.quality("c1", "good")
        slow = run.bench.devices["u1"]
        slow.random.uniform = lambda *_: 0.8  # longer than a stop waits for a poll to end
        slow.injected.append("late")
        await until(lambda: not slow.injected)
        await run.daemon.acquisition.pollers.pop("u1").stop()
        await run.polls("u2", 3)
    assert set(column(run.store, "SELECT value FROM readings WHERE channel = 'c2'")) == {2}
