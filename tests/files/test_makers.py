"""Loggers' own layouts, and headers that used to be misread. All hold 150 W/m² and 45 °C."""

# ruff: noqa: E501  (rows of files read best unbroken)

import io
import json
from contextlib import suppress
from datetime import UTC, datetime, timedelta

import pytest
import xlwt
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from daq.errors import BadInput
from daq.files.series import ReadOptions, Series
from daq.files.times import TimeOptions
from daq.replay.replay import Replay, Wishes
from tests.support import daq

START = datetime(2026, 3, 17, 9)
SINCE_1904 = (START - datetime(1904, 1, 1)).total_seconds()


def table(head, row, step=10, odd=None):
    """`row` is a format of n, s (seconds) and t; `odd` replaces part of row 50."""
    moments = [(n, n * step, START + timedelta(seconds=n * step)) for n in range(75)]
    lines = [row.format(n=n, s=s, t=t, lj=SINCE_1904 + s) for n, s, t in moments]
    lines[50] = lines[50].replace(*odd or ("", ""))
    return "\r\n".join([*head, *lines, ""])


def labview(x, units="W/m2\tDeg F", comma=False):
    head = [
        "LabVIEW Measurement\t", f"X_Columns\t{'One' if x else 'No'}", "Date\t2026/03/17",
        "Time\t08:59:00", "***End_of_Header***", "", "Channels\t2", "Date\t2026/03/17\t2026/03/17",
        "Time\t09:00:00.0000000000000000001\t09:00:00", f"Y_Unit_Label\t{units}", "X0\t0.0\t0.0",
        "Delta_X\t10.0\t10.0", "***End_of_Header***", "X_Value\tq\tskin\tComment",
    ]  # fmt: skip
    text = table(head, f"{x}\t150.00\t113.00", odd=("150.00", "NaN"))
    return text.replace(".", ",") if comma else text


def xls():
    book, saved = xlwt.Workbook(), io.BytesIO()
    sheet, dated = book.add_sheet("log"), xlwt.easyxf(num_format_str="YYYY-MM-DD hh:mm:ss")
    for column, title in enumerate(["Time", "q (W/m²)", "skin (°F)"], 1):
        sheet.write(2, column, title)
    for n in range(75):
        sheet.write(n + 3, 1, START + timedelta(seconds=10 * n), dated)
        sheet.write(n + 3, 2, 150)
        sheet.row(n + 3).set_cell_error(3, "#DIV/0!") if n == 50 else sheet.write(n + 3, 3, 113.0)
    book.save(saved)
    return saved.getvalue()


