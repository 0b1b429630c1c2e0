"""A file as people save it reads the same as a clean one, or is refused with the cause."""

import io
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import openpyxl
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from daq.errors import BadInput
from daq.files.cells import read_number
from daq.files.series import ReadOptions, Series
from daq.files.table import Table
from daq.files.times import TimeOptions
from tests.support import public_data

START = datetime(2026, 3, 25, 11, 58)
ROWS = [(START + timedelta(seconds=10 * n), 1180.25 + n, -1.5 * n) for n in range(30)]
CLEAN = [(10 * n, flux) for n, (_, flux, _) in enumerate(ROWS)]


def text_of(header="time,flux,air", stamp=datetime.isoformat, separator=",", number=str):
    lines = [separator.join([stamp(time), number(flux), number(air)]) for time, flux, air in ROWS]
    return "\n".join([header.replace(",", separator), *lines, ""])


def read(folder, content, name="flux", **options):
    (folder / "log").write_bytes(content.encode() if isinstance(content, str) else content)
    time = TimeOptions(**{"zone": UTC} | options.pop("time", {}))
    series = Series(folder / "log", ReadOptions(time=time, **options))
    column = series.find(name)
    samples = [(t, cells[column.index][0]) for t, cells in series.samples([column])]
    series.first = samples[0][0]
    return [
        (round(t - series.first, 2), value) for t, value in samples if value is not None
    ], series


def comma(number):
    return str(number).replace(".", ",")


def workbook():
    book, saved = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["About this test"])
    for row in [["Unit 3"], [], ["time", "flux", "air"], *ROWS]:
        (book["log"] if "log" in book else book.create_sheet("log")).append(row)
    book.save(saved)
    return saved.getvalue()


FORMS = {
    "clean": text_of(),
    "bom": text_of().encode("utf-8-sig"),
    "utf-16": text_of(separator="\t").encode("utf-16"),
    "utf-16-without-bom": text_of().encode("utf-16-le"),
    "crlf": text_of().replace("\n", "\r\n"),
    "cr": text_of().replace("\n", "\r"),
    "no-last-line-end": text_of().rstrip(),
    "semicolons": text_of(separator=";"),
    "decimal-commas": text_of(separator=";", number=comma),
    "decimal-commas-and-tabs": text_of(separator="\t", number=comma),
    "quoted-decimal-commas": text_of(number=lambda n: f'"{comma(n)}"'),
    "thousands": text_of(number=lambda n: f'"{n:,}"'),
    "thousands-with-spaces": text_of(
        separator=";", number=lambda n: comma(f"{n:,}".replace(",", "\xa0"))
    ),
    "declared-separator": "sep=;\n" + text_of(separator=";"),
    "padded": text_of(" Time , FLUX , air", separator=" , "),
    "trailing-separators": text_of().replace("\n", ",,\n"),
    "title-and-preamble": "Boiler 3, east\nStart,2026-03-25 11:58\nInterval,10\n\n" + text_of(),
    "unit-row": text_of("time,flux,air\n,W/m2,degC"),
    "unit-in-name": text_of("Time,Flux (W/m²),Air [°C]"),
    "empty-rows": text_of().replace("\n", "\n,,\n\n"),
    "trailing-notes": text_of() + '\nMean,1194.75,\nChecked by "Li\n',
    "repeated-header": text_of().replace(
        "\n2026-03-25T12:00:00", "\ntime,flux,air\n2026-03-25T12:00:00"
    ),
    "cut-short": text_of() + "2026-03-25T12:03:00,12",
    "cut-in-the-last-cell": text_of() + "2026-03-25T12:03:00,1210.25,-4",
    "toa5": '"TOA5","st","CR1000X","1","os","prog","1","t"\n'
    + text_of('"TIMESTAMP","flux","air"\n"TS","W/m^2","Deg C"\n"","Avg","Avg"', lambda t: f'"{t}"'),
    "benchlink": (
        "Name:,Data\nAcquisition Date:,25/03/2026 11:58:00\nChannel,Name,Function,Gain\n"
        "101,,Volts,1\n102,,Temp,1\n"
    )
    + text_of("Scan,Time,flux,air", lambda t: f"1,{t:%d/%m/%Y %H:%M:%S}:000"),
    "hobo": '"Plot Title: a"\n'
    + text_of(
        '"#","Date Time, GMT+00:00","flux, W/m² (LGR S/N: 1, SEN S/N: 1)","air"',
        lambda t: f"1,{t:%m/%d/%y %I:%M:%S %p}",
    ),
    "picolog": text_of('"","flux","air"', lambda t: f'"{t.replace(tzinfo=UTC).timestamp():.0f}"'),
    "unix-milliseconds": text_of(stamp=lambda t: f"{t.replace(tzinfo=UTC).timestamp() * 1000:.0f}"),
    "excel-serial": text_of(
        stamp=lambda t: f"{(t - datetime(1899, 12, 30)) / timedelta(days=1):.8f}"
    ),
    "offset": text_of(stamp=lambda t: f"{t + timedelta(hours=8):%Y-%m-%dT%H:%M:%S}+08:00"),
    "two-columns": text_of("Date,Time,flux,air", lambda t: f"{t:%d.%m.%Y,%H:%M:%S}"),
    "month-name": text_of(stamp=lambda t: f"{t:%d-%b-%Y %H:%M:%S}"),
    "chinese-date": text_of(
        stamp=lambda t: (
            f"{t.year}年{t.month}月{t.day}日 {'上午' if t.hour < 12 else '下午'}{t:%I:%M:%S}"
        )
    ),
    "xlsx": workbook(),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_reads_as_the_clean_file(tmp_path, form):
    values, series = read(tmp_path, FORMS[form])
    assert (values, series.first) == (CLEAN, START.replace(tzinfo=UTC).timestamp())


@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        ("gbk", "热流密度"),
        ("gbk", "热流"),
        ("cp1251", "Тепловой поток"),
        ("cp1251", "Поток"),
        ("cp1252", "Wärmestrom"),
        ("cp1252", "q (µV)"),
        ("cp1252", "Densité à 20 °C"),
    ],
)
def test_legacy_encodings(tmp_path, encoding, name):
    assert read(tmp_path, text_of(f"time,{name},air").encode(encoding), name)[0] == CLEAN


