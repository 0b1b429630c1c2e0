import asyncio
import os

import pytest
import serial
from pymodbus import FramerType
from pymodbus.server import ModbusTcpServer
from pymodbus.simulator import DataType, SimData, SimDevice

from daq.errors import BadInput
from daq.links.inbox import Inbox
from daq.links.serials import SerialTransport
from daq.station.loading import load_station
from drivers.modbus.frames import Read, Store
from tests.drivers.test_modbus import blocks_of, station
from tests.drivers.transcript import converse
from tests.links import test_every_driver as every_driver
from tests.support import column, daq, running, simulators, unix_only

MODBUS, T7 = 'driver = "modbus"\n', 'profile = "labjack-t7"\n'
SOCKET = "socket://127.0.0.1:1"
INT16 = 'register = 0, type = "int16"'


def rtu(text):
    body, crc = bytes.fromhex(text), 0xFFFF
    for bit in (byte >> place & 1 for byte in body for place in range(8)):
        crc = crc >> 1 ^ (0xA001 if (crc ^ bit) & 1 else 0)
    return body + crc.to_bytes(2, "little")


def exchanges(*pairs):
    return [(rtu(request), rtu(reply)) for request, reply in pairs]


@pytest.mark.parametrize(
    ("kind", "keys", "wire", "value"),
    [
        ("signmag16", "", "8070", -112),
        ("signmag16", "", "0070", 112),
        ("signmag16", "", "8000", 0),
        ("signmag16", ", invalid = [0xFFFF]", "FFFF", "sensor-fault"),
        ("bcd16", "", "1234", 1234),
        ("bcd16", "", "12A4", "bad-reply"),
        ("bcd32", ', order = "CDAB"', "5678 1234", 12345678),
        ("int16", ", exponent_register = 1", "00DB FFFF", 21.9),
        ("int16", ", exponent_register = 1", "FF90 0002", -11200),
        ("int16", ", exponent_register = 1", "00DB 8000", "bad-reply"),
        ("int16", ", decimals_register = 1", "FF90 0002", -1.12),
        ("int16", ", decimals_register = 1", "00DB FFFF", "bad-reply"),
        ("int16", ", decimals_register = 1, invalid = [-9999]", "D8F1 0001", "sensor-fault"),
        ("float32", ", decimals_register = 2, invalid = [999.9]", "4479F99A 0001", "sensor-fault"),
        ("int16", ", status = { register = 1 }", "00DB 0000", 219),
        ("int16", ", status = { register = 1 }", "00DB 0100", "sensor-fault"),
        ("int16", ", status = { register = 1, mask = 3, good = 1 }", "00DB FFFD", 219),
        ("int16", ", status = { register = 1, mask = 3, good = 1 }", "00DB 0003", "sensor-fault"),
        ("int16", ", span = 200", "FF25", "out-of-range"),
    ],
)
async def test_hand_calculated_values(tmp_path, kind, keys, wire, value):
    size = len(bytes.fromhex(wire))
    script = exchanges((f"01 03 0000 {size // 2:04X}", f"01 03 {size:02X} {wire}"))
    channel = f'a = {{ register = 0, type = "{kind}"{keys} }}'
    assert (await converse(tmp_path, MODBUS, channel, script))[0] == {"a": value}


@pytest.mark.parametrize(
    ("key", "before", "after", "value"),
    [
        ("decimals_register = 1", "03 02 0001", "03 02 0001", 21.9),
        ("decimals_register = 1", "03 02 0001", "03 02 0002", "bad-reply"),
        ("decimals_register = 1", "83 02", "83 02", "bad-reply"),
        ("status = { register = 1 }", "03 02 0000", "03 02 0000", 219),
        ("status = { register = 1 }", "03 02 0001", "03 02 0000", "sensor-fault"),
        ("status = { register = 1 }", "03 02 0000", "03 02 0001", "sensor-fault"),
    ],
)
async def test_a_companion_in_another_request_is_read_on_both_sides(
    tmp_path, key, before, after, value
):
    script = exchanges(
        ("01 03 0001 0001", f"01 {before}"),
        ("01 03 0000 0001", "01 03 02 00DB"),
        ("01 03 0001 0001", f"01 {after}"),
    )
    keys, channel = MODBUS + "longest_read = 1", f"a = {{ {INT16}, {key} }}"
    assert (await converse(tmp_path, keys, channel, script))[0] == {"a": value}


