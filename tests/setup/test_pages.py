"""From an empty folder to a report, with no file edited and no other command."""

import json
import re
import zipfile

import openpyxl
import pytest
from playwright.sync_api import expect

from daq.station.loading import load_station
from daq.words import in_language
from tests.setup.pages import PIPES, PRICES, WALLS, from_excel, opened
from tests.support import ROOT, column, daq, wait_until
from tests.test_walk_through import text_of

DUE = "2099-12-31"
# What "Ready?" lists as optional.
FOR_THE_RECORD = ('The report says "not stated" until', 'For a fuller report, add "serial"')


def describes_the_test(tester, grade):
    tester.goes_to("ready")
    tester.sets("test", grade=grade)
    tester.sets("boiler", load="950", rated_load="1000")
    tester.sets("prices", **PRICES)


def findings_of(folder, name):
    """The same report as JSON, only to check the docx's figures by."""
    done = daq("report", folder / f"{name}.toml", "--to", target := folder / "check.json")
    return json.loads(target.read_text("utf-8")), done.text


def assert_valid_and_costed(folder, name, docx, language):
    report, printed = findings_of(folder, name)
    verdicts = {name: each["verdict"] for name, each in report["objects"].items()}
    assert {name for name, verdict in verdicts.items() if verdict != "pass"} == {"thin steam"}
    assert verdicts["thin steam"] == "fail"
    assert all(each["valid"] for each in report["objects"].values()), printed
    asked = [line for line in printed.splitlines() if re.search(r"\b(add|needs|lacks)\b", line)]
    assert [line for line in asked if not line.startswith(FOR_THE_RECORD)] == []
    (action,) = report["actions"]
    assert action["yearly_cost"] == pytest.approx(action["loss"] * 8000 * 3600e-9 * 20)
    assert action["outlay"] > 0 and action["saving"] > 0
    assert in_language(language, "report")["pass"] in text_of(docx)


def types(board, **values):
    for name, text in values.items():
        board.locator(f"#typed [name={name}]").fill(text)
    board.locator("#start").click()


@pytest.mark.timeout(400)
def test_with_hand_meters_and_sixty_points(tmp_path, long):
    with opened(tmp_path) as tester:
        tester.makes_a_station("unit 3")
        tester.click("#way-hand")
        meters = {"flux meter": "5", "surface thermometer": "0,5", "air thermometer": "0.5"}
        for name, accuracy in (meters | {"anemometer": "5"}).items():
            tester.sets("handhelds", name, calibration_due=DUE, accuracy=accuracy)
        tester.goes_to("objects")
        tester.pastes(from_excel(*WALLS, *PIPES))
        expect(tester.page.locator(".map circle")).to_have_count(60)
        describes_the_test(tester, "3")
        tester.sets("test", "accuracy", indicator="1")
        expect(tester.page.locator("#all-ready")).to_be_visible()
        board = tester.starts()
        board.locator("#typed [name=flux]").wait_for()
        types(board, flux="150", surface="35", ambient="20", wind="0,2", tester="Li")
        for point in list(load_station(tmp_path / "unit 3.toml").points)[1:]:
            flux, surface = (480, 61) if "thin" in point else (150, 35)
            if long or point == "wall 1 1-2":
                expect(board.locator("#point")).to_have_text(point)
                types(board, flux=f"{flux}", surface=f"{surface}")
                expect(
                    board.locator(".chips button", has_text=f" {point} · {flux}")
                ).to_be_visible()
            else:  # what the page sends, without its taps
                typed = {"flux": flux, "surface": surface, "ambient": 20, "wind": 0.2}
                assert board.request.post(f"{board.url}api/points/{point}/start", data=typed).ok
        board.locator(".chips button").first.click()
        board.get_by_role("button", name="Repeat").click()
        types(board, flux="152", surface="35")
        store = tmp_path / "unit 3.sqlite"
        wait_until(lambda: column(store, "SELECT count(*) FROM measurements") == [61])
        docx = tester.reports(tmp_path)
        counted = f"{tester.clicks} clicks and {tester.fields} fields"
        tester.press("make_backup")
        expect(tester.page.locator("#backed-up")).to_be_visible()
        with tester.page.expect_response("**/setup/view?*") as answer:
            tester.goes_to("objects")
        assert len(answer.value.json()["measured"]) == 10
        tester.sets("objects", "wall 1", medium="150")
        expect(tester.page.locator("#question")).to_contain_text("“wall 1” has results")
        tester.press("cancel")
        expect(tester.field("objects", "wall 1", "medium")).to_have_value("350")
    assert_valid_and_costed(tmp_path, "unit 3", docx, "en")

    (backup,) = (tmp_path / "backups").iterdir()
    with zipfile.ZipFile(backup) as archive:
        archive.extractall(other := tmp_path / "new laptop")
    assert (
        findings_of(other, "unit 3")[0]["objects"] == findings_of(tmp_path, "unit 3")[0]["objects"]
    )
    assert counted in " ".join((ROOT / "docs" / "walk-through.md").read_text("utf-8").split()), (
        counted
    )


