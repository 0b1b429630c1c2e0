"""From each way of installing to a report. `--long` runs these, and `.ci/windows` the launcher.

Only the making of the bundle asks a package index. All installing is from the bundle's wheels.
"""

import io
import json
import os
import posixpath
import re
import shutil
import signal
import subprocess
import sys
import sysconfig
import venv
import zipfile
from contextlib import contextmanager
from pathlib import Path
from urllib.error import HTTPError
from urllib.parse import urlencode
from urllib.request import HTTPCookieProcessor, ProxyHandler, Request, build_opener

import psutil
import pytest

from offline.bundle import launcher_for
from offline.install import python_in
from tests.support import ON_WINDOWS, PATIENCE, ROOT, Process, column, unix_only, wait_until

TARGET = "windows" if ON_WINDOWS else sysconfig.get_platform()
INSTALLING = 600  # seconds
STATION = "锅炉 1"
PIPE = {"name": "主蒸汽", "shape": "pipe", "diameter_mm": "273", "length": "12"}

pytestmark = pytest.mark.timeout(1200)


def run(*words, **options):
    subprocess.run([*map(str, words)], check=True, **options)


@pytest.fixture(scope="module")
def bundle(request, tmp_path_factory):
    if "DAQ_BUNDLE" in os.environ:
        return Path(os.environ["DAQ_BUNDLE"])
    if not request.config.getoption("--long"):
        pytest.skip("installs the program; needs --long")
    folder = tmp_path_factory.mktemp("stick") / "现场 测试"
    run(sys.executable, ROOT / "start.py", "bundle", "--for", TARGET, "--to", folder)
    return folder


@pytest.fixture(scope="module")
def no_index(bundle, tmp_path_factory):
    tools = tmp_path_factory.mktemp("tools")
    run(sys.executable, "-m", "pip", "download", "-q", "--dest", tools, "hatchling", "editables")
    links = f"{(bundle / 'wheels').as_uri()} {tools.as_uri()}"
    return os.environ | {"PIP_NO_INDEX": "1", "PIP_FIND_LINKS": links}


class Browser:
    def __init__(self, process):
        def address():
            assert process.popen.poll() is None, process.text
            return re.search(r"pages are at (http://127.0.0.1:\d+)(\S+)", process.text)

        self.origin, way_in = wait_until(address, lambda: process.text, INSTALLING).groups()
        self._opener = build_opener(ProxyHandler({}), HTTPCookieProcessor())
        self.page = self.fetch(way_in).decode()

    def fetch(self, path, body=None):
        content = None if body is None else json.dumps(body).encode()
        request = Request(self.origin + path, content, {"Content-Type": "application/json"})
        try:
            with self._opener.open(request, timeout=3 * PATIENCE) as response:
                return response.read()
        except HTTPError as error:
            pytest.fail(f"{path}: {error.code} {error.read().decode()}")

    def ask(self, route, station="", body=None):
        return json.loads(self.fetch(f"/setup/{route}?{urlencode({'station': station})}", body))

    def load_the_page(self):
        """All that it needs comes from this origin, since `fetch` knows no other."""
        left, loaded = re.findall(r'(?:src|href)="(?!data:)([^"]+)"', self.page), set()
        while left:
            if (path := left.pop()) not in loaded:
                loaded.add(path)
                for name in re.findall(r'(?:from|^import) ?"(.+?\.js)"', self.fetch(path).decode()):
                    left.append(posixpath.normpath(posixpath.join(posixpath.dirname(path), name)))
        return loaded


def practise(browser):
    assert browser.ask("practice", body={}) == {"name": "practice"}
    browser.ask("start", "practice", {"simulate": True, "speed": 100})
    assert browser.ask("overview")["running"]["is_simulated"]