@pytest.mark.parametrize(
    ("reply", "value"),
    [
        (b":01030200DB1F\r\n", 219),  # 1 + 3 + 2 + 0xDB = 0xE1, and 0x100 - 0xE1 = 0x1F
        (b"\xfe:01:01030200db1f\r\n", 219),
        (b":01030200DC1F\r\n", "bad-reply"),
        (b":02030200DB1E\r\n", "bad-reply"),
        (b":01030400DB00001D\r\n", "bad-reply"),
        (b":0183027A\r\n", "bad-reply"),
    ],
)
async def test_ascii_frames(tmp_path, reply, value):
    keys, script = MODBUS + 'framing = "ascii"', [(b":010300000001FB\r\n", reply)]
    assert (await converse(tmp_path, keys, f"a = {{ {INT16} }}", script))[0] == {"a": value}


async def test_ascii_is_written_to_and_read_from_the_server_of_pymodbus(tmp_path):
    registers = SimData(0, values=[0xFF90, 0x42F6, 0xE979, 0, 0], datatype=DataType.REGISTERS)
    server = ModbusTcpServer(
        SimDevice(1, [registers]), framer=FramerType.ASCII, address=("127.0.0.1", 0)
    )
    await server.serve_forever(background=True)
    try:
        port = f"socket://127.0.0.1:{server.transport.sockets[0].getsockname()[1]}"
        channels = {
            "a": INT16,
            "b": 'register = 1, type = "float32"',
            "low": 'register = 3, type = "uint16"',
        }
        write = '{ register = 3, value = 0x10002, type = "uint32", order = "CDAB" }'
        path = station(tmp_path, channels, f'framing = "ascii"\nwrites = [{write}]', port)
        async with running(path, simulate=False) as run:
            values = [(await run.quality(name, "good")).value for name in channels]
        assert values == pytest.approx([-112, 123.456, 2])
    finally:
        await server.shutdown()


@pytest.mark.parametrize(
    ("port", "keys"),
    [("tcp://127.0.0.1:1", ""), (SOCKET, "longest_read = 1"), (SOCKET, 'framing = "ascii"')],
)
async def test_no_fault_on_the_line_gives_a_wrong_value(tmp_path, monkeypatch, port, keys):
    keys += "\nwrites = [{{ register = 50, value = 7 }}]"  # the rig formats it
    channels = ('register = 0, type = "bcd16"', 'register = 9, type = "signmag16"')
    monkeypatch.setitem(every_driver.KINDS, "dialect", ("modbus", port, keys, channels))
    async with every_driver.rig_for(tmp_path, "dialect", 0.05) as rig:
        for fault in every_driver.FAULTS:
            await rig.recover()
            rig.device.injected.extend([fault, fault])  # the second meets the write
            while rig.device.injected:
                await rig.poll()
        await rig.recover()
        assert rig.device.written == {50: b"\0\7"}


@pytest.mark.parametrize("keys", ["", "longest_read = 1", "bridge = 20"])
async def test_the_simulator_has_each_kind_of_register(tmp_path, keys):
    kinds = {
        "a": ('register = 0, type = "signmag16", status = { register = 1, good = 5 }', -112),
        "b": ('register = 3, type = "bcd16", decimals_register = 2', 21.9),
        "c": ('register = 4, type = "int16", exponent_register = 12', -1_230_000),
    }
    channels = {n: f"{k}, simulate = {{ value = {v} }}" for n, (k, v) in kinds.items()}
    async with running(station(tmp_path, channels, keys)) as run:
        assert [(await run.quality(n, "good")).value for n in kinds] == [-112, 21.9, -1_230_000]
        run.bench.devices["m"].sensors["a"].number = lambda: float("nan")
        await run.quality("a", "sensor-fault")


