from random import Random

import pytest

from daq.importing.lifts import IDLE_FLUX, Signal, find_stays
from tests.importing.days import Spell, fluxes

MOVES_A_DAY = 20


def stays_in(rows):
    return find_stays(Signal(*zip(*rows, strict=True), IDLE_FLUX, "W/m²"))


def a_day(chance, lag):
    """Half of the points are within 3 % of the one before, and some moves are long breaks."""
    spells, flux = [], 150.0
    for _ in range(MOVES_A_DAY):
        flux = (
            flux * chance.uniform(0.97, 1.03) if chance.random() < 0.5 else chance.uniform(40, 500)
        )
        carried = chance.uniform(600, 2400) if chance.random() < 0.1 else chance.uniform(lag, 180)
        surge = chance.choice([0, chance.uniform(0, 3)])
        spells += [Spell(carried, None), Spell(chance.uniform(660, 1500), flux, surge)]
    return [*spells, Spell(900, None)]


def test_lift_sweep_finds_the_moves_and_invents_none(long, figures):
    errors, moves, invented, overstayed = [], 0, 0, 0
    for seed in range(100 if long else 5):
        chance = Random(seed)
        lag, every = chance.uniform(10, 90), [1, 2, 5, 10, 30][seed % 5]
        rows, truth = fluxes(a_day(chance, lag), seed, lag=lag, every=every)
        found, moves = stays_in(rows), moves + len(truth)
        invented += len(found)
        for began, ended in truth:
            if own := [stay for stay in found if began < (stay.began + stay.ended) / 2 < ended]:
                invented -= 1
                errors.append(max(abs(own[0].began - began), abs(own[0].ended - ended)))
                overstayed += own[0].ended > ended + 60
    in_time = sum(error <= 60 for error in errors)
    figures(
        f"{moves} moves: {len(errors)} found, {in_time} with both ends within a minute, "
        f"{invented} invented, {overstayed} run on past the lift"
    )
    assert invented == 0 and in_time >= 0.95 * moves


@pytest.mark.parametrize(("draught", "lag"), [(0.05, 2), (0.05, 60), (0.15, 10)])
def test_lift_sweep_sees_no_move_in_a_pad_that_stays(draught, lag, long):
    seconds = 7 * 86_400 if long else 6 * 3600
    rows, _ = fluxes([Spell(seconds, 120)], draught=draught, lag=lag)
    rows[5000] = (5000, 0.0)  # one row's glitch
    assert [(stay.began, stay.ended) for stay in stays_in(rows)] == [(0, seconds - 1)]


def test_a_reversed_pad_has_visits_and_a_pad_in_its_bag_has_none():
    spells = [Spell(900, None), Spell(900, -200), Spell(90, None), Spell(900, -200)]
    assert [stay.began for stay in stays_in(fluxes(spells)[0])] == pytest.approx(
        [900, 1890], abs=30
    )
    assert stays_in(fluxes([Spell(7200, None)])[0]) == []
