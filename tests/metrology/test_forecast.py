import math
import random
import statistics

import pytest

from daq.files.series import Series
from daq.metrology.observation import Observation
from daq.metrology.steady import SteadyRule
from tests.support import public_data


def first_measurement(curve, seed, noise=0.01):
    """Noise is a share of the final value, which is 100."""
    observation, chance = Observation("p", SteadyRule(300, 0.02, 1)), random.Random(seed)
    for t in range(1, 20_000):
        if found := observation.add("flux", t, 100 * (curve(t) + chance.gauss(0, noise))):
            return found
    raise AssertionError("never steady")


def summary(found):
    errors = [abs(m.forecast - 100) for m in found if m.forecast is not None]
    return (
        f"within 1.5 % in {sum(e <= 1.5 for e in errors)} of {len(found)}, unknown in "
        f"{len(found) - len(errors)}, median error "
        f"{statistics.median(errors or [math.nan]):.2f} %, "
        f"worst {max(errors, default=math.nan):.2f} %; the rule's value is short by "
        f"{100 - statistics.median(m.flux for m in found):.2f} %"
    )


@pytest.mark.parametrize("tau", [60, 120, 300, 600, 1200, 1800])
def test_the_forecast_finds_the_end_of_first_order_settling(tau, long, figures):
    found = [
        first_measurement(lambda t: 1 - math.exp(-t / tau), s) for s in range(200 if long else 10)
    ]
    figures(f"tau {tau}: {summary(found)}")
    assert sum(m.forecast is not None and abs(m.forecast - 100) <= 1.5 for m in found) >= 0.9 * len(
        found
    )
    assert all(("drifting" in m.flags) == (tau >= 600) for m in found)


def test_a_flat_noisy_signal_is_seldom_flagged(long, figures):
    found = [first_measurement(lambda _: 1, seed) for seed in range(1000 if long else 60)]
    flagged = sum("drifting" in m.flags for m in found)
    figures(f"flat: {flagged} of {len(found)} flagged")
    assert flagged < len(found) / 20


@pytest.mark.parametrize(
    ("fast", "slow", "slow_share"), [(60, 600, 0.3), (120, 1800, 0.3), (300, 1200, 0.5)]
)
def test_with_two_time_constants_the_forecast_is_nearer_than_the_rule(
    fast, slow, slow_share, long, figures
):
    def curve(t):
        return 1 - (1 - slow_share) * math.exp(-t / fast) - slow_share * math.exp(-t / slow)

    found = [first_measurement(curve, seed) for seed in range(200 if long else 10)]
    figures(f"tau {fast} and {slow}: {summary(found)}")
    known = [m for m in found if m.forecast is not None]
    assert sum(abs(m.forecast - 100) < abs(m.flux - 100) for m in known) >= 0.9 * len(known)


def test_time_left_is_unknown_at_first_and_then_near_the_truth():
    observation = Observation("p", SteadyRule(300, 0.02, 1))
    for t in range(1, 1001):
        observation.add("flux", t, 100 * (1 - math.exp(-t / 600)))
        assert t > 100 or observation.seconds_left(t) is None
    assert observation.seconds_left(1000) == pytest.approx(2274 - 1000, abs=30)


@pytest.mark.parametrize(
    "curve", [lambda t: 50 + t / 20, lambda t: 100 + 30 * math.sin(t / 70)], ids=["ramp", "swing"]
)
def test_a_signal_with_no_end_in_sight_has_no_forecast(curve):
    observation, chance = Observation("p", SteadyRule(300, 0.02, 1)), random.Random(1)
    for t in range(1500):
        observation.add("flux", t, curve(t) + chance.gauss(0, 1))
    assert observation.forecast() is None


def test_on_a_real_record_a_forecast_is_given_only_near_what_followed(figures):
    series = Series(public_data("loggers/picolog_heatflux_uV_1s_step.csv"))
    samples, outcomes = list(series.samples(series.columns)), []
    for column in series.columns:
        observation = Observation("p", SteadyRule(300, 0.02, 1))
        values = [(time, cells[column.index][0]) for time, cells in samples]
        if found := next(filter(None, (observation.add("flux", *each) for each in values)), None):
            end = statistics.fmean(value for _, value in values[-300:])
            outcomes.append(
                (abs(found.flux / end - 1), found.forecast and abs(found.forecast / end - 1))
            )
    figures(
        "picolog, rule and forecast against the last 5 min: "
        + str([(f"{a:.1%}", b and f"{b:.1%}") for a, b in outcomes])
    )
    assert len(outcomes) == 12
    assert all(error < 0.1 for _, error in outcomes if error)


@pytest.mark.parametrize("tau", range(55, 66))
def test_a_quiet_signal_has_a_forecast_whatever_its_time_constant(tau):
    observation = Observation("p", SteadyRule(300, 0.02, 1))
    for t in range(1, 500):
        observation.add("flux", t, 100 * (1 - math.exp(-t / tau)))
    assert observation.forecast().final == pytest.approx(100, abs=0.1)