@pytest.mark.parametrize(
    ("title", "stamp"),
    [
        ("Elapsed (s)", lambda t: f"{(t - START).seconds}"),
        ("time_min", lambda t: f"{(t - START).seconds / 60:.6f}"),
        ("Time", lambda t: str(t - START)),
        ("Time", lambda t: f"{t + timedelta(hours=12):%H:%M:%S}"),
    ],
    ids=["seconds", "minutes", "stopwatch", "across-midnight"],
)
def test_times_without_a_date(tmp_path, title, stamp):
    values, series = read(tmp_path, text_of(f"{title},flux,air", stamp))
    assert values == CLEAN and not series.times.is_calendar


@pytest.mark.parametrize("code", ["NAN", "-999", "-9999.0", "+9.9E37", "-9.9E+37", "", "#DIV/0!"])
@pytest.mark.parametrize("index", [0, 5])
def test_missing_values_are_left_out_and_counted(tmp_path, code, index):
    values, series = read(tmp_path, text_of().replace(str(CLEAN[index][1]), code))
    assert values == CLEAN[:index] + CLEAN[index + 1 :]
    assert [remark.partition(":")[0] for remark in series.remarks()] == [
        '1 cell of "flux" left out'
    ]


def test_day_or_month_first_is_asked_for_only_where_it_matters(tmp_path):
    two_days = "time,flux\n03/04/2026 08:00,1\n03/04/2026 08:01,2\n04/04/2026 08:00,3\n"
    with pytest.raises(BadInput, match="--dates day-first"):
        read(tmp_path, two_days)
    assert read(tmp_path, two_days, time={"dates": "day-first"})[0][-1] == (86400, 3)
    assert read(tmp_path, two_days + "13/04/2026 08:00,4\n")[0][2] == (86400, 3)
    assert read(tmp_path, "time,flux\n03/04/2026 23:59,1\n03/05/2026 00:00,2\n")[0] == [
        (0, 1),
        (60, 2),
    ]
    assert "--dates" in read(tmp_path, two_days[:-19])[1].remarks()[0]


def test_time_that_runs_backwards_names_its_line_and_its_options(tmp_path):
    header, *lines = text_of().splitlines()
    newest_first = "\n".join([header, *lines[::-1], ""])
    with pytest.raises(BadInput, match=r"line 3: time runs backwards by 10 s.*--backwards sort"):
        read(tmp_path, newest_first)
    assert read(tmp_path, newest_first, backwards="sort")[0] == CLEAN


