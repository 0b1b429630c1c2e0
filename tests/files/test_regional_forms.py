from datetime import UTC, datetime, timedelta

import pytest

from daq.errors import BadInput
from daq.files.series import ReadOptions, Series
from daq.files.times import TimeOptions

START = datetime(2026, 3, 13, 23, 50, tzinfo=UTC)
GERMAN = "%d.%m.%Y;%H:%M:%S"


def moments(count=150, start=START):
    return [start + timedelta(seconds=10 * n) for n in range(count)]


@pytest.fixture
def read(tmp_path):
    """The times, values and remarks of a log whose values repeat the last one given."""

    def run(form, times, values=("181,5",), **options):
        rows = [
            f"{t.strftime(form)};{values[min(n, len(values) - 1)]}".replace(
                "AM", "a.\xa0m."
            ).replace("PM", "p. m.")
            for n, t in enumerate(times)
        ]
        head = "Pvm;Aika;q" if ";" in form else "Aika;q"
        path = tmp_path / "log.csv"
        path.write_text("\n".join([head, *rows, ""]), encoding="utf-8")
        series = Series(path, ReadOptions(time=TimeOptions(zone=UTC), **options))
        column = series.find("q")
        found = list(series.samples([column]))
        numbers = [cells[column.index][0] for _, cells in found]
        return [seconds for seconds, _ in found], numbers, " ".join(series.remarks())

    return run


@pytest.mark.parametrize("wholes", [5, 700])
@pytest.mark.parametrize(("cell", "decimal"), [("1.181", ","), ("1,181", ".")])
def test_a_column_that_passes_a_thousand_needs_its_mark(read, wholes, cell, decimal):
    values = ["998"] * wholes + [cell]
    with pytest.raises(BadInput, match="--decimal"):
        read(GERMAN, moments(800), values)
    assert set(read(GERMAN, moments(800), values, decimal=decimal)[1]) == {998, 1181}


@pytest.mark.parametrize("first", ["1.180", "0", "2", "-999", "888"])
def test_an_unproven_point_among_semicolons_is_remarked_on(read, first):
    _, numbers, said = read(GERMAN, moments(), [first, "1.181"], missing=(888,))
    assert numbers[-1] == 1.181 and "--decimal comma" in said


def test_a_proven_point_needs_no_remark(read):
    assert read(GERMAN, moments(3), ["998", "0.998", "1.181"])[1:] == ([998, 0.998, 1.181], "")


@pytest.mark.parametrize("start", [START, START - timedelta(hours=3), START.replace(day=31)])
@pytest.mark.parametrize(
    "form",
    [
        *(f"{day};%H:%M:%S" for day in ("%y/%m/%d", "%d/%m/%y", "%m/%d/%y", "%y%b%d", "%d%b%y")),
        *("%y-%m-%d %H:%M:%S", "%d/%m/%Y;%I:%M:%S %p", "%d/%m/%Y %I:%M:%S\u202f%p"),
        *("%d.%m.%Y;%H.%M.%S", "%d.%m.%y;%H.%M.%S", "%d.%m.%Y %H.%M.%S", "%d.%m.%Y klo %H.%M.%S"),
    ],
)
def test_regional_times_run_on_across_midnight(read, form, start):
    times = moments(1200, start)
    seconds, _, said = read(form, times)
    assert seconds == [t.timestamp() for t in times] and not said


def test_a_dotted_clock_that_could_be_dates_is_known_by_its_name(read):
    times = moments(20, START.replace(hour=8, minute=5))
    assert read("%d.%m.%y;%H.%M.%S", times)[0] == [t.timestamp() for t in times]


def test_a_short_year_on_one_day_is_remarked_on(read):
    assert "--dates year-first" in read("%y/%m/%d;%H:%M:%S", moments(20))[2]


@pytest.mark.parametrize("start", [START, START.replace(hour=8)])
@pytest.mark.parametrize("form", ["%m/%d/%Y;%M:%S.0", "%m/%d/%Y %M:%S.0", "%M:%S.0"])
def test_times_without_an_hour_run_on_and_say_so(read, form, start):
    seconds, _, said = read(form, moments(start=start))
    assert seconds == list(range(3000, 4500, 10)) and "hour is missing" in said


def test_days_are_not_joined_where_the_hour_is_missing(read):
    times = moments(60) + moments(60, datetime(2026, 3, 17, 8, tzinfo=UTC))
    with pytest.raises(BadInput, match="hour is missing"):
        read("%m/%d/%Y;%M:%S.0", times)


@pytest.mark.parametrize("count", [20, 150])
@pytest.mark.parametrize("clock", ["%I:%M:%S ip.", "%Hh%Mm%S"])
def test_a_clock_that_cannot_be_read_is_refused_with_a_cure(read, clock, count):
    with pytest.raises(BadInput, match=r'"Aika" looks like times of day.*like 08:00:30'):
        read(f"%d.%m.%Y;{clock}", moments(count))
