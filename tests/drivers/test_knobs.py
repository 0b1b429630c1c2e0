"""Somebody turns a knob, or another program connects, while the daemon polls."""

import random
import struct
from collections.abc import Callable
from dataclasses import dataclass

import pytest

from daq.testing import FAULTS
from tests.drivers.test_itp2_and_t4_soak import STALL, TIME_TO_NOTICE, StallingClock
from tests.support import FLAT_OUT, STILL, rows, running, until, write_station

SOCKET, VISA = "socket://127.0.0.1:1", "TCPIP::127.0.0.1::1::SOCKET"
TRUTH = {"flux": 400.0, "skin": 41.5}
PAD = 'sensor = { kind = "heat-flux", sensitivity = 60 }'
FLUX = "simulate = { value = 400, lag = 0 }"
SKIN = "simulate = { value = 41.5, lag = 0 }"
NOISE = 0.03  # six times that of a simulated pad; each knob is worth 20 % or more


@dataclass
class Kind:
    keys: str
    flux: str
    skin: str
    knobs: dict[str, Callable]
    mends_itself: bool = True


def typed(command):
    return lambda device: device.obey(command)


def written(register, data):
    return lambda device: device.written.update({register: data[:2], register + 1: data[2:]})


SCANNED = ('input = 101, measure = "volts"', 'input = 102, measure = "thermocouple K"')
KINDS = {
    "34970": Kind(
        f'driver = "keysight-34970"\nport = "{VISA}"',
        *SCANNED,
        {
            "fahrenheit": typed("UNIT:TEMP F,(@102)"),
            "type J": typed("SENS:TEMP:TRAN:TC:TYPE J,(@102)"),
            "another scan": typed("CONF:VOLT:DC (@102)"),
        },
    ),
    "2700": Kind(
        f'driver = "keithley-2700"\nport = "{VISA}"',
        *SCANNED,
        {"fahrenheit": typed("UNIT:TEMP F"), "type J": typed("TEMP:TC:TYPE J,(@102)")},
    ),
    "t7": Kind(
        'driver = "modbus"\nport = "tcp://127.0.0.1:1"\nprofile = "labjack-t7"',
        'quantity = "ain0", limits = [-100, 1600]',
        'quantity = "ain2_type_k", limits = [-20, 400]',
        {"range": written(40000, struct.pack(">f", 0.01)), "kelvin": written(9304, bytes(4))},
    ),
    "graphtec": Kind(
        f'driver = "graphtec-gl"\nport = "{SOCKET}"',
        'input = 1, unit = "mV"',
        'input = 2, unit = "degC"',
        {
            "range": lambda device: device.answer(b":AMP:CH1:RANG 200MV"),
            "span": lambda device: device.answer(b":AMP:CH2:TEMPR 2000"),
        },
    ),
    "dcon": Kind(
        f'driver = "dcon"\nport = "{SOCKET}"\nchecksum = true',
        'input = 0, unit = "mV"',
        'input = 1, unit = "degC"',
        {"volts": lambda device: setattr(device, "input_type", "01")},
        mends_itself=False,
    ),
}


def station(folder, kind):
    channels = f"channels.flux = {{ {kind.flux}, {PAD}, {FLUX} }}\n"
    channels += f"channels.skin = {{ {kind.skin}, {SKIN} }}"
    return write_station(folder, f"{STILL}[instruments.i]\n{kind.keys}\ntimeout = 0.2\n{channels}")


def good_readings(run):
    query = "SELECT time - ?, channel, value FROM readings WHERE quality = 'good'"
    return rows(run.store, query, run.daemon.clock.wall(0))


def wrong_ones(readings, changes):
    return [
        (time, channel, value)
        for time, channel, value in readings
        if value != pytest.approx(TRUTH[channel], rel=NOISE)
        and not any(0 <= time - at <= TIME_TO_NOTICE for at in changes)
    ]


async def polls(run, count):
    await run.polls("i", count)
    await run.daemon.writer.caught_up()


