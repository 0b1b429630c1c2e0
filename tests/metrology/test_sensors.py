import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from daq.metrology import sensors
from daq.metrology.interpolation import interpolate
from simulators import curves
from tests.support import public_data


def nist_table(letter):
    table, direction = {}, 1
    for line in public_data(f"its90/type_{letter.lower()}.tab").read_text("latin-1").splitlines():
        if line.startswith("*"):
            break
        if "°C" in line:
            direction = -1 if "-1" in line else 1
        elif re.match(r"\s*-?\d+ ", line):
            start, *values = line.split()
            table |= {int(start) + direction * i: float(value) for i, value in enumerate(values)}
    return table


@pytest.mark.parametrize("letter", "BEJKNRST")
def test_thermocouples_agree_with_every_nist_value_both_ways(letter):
    table = nist_table(letter)
    assert len(table) > 600
    for celsius, millivolts in table.items():
        assert sensors.thermocouple_millivolts(letter, celsius) == pytest.approx(
            millivolts, abs=5.01e-4
        )
        back = sensors.thermocouple_celsius(letter, millivolts, 0)
        if letter == "B" and celsius < 250:
            continue  # NIST gives no inverse there
        step = min(abs(table.get(celsius + way * 5, 99) - millivolts) for way in (-1, 1)) / 5
        assert back == pytest.approx(celsius, abs=max(0.01, 0.0006 / step * 1.5)), celsius


@pytest.mark.parametrize(
    ("letter", "celsius", "millivolts"),
    [
        ("B", 600, 1.792),
        ("E", 100, 6.319),
        ("J", 200, 10.779),
        ("K", 100, 4.096),
        ("K", -100, -3.554),
        ("N", 300, 9.341),
        ("R", 500, 4.471),
        ("S", 500, 4.233),
        ("T", -50, -1.819),
    ],
)
def test_some_nist_values(letter, celsius, millivolts):
    assert sensors.thermocouple_celsius(letter, millivolts, 0) == pytest.approx(celsius, abs=0.1)


def test_the_cold_junction_is_added_in_volts():
    # Type T: 14.862 mV at 300 °C, 2.036 mV at 50 °C. Added in degrees it would be 314.6 °C.
    assert sensors.thermocouple_celsius("T", 14.862 - 2.036, 50) == pytest.approx(300, abs=0.02)


@pytest.mark.parametrize(
    ("letter", "millivolts", "junction"),
    [("K", 60, 0), ("K", -7, 0), ("B", 0.001, 0), ("T", 1, 900)],
)
def test_a_thermocouple_beyond_its_curve_has_no_value(letter, millivolts, junction):
    assert sensors.thermocouple_celsius(letter, millivolts, junction) is None


@pytest.mark.parametrize(
    ("curve", "ohms", "celsius"),
    [
        ("Pt100", 138.506, 100),
        ("Pt100", 60.256, -100),
        ("Pt100", 18.52, -200),
        ("Pt1000", 3904.81, 850),
        ("Cu53", 66.55, 60),
        ("Cu50", 71.4, 100),
        ("Cu100", 121.4, 50),
        ("Pt100", 0.2, None),
        ("Cu53", 1e6, None),
    ],
)
def test_resistance_thermometers(curve, ohms, celsius):
    assert sensors.rtd_celsius(curve, ohms) == pytest.approx(celsius, abs=0.015)


@given(st.sampled_from("EJKNT"), st.floats(-40, 390), st.floats(0, 50))
def test_the_simulators_own_curves_agree(letter, celsius, junction):
    hot, cold = (curves.thermocouple_microvolts(letter, t) for t in (celsius, junction))
    assert sensors.thermocouple_celsius(letter, (hot - cold) / 1000, junction) == pytest.approx(
        celsius, abs=0.35
    )
    assert sensors.rtd_celsius("Pt100", curves.rtd_ohms("Pt100", celsius)) == pytest.approx(
        celsius, abs=0.01
    )


def test_heat_flux_with_a_temperature_coefficient():
    assert sensors.heat_flux(1800, 0.90, 0.00344, 5) == pytest.approx(1966.2, abs=0.05)
    assert sensors.heat_flux(-217.259, 17.21, 0.0215 / 17.21, -2.5) == pytest.approx(
        -12.664, abs=5e-4
    )


@pytest.mark.parametrize(("x", "y"), [(9.99, None), (10, 1), (15, 2), (40, 4), (40.01, None)])
def test_a_table_is_interpolated_and_never_extrapolated(x, y):
    assert interpolate([(10, 1), (20, 3), (40, 4)], x) == y
