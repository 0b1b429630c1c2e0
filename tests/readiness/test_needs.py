import json
import re
from contextlib import closing
from random import Random

import pytest

from daq.cli import main
from daq.evaluation.costing import lacks_for_costs
from daq.readiness.needs import needs_of, reminders, said
from daq.station.loading import load_station
from daq.station.mistakes import quoted
from daq.words import LANGUAGES
from tests.judgement.rig import Rig, cart, table
from tests.readiness.stations import (
    ACCURACY,
    MATERIAL,
    PIPE,
    PRICES,
    TODAY,
    hand_meter,
    needs_in,
    random_station,
    walk,
)
from tests.support import write_station

WAYS = ("hand", "thermometer", "wired", "mixed")
# How the report words a request, and the code of the note that must have foreseen it.
OTHER_REQUESTS = {
    'add "calibration_due" to:': "undated",
    "add each under [handhelds]": "undescribed",
    "points that it needs": "too_few",
    'add "element" to': "needs_members",
    'add "serial" to': "unnumbered",
}


def keys_in(needs):
    """As the report would write each: a section and a key."""
    for need in needs:
        section, *_, key = need.path if len(need.path) > 1 else (*need.path, "")
        if need.note.code == "cover":
            yield from (("test", key) for key in need.names)
        elif section in ("objects", "points"):
            key = "conductivity" if key == "material" else key
            yield from ((f"{section}.{quoted(name)}", key) for name in need.names)
        else:
            yield ".".join(need.path[:-1]), key


def texts_in(value):
    if isinstance(value, str):
        yield value
    elif isinstance(value, dict | list):
        for each in value.values() if isinstance(value, dict) else value:
            yield from texts_in(each)


@pytest.mark.parametrize("way", WAYS)
def test_the_report_asks_for_nothing_that_the_list_did_not(tmp_path, capsys, way, long):
    requests = ready = 0
    for seed in range(150 if long else 9):
        random, folder = Random(f"{way} {seed}"), tmp_path / str(seed)
        folder.mkdir()
        text = random_station(random, way, (0.0, 0.1, 0.4)[seed % 3])
        with closing(Rig(folder, text)) as rig:
            needs = needs_of(rig.station, TODAY, lacks_for_costs)
            walk(rig, random, way)
            report = rig.report()
            main(["report", str(rig.station.path), "--to", str(folder / "again.json")])
        # The JSON also says why each lesser figure is absent, which is no request.
        for each in report["objects"].values():
            each.pop("missing", None)
        said_after = "\n".join(
            [*capsys.readouterr(), *texts_in([report["test"], report["missing"]])]
        )
        said_after += "\n".join(texts_in([report["objects"], report["actions"]]))
        asked = {(s, k) for k, s in re.findall(r'add "(\w+)" to \[(.+?)\]', said_after)}
        for keys in re.findall(r"lacks the accuracy of (.+?); add", said_after):
            asked |= {("test.accuracy", key) for key in keys.split(", ")}
        assert asked <= set(keys_in(needs)), (seed, text)
        codes = {code for words, code in OTHER_REQUESTS.items() if words in said_after}
        assert codes <= {need.note.code for need in needs}, (seed, text)
        requests += len(asked)
        for language in LANGUAGES:
            assert not any(re.search("[{}_“«]", said(need, language)) for need in needs)
        assert needs or not report["missing"], seed
        if all(need.is_optional for need in needs):
            ready += 1
            assert report["test"]["holds"] is True, (seed, json.dumps(report["test"]))
            assert all(each["verdict"] for each in report["objects"].values()), seed
            assert len(report["economics"]) == len(report["objects"])
            assert all(each["yearly_cost"] for each in report["economics"]), seed
    assert requests and ready


def whole(meters=None, grade=2, load=400, **keys):
    text = meters or "".join(hand_meter(role, role) for role in ("flux", "surface"))
    text += hand_meter("air", "ambient") + hand_meter("vane", "wind")
    text += table("test", grade=grade) + table("test.accuracy", **ACCURACY, method="10%")
    text += table("boiler", load=load, rated_load=420) + table("prices", **PRICES)
    usual = {"medium": 300, "location": "indoors", "material": MATERIAL}
    text += table("objects.main", **PIPE | usual | keys)
    return text + "".join(table(f"points.p{n}", object="main") for n in range(3))


