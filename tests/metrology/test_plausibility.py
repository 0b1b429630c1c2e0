import random

import pytest

from daq.metrology import surface
from daq.metrology.observation import Observation
from daq.metrology.plausibility import KnownSurface, cause_of_doubt
from daq.metrology.steady import SteadyRule
from daq.settings.plant import ObjectSettings
from simulators import plant

PIPE = KnownSurface(False, 0.525, 0.9, 300, 0.126, 0.06)


@pytest.mark.parametrize(
    ("hot", "air", "diameter", "emissivity", "wind", "convection", "radiation", "flux"),
    [  # worked out with ht 1.2.0 and CoolProp's air
        (46, 22, 0.525, 0.9, 0, 4.027, 5.924, 238.8),
        (46, 22, 0.525, 0.1, 0, 4.027, 0.658, 112.5),
        (40, 20, 0.525, 0.9, 3, 10.806, 5.693, 330.0),
        (45, 25, None, 0.9, 0, 3.644, 5.979, 192.5),
        (220, 20, 0.1143, 0.8, 0, 7.648, 11.740, 3877.6),
        (220, 20, 0.1143, 0.8, 3, 18.342, 11.740, 6016.3),
    ],
)
def test_the_model(hot, air, diameter, emissivity, wind, convection, radiation, flux):
    assert surface.convection(hot, air, diameter, wind) == pytest.approx(convection, rel=0.02)
    assert surface.radiation(hot, air, emissivity) == pytest.approx(radiation, abs=1e-3)
    assert surface.loss(hot, air, diameter, emissivity, wind) == pytest.approx(flux, rel=0.02)


@pytest.mark.parametrize(
    ("flux", "skin", "cause"),
    [
        (240, 46, None),
        (204, 46, None),
        (-240, 46, "reversed"),
        (4, 46, "too-low"),
        (0.24, 46, "too-low"),
        (125, 46, "too-low"),
        (240, 22.1, "too-high"),
        (3, 22.3, "cold"),
        (None, 22.3, "cold"),
        (-240, None, "reversed"),
        (4, None, "cold"),
    ],
)
def test_each_mishap_has_its_cause(flux, skin, cause):
    assert cause_of_doubt(PIPE, flux, skin, 22, 0.1) == cause


def test_sound_surfaces_of_the_simulators_own_physics_are_seldom_doubted():
    chance, doubted = random.Random(1), 0
    for _ in range(1000):
        is_wall, emissivity = chance.random() < 0.4, chance.uniform(0.05, 0.95)
        thing = ObjectSettings(
            shape="wall" if is_wall else "pipe",
            medium=chance.uniform(100, 560),
            diameter_mm=chance.uniform(50, 900),
            thickness_mm=chance.uniform(40, 250),
            emissivity=emissivity,
        )
        around = plant.Conditions(chance.uniform(-10, 40), chance.choice([0, chance.uniform(0, 3)]))
        truth = plant.surface_of(thing, around)
        diameter = None if is_wall else (thing.diameter_mm + 2 * thing.thickness_mm) / 1000
        known = KnownSurface(is_wall, diameter, chance.choice([emissivity, None]), thing.medium)
        flux, wind = truth.flux * chance.uniform(0.85, 1.15), chance.choice([around.wind, None])
        doubted += bool(cause_of_doubt(known, flux, truth.temperature, around.air, wind))
    assert doubted < 10


def first_flags(flux, skin=None, window=300):
    observation = Observation("p", SteadyRule(window, 0.02, 1), KnownSurface())
    chance = random.Random(2)
    for now in range(4000):
        if skin:
            observation.add("surface", now, skin(now))
            observation.add("ambient", now, 22)
        if found := observation.add("flux", now, flux(now, chance.gauss(1, 0.005))):
            return found.flags
    raise AssertionError("no measurement")


def test_flags_from_the_readings_alone():
    assert first_flags(lambda now, noise: 240 * noise) == ()
    assert first_flags(lambda now, noise: 240 * noise, window=60) == ("nonstandard",)
    assert first_flags(lambda now, noise: 240.0) == ("frozen",)
    assert first_flags(lambda now, noise: 240 * noise * (1 + 0.22 * now / 3600)) == ("drifting",)
    assert first_flags(lambda now, noise: noise * (240 if now < 400 else 4)) == ("detached",)


def test_a_pad_that_is_carried_to_a_cooler_point_after_start_has_not_fallen():
    def flux(now, noise):
        return noise * (600 if now < 100 else 100)

    assert first_flags(flux, skin=lambda now: 74 if now < 100 else 33) == ()
