"""Ordinary days' work on which a wrong conclusion is easily drawn.

DL/T 934 allows 186 W/m² with the medium at 300 °C, and 215 at 400 °C. Indoors its α is
9.77 + 0.07·rise on a wall (formula 4) and 9.42 + 0.05·rise on a pipe (formula 5). A "true" flux
is from a model of convection and radiation that is independent of ours.
"""

import math
import re
from contextlib import ExitStack, closing
from itertools import repeat

import pytest
from pytest import approx

from tests.judgement.rig import SHOWN_LIVE, Rig, cart, celsius, held, pad_polls, steady, table

STILL = {"ambient": 20, "wind": 0.1}
THREE = ("top", "side", "bottom")
PIPE = {
    "shape": "pipe",
    "medium": 300,
    "location": "indoors",
    "diameter_mm": 325,
    "thickness_mm": 100,
    "length": 20,
    "emissivity": 0.9,
}
WALL = {
    "shape": "wall",
    "medium": 400,
    "location": "indoors",
    "thickness_mm": 200,
    "emissivity": 0.9,
    "element": "lining",
    "section": "front",
    "part": "furnace",
}
WOOL = {"conductivity": 0.038, "conductivity_slope": 0.00018}
FIRING = {"fuel_rate": 400, "heating_value": 21000, "q5_norm": "0.5%"}
PRICES = table(
    "prices",
    currency="CNY",
    heat=40,
    hours=8000,
    insulation=900,
    cladding=120,
    interest="8%",
    years=10,
    upkeep=2,
    upkeep_growth="5%",
)


def plant(*parts, pad="", method_accuracy="10%", **boiler):
    accuracy = {"flux": "5%", "indicator": "1%", "surface": 0.5, "ambient": 0.2, "wind": "2%"}
    return "".join(
        [
            cart() + pad,
            table("test", grade=2),
            table("test.accuracy", **accuracy, method=method_accuracy),
            table("boiler", **{"load": 400, "rated_load": 420} | boiler),
            *parts,
        ]
    )


def point(name, of="pipe", **keys):
    return table(f"points.{name}", object=of, **keys)


def pipe(name="pipe", points=THREE, **keys):
    return table(f"objects.{name}", **PIPE | keys) + "".join(point(p, name) for p in points)


def wall(points=THREE, each_area=4, **keys):
    listed = (point(name, "wall", area=each_area) for name in points)
    return table("objects.wall", **WALL | keys) + "".join(listed)


@pytest.fixture
def start(tmp_path_factory):
    with ExitStack() as rigs:
        yield lambda text, **options: rigs.enter_context(
            closing(Rig(tmp_path_factory.mktemp("station"), text, **options))
        )


def type_at(rig, points=THREE, **values):
    for name in points:
        rig.type_in(name, **STILL | values)


def measure(rig, name, flux, surface, course=steady):
    return rig.visit(name, pad_polls(course(flux), celsius(surface)), **STILL)


def give_up_at(rig, name):
    rig.visit(name, [], **STILL)
    rig.survey.stop(name, "the pad will not stick")


def finding(rig, name="pipe"):
    return rig.report()["objects"][name]


def live_finding(rig, name):
    """What the page is given, having checked that the report says the same."""
    live, reported = rig.live()[name], finding(rig, name)
    assert {key: live[key] for key in SHOWN_LIVE} == approx({k: reported[k] for k in SHOWN_LIVE})
    return live


def conclusions(report):
    (card,) = report["boiler"]["cards"]["front"]
    return card["lining_holds"], report["boiler"]["q5_holds"]


def notes_that_give(found, flux):
    """Models of convection differ by a few per cent."""
    return [
        note
        for note in found["notes"]
        if approx(flux, rel=0.05) in map(float, re.findall(r"\d+(?:\.\d+)?", note))
    ]


# A point with only a temperature


@pytest.fixture
def wall_with_a_hot_spot(start):
    cool = [f"cool{number}" for number in range(11)]
    rig = start(plant(wall([*cool, "burner"]), **FIRING))
    for number, name in enumerate(cool):
        type_at(rig, [name], flux=155 + number, surface=37 + 0.09 * number)
    type_at(rig, ["burner"], surface=150)
    return rig


def test_a_point_too_hot_for_the_pad_enters_the_mean_by_its_temperature(wall_with_a_hot_spot):
    found = finding(wall_with_a_hot_spot, "wall")
    # The hot spot loses (9.77 + 0.07·130)·130 = 2453.1, and (11·160 + 2453.1)/12 = 351.09.
    assert (found["flux"], found["limit"]) == approx((351.09, 215), abs=0.01)
    assert (found["verdict"], found["worst_point"]) == ("fail", "burner")


