"""Hand meters. Expected values are from DL/T 934's table 1, or are worked out by hand."""

import json
import math
from datetime import UTC, datetime

import pytest

from daq.errors import BadInput
from daq.evaluation.output import write_report
from daq.metrology.infrared import true_surface
from daq.records import Basis, Measurement, Source
from daq.station.handhelds import handhelds_used, unchosen
from daq.station.loading import load_station
from tests.evaluation.test_report import report_of
from tests.judgement.rig import cart, table
from tests.support import write_station

DUE = "2099-01-01"
NOON = datetime(2026, 6, 15, 12, tzinfo=UTC).timestamp()
GUN = {"kind": "infrared", "accuracy": "1%", "emissivity": 0.95}
CAMERA = {"kind": "camera", "accuracy": 2, "emissivity": 0.95}
CONTACT = table("handhelds.tip", measures="surface", accuracy=0.5, calibration_due=DUE)
LOG = Source("log", "day.csv", "ab" * 32)


def station(grade=3, emissivity=0.95, thermometer=GUN, pad=None, point=None):
    dated = {"serial": "7", "calibration_due": DUE}
    return "".join(
        [
            table("test", grade=grade),
            table("boiler", load=950, rated_load=1000),
            table("handhelds.gun", measures="surface", **dated | thermometer),
            table("handhelds.pad", measures="flux", accuracy="5%", **dated | (pad or {})),
            table("handhelds.air", measures="ambient", accuracy=0.2, **dated),
            table("handhelds.vane", measures="wind", accuracy="2%", **dated),
            table(
                "objects.o",
                shape="wall",
                medium=300,
                location="indoors",
                area=4,
                emissivity=emissivity,
            ),
            table("points.p", object="o", handhelds=point),
        ]
    )


def typed(surface=38.0, flux=None, used=None, **more):
    keys = {"rule": "typed", "flags": ("typed",), "basis": Basis(handhelds=used or {})} | more
    return Measurement(NOON, "p", flux, surface, 25.0, 0.2, object="o", **keys)


def judged(folder, text, *results):
    return report_of(folder, text, *results)["objects"]["o"]


def test_a_hand_survey_is_valid_and_lists_its_meters(tmp_path):
    report = report_of(tmp_path, station(), typed(flux=130.0), typed(flux=132.0))
    assert report["test"]["holds"] is True
    assert (report["objects"]["o"]["verdict"], report["objects"]["o"]["valid"]) == ("pass", True)
    assert {each.channel for each in report.sensors} == {"gun", "pad", "air", "vane"}
    assert report["objects"]["o"]["budget"]["flux"] == pytest.approx(131 * 0.05 / math.sqrt(3))
    first = report["measurements"][0]
    assert (first["source"]["kind"], first["hand_flux"]) == ("typed", "single")


@pytest.mark.parametrize(
    ("thermometer", "grade", "is_allowed", "is_fine"),
    [
        (GUN, 1, False, False),
        (GUN, 2, False, False),
        (GUN, 3, True, True),
        (GUN | {"accuracy": "1.5%"}, 3, True, False),
        (CAMERA, 1, False, False),
        (CAMERA, 2, True, True),
        (CAMERA, 3, True, True),
        (CAMERA | {"accuracy": 2.1}, 3, True, False),
    ],
)
def test_table_1_by_kind(tmp_path, thermometer, grade, is_allowed, is_fine):
    checks = report_of(tmp_path, station(grade, thermometer=thermometer), typed())["test"]["checks"]
    assert (checks["thermometer"]["holds"], checks["accuracy"]["holds"]) == (is_allowed, is_fine)


def test_a_cameras_two_degrees_enter_the_budget(tmp_path):
    # q = (9.77 + 0.07 × 13) × 13, so dq/dT = 9.77 + 0.14 × 13 = 11.59 W/(m²·K).
    budget = judged(tmp_path, station(thermometer=CAMERA), typed())["budget"]
    assert budget["surface"] == pytest.approx(2 * 11.59 / math.sqrt(3))


def test_galvanised_sheet_at_50_reads_32():
    # 305.35⁴ − 298.15⁴ = 7.914e8, × 0.95/0.25 = 3.007e9, + 7.902e9 = 323.18⁴.
    assert true_surface(32.2, 25, 0.95, 0.25) == pytest.approx(50.03, abs=0.01)


@pytest.mark.parametrize(
    ("emissivity", "cure"),
    [(0.25, "contact thermometer"), (0.59, "contact thermometer"), (None, 'add "emissivity"')],
)
def test_no_pass_by_infrared_on_a_bright_or_unknown_surface(tmp_path, emissivity, cure):
    found = judged(tmp_path, station(emissivity=emissivity), typed(32.2))
    assert found["verdict"] is None
    assert cure in found["reason"]


@pytest.mark.parametrize("result", [typed(55.0), typed(33.0, flux=230.0, flags=("implausible",))])
def test_a_failure_stands_on_bright_metal(tmp_path, result):
    assert judged(tmp_path, station(emissivity=0.25), result)["verdict"] == "fail"


