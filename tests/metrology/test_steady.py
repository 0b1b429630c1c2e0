import math
import statistics

import pytest
from hypothesis import given
from hypothesis import strategies as st

from daq.metrology.observation import Observation
from daq.metrology.steady import SteadyRule
from daq.metrology.timed_rules import orgres_rule, surface_rule
from daq.metrology.window import Window, mean


def verdicts(readings, window=300, period=1):
    rule = SteadyRule(window, 0.02, period)
    return [(t, flux) for t, value in readings if (flux := rule.add(t, value)) is not None]


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    ("tau", "second", "short_percent"),
    [
        (60, 739, 0.01),
        (120, 942, 0.17),
        (300, 1508, 1.13),
        (600, 2274, 2.93),
        (1200, 3441, 6.46),
        (1800, 4341, 9.75),
    ],
)
def test_first_order_settling_passes_at_the_worked_second(tau, second, short_percent, sign):
    time, flux = verdicts((t, sign * 200 * (1 - math.exp(-t / tau))) for t in range(1, 5000))[0]
    assert (time, round(100 - abs(flux) / 2, 2)) == (second, short_percent)


def test_a_flat_signal_waits_two_windows_and_repeats_share_no_reading():
    assert verdicts((t, 50.0) for t in range(2000)) == [(600, 50), (1200, 50), (1800, 50)]


@pytest.mark.parametrize(
    ("last", "passes"), [(102.0, True), (102.01, False), (98.04, True), (98.03, False)]
)
def test_change_is_taken_against_the_smaller_mean(last, passes):
    assert bool(verdicts((t, 100.0 if t <= 300 else last) for t in range(601))) == passes


def test_a_disturbance_that_sits_across_both_windows_is_not_steady():
    assert not verdicts((t, 200.0 if 270 < t <= 330 else 100.0) for t in range(601))


def test_a_dead_sensor_is_not_steady():
    assert not verdicts((t, 0.0) for t in range(3000))


@pytest.mark.parametrize(("gap", "first"), [(60, 600), (61, 1061)])
def test_a_gap_over_a_fifth_of_the_window_starts_afresh(gap, first):
    assert verdicts((t, 50.0) for t in range(2000) if not 400 < t < 400 + gap)[0][0] == first


@pytest.mark.parametrize(("drop_every", "passes"), [(5, True), (4, False)])
def test_each_window_needs_four_fifths_of_its_readings(drop_every, passes):
    assert bool(verdicts((t, 50.0) for t in range(2000) if t % drop_every)) == passes


def test_two_readings_a_window_are_too_few():
    assert not verdicts(((t, 50.0) for t in range(0, 6000, 150)), period=150)


def test_a_wild_reading_leaves_no_residue():
    assert verdicts((t, 8e37 if t == 5 else 0.1) for t in range(700)) == [(605, 0.1)]


@given(st.lists(st.floats(-1e9, 1e9), min_size=1, max_size=60), st.integers(1, 20))
def test_the_sliding_mean_is_the_plain_mean(values, length):
    window = Window()
    for time, value in enumerate(values):
        window.add(time, value)
        window.expire(time - length)
    assert mean(window) == pytest.approx(statistics.fmean(values[-length:]), rel=1e-15, abs=1e-20)


def test_companions_are_averaged_over_the_last_window_and_direction_as_a_vector():
    observation = Observation("p", SteadyRule(300, 0.02, 1))
    for t in range(601):
        observation.add("surface", t, 40.0 if t > 300 else 99.0, uncorrected=t == 590)
        observation.add("wind", t, 0.6)
        observation.add("wind_direction", t, 350 if t % 2 else 30)
        found = observation.add("flux", t, 100.0 + t % 2 / 10)
    assert (found.surface, found.ambient, found.flags) == (40, None, ("wind", "uncorrected"))
    assert found.wind_direction == pytest.approx(10)


def test_the_surface_rule_waits_then_averages_three_readings():
    rule = surface_rule(240, 10)
    assert [(t, v) for t in range(0, 400, 10) if (v := rule.add(t, t / 10))] == [(260, 25)]


def test_a_null_that_comes_and_goes_is_not_measured_again_before_its_time():
    rule = orgres_rule(600, 1)
    assert [t for t in range(1000) if t % 50 < 30 and rule.add(t, 100.0)] == [12, 612]
