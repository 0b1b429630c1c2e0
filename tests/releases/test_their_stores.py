"""A store that an earlier release made opens whole today."""

import csv
import json
from statistics import fmean

import pytest

from tests.releases.release import TODAY, walk_station
from tests.support import all_seqs, column, daq, rows, wait_until, write_station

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
    of_a, then = exported(release, store, "--point", "a"), report(release, path)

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
    # The first release did not flag a short window, and a flagged repeat gives way to a clean one.
    counted = [first["flux"]] if release.format == 1 else [first["flux"], second["flux"]]
    last = report(TODAY, path)
    of_both = [m for m in last["measurements"] if m["point"] == "a"]
    assert [m["flux"] for m in of_both] == [first["flux"], second["flux"]]
    assert [m["flux"] for m in of_both if m["counts"]] == counted
    assert last["points"]["a"]["flux"] == pytest.approx(fmean(counted))


def test_a_point_keeps_the_runs_in_which_it_had_a_sensor_of_its_own(tmp_path):
    walk = walk_station(tmp_path).read_text("utf-8").split("\n", 2)[2]
    path = write_station(tmp_path, walk.replace("\nb = ", "\n# b = "))
    path.write_text(path.read_text("utf-8").replace('"0.5s"', '"1h"'), "utf-8")  # so no result
    with TODAY.station(path) as client:
        wait_until(lambda: client.json("api/points/a/history?seconds=60"))
    fixed = column(next(tmp_path.glob("*.sqlite")), "SELECT seq FROM readings ORDER BY seq")
    with TODAY.station(walk_station(tmp_path)) as client:
        other, own = client.measure("b"), client.measure("a")
    seqs = [int(row["seq"]) for row in exported(TODAY, path, "--point", "a")]
    assert fixed and seqs[: len(fixed)] == fixed
    assert other["seq"] < seqs[len(fixed)] < seqs[-1] < own["seq"]