def test_a_contact_repeat_replaces_the_infrared_reading(tmp_path):
    results = typed(28.0, used={"surface": "gun"}), typed(36.0, used={"surface": "tip"})
    found = judged(tmp_path, station(emissivity=0.25) + CONTACT, *results)
    assert (found["verdict"], found["surface"]) == ("pass", 36)


@pytest.mark.parametrize(("setting", "verdict"), [(0.6, "pass"), (0.95, None), (None, None)])
def test_a_setting_above_the_surfaces_can_hide_a_failure(tmp_path, setting, verdict):
    # 38 °C gives 139 W/m². Read at 0.95 on 0.6 it is 44.9 °C and 222 W/m², against 186.
    text = station(emissivity=0.6, thermometer=GUN | {"emissivity": setting})
    assert judged(tmp_path, text, typed())["verdict"] == verdict


@pytest.mark.parametrize(
    ("point", "used", "verdict", "cure"),
    [
        (None, None, None, 'name it in "handhelds"'),
        (["tip"], None, "pass", ""),
        (["tip"], {"surface": "gun"}, None, "contact thermometer"),
        (["tip"], {"surface": "sold"}, None, "put it back"),
    ],
)
def test_which_of_two_thermometers(tmp_path, point, used, verdict, cure):
    found = judged(tmp_path, station(emissivity=0.25, point=point) + CONTACT, typed(used=used))
    assert found["verdict"] == verdict
    assert cure in (found["reason"] or "")


def test_an_overdue_meter_and_its_pad_are_flagged(tmp_path):
    pad = {"calibration_due": "2026-06-01", "emissivity": 0.1}
    found = judged(tmp_path, station(pad=pad), typed(flux=130.0))
    assert {"calibration", "emissivity"} <= set(found["flags"])
    assert found["valid"] is False


def test_without_handhelds_the_cure_names_them(tmp_path):
    text = table("objects.o", medium=300) + table("points.p", object="o")
    check = report_of(tmp_path, text, typed())["test"]["checks"]["calibration"]
    assert check["holds"] is None
    assert "under [handhelds]" in check["detail"]


@pytest.mark.parametrize(
    ("probe", "sensors"),
    [(None, ["air", "gun", "pad", "vane"]), ("pad", ["air", "q", "t", "vane"])],
)
def test_a_loggers_columns_take_handhelds_or_their_probe(tmp_path, probe, sensors):
    basis = Basis(channels={"flux": "CH1", "surface": "CH2"}, source=LOG)
    result = typed(flux=130.0, rule="dlt934", flags=(), channel="CH1", probe=probe, basis=basis)
    report = report_of(tmp_path, station() + cart(), result)
    assert sorted(each.channel for each in report.sensors) == sensors
    assert (report["objects"]["o"]["valid"], report["measurements"][0]["remarks"]) == (True, [])


def test_the_document_says_each_source(tmp_path):
    sheet = Basis(source=Source("sheet", "crew.xlsx", "cd" * 32))
    report = report_of(
        tmp_path, station(), typed(flux=130.0, rule="dlt934"), typed(flux=131.0, basis=sheet)
    )
    for ending in ("html", "json"):
        write_report(report, tmp_path / f"r.{ending}")
    text = (tmp_path / "r.html").read_text("utf-8")
    for said in ("crew.xlsx", "cd" * 32, "met the steady rule", "a single reading", "gun (hand"):
        assert said in text
    rows = json.loads((tmp_path / "r.json").read_text("utf-8"))["measurements"]
    assert [(each["source"]["file"], each["hand_flux"]) for each in rows] == [
        (None, "steady"),
        ("crew.xlsx", "single"),
    ]


def test_an_imported_time_is_not_the_station_clocks(tmp_path):
    def in_2001(source):
        return Measurement(1e9, "p", 130.0, 38.0, 25.0, object="o", basis=Basis(source=source))

    rows = report_of(tmp_path, station(), in_2001(None), in_2001(LOG))["measurements"]
    assert [each["clock"] for each in rows] == ["unknown", None]


def test_the_choice_of_a_handheld(tmp_path):
    loaded = load_station(write_station(tmp_path, station() + CONTACT))
    point, roles = loaded.points["p"], ["surface", "wind"]
    assert handhelds_used(loaded, point, roles) == {"wind": "vane"}
    assert handhelds_used(loaded, point, roles, ["tip"]) == {"surface": "tip", "wind": "vane"}
    assert list(unchosen(loaded)) == [("surface", ["gun", "tip"])]
    with pytest.raises(BadInput, match="both measure surface"):
        handhelds_used(loaded, point, roles, ["tip", "gun"])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (station(point=["gnu"]), 'no handheld is called "gnu"'),
        (station() + table("survey", handhelds=["gnu"]), 'no handheld is called "gnu"'),
        (station(thermometer={"accuracy": "fine"}), 'write it like "2%"'),
        (station(thermometer={"emissivity": 0.95}), "add the kind"),
        (CONTACT, "daq init --survey"),
    ],
)
def test_mistakes_in_the_station_file(tmp_path, text, message):
    with pytest.raises(BadInput, match=message):
        load_station(write_station(tmp_path, text))
