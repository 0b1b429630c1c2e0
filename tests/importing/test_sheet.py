"""Sheets of results and of visits, as people fill them in and as we print them."""

from datetime import UTC, date, datetime, time, timedelta, timezone

import openpyxl
import pytest

from daq.errors import BadInput
from daq.evaluation.output import write_report
from daq.files.series import ReadOptions
from daq.files.times import TimeOptions
from daq.importing.blank import write_blank
from daq.importing.names import PointNames
from daq.importing.sheet import read_sheet
from daq.importing.visit_sheet import read_visits
from daq.records import Event, Measurement
from daq.settings.survey import PointSettings
from daq.words import LANGUAGES
from tests.evaluation.test_report import report_of
from tests.support import daq

POINTS = PointNames({n: n for n in ("a", "b", "1", "Elbow 2", "=x", "Ab", "aB")} | {"old": "b"})
IN_UTC = ReadOptions(time=TimeOptions(zone=UTC))
MARCH_14 = 1_773_446_400  # 2026, at midnight UTC


def saved(folder, text, encoding="utf-8"):
    (path := folder / "sheet.csv").write_text(text, encoding)
    return path


def read(folder, text, options=IN_UTC, day=None, encoding="utf-8"):
    return read_sheet(saved(folder, text, encoding), POINTS, options, day)


def workbook(folder, **sheets):
    book = openpyxl.Workbook(write_only=True)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(path := folder / "sheet.xlsx")
    return path


def column(found, key):
    assert not found.mistakes
    return [row.values[key] for row in found.rows]


def test_a_name_is_matched_but_never_guessed():
    written = (" ELBOW\u3000 2 ", "1.0", "OLD", "'=x", "aB", "Ａ")
    assert [*map(POINTS.find, written)] == ["Elbow 2", "1", "b", "=x", "aB", "a"]
    for text, said in (("ab", '"Ab" and "aB"'), ("elbow 3", 'mean "Elbow 2"'), ("1.1", "no point")):
        with pytest.raises(BadInput, match=said):
            POINTS.find(text)


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("point,flux,surface,air,wind\na,116.3,50,20,0.5\n", "utf-8"),
        ("Unit 3\n\nPoint\tHeat flux, kcal/(m²·h)\tSurface F\tAir [K]\tWind (km/h)\n"
         "A\t100\t122\t293.15\t1.8\n", "utf-16"),
        ("Точка;Тепловой поток, Вт/м2;Поверхность, °С;Воздух;Ветер, м/с\na;116,3;50;20;0,5\n",
         "cp1251"),
        ("序号,测点,热流密度（W/m2）,表面温度℃,环境温度,风速\n1,a,116.3,50,20,0.5\n", "gbk"),
        ("point,flux,surface,air,wind\n,kW/m2,°F,°C,m/s\na,0.1163,122,20,0.5\n", "utf-8"),
        ('point,flux,"Temperature, °F",,wind\n,,Surface,Air,\na,116.3,122,68,0.5\n', "utf-8"),
    ],
)  # fmt: skip
def test_titles_and_units(tmp_path, text, encoding):
    found = read(tmp_path, text, encoding=encoding)
    assert not found.mistakes
    assert [r.values for r in found.rows] == [
        {"flux": 116.3, "surface": 50, "ambient": 20, "wind": 0.5}
    ]


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("point,flux (mV)\na,2\n", 'row 1: "flux (mV)" is in "mV"'),
        ("point,flux,surfase\na,2,40\n", 'did you mean "surface"'),
        ("piont,flux\na,2\n", 'did you mean "point"'),
        ("point,air\na,2\n", 'no column has the title "flux" or "surface"'),
        ("point,flux,Heat flux\na,2,3\n", "are both the flux"),
        ("All in °F\npoint,surface\na,120\n", "may be in °F"),
        ("point,surface (K)\na,45\n", "too cold for kelvins"),
        ('point,flux\na,"1,234"\n', "row 2: flux \"1,234\" may have decimals or thousands"),
        ("point;flux\na;1.181\nb;998\n", "may have thousands"),
        ("point,flux,surface,note\na,140,5,45,\n", "row 2: has more cells"),
        ("point,flux,surface\na,#N/A,40\n", "is not a number"),
        ("point,flux\na,-9999\n", "code for no value"),
        ("point,flux,time\na,1,03/04/2026 08:00\n", "--dates"),
        ("point,flux,time\na,1,2026-03-14 08:00\nb,1,03/04/2026 08:00\n", "--dates"),
        ("point,flux,time\na,1,8.30\n", 'time "8.30" cannot be read'),
        ("point,flux,time\na,1,2026-02-30 08:00\n", "not a possible date"),
        ("point,flux,time\na,1,08:00\nA,2,8:00:00\n", "row 3: \"a\" has the same time in row 2"),
    ],
)  # fmt: skip
def test_what_is_in_doubt_is_refused(tmp_path, text, said):
    assert said in "\n".join(read(tmp_path, text).mistakes)


