"""Repairs on a unit with a bare valve, a wet section, a thin pipe and a sound wall."""

import json
import math

import pytest

from tests.support import daq, running, write_station
from tests.web.test_entries import Phone
from tests.web.test_page import jpeg

PRICE_OF_A_WATT = 7000 * 3.6e-6 * 40
UNIT = """
[web]
listen = "127.0.0.1:0"
[prices]
heat = 40
hours = 7000
insulation = 900
cladding = 60
annuity = 0.17
material = "rock-wool"
[objects.valve]
shape = "fitting"
medium = 260
thickness_mm = 0
area = 1.2
emissivity = 0.8
location = "indoors"
[objects.thin]
shape = "pipe"
medium = 300
diameter_mm = 219
length = 30
emissivity = 0.9
location = "indoors"
layers = [{ thickness_mm = 40, conductivity = 0.06 }]
[objects.wet]
shape = "pipe"
medium = 300
diameter_mm = 219
length = 14
thickness_mm = 120
conductivity = 0.06
emissivity = 0.9
location = "indoors"
[objects.wall]
shape = "wall"
medium = 400
area = 40
thickness_mm = 200
conductivity = 0.07
emissivity = 0.9
location = "indoors"
[points]
v = { object = "valve" }
t = { object = "thin" }
w = { object = "wet" }
a = { object = "wall", area = 20 }
b = { object = "wall", area = 20 }
"""
# The thin pipe loses what 40 mm should: 0.06 × (300 − 51) / (0.1495 × ln(299/219)) = 321 W/m².
# The wet one should lose about 95.
READINGS = {
    "v": {"surface": 251},
    "t": {"flux": 321, "surface": 51},
    "w": {"flux": 330, "surface": 52},
    "a": {"flux": 128, "surface": 34},
    "b": {"flux": 128, "surface": 34},
}


async def report_of(folder, defects=(), readings=READINGS, unit=UNIT):
    path = write_station(folder, unit)
    async with running(path, simulate=False) as run:
        phone = Phone(run)
        for point, values in readings.items():
            await phone.start(point, ambient=20, wind=0.1, **values)
        for defect in defects:
            seq = (await phone.ask("api/defects", defect))["seq"]
            await phone.ask(f"api/defects/{seq}/pictures", jpeg())
        slip = (await phone.ask("api/defects", {"kind": "gap", "area": 9, "surface": 300}))["seq"]
        await phone.ask(f"api/defects/{slip}/discard", {"reason": "a slip"})
        whole = {"kind": "wet", "area": 300, "surface": 90, "object": "wall"}
        assert "more than all" in (await phone.ask("api/defects", whole, status=400))["error"]
        live = await phone.ask("api/objects")
    daq("report", path, "--to", folder / "r.json")
    report = json.loads((folder / "r.json").read_text("utf-8"))
    assert all(live[name]["verdict"] == each["verdict"] for name, each in report["objects"].items())
    return report


async def test_they_rank_as_by_hand_and_the_wet_is_told_from_the_thin(tmp_path):
    report = await report_of(tmp_path)
    thin, wet, valve = actions = report["actions"]
    assert [(each["object"], each["trouble"]) for each in actions] == [
        ("thin", "thin"),
        ("wet", "degraded"),
        ("valve", "bare"),
    ]
    # A pipe's length counts 1.2 times for its fittings. The valve radiates 3085 W/m², and
    # convection at about 7 W/(m²·K) adds 1600.
    assert thin["loss"] == pytest.approx(321 * math.pi * 0.299 * 30 * 1.2)
    assert wet["loss"] == pytest.approx(330 * math.pi * 0.459 * 14 * 1.2)
    assert valve["loss"] == pytest.approx(1.2 * (3085 + 1600), rel=0.08)
    assert all(a["yearly_cost"] == pytest.approx(a["loss"] * PRICE_OF_A_WATT) for a in actions)
    assert [each["remedy"] for each in actions] == ["add-layer", "replace", "replace"]
    assert [each["remedy"] for each in wet["options"]] == ["replace"]

    (layer,) = valve["layers"]
    assert layer["material"] == "rock-wool" and layer["thickness_mm"] % 10 == 0
    assert valve["outlay"] == pytest.approx(1.2 * (900 * layer["thickness_mm"] / 1000 + 60))
    saved = valve["loss"] - 1.2 * valve["options"][0]["flux"]
    assert valve["saving"] == pytest.approx(saved * PRICE_OF_A_WATT)
    outer = 0.299 + 2 * thin["layers"][0]["thickness_mm"] / 1000
    each_metre = 900 * math.pi / 4 * (outer**2 - 0.299**2) + 60 * math.pi * outer
    assert thin["outlay"] == pytest.approx(30 * each_metre)
    assert report["action_totals"]["outlay"] == pytest.approx(sum(a["outlay"] for a in actions))
    assert report["objects"]["thin"]["expected"]["faces"] == pytest.approx([300, 51], abs=2)
    assert report["burn_hazards"] == [{"object": "valve", "where": "v", "surface": 251}]