ISO = "{t},150.0,45.0"
GRAPHTEC = "{n},{t:%Y/%m/%d %H:%M:%S},0,+ 9.000,+  45.0,LLLL"
HIOKI = ['"File name","WAVE0001.CSV","V 1.00"', '"Title comment",""']
HIOKI += ['"Trigger Time","\'26-03-17 09:00:00"', '"Ch","Mode","Range"', '"CH-1","Voltage","10mV"']
HIOKI += ['"Time","CH-1[V]","CH-2[C]","Event",']
VOLTS = {"flux": "CH1", "surface": "CH2", "sensitivity": 60}
FILES = {  # maker, content, and what differs from columns q and skin
    "graphtec": ("Graphtec", table(
        ["Vendor,GRAPHTEC Corporation", "Data", "Number,Date&Time,ms,CH1,CH2,Alarm",
         "NO.,Time,ms,mV,degC,A1234"], GRAPHTEC, odd=("+  45.0", "BURNOUT")), VOLTS),
    "graphtec-japanese": ("Graphtec", table(
        ["ベンダ,GRAPHTEC Corporation", "測定値", "番号,日付 時間,ms,CH1,CH2,Alarm",
         "NO.,Time,ms,mV,ﾟC,A1234"], GRAPHTEC).encode("cp932"), VOLTS),
    "hioki": ("Hioki", table(
        HIOKI, "{s:.9E}, 9.00000E-03, 4.50000E+01,0,", odd=("4.50000E+01", "3.27660E+02")),
        VOLTS | {"flux": "CH-1", "surface": "CH-2"}),
    "hioki-clock": ("Hioki", table(HIOKI, "{t:%y-%m-%d %H:%M:%S}.000, 9.0E-03, 4.5E+01,0,"),
        VOLTS | {"flux": "CH-1", "surface": "CH-2"}),
    "labview": ("LabVIEW", labview("{s}.0"), {}),
    "labview-no-x": ("LabVIEW", labview(""), {}),
    "labview-commas": ("LabVIEW", labview("", comma=True), {}),
    "toa5": ("Campbell TOA5", table(
        ['"TOA5","s","CR1000"', '"TIMESTAMP","q","skin"', '"TS","W/m^2","Deg C"', '"","Avg","Smp"'],
        '"{t}",150,45', odd=("150", "7999")), {}),
    "array": ("Campbell array", table([], "101,{t:%Y,%j,%H%M},150,45\n102,2026,76,900,12.6,1", 60)
        .replace("\n102,2026,76,900,12.6,1", "", 70), {"flux": "#5", "surface": "#6"}),
    "array-seconds": ("Campbell array", table([], "7,{t:%Y,%j,%H%M,%S},150,45"),
        {"flux": "#6", "surface": "#7"}),
    "labjack": ("LabJack", table([], "{lj:.6f}\t150.0\t45.0"), {"flux": "#2", "surface": "#3"}),
    "labjack-header": ("LabJack", table(
        ["3/17/2026", "9:00 AM", "", "Time\tq\tskin"], "{lj}\t150.0\t45.0", odd=("45.0", "-9999")), {}),
    "benchlink": ("BenchLink", table(
        ["Name:,Data", "Acquisition Date:,17/03/2026 09:00:00", "Scan,Time,101 (VDC),102 (C)"],
        "{n},{t:%d/%m/%Y %H:%M:%S}:000,0.009,45.0"), VOLTS | {"flux": "101", "surface": "102"}),
    "hobo": ("HOBO", table(
        ['"Plot Title: a"', '"#","Date Time, GMT+00:00","q, W/m² (LGR S/N: 1)","skin, °F (LGR S/N: 1)"'],
        "{n},{t:%m/%d/%y %I:%M:%S %p},150,113", odd=("113", "-888.88")), {}),
    "unit-row": ("general", table(
        ["Date/Time,q,skin,Alarm,Out", "yyyy-MM-dd,kW/m2,°F,A1234,A12"], "{t},0.15,113,LL,LL"), {}),
    "statistic-over-unit": ("general", table(["t,q,skin", ",Avg,Avg", ",W/m2,degF"], "{t},150,113"), {}),
    "missing-6999": ("general", table(["t,q,skin"], ISO, odd=("150.0", "-6999")), {}),
    "missing-3276.7": ("general", table(["t,q,skin"], ISO, odd=("45.0", "3276.7")), {}),
    "open-couple": ("general", table(["t,q,skin (°C)"], ISO, odd=("45.0", "-270.0")), {}),
    "open-couple-f": ("general", table(["t,q,skin (F)"], "{t},150,113", odd=("113", "-454")), {}),
    "oF": ("general", table(["t,q,skin(oF)"], "{t},150,113"), {}),
    "unit-inside": ("general", table(["t,q,skin (°F) (avg)"], "{t},150,113"), {"surface": "#3"}),
    "time-first": ("general", table(["t,q,skin,"], "{t:%H:%M:%S %d/%b/%Y},150,45,"), {}),
    "time-first-pm": ("general", table(["t,q,skin"], "{t:%I:%M:%S %p %m/%d/%Y},150,45"), {}),
    "millis": ("general", table(["millis,q,skin"], "{s}000, 150, 45"), {"start": 0}),
    "micros": ("general", table(["micros(),q,skin"], "{s}000000, 150, 45"), {"start": 0}),
    "banner": ("general", table(["rig", "a.txt,4096,2026/03/01 07:00:00"], "{t},4.1,150,45"),
        {"flux": "#3", "surface": "#4"}),
    "replacement": ("general", table(["Alarm: 85 \ufffdC", "t,q,skin (\ufffdF)"], "{t},150,113"), {}),
    "two-rows": ("general", table(
        ["Time,Valve,,Elbow,", ",T (degC),P (W/m2),T (degC),P (W/m2)"], "{t},60,300,45,150"),
        {"flux": "Elbow P", "surface": "Elbow T"}),
    "two-rows-and-units": ("general", table(
        [",Valve,,Elbow,", "Time,T,P,T,P", ",degF,W/m2,degF,W/m2"], "{t},60,300,113,150"),
        {"flux": "Elbow P", "surface": "Elbow T"}),
    "korean": ("general", table(["t,q (kW/m²),skin"], "{t},0.15,45").encode("cp949"), {}),
    "shift-jis": ("general", table(["時刻,熱流束,表面温度 (℃)"], ISO).encode("cp932"),
        {"flux": "熱流束", "surface": "表面温度"}),
    "xls": ("general", xls(), {}),
}  # fmt: skip