def test_a_note_names_the_point_that_entered_by_its_temperature(wall_with_a_hot_spot):
    notes = finding(wall_with_a_hot_spot, "wall")["notes"]
    assert [note for note in notes if "burner" in note and re.search("surface|temperature", note)]


def test_a_point_too_hot_for_the_pad_enters_q5(wall_with_a_hot_spot):
    report = wall_with_a_hot_spot.report()
    # 48 m² · 351.09 = 16,852 W of 400 · 21,000/3.6 W is 0.722 %, and 400/420 of that is 0.688 %.
    assert (report["boiler"]["q5"], report["boiler"]["q5_rated"]) == approx((0.722, 0.688), 1e-3)
    assert conclusions(report) == (False, False)


# Repeats


def test_a_held_reading_is_not_averaged_with_its_repeat(start):
    rig = start(plant(pipe()))
    for name in THREE:
        assert "held" in rig.recorded(measure(rig, name, 155, 40.5, held)).flags
        measure(rig, name, 200, 40.5)
    found = finding(rig)
    assert (found["flux"], found["verdict"]) == (approx(200, abs=0.1), "fail")


def test_an_uncorrected_temperature_is_not_averaged_with_its_repeat(start):
    rig = start(plant(pipe()))
    for name in THREE:
        for reading in (celsius(35.0, "uncorrected"), celsius(39.5)):
            rig.visit(name, repeat({"contact": reading}), "thermometer", **STILL)
    found = finding(rig)
    # (9.42 + 0.05·19.5)·19.5 = 202.7. The mean of both temperatures would give 177.4.
    assert (found["surface"], found["flux"]) == approx((39.5, 202.7), abs=0.01)
    assert found["verdict"] == "fail"


# Renames


def with_third_point(name, formerly=None):
    return plant(pipe(points=THREE[:2]), point(name, formerly=formerly))


@pytest.fixture
def two_of_three(start):
    """A pipe that is sound at two points. Its third, "a", is still to be visited."""
    rig = start(with_third_point("a"))
    type_at(rig, THREE[:2], flux=150, surface=36)
    return rig


def rename_twice(rig):
    rig.reload(with_third_point("b", formerly="a"))
    rig.restart(with_third_point("b", formerly="a"))
    rig.reload(with_third_point("c", formerly="b"))


@pytest.mark.parametrize("take_up", [Rig.reload, Rig.restart])
def test_a_renamed_point_stays_open(two_of_three, take_up):
    give_up_at(two_of_three, "a")
    assert finding(two_of_three)["verdict"] is None
    take_up(two_of_three, with_third_point("b", formerly="a"))
    assert finding(two_of_three)["verdict"] is None
    measure(two_of_three, "b", 150, 36)
    assert finding(two_of_three)["verdict"] == "pass"


def test_a_point_renamed_twice_keeps_its_results(two_of_three):
    type_at(two_of_three, ["a"], flux=300, surface=49)
    rename_twice(two_of_three)
    found = finding(two_of_three)
    assert (found["flux"], found["verdict"]) == (approx(200), "fail")  # (150 + 150 + 300)/3
    assert found["worst_point"] == "c"
    assert live_finding(two_of_three, "pipe")["verdict"] == "fail"
    two_of_three.restart(with_third_point("c", formerly="b"))
    assert live_finding(two_of_three, "pipe")["flux"] == approx(200)


def test_a_point_renamed_twice_stays_open(two_of_three):
    give_up_at(two_of_three, "a")
    rename_twice(two_of_three)
    assert finding(two_of_three)["verdict"] is None
    assert live_finding(two_of_three, "pipe")["verdict"] is None
    two_of_three.survey.skip("c", "no scaffold")
    assert live_finding(two_of_three, "pipe")["verdict"] == "pass"


@pytest.mark.parametrize(
    ("at_the_third", "verdict"),
    [
        pytest.param(lambda rig: measure(rig, "a", 300, 49), "fail", id="over the limit"),
        pytest.param(lambda rig: measure(rig, "a", -150, 36), None, id="reversed"),
        pytest.param(lambda rig: give_up_at(rig, "a"), None, id="no result"),
    ],
)
def test_a_rename_without_formerly_brings_no_pass(two_of_three, at_the_third, verdict):
    at_the_third(two_of_three)
    assert finding(two_of_three)["verdict"] == verdict
    two_of_three.reload(with_third_point("b"))
    assert finding(two_of_three)["verdict"] != "pass"
    assert live_finding(two_of_three, "pipe")["verdict"] != "pass"