@pytest.mark.parametrize(
    ("name", "knob"), [(name, knob) for name, kind in KINDS.items() for knob in kind.knobs]
)
async def test_no_wrong_value_is_good_ten_seconds_after_a_change(tmp_path, name, knob):
    kind = KINDS[name]
    async with running(station(tmp_path, kind), 100) as run:
        await polls(run, 8)
        kind.knobs[knob](run.bench.devices["i"])
        changed = run.daemon.clock.monotonic()
        await polls(run, 3 * TIME_TO_NOTICE if kind.mends_itself else TIME_TO_NOTICE)
    readings = good_readings(run)
    assert not wrong_ones(readings, [changed])
    afterwards = {channel for time, channel, _ in readings if time > changed + TIME_TO_NOTICE}
    assert afterwards == (set(TRUTH) if kind.mends_itself else set())
    assert kind.mends_itself or "Set it back" in " ".join(run.events())


@pytest.mark.parametrize("name", ["34970", "2700"])
async def test_a_scanner_that_is_set_to_fahrenheit_gives_no_wrong_value_at_all(tmp_path, name):
    async with running(station(tmp_path, KINDS[name]), 100) as run:
        await polls(run, 5)
        KINDS[name].knobs["fahrenheit"](run.bench.devices["i"])
        await polls(run, 5)
    assert not wrong_ones(readings := good_readings(run), []) and len(readings) >= 20


@pytest.mark.timeout(1800)
@pytest.mark.parametrize("name", [name for name, kind in KINDS.items() if kind.mends_itself])
async def test_soak_with_stalls_faults_and_knobs(tmp_path, name, long, figures):
    kind, clock, chance, changes = KINDS[name], StallingClock(FLAT_OUT), random.Random(1), []
    async with running(station(tmp_path, kind), clock=clock) as run:
        device = run.bench.devices["i"]
        device.chances = dict.fromkeys(FAULTS, 1e-4)
        for _ in range(100 if long else 8):
            await run.polls("i", chance.randrange(20, 50))
            clock.stall(chance.uniform(*STALL))
            await run.polls("i", chance.randrange(1, 9))
            changes.append(clock.monotonic())
            chance.choice(list(kind.knobs.values()))(device)
    readings = good_readings(run)
    figures(f"{name}: {len(readings)} good readings, {len(changes)} changes, as many stalls")
    assert not wrong_ones(readings, changes) and len(readings) > 20 * len(changes)


TWINS = f"""
[instruments.{{name}}]
driver = "modbus"
port = "{SOCKET}"
timeout = 0.05
every = "0.1s"
channels.{{name}}_value = {{{{ register = {{register}}, type = "int16", scale = 0.1, {{rest}} }}}}
"""


@pytest.mark.timeout(1800)
async def test_soak_of_two_instruments_on_one_address(tmp_path, long, figures):
    """Their replies have one length and one sender, so only the time tells them apart."""
    body = TWINS.format(name="flux", register=0, rest=f'unit = "W/m2", {FLUX}')
    body += TWINS.format(name="skin", register=50, rest=f'unit = "degC", {SKIN}')
    async with running(write_station(tmp_path, STILL + body)) as run:
        flux, skin = run.bench.devices["flux"], run.bench.devices["skin"]
        for_flux, for_skin = flux.answer, skin.answer
        flux.answer = lambda request: (for_skin if request[3] else for_flux)(request)
        skin.powered = False  # one unit answers for both
        flux.chances = {"late": 0.15} | dict.fromkeys(set(FAULTS) - {"late"}, 0.005)
        pollers = list(run.daemon.acquisition.pollers.values())
        await until(lambda: sum(p.failures for p in pollers) >= (300 if long else 8), patience=900)
    readings = [(time, name[:4], value) for time, name, value in good_readings(run)]
    figures(f"one address: {len(readings)} good, {sum(p.failures for p in pollers)} failed polls")
    assert not wrong_ones(readings, []) and {name for _, name, _ in readings} == set(TRUTH)
