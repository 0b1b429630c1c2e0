import math
import random
from types import SimpleNamespace

import pytest

from daq.metrology import surface
from daq.metrology.observation import Observation
from daq.metrology.plausibility import KnownSurface
from daq.metrology.steady import SteadyRule
from daq.metrology.uncertainty import (
    Budget,
    MeterAccuracy,
    chance_within,
    meter_budget,
    of_bound,
    of_sampling,
    through,
)
from daq.station.loading import load_station
from simulators.sensor import Sensor
from simulators.world import World
from tests.support import meter, write_station

PERIOD = 5.0


def test_a_meters_budget_by_hand():
    bounds = {"sensor": 5, "indicator": 1, "rule": 2, "emissivity": 2.4, "resistance": 1.5}
    terms = {name: of_bound(bound) for name, bound in bounds.items()} | {"repeats": 1.0}
    assert Budget(terms).expanded == pytest.approx(7.4, abs=0.01)


def test_what_is_not_stated_is_named():
    budget = meter_budget(200, MeterAccuracy(flux=0.05), 1.0, None)
    assert budget.unstated == ("indicator", "drift")
    assert budget.expanded == pytest.approx(2 * math.sqrt(100 / 3 + 1))
    assert meter_budget(200, MeterAccuracy(), None, None).expanded is None


@pytest.mark.parametrize(
    ("emissivity", "terms", "expanded"),
    [(0.9, [3.42, 1.23, 4.56, 11.16, 6.12], 28.0), (0.2, [1.93, 0.75, 4.56, 11.16, 1.36], 24.6)],
)
def test_errors_pass_through_the_surfaces_loss(emissivity, terms, expanded):
    def flux(hot=0.0, air=0.0, face=0.0, share=0.0, walls=0.0):
        skin, around = 46 + hot, 22 + air
        radiated = surface.radiation(skin, around + walls, emissivity + face)
        convected = (1 + share) * surface.convection(skin, around, 0.525, 0)
        return convected * (skin - around) + radiated * (skin - around - walls)

    bounds = {"hot": 0.5, "air": 0.2, "face": 0.05, "share": 0.2, "walls": 2}
    found = {n: through(lambda e, n=n: flux(**{n: e}), bound) for n, bound in bounds.items()}
    assert list(found.values()) == pytest.approx(terms, rel=0.02)
    assert Budget(found).expanded == pytest.approx(expanded, rel=0.02)


def test_the_points_of_an_object_give_students_interval():
    assert 2 * of_sampling([110, 135, 180, 215], [1] * 4) == pytest.approx(74.3, abs=0.05)
    assert of_sampling([110], [1]) is None


@pytest.mark.parametrize(("flux", "chance"), [(160, 1), (178, 0.888), (190, 0.285), (210, 0.001)])
def test_the_chance_of_conforming(flux, chance):
    assert chance_within(186, flux, 2 * 0.03697 * flux) == pytest.approx(chance, abs=1e-3)


def visit(station, accuracy, chance):
    """One pad, put on cold, in the simulated plant. Whether the truth is within the ±."""
    clock = SimpleNamespace(now=0.0)
    clock.monotonic = lambda: clock.now
    world = World(station, clock)
    world.settings = world.settings.model_copy(update={"seed": chance.randrange(10**9)})
    sensor = Sensor("q", world)
    gain = math.prod(1 + chance.uniform(-a, a) for a in (accuracy.flux, accuracy.indicator))
    observation = Observation("p", SteadyRule(300, 0.02, PERIOD), KnownSurface(), accuracy)
    while not (found := observation.add("flux", clock.now, gain * sensor.number())):
        clock.now += PERIOD
    return abs(found.flux - world.truth("q")) <= found.uncertainty


@pytest.mark.parametrize("accuracy", [MeterAccuracy(0.05, 0.01), MeterAccuracy(0.01, 0.002)])
def test_the_truth_lies_within_the_uncertainty(tmp_path, accuracy, long, figures):
    stations = [
        load_station(
            write_station(
                tmp_path,
                meter().replace("lag = 0", f"lag = {lag}")
                + f'[points.p]\nflux = "q"\n[simulate]\ndraught = "{draught}%"',
            )
        )
        for lag in (30, 60, 180, 400)
        for draught in (2, 5, 10)
    ]
    chance, visits = random.Random(1), 1000 if long else 300
    within = sum(visit(stations[n % len(stations)], accuracy, chance) for n in range(visits))
    figures(f"{accuracy}: {within} of {visits} within")
    assert 0.93 <= within / visits <= 0.99
