"""A crew's day, in a real browser at a phone's width."""

import io
import json
import re
from contextlib import ExitStack

import pytest
from PIL import Image
from playwright.sync_api import expect, sync_playwright

from daq.clock import Clock
from daq.station.loading import load_station
from simulators.world import World
from tests.collector.test_collector import ask, collector
from tests.mqtt.listening import Subscriber
from tests.support import Process, daq, free_port, meter, program, rows, wait_until, write_station

QUIET = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
]
POINTS = ['#3机组 <b>+12.6m/"东"', *(f"测点{n}" for n in range(2, 13))]
PADS = ["pad1", "pad2", "pad3", "pad4"]
SHOWN = "seq, point, flux, probe, survey, note, discarded, amended"


def crew_station(folder, more=""):
    body = '[instruments.rack]\ndriver = "modbus"\nport = "tcp://127.0.0.1:1"\nevery = "5s"\n'
    body += 'channels.air = { register = 0, type = "float32", unit = "degC" }\n'
    for n in range(1, 5):
        body += f'channels.q{n} = {{ register = {4 * n - 2}, type = "float32", unit = "W/m2" }}\n'
        body += f'channels.t{n} = {{ register = {4 * n}, type = "float32", unit = "degC" }}\n'
    body += '[survey]\nambient = "air"\n[test.accuracy]\nflux = "5%"\nindicator = "1%"\n'
    body += "".join(f'[probes.pad{n}]\nflux = "q{n}"\nsurface = "t{n}"\n' for n in range(1, 5))
    for thing, conductivity in (("炉墙", 0.06), ("主汽管", 0.13)):
        body += f'[objects."{thing}"]\nshape = "wall"\nmedium = 300\nthickness_mm = 150\n'
        body += f"emissivity = 0.9\nsimulate = {{ conductivity = {conductivity} }}\n"
    for n, name in enumerate(POINTS):
        body += f"[points.'{name}']\nobject = '{'炉墙' if n < 8 else '主汽管'}'\narea = 4\n"
        body += 'simulate = { mishap = "fallen", after = "3min" }\n' * (n == 2)
    return write_station(folder, body + more)


def jpeg():
    Image.new("RGB", (640, 480), "teal").save(saved := io.BytesIO(), "JPEG")
    return saved.getvalue()


class Crew:
    def __init__(self, page, store):
        self.page, self.store = page, store

    def choose(self, name):
        self.page.locator(".chips button").nth(POINTS.index(name)).click()
        expect(self.page.locator("#at")).to_have_text(name)

    def start(self, name, pad):
        query = "SELECT count(*) FROM events WHERE kind = 'visit-started'"
        before = rows(self.store, query)
        self.choose(name)
        self.page.locator("#probe").select_option(pad)
        self.page.locator("#start").click()
        wait_until(lambda: rows(self.store, query) != before)

    def measured(self, count):
        wait_until(lambda: len(rows(self.store, "SELECT seq FROM measurements")) == count)

    def answer(self, text, point=None):
        if point:
            self.page.locator("#target").select_option(point)
        self.page.locator("#answer").fill(text)
        self.page.locator("#answer").press("Enter")