def test_all_mistakes_come_at_once_in_the_order_of_their_rows(tmp_path):
    text = "point,flux,wind,note\nnowhere,1O,\na,,0.2\n,5\na,5,-1\nb,5,," + "x" * 1001
    mistakes = read(tmp_path, text).mistakes
    said = ("2: flux", "2: there is no point", "3: has neither", "4: has no point", "5: wind -1")
    for mistake, start in zip(mistakes, (*said, "6: the note is too long"), strict=True):
        assert f"sheet.csv, row {start}" in mistake


def test_what_is_passed_over_is_remarked_on(tmp_path):
    text = "point,flux (W/m2),time,Plant\na,1,8:00,x\na,1,8:00\nb,\n1,-\nAverage,1\n"
    found = read(tmp_path, text, day=date(2026, 3, 14))
    assert column(found, "flux") == [1]
    for remark, said in zip(found.remarks, ("Plant", "twice", "Average", "2 rows"), strict=True):
        assert said in remark


def test_other_cells_settle_a_number(tmp_path):
    assert column(read(tmp_path, "point\tflux\na\t1,234\nb\t2,5\n"), "flux") == [1.234, 2.5]
    assert column(read(tmp_path, "point\tflux\na\t1,234\nb\t2.5\n"), "flux") == [1234, 2.5]
    path = workbook(tmp_path, one=[["point", "flux"], ["a", 1.234], ["b", "2,5"]])
    assert column(read_sheet(path, POINTS, IN_UTC, None), "flux") == [1.234, 2.5]


def test_times(tmp_path):
    text = "point,flux,date,time\na,1,14/03/2026,8:30\na,2,,1:00:05 PM\nb,3,01/04/2026,\n"
    rows = read(tmp_path, text).rows
    assert [(r.time - MARCH_14, r.time_step) for r in rows] == [
        (30_600, 60), (46_805, 1), (18 * 86_400, 86_400),
    ]  # fmt: skip
    assert rows[2].time_key is None
    text = "point,flux,time\na,1,08:30\n"
    given, today = read(tmp_path, text, day=date(2026, 3, 14)), read(tmp_path, text)
    assert given.rows[0].time == MARCH_14 + 30_600 != today.rows[0].time
    assert given.rows[0].time_key == today.rows[0].time_key and "--date" in today.remarks[-1]


def test_the_worksheet_with_readings_is_found(tmp_path):
    readings = [["Unit 3"], [], ["point", "surface", "time"], [1, 45.5, datetime(2026, 3, 14, 1)]]
    others = {"log": [[1, 2, 3]] * 40, "empty": [["point", "flux"], ["a"]]}
    (row,) = read_sheet(workbook(tmp_path, **others, day=readings), POINTS, IN_UTC, None).rows
    assert (row.point, row.time, row.steps) == ("1", MARCH_14 + 3600, {"surface": 0.1})
    assert row.place.endswith('sheet "day", row 4')
    with pytest.raises(BadInput, match='"one" and "two"'):
        read_sheet(workbook(tmp_path, one=readings, two=readings), POINTS, IN_UTC, None)


def test_what_is_no_sheet_or_too_long(tmp_path):
    for text, said in (("1,2\n3,4\n", "no row of"), ("point,flux\n" + "a,1\n" * 100_001, "limit")):
        with pytest.raises(BadInput, match=said):
            read(tmp_path, text)


