"""The nulling loop in virtual time, on heads whose constants it is never told."""

import random
from statistics import median

import numpy as np
import pytest

from daq.metrology.timed_rules import orgres_rule
from tests.drivers.heads import (
    BODY_TAU,
    DEADLINE,
    FULL_POWER,
    PlainPi,
    corners,
    head_of,
    random_head,
    record,
    steps,
)

DRAUGHTS = [0.0, 0.02, 0.05, 0.1]


def minutes_and_error(runs):
    found = [each for run in runs if (each := run.measurement())]
    return (
        f"{len(found)} measured, in {median(t for t, _, _ in found) / 60:.0f} min, worst "
        f"{max(abs(q / truth - 1) for _, q, truth in found):.1%}"
    )


@pytest.mark.parametrize("draught", DRAUGHTS)
@pytest.mark.parametrize("kind", ["flat", "rubber"])
def test_any_head_in_the_envelope_is_good_and_right(kind, draught, long, figures):
    def heads():
        chance = random.Random(kind)
        for warm in (False, True):
            first = DRAUGHTS.index(draught) + 4 * warm  # the quick runs share out the corners
            chosen = corners(kind) if long else corners(kind)[first::8]
            for head in [*chosen, *(random_head(kind, chance) for _ in range(4 if long else 1))]:
                head = type(head)(**vars(head))
                if warm:
                    head.set_out_ahead()
                yield warm, head

    runs, shares, errors = [], [], []
    seconds = DEADLINE[kind] + (1500 if long else 600)
    for seed, (warm, head) in enumerate(heads()):
        runs.append(run := record(kind, head, seconds, seed, draught))
        since = DEADLINE["flat" if warm else kind]
        shares.append(run.share_good(since))
        errors.append(run.worst_five_minutes(since))
        if not draught:
            assert np.nanmax(abs(run.readings - head.flux)) <= run.allowed, head
    if long:
        baseline = [
            record(kind, head, seconds, seed, draught, loop=PlainPi(head))
            for seed, (_, head) in enumerate(heads())
        ]
        figures(
            f"{kind}, {draught:.0%}, {len(runs)} runs: least good {min(shares):.0%}; five minutes "
            f"over the allowance, median {median(errors):.2f}, worst {max(errors):.2f}; "
            f"{minutes_and_error(runs)}; plain PI {minutes_and_error(baseline)}"
        )
    assert min(shares) >= 0.9 and max(errors) <= 1


@pytest.mark.parametrize("draught", DRAUGHTS)
@pytest.mark.parametrize("kind", ["flat", "rubber"])
def test_an_unusual_body_is_waited_for(kind, draught, long, figures):
    """A warming plate stores most of what it does not yet lose, so the truth is the surface's."""
    errors, slownesses = {}, (7, 4, 2, 0.5)
    if not long:  # the draughts share them out
        slownesses = (slownesses[DRAUGHTS.index(draught)] if kind == "flat" else 0.5,)
    for slowness in slownesses:
        for seed in range(2 if long else 1):
            head = head_of(kind)
            head.body_tau = slowness * BODY_TAU[kind]
            run = record(
                kind,
                head,
                max(DEADLINE[kind], 6 * head.body_tau) + 1500,
                seed,
                draught,
                as_warm=True,
            )
            if found := run.measurement():
                errors.setdefault(slowness, []).append(abs(found[1] / found[2] - 1))
            assert run.share_good(max(DEADLINE[kind], 6 * head.body_tau + 600)) >= 0.9
            assert draught or np.nanmax(abs(run.readings - head.flux)) <= 1.5 * run.allowed
    worst = {slowness: max(each) for slowness, each in errors.items()}
    figures(f"{kind}, {draught:.0%}: " + ", ".join(f"{s}: {e:.1%}" for s, e in worst.items()))
    assert max(worst.values()) < 0.01 + draught


@pytest.mark.parametrize(("kind", "minutes"), [("flat", 4), ("rubber", 8)])
def test_a_warm_head_in_still_air_gives_its_orgres_measurement_early(kind, minutes, long, figures):
    times = []
    for seed in range(40 if long else 4):
        head, rule = head_of(kind), orgres_rule(600, 1)
        head.set_out_ahead()
        for now, loop in steps(kind, head, 60 * minutes, seed):
            if loop.flux is not None and (flux := rule.add(now, loop.flux)):
                assert flux == pytest.approx(300, rel=0.01)
                times.append(now)
                break
        assert len(times) == seed + 1
    figures(f"warm {kind}: median {median(times):.0f} s, worst {max(times):.0f} s")


@pytest.mark.parametrize(("draught", "least"), [(0.02, 100), (0.05, 450), (0.1, 599)])
def test_in_a_draught_the_orgres_rule_averages_for_longer(draught, least):
    rule, errors, spans = orgres_rule(600, 1), [], []
    for now, loop in steps("flat", head_of("flat"), 6000, 1, draught):
        if loop.flux is not None and (flux := rule.add(now, loop.flux)):
            errors.append(flux / 300 - 1)
            spans.append(now - rule.started)
    assert median(spans) > least and np.sqrt(np.mean(np.square(errors))) < max(0.012, draught / 3)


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


@pytest.mark.parametrize("draught", [0, 0.1])
@pytest.mark.parametrize("since", [0, 200, 600])
@pytest.mark.parametrize(
    ("broken", "words"),
    [
        (lambda microvolts: 0, "open or shorted"),
        (lambda microvolts: 4000, "open or shorted"),
        (lambda microvolts: -4000, "open or shorted"),
        (lambda microvolts: random.gauss(0, 300), "open or shorted"),
        (lambda microvolts: random.gauss(0, 30), "open or shorted"),
        (lambda microvolts: random.gauss(0, 10), "open or shorted"),
        (lambda microvolts: -microvolts, "reversed"),
    ],
    ids=["shorted", "open-high", "open-low", "noise-300", "noise-30", "noise-10", "reversed"],
)
def test_a_broken_thermopile_is_never_good_nor_long_at_full_current(broken, words, since, draught):
    random.seed(1)
    run = steps(
        "flat",
        head_of("flat", 300, 500, 30),
        since + 900,
        draught=draught,
        wiring=lambda now, microvolts: broken(microvolts) if now > since else microvolts,
    )
    at_full = 0
    for now, loop in run:
        assert loop.flux is None or now < since + 24
        at_full += loop.power > 0.9 * FULL_POWER
    assert at_full < 120
    assert loop.fault.quality == "sensor-fault" and words in loop.fault.reason


@pytest.mark.parametrize("draught", [0, 0.1])
@pytest.mark.parametrize(
    ("flux", "words"), [(-80, "cannot cool"), (1300, "beyond"), (4000, "beyond")]
)
def test_flux_that_cannot_be_nulled_is_out_of_range_and_recovers(flux, words, draught):
    head = head_of("flat", flux, 500, 30)
    for now, loop in steps("flat", head, 2600, draught=draught):
        if 560 < now < 1200:
            assert loop.fault.quality == "out-of-range" and words in loop.fault.reason
        assert now > 1200 or loop.flux is None
        head.flux = flux if now < 1200 else 200
    assert loop.flux == pytest.approx(200, rel=0.01 + 3 * draught)
