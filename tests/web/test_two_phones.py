"""Two phones in a boiler house, where the network comes and goes and the station is killed."""

import io
import random
import re
from collections import Counter
from contextlib import ExitStack, contextmanager, suppress

import pytest
from PIL import Image
from playwright.sync_api import Error, expect, sync_playwright

from tests.support import Process, column, free_port, meter, program, rows, write_station
from tests.web.test_page import QUIET

POINTS = [f"p{n}" for n in range(8)]


class Phone:
    def __init__(self, browser, url, errors, locale="en"):
        self.context = browser.new_context(viewport={"width": 390, "height": 760}, locale=locale)
        self.page, self.loses_answers, self.is_offline = self.context.new_page(), False, False
        self.page.on("pageerror", lambda error: errors.append(error))
        self.page.route(re.compile("/api/(points/.*/(start|details|pictures)|surveys)"), self._pass)
        self.page.goto(url)

    def _pass(self, route):
        with suppress(Error):  # the tab was reloaded meanwhile
            if not self.loses_answers or self.is_offline:
                route.continue_()
                return
            with suppress(Error):
                route.fetch()
            route.abort()

    def set_offline(self, is_offline):
        self.context.set_offline(is_offline)
        self.is_offline = is_offline

    def choose(self, name):
        self.page.locator(".chips button").nth(POINTS.index(name)).dispatch_event("click")
        expect(self.page.locator("#at")).to_have_text(name)

    def survey(self):
        return self.page.locator("#survey").evaluate("e => e.value ?? e.textContent.slice(8)")

    def record(self, flux):
        if not self.page.locator("#typed").count():
            self.page.locator("#start").click()
        self.page.locator("#typed [name=flux]").fill(flux)
        point = self.page.locator("#at").text_content()
        self.page.locator("#start").dblclick()
        asked = self.page.locator("#ask .first")
        while self.page.locator("#drafts button", has_text=point).count():
            if asked.count():  # a repeat that differs
                asked.click()
        self.choose(point)

    def write(self, field, text):
        self.page.locator("#sheet").evaluate("sheet => { sheet.open = true; }")
        self.page.locator(f"#details [name={field}]").fill(text)
        self.page.locator(f"#details [name={field}]").blur()

    def photo(self, content):
        file = {"name": "a.jpg", "mimeType": "image/jpeg", "buffer": content}
        self.page.locator("#camera").set_input_files(file)

    def reload(self):
        self.page.evaluate(
            "import('/page/lib/shelf.js').then(shelf => shelf.changeOutbox(all => all))"
        )  # a finger is slower than the phone's storage
        self.page.reload()

    def answer(self, text):
        self.page.locator("#answer").fill(text)
        self.page.locator("#answer").press("Enter")

    def has_sent_all(self):
        expect(self.page.locator("#unsent")).to_contain_text("✓")


@contextmanager
def crew(folder, count, **options):
    body = meter("1h") + f'[web]\nlisten = "127.0.0.1:{(port := free_port())}"\n'
    path = write_station(folder, body + "".join(f"[points.{name}]\n" for name in POINTS))
    errors = []
    expect.set_options(timeout=60_000)
    with ExitStack() as stack:

        def run():
            daemon = stack.enter_context(Process("run", path, "--simulate"))
            daemon.wait_for("the page is at")
            return daemon

        daemon, playwright = run(), stack.enter_context(sync_playwright())
        browser = playwright.chromium.launch(executable_path=program("chromium"), args=QUIET)
        url = f"http://127.0.0.1:{port}/"
        yield daemon, run, [Phone(browser, url, errors, **options) for _ in range(count)]
    assert errors == []


def picture(number):
    Image.new("RGB", (40 + number, 30), "teal").save(saved := io.BytesIO(), "JPEG")
    return saved.getvalue()


