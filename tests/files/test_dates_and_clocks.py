from datetime import date, datetime, timedelta
from random import Random

import pytest

from daq.files.stamps import parse_stamp
from tests.files.small_logs import STAMP, log

DAYS = timedelta(days=3)
NAMED_MONTHS = ["%d%b%y", "%d%b%Y", "%d-%b-%Y", "%d.%b.%y", "%Y%b%d", "%Y-%b-%d", "%b-%d-%Y"]
NAMED_MONTHS += ["%d %B %Y", "%b %d %Y", "%d_%b_%y"]
DATED = [f"{{t:{form}}},{{t:%H:%M:%S}}" for form in (*NAMED_MONTHS, "%Y%m%d", "%d%m%Y")]
DATED += ["{t:%Y%m%d},{t:%H%M%S}", "{t:%Y-%m-%d},{t:%H%M%S}", "{excel},{t:%H:%M:%S}"]
WHOLE = ["%Y%m%d%H%M%S", "%Y%m%dT%H%M%S", "%Y%m%d_%H%M%S", "%d%b%y:%H:%M:%S", "%d%b%y %H:%M:%S"]
UNREAD = [("Date", "{t:%d}Mrz26"), ("x", "{t:%d} мар 2026"), ("x", "Mar {t:%d}"), ("DOY", "{t:%j}")]
UNREAD += [("x", "{t:%d/%m}"), ("Date", "{t:%y%m%d}"), ("x", "{t:%d%m%y}"), ("x", "3月{t:%d}日")]


@pytest.mark.parametrize(
    ("head", "row"),
    [*(("Date,Time", row) for row in DATED), *(("Stamp", f"{{t:{form}}}") for form in WHOLE)],
)
def test_compact_dates_are_read_and_keep_days_apart(replay, head, row):
    head, row, words = head + ",Flux (W/m2)", row + ",{q}", ("--flux", "Flux", "--zone", "UTC")
    (found,) = replay(log(head, row), *words).found
    assert (found["time"], round(found["flux"], 1)) == ("2026-03-14T08:10:00+00:00", 201.1)
    apart = replay(log(head, row, jump=DAYS), *words)
    assert not apart.found and "to 2026-03-17 08:12:00" in apart.said


def test_an_earlier_hour_on_a_later_day_runs_forward(replay):
    text = log("Date\tTime\tq", "{t:%d%b%y}\t{t:%H:%M:%S}\t{q}", jump=timedelta(hours=71), count=40)
    assert replay(text.upper(), "--flux", "q").found[0]["time"][:16] == "2026-03-17T07:16"


@pytest.mark.parametrize(("name", "day"), UNREAD)
def test_dates_that_cannot_be_read_are_refused_or_remarked_on(replay, name, day):
    head, row = f"{name},Time,q", day + ",{t:%H:%M:%S},{q}"
    said = replay(log(head, row, jump=DAYS), "--flux", "q", status=2).said
    assert f'"{name}" looks like dates' in said and '--time "Time"' in said
    for done in (
        replay(log(head, row), "--flux", "q"),
        replay(log(head, row, jump=DAYS), "--flux", "q", "--time", "Time"),
    ):
        assert done.found and f'"{name}" looks like dates, but is not used' in done.said


def test_a_date_that_changes_late_or_beside_a_fixed_one_is_seen(replay):
    late = log("Date,Time,q", "14Mrz26,{t:%H:%M:%S},{q}", count=700) + "17Mrz26,14:00:00,200\n"
    beside = log("Calibrated,Date,Time,q", "2025-01-20,{t:%d}Mrz26,{t:%H:%M:%S},{q}", jump=DAYS)
    for text in (late, beside):
        assert '"Date" looks like dates' in replay(text, "--flux", "q", status=2).said


@pytest.mark.parametrize("day", ["%y%m%d", "%y%b%d"])
def test_a_short_year_may_be_said_to_come_first(replay, day):
    text = log("Date,Time,q", f"{{t:{day}}},{{t:%H:%M:%S}},{{q}}")
    assert (
        replay(text, "--flux", "q", "--dates", "year-first").found[0]["time"][:10] == "2026-03-14"
    )


@pytest.mark.parametrize(
    ("head", "row", "chosen"),
    [
        ("time s,unix_time,test_time", "{s},{unix},00:00:00", '"unix_time"'),
        ("time s,test_time", "{s},00:00:00", '"time s"'),
        ("timer,clock", "00:00:00,{t:%H:%M:%S}", '"clock"'),
        ("started,now", "2026-03-14 07:00:00," + STAMP, '"now"'),
        ("step time,elapsed", "0,{s}", '"elapsed"'),
        ("date,elapsed (s)", "2026-03-14,{s}", '"elapsed (s)"'),
        ("date,timer,clock", "2026-03-14,00:00:00,{t:%H:%M:%S}", '"date" and "clock"'),
        ("serial,clock", "20110523,{t:%H:%M:%S}", '"clock"'),
    ],
)
def test_a_clock_that_stands_still_is_not_chosen(replay, head, row, chosen):
    done = replay(log(head + ",q", row + ",{q}"), "--flux", "q")
    assert f"Time: {chosen}, from" in done.said
    assert [(each["elapsed"], round(each["flux"], 1)) for each in done.found] == [(600, 201.1)]


def test_a_file_whose_only_clock_stands_still_needs_a_step(replay):
    text = log("time,q", "00:00:00,{q}")
    assert "the same in every row" in replay(text, "--flux", "q", status=2).said
    assert replay(text, "--flux", "q", "--step", "30s").found[0]["elapsed"] == 600


def test_any_moment_in_any_form_with_a_month_name_reads_back():
    chance = Random(1)
    for _ in range(3000):
        moment = datetime(1971, 1, 1) + timedelta(seconds=chance.randrange(98 * 365 * 86400))
        form = chance.choice(NAMED_MONTHS) + chance.choice(
            [" %H:%M:%S", ":%H:%M:%S", "T%H:%M:%S", "_%H%M%S", " %I:%M:%S %p"]
        )
        text = chance.choice([str, str.upper, str.lower])(moment.strftime(form))
        stamp = parse_stamp(text)
        assert stamp, text
        day = date(stamp.date.year, stamp.date.first, stamp.date.second)
        assert datetime.fromordinal(day.toordinal()) + timedelta(0, stamp.seconds) == moment, text


def test_any_jumble_is_a_stamp_or_none():
    chance = Random(2)
    parts = ["14", "2026", "3", "Mar", "march", "th", "st", "T", "08", "0800", *"-:. /_,"]
    for _ in range(20_000):
        parse_stamp("".join(chance.choices(parts, k=chance.randint(1, 8))))
    assert not any(
        map(parse_stamp, ["2marker10", "12ch01", "dec10", "20260314", "Mar 14 08:00:30"])
    )
