import re
import subprocess
import tomllib

import pytest

from daq.station.loading import load_station
from drivers.modbus.blocks import plan
from drivers.modbus.settings import PROFILES
from tests.support import daq, program, running, simulators, unix_only, write_station


def station(folder, channels, keys="", port="tcp://127.0.0.1:1"):
    head = (
        f'[instruments.m]\ndriver = "modbus"\nport = "{port}"\n{keys}\n[instruments.m.channels]\n'
    )
    return write_station(
        folder, head + "\n".join(f"{name} = {{ {each} }}" for name, each in channels.items())
    )


def words(*registers):
    return {
        f"r{r}": f'register = {r}, type = "uint16", simulate = {{ value = {r % 1000 + 1} }}'
        for r in registers
    }


def blocks_of(path):
    instrument = load_station(path).instruments["m"]
    return plan(instrument.channels, instrument.settings)


@pytest.mark.parametrize(
    ("kind", "order", "wire", "value"),
    [
        ("float32", "ABCD", "42F6E979", 123.456),
        ("float32", "CDAB", "E97942F6", 123.456),
        ("float32", "BADC", "F64279E9", 123.456),
        ("float32", "DCBA", "79E9F642", 123.456),
        ("int16", "ABCD", "FF90", -112),
        ("uint16", "ABCD", "FF90", 65424),
        ("int16", "BADC", "90FF", -112),
        ("int32", "CDAB", "FFFEFFFF", -2),
        ("uint32", "ABCD", "00010002", 65538),
        ("float64", "CDAB", "2D18544421FB4009", 3.14159265),
    ],
)
def test_word_order_and_sign_are_decoded_as_set(tmp_path, kind, order, wire, value):
    (block,) = blocks_of(
        station(tmp_path, {"a": f'register = 0, type = "{kind}", order = "{order}"'})
    )
    assert block.decode(bytes.fromhex(wire))["a"] == pytest.approx(value)


@pytest.mark.parametrize(
    ("registers", "keys", "requests"),
    [
        (range(130), "", [(0, 125), (125, 5)]),
        ((0, 1, 4), "", [(0, 2), (4, 1)]),
        ((0, 1, 4), "bridge = 2", [(0, 5)]),
        ((65534, 65535), "", [(65534, 2)]),
    ],
)
async def test_reads_split_at_125_and_bridge_gaps_only_on_request(
    tmp_path, registers, keys, requests
):
    path = station(tmp_path, words(*registers), keys)
    assert [(block.first, block.count) for block in blocks_of(path)] == requests
    async with running(path) as run:
        assert [(await run.quality(f"r{r}", "good")).value for r in registers] == [
            r % 1000 + 1 for r in registers
        ]


async def test_an_invalid_pattern_in_two_of_eight_channels_is_matched_before_scaling(tmp_path):
    values = [21.5, -3276.8, 22.5, 23, -11.2, 25, -3276.8, 0]
    keys = (
        'register = {}, type = "int16", scale = 0.1, invalid = [0x8000], simulate = {{ value = '
        "{} }}"
    )
    async with running(
        station(tmp_path, {f"c{n}": keys.format(n, v) for n, v in enumerate(values)})
    ) as run:
        await run.quality("c1", "sensor-fault")
        assert [run.reading(f"c{n}").value for n in range(8)] == [
            v if v > -3000 else None for v in values
        ]


async def test_an_address_that_the_device_lacks_costs_only_its_channel(tmp_path):
    async with running(station(tmp_path, words(0, 1, 2, 3, 4, 40001), 'every = "50ms"')) as run:
        device = run.bench.devices["m"]
        device.channels = {
            name: c for name, c in device.channels.items() if name not in ("r2", "r40001")
        }
        await run.quality("r2", "bad-reply")
        assert [run.reading(f"r{r}").value for r in range(5)] == [1, 2, None, 4, 5]
        await run.event("A manual's 40001 is register = 0")


@pytest.mark.parametrize("profile", [path.stem for path in PROFILES.glob("*.toml")])
async def test_every_quantity_of_a_profile_can_be_read(tmp_path, profile):
    names = list(tomllib.loads((PROFILES / f"{profile}.toml").read_text("utf-8"))["quantities"])
    keys = {
        "labjack-t7": "limits = [-1, 1], simulate = { value = 0.01 }",
        "owen-mv110-8a": 'unit = "degC"',
    }.get(profile, "")
    async with running(
        station(tmp_path, dict.fromkeys(names, keys), f'profile = "{profile}"')
    ) as run:
        assert [await run.quality(name, "good") for name in names]


@unix_only("mbpoll and a pty")
@pytest.mark.parametrize("port", ["tcp://127.0.0.1:1", "/dev/ttyUSB0"])
def test_mbpoll_reads_the_same_numbers_as_our_driver(tmp_path, port):
    channels = {
        "a": 'register = 0, type = "uint16", simulate = { value = 40123 }',
        "b": 'register = 1, type = "float32", simulate = { value = 123.456 }',
        "c": (
            'register = 3, type = "int32", table = "input", order = "CDAB", simulate = { value '
            "= -70000 }"
        ),
    }
    with simulators(station(tmp_path, channels, port=port)) as ports:
        where = ports["m"]["port"]
        mode = (
            ["-m", "tcp", "-p", where.split(":")[2], "127.0.0.1"]
            if "tcp" in port
            else ["-m", "rtu", "-b", "9600", "-P", "none", where]
        )
        theirs = []
        for options in ("-r 0 -t 4", "-r 1 -t 4:float -B", "-r 3 -t 3:int"):
            printed = subprocess.check_output(
                [program("mbpoll"), "-0", "-1", *options.split(), *mode], text=True
            )
            theirs.append(float(re.search(r"(?m)^\[\d+\]:\s+(\S+)", printed)[1]))
        ours = re.findall(
            r"(?m)^  [abc] +(\S+)", daq("check", station(tmp_path, channels, port=where)).stdout
        )
    assert theirs == [float(each) for each in ours] == [40123, 123.456, -70000]