@pytest.mark.parametrize("language", LANGUAGES)
def test_a_blank_sheet_imports_once_it_is_filled_in(tmp_path, language):
    points = {"=x": PointSettings(where="by the stairs"), "b": PointSettings()}
    for name in ("blank.csv", "blank.xlsx"):
        write_blank(tmp_path / name, points, language)
        found = read_sheet(tmp_path / name, POINTS, IN_UTC, None)
        assert not (found.rows or found.mistakes) and "2 rows with a point" in found.remarks[0]
    book = openpyxl.load_workbook(path := tmp_path / "blank.xlsx")
    for at, value in enumerate([date(2026, 3, 14), time(0, 1), 140, 45, 20, 0.3, "Li", "wet"], 4):
        book.active.cell(2, at, value)
    book.save(path)
    found = read_sheet(path, POINTS, IN_UTC, None)
    (row,) = found.rows
    assert (row.point, row.time, len(found.remarks)) == ("=x", MARCH_14 + 60, 1)
    assert row.values == {
        "flux": 140,
        "surface": 45,
        "ambient": 20,
        "wind": 0.3,
        "tester": "Li",
        "note": "wet",
    }


def test_visits(tmp_path):
    text = "point,from,until,air (°F),probe\na,8:00,8:20,68,pad\nb,2026-03-14 23:50,0:10\n1\n"
    (first, second), mistakes = read_visits(saved(tmp_path, text), POINTS, ReadOptions())
    assert (first.begins, first.ends, mistakes) == (time(8), time(8, 20), [])
    assert (first.details, first.probe) == ({"ambient": 20}, "pad")
    assert (second.begins, second.ends) == (
        datetime(2026, 3, 14, 23, 50),
        datetime(2026, 3, 15, 0, 10),
    )
    text = "测点,开始,结束\n,8:00,8:20\na,9:00,8:50\nb,9:00,\n"
    visits, mistakes = read_visits(saved(tmp_path, text), POINTS, ReadOptions())
    for mistake, said in zip(mistakes, ("name it or delete", "not after", "both"), strict=True):
        assert said in mistake and not visits


def test_several_columns_of_notes_are_joined(tmp_path):
    assert column(read(tmp_path, "point,flux,note,Remarks\na,1,wet,loose\n"), "note") == [
        "wet; loose"
    ]


def test_our_record_sheet_and_our_export_come_back(tmp_path):
    flags, when = ("wind", "calibration"), MARCH_14 + 3600.25
    records = [
        Measurement(
            when, "a", 1234.56, 45.04, 20, 0.75, object="o / p", flags=flags, note="wet; x"
        ),
        Measurement(when + 60, "b", None, 38.0, 21, object="o / p", rule="surface", photo="7"),
        Measurement(when + 120, "b", 99.0, 39.0, 21, object="o / p"),
        Event(when + 180, "discarded", "b", "slipped", 3),
    ]
    body = '[objects."o / p"]\n[points.a]\nobject = "o / p"\n[points.b]\nobject = "o / p"\n'
    report, expected = report_of(tmp_path, body, *records), {}
    for language in LANGUAGES:
        write_report(report, path := tmp_path / f"{language}.xlsx", language)
        expected[path] = 1230, 45.0, 10  # three digits, without an uncertainty
    for path in (tmp_path / "export.csv", tmp_path / "export.xlsx"):
        daq("export", tmp_path / "unit.sqlite", "--what", "measurements", "--to", path)
        expected[path] = 1234.56, 45.04, 0.01
    elsewhere = ReadOptions(time=TimeOptions(zone=timezone(timedelta(hours=7, minutes=15))))
    for path, (flux, surface, step) in expected.items():
        found = read_sheet(path, POINTS, elsewhere, None)
        assert column(found, "flux") == [flux, None] and column(found, "surface") == [surface, 38]
        assert column(found, "note") == ["wet; x", None] and column(found, "photo") == [None, "7"]
        assert [(row.point, row.seq) for row in found.rows] == [("a", 1), ("b", 2)]
        assert abs(found.rows[0].time - when) < 1 and found.rows[0].steps["flux"] == step
        assert len(found.remarks) == (path.stem == "export"), found.remarks
