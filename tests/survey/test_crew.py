"""Probes, named surveys and corrections, through HTTP and the terminal."""

import csv
import io
import json
import re
import sqlite3
import urllib.error
import urllib.request
from asyncio import to_thread
from contextlib import closing
from urllib.parse import quote

import pytest
from PIL import Image

from daq.evaluation.record import read_record
from daq.evaluation.report import build_report
from daq.records import Entry, Event, Measurement
from daq.station.loading import load_station
from daq.store.journal import Journal, RunStarted
from daq.survey import history
from daq.terminal.commands import obey
from daq.words import LANGUAGES, own_words
from tests.support import FLAT_OUT, STILL, column, daq, rows, running, until, write_station
from tests.web.test_page import POINTS, crew_station, jpeg

WEB = '[web]\nlisten = "127.0.0.1:0"\n'


async def call(run, path, body=None, kind="application/json"):
    def request():
        data = json.dumps(body).encode() if isinstance(body, dict) else body
        ask = urllib.request.Request(run.daemon.web.url + path, data, {"Content-Type": kind})
        try:
            with urllib.request.urlopen(ask) as answer:
                return answer.status, answer.read()
        except urllib.error.HTTPError as error:
            return error.code, error.read()

    return await to_thread(request)


async def measured(run, name, probe, **more):
    point = run.survey.points[name]
    count = len(point.kept)
    run.survey.start(name, {"probe": probe, **more})
    await until(lambda: len(point.kept) > count)
    return point.kept[-1]


async def report_of(run, survey=None):
    await run.daemon.writer.flush()
    return build_report(
        load_station(run.daemon.station.path), read_record(run.store, survey=survey)
    )


async def test_a_probe_must_be_named_and_a_busy_one_is_asked_about(tmp_path):
    async with running(crew_station(tmp_path, WEB)) as run:
        first, second = (f"api/points/{quote(name, safe='')}/" for name in POINTS[:2])
        for path, body, status, words in (
            (first + "start", {}, 400, "say which probe"),
            (first + "start", {"probe": "pad9"}, 400, "no probe is called"),
            (first + "start", {"probe": "pad1"}, 200, ""),
            (second + "start", {"probe": "pad1"}, 409, "still measuring"),
            (first + "start", {"probe": "pad2"}, 409, "still measuring"),
            (second + "start", {"probe": "pad1", "abandon": True}, 200, ""),
            (first + "stop", {}, 400, "no visit"),
            (second + "stop", {}, 200, ""),
            ("api/measurements/1/amend", {"reason": "x", "note": "y"}, 404, "no measurement"),
            ("api/surveys", {"name": "spring"}, 200, ""),
            ("api/surveys", {"name": "spring"}, 400, "already"),
        ):
            code, text = await call(run, path, body)
            assert (code, words in text.decode()) == (status, True), text
        assert json.loads((await call(run, "api/surveys"))[1])[0]["name"] == "spring"
        assert (await call(run, "labels"))[1].count(b"<svg") == len(POINTS)
    assert column(run.store, "SELECT kind FROM events") == [
        "visit-started", "visit-abandoned", "visit-started", "visit-stopped", "survey-started"
    ]  # fmt: skip


async def test_surveys_are_reported_apart_and_a_point_never_counts_twice(tmp_path):
    path = crew_station(tmp_path)
    async with running(path) as run:
        for line in ("start 2 flux=128", "survey next year", "start 2 flux=283", "start 4 flux=1"):
            assert obey(run.survey, line).endswith("done")
        walls = [(await report_of(run, name))["objects"]["炉墙"] for name in ("", None)]
        assert [(wall["flux"], wall["points"]) for wall in walls] == [
            (128, ["测点2"]),
            (283, ["测点2"]),
        ]
        for line in ('amend 4 accepted=yes reason="beside a valve"', 'set 4 note="seen later"'):
            assert obey(run.survey, line).endswith("done")
        report = await report_of(run)
        assert (
            report["objects"]["炉墙"]["flux"] == 142
            and report["measurements"][1]["note"] == "seen later"
        )
        path.write_text(path.read_text("utf-8").replace("'测点4']", "'四']"), "utf-8")
        report = await report_of(run)
        assert (report["objects"]["炉墙"]["flux"], report["gone_points"]) == (283, ["测点4"])
        path.write_text(
            path.read_text("utf-8").replace("'四']", "'四']\nformerly = '测点4'"), "utf-8"
        )
        assert (await report_of(run))["objects"]["炉墙"]["points"] == ["测点2", "四"]
    assert rows(run.store, "SELECT note FROM measurement_log") == [(None,)] * 3


async def test_a_pad_that_was_not_moved_is_warned_of_and_curves_follow_their_visits(tmp_path):
    path = crew_station(tmp_path, WEB + STILL)
    path.write_text(
        path.read_text("utf-8").replace('"fallen", after = "3min"', '"unmoved"'), "utf-8"
    )
    async with running(path, FLAT_OUT) as run:
        results = [await measured(run, POINTS[n], "pad1") for n in (1, 2, 9)]
        await run.daemon.writer.flush()
        curve = json.loads((await call(run, f"api/points/{quote(POINTS[1])}/history"))[1])
    assert [each.original.flags for each in results] == [(), ("unmoved",), ()]
    assert curve[-1][1] == pytest.approx(results[0].original.flux, rel=0.03)
    daq("export", path, "--point", POINTS[9], "--to", tmp_path / "x.csv")
    with (tmp_path / "x.csv").open(encoding="utf-8-sig") as file:
        found = list(csv.DictReader(file))
    assert {row["channel"] for row in found} == {"q1", "t1", "air"}
    assert all(results[1].seq < int(row["seq"]) < results[2].seq for row in found)