async def test_nothing_is_read_after_a_refused_write(tmp_path):
    keys = MODBUS + 'writes = [{ register = 5, value = -2, type = "int16" }]'
    script = exchanges(("01 10 0005 0001 02 FFFE", "01 90 03"))
    values, said = await converse(tmp_path, keys, f"a = {{ {INT16} }}", script)
    assert values == {"a": "bad-reply"} and "refuses -2 for register 5" in said


def test_the_t7_frames_built_from_the_makers_table():
    read = Read(1, "holding", 55100, 2, True)
    read.number(1)
    assert read.frame == bytes.fromhex("0001 0000 0006 01 03 D73C 0002")
    assert read.find_reply(bytes.fromhex("0001 0000 0007 01 03 04 0011 2233")).hex() == "00112233"
    store = Store(1, 9000, (22).to_bytes(4), True, False)
    store.number(2)
    assert store.frame[7:] == bytes.fromhex("10 2328 0002 04 0000 0016")
    reply = bytes.fromhex("0002 0000 0006 01 10 2328 0002")
    assert [store.find_reply(reply[:n]) for n in range(13)] == [None] * 12 + [b""]


@pytest.mark.parametrize(("wire", "value"), [("41CC0000", 25.5), ("C61C3C00", "sensor-fault")])
async def test_a_t7_thermocouple_is_set_up_once_in_the_makers_order(tmp_path, wire, value):
    writes = [
        ("9C42 0002", "04 3DCCCCCD"),  # 40002: ±0.1 V
        ("A21D 0001", "02 0000"),  # 41501: default resolution
        ("A029 0001", "02 00C7"),  # 41001: ground
        ("232A 0002", "04 00000018"),  # 9002: the station file's type T
        ("2456 0002", "04 00000001"),  # 9302: °C
        ("2582 0002", "04 0000EA94"),  # 9602: junction at 60052
        ("27DA 0002", "04 3F800000"),  # 10202: slope
        ("2906 0002", "04 00000000"),  # 10502: offset
    ]
    script = exchanges(
        *((f"01 10 {where} {data}", f"01 10 {where}") for where, data in writes),
        *[("01 03 1B5A 0002", f"01 03 04 {wire}")] * 2,
    )
    keys = MODBUS + T7 + "writes = [{ register = 9002, value = 24 }]"
    channel = 'a = { quantity = "ain1_type_k", limits = [0, 400] }'
    assert (await converse(tmp_path, keys, channel, script, polls=2))[0] == {"a": value}


async def test_a_t7_that_restarts_is_set_up_again_and_gives_no_kelvin(tmp_path):
    channels = {"t": 'quantity = "ain0_type_k", limits = [0, 400], simulate = { value = 50 }'}
    async with running(station(tmp_path, channels, T7 + 'every = "50ms"')) as run:
        await run.quality("t", "good")
        run.bench.devices["m"].power_on()
        for client in list(next(iter(run.bench.lines.values())).clients):
            client.hang_up()
        await run.polls("m", 5)
        await run.quality("t", "good")
    assert max(column(run.store, "SELECT value FROM readings WHERE value NOT NULL")) < 51


@pytest.mark.parametrize(
    ("volts", "span", "quality"),
    [
        (0.05, None, "good"),
        (0.5, None, "out-of-range"),
        (0.5, 1, "good"),
        (0.05, 0.01, "out-of-range"),
    ],
)
async def test_a_saturated_t7_input_is_out_of_range(tmp_path, volts, span, quality):
    keys = T7 + (f"writes = [{{ register = 40006, value = {span} }}]" if span else "")
    channels = {"ain3": f"limits = [-10, 10], simulate = {{ value = {volts} }}"}
    async with running(station(tmp_path, channels, keys)) as run:
        reading = await run.quality("ain3", quality)
    assert reading.value == (pytest.approx(volts) if quality == "good" else None)


async def test_an_owen_value_counts_only_with_its_status(tmp_path):
    assert Read(16, "input", 0, 48, False).frame == bytes.fromhex("10 04 00 00 00 30 F3 5F")
    reply = "10 04 14 0000 0123 41CC0000 0001 00FF F00D 0124 41CC0000"
    keys = MODBUS + 'profile = "owen-mv110-8a"'
    channels = 'ch1 = { unit = "degC" }\nch2 = { unit = "degC" }'
    values, said = await converse(tmp_path, keys, channels, exchanges(("10 04 0002 000A", reply)))
    assert values == {"ch1": 25.5, "ch2": "sensor-fault"} and "0xF00D" in said


