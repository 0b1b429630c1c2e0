"""What becomes of a thermogram when its object is renamed, or its file comes again."""

import json
import shutil

import numpy as np
import pytest
from playwright.sync_api import expect, sync_playwright

from daq.editing.files import StationFiles
from daq.errors import BadInput
from daq.station.loading import load_station
from daq.survey.thermograms import checked_placing
from tests.support import Process, daq, free_port, program, write_station
from tests.test_walk_through import ask
from tests.web.test_page import QUIET

STATION = """
[objects.rear]
shape = "wall"
medium = 400
area = 24
location = "indoors"
emissivity = 0.9
method = "meter"
[objects.steam]
shape = "pipe"
length = 6
[points.r1]
object = "rear"
area = 12
"""


def write_matrix(path, head="Unit: °C"):
    """A wall at 35 °C, of which a sixteenth is at 200 °C."""
    cells = np.full((40, 60), 35.0)
    cells[5:15, 5:20] = 200
    np.savetxt(path, cells, "%.1f", ",", header=head, comments="", encoding="utf-8")
    return path


def report_of(path):
    said = daq("report", path, "--to", target := path.with_name("report.json")).text
    return json.loads(target.read_text("utf-8")), said


def rename(path, old, new):
    files = StationFiles(path)
    return files.rename(files.read().version, "objects", old, new).values["objects"][new]


@pytest.fixture(scope="module")
def surveyed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("surveyed")
    path = write_station(folder, f'[web]\nlisten = "127.0.0.1:{free_port()}"\n{STATION}')
    file = write_matrix(folder / "rear.csv")
    daq("import", path, file, "--object", "rear", "--covers", "0,0,6,4", "--air", 20)
    with Process("run", path) as station:
        station.wait_for("the page is at")
        for route, body in (
            ("points", {"name": "added", "object": "rear", "area": 12}),
            ("points/r1/start", {"flux": 120, "surface": 35, "ambient": 20}),
            ("points/added/start", {"flux": 140, "surface": 35, "ambient": 20}),
            ("defects", {"kind": "gap", "object": "rear", "area": 0.01, "surface": 70}),
        ):
            assert ask(path, f"/api/{route}", body).status == 200
        station.stop()
    return path


@pytest.fixture
def path(surveyed, tmp_path):
    return shutil.copytree(surveyed.parent, tmp_path / "copy") / surveyed.name


def test_all_follows_an_object_that_is_renamed_twice(path):
    before = report_of(path)[0]["objects"]["rear"]
    assert rename(path, "rear", "back")["formerly"] == "rear"
    with Process("run", path) as station:
        station.wait_for("the page is at")
        shown = json.loads(ask(path, "/api/objects").text)["back"]
        assert ask(path, "/api/points/added/skip", {"reason": "it is still there"}).status == 200
        station.stop()
    assert (shown["flux"], shown["verdict"]) == (130, None)
    assert rename(path, "back", "north")["formerly"] == "back"
    report, _ = report_of(path)
    after = report["objects"]["north"]
    assert (after["flux"], after["verdict"], after["reason"]) == (130, None, before["reason"])
    assert ([each["object"] for each in report["defects"]], report["gone_objects"]) == (
        ["north"],
        [],
    )


def test_without_formerly_it_is_said_and_nothing_passes(path):
    path.write_text(path.read_text("utf-8").replace("rear", "back"), "utf-8")
    report, said = report_of(path)
    assert (report["objects"]["back"]["verdict"], report["gone_objects"]) == (None, ["rear"])
    assert 'formerly = "rear"' in said
    assert "shows 200 °C, which can burn" in report["objects"]["back"]["reason"]
    daq("report", path, "--to", page := path.with_name("report.html"))
    assert page.read_text("utf-8").count("no longer an object of the test") >= 2


def test_a_former_name_is_of_one_object(tmp_path):
    with pytest.raises(BadInput, match='"rear" is an object, and another'):
        load_station(write_station(tmp_path, STATION + '[objects.b]\nformerly = "rear"\n'))


def test_the_page_warns_asks_for_a_unit_and_takes_a_file_once(path):
    path.write_text(path.read_text("utf-8").replace("rear", "back"), "utf-8")
    file = write_matrix(path.with_name("bare.csv"), head="")
    with Process("run", path) as station, sync_playwright() as playwright:
        station.wait_for("the page is at")
        browser = playwright.chromium.launch(executable_path=program("chromium"), args=QUIET)
        page = browser.new_page(locale="en")
        page.goto(f"http://{load_station(path, needs_instruments=False).web.listen}/")
        expect(page.locator(".stray")).to_contain_text("“rear”", timeout=60_000)
        page.locator("#thermograms summary").click()
        for _ in range(2):
            page.locator("#thermograms [type=file]").set_input_files(file)
            expect(page.locator(".refused")).to_contain_text("bare.csv", timeout=60_000)
            page.locator(".refused").get_by_role("button", name="°C").click()
            expect(page.locator("#unsent")).to_have_attribute("data-tone", "good", timeout=60_000)
        page.reload()
        expect(page.locator("#thermograms summary")).to_contain_text("(2)", timeout=60_000)
        station.stop()


def test_an_import_keeps_what_it_is_not_told(path):
    masks = [[[5, 5], [20, 5], [20, 15], [5, 15]]]
    placing = {"object": "rear", "covers": [0, 0, 6, 4], "air": 20, "masks": masks}
    with Process("run", path) as station:
        station.wait_for("the page is at")
        assert ask(path, "/api/thermograms/1/placing", placing).status == 200
        said = daq("import", path, path.with_name("rear.csv"), "--object", "rear", "--air", 21).text
        zones = json.loads(ask(path, "/api/objects/rear/zones").text)
        station.stop()
    assert "placed anew" in said
    assert "Kept as it was: covers, masks." in said
    assert (zones["covered"], zones["hot_spots"]) == (pytest.approx(15 / 16, abs=0.01), [])


@pytest.mark.parametrize(
    ("name", "size", "message"),
    [
        ("rear", (6000, 4000), "^covers: give four numbers in metres"),
        ("rear", (60, 40), '2400 m2 is far more than all of "rear", which has 24 m2'),
        ("steam", (60, 1), '60 m is far more than all of "steam", which has 6 m'),
    ],
)
def test_a_size_in_other_units_is_refused(tmp_path, name, size, message):
    station = load_station(write_station(tmp_path, STATION), needs_instruments=False)
    with pytest.raises(BadInput, match=message):
        checked_placing(station, {"object": name, "covers": [0, 0, *size], "air": 20})
