"""Retake the screenshots by following each walk-through in a browser.

In the test venv, from the top of the checkout: python -m docs.pictures.retake
It needs chromium and a Chinese font.
"""

import io
import re
import tempfile
from pathlib import Path

from PIL import Image
from playwright.sync_api import expect, sync_playwright

from tests.setup.pages import opened
from tests.support import Process, program
from tests.test_walk_through import WALKS, pasted_objects
from tests.web.test_page import QUIET

HERE = Path(__file__).parent
PRACTICE_POINTS, PRACTICE_PADS = 7, 4


def save(name, png, colours=96):
    picture = Image.open(io.BytesIO(png)).convert("RGB")
    picture.quantize(colours, Image.Quantize.FASTOCTREE).save(HERE / f"{name}.png", optimize=True)


def save_between(page, name, first, last):
    """The part of the page from the top of one element to the foot of another."""
    page.evaluate("scrollTo(0, 0)")
    top, foot = first.bounding_box(), last.bounding_box()
    height = foot["y"] + foot["height"] - top["y"] + 8
    clip = {"x": 0, "y": top["y"] - 4, "width": page.viewport_size["width"], "height": height}
    save(name, page.screenshot(clip=clip, full_page=True), colours=24)


def set_up(tester, language):
    page, steps = tester.page, tester.page.locator("#steps")
    page.set_viewport_size({"width": 1120, "height": 800})
    tester.makes_a_station("unit-3")
    tester.click("#way-wired")
    tester.click("#simulate")
    tester.fills("#new-instrument", model="hioki-lr8450", address="127.0.0.1")
    tester.fills("#new-instrument", input="CH1_1", sensitivity="61.2", surface_input="CH1_2")
    tester.press("connect")
    expect(page.locator(".live", has_text="W/m²")).to_be_visible()
    save_between(page, f"meters.{language}", steps, page.locator(".instrument .key"))
    tester.goes_to("objects")
    tester.pastes(pasted_objects(language))
    tester.click("#new-object summary")
    save_between(page, f"objects.{language}", steps, page.locator("#points"))
    tester.goes_to("ready")
    save_between(page, f"ready.{language}", steps, page.locator("#needs"))


def practise(tester, language):
    tester.goes_to("start")
    tester.press("practise")
    expect(tester.page.locator("h1")).to_have_text("practice")
    page = tester.starts()
    page.set_viewport_size({"width": 1040, "height": 1000})
    page.set_default_timeout(300_000)
    for point in range(PRACTICE_POINTS):
        if point == PRACTICE_PADS:
            expect(page.locator("#count")).to_contain_text(str(point), timeout=300_000)
        page.locator(".chips button").nth(point).click()
        page.locator("#probe").select_option(f"pad{point % PRACTICE_PADS + 1}")
        page.locator("#start").click()
        page.wait_for_timeout(1000)
        if point == 0:
            settling(page, language)
    expect(page.locator("#count")).to_have_text(re.compile("7.*7"), timeout=300_000)


def settling(page, language):
    while page.locator(".card progress").first.evaluate("bar => bar.hidden || bar.value < 0.6"):
        page.wait_for_timeout(200)
    page.evaluate("scrollTo(0, 0)")
    save(f"settling.{language}", page.screenshot())
    if language == "en":
        wide = page.viewport_size
        page.set_viewport_size({"width": 375, "height": 720})
        page.wait_for_timeout(1500)
        save("phone", page.screenshot())
        page.set_viewport_size(wide)


def verdicts(tester, folder, language):
    page = tester.page
    page.goto(tester.reports(folder, "html").as_uri())
    page.set_viewport_size({"width": 900, "height": 800})
    sixth = page.locator("h2", has_text=re.compile("^6 "))
    under_the_table = sixth.locator("xpath=following::table[1]/following::p[1]")
    save_between(page, f"verdict.{language}", sixth, under_the_table)


def board(browser, folder):
    """The README's picture, from the demo."""
    page = browser.new_page(viewport={"width": 1400, "height": 1100}, locale="en")
    with Process("demo", "--web", "--speed", 40, "--dir", folder) as demo:
        demo.wait_for("http://")
        page.goto(url := re.search(r"http://[\d.:]+/", demo.text)[0])

        def start(point, pad):
            page.request.post(f"{url}api/points/{point}/start", data={"probe": f"pad{pad}"})

        for pad, point in enumerate(("steam 1", "wet 1", "front 1"), 1):
            start(point, pad)
        expect(page.locator(".chips button", has_text=re.compile(" 1 · "))).to_have_count(3)
        for pad, point in enumerate(("steam 2", "wet 2", "front 2"), 1):
            start(point, pad)
            page.wait_for_timeout(3500)
        page.locator(".chips button", has_text="steam 2").click()
        page.wait_for_timeout(2500)
        page.evaluate("scrollTo(0, 0)")
        save("../page", page.screenshot())


if __name__ == "__main__":
    for each in WALKS:
        with tempfile.TemporaryDirectory() as scratch, opened(Path(scratch), each) as user:
            set_up(user, each)
            practise(user, each)
            verdicts(user, Path(scratch), each)
    expect.set_options(timeout=120_000)
    with sync_playwright() as playwright, tempfile.TemporaryDirectory() as scratch:
        chromium = playwright.chromium.launch(executable_path=program("chromium"), args=QUIET)
        board(chromium, Path(scratch))
