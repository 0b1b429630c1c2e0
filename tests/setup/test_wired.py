import asyncio
import tomllib
from dataclasses import replace
from datetime import date

import msgspec
import pytest

from daq.clock import Clock
from daq.editing.files import StationFiles
from daq.editing.records import Edit
from daq.errors import Refusal
from daq.setup import catalogue
from daq.setup import models as setup
from daq.setup.live import live_values
from daq.setup.models import NewSensor
from daq.setup.sensors import coarser_accuracy
from daq.station.loading import load_station
from simulators.bench import Bench
from tests.support import daq, until

MODELS = {model.key: model for model in setup.models()}
INPUTS = {
    "keysight-34970": [str(101 + n) for n in range(6)],
    "keithley-2700": [str(101 + n) for n in range(6)],
    "hioki-lr8450": [f"CH1_{n}" for n in range(1, 7)],
    "graphtec-gl": list("123456"),
    "yokogawa-gx": [f"000{n}" for n in range(1, 7)],
    "campbell": ["HF1", "HF2", "HF3", "HF4", "T(1)", "T(2)"],
    "labjack-t7": ["AIN4", "ain5", "6", "AIN7", "AIN0", "AIN1"],
    "dcon": list("012345"),
    "owen-mv110-8a": list("123456"),
    "modbus": [*(f"{2 * n} float32" for n in range(5)), "10 INT16 input 0,1"],
}
TRUE = {"pad1": 110, "pad2": 220, "pad3": 330, "pad4": 440, "pad1_surface": 41, "air": 19}


class File:
    def __init__(self, folder):
        self.path = folder / "station.toml"
        self.path.write_text('[station]\nname = "wired"\n', encoding="utf-8")

    @property
    def values(self):
        return tomllib.loads(self.path.read_text(encoding="utf-8"))

    def apply(self, edits):
        files = StationFiles(self.path)
        files.change(files.read().version, edits)
        return load_station(self.path, needs_instruments=False)

    def add(self, model, sensor=None, address="127.0.0.1", **line):
        return self.apply(
            setup.edits_to_add_instrument(self.values, model, address, sensor, **line)
        )

    def add_sensor(self, sensor):
        return self.apply(setup.edits_to_add_sensor(self.values, self.instrument, sensor))

    def remove(self, channel):
        return self.apply(setup.edits_to_remove_sensor(self.values, self.instrument, channel))

    def expose(self, truths):
        place = "instruments", self.instrument, "channels"
        return self.apply(Edit((*place, c, "simulate"), {"value": v}) for c, v in truths.items())

    @property
    def instrument(self):
        return next(iter(self.values["instruments"]))


@pytest.fixture
def file(tmp_path):
    return File(tmp_path)


def pad(input, **fields):
    return NewSensor("pad", input, **{"sensitivity": "61,5", "thermocouple": "K", **fields})


def address_of(model):
    return "127.0.0.1" if MODELS[model].is_networked else "COM3"


def test_every_model_with_inputs_for_pads_is_tried_below():
    assert {k for k, m in MODELS.items() if m.example_input and "pad" in m.roles} == set(INPUTS)
    assert msgspec.json.encode([setup.models(), setup.serial_ports()])


@pytest.mark.parametrize("model", INPUTS)
async def test_four_pads_and_the_air_read_right(file, model):
    first, *others, surface, air = INPUTS[model]
    file.add(model, pad(first, surface_input=surface), address_of(model))
    for each in others:
        file.add_sensor(pad(each))
    file.add_sensor(NewSensor("ambient", air, thermocouple="K"))
    station = file.expose(TRUE)
    [live] = await live_values(station, simulate=True)
    assert live.problem == ""
    assert {r.channel: r.value for r in live.readings} == pytest.approx(TRUE, rel=0.01)
    assert {r.unit for r in live.readings} == {"W/m2", "degC"}
    assert list(station.probes) == ["pad1", "pad2", "pad3", "pad4"]
    assert (station.probes["pad1"].surface, station.survey.ambient) == ("pad1_surface", "air")
    assert msgspec.json.encode([live, setup.wired(file.values)])
    assert asyncio.all_tasks() == {asyncio.current_task()}
    for listed in setup.wired(file.values)[0].sensors:
        with pytest.raises(Refusal, match=f'"{listed.channel}" is on this input'):
            file.add_sensor(pad(listed.input))


