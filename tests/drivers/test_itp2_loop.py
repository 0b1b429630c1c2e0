"""The nulling loop in virtual time, on heads whose constants it is never told."""

import itertools
import math
import random
import statistics

import pytest

from drivers.itp2.loop import NullingLoop
from simulators.head import Head

FULL_POWER = 0.167**2 * 25 / 6e-4
DEADLINE = {"flat": 600, "rubber": 1800}
BODY_TAU = {"flat": 60.0, "rubber": 300.0}


def head_of(kind, flux, microvolts, plate_tau, capacity=2500.0, to_air=12.0):
    return Head(flux, microvolts, plate_tau, BODY_TAU[kind], capacity, to_air)


def corners(kind):
    ranges = itertools.product((30, 1000), (200, 800), (10, 60), (1200, 3500))
    return [head_of(kind, *corner) for corner in ranges]


def random_head(kind, chance):
    flux = math.exp(chance.uniform(math.log(30), math.log(1000)))
    limits = ((200, 800), (10, 60), (1200, 3500), (8, 16))
    return head_of(kind, flux, *(chance.uniform(*each) for each in limits))


def steps(kind, head, seconds, seed=0, wiring=lambda now, microvolts: microvolts):
    """Yields the time and the loop after each poll. Polls come unevenly, and some not at all."""
    loop, chance, now = NullingLoop(kind, FULL_POWER), random.Random(seed), 0.0
    while now < seconds:
        step = chance.uniform(0.9, 1.1) + (chance.random() < 0.02)
        power = loop.power
        head.advance(step, power)
        now += step
        loop.step(now, power, wiring(now, head.microvolts) + chance.gauss(0, 1))
        yield now, loop


def error_of(loop, head):
    """In units of the promise: 1 % or 1 W/m². The plate's loss is taken both now and at the end."""
    allowed = max(1.0, 0.01 * head.flux)
    return max(abs(loop.flux - truth) for truth in (head.flux, head.to_air * head.body)) / allowed


@pytest.mark.parametrize("kind", ["flat", "rubber"])
def test_any_head_in_the_envelope_is_nulled_in_time_with_no_wrong_reading(kind, long, figures):
    chance = random.Random(kind)
    heads = corners(kind) + [random_head(kind, chance) for _ in range(200 if long else 6)]
    firsts, errors = [], []
    for seed, head in enumerate(heads):
        good = []
        for now, loop in steps(kind, head, DEADLINE[kind] + 120, seed):
            assert loop.fault is None, (head, now)
            assert 0 <= loop.power <= FULL_POWER
            if loop.flux is not None:
                good.append((now, error_of(loop, head)))
        assert good and good[0][0] <= DEADLINE[kind], head
        firsts.append(good[0][0])
        errors.append(max(error for _, error in good))
        assert errors[-1] <= 1, head
    figures(
        f"{len(heads)} {kind} heads: first good, median {statistics.median(firsts):.0f} s, worst "
        f"{max(firsts):.0f} s; largest error over the allowance, median "
        f"{statistics.median(errors):.2f}, worst {max(errors):.2f}"
    )


def test_a_middling_flat_head_is_good_within_eight_minutes():
    run = steps("flat", head_of("flat", 300, 500, 30), 480)
    assert any(loop.flux for _, loop in run)


@pytest.mark.parametrize("factor", [0.5, 0.9, 1.05, 2.5])
def test_a_lost_null_is_settling_until_it_is_found_again(factor):
    head, good = head_of("flat", 300, 500, 30), []
    for now, loop in steps("flat", head, 1400):
        if now > 600:
            head.flux = 300 * factor
        if loop.flux is not None and now > 606:
            good.append(now)
            assert loop.flux == pytest.approx(head.flux, rel=0.01), now
    assert 660 < good[0] < 1200


@pytest.mark.parametrize("since", [0, 200, 600])
@pytest.mark.parametrize(
    ("broken", "words"),
    [
        (lambda microvolts: 0, "open or shorted"),
        (lambda microvolts: 4000, "open or shorted"),
        (lambda microvolts: -4000, "open or shorted"),
        (lambda microvolts: random.gauss(0, 300), "open or shorted"),
        (lambda microvolts: -microvolts, "reversed"),
    ],
    ids=["shorted", "open-high", "open-low", "open-noisy", "reversed"],
)
def test_a_broken_thermopile_is_never_good_nor_long_at_full_current(broken, words, since):
    random.seed(1)
    run = steps(
        "flat",
        head_of("flat", 300, 500, 30),
        since + 900,
        wiring=lambda now, microvolts: broken(microvolts) if now > since else microvolts,
    )
    at_full = 0
    for now, loop in run:
        assert loop.flux is None or now < since + 20
        at_full += loop.power > 0.9 * FULL_POWER
    assert at_full < 120
    assert loop.fault.quality == "sensor-fault" and words in loop.fault.reason


@pytest.mark.parametrize(
    ("flux", "words"), [(-80, "cannot cool"), (1300, "beyond"), (4000, "beyond")]
)
def test_flux_that_cannot_be_nulled_is_out_of_range_and_recovers(flux, words):
    head = head_of("flat", flux, 500, 30)
    for now, loop in steps("flat", head, 2600):
        if 500 < now < 1200:
            assert loop.fault.quality == "out-of-range" and words in loop.fault.reason
        assert now > 1200 or loop.flux is None
        head.flux = flux if now < 1200 else 200
    assert loop.flux == pytest.approx(200, rel=0.01)
