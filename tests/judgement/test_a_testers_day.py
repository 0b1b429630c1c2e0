"""Whatever a tester does, in whatever order, the verdicts keep to the truth.

Every act is done twice: on the plant, and on a twin of it in which one point loses more.
"""

import shutil
import tempfile
from collections import Counter
from pathlib import Path

import pytest
from hypothesis import HealthCheck, seed, settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    invariant,
    precondition,
    rule,
    run_state_machine_as_test,
)
from pytest import approx

from tests.judgement.day import (
    FIXED,
    MISHAPS,
    OBJECT_OF,
    OBJECTS,
    PLACES,
    STATED_SENSITIVITIES,
    WALKED,
    Day,
)
from tests.judgement.rig import SHOWN_LIVE

# The true loss, over the limit, of an object's last point and of its others.
CONDITIONS = {
    "sound": (0.7, 0.7),
    "hot spot": (6.0, 0.7),
    "warm spot": (2.2, 0.7),
    "marginal": (1.1, 0.97),
    "poor": (2.2, 2.2),
}
MANY = 23  # results: more than a live station keeps of one point

conditions = st.sampled_from(list(CONDITIONS))
places, walked = st.sampled_from(PLACES), st.sampled_from(WALKED)
ways = st.sampled_from(["pad", "typed flux", "typed temperature", "thermometer"])
take_ups = st.sampled_from(["reload", "restart"])
sensitivities = st.sampled_from(STATED_SENSITIVITIES)


def only(keys, objects):
    return {(name, key): found[key] for name, found in objects.items() for key in keys}


def all_but_equal(values):
    return {k: approx(v, rel=1e-9) if isinstance(v, float) else v for k, v in values.items()}