# The page and the report


def test_a_wall_under_its_surface_limit_fails_live_by_the_flux_that_implies(start):
    rig = start(plant(wall()))
    type_at(rig, surface=48)
    live = live_finding(rig, "wall")
    # (9.77 + 0.07·28)·28 = 328.44
    assert (live["flux"], live["surface"], live["limit"]) == approx((328.44, 48, 215))
    assert live["verdict"] == "fail"


def test_a_pipe_is_judged_live_at_its_design_air(start):
    rig = start(plant(pipe(design_ambient=-10)))
    type_at(rig, flux=175, surface=47.5, ambient=30)
    # 175·(300 + 10)/(300 − 30) = 200.93
    assert finding(rig)["converted_flux"] == approx(200.93, abs=0.01)
    live = live_finding(rig, "pipe")
    assert (live["flux"], live["limit"], live["verdict"]) == (approx(175), 186, "fail")


# What is derived from an object


def test_the_lining_and_q5_wait_for_a_withheld_verdict(start):
    rig = start(plant(wall(), **FIRING))
    type_at(rig, THREE[:2], flux=160, surface=37.5)
    give_up_at(rig, "bottom")
    report = rig.report()
    assert (report["objects"]["wall"]["verdict"], *conclusions(report)) == (None, None, None)
    measure(rig, "bottom", 160, 37.5)
    report = rig.report()
    assert (report["objects"]["wall"]["verdict"], *conclusions(report)) == ("pass", True, True)


def test_a_pad_at_its_end_stop_leaves_the_lining_and_q5_unknown(start):
    cool = [f"cool{number}" for number in range(5)]
    rig = start(plant(wall([*cool, "burner"]), **FIRING | {"fuel_rate": 266}))
    for number, name in enumerate(cool):
        type_at(rig, [name], flux=158 + number, surface=41.9 + 0.1 * number, ambient=25)
    type_at(rig, ["burner"], flux=500, surface=150, ambient=25)
    report = rig.report()
    assert (report["objects"]["wall"]["verdict"], *conclusions(report)) == (None, None, None)


# Keys that are lacking


def test_a_surface_that_fails_by_any_weights_fails_without_areas(start):
    rig = start(plant(wall(["left", "right"], each_area=None, thickness_mm=0)))
    type_at(rig, ["left"], surface=248)
    type_at(rig, ["right"], surface=254)
    assert finding(rig, "wall")["verdict"] == "fail"


def test_a_pipe_without_valve_dn_keeps_its_loss_and_its_cost(start):
    rig = start(plant(PRICES, pipe(supports="hangers", valves=2)))
    type_at(rig, flux=150, surface=36)
    report = rig.report()
    found, (cost,) = report["objects"]["pipe"], report["economics"]
    # Formula 15 without the valves: 150·π·0.525·(1.10·20) = 5442.8 W.
    assert found["loss"] == approx(5442.8, abs=0.1)
    # 5442.8 W for 8000 h is 156.75 GJ, at 40 each.
    assert cost["yearly_cost"] == approx(6270.1, abs=0.1)
    assert [note for note in found["notes"] if "valve" in note]


# Conditions, and other evidence


def test_conduction_gives_no_pass_that_the_surface_temperature_contradicts(start):
    """The insulation has aged, and truly loses 290."""
    rig = start(plant(pipe(method="conduction", emissivity=None, **WOOL)))
    type_at(rig, surface=48.5)
    found = finding(rig)
    assert found["flux_by"]["surface"] == approx(309.08, abs=0.01)  # (9.42 + 0.05·28.5)·28.5
    assert found["verdict"] != "pass" and found["reason"]


def test_the_still_air_formula_gives_no_pass_in_a_draught(start):
    """By formula 5 both lose (9.42 + 0.05·17.7)·17.7 = 182.4. In the draught it is truly 250."""
    still, draughty = (start(plant(pipe(emissivity=0.92))) for _ in range(2))
    type_at(still, surface=37.7)
    type_at(draughty, surface=37.7, wind=2)
    assert finding(still)["verdict"] == "pass"
    assert finding(draughty)["verdict"] != "pass" and finding(draughty)["reason"]


