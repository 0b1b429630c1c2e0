"""A supply's own faults of setting must not pass for a hand on its knob."""

import pytest

from drivers.itp2.meddling import Meddling

FLUX_PER_SQUARE_AMPERE = 25 / 6e-4
ROCKING = ([0.080] * 6 + [0.090] * 6) * 20  # A, about 300 W/m²
TOLERANCE = 3.0
SUPPLIES = {
    "out by 3 % and 8 mA": [1.03 * asked + 0.008 for asked in ROCKING],
    "one poll late": ROCKING[-1:] + ROCKING[:-1],
    "two polls late": ROCKING[-2:] + ROCKING[:-2],
}


@pytest.mark.parametrize("supply", SUPPLIES)
def test_a_cheap_supply_passes_and_its_knob_still_shows(supply):
    meddling = Meddling(FLUX_PER_SQUARE_AMPERE)
    pairs = zip(ROCKING, SUPPLIES[supply], strict=True)
    shown = [meddling.shows(asked, amperes, TOLERANCE) for asked, amperes in pairs]
    assert not any(shown[24:])  # two periods show what is usual
    assert meddling.shows(0.090, 0.130, TOLERANCE)
