"""A program that was written for an earlier release's routes gets the answers that it knows."""

import json
import time

import pytest
from prometheus_client.parser import text_string_to_metric_families

from tests.releases.release import TODAY, walk_station

READ = ("status", "measurements", "events", "objects", "surveys")
ACTS = (
    ("api/points/b/start", {"tester": "李"}),
    ("api/points/b/skip", {"reason": "no ladder"}),
    ("api/points/b/details", {"note": "too late"}),
    ("api/points/nowhere/start", {}),
    ("api/points", {"name": "c", "object": "pipe"}),
    ("api/points/c/start", {"flux": 90}),
    ("api/points/c/discard", {"reason": "a slip"}),
    ("api/points/c/start", {"flux": 190, "surface": 40, "ambient": 20}),
    ("api/surveys", {"name": ""}),
    ("api/points/a/history?seconds=0", None),
)
# These differ from run to run, so only their type is compared.
VARYING = {
    "time", "seq", "about", "store", "polls", "missed", "buffered", "duration", "basis", "message",
}  # fmt: skip
NOISY = {"value", "raw", "flux", "surface", "forecast", "converted_flux"}
BY_CHANCE = {"change", "forecast", "uncertainty", "scatter", "drift", "reason"}


def session(release, folder):
    with release.station(walk_station(folder)) as client:
        client.measure("a")
        seen = {"history": client.json("api/points/a/history?seconds=60")}
        seen["codes"] = {
            (n, path): client.ask(path, body)[0] for n, (path, body) in enumerate(ACTS)
        }
        time.sleep(0.6)  # the first release answered before its commit
        for name in (each for each in READ if client.ask(f"api/{each}")[0] == 200):
            seen[name] = client.json(f"api/{name}")
        families = text_string_to_metric_families(client.ask("metrics")[1])
        seen["metrics"] = {
            (f.type, sample.name, *sorted(sample.labels)) for f in families for sample in f.samples
        }
    return seen


@pytest.fixture(scope="module")
def today(tmp_path_factory):
    return session(TODAY, tmp_path_factory.mktemp("today"))


def assert_kept(then, now, place):
    name = place.rpartition(".")[2]
    if isinstance(then, dict):
        assert then.keys() <= now.keys(), place
        for key in then:
            assert_kept(then[key], now[key], f"{place}.{key}")
    elif isinstance(then, list) and then and isinstance(then[0], dict):
        for pair in zip(then, now, strict=True):
            assert_kept(*pair, place)
    elif name == "data" and then:  # JSON in a column of text
        assert_kept(json.loads(then), json.loads(now), f"{place}.json")
    elif name in BY_CHANCE:
        assert None in (then, now) or type(then) is type(now), place
    elif name in VARYING:
        assert type(then) is type(now), place
    elif name in NOISY and isinstance(then, int | float):  # "flux" may also name a channel
        assert now == pytest.approx(then, rel=0.05), place
    else:
        assert now == then, place


def without_flag(answer, flag):
    if isinstance(answer, list):
        return [without_flag(each, flag) for each in answer]
    if not isinstance(answer, dict):
        return answer
    found = {key: without_flag(value, flag) for key, value in answer.items()}
    if isinstance(flags := found.get("flags"), list):
        found["flags"] = [each for each in flags if each != flag]
    elif flags == flag:  # a view has them as text
        found["flags"] = ""
    return found


def test_its_client_gets_every_field_with_its_meaning(release, today, tmp_path):
    then = session(release, tmp_path)
    if release.format == 1:  # it had no flag for a window as short as ours
        today = without_flag(today, "nonstandard")
    for act, code in then["codes"].items():
        is_later = act[1] == "api/surveys" and release.format == 1
        assert is_later or today["codes"][act] == code, act
    assert then["metrics"] <= today["metrics"]
    for name in then.keys() & READ:
        assert_kept(then[name], today[name], name)
    assert today["history"][-1][1:] == pytest.approx(then["history"][-1][1:], rel=0.05)


def test_the_history_of_a_walked_point_is_no_longer_than_was_asked(tmp_path):
    path = walk_station(tmp_path)
    path.write_text(path.read_text("utf-8").replace('"0.5s"', '"1.2s"'), "utf-8")
    with TODAY.station(path) as client:
        result = client.measure("a")
        client.json("api/points/b/start", {})  # its readings are not a's
        time.sleep(0.4)
        asked, page, long = (
            [row[0] for row in client.json(f"api/points/a/history?seconds={query}")]
            for query in ("1", "1&visit=whole", "60")
        )
    assert page == long and page[-1] - page[0] > 2
    assert page[-1] == pytest.approx(result["time"], abs=0.06)
    assert asked == [each for each in page if each >= page[-1] - 1]