def test_half_load_gives_no_pass(start):
    """At rated load the pipe that was measured at half load would lose 323."""
    main_steam = pipe(medium=540, diameter_mm=426, thickness_mm=140)
    full, half = (start(plant(main_steam, load=load)) for load in (400, 210))
    for rig in (full, half):
        type_at(rig, flux=259.9, surface=46.1)
    assert (finding(full)["verdict"], finding(full)["limit"]) == ("pass", approx(275.6))
    assert finding(half)["verdict"] != "pass" and finding(half)["reason"]


def test_a_condition_that_is_only_unknown_does_not_withhold_a_pass(start):
    rig = start(cart() + table("test", grade=2) + pipe())  # no load is stated
    for name in THREE:
        rig.type_in(name, flux=130, surface=34, ambient=20)  # nor any wind
    assert (finding(rig)["verdict"], finding(rig)["valid"]) == ("pass", None)


def under_a_pad(start, flux, surface, resistance=None):
    key = "" if resistance is None else f"resistance = {resistance}\n"
    rig = start(plant(pipe(emissivity=0.92), pad=key))
    for name in THREE:
        measure(rig, name, flux, surface)
    return finding(rig)


def test_a_thick_pad_gives_no_pass_where_it_may_hide_a_failure(start):
    """The pipe truly loses 210."""
    unstated, thick = (under_a_pad(start, 171.2, 41.5, each) for each in (None, 0.02))
    assert unstated["verdict"] == "pass"
    assert thick["flux"] == approx(171.2, abs=0.1)
    assert thick["verdict"] != "pass" and thick["reason"]
    assert thick["uncertainty"] > unstated["uncertainty"]


def test_a_thick_pad_lets_a_pipe_pass_that_is_well_within_its_limit(start):
    # The pad's face is 110·0.02 = 2.2 K cooler, so the truth is at most about 110·14/11.8 = 131.
    assert under_a_pad(start, 110, 34, resistance=0.02)["verdict"] == "pass"


def test_a_failure_under_a_black_pad_on_bright_metal_names_the_likely_cause(start):
    """The galvanised sheet truly loses 140."""
    rig = start(plant(pipe(emissivity=0.27)))
    type_at(rig, flux=235.8, surface=44.2)
    found = finding(rig)
    assert (found["flux"], found["verdict"]) == (approx(235.8), "fail")
    notes = notes_that_give(found, 140)
    assert [note for note in notes if re.search(r"emissivity|\bface\b", note)], found["notes"]


def test_a_failure_by_the_outdoor_formula_stands_beside_the_physical_figure(start):
    """The pipe truly loses 140."""
    rig = start(plant(pipe(location="outdoors", emissivity=0.92)))
    type_at(rig, surface=25.2, ambient=10, wind=0.4)
    found = finding(rig)
    # Formula 6: (11.63 + 7·√0.4)·15.2 = 244.07
    assert (found["flux"], found["verdict"]) == (approx(244.07, abs=0.01), "fail")
    assert notes_that_give(found, 140), found["notes"]


def test_a_point_neither_measured_nor_skipped_makes_a_pass_invalid(start):
    rig = start(plant(pipe(points=[*THREE, "bend"])))
    for name in THREE:
        measure(rig, name, 130, 34)
    found = finding(rig)
    assert (found["verdict"], found["valid"]) == ("pass", False)
    assert "bend" in " ".join(found["invalid_because"])
    rig.survey.skip("bend", "no scaffold")
    assert (finding(rig)["verdict"], finding(rig)["valid"]) == ("pass", True)


# Money


@pytest.mark.parametrize(
    ("air", "flux", "surface", "saving"), [(33, 53.2, 39.1, 66_767), (-10, 71.1, -0.2, 58_961)]
)
def test_a_saving_is_worked_out_from_the_flux_at_design_air(start, air, flux, surface, saving):
    """One heating main, measured in summer and in winter."""
    size = {"diameter_mm": 529, "thickness_mm": 80, "length": 1000}
    main = pipe(medium=130, location="outdoors", design_ambient=11.4, **size, **WOOL)
    rig = start(plant(PRICES, main))
    type_at(rig, flux=flux, surface=surface, ambient=air, wind=0.2)
    (cost,) = rig.report()["economics"]
    assert cost["dlt5072"]["saving"] == approx(saving, rel=0.005)


def test_insulation_for_a_bare_pipe_is_sized_for_the_surface_that_it_will_have(start):
    size = {"diameter_mm": 273, "thickness_mm": 0, "length": 1}
    rig = start(plant(PRICES, pipe(points=["body"], medium=400, emissivity=0.8, **size, **WOOL)))
    type_at(rig, ["body"], surface=385)
    (cost,) = rig.report()["economics"]
    assert 254 <= round(cost["dlt5072"]["thickness_mm"]) <= 258