def test_all_eight_owen_inputs_take_one_request(tmp_path):
    channels = {f"ch{n}": 'unit = "mV"' for n in range(1, 9)}
    (block,) = blocks_of(station(tmp_path, channels, 'profile = "owen-mv110-8a"'))
    assert (block.first, block.count, block.distant) == (2, 46, {})


@pytest.mark.parametrize("profile", ["labjack-t7", "owen-mv110-8a"])
def test_init_gives_a_file_that_runs(tmp_path, profile):
    daq("init", profile, "--to", "s.toml", cwd=tmp_path)
    daq("run", "s.toml", "--simulate", "--speed", "20", "--for", "20s", cwd=tmp_path)
    assert set(column(tmp_path / "s.simulated.sqlite", "SELECT quality FROM readings")) == {"good"}


def test_check_remarks_on_a_manuals_number_even_when_it_is_answered(tmp_path):
    channels = {"a": 'register = 40001, type = "int16"', "b": INT16}
    with simulators(station(tmp_path, channels)) as ports:
        said = daq("check", station(tmp_path, channels, port=ports["m"]["port"])).stdout
    assert "a: 40001 looks like a manual's number. A manual's 40001 is register = 0" in said
    assert said.count("looks like") == 1


@pytest.mark.parametrize(
    ("keys", "channel", "words"),
    [
        ('framing = "ascii"', INT16, "socket://"),
        ("rs485 = true", INT16, "local serial port"),
        ("longest_read = 1", 'register = 0, type = "bcd32"', "one request of 2"),
        ("writes = [{ register = 0, value = 0.5 }]", INT16, "does not fit a uint16"),
        ("writes = [{ register = 0, value = 65536 }]", INT16, "does not fit a uint16"),
        ("", INT16 + ", status = { register = 1, mask = 1, good = 2 }", "outside"),
        ("", INT16 + ", exponent_register = 1, decimals_register = 2", "not both"),
        ("", INT16 + ", decimals_register = 0", "the value and its scale"),
        (T7, 'quantity = "ain0"', 'needs "limits"'),
        (T7 + "writes = [3]", 'quantity = "ain0", limits = [0, 1]', "should be a table"),
        ('profile = "owen-mv110-8a"', 'quantity = "ch1"', 'needs "unit"'),
    ],
)
def test_mistakes(tmp_path, keys, channel, words):
    with pytest.raises(BadInput, match=words):
        load_station(station(tmp_path, {"a": channel}, keys))


@unix_only("a pty")
@pytest.mark.parametrize("system_can", [True, False])
async def test_rs485_has_rts_raised_only_while_sending(tmp_path, monkeypatch, system_can):
    """A pty has no RTS, so the calls that would reach the port are recorded."""
    seen = []

    def set_mode(_, mode):
        if not system_can:
            raise ValueError("Failed to set RS485 mode")
        seen.append((mode.rts_level_for_tx, mode.rts_level_for_rx))

    monkeypatch.setattr(serial.Serial, "_set_rs485_mode", set_mode)
    monkeypatch.setattr(serial.Serial, "_update_rts_state", lambda port: seen.append(port.rts))
    monkeypatch.setattr(serial.Serial, "write", lambda _, data: seen.append(data))
    monkeypatch.setattr(serial.Serial, "flush", lambda _: seen.append("sent"))
    ours, theirs = os.openpty()
    path = station(tmp_path, {"a": INT16}, "rs485 = true", os.ttyname(theirs))
    transport = SerialTransport(
        load_station(path).instruments["m"].settings.ports()["port"], Inbox()
    )
    try:
        await transport.open(1)
        await asyncio.wait_for(transport.write(b"ask", 1), 5)
    finally:
        await transport.close()
        os.close(ours)
        os.close(theirs)
    expected = [(True, False), b"ask"] if system_can else [False, True, b"ask", "sent", False]
    assert seen[-len(expected) :] == expected
