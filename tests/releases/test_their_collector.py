"""An earlier release's collector takes today's messages, and its database is then upgraded."""

import time

import pytest

from tests.collector.test_collector import ask, wait_for_all
from tests.releases.release import RELEASES, TODAY, walk_station
from tests.support import daq, rows, wait_until

MEASURED = "seq, point, flux, note, discarded, survey, uncertainty, unstated, basis, amended"
QUERIES = (
    f"SELECT {MEASURED} FROM measurements ORDER BY seq",
    "SELECT seq, kind, about, data FROM events ORDER BY seq",
)


@pytest.fixture(params=["sqlite", "postgresql"])
def database(request, tmp_path, release, long):
    if request.param == "sqlite":
        return f"sqlite:///{tmp_path / 'plant.db'}"
    if release.format > 1 and not long:
        pytest.skip("only with --long")
    return request.getfixturevalue("postgres").new_database()


def test_a_wrong_point_comes_right_after_the_upgrade(
    release, release_at, broker, database, tmp_path
):
    path = walk_station(tmp_path, f'[mqtt]\nurl = "{broker.url}"\n')
    with TODAY.station(path) as client:
        (store,) = tmp_path.glob("*.sqlite")
        with release.collector(broker, database):
            client.json("api/surveys", {"name": "spring"})
            seq = client.measure("a")["seq"]
            client.json(f"api/measurements/{seq}/amend", {"reason": "Wrong point", "point": "b"})
            wait_until(lambda: ask(database, "SELECT 1 FROM events WHERE kind = 'amended'"))
        assert ask(database, "SELECT * FROM rejected") == []
        if release.format == 1:
            assert ask(database, "SELECT point FROM measurements") == [("a",)]
            assert_verify_gives_the_cure(path, database)
        if release.format == 1 and database.startswith("sqlite"):
            # By way of each release in between. On PostgreSQL it is upgraded in one step.
            for later in list(RELEASES)[1:]:
                with release_at(later).collector(broker, database):
                    assert_verify_gives_the_cure(path, database)
        with TODAY.collector(broker, database):
            wanted = [rows(store, query) for query in QUERIES]
            wait_until(lambda: time.sleep(0.1) or [ask(database, q) for q in QUERIES] == wanted)
            assert ask(database, "SELECT point, survey FROM measurements") == [("b", "spring")]
            wait_for_all(database, "unit", store)
            assert ask(database, "SELECT * FROM daq_incomplete") == []  # so it asks no more
            daq("backup", path, "--to", copy := tmp_path / "copy.db")
            wait_for_all(database, "unit", store)
    assert "unchanged" in daq("verify", copy, "--database", database).text


def assert_verify_gives_the_cure(path, database):
    text = daq("verify", path, "--database", database, status=1).text
    assert "lack fields that an older collector dropped" in text and "daq collect" in text
