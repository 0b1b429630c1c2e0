"""Retake the screenshots by following each walk-through in a browser.

In the test venv, from the top of the checkout: python -m docs.pictures.retake
It needs chromium and a Chinese font.
"""

import io
import re
import tempfile
import tomllib
from pathlib import Path

from PIL import Image
from playwright.sync_api import expect, sync_playwright

from tests.support import Process, daq, free_port, program

HERE = Path(__file__).parent
WALKS = {"en": ("walk-through.md", "acceptance"), "zh": ("walk-through.zh.md", "验收")}
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]


def save(name, png):
    picture = Image.open(io.BytesIO(png)).convert("RGB")
    picture.quantize(96, Image.Quantize.FASTOCTREE).save(HERE / f"{name}.png", optimize=True)


def measure(page, language, survey, points):
    page.locator("#new-survey").click()
    page.locator("#answer").fill(survey)
    page.locator("#answer").press("Enter")
    expect(page.locator("#survey")).to_contain_text(survey)
    page.locator(".chips button").first.click()
    page.locator("#probe").select_option("pad")
    page.locator("#start").click()
    while page.locator(".card progress").evaluate("bar => bar.hidden || bar.value < 0.85"):
        page.wait_for_timeout(200)
    save(f"settling.{language}", page.screenshot())
    for done, point in enumerate(points[1:], 1):
        expect(page.locator("#count")).to_contain_text(str(done))
        page.locator(".card button", has_text=point).click()
        expect(page.locator("#point")).to_have_text(point)
        page.locator("#start").click()
    expect(page.locator("#count")).to_have_text(re.compile("4.*4"))
    page.wait_for_timeout(1500)
    save(f"done.{language}", page.screenshot())
    if language == "en":
        page.set_viewport_size({"width": 375, "height": 720})
        page.wait_for_timeout(1500)
        save("phone", page.screenshot())


def save_between(page, name, first, last):
    """The part of the report from the top of one element to the foot of another."""
    top, foot = first.bounding_box(), last.bounding_box()
    height = foot["y"] + foot["height"] - top["y"] + 16
    clip = {"x": 0, "y": top["y"] - 8, "width": page.viewport_size["width"], "height": height}
    save(name, page.screenshot(clip=clip, full_page=True))


def follow(browser, folder, language):
    name, survey = WALKS[language]
    station = re.search(r"(?s)```toml\n(.*?)```", (HERE.parent / name).read_text("utf-8"))[1]
    port = str(free_port())
    (folder / "unit-3.toml").write_text(station.replace("8760", port), "utf-8")
    page = browser.new_page(viewport={"width": 1040, "height": 1000}, locale=language)
    page.set_default_timeout(120_000)
    with Process("run", "unit-3.toml", "--simulate", "--speed", 40, cwd=folder) as run:
        run.wait_for("simulated data")
        page.goto(f"http://127.0.0.1:{port}/")
        measure(page, language, survey, list(tomllib.loads(station)["points"]))
        run.stop()
    print(daq("report", "unit-3.toml", "--to", "r.html", "--language", language, cwd=folder).text)
    page.set_viewport_size({"width": 900, "height": 800})
    page.goto((folder / "r.html").as_uri())
    sixth, appendix = page.locator("h2", has_text=re.compile("^6 ")), page.locator("h2").last
    seventh = page.locator("h2", has_text=re.compile("^7 "))
    save_between(page, f"verdict.{language}", sixth, seventh.locator("xpath=preceding::p[1]"))
    save_between(page, f"sign.{language}", appendix, page.get_by_text("______").last)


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
    expect.set_options(timeout=120_000)
    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=program("chromium"), args=QUIET)
        with tempfile.TemporaryDirectory() as scratch:
            board(chromium, Path(scratch))
        for each in WALKS:
            with tempfile.TemporaryDirectory() as scratch:
                follow(chromium, Path(scratch), each)
