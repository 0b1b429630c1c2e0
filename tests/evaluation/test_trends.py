"""Fixed points over days. The wall lets through 0.4 W/m² for each kelvin from medium to air."""

import sqlite3
from contextlib import closing
from datetime import datetime

import pytest
from msgspec.structs import replace

from daq.evaluation.document.context import Context
from daq.evaluation.document.model import Gallery, Paragraph
from daq.evaluation.document.trends import trend_blocks
from daq.evaluation.record import read_record
from daq.evaluation.report import build_report
from daq.records import Act, Basis, Entry, Event, Measurement
from daq.station.loading import load_station
from daq.store import opening
from daq.store.journal import Journal, RunStarted
from daq.survey.findings import LiveFindings
from daq.survey.history import recent_state
from tests.support import write_station

STATION = """
[test]
grade = 2
accuracy = { flux = 0.03 }
[instruments.rack]
driver = "modbus"
port = "tcp://127.0.0.1:1"
[instruments.rack.channels]
q = { register = 0, type = "int16", unit = "mV", sensor = { kind = "heat-flux", sensitivity = 60 } }
steam = { register = 1, type = "int16", unit = "degC" }
[points.p]
flux = "q"
object = "o"
[objects.o]
shape = "wall"
medium = 400
medium_channel = "steam"
"""
START, DAY, EACH_DAY = datetime(2025, 6, 1).timestamp(), 86400, 24


def result(day, hour, air=20.0, medium=400.0, growth=1.0):
    flux = 0.4 * (medium - air) * growth
    return Measurement(
        START + day * DAY + hour * 3600 + 60,
        "p",
        flux,
        air + flux / 10,
        air,
        rule="dlt934",
        channel="q",
        object="o",
        basis=Basis({"flux": "q"}, medium=medium),
    )


def results(days=8, of_day=lambda day: {}):
    return [result(day, hour, **of_day(day)) for day in range(days) for hour in range(EACH_DAY)]


def stored(folder, records):
    journal = Journal(folder / "unit.sqlite")
    entries = (Entry(seq, False, each) for seq, each in enumerate(records, 1))
    journal.commit([RunStarted(START, STATION, False, 1), *entries])
    journal.close()
    return journal.path


def report_of(folder, records, today=STATION, **span):
    record = read_record(stored(folder, records), **span)
    return build_report(load_station(write_station(folder, today)), record)


def means(report):
    return [(each.get("mean_of"), round(each["flux"], 6)) for each in report["measurements"]]


def test_days_stand_in_place_of_results_and_are_not_repeats(tmp_path):
    report = report_of(tmp_path, results(of_day=lambda day: {"air": 5.0 * day}))
    assert means(report) == [(24, 160 - 2 * day) for day in range(8)]  # 9 % apart; 8 % is allowed
    assert report["objects"]["o"]["flux"] == pytest.approx(153)
    assert report["objects"]["o"]["seqs"] == [24 * day for day in range(1, 9)]
    assert report["test"]["checks"]["repeat_error"]["holds"] is True
    trend = report["trends"]["p"]
    assert [day["at_reference"] for day in trend["days"]] == pytest.approx([153] * 8)
    assert (trend["air"], trend["medium"], trend["finding"]) == (17.5, 400, "unclear")


def test_the_last_results_must_still_agree(tmp_path):
    last = [replace(result(8, n / 6), flux=flux) for n, flux in enumerate((140, 150, 160))]
    report = report_of(tmp_path, [*results(), *last])
    assert report["test"]["checks"]["repeat_error"]["holds"] is False


def test_a_short_test_keeps_each_result(tmp_path):
    report = report_of(tmp_path, results(days=2))
    assert means(report) == [(None, 152)] * 48 and report["trends"] == {}
    assert list(trend_blocks(Context(report, "en"))) == []


def test_a_loss_that_grows_by_a_fifth_is_found(tmp_path):
    report = report_of(tmp_path, results(of_day=lambda day: {"growth": 1.2 if day > 3 else 1}))
    trend = report["trends"]["p"]
    # 2 × 3 % / √3 of 152 and of 182.4 are 5.265 and 6.319.
    assert (trend["change"], trend["uncertainty"]) == pytest.approx((30.4, 8.225), abs=1e-3)
    assert trend["finding"] == "worse"
    for language in ("en", "zh", "ru"):
        blocks = list(trend_blocks(Context(report, language)))
        assert any("30 ± 8" in each.text for each in blocks if isinstance(each, Paragraph))
        assert isinstance(blocks[-1], Gallery)


