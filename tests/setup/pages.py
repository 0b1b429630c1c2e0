"""`daq open` in a real browser. The pictures of the docs are made with this too."""

import re
from contextlib import contextmanager

from playwright.sync_api import expect, sync_playwright

from daq.words import in_language
from tests.support import Process, program
from tests.web.test_page import QUIET

TITLES = "Name|Shape|Width (m)|Height (m)|Length (m)|Diameter (mm)|Medium (°C)|Location|Material"
TITLES += "|Thickness (mm)|Cladding"
WALLS = [
    f"wall {n}|wall|{width}|4|||350|indoors|aluminium-silicate|200|paint"
    for n, width in enumerate((4, 4, 4, 4, 4, 4, 6, 6), 1)
]  # a point for each 4 m²: 36
PIPES = [
    f"{name}|pipe|||6|273|450|indoors|aluminium-silicate|{thickness}|paint"
    for name, thickness in (("steam", 160), ("thin steam", 70))
]  # three sections of four points: 24
PRICES = {"heat": "20", "hours": "8000", "insulation": "900", "cladding": "40"}
PRICES |= {"interest": "8", "years": "10"}


def from_excel(*rows):
    return "".join(row.replace("|", "\t") + "\r\n" for row in (TITLES, *rows))


class Tester:
    """Counts what a user does. A choice from a list is a field."""

    __test__ = False

    def __init__(self, page, language):
        self.page, self.words = page, in_language(language, "page", "setup")
        self.clicks = self.fields = 0

    def click(self, selector):
        self.clicks += 1
        self.page.locator(selector).click()

    def press(self, key, within="body"):
        self.click(f'{within} button:text-is("{self.words[key]}"):visible')
        self.waits()

    def waits(self):
        expect(self.page.locator("#saved[data-state=working]")).to_have_count(0)

    def goes_to(self, step):
        self.click(f"#steps a[href$='step={step}']")
        expect(self.page.locator(f"#steps a[aria-current=step][href$='={step}']")).to_be_visible()

    def enters(self, field, text):
        self.fields += 1
        if field.evaluate("each => each.tagName") == "SELECT":
            field.select_option(text)
        else:
            field.fill(text)
            field.press("Tab")

    def fills(self, within, **texts):
        for name, text in texts.items():
            self.enters(self.page.locator(f"{within} [name={name}]"), text)

    def field(self, *path):
        return self.page.locator(f"""main [data-path='["{'","'.join(path)}"]']""")

    def sets(self, *table, **texts):
        for key, text in texts.items():
            self.enters(self.field(*table, key), text)
        self.waits()

    def pastes(self, text):
        self.click("#paste")
        self.page.evaluate("text => navigator.clipboard.writeText(text)", text)
        self.page.keyboard.press("Control+V")
        self.fields += 1
        expect(self.page.locator("#points")).to_be_visible()

    def makes_a_station(self, name):
        self.fills("form", name=name)
        self.press("make_station")

    def starts(self):
        """Gives the measuring page."""
        self.goes_to("measure")
        self.click("#run")
        with self.page.context.expect_page() as opened:
            self.click("#board")
        return opened.value

    def reports(self, folder, ending="docx"):
        self.goes_to("report")
        if ending != "docx":
            self.fills("#report", format=ending)
        with self.page.expect_download(timeout=120_000) as download:
            self.press("make_report")
        download.value.save_as(target := folder / download.value.suggested_filename)
        return target


@contextmanager
def serving(folder):
    with Process("open", folder, "--no-browser") as process:
        process.wait_for("Ctrl-C")
        process.url = re.search(r"The pages are at (\S+)", process.text)[1]
        yield process


@contextmanager
def opened(folder, language="en"):
    errors, chromium = [], program("chromium")
    expect.set_options(timeout=60_000)
    with serving(folder) as process, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=QUIET)
        context = browser.new_context(
            viewport={"width": 1280, "height": 800},
            locale=language,
            permissions=["clipboard-read", "clipboard-write"],
        )
        context.set_default_timeout(60_000)
        context.on("weberror", lambda error: errors.append(error.error))
        (page := context.new_page()).goto(process.url)
        tester = Tester(page, language)
        tester.process = process
        yield tester
        assert process.stop() == 0
    assert errors == []
