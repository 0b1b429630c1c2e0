"""Habits of real devices, from makers' manuals and bug reports, as the daemon stores them."""

import asyncio
import json
import struct
from contextlib import suppress
from urllib.parse import unquote

import pytest

from simulators.devices.graphtec import Graphtec
from tests.support import STILL, column, daq, rows, running, until, write_station


async def stored(folder, keys, channels, answer, polls=4, scheme="socket", others=""):
    """Each channel's values or qualities, and all events, from a device that is a function.

    `answer` turns a request into a list of bytes to send and seconds to wait.
    """

    async def device(reader, writer):
        with suppress(ConnectionError, asyncio.CancelledError):
            while request := await reader.read(1000):
                for part in answer(request) or ():
                    writer.write(part) if isinstance(part, bytes) else await asyncio.sleep(part)
        writer.close()

    async with await asyncio.start_server(device, "127.0.0.1", 0) as server:
        port = f'port = "{scheme}://127.0.0.1:{server.sockets[0].getsockname()[1]}"'
        body = f'[instruments.i]\n{port}\nevery = "0.1s"\n{keys}\n'
        body += f"[instruments.i.channels]\n{channels}\n{others.replace('PORT', port)}"
        async with running(write_station(folder, body), simulate=False) as run:
            await run.polls("i", polls)
    found = {}
    for name, value, quality in rows(run.store, "SELECT channel, value, quality FROM readings"):
        found.setdefault(name, []).append(round(value, 4) if quality == "good" else quality)
    return found, " ".join(column(run.store, "SELECT message FROM events"))


def tcp_reply(request, data):
    return request[:4] + (len(data) + 3).to_bytes(2) + request[6:8] + bytes([len(data)]) + data


@pytest.mark.parametrize(
    "banner", [b"Firmware: 2.1", b"Logger v2.1", b"Boot 3 OK", b"HFP board rev 2\r\nFirmware: 2.1"]
)
@pytest.mark.parametrize("before", [0, 2])
async def test_the_banner_of_a_board_that_restarts_is_no_reading(tmp_path, banner, before):
    replies = iter([b"181.2"] * before + [banner])
    found, _ = await stored(
        tmp_path,
        'driver = "line"\nquery = "R"\ntimeout = 0.2',
        'q = { field = 0, unit = "W/m2" }',
        lambda _: [next(replies, b"181.2") + b"\r\n"],
        polls=7,
    )
    assert set(found["q"]) <= {181.2, "bad-reply"} and found["q"][-1] == 181.2


@pytest.mark.parametrize("number", [181.0, 41.5, 400.25, 20.0])
async def test_a_float_with_swapped_words_is_null(tmp_path, number):
    data = struct.pack(">f", number)
    found, events = await stored(
        tmp_path,
        'driver = "modbus"',
        'q = { register = 0, type = "float32", unit = "W/m2" }',
        lambda request: [tcp_reply(request, data[2:] + data[:2])],
        scheme="tcp",
    )
    assert set(found["q"]) == {"bad-reply"} and '"order"' in events


async def test_an_unsigned_number_that_looks_negative_names_int16(tmp_path):
    _, events = await stored(
        tmp_path,
        'driver = "modbus"',
        't = { register = 0, type = "uint16", scale = 0.01, unit = "degC" }',
        lambda request: [tcp_reply(request, (65132).to_bytes(2))],
        scheme="tcp",
    )
    assert "-404" in events and 'type = "int16"' in events


async def test_a_unit_that_needs_a_rest_or_a_pause_is_told_its_key(tmp_path):
    channels = 'a = { register = 0, type = "int16" }\nb = { register = 50, type = "int16" }'
    keys = 'driver = "modbus"\ntimeout = 0.1'

    def deaf_after_a_reply(request):
        return [] if request[9] else [tcp_reply(request, b"\0\1")]

    _, events = await stored(tmp_path, keys, channels, deaf_after_a_reply, scheme="tcp")
    assert '"gap"' in events
    (other := tmp_path / "other").mkdir()
    _, events = await stored(other, keys, channels, lambda _: [], polls=1, scheme="tcp")
    assert '"pause"' in events


