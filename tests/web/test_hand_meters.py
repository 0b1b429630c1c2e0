"""The task page for hand meters, followed in a real browser."""

import json
import re
from contextlib import contextmanager

import openpyxl
import pytest
from playwright.sync_api import expect, sync_playwright

from daq.metrology.hand_rule import hand_series
from tests.support import free_port, program, rows
from tests.test_walk_through import DOCS, Reader, text_of
from tests.web.test_page import QUIET


@contextmanager
def page_of_the_task(folder):
    reader, port, errors = Reader(DOCS / "tasks" / "hand-meters.md", folder), free_port(), []
    (folder / "unit-3.toml").write_text(reader.take("toml").replace("8760", f"{port}"), "utf-8")
    expect.set_options(timeout=60_000)
    with reader.runs() as station, sync_playwright() as playwright:
        station.wait_for("the page is at")
        browser = playwright.chromium.launch(executable_path=program("chromium"), args=QUIET)
        page = browser.new_page(viewport={"width": 390, "height": 760}, locale="en")
        page.on("pageerror", lambda error: errors.append(error))
        page.clock.install()
        page.goto(f"http://127.0.0.1:{port}/")
        yield reader, page
    assert errors == []


def fill(page, **values):
    for name, text in values.items():
        page.locator(f"#typed [name={name}]").fill(text)


def test_the_task_page_ends_in_a_valid_report_of_grade_3(tmp_path):
    with page_of_the_task(tmp_path) as (reader, page):
        fill(page, surface="35", ambient="20", wind="0,2", tester="李")
        expect(page.locator("#preview")).to_contain_text("≈ 162.3 W/m²")  # (9.77 + 0.07·15)·15
        fill(page, flux="1500")
        page.locator("#start").click()
        expect(page.locator("#question")).to_contain_text("far from the usual")
        page.get_by_role("button", name="Cancel").click()
        fill(page, flux="150")
        page.locator("#start").click()

        expect(page.locator("#at")).to_have_text("east")
        expect(page.locator("#recorded")).to_contain_text("✓ north · 150")
        for digits in ("148,5", "35,2"):  # two taps in all, with the keypad's own key
            page.keyboard.type(digits)
            page.keyboard.press("Enter")
        expect(page.locator("#at")).to_have_text("south")

        page.clock.fast_forward("31:00")
        page.locator(".chips button", has_text="north").last.click()
        page.get_by_role("button", name="Repeat").click()
        fill(page, flux="152", surface="35")
        page.locator("#start").click()
        expect(page.locator("#question")).to_contain_text("type these again: Air, Wind, Tester")
        page.get_by_role("button", name="Cancel").click()
        fill(page, ambient="20,5", wind="0.1", tester="李")
        page.locator("#start").click()
        expect(page.locator("#count")).to_have_text("2 of 3 done")
        expect(page.locator("#unsent")).to_contain_text("✓")
        assert page.locator("#health").text_content() == ""

        reader.types()
        book = openpyxl.load_workbook(sheet := tmp_path / "readings.xlsx")
        cells = [list(row) for row in book.active.iter_rows()]
        titles = next(row for row in cells if any("Flux" in str(cell.value) for cell in row))
        south = next(row for row in cells if any(cell.value == "south" for cell in row))
        for title, cell in zip(titles, south, strict=True):
            for word, value in (("Flux", 151), ("Surface", 35), ("Air", 20), (r"Wind.*m/s", 0.2)):
                cell.value = value if re.match(word, str(title.value)) else cell.value
        book.save(sheet)
        page.get_by_text("Import a file").click()
        page.locator("#import [name=file]").set_input_files(sheet)
        page.get_by_role("button", name="Import", exact=True).click()
        expect(page.locator("#import pre")).to_contain_text("1 result added")
        assert "0 results added, 0 corrected, 1 there already" in reader.types()
        expect(page.locator(".object h3")).to_have_text("✓ furnace")
    reader.types()
    assert reader.left == [] and "0002" in text_of(tmp_path / "report.docx")
    query = "SELECT point, flux, surface, ambient, wind, tester FROM measurements ORDER BY seq"
    assert rows(tmp_path / "unit-3.sqlite", query) == [
        ("north", 150, 35, 20, 0.2, "李"),
        ("east", 148.5, 35.2, 20, 0.2, "李"),
        ("north", 152, 35, 20.5, 0.1, "李"),
        ("south", 151, 35, 20, 0.2, None),
    ]


def test_a_hand_flux_meter_meets_the_rule(tmp_path):
    with page_of_the_task(tmp_path) as (_, page):
        fill(page, flux="150")
        page.locator("#add-reading").click()
        expect(page.locator("#series")).to_contain_text("At least 10 min left")
        page.get_by_role("button", name="Take back the last reading").click()
        expect(page.locator("#unsent")).to_contain_text("✓")
        expect(page.locator("#series")).to_have_count(0)
        now, phone = page.evaluate("[Date.now() / 1000, JSON.parse(localStorage.phone)]")
        for ago, flux in zip(range(655, 0, -60), [90, 149, *[150, 151] * 4, 150], strict=True):
            body = {"flux": flux, "time": now - ago, "typed_on": phone}
            assert page.request.post(f"{page.url}api/points/north/readings", data=body).ok
        expect(page.locator("#series")).to_contain_text("Steady at 150.4 W/m²")
        page.locator("#start").click()
        expect(page.locator("#recorded")).to_contain_text("north · 150")
    ((flux, rule, channel, duration, basis),) = rows(
        tmp_path / "unit-3.sqlite", "SELECT flux, rule, channel, duration, basis FROM measurements"
    )
    assert (flux, rule, channel, duration) == (150.4, "dlt934", None, 600)
    assert json.loads(basis)["handhelds"] == {"flux": "flux-meter"}


@pytest.mark.parametrize(
    ("minutes", "fluxes", "flux"),
    [
        (range(11), [100] * 6 + [102] * 5, 102),  # 2 % exactly
        (range(11), [100] * 6 + [102.1] * 5, None),
        (range(10), [100] * 10, None),  # nine minutes
        ([0, 4, 5, 8, 9, 10], [100] * 6, None),  # two readings in the earlier window
        (range(11), [100] * 5 + [120, 120] + [100] * 4, None),  # a gust between the windows
    ],
)
def test_the_hand_rule(minutes, fluxes, flux):
    series = hand_series([(60 * m, q) for m, q in zip(minutes, fluxes, strict=True)], 300, 0.02, 2)
    assert (series.flux if series.is_met else None) == flux