@pytest.mark.parametrize(("growth", "finding"), [(1.0, "unclear"), (1.2, "worse")])
def test_a_hotter_medium_is_no_damage(tmp_path, growth, finding):
    # 50 K more, at which the insulation conducts 8 % better.
    hotter = {"medium": 450.0, "growth": 1.08 * growth}
    report = report_of(tmp_path, results(of_day=lambda day: hotter if day > 3 else {}))
    assert report["trends"]["p"]["finding"] == finding


def test_flagged_and_touched_results_stand_apart(tmp_path):
    records = results()
    records[1] = replace(records[1], flux=10.0, flags=("detached",))
    records[2] = replace(records[2], flux=170.0)
    records += [
        Event(START + 9 * DAY, "discarded", "p", "knocked", 3),
        Event(START + 9 * DAY, "amended", "p", "seen", 4, Act(note="wet")),
        Event(START + 9 * DAY, "picture-added", "p", "", 5, Act(picture=1, kind="photo")),
    ]
    report = report_of(tmp_path, records)
    rows = report["measurements"]
    assert means(report)[:4] == [(1, 10), (None, 152), (None, 152), (20, 152)]
    assert "detached" in rows[0]["flags"] and not rows[0]["counts"]
    assert rows[1]["note"] == "wet" and rows[2]["pictures"] == [{"id": 1, "kind": "photo"}]
    assert [each["seq"] for each in report["discarded"]] == [3]
    assert report["objects"]["o"]["flux"] == pytest.approx(152)
    assert report["trends"]["p"]["days"][0]["count"] == 22


def test_from_and_until_cut_within_a_day(tmp_path):
    report = report_of(tmp_path, results(), since=START + 1.5 * DAY, until=START + 5.25 * DAY)
    assert [count for count, _ in means(report)] == [12, 24, 24, 24, 6]
    assert report.date == "2025-06-02 – 2025-06-06"


def test_a_renamed_point_with_a_corrected_constant_is_judged_as_its_station_does(tmp_path):
    today = STATION.replace("= 60", "= 40").replace("[points.p]", '[points.r]\nformerly = "p"')
    report = report_of(tmp_path, results(of_day=lambda day: {"air": 5.0 * day}), today)
    assert means(report) == [(24, 240 - 3 * day) for day in range(8)]
    assert list(report["trends"]) == ["r"]
    store = tmp_path / "unit.sqlite"
    with opening.snapshot(store) as connection:
        live = LiveFindings(report.station, recent_state(connection), store)
    live.reload(report.station)
    found, running = report.findings.objects["o"], live.object("o")
    assert found.verdict == running.verdict == "fail"
    assert [each.measured.flux.value for each in (found, running)] == pytest.approx([229.5] * 2)


def test_against_an_earlier_survey_of_days(tmp_path):
    later = [result(day, hour, growth=1.25) for day in range(4, 8) for hour in range(EACH_DAY)]
    store = stored(tmp_path, [*results(4), Event(later[0].time, "survey-started", "b", ""), *later])
    station = load_station(write_station(tmp_path, STATION))
    report = build_report(station, read_record(store), read_record(store, survey=""))
    assert means(report) == [(24, 190)] * 4
    assert report.comparison.date == "2025-06-01 – 2025-06-04"
    assert report.comparison.objects["o"].flux_change.change == pytest.approx(38)


def test_days_are_those_of_the_corrected_clock(tmp_path):
    records = results()
    slow = [replace(each, time=each.time - 43200) for each in records[:100]]
    step = Event(records[100].time, "clock-step", "", "the clock stepped by +43200 s")
    report = report_of(tmp_path, [*slow, step, *records[100:]])
    assert [count for count, _ in means(report)] == [24, 24, 24, 24, 4, 20, 24, 24, 24]
    assert [day["count"] for day in report["trends"]["p"]["days"]] == [24] * 8


def test_a_store_without_the_newer_columns(tmp_path):
    store = stored(tmp_path, results())
    with closing(sqlite3.connect(store)) as connection:
        connection.executescript("DROP VIEW pictures; DROP VIEW measurements")
        connection.execute("ALTER TABLE measurement_log DROP basis")
    report = build_report(load_station(write_station(tmp_path, STATION)), read_record(store))
    assert means(report) == [(24, 152)] * 8