def from_nothing_to_a_report(process, stations):
    browser = Browser(process)
    scripts = {f"/page/setup/{each.name}" for each in ROOT.glob("daq/web/page/setup/*.js")}
    assert scripts and scripts <= browser.load_the_page()
    assert json.loads(browser.fetch("/api/words?language=zh")) and browser.ask("offers")["models"]
    browser.ask("ports")
    browser.ask("new", body={"name": STATION})
    version = browser.ask("view", STATION)["draft"]["version"]
    view = browser.ask("change", STATION, {"kind": "objects", "version": version, "rows": [PIPE]})
    assert [each["name"] for each in view["objects"]] == [PIPE["name"]]
    assert (stations / f"{STATION}.toml").exists()
    practise(browser)
    (store,) = stations.glob("practice*.sqlite")
    wait_until(lambda: column(store, "SELECT count(*) FROM readings")[0], lambda: process.text)
    browser.ask("stop", "practice", {})
    assert browser.ask("overview")["running"] is None
    with zipfile.ZipFile(
        io.BytesIO(browser.fetch("/setup/report?station=practice&simulated"))
    ) as d:
        assert b"<w:tbl>" in d.read("word/document.xml")
    assert zipfile.is_zipfile(browser.ask("backup", "practice", {})["file"])
    return browser


def ends_in_order(process, stations, number):
    assert process.stop(number) == 0, process.text
    (store,) = stations.glob("practice*.sqlite")
    assert set(column(store, "SELECT stopped IS NOT NULL FROM runs")) == {True}


@contextmanager
def opened(*command, **options):
    with Process("--no-browser", command=[*map(str, command)], **options) as process:
        try:
            yield process
        finally:
            if process.popen.poll() is None:
                for child in psutil.Process(process.popen.pid).children(recursive=True):
                    child.kill()


@pytest.mark.parametrize("way", ["wheel", "git"])
def test_an_installed_command_leads_to_a_report(way, bundle, no_index, tmp_path):
    (wheel,) = bundle.glob("wheels/heatloss_daq-*.whl")
    wanted = (
        wheel if way == "wheel" else f"heatloss-daq @ git+file://localhost/{str(ROOT).lstrip('/')}"
    )
    venv.create(tmp_path / "venv", with_pip=True)
    python, stations = python_in(tmp_path / "venv"), tmp_path / "我的 测站"
    run(python, "-m", "pip", "install", "-q", "--no-compile", wanted, env=no_index, cwd=tmp_path)
    with opened(python.with_name("daq"), "open", stations, cwd=tmp_path) as process:
        from_nothing_to_a_report(process, stations)
        ends_in_order(process, stations, signal.SIGINT)


@unix_only("a signal to the script itself")
def test_start_py_leads_to_a_report_and_ends_with_its_station(no_index, tmp_path):
    checkout = tmp_path / "源 码"
    run("git", "clone", "-q", ROOT, checkout)
    start = (sys.executable, checkout / "start.py", "open")
    with opened(*start, "--listen", "127.0.0.1:0", cwd=tmp_path, env=no_index) as process:
        practise(from_nothing_to_a_report(process, checkout / "stations"))
        ends_in_order(process, checkout / "stations", signal.SIGTERM)
    with opened(*start, "mine", cwd=tmp_path, env=no_index) as process:
        practise(Browser(process))
        ends_in_order(process, tmp_path / "mine", signal.SIGINT)
    assert not subprocess.check_output(["git", "status", "--short"], cwd=checkout)


def test_the_launcher_installs_once_and_needs_the_stick_only_to_start(bundle, tmp_path):
    (home := tmp_path / "张 三").mkdir()
    stations, stick = home / "heatloss-stations", shutil.copytree(bundle, tmp_path / "U 盘 (1)")
    options = {"env": os.environ | {"HOME": str(home), "USERPROFILE": str(home)}, "cwd": tmp_path}
    shell = ["cmd", "/c", "call"] if ON_WINDOWS else []
    with opened(*shell, stick / launcher_for(TARGET), **options) as process:
        process.wait_for("Installing")
        Browser(process)
        shutil.rmtree(stick / "wheels")
        (stick / "install.py").unlink()
        practise(from_nothing_to_a_report(process, stations))
        ends_in_order(process, stations, signal.SIGINT)
    with opened(*shell, bundle / launcher_for(TARGET), **options) as process:
        browser = Browser(process)
        assert browser.ask("overview")["stations"] == ["practice", STATION]
        assert "Installing" not in process.text
        practise(browser)
        ends_in_order(process, stations, signal.SIGTERM)