@pytest.mark.parametrize("model", sorted(MODELS.keys() - {*INPUTS, "itp2", "t4"}))
async def test_a_sensor_of_the_air_reads_right(file, model):
    if not MODELS[model].roles:
        pytest.skip("it is a plugin's")
    role, typed = MODELS[model].roles[-1], MODELS[model].example_input
    station = file.add(model, NewSensor(role, typed) if typed else None, address_of(model))
    channel = getattr(station.survey, role)
    [live] = await live_values(file.expose({channel: 4.0}), simulate=True)
    assert [(r.value, r.quality) for r in live.readings] == [(pytest.approx(4, abs=0.2), "good")]


async def test_an_itp2_answers_with_its_heater_off(file):
    station = file.add("itp2")
    [live] = await live_values(station, simulate=True)
    assert (station.probes["pad1"].flux, live.problem) == ("pad1", "")
    assert "the heater was not switched on" in live.notes[0]


async def test_a_cancelled_reading_leaves_nothing_on_or_open(file):
    station = file.add("t4")
    with Bench(station, Clock()) as bench:
        await bench.serve(station)
        [port], [line] = bench.ports.values(), bench.lines.values()
        station = file.apply(setup.edits_to_change_address(file.values, "t4", port.name))
        reading = asyncio.create_task(live_values(station, simulate=False))
        await until(lambda: bench.devices["t4"].on)
        for _ in range(3):
            reading.cancel()
            await asyncio.sleep(0)
        with pytest.raises(asyncio.CancelledError):
            await reading
        await until(lambda: not line.clients)
        assert not bench.devices["t4"].on


async def test_a_silent_address_gives_the_cure_of_daq_check(file):
    async with await asyncio.get_running_loop().create_server(
        asyncio.Protocol, "127.0.0.1", 0
    ) as server:
        address = f"127.0.0.1:{server.sockets[0].getsockname()[1]}"
        file.add("modbus", pad("0 float32"), address)
        station = file.apply([Edit(("instruments", "modbus", "timeout"), "0.05s")])
        [live] = await live_values(station, simulate=False)
        checked = await asyncio.to_thread(daq, "check", file.path, status=1)
    assert live.problem.endswith(f"Or try: daq scan tcp://{address}")
    assert live.problem in checked.stdout
    assert [(r.value, r.quality) for r in live.readings] == [(None, "no-reply")]


def test_a_certificate_is_kept_in_its_own_unit(file):
    typed = {"serial": 'A"1', "calibration_due": "2031-05-06", "emissivity": "0,9"}
    file.add("graphtec-gl", pad("１", accuracy="5", **typed))
    station = file.add_sensor(
        pad("2", sensitivity="20", sensitivity_unit="W/(m²·mV)", accuracy="3%")
    )
    first, second = station.channel("pad1"), station.channel("pad2")
    assert first.sensor.microvolts_per_flux == 61.5
    assert second.sensor.microvolts_per_flux == 50  # 1 mV for 20 W/m²
    assert (first.serial, first.calibration_due) == ('A"1', date(2031, 5, 6))
    assert (station.probes["pad1"].emissivity, station.test.accuracy.flux) == (0.9, 0.05)


@pytest.mark.parametrize(
    ("field", "typed"),
    [
        *(("input", typed) for typed in ("", "x", "7", "101")),
        *(("sensitivity", typed) for typed in ("", "0", "-3", "nan", "1,234.5", "6 1")),
        *(("surface_input", "102"), ("thermocouple", ""), ("sensitivity_unit", "mV")),
        *(("calibration_due", "5/6/31"), ("accuracy", "good"), ("emissivity", "90")),
        ("role", "wind"),
    ],
)
def test_a_slip_is_refused_at_its_field(file, field, typed):
    file.add("keysight-34970", pad("101"))
    with pytest.raises(Refusal) as refusal:
        file.add_sensor(replace(pad("102", surface_input="103"), **{field: typed}))
    assert refusal.value.values["field"] == field


