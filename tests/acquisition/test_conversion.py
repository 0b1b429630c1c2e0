import pytest

from daq.acquisition.conversion import Converter
from daq.station.loading import load_station
from tests.support import meter, running, write_station


def convert(folder, keys, number, other=25.0):
    body = (
        f'[instruments.i]\ndriver = "line"\nport = "COM1"\nchannels.a = {{ {keys} }}\n'
        f'channels.cj = {{ unit = "degC" }}'
    )
    converter = Converter(load_station(write_station(folder, body)).instruments["i"])
    return converter.convert({"a": number, "cj": other}, lambda _: None, {})[0]["a"]


K = 'unit = "mV", sensor = { kind = "thermocouple", type = "K", cold_junction = "cj" }'


@pytest.mark.parametrize(
    ("keys", "number", "value", "unit"),
    [
        ('unit = "degF"', 212, 100, "degC"),
        ('unit = "K"', 300, 26.85, "degC"),
        ('unit = "kcal/m2h"', 100, 116.3, "W/m2"),
        ('unit = "kn"', 10, 5.14444, "m/s"),
        ('unit = "km/h"', 36, 10, "m/s"),
        ('unit = "°C", scale = 2, offset = -1', 10, 19, "degC"),
        ('unit = "bar"', 3, 3, "bar"),
        (
            'unit = "mV", sensor = { kind = "heat-flux", sensitivity = 61.2 }',
            11.09,
            181.209,
            "W/m2",
        ),
        ('unit = "µV", sensor = { kind = "heat-flux", factor = 20 }', -500, -10, "W/m2"),
        (
            'unit = "V", sensor = { kind = "heat-flux", sensitivity = 10, temperature = '
            '"cj", coefficient = 0.002, reference = 20 }',
            0.00101,
            100,
            "W/m2",
        ),
        (K, 3.096, 100, "degC"),
        (
            'unit = "ohm", sensor = { kind = "rtd", curve = "Pt100", lead = 1 }',
            139.5055,
            100,
            "degC",
        ),
        (
            'unit = "mA", sensor = { kind = "linear", from = [4, 20], to = [32, 212], unit '
            '= "degF" }',
            12,
            50,
            "degC",
        ),
    ],
)
def test_values_are_stored_in_our_units(tmp_path, keys, number, value, unit):
    reading = convert(tmp_path, keys, number)
    assert (reading.value, reading.unit, reading.quality) == (
        pytest.approx(value, rel=1e-4),
        unit,
        "good",
    )


@pytest.mark.parametrize(
    ("number", "quality"),
    [(-0.1, "out-of-range"), (0, "good"), (10, "good"), (10.1, "out-of-range")],
)
def test_limits_bound_the_value_and_keep_the_raw_one(tmp_path, number, quality):
    reading = convert(tmp_path, "limits = [0, 10]", number)
    assert (reading.quality, reading.raw, reading.value is None) == (
        quality,
        number,
        quality != "good",
    )


@pytest.mark.parametrize("number", [float("nan"), float("inf"), -9.9e37, 9.91e37, 1e300])
def test_no_sentinel_becomes_a_value_however_it_is_scaled(tmp_path, number):
    assert convert(tmp_path, "scale = 1e-37", number).value is None
    assert convert(tmp_path, K, 3.096, other=number).value is None


async def test_a_value_whose_cold_junction_is_gone_or_stale_is_null(tmp_path):
    couple = (
        '[instruments.i]\ndriver = "dcon"\nport = "COM1"\nevery = 0.05\nchannels.a = { input = 0, '
        + K.replace("cj", "t")
        + " }"
    )
    async with running(write_station(tmp_path, meter("50ms") + couple)) as run:
        await run.quality("a", "good")
        run.bench.devices["rack"].powered = False
        assert (await run.quality("a", "no-reply")).raw is not None
        await run.event('it needs "t"')
