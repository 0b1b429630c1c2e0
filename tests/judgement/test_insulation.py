"""Layers, materials, fittings and the user's own limits. Expected values are worked by hand."""

import math

import pytest

from daq.errors import BadInput
from daq.records import Basis
from daq.station.loading import load_station
from daq.station.materials import layers_of
from simulators.plant import Conditions, surface_of
from tests.evaluation.test_report import PIPE, PRICES, SIZED, at, report_of
from tests.station.test_workbook import station_with
from tests.support import write_station

WALL = '[objects.o]\nshape = "wall"\nmedium = 300\nlocation = "indoors"\narea = 2\n'
VALVE = WALL.replace("wall", "fitting") + 'thickness_mm = 0\nemissivity = "rusty-steel"\n'
TWO = """layers = [
  { thickness_mm = 90, material = "aluminium-silicate" },
  { thickness_mm = 100, conductivity = [0.037, 8.25e-5, 2.035e-7], highest = 320 },
]
"""
STEAM = PIPE.replace("300", "540") + 'diameter_mm = 325\nlength = 9\nlocation = "indoors"\n' + TWO
OWN = '[test]\nlimits = "ours.csv"\n'
PER_METRE = "medium;DN;loss_per_metre\n200;200;100\n400;200;200\n200;400;200\n400;400;400,0\n"


def judged(folder, body, *records):
    return report_of(folder, body, *records)["objects"]["o"]


def loaded(folder, body):
    return load_station(write_station(folder, body), needs_instruments=False)


@pytest.mark.parametrize(
    ("thickness", "flux", "expected", "condition"),
    [
        (100, 140, 133.7, "as-designed"),  # 280 K over 2 + 1/10.65 m²·K/W
        (100, 260, 133.7, "degraded"),
        (50, 260, 257.3, "thin"),  # 280 K over 1 + 1/11.36
        (50, 140, 257.3, None),
    ],
)
def test_thin_is_told_from_degraded(tmp_path, thickness, flux, expected, condition):
    body = WALL + f"thickness_mm = {thickness}\nconductivity = 0.05\n"
    found = judged(tmp_path, body, at(flux=flux, surface=20 + flux / 11))
    assert found["expected"]["flux"] == pytest.approx(expected, abs=0.1)
    assert found["condition"] == condition
    assert ("too thin" in str(found["notes"])) == (condition == "thin")
    assert ("wet, damaged" in str(found["notes"])) == (condition == "degraded")


def test_the_surface_methods_high_alpha_does_not_make_bright_cladding_degraded(tmp_path):
    body = WALL + 'thickness_mm = 100\nconductivity = 0.05\nemissivity = "galvanised"\n'
    found = judged(tmp_path, body, at(flux=None, surface=44))
    assert found["flux"] > 2 * found["expected"]["flux"] and found["condition"] == "as-designed"


def test_conduction_through_two_layers_warns_of_their_interface(tmp_path):
    found = judged(tmp_path, STEAM + 'method = "conduction"', at(flux=None, surface=48.52))
    assert (found["flux"], found["thickness_mm"]) == pytest.approx((160.27, 190), abs=0.02)
    assert any("layer 2" in each and "288 °C" in each for each in found["notes"])


def test_an_own_material_and_a_medium_that_it_cannot_stand(tmp_path):
    body = WALL + 'thickness_mm = 100\nmaterial = "foam"\n'
    body += "[materials.foam]\nconductivity = 0.05\nhighest = 120\n" + PRICES
    report = report_of(tmp_path, body, at())
    assert report["objects"]["o"]["expected"]["flux"] == pytest.approx(133.7, abs=0.1)
    assert "hotter than the 120 °C" in str(report["objects"]["o"]["notes"])
    assert report["repairs"] == []


def test_layers_of_one_material_cost_what_one_layer_does(tmp_path):
    half = "{ thickness_mm = 50, conductivity = 0.09 }"
    costs = []
    for name, keys in (
        ("one", "thickness_mm = 100\nconductivity = 0.09\n"),
        ("two", f"layers = [{half}, {half}]\n"),
    ):
        (tmp_path / name).mkdir()
        body = SIZED.replace("thickness_mm = 100\n", keys) + "emissivity = 0.9\n" + PRICES
        found = report_of(tmp_path / name, body, at(basis=Basis(thickness_mm=100)))["economics"][0]
        costs.append([found[method]["thickness_mm"] for method in ("dlt5072", "fang")])
    assert costs[0] == pytest.approx(costs[1], abs=0.05)


@pytest.mark.parametrize("reach", [True, False])
def test_a_bare_valve_burns_and_is_costed_with_the_material_of_the_prices(tmp_path, reach):
    body = VALVE + f"within_reach = {str(reach).lower()}\n" + PRICES + 'material = "perlite"'
    report = report_of(tmp_path, body, at(flux=None, surface=290))
    found, (repair,) = report["objects"]["o"], report["repairs"]
    assert (found["can_burn"], found["condition"], found["verdict"]) == (reach, None, "fail")
    assert found["loss"] == pytest.approx(2 * found["flux"])
    assert repair.outlay == pytest.approx(2 * (0.9 * repair.thickness_mm + 40))