def test_the_end_of_summer_time_is_followed_in_its_zone(tmp_path):
    text = "time,flux\n" + "".join(
        f"2026-10-25 {clock},1\n" for clock in ("02:58", "02:59", "02:00", "02:01")
    )
    assert [t for t, _ in read(tmp_path, text, time={"zone": ZoneInfo("Europe/Berlin")})[0]] == [
        0,
        60,
        120,
        180,
    ]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("", "no rows of numbers"),
        (b"\x00\x01\x02\xff" * 50, "not a text file"),
        (b"PK\x03\x04 broken", "not a whole xlsx"),
        (b"\xd0\xcf\x11\xe0", "Save it as xlsx"),
        ("x" * 3_000_000, "over 1 MiB"),
        ("flux,air\n1,2\n3,4\n", "--time"),
        ("when,flux\n2026-03-25T11:58+48:00,1\n2026-03-25T11:59+48:00,2\n", "--time"),
        ("time,flux,flux\n1,2,3\n2,3,4\n", 'write "#2" or "#3"'),
        ("time\tflux\n1\t1,234\n2\t1,236\n", "--decimal"),
        (text_of(number=comma), "more cells than the header"),
        (text_of() + text_of("time,air,flux"), "a second table"),
        (text_of("time,flux2,air"), 'did you mean "flux2"'),
    ],
    ids=lambda value: value[:20],
)
def test_what_cannot_be_read_is_refused_with_the_cause(tmp_path, content, words):
    with pytest.raises(BadInput, match=words):
        read(tmp_path, content)


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture], max_examples=300)
@given(
    st.sampled_from([form for form in FORMS if form != "xlsx"]),
    st.integers(0, 260),
    st.binary(max_size=6) | st.text(',;"\n:-/.019e', max_size=8).map(str.encode),
    st.integers(0, 2000),
)
def test_a_damaged_file_is_read_or_refused_and_nothing_else(tmp_path, form, at, junk, length):
    content = FORMS[form] if isinstance(FORMS[form], bytes) else FORMS[form].encode()
    (tmp_path / "log").write_bytes((content[:at] + junk + content[at:])[:length])
    with suppress(BadInput):
        series = Series(tmp_path / "log")
        assert all(
            cells.keys() <= {c.index for c in series.columns}
            for _, cells in series.samples(series.columns)
        )


def test_a_real_benchlink_file():
    series = Series(
        public_data("loggers/benchlink_34972a_utf16_comma.csv"),
        ReadOptions(time=TimeOptions(zone=UTC)),
    )
    first, opened = series.find("101"), series.find("102 (C)")
    samples = list(series.samples([first, opened]))
    assert (len(samples), first.unit) == (341, "degC")
    assert samples[0] == (
        datetime(2023, 3, 6, 12, 7, 15, 285000, UTC).timestamp(),
        {first.index: (19.972, "good"), opened.index: (None, "sensor-fault")},
    )
    assert (samples[-1][0] - samples[0][0], samples[-1][1][first.index][0]) == (
        pytest.approx(1359.984),
        20.322,
    )


def test_a_real_hobo_file():
    series = Series(public_data("loggers/hoboware_u23.csv"))
    column = series.find("temp")
    samples = [
        (datetime.fromtimestamp(t, UTC).isoformat(), cells[column.index][0])
        for t, cells in series.samples([column])
    ]
    assert (len(samples), column.unit) == (1000, "degF")
    assert (samples[0], samples[-1]) == (
        ("2017-01-13T09:00:00+00:00", 31.44),
        ("2017-02-24T00:00:00+00:00", 32.193),
    )


def test_a_first_row_that_lacks_its_first_cell_is_not_taken_for_the_header(tmp_path):
    (tmp_path / "log").write_text(
        "probe,reference,air\nNaN,25.0,21.5\n27.5,27.7,2.5-\n30.0,30.4,21.5\n"
    )
    table = Table(tmp_path / "log")
    assert [column.name for column in table.columns] == ["probe", "reference", "air"]
    assert [read_number(cells[2], ".") for _, cells in table.rows()] == [-2.5, 21.5]
