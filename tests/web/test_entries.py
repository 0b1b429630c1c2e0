"""What a tester enters, through the routes: at any time, late, twice, and over a restart."""

import asyncio
import csv
import json
import sqlite3
import urllib.error
import urllib.request
from contextlib import asynccontextmanager, closing

import pytest

from tests.support import STILL, column, daq, meter, rows, running, until, write_station
from tests.web.test_page import jpeg

PLANT = """
[web]
listen = "127.0.0.1:0"
[steady]
window = "1h"
[probes.pad]
flux = "q"
[objects.wall]
shape = "wall"
medium = 400
location = "indoors"
[points.a]
object = "wall"
area = 4
where = "behind the ladder"
[points.b]
object = "wall"
area = 4
"""
TYPED = {"flux": 140, "surface": 33, "ambient": 20}


class Phone:
    def __init__(self, run):
        self.run, self.store = run, run.store

    async def ask(self, path, body=None, method=None, key=None, status=200):
        is_file = isinstance(body, bytes)
        headers = {"Content-Type": "image/jpeg" if is_file else "application/json"}
        headers |= {"Idempotency-Key": key} if key else {}
        data = body if is_file or body is None else json.dumps(body).encode()

        def exchange():
            request = urllib.request.Request(self.run.daemon.web.url + path, data, headers)
            request.method = method or request.get_method()
            try:
                with urllib.request.urlopen(request) as response:
                    return response.status, response.read()
            except urllib.error.HTTPError as refusal:
                return refusal.status, refusal.read()

        found, content = await asyncio.to_thread(exchange)
        assert found == status, content
        return content if path.startswith("report") and found == 200 else json.loads(content)

    async def act(self, point, action, key=None, status=200, **body):
        return await self.ask(f"api/points/{point}/{action}", body, key=key, status=status)

    async def patch(self, point, key=None, status=200, **body):
        return await self.ask(f"api/points/{point}/details", body, "PATCH", key, status)

    async def photo(self, point, query="", key=None):
        return (await self.ask(f"api/points/{point}/pictures{query}", jpeg(), key=key))["id"]

    async def start(self, point, **body):
        """The visit's seq."""
        key = f"start {self.run.daemon.writer.next_seq}"
        return (await self.act(point, "start", key, **body))["seq"]

    async def settle(self):
        """End the running visits with a result, as the rule would after its hours."""
        survey, before = self.run.survey, self.run.daemon.clock.monotonic()
        reading = await self.run.quality("q", "good")
        for second in range(0, 7300, 2):
            survey.take("rack", before + second, {"q": reading})
        await until(lambda: not survey.observed)
        await self.run.daemon.writer.caught_up()

    def measured(self, columns):
        return rows(self.store, f"SELECT {columns} FROM measurements ORDER BY seq")


@asynccontextmanager
async def phone_at(folder, plant=PLANT):
    async with running(write_station(folder, STILL + meter("10min") + plant)) as run:
        yield Phone(run)


async def test_a_wind_or_a_corrected_value_on_a_finished_point_counts_with_its_flags(tmp_path):
    async with phone_at(tmp_path) as phone:
        await phone.start("a", **TYPED | {"flux": 1400})
        assert phone.measured("flux, flags") == [(1400, "typed,implausible")]
        await phone.patch("a", flux=140)
        await phone.patch("a", wind=4.5)
        assert phone.measured("flux, wind, flags") == [(140, 4.5, "typed,wind")]
        await phone.patch("a", wind=None)
        assert phone.measured("flux, wind, flags") == [(140, None, "typed")]
        (seq,), live = column(phone.store, "SELECT seq FROM measurements"), "api/objects"
        await phone.ask(f"api/measurements/{seq}/amend", {"reason": "misread", "flux": 150})
        refusal = await phone.patch("a", flux=None, surface=None, status=400)
        assert refusal["code"] == "no_value_left"
        assert (await phone.ask(live))["wall"]["flux"] == 150
    assert column(phone.store, "SELECT flux FROM measurement_log") == [1400]
    daq("report", tmp_path / "unit.toml", "--to", tmp_path / "r.json")
    assert json.loads((tmp_path / "r.json").read_text("utf-8"))["objects"]["wall"]["flux"] == 150


