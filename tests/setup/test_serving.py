"""Who may use the set-up routes, and how the station under them starts and ends."""

import http.client
import json
import signal
from contextlib import contextmanager
from urllib.parse import urlencode, urlsplit

import pytest

from daq.setup.folder import Folder
from daq.setup.routes import build_app
from daq.setup.running import Runner
from daq.station.loading import load_station
from tests.daemon.test_endings import assert_committed, powered
from tests.setup.pages import serving
from tests.support import (
    Process,
    column,
    daq,
    free_port,
    meter,
    unix_only,
    wait_until,
    write_station,
)

TOKEN = "the-crews-token"
OF_NO_STATION = ("overview", "offers", "ports", "new", "practice", "stop")


def exchange(address, method, path, body=None, **headers):
    connection = http.client.HTTPConnection(address, timeout=60)
    headers = {"Content-Type": "application/json"} | headers
    connection.request(method, path, json.dumps(body or {}) if method == "POST" else None, headers)
    response = connection.getresponse()
    response.text = response.read().decode(errors="replace")
    connection.close()
    return response


class Browser:
    def __init__(self, url):
        parts = urlsplit(url)
        self.address = parts.netloc
        way_in = exchange(self.address, "GET", f"/?{parts.query}")
        self.cookie = way_in.getheader("Set-Cookie").partition(";")[0]

    def asks(self, method, route, body=None, **query):
        path = f"/setup/{route}?{urlencode({'station': 'unit'} | query)}"
        return exchange(self.address, method, path, body, Cookie=self.cookie)

    def changes(self, kind, **body):
        version = json.loads(self.asks("GET", "overview").text)["version"]
        return self.asks("POST", "change", {"kind": kind, "version": version, **body})


def all_routes(folder):
    routes = build_app(Folder(folder), Runner()).routes
    return [(min(r.methods), r.path.replace("{file:path}", "setup/main.js")) for r in routes]


def crew_station(folder, port):
    (folder / "token.txt").write_text(TOKEN)
    web = f'[web]\nlisten = "127.0.0.1:{port}"\ntoken_file = "token.txt"\n'
    return write_station(folder, web + meter())


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    outside = tmp_path_factory.mktemp("outside")
    write_station(outside, meter(), "other")
    (folder := outside / "stations").mkdir()
    crew_station(folder, free_port())
    with serving(folder) as process:
        yield Browser(process.url), folder


def test_each_route_refuses_another_site_another_host_and_a_crews_token(served):
    browser, folder = served
    own = {"Cookie": browser.cookie}
    strangers = [
        (403, own | {"Origin": "http://example.org"}),
        (403, own | {"Origin": "http://127.0.0.1:8760"}),  # the crew's page
        (403, own | {"Origin": "null"}),
        (403, own | {"Host": "example.org"}),
        (403, own | {"Host": "192.0.2.7"}),
        (401, {}),
        (401, {"Authorization": f"Bearer {TOKEN}", "Cookie": f"daq_token={TOKEN}"}),
        (401, {"Cookie": f"{browser.cookie.partition('=')[0]}={TOKEN}"}),
    ]
    for method, path in all_routes(folder):
        url = f"{path}?station=unit&token={TOKEN}&secret={TOKEN}"
        cases = [*strangers]
        cases += [(403, own | {"Sec-Fetch-Site": "same-site"})] * (path != "/")
        cases += [(415, own | {"Content-Type": "text/plain"})] * (method == "POST")
        for status, headers in cases:
            assert exchange(browser.address, method, url, **headers).status == status, (
                url,
                headers,
            )
    assert browser.asks("GET", "view").status == 200