GUN = hand_meter("gun", "surface", kind="infrared")
PAD = hand_meter("pad", "flux", emissivity=0.9) + hand_meter("tip", "surface")
LATE = "calibration_due = 2027-01-14"


@pytest.mark.parametrize(
    ("text", "paths"),
    [
        (whole(), []),
        (whole(medium=None, length=None), ["objects.main.medium", "objects.main.length"]),
        (whole(medium=700), ["objects.main.medium", "objects.main.material"]),
        (whole(load=300), ["boiler.load"]),
        (whole(GUN, grade=3), ["objects.main.emissivity"]),
        (whole(GUN, emissivity=0.9), ["handhelds.gun.kind", "handhelds.gun.accuracy"]),
        (whole(PAD, emissivity=0.2), ["handhelds.pad.emissivity"]),
        (whole(PAD + hand_meter("other", "surface")), ["survey.handhelds"]),
        (whole(hand_meter("tip", "surface"), grade=1), ["test.grade"]),
        (whole(hand_meter("tip", "surface", accuracy=1)), ["handhelds.tip.accuracy"]),
        (
            whole(hand_meter("pad", "flux", LATE) + hand_meter("tip", "surface", "")),
            ["handhelds.pad.calibration_due", "handhelds.tip.calibration_due"],
        ),
        (
            whole(cart().replace("calibration_due = 2099-01-01\n", "")),
            ["instruments.cart.channels.q.calibration_due"],
        ),
        (whole() + table("steady", window="1min"), ["steady.window"]),
        (whole(method="enthalpy"), ["objects.main.enthalpy_drop", "objects.main.mass_flow"]),
        (
            whole(method="thermogram", emissivity=0.9),
            ["points.p0.across"],
        ),
    ],
    ids=lambda each: " ".join(each) if isinstance(each, list) else "",
)
def test_each_need_leads_to_its_field(tmp_path, text, paths):
    needs = [need for need in needs_in(tmp_path, text) if not need.is_optional]
    assert sorted(".".join(need.path) for need in needs) == sorted(paths)
    assert all(len({said(need, each) for each in LANGUAGES}) == len(LANGUAGES) for need in needs)


def test_an_empty_station_needs_meters_objects_and_points_and_then_the_rest(tmp_path):
    paths = [need.path for need in needs_in(tmp_path, "")]
    assert paths[:3] == [("handhelds",), ("objects",), ("points",)]
    assert {("test", "grade"), ("boiler", "load"), ("prices", "heat")} <= set(paths[3:])
    assert {path[0] for path in paths[3:]} == {"test", "boiler", "prices"}


def test_ten_objects_share_one_line(tmp_path):
    needs = needs_in(tmp_path, "".join(table(f"objects.o{n}") for n in range(10)))
    (need,) = (each for each in needs if each.path[-1] == "medium")
    assert need.path == ("objects", "o0", "medium") and len(need.names) == 10
    assert said(need, "en") == "Give the temperature inside: o0, o1, o2, o3, o4, o5 and 4 more."


def test_the_reminders_follow_the_grade_and_what_is_wired(tmp_path):
    def of(text):
        return " ".join(reminders(load_station(write_station(tmp_path, text)), "en"))

    assert "twice" in of(whole()) and "within 8%" in of(whole())
    assert "three times" in of(whole(grade=1))
    assert "type in: surface, air temperature, wind." in of(whole())
    assert "type in: wind." in of(whole(cart()) + table("survey", ambient="air"))


def test_check_prints_the_list_with_each_key_and_still_succeeds(tmp_path, capsys):
    assert not main(["check", str(write_station(tmp_path, whole(medium=None))), "--offline"])
    printed = capsys.readouterr().out
    assert "For a verdict:\n  Give the temperature inside: main. (objects.main.medium)\n" in printed
    assert "(handhelds.flux.serial)" in printed and "(test.plant, test.unit, " in printed