def replayed(folder, content, flux="q", surface="skin", sensitivity=None, **options):
    (folder / "log").write_bytes(content.encode() if isinstance(content, str) else content)
    series = Series(folder / "log", ReadOptions(time=TimeOptions(zone=UTC), **options))
    unit, sensitivities = (None, [sensitivity]) if sensitivity else ("W/m2", [])
    replay = Replay(
        series, Wishes([flux], [], sensitivities, unit, {"surface": surface}, 300, 0.02)
    )
    return replay, next(replay.run(lambda _: None), None)


@pytest.mark.parametrize("name", FILES)
def test_each_layout_gives_the_right_values(tmp_path, name):
    maker, content, wishes = FILES[name]
    wishes = dict(wishes)
    start = wishes.pop("start", START.replace(tzinfo=UTC).timestamp())
    replay, found = replayed(tmp_path, content, **wishes)
    assert (found.flux, found.surface) == pytest.approx((150, 45))
    assert (replay.series.table.layout.maker, replay.first_time, found.time - start) == (
        maker,
        start,
        600,
    )


@pytest.mark.parametrize(
    ("head", "value", "words"),
    [
        (["t,q,skin (°R)"], 572.67, 'is in "°R", which we do not know'),
        (["t,q,skin", ",W/m2,Rankine"], 572.67, '--unit "skin=UNIT"'),
        (["t,q,skin (degC)", ",W/m2,degF"], 113, "degC or degF"),
        (["t,q,skin_F"], 113, "may be in degF"),
        (["t,q,skin_K"], 318.15, "may be in K"),
        (["t,q,skin x10 (°C)"], 450, "degC x10"),
        (["t,q,skin,Unit"], "113,F", "may be in degF"),
        (["TOA5,s", "t,q,skin", "TS,W/m^2,Deg C", ",Avg,Std"], 300, "degC Std"),
        (["Unit: Fahrenheit", "t,q,skin"], 113, "may be in degF"),
    ],
)
def test_a_unit_in_doubt_is_refused_until_it_is_given(tmp_path, head, value, words):
    content = table(head, f"{{t}},150,{value}")
    with pytest.raises(BadInput, match=words):
        replayed(tmp_path, content, surface="#3")
    assert replayed(tmp_path, content, surface="#3", units={"#3": "K"})[1].surface == pytest.approx(
        float(str(value).removesuffix(",F")) - 273.15
    )


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (table(["t,q,skin"], "{t},150,113") + "All temperatures in °F\n", "may be in degF"),
        (table(["t,q,skin", "Scale,0.1,0.1"], "{t},1500,450"), 'has a row "Scale"'),
    ],
)
def test_a_note_that_changes_the_values_is_a_refusal(tmp_path, content, words):
    with pytest.raises(BadInput, match=words):
        replayed(tmp_path, content)


def test_rows_whose_status_is_an_error_are_left_out(tmp_path):
    assert replayed(tmp_path, table(["t,q,skin,Status"], ISO + ",ERROR"))[1] is None