# Two surveys by surface temperature


def change_between(start, before, now, location="indoors", **test):
    rig = start(plant(pipe(location=location), **{"method_accuracy": "5%"} | test))
    for name, values in (("earlier", before), ("later", now)):
        rig.survey.begin_survey(name)
        type_at(rig, **values)
    return rig.report(against="earlier")["objects"]["pipe"]["against"]["flux_change"]


@pytest.mark.parametrize(
    ("location", "before", "now", "per_cent"),
    [
        ("indoors", {"surface": 26.64, "ambient": 10}, {"surface": 44.62, "ambient": 30}, 3.0),
        ("outdoors", {"surface": 35.66, "wind": 0.05}, {"surface": 34.87, "wind": 0.45}, 0.2),
    ],
    ids=["warmer air", "more wind"],
)
def test_other_weather_is_not_taken_for_a_change(start, location, before, now, per_cent):
    found = change_between(start, before, now, location)
    assert 100 * found["change"] / found["before"] == approx(per_cent, abs=0.3)
    assert found["trend"] == "unclear"


def test_the_error_of_a_method_that_both_surveys_used_is_not_counted_twice(start):
    same = {"surface": 36}
    fine, coarse = (change_between(start, same, same, method_accuracy=a) for a in ("5%", "20%"))
    # A bound b adds (2·q·b/√3)² to the square of the uncertainty each time that it is counted.
    once = (2 * fine["now"] / math.sqrt(3)) ** 2 * (0.20**2 - 0.05**2)
    assert coarse["uncertainty"] ** 2 - fine["uncertainty"] ** 2 < 1.1 * once


# Warnings


@pytest.mark.parametrize(("wind", "is_warned_of"), [(0.1, False), (2, True)])
def test_a_typed_wind_brings_a_warning_and_a_curve_only_if_it_is_strong(start, wind, is_warned_of):
    points = (point(name, ambient="air") for name in THREE)
    rig = start(plant(pipe(points=()), *points), keeps_readings=True)
    for name in THREE:
        polls = (each | {"air": celsius(20.0)} for each in pad_polls(steady(130), celsius(33.0)))
        assert rig.visit(name, polls, wind=wind)
    page = rig.document(".html")
    assert ("⚠" in page, "settling curves" in page) == (is_warned_of, is_warned_of)


# Evidence that must not drop out


def test_a_later_flagged_repeat_is_evidence_although_it_does_not_count(start):
    rig = start(plant(pipe()))
    type_at(rig, flux=150, surface=36)
    type_at(rig, ["side"], flux=600, surface=68, wind=0.7)
    found = live_finding(rig, "pipe")
    assert (found["flux"], found["verdict"]) == (150, None) and "may be 600" in found["reason"]
    type_at(rig, ["side"], flux=150, surface=36)
    assert live_finding(rig, "pipe")["verdict"] == "pass"


def test_a_point_that_loses_its_object_brings_no_pass(two_of_three):
    type_at(two_of_three, ["a"], flux=300, surface=49)
    two_of_three.reload(plant(pipe(points=THREE[:2]), point("a", of=None)))
    found = live_finding(two_of_three, "pipe")
    assert (found["flux"], found["verdict"]) == (150, None) and ": a;" in found["reason"]


@pytest.mark.parametrize(("others", "reversed_flux", "surface"), [(0, -120, 34), (2, -300, 49)])
def test_an_accepted_flux_with_the_wrong_sign_earns_no_pass(start, others, reversed_flux, surface):
    rig = start(plant(pipe()))
    type_at(rig, THREE[:others], flux=170, surface=38)
    seq = rig.type_in("bottom", flux=reversed_flux, surface=surface, **STILL)
    rig.survey.amend(seq, {"reason": "checked", "accepted": True})
    found = live_finding(rig, "pipe")
    assert found["verdict"] is None and "sign" in found["reason"]


@pytest.mark.parametrize(("high", "printed"), [(240, ">190<"), (232.6, ">186.3<")])
def test_a_printed_flux_keeps_its_side_of_the_limit(start, high, printed):
    rig = start(plant(pipe(points=THREE[:2])))
    type_at(rig, ["top"], flux=140, surface=35)
    type_at(rig, ["side"], flux=high, surface=44)
    assert printed in rig.document(".html")