@pytest.mark.timeout(400)
def test_four_pads_leapfrog_twelve_points_in_chinese(tmp_path, broker):
    more = f'[mqtt]\nurl = "{broker.url}"\n[web]\nlisten = "127.0.0.1:{free_port()}"\n'
    path, store, errors = crew_station(tmp_path, more), tmp_path / "unit.simulated.sqlite", []
    database = f"sqlite:///{tmp_path}/plant"
    expect.set_options(timeout=60_000)
    with ExitStack() as stack:

        def run(speed):
            daemon = stack.enter_context(Process("run", path, "--simulate", "--speed", speed))
            daemon.wait_for("the page is at")
            return daemon

        subscriber = stack.enter_context(Subscriber(broker))
        stack.enter_context(collector(broker, database))
        daemon, playwright = run(1), stack.enter_context(sync_playwright())
        browser = playwright.chromium.launch(executable_path=program("chromium"), args=QUIET)
        page = browser.new_page(viewport={"width": 375, "height": 720}, locale="zh-CN")
        page.on("pageerror", lambda error: errors.append(error))
        page.goto(re.search(r"http://\S+", daemon.text)[0])
        crew, verdict = Crew(page, store), page.locator("#verdict")

        # A busy pad is asked about, and a visit is cut short by a kill.
        crew.start(POINTS[0], "pad1")
        crew.choose(POINTS[1])
        page.locator("#probe").select_option("pad1")
        page.locator("#start").click()
        expect(page.locator("#question")).to_contain_text(f"pad1 正在测量 {POINTS[0]}")
        page.get_by_role("button", name="取消").click()
        daemon.kill()
        expect(page.locator("#gone")).to_be_visible()
        daemon = run(200)
        crew.choose(POINTS[0])
        expect(verdict).to_have_text("↺ 测量被中断")

        # The twelfth is started under the eleventh's name, a second time.
        for lap in range(3):
            for pad, name in zip(PADS[lap:] + PADS[:lap], POINTS[4 * lap :], strict=False):
                if name == POINTS[11]:
                    crew.measured(11)
                    name = POINTS[10]
                crew.start(name, pad)
            crew.measured(4 * lap + 4)
        expect(page.locator("#results li")).to_have_count(2)
        page.locator("#results li").first.get_by_role("button", name="更正测点").click()
        crew.answer("<i>选错了</i>", POINTS[11])
        expect(page.locator("#results li")).to_have_count(1)

        crew.choose(POINTS[2])
        expect(verdict).to_have_text("✗ 结果无效")
        expect(page.locator("#flags")).to_contain_text("传感器已脱落")
        expect(page.locator("#count")).to_have_text("已完成 11 / 12")
        crew.start(POINTS[2], "pad2")
        photo = {"name": "a.jpg", "mimeType": "image/jpeg", "buffer": jpeg()}
        page.locator("#camera").set_input_files(photo)
        expect(page.locator("#results li").first.locator("img")).to_be_visible()
        expect(page.locator("#count")).to_have_text("已完成 12 / 12")
        page.get_by_text("记录表", exact=True).click()
        page.get_by_label("备注").fill("<script>松动</script>")
        page.get_by_label("备注").blur()
        expect(page.locator("#results li").first).to_contain_text("<script>松动</script>")
        expect(page.locator(".object h3")).to_have_text(["✓ 炉墙", "▲ 主汽管"])
        chips = page.locator(".chips button").all_text_contents()
        for name in ("#start", "#take-photo"):
            box = page.locator(name).bounding_box()
            assert box["y"] > 600 and box["x"] + box["width"] <= 375
        assert page.evaluate("document.documentElement.scrollWidth") <= 375
        assert page.locator("main b, main i, main script").count() == 0

        page.get_by_role("button", name="新建测试").click()
        crew.answer("2027 年")
        expect(page.locator("#count")).to_have_text("已完成 0 / 12")
        crew.start(POINTS[0], "pad3")
        crew.measured(14)
        with page.expect_download() as download:
            page.get_by_role("button", name="报告").click()
            page.get_by_role("button", name="网页").click()
        assert "保温测试报告" in download.value.path().read_text("utf-8")
        stored = rows(store, f"SELECT {SHOWN} FROM measurements ORDER BY seq")
        wait_until(
            lambda: ask(database, f"SELECT {SHOWN} FROM measurements ORDER BY seq") == stored
        )
        assert daemon.stop() == 0 and errors == []

    latest = {point: flux for _, point, flux, _, survey, *_ in stored if survey is None}
    assert chips == [
        f"{chip[0]} {name} · {latest[name]:.0f}" for chip, name in zip(chips, POINTS, strict=True)
    ]
    world = World(load_station(path), Clock())
    for name, flux in latest.items():
        truth = world.surface_at(POINTS[10] if name == POINTS[11] else name).flux
        assert flux == pytest.approx(truth, rel=0.1)
    assert stored[-1][1:5] == (
        POINTS[0],
        pytest.approx(latest[POINTS[0]], rel=0.15),
        "pad3",
        "2027 年",
    )
    heard = {m["seq"]: (topic, m["flux"]) for topic, m in subscriber.messages("measurements")}
    assert {seq: flux for seq, (_, flux) in heard.items()} == {row[0]: row[2] for row in stored}
    assert heard[stored[-1][0]][0] == 'daq/unit/measurements/%233机组 <b>%2B12.6m%2F"东"'
    assert rows(store, "SELECT content FROM pictures") == [(jpeg(),)]


def test_the_tiles_show_what_will_count_and_the_reports_verdict(tmp_path):
    body = meter("1h") + f'[web]\nlisten = "127.0.0.1:{free_port()}"\n'
    body += '[objects.wall]\nshape = "wall"\nmedium = 400\nlocation = "indoors"\n'
    body += "".join(f'[points.{name}]\nobject = "wall"\narea = 4\n' for name in "ab")
    path = write_station(tmp_path, body)
    with Process("run", path, "--simulate") as daemon, sync_playwright() as playwright:
        daemon.wait_for("the page is at")
        browser = playwright.chromium.launch(executable_path=program("chromium"), args=QUIET)
        page, url = browser.new_page(locale="en"), re.search(r"http://\S+/", daemon.text)[0]
        page.goto(url)
        wall, chips = page.locator(".object"), page.locator(".chips button")
        for flux in (150, 160):
            typed = {"flux": flux, "surface": 36, "ambient": 20}
            assert page.request.post(f"{url}api/points/a/start", data=typed).ok
        expect(chips.first).to_have_text("✓ a · 155")
        expect(wall).to_contain_text("Pass so far")
        page.request.post(f"{url}api/points/b/start", data={"surface": 48, "ambient": 20})
        expect(chips.last).to_have_text("▲ b · ≈ 328")  # (9.77 + 0.07·28)·28
        expect(wall).to_contain_text("242 of 215 W/m² · Fail")
        live = page.request.get(f"{url}api/objects").json()["wall"]
        expect(wall.locator(".reason")).to_have_text(live["reason"])
        page.locator("#language").select_option("zh")
        expect(wall.locator(".reason")).to_contain_text("超过允许值")
        daq("report", path, "--to", tmp_path / "r.json")
    reported = json.loads((tmp_path / "r.json").read_text("utf-8"))["objects"]["wall"]
    assert live["verdict"] == "fail" and live == {key: reported[key] for key in live}
