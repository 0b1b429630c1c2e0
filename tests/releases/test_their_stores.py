"""A store that an earlier release made opens whole today."""

import csv
import json

import pytest

from tests.releases.release import TODAY, walk_station
from tests.support import all_seqs, column, daq, rows, write_station

VIEWS = ("readings", "measurements", "events", "runs")


def exported(release, path, *options):
    release.run("export", path, "--to", target := path.with_name("out.csv"), *options)
    with target.open(encoding="utf-8-sig") as file:
        found = list(csv.DictReader(file))
    target.unlink()
    return found


def report(release, path):
    release.run("report", path, "--to", target := path.with_name("out.json"))
    found = json.loads(target.read_text("utf-8"))
    target.unlink()
    return found


def test_its_store_is_exported_reported_and_run_on(release, tmp_path):
    path = walk_station(tmp_path)
    with release.station(path) as client:
        first, _ = client.measure("a", tester="李"), client.measure("b")
        client.json("api/points/b/discard", {"reason": "a draught"})
    (store,) = tmp_path.glob("*.sqlite")
    assert column(store, "PRAGMA user_version") == [release.format]  # so its own code has run
    views = {view: rows(store, f"SELECT * FROM {view}") for view in VIEWS}
    of_a, then = exported(release, path, "--point", "a"), report(release, path)

    assert len(of_a) > 20 and exported(TODAY, path, "--point", "a") == of_a
    now = report(TODAY, path)
    assert now["objects"]["pipe"]["flux"] == then["objects"]["pipe"]["flux"] == first["flux"]
    assert then.keys() <= now.keys() and (now["date"], now["clock"]) == (then["date"], [])
    assert now["measurements"][0]["time"] == then["measurements"][0]["time"]

    with TODAY.station(path) as client:
        second = client.measure("a")
        client.measure("b")
    for view, before in views.items():
        after = [row[: len(before[0])] for row in rows(store, f"SELECT * FROM {view}")]
        assert set(before) <= set(after)
    assert all_seqs(store) == list(range(1, len(all_seqs(store)) + 1))
    daq("verify", path)
    visit = "SELECT max(seq) FROM events WHERE kind = 'visit-started' AND source = 'a'"
    during = f"SELECT seq FROM readings WHERE seq BETWEEN ({visit}) AND {second['seq']} ORDER BY 1"
    found = exported(TODAY, path, "--point", "a")
    assert found[: len(of_a)] == of_a
    assert [int(row["seq"]) for row in found[len(of_a) :]] == column(store, during)
    mean = (first["flux"] + second["flux"]) / 2
    assert report(TODAY, path)["points"]["a"]["flux"] == pytest.approx(mean)


def test_a_point_keeps_the_runs_in_which_it_had_a_sensor_of_its_own(tmp_path):
    walk = walk_station(tmp_path).read_text("utf-8").split("\n", 2)[2]
    path = write_station(tmp_path, walk.replace("\nb = ", "\n# b = "))
    daq("run", path, "--simulate", "--duration", "0.2s")  # too short for a result
    fixed = column(next(tmp_path.glob("*.sqlite")), "SELECT seq FROM readings ORDER BY seq")
    with TODAY.station(walk_station(tmp_path)) as client:
        other, own = client.measure("b"), client.measure("a")
    seqs = [int(row["seq"]) for row in exported(TODAY, path, "--point", "a")]
    assert fixed and seqs[: len(fixed)] == fixed
    assert other["seq"] < seqs[len(fixed)] < seqs[-1] < own["seq"]
