import math
import statistics
from types import SimpleNamespace

import pytest

from daq.metrology.observation import Observation
from daq.metrology.steady import SteadyRule
from daq.metrology.timed_rules import orgres_rule, surface_rule
from daq.station.loading import load_station
from simulators.sensor import Sensor
from simulators.world import World
from tests.support import meter, write_station

THIRD_MINUTE, ASKED_EVERY, PATIENCE = 120, 10, 4 * 3600


def station_with(folder, draught=None, lag=None):
    """What is not given is the simulated plant's usual."""
    pad = meter().replace("lag = 0", f"lag = {lag}" if lag else "")
    air = "" if draught is None else f'[simulate]\ndraught = "{draught}%"'
    return load_station(write_station(folder, f'{pad}[points.p]\nflux = "q"\n{air}'))


def visit(station, seed, windows=2, period=1, is_warm=False):
    """A pad is put on. Its wait, and the error of each time left, or None if unknown."""
    clock = SimpleNamespace(now=-1800 if is_warm else 0)
    clock.monotonic = lambda: clock.now
    world = World(station, clock)
    world.settings = world.settings.model_copy(update={"seed": seed})
    sensor, promised, earliest = Sensor("q", world), [], 0
    observation, clock.now = Observation("p", SteadyRule(300, 0.02, period, windows)), 0
    while not observation.add("flux", clock.now, sensor.number()):
        earliest = max(earliest, clock.now + observation.least_seconds_left(clock.now))
        if clock.now >= THIRD_MINUTE and not clock.now % ASKED_EVERY:
            left = observation.seconds_left(clock.now)
            promised.append(None if left is None else clock.now + left)
        clock.now += period
        assert clock.now < PATIENCE
    assert earliest <= clock.now
    return clock.now, [None if each is None else each - clock.now for each in promised]


def sweep(station, visits, figures, name, **rule):
    waits, errors = zip(*(visit(station, seed, **rule) for seed in range(visits)), strict=True)
    known = [error for each in errors for error in each if error is not None]
    given, sizes = len(known) / sum(map(len, errors)), [abs(error) for error in known]
    figures(
        f"{name}: wait {statistics.median(waits) / 60:.1f} min, given {given:.1%}, median error "
        f"{statistics.median(sizes) / 60:.1f} min, nine in ten within "
        f"{statistics.quantiles(sizes, n=10)[-1] / 60:.1f} min, "
        f"bias {statistics.median(known) / 60:+.1f} min"
    )
    return given, statistics.median(sizes)


def test_the_time_left_in_the_usual_draught(tmp_path, long, figures):
    given, error = sweep(station_with(tmp_path), 200 if long else 30, figures, "usual")
    assert given >= 0.9 and error < 180


@pytest.mark.parametrize(("draught", "most_error"), [(0, 15), (2, 60), (10, 360)])
def test_the_time_left_in_other_draughts(tmp_path, draught, most_error, long, figures):
    station = station_with(tmp_path, draught)
    given, error = sweep(station, 200 if long else 10, figures, f"{draught} %")
    assert given >= 0.9 and error < most_error


@pytest.mark.parametrize(
    ("lag", "rule"),
    [(300, {}), (None, {"is_warm": True}), (None, {"period": 10}), (None, {"windows": 4})],
    ids=str,
)
def test_the_time_left_with_other_pads_and_rules(tmp_path, lag, rule, long, figures):
    station = station_with(tmp_path, lag=lag)
    given, _ = sweep(station, 100 if long else 2, figures, f"lag {lag}, {rule}", **rule)
    assert given >= 0.8


def test_on_a_quiet_curve_the_time_left_allows_for_more_windows():
    observation, promised = Observation("p", SteadyRule(300, 0.02, 1, 4)), None
    for t in range(5000):
        if observation.add("flux", t, 100 * (1 - math.exp(-t / 600))):
            break
        promised = t + observation.seconds_left(t) if t == 1000 else promised
    assert promised == pytest.approx(t, abs=30)


@pytest.mark.parametrize(
    "flux",
    [lambda t: 0.0, lambda t: 100 + 30 * (-1) ** (t // 300) if t % 2 else None],
    ids=["dead", "half-missing"],
)
def test_no_time_is_promised_where_the_rule_cannot_pass(flux):
    observation = Observation("p", SteadyRule(300, 0.02, 1))
    for t in range(700):
        if flux(t) is not None:
            observation.add("flux", t, flux(t))
    assert observation.seconds_left(t) is None


@pytest.mark.parametrize(
    ("rule", "wait"),
    [
        (SteadyRule(300, 0.02, 1), 600),
        (SteadyRule(300, 0.02, 1, 4), 1200),
        (surface_rule(240, 1), 240),
        (orgres_rule(600, 1), 12),
    ],
)
def test_the_least_time_left_counts_down_from_the_first_reading_and_anew_after_a_gap(rule, wait):
    observation = Observation("p", rule)
    assert observation.least_seconds_left(50) == wait
    for t in range(100, 106):
        observation.add(observation.lead, t, 100.0 + 20 * (t % 2))
    assert observation.least_seconds_left(105) == wait - 5
    assert observation.least_seconds_left(200) == wait