async def test_an_action_that_cannot_be_costed_keeps_its_place(tmp_path):
    unit = UNIT.replace('material = "rock-wool"\n', "").replace("area = 1.2", "area = 4")
    first, *_ = (report := await report_of(tmp_path, unit=unit))["actions"]
    assert (first["object"], first["outlay"]) == ("valve", None) and "material" in first["reason"]
    assert report["action_totals"]["uncosted"] == 1


async def test_a_medium_too_hot_for_the_material_gets_two_layers(tmp_path):
    unit = UNIT.replace("medium = 260", "medium = 620")
    report = await report_of(tmp_path, readings={"v": {"surface": 600}}, unit=unit)
    inner, outer = report["actions"][0]["layers"]
    assert (inner["material"], outer["material"]) == ("aluminium-silicate", "rock-wool")


async def test_a_defect_that_the_points_missed_is_added_and_withholds_the_pass(tmp_path):
    bare = {"kind": "bare", "area": 1, "surface": 251, "object": "wall", "where": "by the door"}
    nowhere = {"kind": "gap", "area": 0.1, "surface": 90, "within_reach": False}
    report = await report_of(tmp_path, [bare, nowhere], {key: READINGS[key] for key in "ab"})
    patch, gap = report["actions"]
    assert (patch["where"], patch["remedy"], patch["picture"]) == ("by the door", "patch", 1)
    assert patch["loss"] == pytest.approx(3085 + 1600, rel=0.08)
    assert patch["layers"][0]["thickness_mm"] == 200 and patch["outlay"] == 0.2 * 900 + 60
    assert gap["yearly_cost"] > 0 and gap["outlay"] is None
    assert report["objects"]["wall"]["verdict"] is None  # 128 + (4685 − 128) / 40 is over 215
    assert [each["where"] for each in report["burn_hazards"]] == ["by the door"]


@pytest.mark.parametrize("named", [{"point": "b"}, {"object": "wall"}])
async def test_a_defect_under_a_point_counts_once(tmp_path, named):
    readings = {"a": READINGS["a"], "b": {"flux": 520, "surface": 66}}
    report = await report_of(
        tmp_path, [{"kind": "wet", "area": 20, "surface": 66} | named], readings
    )
    (action,) = report["actions"]  # the other half is sound
    assert report["objects"]["wall"]["verdict"] == "fail" and action["trouble"] == "wet"
    assert action["loss"] == pytest.approx(20 * 520, rel=0.05)
    assert len(report["burn_hazards"]) == 1


async def test_a_point_far_hotter_or_cooler_than_a_defect_does_not_lie_on_it(tmp_path):
    readings = {"a": READINGS["a"], "b": {"flux": 600, "surface": 75}}
    mild = {"kind": "wet", "area": 2, "surface": 52, "object": "wall"}
    hot = {"kind": "bare", "area": 1, "surface": 251, "point": "a"}
    wall, bare, _ = (await report_of(tmp_path, [mild, hot], readings))["actions"]
    assert (wall["trouble"], wall["loss"]) == ("degraded", pytest.approx(37 * (128 + 600) / 2))
    assert bare["loss"] == pytest.approx(3085 + 1600, rel=0.08)
