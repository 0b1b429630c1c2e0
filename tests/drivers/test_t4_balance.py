"""The bridge's balance in virtual time, against a plain model written here."""

import math
import random

import pytest

from daq.driver import Fault
from drivers.t4.balance import Balance


def samples(surface, seconds, tau=20, cell=lambda now: 1.0, noise=0.03):
    balance, element, chance = Balance(), 20.0, random.Random(tau)
    for now in range(seconds):
        element += (surface(now) - element) * (1 - math.exp(-1 / tau))
        divisions = cell(now) * (element - balance.range - balance.dial) + chance.gauss(0, noise)
        sample = balance.step(now, min(max(divisions, -20), 20))
        assert balance.range in (0, 50) and 0 <= balance.dial <= 50
        yield now, sample, balance.range


def is_good(sample):
    return not isinstance(sample, Fault) and not sample.settling


@pytest.mark.parametrize("cell", [0.6, 1.0, 1.6])
@pytest.mark.parametrize("tau", [10, 20, 35])
def test_it_balances_anywhere_and_is_settling_while_the_element_warms(tau, cell):
    for celsius in (0, 0.3, 20, 37.7, 49.6, 50, 50.4, 51, 77.7, 99.7, 100):
        run = list(samples(lambda _, t=celsius: t, 500, tau, lambda _: cell))
        good = [sample.number for _, sample, _ in run if is_good(sample)]
        assert len(good) > 170, celsius
        assert max(abs(value - celsius) for value in good) < 0.2, celsius
        assert not [s for _, s, _ in run if isinstance(s, Fault) and s.quality == "sensor-fault"]


def test_it_follows_a_drift_across_fifty_degrees_without_hunting():
    def surface(now):
        return 45 + now / 150 + 0.05 * math.sin(now / 40)

    run = list(samples(surface, 1500))[250:]
    ranges = [each for _, _, each in run]
    assert ranges == sorted(ranges) and set(ranges) == {0, 50}
    errors = [abs(sample.number - surface(now)) for now, sample, _ in run if is_good(sample)]
    assert len(errors) > 0.95 * len(run) and max(errors) < 0.2


@pytest.mark.parametrize("celsius", [-30, -1, 101, 115, 200])
def test_beyond_the_range_is_out_of_range(celsius):
    run = list(samples(lambda _: celsius, 400))
    assert {sample.quality for _, sample, _ in run[150:]} == {"out-of-range"}


@pytest.mark.parametrize("since", [0, 300, 301])
@pytest.mark.parametrize(("cell", "words"), [(0, "Plug the wand in"), (0.1, "cell"), (0.3, "cell")])
def test_an_unplugged_wand_or_a_spent_cell_is_never_a_temperature(cell, words, since):
    run = list(samples(lambda _: 63, 700, cell=lambda now: cell if since <= now < 500 else 1))
    assert not [now for now, sample, _ in run[since:500] if is_good(sample)]
    assert all(
        s.quality == "sensor-fault" and words in s.reason for _, s, _ in run[since + 12 : 500]
    )
    assert is_good(run[-1][1]) and run[-1][1].number == pytest.approx(63, abs=0.2)


@pytest.mark.parametrize("rms", [0.1, 0.3, 0.5])
@pytest.mark.parametrize("tau", [10, 20, 35])
def test_a_surface_that_flutters_is_good_and_a_moved_probe_is_not(tau, rms):
    chance, flutter = random.Random(rms), [0.0]
    for _ in range(1800):
        flutter.append(0.95 * flutter[-1] + chance.gauss(0, rms * math.sqrt(1 - 0.95**2)))
    run = list(samples(lambda now: (60 if now < 1200 else 68) + flutter[now], 1800, tau))
    for settled in (run[300:1200], run[1500:]):
        assert sum(is_good(sample) for _, sample, _ in settled) > 0.9 * len(settled)
    for now, sample, _ in run[:1200] + run[1210:]:
        if is_good(sample):
            assert sample.number == pytest.approx(60 if now < 1200 else 68, abs=0.2 + 3 * rms), now