def test_each_route_refuses_a_path_outside_the_folder(served):
    browser, folder = served
    names = ["../other", "..\\other", str(folder.parent / "other"), "\0"]
    before = sorted(folder.parent.rglob("*"))
    for method, path in all_routes(folder):
        route = path.removeprefix("/setup/")
        for name in names if route != path and route not in OF_NO_STATION else ():
            assert browser.asks(method, route, station=name).status == 404, (route, name)
    for name in names:
        assert browser.asks("POST", "new", {"name": name}).status == 400
        assert browser.asks("GET", "report", against=name).status == 404
    assert (
        exchange(browser.address, "GET", "/page/../static.py", Cookie=browser.cookie).status == 404
    )
    for path, value in [
        (["store", "path"], "../x.sqlite"),
        (["station", "points_file"], "../x.csv"),
        (["test", "limits"], "../x.csv"),
        (["web", "token_file"], "../other.toml"),
        (["instruments", "rack", "visa_library"], "../x.so"),
    ]:
        refused = browser.changes("keys", keys=[{"path": path, "value": value}])
        assert refused.status == 400 and "in the station file itself" in refused.text
    assert sorted(folder.parent.rglob("*")) == before


@unix_only("symbolic links")
def test_a_link_out_of_the_folder_is_no_station(served):
    browser, folder = served
    (folder / "link.toml").symlink_to(folder.parent / "other.toml")
    assert browser.asks("GET", "view", station="link").status == 404


def test_the_pages_are_refused_any_address_but_loopback(tmp_path):
    refused = daq("open", tmp_path, "--no-browser", "--listen", "192.0.2.7:8770", status=2)
    assert "this computer alone" in refused.text


def test_a_station_does_not_serve_them_and_is_not_read_twice(tmp_path):
    path, crew = crew_station(tmp_path, port := free_port()), {"Authorization": f"Bearer {TOKEN}"}
    with Process("run", path) as station, serving(tmp_path) as process:
        station.wait_for("1 instrument")
        for method, route in all_routes(tmp_path):
            if "setup" in route:
                assert exchange(f"127.0.0.1:{port}", method, route, **crew).status == 404
        for route in ("live", "start"):
            assert "another window" in Browser(process.url).asks("POST", route).text


def test_a_running_station_reloads_and_a_stale_change_is_refused(tmp_path):
    path = crew_station(tmp_path, free_port())
    with serving(tmp_path) as process:
        browser, keys = Browser(process.url), [{"path": ["test", "plant"], "value": "North"}]
        assert browser.asks("POST", "start", {"simulate": True}).status == 200
        assert "Stop it first" in browser.asks("POST", "live", {"simulate": True}).text
        assert browser.changes("keys", keys=keys).status == 200
        query = "SELECT seq FROM events WHERE kind = 'reloaded'"
        wait_until(lambda: column(tmp_path / "unit.simulated.sqlite", query))
        stale = {"kind": "keys", "version": "earlier", "keys": keys}
        assert browser.asks("POST", "change", stale).status == 409
        assert process.stop() == 0
    assert load_station(path).test.plant == "North"


def test_a_phone_gets_a_token_that_is_made_once(tmp_path):
    path = write_station(tmp_path, meter())
    with serving(tmp_path) as process:
        browser = Browser(process.url)
        for are_welcome in (True, False, True):
            assert browser.changes("phones", are_welcome=are_welcome).status == 200
            assert load_station(path).web.host == ("0.0.0.0" if are_welcome else "127.0.0.1")
    (file,) = tmp_path.glob("*.txt")
    assert load_station(path).web.token() == file.read_text().strip()
    assert len(file.read_text()) > 20


@pytest.mark.parametrize("ending", ["the button", "Ctrl-C"])
def test_heaters_go_off_and_readings_are_committed(tmp_path, ending):
    @contextmanager
    def start(path, cwd):
        with serving(cwd) as process:
            assert Browser(process.url).asks("POST", "start").status == 200
            yield process

    with powered(tmp_path, start) as process:
        if ending == "Ctrl-C":
            assert process.stop(signal.SIGINT) == 0
        else:
            assert Browser(process.url).asks("POST", "stop").status == 200
    assert_committed(tmp_path)
