"""The solver for layers, against worked examples and the library `ht`."""

import math
import random

import pytest

from daq.metrology.layers import Conductivity, Layer, conduct, overheated, solve
from daq.metrology.materials import MATERIALS
from daq.metrology.surface import loss


def constant(coefficient, air):
    return lambda surface: coefficient * (surface - air)


def test_random_layers_of_constant_conductivity_agree_with_ht():
    ht, chance = pytest.importorskip("ht"), random.Random(1)
    for _ in range(200):
        count, bare = chance.randint(1, 4), chance.uniform(0.02, 2)
        thicknesses = [chance.uniform(0.001, 0.2) for _ in range(count)]
        values = [10 ** chance.uniform(-1.7, 1.7) for _ in range(count)]
        medium, air, alpha = chance.uniform(-40, 650), chance.uniform(0, 40), chance.uniform(3, 40)
        layers = [Layer(t, Conductivity((k,))) for t, k in zip(thicknesses, values, strict=True)]
        theirs = ht.cylindrical_heat_transfer(medium, air, 1e15, alpha, bare, thicknesses, values)
        ours = solve(layers, medium, air, bare, constant(alpha, air))
        assert ours.flux == pytest.approx(theirs["q"], rel=1e-7)
        assert ours.faces == pytest.approx(theirs["Ts"][1:], abs=1e-5)
        assert conduct(layers, medium, ours.surface, bare).flux == pytest.approx(ours.flux)


def test_a_wall_by_hand():
    layers = [Layer(0.1, Conductivity((0.1,))), Layer(0.1, Conductivity((0.05,)))]
    found = solve(layers, 330, 20, None, constant(10, 20))  # 310 K over 1 + 2 + 0.1 m²·K/W
    assert (found.flux, *found.faces) == pytest.approx((100, 230, 30))
    assert solve([], 330, 20, None, constant(10, 20)).flux == 3100


def test_two_layers_of_annex_b_and_their_interface():
    layers = [MATERIALS["aluminium-silicate"].layer(0.09), MATERIALS["rock-wool"].layer(0.1)]
    found = solve(layers, 540, 20, 0.325, constant(5.62, 20))
    assert (found.flux, *found.faces) == pytest.approx((160.27, 353.49, 48.52), abs=0.01)
    assert [(each.layer, each.allowed) for each in overheated(layers, 540, found)] == [(1, 288)]


@pytest.mark.parametrize(
    ("pipe", "printed"), [(57, 80), (133, 90), (219, 100), (426, 110), (920, 120)]
)
def test_the_thicknesses_against_burns_of_dlt5072_table_5_1_3(pipe, printed):
    def surface(millimetres):
        layer = MATERIALS["calcium-silicate-220"].layer(millimetres / 1000)
        return solve([layer], 550, 20, pipe / 1000, constant(8.14, 20)).surface

    assert surface(printed) <= 60 < surface(printed - 10)


def test_the_insulated_pipe_of_oak_ridges_amo_tools():
    def curve(celsius):
        k = celsius + 273.15
        return 1.57526e-12 * k**4 - 2.02822e-9 * k**3 + 8.6328e-7 * k**2 + 0.006729488

    air, outer = 299.817 - 273.15, 0.025399 + 2 * 0.0762
    found = solve(
        [Layer(0.0762, curve)], 422.039 - 273.15, air, 0.025399,
        lambda surface: loss(surface, air, outer, 0.1, 0.89408),
    )  # fmt: skip
    assert found.flux * math.pi * outer == pytest.approx(19.386, rel=1e-3)


def test_a_pipe_shell_changes_its_formula_at_100_degrees():
    shell = MATERIALS["rock-wool-shell"].conductivity
    assert (shell(50), shell(200)) == pytest.approx((0.04, 0.06164))