@pytest.mark.timeout(600)
def test_every_entry_is_stored_once_on_its_own_point_and_survey(tmp_path, long):
    count = 200 if long else 50
    chance, made, mishaps = random.Random(28), Counter(), Counter()
    with crew(tmp_path, 2) as (daemon, run, phones):
        phones[0].page.request.post(f"{phones[0].page.url}api/surveys", data={"name": "s0"})
        for phone in phones:
            expect(phone.page.locator("#survey")).to_contain_text("s0")
        for number in range(1, count + 1):
            phone, point = chance.choice(phones), chance.choice(POINTS)
            if number % 70 == 15:  # the other phone hears of it only later
                phones[1].set_offline(True)
                phones[0].page.locator("#new-survey").click()
                phones[0].answer(f"s{number}")
                expect(phones[0].page.locator("#survey")).to_have_value(f"s{number}")
            elif number % 50 == 30:
                daemon.kill()
            elif number % 50 == 36:
                daemon = run()
            mishap = chance.choice(["network", "answers", "reload", *[None] * 9])
            if mishap == "network":
                phone.set_offline(not phone.is_offline)
            elif mishap == "answers":
                phone.loses_answers = not phone.loses_answers
            elif mishap == "reload" and daemon.popen.poll() is None:
                phone.set_offline(False)  # without a network there is no page to load
                phone.reload()
            mishaps[mishap] += 1
            phone.choose(point)
            survey, kind = phone.survey(), chance.choice(["result", "note", "note", "photo"])
            if kind == "result":
                phone.record(f"{number},5")
            elif kind == "note":
                phone.write("note", f"{number}")
            else:
                phone.photo(picture(number))
            made[kind, number, point, frozenset({survey, phone.survey()})] += 1
        for phone in phones:
            phone.set_offline(False)
            phone.loses_answers = False
        for phone in phones:
            phone.has_sent_all()

    store = tmp_path / "unit.simulated.sqlite"
    results = rows(store, "SELECT 'result', flux - 0.5, point, survey FROM measurements")
    photos = [
        ("photo", Image.open(io.BytesIO(content)).width - 40, *place)
        for content, *place in rows(store, "SELECT content, point, survey FROM pictures")
    ]
    notes = rows(
        store,
        """SELECT 'note', CAST(json_extract(data, '$.note') AS INTEGER), source, coalesce(
            (SELECT survey FROM measurements WHERE seq = about), json_extract(data, '$.survey'),
            (SELECT source FROM events WHERE kind = 'survey-started' AND seq < e.seq
                ORDER BY seq DESC))
        FROM events e WHERE kind IN ('details', 'amended')""",
    )
    stored = sorted([*results, *photos, *notes], key=lambda row: row[1])
    assert [row[:3] for row in stored] == [entry[:3] for entry in made]
    assert all(row[3] in entry[3] for row, entry in zip(stored, made, strict=True))
    assert len(mishaps) == 4 and column(store, "SELECT sum(cut_short) FROM runs") == [count // 50]
    late = "SELECT count(*) FROM events WHERE json_extract(data, '$.survey') IS NOT NULL"
    assert column(store, late)[0] > 0


def test_the_page_says_what_is_unsent_refused_and_changed_twice_in_its_language(tmp_path):
    store = tmp_path / "unit.simulated.sqlite"
    with crew(tmp_path, 2, locale="ru") as (_, _, (one, two)):
        one.record("1400")
        expect(two.page.locator(".chips button").first).to_contain_text("1400")
        two.set_offline(True)
        for phone, text in ((one, "4,5"), (two, "0,3")):
            phone.choose("p0")
            phone.write("wind", text)
        expect(two.page.locator("#unsent")).to_contain_text("Не отправлено: 1")
        one.has_sent_all()
        two.set_offline(False)
        for phone in (one, two):
            expect(phone.page.locator("#conflicts")).to_contain_text("Сейчас «0,3», было «4,5»")
        one.write("flux", "14о")
        expect(one.page.locator("#details")).to_contain_text("это не число")
        one.write("flux", "140")
        one.write("wind", "900")
        expect(one.page.locator(".refused")).to_contain_text("такого значения не бывает")
        one.reload()
        expect(one.page.locator(".refused")).to_contain_text("Ветер 900")
        expect(one.page.locator("#unsent")).not_to_contain_text("✓")
        assert one.page.evaluate("document.documentElement.scrollWidth") <= 390
    assert rows(store, "SELECT flux, wind FROM measurements") == [(140, 0.3)]


def test_what_is_entered_for_a_typed_result_or_after_a_move_goes_with_that_one(tmp_path):
    store = tmp_path / "unit.simulated.sqlite"
    with crew(tmp_path, 2) as (_, _, (one, two)):
        one.choose("p1")
        one.record("144")
        one.choose("p0")
        one.has_sent_all()
        expect(one.page.locator(".chips button").nth(1)).to_contain_text("144")
        one.set_offline(True)
        one.write("note", "first")
        one.photo(picture(1))
        one.page.locator("#typed [name=wind]").fill("0,1")
        one.record("131")
        one.choose("p0")
        one.page.locator("#start").click()
        one.write("note", "second")
        one.photo(picture(2))
        one.record("133")
        one.choose("p1")
        one.page.get_by_role("button", name="Wrong point").click()
        one.page.locator("#target").select_option("p2")
        one.answer("wrong label")
        one.choose("p2")
        one.write("note", "moved")
        two.choose("p0")
        two.write("note", "of the other phone")
        two.record("137")
        two.has_sent_all()
        one.set_offline(False)
        one.has_sent_all()
        assert one.page.locator("#conflicts, #refusal").count() == 0
    assert rows(store, "SELECT point, flux, wind, note FROM measurements ORDER BY flux") == [
        ("p0", 131, 0.1, "first"),
        ("p0", 133, 0.1, "second"),  # the wind carries over
        ("p0", 137, None, "of the other phone"),
        ("p2", 144, None, "moved"),
    ]
    taken = "SELECT content, flux FROM pictures JOIN measurements ON seq = measurement ORDER BY id"
    assert rows(store, taken) == [(picture(1), 131), (picture(2), 133)]
