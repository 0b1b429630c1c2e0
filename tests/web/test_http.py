import asyncio
import http.client
import json
from urllib.parse import urlsplit

import pytest
from prometheus_client.parser import text_string_to_metric_families

from daq.records import Reading, Scan
from tests.support import daq, meter, running, until, write_station

WEB = '[points.a]\nflux = "q"\n[points.b]\nflux = "q"\n[web]\nlisten = "127.0.0.1:0"\n'
JSON = {"Content-Type": "application/json"}


async def request(run, path, body=None, headers=None):
    def exchange():
        connection = http.client.HTTPConnection(urlsplit(run.daemon.web.url).netloc)
        connection.request("GET" if body is None else "POST", path, body, JSON | (headers or {}))
        response = connection.getresponse()
        response.text = response.read().decode()
        connection.close()
        return response

    return await asyncio.to_thread(exchange)


async def test_status_and_metrics_give_the_latest_values(tmp_path):
    body = meter("1h").replace("\nt =", '\n"a\\"b\\\\" =') + WEB + '[steady]\nwindow = "4h"'
    async with running(write_station(tmp_path, body)) as run:
        flux = (await run.quality("q", "good")).value
        assert (await request(run, "/api/points/b/start", "{}")).status == 200
        status = json.loads((await request(run, "/api/status")).text)
        families = {
            f.name: f for f in text_string_to_metric_families((await request(run, "/metrics")).text)
        }
    assert (status["online"], status["simulated"], status["backlog"]) == (True, True, 0)
    assert status["instruments"]["rack"]["readings"]["q"]["value"] == flux
    assert ["progress" in point for point in status["points"].values()] == [False, True]
    values = {sample.labels["channel"]: sample.value for sample in families["daq_value"].samples}
    assert values.keys() == {"q", 'a"b\\'} and values["q"] == flux


@pytest.mark.parametrize(
    ("path", "body", "headers", "code"),
    [
        ("/api/points/a/start", "{}", {"Host": "elsewhere.example"}, 403),
        ("/api/status", None, {"Host": "127.0.0.1.elsewhere.example"}, 403),
        ("/api/points/a/start", "{}", {"Origin": "http://elsewhere.example"}, 403),
        ("/api/points/a/discard", "{}", {"Origin": "http://127.0.0.1:1"}, 403),
        ("/api/points/a/start", "{}", {"Origin": "null"}, 403),
        ("/api/points/a/start", "{}", {"Content-Type": "text/plain"}, 415),
        ("/api/points/a/start", None, {}, 405),
        ("/api/points/a/start", " " * 70_000, {}, 413),
        ("/api/points/a/start", "[1]", {}, 400),
        ("/api/points/a/start", '{"note": 5}', {}, 400),
        ("/api/points/a/history?seconds=1000000000000", None, {}, 400),
        ("/api/points/x/start", "{}", {}, 404),
        ("/api/points", '{"name": 5}', {}, 400),
        ("/page/..%2Fguard.py", None, {}, 404),
    ],
    ids=lambda value: str(value)[:30],
)
async def test_a_request_that_must_be_refused_changes_nothing(tmp_path, path, body, headers, code):
    async with running(write_station(tmp_path, meter() + WEB)) as run:
        response = await request(run, path, body, headers)
    assert response.status == code and json.loads(response.text)["error"]
    assert run.events() == []


async def test_a_token_guards_every_route_and_shows_nowhere(tmp_path):
    (tmp_path / "token").write_text("hunter2\n")
    async with running(write_station(tmp_path, meter() + WEB + 'token_file = "token"')) as run:
        for path in ("/", "/api/status", "/metrics", "/?token=hunter3"):
            assert (await request(run, path)).status == 401
        assert (
            await request(run, "/api/points/a/start", "{}", {"Authorization": "Bearer é"})
        ).status == 401
        cookie = (await request(run, "/?token=hunter2")).getheader("Set-Cookie").split(";")[0]
        for headers in ({"Cookie": cookie}, {"Authorization": "Bearer hunter2"}):
            response = await request(run, "/api/status", None, headers)
            assert response.status == 200 and "hunter2" not in response.text


async def test_a_days_history_is_thinned_and_keeps_its_peaks(tmp_path):
    async with running(write_station(tmp_path, meter() + WEB)) as run:
        now, writer = run.daemon.clock.wall(), run.daemon.writer
        for ago in range(86_000, 0, -1):
            writer.add(
                Scan(
                    now - ago,
                    "rack",
                    {"q": Reading({40_001: 999, 7: -5}.get(ago, 100), "W/m2", 0, "good")},
                )
            )
        await until(lambda: writer.committed >= 86_000)
        history = json.loads((await request(run, "/api/points/a/history?seconds=86400")).text)
    assert 500 < len(history) <= 601
    assert (min(row[1] for row in history), max(row[2] for row in history)) == (-5, 999)


async def test_a_port_that_is_taken_is_one_message(tmp_path):
    async with running(write_station(tmp_path, meter() + WEB)) as run:
        other = write_station(
            tmp_path,
            meter() + WEB.replace("127.0.0.1:0", urlsplit(run.daemon.web.url).netloc),
            "other",
        )
        assert "web.listen" in daq("run", other, "--simulate", status=1).stderr
