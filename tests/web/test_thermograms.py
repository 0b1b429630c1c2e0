"""A thermogram from its file to the report, on the page and by the command."""

import json
import re
import zipfile

import numpy as np
import pytest
from playwright.sync_api import expect, sync_playwright

from daq.station.loading import load_station
from simulators import plant
from tests.support import Process, column, daq, free_port, program, wait_until, write_station
from tests.test_walk_through import DOCS, Reader, ask, text_of
from tests.thermography.encoders import flir_jpeg, plain_jpeg
from tests.web.test_page import QUIET

CORNERS = (14, 10), (146, 20), (146, 100), (14, 110)  # of the demo's wall, in 160 x 120 pixels


def true_flux(path):
    wall, cell = load_station(path).objects["casing"], 0.2
    wears = [
        plant.wear_at(wall, across, up)
        for across in np.arange(cell / 2, 6, cell)
        for up in np.arange(cell / 2, 4, cell)
    ]
    return np.mean([plant.surface_of(wall, plant.Conditions(22, 0.2, wear=w)).flux for w in wears])


def drag(page, start, end):
    page.mouse.move(*start)
    page.mouse.down()
    page.mouse.move(*end, steps=2)
    page.mouse.up()


def test_the_demos_wall_is_placed_zoned_measured_and_reported(tmp_path):
    errors, chromium = [], program("chromium")
    expect.set_options(timeout=60_000)
    demo = Process("demo", "--web", "--dir", tmp_path, "--speed", 300)
    with demo, sync_playwright() as playwright:
        demo.wait_for("the page is at")
        url = re.search(r"the page is at (\S+)", demo.text)[1]
        browser = playwright.chromium.launch(executable_path=chromium, args=QUIET)
        page = browser.new_page(viewport={"width": 390, "height": 760}, locale="en")
        page.on("pageerror", lambda error: errors.append(error))
        page.goto(url)

        def casing():
            return page.request.get(url + "api/objects").json()["casing"]

        page.locator("#thermograms summary").click()
        for index, (x, y) in enumerate(CORNERS):
            page.locator(".canvas").evaluate("each => each.scrollIntoView({block: 'center'})")
            frame = page.locator(".canvas").bounding_box()
            handle = page.locator(".corner").nth(index).bounding_box()
            drag(
                page,
                (handle["x"] + handle["width"] / 2, handle["y"] + handle["height"] / 2),
                (frame["x"] + frame["width"] * x / 160, frame["y"] + frame["height"] * y / 120),
            )
        for name, text in {"width": "6", "height": "4,0", "air": "22"}.items():
            page.locator(f"#thermograms [name={name}]").fill(text)
        page.get_by_role("button", name="Place it").click()
        expect(page.locator(".zones h3")).to_contain_text("100 %")
        page.locator(".zones [name=pads]").click()
        expect(page.locator(".zones .mark.pad")).to_have_count(4)
        page.locator(".zones [name=defect]").click()
        expect(page.locator(".zones [name=defect]")).to_have_count(0)
        (path,) = tmp_path.glob("*.toml")
        store = load_station(path).store_path()
        query = "SELECT count(*) FROM measurements WHERE point LIKE 'casing%'"
        for letters, count in (("ABC", 3), ("D", 4)):
            for number, letter in enumerate(letters, 1):
                point = f"{url}api/points/casing {letter}/start"
                assert page.request.post(point, data={"probe": f"pad{number}"}).ok
            wait_until(lambda count=count: column(store, query) == [count])
        shown = casing()
        demo.stop()
    assert errors == []
    daq("report", path, "--to", tmp_path / "report.json")
    report = json.loads((tmp_path / "report.json").read_text("utf-8"))
    wall = report["objects"]["casing"]
    assert wall["method"] == "thermogram"
    assert wall["flux"] == pytest.approx(shown["flux"], rel=1e-3)
    assert wall["flux"] == pytest.approx(true_flux(path), rel=0.05)
    assert len(report["defects"]) == 1
    daq("report", path, "--to", tmp_path / "report.docx")
    assert "casing D" in text_of(tmp_path / "report.docx")
    assert any("media/" in name for name in zipfile.ZipFile(tmp_path / "report.docx").namelist())


@pytest.fixture
def task(tmp_path):
    reader = Reader(DOCS / "tasks" / "thermogram.md", tmp_path)
    web = f'[web]\nlisten = "127.0.0.1:{free_port()}"\n'
    path = write_station(tmp_path, web + reader.take("toml"), "unit-3")
    celsius = np.full((60, 80), 37.0)
    (tmp_path / "casing.jpg").write_bytes(flir_jpeg(celsius, emissivity=0.9))
    return reader, path


def wall_in_the_report(path):
    daq("report", path, "--to", target := path.with_name("report.json"))
    return json.loads(target.read_text("utf-8"))["objects"]["casing"]


def test_an_import_keeps_the_file_whole_and_once(task):
    reader, path = task
    assert 'is placed on "casing"' in reader.types()
    words = "import", path, path.with_name("casing.jpg"), "--object", "casing", "--air", 22
    assert "is there already" in daq(*words, "--covers", "0,0,6,4").text
    assert wall_in_the_report(path)["surface"] == pytest.approx(37, abs=0.05)
    with Process("run", path) as station:
        station.wait_for("the page is at")
        assert "placed anew" in daq(*words, "--covers", "0,0,3,4").text
        assert json.loads(ask(path, "/api/objects/casing/zones").text)["covered"] == pytest.approx(
            0.5
        )
        station.stop()
    kept = column(path.with_suffix(".sqlite"), "SELECT content FROM pictures")
    assert kept == [path.with_name("casing.jpg").read_bytes()]


def test_a_picture_without_temperatures_is_refused_with_the_cure(task):
    reader, path = task
    path.with_name("casing.jpg").write_bytes(plain_jpeg())
    assert "export" in reader.types(status=2).lower()
    assert not path.with_suffix(".sqlite").exists()
