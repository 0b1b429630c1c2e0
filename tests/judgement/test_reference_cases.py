"""The reference stations, with what their testers typed, as they are in the data folder."""

import json
import re
from contextlib import closing

import pytest
from pytest import approx

from tests.judgement.rig import SHOWN_LIVE, Rig, cart
from tests.support import public_data


def report_of(folder, case, against=None):
    text = public_data(f"verdicts/{case}.toml").read_text("utf-8")
    typed = json.loads(public_data(f"verdicts/{case}.json").read_text("utf-8"))
    with closing(Rig(folder, re.sub(r"\[station\]\n.*\n", "", text) + cart())) as rig:
        for survey, points in typed.items():
            if survey:
                rig.survey.begin_survey(survey)
            for name, values in points.items():
                rig.type_in(name, **values)
        report = rig.report(against)
        for name, live in rig.live().items():
            assert all(live[key] == report["objects"][name][key] for key in SHOWN_LIVE)
        return report


@pytest.mark.parametrize(
    ("case", "verdict", "flux"),
    [
        ("hot-spot", "fail", 351),
        ("conduction", None, 139),
        ("open-point", None, 160),
        ("indoor-draught", None, 182),
        ("low-load", None, 260),
        ("black-pad", "fail", 236),
        ("outdoor-alpha", "fail", 244),
    ],
)
def test_the_verdict(tmp_path, case, verdict, flux):
    (found,) = report_of(tmp_path, case)["objects"].values()
    assert (found["verdict"], found["flux"]) == (verdict, approx(flux, abs=0.6))


def test_the_savings(tmp_path):
    savings = {
        c["object"]: c["dlt5072"]["saving"] for c in report_of(tmp_path, "money")["economics"]
    }
    assert savings == approx({"summer": 66_767, "winter": 58_961}, rel=0.002)


def test_the_thickness_for_a_bare_surface(tmp_path):
    (cost,) = report_of(tmp_path, "bare-thickness")["economics"]
    assert 254 <= cost["dlt5072"]["thickness_mm"] <= 258


def test_an_unchanged_pipe(tmp_path):
    objects = report_of(tmp_path, "unchanged", "old")["objects"]
    changes = {name: each["against"]["flux_change"] for name, each in objects.items()}
    per_cent = {name: 100 * each["change"] / each["before"] for name, each in changes.items()}
    assert per_cent == approx({"air": 3.0, "wind": 0.2}, abs=0.1)
    assert {each["trend"] for each in changes.values()} == {"unclear"}