async def test_pictures_have_caps_and_are_in_a_backup(tmp_path):
    Image.new("1", (9000, 9000)).save(huge := io.BytesIO(), "PNG")
    async with running(crew_station(tmp_path, WEB)) as run:
        run.survey.start(POINTS[0], {"flux": 150})
        path = f"api/measurements/{run.survey.points[POINTS[0]].kept[0].seq}/pictures"
        for body, kind, status, words in (
            (b"<svg/>", "image/png", 400, "not a whole JPEG or PNG"),
            (jpeg()[:900], "image/jpeg", 400, "not a whole"),
            (huge.getvalue(), "image/png", 400, "64 megapixels"),
            (jpeg(), "text/plain", 415, "image/jpeg"),
            (jpeg(), "image/jpeg", 200, '"id":1'),
        ):
            code, text = await call(run, path, body, kind)
            assert (code, words in text.decode()) == (status, True), text
        assert await call(run, "api/pictures/1") == (200, jpeg())
    daq("backup", run.store, "--to", tmp_path / "copy")
    assert column(tmp_path / "copy", "SELECT content FROM pictures") == [jpeg()]


async def test_the_load_is_a_channel_that_is_averaged(tmp_path):
    path = crew_station(tmp_path, "[boiler]\nrated_load = 220\n")
    channel = 'channels.load = { register = 40, type = "float32", simulate = { value = 180 } }\n'
    path.write_text(
        path.read_text("utf-8").replace("[survey]\n", f'{channel}[survey]\nload = "load"\n'),
        "utf-8",
    )
    async with running(path, FLAT_OUT) as run:
        found = (await measured(run, POINTS[1], "pad1")).original
    assert found.load == pytest.approx(180) and "load" in found.flags


async def test_ten_warm_heads_on_one_itp2_take_under_an_hour(tmp_path, figures):
    body = '[instruments.h]\ndriver = "itp2"\nport = "GPIB0::1::INSTR"\nchannels.q = {}\n'
    body += '[objects.wall]\nshape = "wall"\nmedium = 400\nthickness_mm = 100\n'
    body += "simulate = { conductivity = 0.09 }\n"  # about 300 W/m²
    for n in range(10):
        head = "rubber" if n % 5 == 4 else "flat"
        body += f'[probes.head{n}]\nflux = "q"\nhead = "{head}"\nrule = "orgres"\n[points.p{n}]\n'
        body += 'object = "wall"\n'
    async with running(write_station(tmp_path, STILL + 'heads = "warm"\n' + body), FLAT_OUT) as run:
        began, heads = run.daemon.clock.wall(), []
        for n in range(10):
            found = (await measured(run, f"p{n}", f"head{n}")).original
            heads.append(run.daemon.acquisition.pollers["h"].session.driver._loop.body_tau)
            assert found.flux == pytest.approx(run.bench.world.surface_at(f"p{n}").flux, rel=0.02)
            assert (found.rule, found.probe, found.flags) == ("orgres", f"head{n}", ())
    figures(f"ten heads: {(found.time - began) / 60:.0f} min at {found.flux:.0f} W/m²")
    assert found.time - began < 3600 and heads == [60, 60, 60, 60, 300] * 2


@pytest.mark.parametrize("name", ["page", "flags", "lists", "report", "findings", "setup"])
def test_each_word_has_three_languages_with_the_same_blanks(name):
    for key in {key for language in LANGUAGES for key in own_words(language, name)}:
        texts = [own_words(language, name)[key] for language in ("en", "zh", "ru")]
        assert len({frozenset(re.findall(r"{[^}]+}", t)) for t in texts}) == 1, key


def test_start_up_reads_by_index_and_plain_queries_do_not(tmp_path):
    Journal(tmp_path / "s.sqlite").close()

    def plan(query, *values):
        with closing(sqlite3.connect(tmp_path / "s.sqlite")) as store:
            return str(store.execute(f"EXPLAIN QUERY PLAN {query}", values).fetchall())

    assert "survey_acts" in plan(history._ACTS)
    assert "measurements_by_point" in plan(history._AT_A_POINT + " ORDER BY seq", "a", 1)
    assert "INDEX" not in plan("SELECT kind FROM events")
    assert "measurements_by_point" not in plan("SELECT point FROM measurements")


def test_export_takes_one_survey_and_follows_a_renamed_point(tmp_path):
    journal = Journal(tmp_path / "unit.sqlite")
    records = [
        Measurement(1e9, "old", 128.0),
        Event(2e9, "survey-started", "next", ""),
        Measurement(2e9, "new", 283.0),
    ]
    journal.commit(
        [RunStarted(0, "", False, 1), *(Entry(n, False, r) for n, r in enumerate(records, 1))]
    )
    journal.close()
    path, target = write_station(tmp_path, '[points.new]\nformerly = "old"\n'), tmp_path / "m.csv"
    for options, wanted in (
        ("--point=new", "128.0 283.0"),
        ("--survey=", "128.0"),
        ("--survey=next", "283.0"),
    ):
        daq("export", path, "--what=measurements", "--to", target, options)
        assert [
            row.split(",")[3] for row in target.read_text("utf-8").splitlines()[1:]
        ] == wanted.split()