class TestersDay(RuleBasedStateMachine):
    __test__ = False

    def __init__(self, tally):
        """`tally` counts how often each check had something to check."""
        super().__init__()
        self.tally, self.days = tally, []
        self.folder = Path(tempfile.mkdtemp())
        self.findings = self.findings_to_keep = None

    def teardown(self):
        for day in self.days:
            day.rig.close()
        shutil.rmtree(self.folder)

    @initialize(
        wall=conditions,
        pipe=conditions,
        header=conditions,
        sensitivity=sensitivities,
        raised=places,
        times=st.sampled_from([3.0, 1.2]),
        first_round=st.sampled_from([None, "pad", "typed flux"]),
    )
    def arrive(self, sensitivity, raised, times, first_round, **condition_of):
        """A first round takes in all but each object's last point."""
        shares, ordinary = {}, []
        for name, condition in condition_of.items():
            *others, last = OBJECTS[name].weights
            at_the_last, elsewhere = CONDITIONS[condition]
            shares |= dict.fromkeys(others, elsewhere) | {last: at_the_last}
            ordinary += others
        self.raised = raised
        self.days.append(Day(self.folder / "day", shares, sensitivity))
        higher = shares | {raised: times * shares[raised]}
        self.days.append(Day(self.folder / "twin", higher, sensitivity))
        self.day, self.twin = self.days
        self.act(measure_each, ordinary if first_round else [], first_round)

    def act(self, deed, *arguments, changes_nothing=False):
        self.findings_to_keep = self.findings if changes_nothing else None
        for day in self.days:
            deed(day, *arguments)
        self.findings = self.day.rig.report()["objects"]

    def indices(self, is_wanted):
        return [index for index, result in enumerate(self.day.results) if is_wanted(result)]

    # Measuring. A second visit to a point is a repeat.

    @rule(place=walked, by=ways)
    def measure(self, place, by):
        self.act(Day.measure, place, by)

    @rule(name=st.sampled_from(list(OBJECTS)), by=ways)
    def measure_a_whole_object(self, name, by):
        self.act(measure_each, OBJECTS[name].weights, by)

    @rule(place=walked, by=ways, label=walked)
    def measure_under_any_label(self, place, by, label):
        self.act(Day.measure, place, by, label)

    @rule(place=walked, mishap=st.sampled_from(MISHAPS))
    def have_a_mishap(self, place, mishap):
        self.act(Day.suffer, place, mishap)

    @precondition(lambda self: len(self.day.kept(FIXED)) < MANY)
    @rule(results=st.sampled_from([1, MANY]))
    def let_the_fixed_point_gather_results(self, results):
        self.act(Day.watch_the_fixed_point, results)
        self.tally["many results"] += results == MANY

    @precondition(lambda self: not self.day.places[FIXED].owes_a_result)
    @rule()
    def overload_the_fixed_sensor(self):
        self.act(Day.overload_the_fixed_sensor)

    # Putting things right

    @rule(place=walked)
    def skip_or_unskip(self, place):
        self.act(Day.skip_or_unskip, place)

    @precondition(lambda self: any(map(self.day.kept, PLACES)))
    @rule(data=st.data())
    def discard(self, data):
        place = data.draw(st.sampled_from(list(filter(self.day.kept, PLACES))), "at")
        self.act(Day.discard_latest, place)

    @precondition(lambda self: self.indices(lambda result: result.is_discarded))
    @rule(data=st.data())
    def undiscard(self, data):
        discarded = self.indices(lambda result: result.is_discarded)
        self.act(Day.undiscard, data.draw(st.sampled_from(discarded), "result"))

    @precondition(lambda self: self.indices(lambda result: not result.is_sound))
    @rule(data=st.data())
    def accept(self, data):
        flawed = self.indices(lambda result: not result.is_sound)
        self.act(Day.accept, data.draw(st.sampled_from(flawed), "result"))

    @precondition(lambda self: self.day.results)
    @rule(data=st.data(), to=places)
    def move_any_result(self, data, to):
        self.act(Day.move, data.draw(st.integers(0, len(self.day.results) - 1), "result"), to)

    @precondition(lambda self: self.indices(lambda result: result.filed_at != result.made_at))
    @rule()
    def move_a_result_to_where_it_was_made(self):
        index = self.indices(lambda result: result.filed_at != result.made_at)[0]
        self.act(Day.move, index, self.day.results[index].made_at)

    # The station

    @rule(place=places, take_up=take_ups)
    def rename(self, place, take_up):
        self.act(Day.rename, place, take_up, changes_nothing=True)

    @rule(by=take_ups)
    def restart_or_reload(self, by):
        self.act(Day.take_up, by, changes_nothing=True)

    @rule(sensitivity=sensitivities, take_up=take_ups)
    def correct_the_pads_sensitivity(self, sensitivity, take_up):
        self.act(Day.state_sensitivity, sensitivity, take_up)

    # After every act

    @invariant()
    def an_object_that_loses_twice_its_limit_does_not_pass(self):
        for name in filter(self.day.must_not_pass, OBJECTS):
            self.tally["twice the limit"] += 1
            found = self.findings[name]
            assert found["verdict"] != "pass", f"{name} passes at {found['flux']}"

    @invariant()
    def a_sound_and_fully_measured_object_passes(self):
        for name in filter(self.day.must_pass, OBJECTS):
            self.tally["sound"] += 1
            found = self.findings[name]
            assert found["verdict"] == "pass", f"{name}: {found['reason']}"

    @invariant()
    def the_live_findings_are_the_reports(self):
        live = only(SHOWN_LIVE, self.day.rig.live())
        assert live == all_but_equal(only(SHOWN_LIVE, self.findings))

    @invariant()
    def a_rename_or_a_restart_changes_no_finding(self):
        if self.findings_to_keep:
            self.tally["renamed or restarted"] += 1
            keys = ("verdict", "flux", "surface")
            assert only(keys, self.findings) == all_but_equal(only(keys, self.findings_to_keep))

    @invariant()
    def a_higher_loss_at_a_sound_point_brings_no_pass(self):
        name = OBJECT_OF[self.raised]
        is_sound = self.day.kept(self.raised) and not self.day.places[self.raised].had_a_mishap
        if is_sound and self.findings[name]["verdict"] != "pass":
            self.tally["raised"] += 1
            found = self.twin.rig.report()["objects"][name]
            assert found["verdict"] != "pass", f"{name} passes at {found['flux']}"


def measure_each(day, chosen, by):
    for place in chosen:
        if place == FIXED:
            day.watch_the_fixed_point(1)
        else:
            day.measure(place, by)


def play(machine, days, acts):
    tally = Counter()
    chosen = settings(
        max_examples=days, stateful_step_count=acts, suppress_health_check=list(HealthCheck)
    )
    run_state_machine_as_test(seed(1)(lambda: machine(tally)), settings=chosen)
    return tally


@pytest.mark.timeout(3600)
def test_the_verdicts_keep_to_the_truth_through_a_testers_day(long, figures):
    tally = play(TestersDay, *((100, 50) if long else (30, 20)))
    figures(tally)
    checked = ("twice the limit", "sound", "renamed or restarted", "raised", "many results")
    assert all(tally[each] for each in checked), tally