async def test_a_sensors_value_cannot_be_typed_over(tmp_path):
    async with phone_at(tmp_path) as phone:
        await phone.start("a")
        assert (await phone.patch("a", flux=1, status=400))["code"] == "is_wired"
        await phone.settle()
        assert (await phone.patch("a", flux=1, status=400))["code"] == "is_wired"


async def test_one_phones_note_leaves_the_others_wind_alone(tmp_path):
    async with phone_at(tmp_path) as phone:
        await phone.start("a")
        await phone.patch("a", wind=4.5, phone="one")
        await phone.patch("a", note="loose\0cladding", phone="two")
        await phone.settle()
        ((wind, note, flags),) = phone.measured("wind, note, flags")
        assert (wind, note) == (4.5, "loose\ufffdcladding") and "wind" in flags.split(",")
        await phone.patch("a", note="after\0wards", was={"note": note})
        assert phone.measured("note") == [("after\ufffdwards",)]
        assert (await phone.ask("api/board"))["plan"]["conflicts"] == []


@pytest.mark.parametrize("second", [{"was": {"wind": None}}, {"phone": "two"}])
async def test_two_phones_on_one_field_are_told_and_both_values_stay(tmp_path, second):
    async with phone_at(tmp_path) as phone:
        await phone.patch("a", wind=4.5, phone="one")
        await phone.patch("a", wind=0.3, **second)
        (told,) = (await phone.ask("api/board"))["plan"]["conflicts"]
    assert (told["point"], told["field"], told["values"]) == ("a", "wind", [4.5, 0.3])
    winds = "SELECT json_extract(data, '$.wind') FROM events WHERE kind = 'details'"
    assert column(phone.store, winds) == [4.5, 0.3]


async def test_entries_outlast_a_restart_a_rename_and_a_visit_without_result(tmp_path):
    async with phone_at(tmp_path) as phone:
        await phone.patch("a", note="waiting")
        await phone.start("a", tester="李")
        await phone.patch("a", wind=0.2)
        await phone.photo("a")
    renamed = PLANT.replace("[points.a]", '[points.c]\nformerly = "a"')
    async with phone_at(tmp_path, renamed) as phone:
        await phone.patch("a", weather="dry")
        await phone.start("c")
        await phone.settle()
        await phone.start("c", **TYPED)
    assert phone.measured("point, note, tester, wind, weather") == [
        ("c", "waiting", "李", 0.2, "dry"),
        ("c", None, None, None, None),
    ]
    assert rows(phone.store, "SELECT measurement FROM pictures") == phone.measured("seq")[:1]


async def test_a_photo_stays_with_its_own_survey_and_visit(tmp_path):
    async with phone_at(tmp_path) as phone:
        await phone.photo("a")
        await phone.act("a", "skip", reason="no scaffold")
        await phone.start("b", **TYPED)
        visit = await phone.start("b")
        await phone.act("b", "stop")
        await phone.photo("b", f"?visit={visit}")
        await phone.ask("api/surveys", {"name": "2027"})
        await phone.start("a", **TYPED)
        await phone.start("b", **TYPED)
    placed = rows(phone.store, "SELECT point, survey, measurement FROM pictures")
    assert placed == [("a", None, None), ("b", None, None)]


async def test_a_late_entry_finds_its_visit_in_an_earlier_survey(tmp_path):
    async with phone_at(tmp_path) as phone:
        await phone.ask("api/surveys", {"name": "2026"})
        first = await phone.start("a")
        await phone.settle()
        await phone.start("a", **TYPED)
        typed_at = phone.run.daemon.clock.wall() - 3600
        await phone.ask("api/surveys", {"name": "2027"})
    async with phone_at(tmp_path) as phone:
        await phone.start("b")
        await phone.patch("a", note="late", survey="2026", visit=first)
        await phone.photo("a", f"?survey=2026&visit={first}")
        await phone.start("b", **TYPED, survey="2026", time=typed_at)
        assert [point.name for point in phone.run.survey.observed] == ["b"]
        await phone.ask("api/surveys", {"name": "2026", "resume": True})
        assert (await phone.ask("api/status"))["points"]["b"]["state"] == "done"
    assert phone.measured("point, survey, note") == [
        ("a", "2026", "late"),
        ("a", "2026", None),
        ("b", "2026", None),
    ]
    assert phone.measured("time")[2] == (typed_at,)
    assert rows(phone.store, "SELECT measurement FROM pictures") == phone.measured("seq")[:1]
    for survey, count in (("2026", 3), ("2027", 0)):
        target = tmp_path / f"{survey}.csv"
        daq("export", phone.store, "--what", "measurements", "--survey", survey, "--to", target)
        assert len(list(csv.DictReader(target.read_text("utf-8-sig").splitlines()))) == count