@pytest.mark.timeout(400)
def test_with_a_simulated_logger_and_four_pads_in_chinese(tmp_path):
    with opened(tmp_path, "zh") as tester:
        page = tester.page
        tester.makes_a_station("3号机组")
        tester.click("#way-wired")
        tester.click("#simulate")
        tester.fills("#new-instrument", model="hioki-lr8450", address="127.0.0.1")
        for pad, sensitivity in enumerate(("61,2", "58.4", "60.7", "62.9"), 1):
            form = "#new-instrument" if pad == 1 else ".new-sensor"
            inputs = {"input": f"CH1_{2 * pad - 1}", "surface_input": f"CH1_{2 * pad}"}
            tester.fills(form, sensitivity=sensitivity, **inputs)
            if pad == 1:
                tester.fills(form, calibration_due=DUE)
            tester.press("connect" if pad == 1 else "add_sensor", form)
            expect(page.locator(".instrument .live")).to_have_count(2 * pad)
        tester.fills(".new-sensor", role="ambient", input="CH1_1")
        tester.press("add_sensor")
        expect(page.locator(".new-sensor .notice")).to_contain_text("pad1")
        tester.fills(".new-sensor", input="CH1_9")
        tester.press("add_sensor")
        expect(page.locator(".live", has_text="W/m²")).to_have_count(4)
        tester.click("#way-hand")
        tester.sets("handhelds", "风速仪", calibration_due=DUE)
        tester.goes_to("objects")
        tester.pastes(from_excel(WALLS[0], PIPES[1]))
        tester.sets("objects", "thin steam", points="3")
        describes_the_test(tester, "2")
        tester.sets(
            "test", "accuracy", flux="5", indicator="1", surface="0.5", ambient="0.2", wind="2"
        )
        expect(page.locator("#all-ready")).to_be_visible()
        tester.goes_to("measure")
        tester.enters(page.locator("#speed"), "200")
        board, store = tester.starts(), tmp_path / "3号机组.simulated.sqlite"
        done = "SELECT count(*) FROM measurements"
        started = "SELECT count(*) FROM events WHERE kind = 'visit-started'"
        for visit, point in enumerate([*range(7), 0]):
            wait_until(lambda n=visit // 4 * 4: column(store, done)[0] >= n)
            board.locator(".chips button").nth(point).click()
            board.locator("#probe").select_option(f"pad{visit % 4 + 1}")
            board.locator("#start").click()
            wait_until(lambda n=visit + 1: column(store, started) == [n])
            if not board.locator("#details").is_visible():
                board.locator("#sheet summary").click()
            expect(board.locator("#details [name=wind]")).to_have_value("")
            board.locator("#details [name=wind]").fill("0.2")
            board.locator("#details [name=wind]").press("Tab")
        wait_until(lambda: column(store, "SELECT count(wind) FROM measurements") == [8])
        tester.click("#stop")
        tester.click("#ask .first")
        expect(page.locator("#run")).to_be_enabled()
        docx = tester.reports(tmp_path)
    assert_valid_and_costed(tmp_path, "3号机组", docx, "zh")


def test_slips_links_and_another_program(tmp_path):
    with opened(tmp_path) as tester:
        page, station = tester.page, tmp_path / "u.toml"
        tester.makes_a_station("u")
        tester.goes_to("objects")
        name = '=1+1 <b>"x"'
        tester.fills("#new-object", name=name, shape="wall")
        tester.press("add_object")
        rows = openpyxl.load_workbook(tmp_path / "u.xlsx")["Objects"].iter_rows(min_row=2)
        assert [(row[0].value, row[0].data_type) for row in rows] == [(name, "s")]
        tester.enters(page.locator("#objects .grid input").first, "wall")
        tester.sets("objects", "wall", width="4", height="2")
        expect(page.locator(".map circle")).not_to_have_count(0)
        expect(page.locator(".mistake")).to_have_count(0)
        tester.pastes("Name\tShape\tThickness (mm)\tColour\nsteam\tpipe\t0.2\tred\n")
        expect(page.locator("#objects .notice")).to_contain_text("not read: Colour")

        tester.goes_to("ready")
        expect(page.locator("#needs")).to_contain_text("Check these numbers")
        page.get_by_role("link", name="temperature inside").click()
        expect(tester.field("objects", "wall", "medium")).to_be_focused()
        tester.goes_to("ready")
        before = station.read_bytes()
        tester.sets("boiler", load="lots")
        expect(page.locator(".mistake")).to_contain_text("Type a number")
        expect(page.locator("#saved")).to_contain_text("not saved")
        assert station.read_bytes() == before
        tester.goes_to("meters")
        expect(page.locator("#notice")).to_contain_text("not saved")
        tester.goes_to("ready")
        tester.sets("boiler", load="950")
        tester.click("#undo")
        expect(tester.field("boiler", "load")).to_have_value("")
        assert station.read_bytes() == before

        station.write_bytes(before + b"\n[boiler]\nload = 800  # by hand\n")
        expect(page.locator("#notice")).to_contain_text("Another program")
        expect(tester.field("boiler", "load")).to_have_value("800")
        tester.sets("boiler", load="900")
        assert station.read_bytes().endswith(b"load = 900  # by hand\n")
        with page.context.expect_page() as plan:
            tester.click("#plan")
        expect(plan.value.locator("h1")).to_have_text("Test plan: u")