async def test_a_gateway_that_waits_for_a_dead_unit_has_timeout_named(tmp_path):
    channel = '{ register = 0, type = "int16" }'
    dead = '[instruments.dead]\ndriver = "modbus"\nPORT\naddress = 2\ntimeout = 0.1\n'
    found, events = await stored(
        tmp_path,
        'driver = "modbus"\ntimeout = 0.1',
        f"a = {channel}",
        lambda request: [0.6] if request[6] == 2 else [tcp_reply(request, b"\0\7")],
        polls=8,
        scheme="tcp",
        others=f"{dead}channels.b = {channel}",
    )
    assert 'make "timeout" longer' in events and set(found["a"]) <= {7, "no-reply", "bad-reply"}


def campbell(fields):
    """`fields` has each name's unit and value. Every request finds a new record."""
    numbers = iter(range(10**6))

    def answer(request):
        wanted = unquote(request.decode()).partition("dl:Public")[2].partition("&")[0]
        chosen = {n: field for n, field in fields.items() if wanted in ("", f".{n}")}
        described = [
            {"name": n, "type": "xsd:float", "units": unit, "process": "Smp", "settable": False}
            for n, (unit, _) in chosen.items()
        ]
        record = {"no": next(numbers), "vals": [value for _, value in chosen.values()]}
        head = {"environment": {"table_name": "Public"}, "fields": described}
        body = json.dumps({"head": head, "data": [record]}, ensure_ascii=False).encode()
        return [b"HTTP/1.1 200 OK\r\nContent-Length: %d\r\n\r\n%s" % (len(body), body)]

    return answer


@pytest.mark.parametrize("others", [0, 220])
async def test_a_campbell_table_of_any_size_with_utf8_units_and_fp2_codes(tmp_path, others):
    fields = {f"Spare({n})": ("mV", 1.5) for n in range(others)}
    fields |= {"Q": ("W/m²", 181.2), "U": ("µV", 1050), "A": ("W/m²", 7999), "B": ("", -7999)}
    units = {"Q": "W/m2", "U": "mV", "A": "W/m2", "B": "W/m2"}
    channels = "\n".join(f'{n} = {{ field = "{n}", unit = "{u}" }}' for n, u in units.items())
    found, _ = await stored(
        tmp_path, 'driver = "campbell"', channels, campbell(fields), scheme="http"
    )
    assert [found[name][-1] for name in units] == [181.2, 1.05, "sensor-fault", "sensor-fault"]


async def test_a_gl260_is_not_asked_for_a_temperature_range(tmp_path, monkeypatch):
    as_a_gl860, heard = Graphtec.answer, []

    def as_a_gl260(device, request):
        heard.append(request)
        device._inputs[2]["TEMPR"] = "2000"
        reply = None if b"TEMPR" in request else as_a_gl860(device, request)
        return reply and reply.replace(b"GL860", b"GL260")

    monkeypatch.setattr(Graphtec, "answer", as_a_gl260)
    body = '[instruments.i]\ndriver = "graphtec-gl"\nport = "socket://127.0.0.1:1"\n'
    body += 'channels.t = { input = 2, unit = "degC", simulate = { value = 41.5, lag = 0 } }'
    async with running(write_station(tmp_path, STILL + body), 20) as run:
        assert (await run.quality("t", "good")).value == pytest.approx(41.5, abs=0.5)
    assert not any(b"TEMPR" in request for request in heard)


T7 = """
[instruments.i]
driver = "modbus"
port = "tcp://127.0.0.1:1"
profile = "labjack-t7"
channels.near = { quantity = "ain2_type_k", limits = [-20, 200] }
channels.far = { quantity = "ain4_type_k", limits = [-20, 200] }
"""


