"""A report says that the station's clock was wrong, and passes no overdue sensor because of it."""

import json
import time
from datetime import datetime, timedelta

import pytest

from daq.clock import local_time
from daq.evaluation.record import read_record
from daq.evaluation.report import build_report
from daq.records import Basis, Entry, Event, Measurement
from daq.station.loading import load_station
from daq.store.journal import Journal, RunStarted, RunStopped
from tests.support import STILL, daq, meter, running, write_station

HOUR, DAY = 3600, 86400
NOW = 1.78e9  # May 2026
WRONG = {"en": "clock was wrong", "zh": "时钟有误", "ru": "асы станции шли неверно"}


def station(folder, due):
    rack = meter("50ms").replace("every =", f"calibration_due = {due}\nevery =")
    points = "".join(f'[points.{name}]\nflux = "q"\nobject = "o"\n' for name in "ab")
    pipe = '[objects.o]\nshape = "pipe"\nmedium = 300\n[steady]\nwindow = "0.2s"\n'
    return write_station(folder, rack + STILL + pipe + points)


@pytest.fixture
def clock_error(monkeypatch):
    """Its one item is how far the system's clock is ahead. It starts in 1970."""
    true_time = time.time
    error = [3 * DAY - true_time()]
    monkeypatch.setattr(time, "time", lambda: true_time() + error[0])
    return error


def reported(path, *options):
    text = daq("report", path, "--to", target := path.with_name("report.json"), *options).text
    return text, json.loads(target.read_text("utf-8"))


def assert_each_document_says_so(path):
    for language, words in WRONG.items():
        target = path.with_name(f"{language}.html")
        daq("report", path, "--to", target, "--language", language)
        text = target.read_text("utf-8")
        assert words in text and "1970-" not in text


async def test_a_box_that_starts_in_1970_and_is_then_given_the_time(tmp_path, clock_error, caplog):
    began = time.time() - clock_error[0]
    path = station(tmp_path, local_time(began).date() - timedelta(30))
    async with running(path) as run:
        run.survey.start("a", {})
        await run.measurements()
        clock_error[0] = 0
        await run.event("stepped by")
    assert "which cannot be right" in caplog.text
    text, report = reported(path, "--from", f"{local_time(began - DAY):%Y-%m-%d}")
    (m,) = report["measurements"]
    assert WRONG["en"] in text and WRONG["en"] in report["clock"][0]
    assert began - 2 <= datetime.fromisoformat(m["time"]).timestamp() <= time.time() + 1
    assert (report["date"], m["clock"]) == (m["time"][:10], "corrected")
    assert m["recorded_time"].startswith("1970") and m["curve"]
    assert "calibration" in m["flags"]
    assert report["test"]["checks"]["calibration"]["holds"] is False
    assert_each_document_says_so(path)


async def test_a_clock_that_is_not_put_right_during_the_run(tmp_path, clock_error):
    path = station(tmp_path, local_time(time.time() - clock_error[0]).date() - timedelta(30))
    async with running(path) as run:
        run.survey.start("a", {})
        await run.measurements()
        live = run.survey.findings.object("o").validity.checks["calibration"]
    assert live.holds is None
    text, report = reported(path)
    assert WRONG["en"] in text and "are not known" in report["clock"][0]
    assert (report["date"], report["measurements"][0]["time"]) == (None, None)
    assert report["test"]["checks"]["calibration"]["holds"] is None
    assert_each_document_says_so(path)


def run_of(started, *acts):
    """Each act is a step of the clock in seconds, or "m" for a measurement, 100 s apart."""
    return started, acts


def report_of(folder, due, runs):
    path, changes, seq = station(folder, due), [], 0
    for now, acts in runs:
        changes.append(RunStarted(now, path.read_text("utf-8"), False, seq + 1, "unit"))
        for act in acts:
            now, seq = now + 100 + (0 if act == "m" else act), seq + 1
            flags = ("calibration",) * (due < local_time(now).date())
            basis = Basis({"flux": "q"})
            record = Measurement(now, "a", 150, flags=flags, channel="q", object="o", basis=basis)
            if act != "m":
                record = Event(now, "clock-step", "clock", f"the wall clock stepped by {act:+d} s")
            changes.append(Entry(seq, False, record))
        changes.append(RunStopped(now))
    journal = Journal(folder / "unit.sqlite")
    journal.commit(changes)
    journal.close()
    return build_report(load_station(path), read_record(journal.path))


@pytest.mark.parametrize(
    ("runs", "due_in_days", "fault", "true_time", "in_date"),
    [
        ([run_of(NOW, "m", 30)], 9, None, NOW + 100, True),
        ([run_of(NOW, "m"), run_of(NOW + 90 * DAY)], 9, None, NOW + 100, True),
        ([run_of(NOW - 90 * DAY, "m", 90 * DAY)], -9, "corrected", NOW + 100, False),
        ([run_of(NOW + 90 * DAY, "m", -90 * DAY)], 9, "corrected", NOW + 100, True),
        ([run_of(0, "m", 10**9, 78 * 10**7)], -9, "corrected", NOW + 100, False),
        ([run_of(NOW, -178 * 10**7, "m")], -9, "corrected", NOW + 200, False),
        ([run_of(NOW, "m", -178 * 10**7)], 9, None, NOW + 100, True),
        ([run_of(0, "m"), run_of(100, 178 * 10**7)], -9, "corrected", NOW + 100, False),
        ([run_of(0, "m"), run_of(NOW)], -9, "unknown", None, None),
        ([run_of(0, "m"), run_of(NOW)], 9, "unknown", None, True),
        ([run_of(0, "m"), run_of(30, 178 * 10**7)], -9, "unknown", None, None),
        ([run_of(NOW, 30), run_of(946684800, "m")], -9, "unknown", None, False),
        ([run_of(NOW, "m"), run_of(NOW + 200, 90 * DAY)], 9, "doubtful", NOW + 100, None),
        ([run_of(NOW, 30), run_of(NOW - 90 * DAY, "m")],
         -9, "doubtful", NOW + 100 - 90 * DAY, None),
        ([run_of(NOW + 8 * HOUR, "m"), run_of(NOW)], 9, "doubtful", NOW + 100 + 8 * HOUR, True),
    ],
    ids=[
        "a-small-step", "months-between-runs", "a-stale-clock", "a-clock-ahead", "two-steps",
        "reset-in-a-run", "reset-after-measuring", "set-after-a-reload", "set-between-runs",
        "in-date-at-the-next-run", "set-after-a-reboot", "overdue-at-the-run-before",
        "stale-or-switched-off", "a-run-before-the-last", "local-time-taken-for-utc",
    ],
)  # fmt: skip
def test_what_each_mishap_of_the_clock_leaves_known(
    tmp_path, runs, due_in_days, fault, true_time, in_date
):
    due = local_time(NOW + due_in_days * DAY).date()
    report = report_of(tmp_path, due, runs)
    (m,) = report["measurements"]
    assert (m["clock"], m["time"] and m["time"].timestamp()) == (fault, true_time)
    assert bool(report["clock"]) == bool(fault)
    assert report["test"]["checks"]["calibration"]["holds"] is in_date
    assert ("calibration" in m["flags"]) == (in_date is False)