def test_options_settle_what_a_guess_cannot_and_replay_says_what_it_understood(tmp_path):
    path = tmp_path / "log.csv"
    path.write_text(table(["q,skin", "pad 4,probe 2"], "9.0,113", odd=("113", "1234")))
    done = daq(
        "replay", path, "--flux", "q", "--surface", "skin", "--header-row", 1, "--step", "10s",
        "--missing", 1234, "--unit", "mV", "--unit", "skin=degF", "--sensitivity", 60, "--json",
    )  # fmt: skip
    found = json.loads(done.stdout)
    assert (found["flux"], found["surface"], found["elapsed"]) == pytest.approx((150, 45, 600))
    assert done.stderr.splitlines() == [
        "Layout: general.",
        'Flux: "q", mV, to W/m2 at 60 uV per W/m2.',
        'Surface: "skin", degF, converted to degC.',
        "Time: a row every 10 s, from 0 s to 740 s.",
        '1 cell of "skin" left out: missing-value code 1234',
    ]


@pytest.mark.parametrize("first", [",23.71,20.5,plate", ",24,20,plate", "NaN,23.71,20.5,"])
def test_a_first_row_without_its_first_cell_is_data_for_the_calibration(tmp_path, first):
    rows = [f"{25 + 1.7 * n:.2f},{25.3 + 1.8 * n:.2f},20.5,plate" for n in range(39)]
    (tmp_path / "c.csv").write_text("\n".join(["probe,reference,air,note", first, *rows, ""]))
    done = daq(
        "calibrate", "t4", tmp_path / "c.csv", "--to", tmp_path / "t.csv",
        "--probe", "probe", "--reference", "reference", "--air", "air",
    )  # fmt: skip
    assert "Residuals of 39 rows" in done.text and "1 row left out" in done.text


SKINS = {"degC": 45, "°C": 45, "C": 45, "oF": 113, "Deg F": 113, "°F": 113, "K": 318.15}
SKINS |= {"Fahrenheit": 113, "°Ré": 36, "Rankine": 572.67, "mV": 1.8, "0.1°C": 450}
FLUXES = {"W/m2": 150, "W/m²": 150, "kW/m^2": 0.15, "W/cm2": 0.015, "kcal/(m²·h)": 150 / 1.163}


def test_any_mix_of_headers_units_and_codes_gives_the_right_value_or_none(tmp_path):
    read = []

    @settings(suppress_health_check=[HealthCheck.too_slow], max_examples=400)
    @given(
        st.sampled_from(list(FLUXES)),
        st.sampled_from(list(SKINS)),
        st.sampled_from(["{} ({})", "{} [{}]", "{}（{}）", "row", "(row)", "row-and-more"]),
        st.lists(
            st.sampled_from(["Boiler 3", "", "Start|2026-03-17 08:00", "Li|east|x"]), max_size=3
        ),
        st.sampled_from(
            ["NAN", "-9999", "6999", "9.9E+37", "", "OVER", "#N/A", "+++++++", "32767"]
        ),
        st.sampled_from([",", ";", "\t"]),
        st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "gb18030", "cp932", "cp1252"]),
    )
    def check(flux, skin, style, preamble, code, separator, encoding):
        if "row" in style:
            below = f"|({flux})|({skin})" if style == "(row)" else f"|{flux}|{skin}"
            head = ["Time|q|skin", below, *(["|Avg|Avg"] * ("more" in style))]
        else:
            head = [f"Time|{style.format('q', flux)}|{style.format('skin', skin)}"]
        values = f"|{FLUXES[flux]}|{SKINS[skin]}"
        text = table([*preamble, *head], "{t}" + values, odd=(values, f"|{code}|{code}"))
        found = None
        with suppress(BadInput, UnicodeEncodeError):
            content = text.replace("|", separator).encode(encoding)
            series_path = tmp_path / "log"
            series_path.write_bytes(content)
            wishes = Wishes(["#2"], [], [], None, {"surface": "#3"}, 300, 0.02)
            found = next(Replay(Series(series_path), wishes).run(lambda _: None))
        is_read = found is not None and "unconverted" not in found.flags
        assert found is None or found.surface == pytest.approx(45)
        assert not is_read or found.flux == pytest.approx(150)
        read.append(is_read)

    check()
    assert sum(read) > len(read) / 3