async def test_a_t7_input_on_the_cb37_takes_the_air_for_its_junction_and_says_so(tmp_path):
    async with running(write_station(tmp_path, T7), 20) as run:
        await run.event("far: its terminals are on the CB37")
        await until(lambda: 9609 in run.bench.devices["i"].written)
        junctions = [run.bench.devices["i"].written[at] for at in (9605, 9609)]
        port = run.bench.port_texts(run.bench.devices["i"].instrument)["port"]
        path = write_station(tmp_path, T7.replace("tcp://127.0.0.1:1", port), "checked")
        said = (await asyncio.to_thread(daq, "check", path)).text
    assert list(map(int.from_bytes, junctions)) == [60052, 60050]
    assert "CB37" in said and "near: its terminals" not in said


async def test_a_watched_answer_that_changes_ends_the_values_and_names_the_cure(tmp_path):
    scales = iter([b"C"])

    def answer(request):
        return [(next(scales, b"F") if b"UNIT" in request else b"+4.15E+01") + b"\n"]

    found, events = await stored(
        tmp_path,
        'driver = "scpi"\nwatch = ["UNIT:TEMP?"]\ntimeout = 0.1',
        't = { query = "READ?", unit = "degC" }',
        answer,
        polls=35,
    )
    assert (found["t"][0], found["t"][-1]) == (41.5, "bad-reply") and "set it back" in events


class Scaled:
    """A Modbus unit whose register 10 is 1 for °C, and whose register 0 is the temperature."""

    def __init__(self, scale=1, is_locked=False, refusals=0):
        self.scale, self.is_locked, self.refusals, self.polls = scale, is_locked, refusals, 0

    def answer(self, request):
        if request[7] == 16:
            self.scale = self.scale if self.is_locked else request[-1]
            return [request[:4] + b"\0\6" + request[6:12]]
        if request[9] == 0:
            self.polls += 1
            return [tcp_reply(request, (415 if self.scale == 1 else 1067).to_bytes(2))]
        if self.refusals:
            self.refusals -= 1
            return [request[:4] + b"\0\3" + request[6:7] + b"\x83\4"]
        return [tcp_reply(request, self.scale.to_bytes(2))]


@pytest.mark.parametrize("refusals", [0, 2])
@pytest.mark.parametrize("is_locked", [True, False])
async def test_a_change_that_comes_back_or_cannot_be_undone(
    tmp_path, monkeypatch, refusals, is_locked
):
    monkeypatch.setattr("daq.acquisition.session._CHECK_SETTINGS_EVERY", 0.25)
    unit = Scaled(refusals=refusals)

    def answer(request):
        if request[7:10] == b"\3\0\0" and unit.polls >= 14 and unit.polls % 2 == 0:
            unit.scale, unit.is_locked = 2, is_locked
        return unit.answer(request)

    keys = 'driver = "modbus"\nwrites = [{ register = 10, value = 1 }]'
    channel = 't = { register = 0, type = "int16", scale = 0.1, unit = "degC" }'
    found, _ = await stored(tmp_path, keys, channel, answer, polls=28, scheme="tcp")
    assert set(found["t"][20:]) == ({"bad-reply"} if is_locked else {"bad-reply", 41.5})


async def test_a_write_that_never_holds_is_named(tmp_path, monkeypatch):
    monkeypatch.setattr("daq.acquisition.session._CHECK_SETTINGS_EVERY", 0.1)
    keys = 'driver = "modbus"\nwrites = [{ register = 10, value = 1 }]'
    channel, unit = 't = { register = 0, type = "int16" }', Scaled(2, is_locked=True)
    _, events = await stored(tmp_path, keys, channel, unit.answer, scheme="tcp")
    assert "register 10 does not keep what we write" in events


@pytest.mark.parametrize(("first", "then"), [(b"106.7 F", "bad-reply"), (b"41.5 C", 41.5)])
async def test_a_number_that_loses_another_unit_than_ours_is_null(tmp_path, first, then):
    replies = iter([first] * 3)
    found, _ = await stored(
        tmp_path,
        'driver = "scpi"',
        't = { query = "READ?", unit = "degC" }',
        lambda _: [next(replies, first[:-2]) + b"\n"],
        polls=7,
    )
    assert found["t"][0] == 41.5 and found["t"][-1] == then and 106.7 not in found["t"]