def test_inputs_that_overlap_are_taken(file):
    file.add("modbus", pad("0 float32"))
    with pytest.raises(Refusal, match="on this input"):
        file.add_sensor(NewSensor("surface", "1 int16"))


@pytest.mark.parametrize(
    ("model", "address", "port"),
    [
        ("graphtec-gl", " 192.168.1.20 ", "socket://192.168.1.20:8023"),
        ("graphtec-gl", "192。168。1。20：99", "socket://192.168.1.20:99"),
        ("campbell", "http://CR6-roof/", "http://cr6-roof:80"),
        ("modbus", "192.168.1.20", "tcp://192.168.1.20:502"),
        ("modbus", "com12", "COM12"),
        ("modbus", "/dev/ttyUSB0", "/dev/ttyUSB0"),
        ("graphtec-gl", "COM3", None),
        ("dcon", "192.168.1.20", None),
        *(
            ("modbus", address, None)
            for address in (
                *("", "192.168.1", "192.168.1.020", "192.168.1.300", "a:0", "a:70000", "a..b"),
                *("/tmp/a.so", "../a", "C:\\a.dll", "/dev/sda", "/dev/serial/by-id/../../sda"),
                *("/dev/tty", "file:///a", "http://a", "a/b", "user@a", "GPIB0::9::INSTR"),
            )
        ),
    ],
)
def test_addresses(model, address, port):
    sensor = pad(MODELS[model].example_input)
    if port:
        assert setup.edits_to_add_instrument({}, model, address, sensor)[0].value["port"] == port
    else:
        with pytest.raises(Refusal, match="not an address"):
            setup.edits_to_add_instrument({}, model, address, sensor)


def test_devices_share_a_line_only_at_different_bus_addresses(file):
    file.add("xy-md02", address="COM3")
    with pytest.raises(Refusal, match="at this address already"):
        file.add("dcon", pad("0"), "COM3")
    file.add("dfrobot-sen0483", address="COM3")  # its profile has address 2
    assert len(file.add("dcon", pad("0"), "COM3", bus_address="3").instruments) == 3


def test_removing_mends_probes_and_survey(file):
    file.apply([Edit(("points", "first"), {"area": 1})])  # a station cannot be empty
    file.add("graphtec-gl", pad("1", surface_input="2", emissivity="0.9"))
    file.add_sensor(pad("3", surface_input="4"))
    file.add_sensor(NewSensor("ambient", "5"))
    with pytest.raises(Refusal, match='"air" measures this already'):
        file.add_sensor(NewSensor("ambient", "6"))
    for channel in "pad1", "pad2_surface", "air":
        station = file.remove(channel)
    assert file.values["probes"] == {"pad1": {"surface": "pad1_surface"}, "pad2": {"flux": "pad2"}}
    assert station.survey.ambient is None
    file.remove("pad2")
    station = file.remove("pad1_surface")
    assert not station.instruments and not station.probes


def test_a_driver_that_names_no_product_is_offered_with_its_sample(file, monkeypatch):
    sample = 'port = "/dev/ttyUSB0"\n[channels]\nsurface = { field = 0, unit = "degC" }\n'
    monkeypatch.setitem(catalogue.offers(), "line", catalogue._from_sample("line", sample))
    file.add("line", address="COM3")
    station = file.add("line", address="COM4")
    assert [probe.surface for probe in station.probes.values()] == ["surface", "surface_2"]


def test_a_sensor_is_typed_as_its_certificate_prints_it(tmp_path):
    file = File(tmp_path)
    file.add("graphtec-gl", pad("1", accuracy="± 5％", calibration_due="30.06.2027"))
    station = load_station(file.path)
    assert station.channel("pad1").calibration_due == date(2027, 6, 30)
    assert station.test.accuracy.flux == 0.05
    for typed in ("± 0.5", "0.5℃", "±0,5 °С", "0.5度"):
        assert coarser_accuracy(NewSensor("surface", accuracy=typed), None) == 0.5
