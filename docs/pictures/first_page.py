"""Retake the README's picture of the report's first page.

In the test venv, from the top of the checkout: python -m docs.pictures.first_page
It needs chromium.
"""

import asyncio
import tempfile
from pathlib import Path

from playwright.sync_api import sync_playwright

from daq.evaluation.output import write_report
from docs.pictures.retake import QUIET, save
from tests.evaluation.mixed_unit import surveyed
from tests.support import program

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        report, store = asyncio.run(surveyed(Path(scratch)))
        write_report(report, path := Path(scratch) / "report.html", store=store)
        with sync_playwright() as playwright:
            chromium = playwright.chromium.launch(executable_path=program("chromium"), args=QUIET)
            page = chromium.new_page(
                viewport={"width": 720, "height": 1200}, device_scale_factor=1.5
            )
            page.goto(path.as_uri())
            box = page.locator(".opening").bounding_box()
            clip = {"x": 0, "y": 0, "width": 720, "height": box["height"] + 2 * box["y"]}
            save("first-page", page.screenshot(clip=clip))