async def test_a_late_typed_result_or_skip_leaves_a_running_visit_alone(tmp_path):
    async with phone_at(tmp_path) as phone:
        await phone.start("a", note="of the probe")
        await phone.start("a", **TYPED, time=phone.run.daemon.clock.wall())
        assert (await phone.act("a", "skip", status=400, visit=0))["code"] == "visited_since"
        await phone.settle()
    assert phone.measured("rule, note") == [("typed", None), ("dlt934", "of the probe")]


async def test_a_key_acts_once_also_at_the_same_moment_and_after_a_restart(tmp_path):
    async with phone_at(tmp_path) as phone:
        taps = await asyncio.gather(*(phone.act("a", "start", "one", **TYPED) for _ in range(4)))
        await phone.act("a", "start", "two", **TYPED)
        discarded = await phone.act("a", "discard", "three", reason="twice")
        picture = await phone.photo("a", key="four")
        refusal = await phone.act("b", "discard", "five", 400, reason="nothing yet")
        await phone.start("b", **TYPED)
    async with phone_at(tmp_path) as phone:
        assert [await phone.act("a", "start", "one", **TYPED)] * 4 == taps
        assert await phone.act("a", "discard", "three", reason="twice") == discarded
        assert await phone.photo("a", key="four") == picture
        assert await phone.act("b", "discard", "five", 400, reason="nothing yet") == refusal
        await phone.act("b", "start", "one", 422, **TYPED)
    assert phone.measured("point, discarded") == [("a", None), ("a", "twice"), ("b", None)]
    assert column(phone.store, "SELECT id FROM pictures") == [picture]


async def test_a_blocked_store_never_answers_ok_to_a_key(tmp_path):
    async with phone_at(tmp_path) as phone:
        with closing(sqlite3.connect(phone.store, isolation_level=None)) as other:
            other.execute("BEGIN IMMEDIATE")
            for _ in range(2):
                await phone.act("a", "start", "one", 503, **TYPED)
        await until(lambda: not phone.run.daemon.writer.problem)
        await phone.act("a", "start", "one", **TYPED)
        assert phone.measured("flux") == [(140,)]


async def test_a_new_survey_is_undone_and_the_page_knows_the_last_one(tmp_path):
    async with phone_at(tmp_path) as phone:
        await phone.start("a", **TYPED)
        kept, wrong = await phone.photo("a"), await phone.photo("a")
        await phone.ask(f"api/pictures/{wrong}/discard", {"reason": "my boots"})
        await phone.ask("api/surveys", {"name": "slip"})
        board = await phone.ask("api/board?point=a")
        assert board["earlier"] == {"survey": None, "flux": 140, "surface": 33, "photo": kept}
        assert board["plan"]["points"][0]["where"] == "behind the ladder"
        await phone.ask("api/surveys", {"name": "slop", "resume": True}, status=400)
        await phone.start("a", **TYPED | {"flux": 130})
        assert (await phone.ask("report?format=xlsx&against="))[:2] == b"PK"
        await phone.ask("report?against=/elsewhere.sqlite", status=400)
        await phone.ask("api/surveys", {"name": None, "resume": True})
    async with phone_at(tmp_path) as phone:
        await phone.start("b", **TYPED | {"flux": 150})
        assert (await phone.ask("api/objects"))["wall"]["flux"] == 145
    daq("report", tmp_path / "unit.toml", "--to", tmp_path / "r.json")
    report = json.loads((tmp_path / "r.json").read_text("utf-8"))
    assert report["objects"]["wall"]["flux"] == 145
    assert report["measurements"][0]["pictures"] == [{"id": kept, "kind": "photo"}]
    assert column(phone.store, "SELECT discarded FROM pictures") == [None, "my boots"]