@pytest.mark.parametrize(("surface", "burns"), [(60, False), (60.1, True)])
def test_one_point_over_60_degrees_can_burn(tmp_path, surface, burns):
    assert judged(tmp_path, SIZED, at(), at("q", surface=surface))["can_burn"] == burns


def test_the_simulated_plant_agrees_on_layers_by_its_own_physics(tmp_path):
    station = loaded(tmp_path, STEAM + 'emissivity = "galvanised"\n')
    curves = {name: each.conductivity for name, each in station.materials.items()}
    found = surface_of(station.objects["o"], Conditions(20, 0), curves)
    assert found.flux == pytest.approx(160.27, rel=0.01)  # the worked example, with α at 5.62


@pytest.mark.parametrize(
    ("table", "keys", "limit", "warmest", "verdict"),
    [
        ("medium,flux\n400,200\n200,120\n", "", 160, None, "pass"),
        ("medium,flux,surface\n200,120,40\n400,200,60\n", "", 160, 50, "fail"),
        ("medium,flux\n100,120\n299,200\n", "", None, None, None),
        (PER_METRE, "dn = 300\n", 225 / (math.pi * 0.5), None, "fail"),
        (PER_METRE, "dn = 401\n", None, None, None),
        (PER_METRE, "", None, None, None),
    ],
)
def test_a_table_of_the_users_own(tmp_path, table, keys, limit, warmest, verdict):
    (tmp_path / "ours.csv").write_text(table)
    report = report_of(tmp_path, SIZED + keys + OWN, at(surface=52, ambient=36))
    found = report["objects"]["o"]
    assert (found["limit"], found["surface_limit"]) == pytest.approx((limit, warmest))
    assert (found["verdict"], report["limits"]) == (verdict, "ours.csv")
    assert "DL/T" not in str(found["notes"]) + str(found["reason"])


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("t,q\n100,90\n", "holds no limits"),
        ("medium,flux\n100,90\n100,95\n", "has a row already"),
        ("medium,flux\nhot,90\n", r'\(medium\): "hot" is not a number'),
        ("medium,dn\n100,90\n", "a row needs"),
        ("medium;flux\n100;1,250\n", "two ways"),
        ("medium,flux (kcal/m2h)\n100,90\n", "must be in"),
        ("medium,flux,surface\n100,90,45\n200,95,\n", "every row or none"),
    ],
)
def test_a_broken_table_is_refused(tmp_path, table, message):
    (tmp_path / "ours.csv").write_text(table)
    with pytest.raises(BadInput, match=message):
        loaded(tmp_path, OWN)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ('material = "perlit"', 'did you mean "perlite"'),
        ('emissivity = "galvanized"', 'did you mean "galvanised"'),
        ("emissivity = 1.1", "less than or equal to 1"),
        ("thickness_mm = 50\n" + TWO, 'give either "layers"'),
        ("layers = [{ thickness_mm = 50 }]", 'item 1: give either "material"'),
        ("layers = [{ thickness_mm = 50, conductivity = [0.04, -1e-3] }]", "at 40 °C"),
    ],
)
def test_mistakes_in_the_insulation(tmp_path, keys, message):
    with pytest.raises(BadInput, match=message):
        loaded(tmp_path, WALL + keys)


def test_a_nominal_size_may_be_typed_with_its_prefix(tmp_path):
    station = station_with(tmp_path, Objects=[["Name", "DN"], ["a", "DN100"], ["b", 150]])
    assert [each.dn for each in station.objects.values()] == [100, 150]


def test_an_earlier_surveys_thickness_is_not_given_todays_layers(tmp_path):
    today = loaded(tmp_path, STEAM).objects["o"]
    assert [each.thickness for each in layers_of(today)] == [0.09, 0.1]
    assert layers_of(today.model_copy(update={"thickness_mm": 120.0})) is None
    assert layers_of(today.model_copy(update={"thickness_mm": 0.0})) == ()


def test_a_workbook_states_all_of_it(tmp_path):
    header = ["Name", "Shape", "Thickness (mm)", "Material", "Layers", "Emissivity", "Within reach"]
    rows = [
        header,
        ["valve", "Арматура", 0, "Rock wool shell", None, "Rusty steel", "否"],
        ["steam", "pipe", None, None, "90 aluminium-silicate + 100,5 mm perlite", "0,3", True],
        ["old", "wall", 80, "what the store had", 2, 0.9, None],
    ]
    station = station_with(tmp_path, Objects=rows)
    valve, steam, old = station.objects.values()
    assert (valve.shape, valve.material) == ("fitting", "rock-wool-shell")
    assert (valve.emissivity, valve.within_reach, steam.within_reach) == (0.85, False, True)
    assert (steam.thickness_mm, steam.layers[1].material) == (190.5, "perlite")
    assert (steam.emissivity, old.material, len(station.remarks)) == (0.3, None, 2)
    with pytest.raises(BadInput, match="type it like 90"):
        station_with(tmp_path, Objects=[header, ["x", "pipe", None, None, "two"]])
