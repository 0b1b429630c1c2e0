import csv
import json
import math
import tracemalloc
from datetime import datetime

import openpyxl
import pytest

from daq.cli import main
from daq.files import sheets
from daq.files.series import Series
from daq.records import Entry, Measurement, Reading, Scan
from daq.store.journal import Journal, RunStarted
from tests.support import FLAT_OUT, daq, meter, public_data, rows, running, write_station

PICOLOG = "loggers/picolog_heatflux_uV_1s_step.csv"
NAMES = ["=1+1", "-2", "@热流", "+Поток", "<r>x</r>"]


def replay(*words):
    return [json.loads(line) for line in daq("replay", *words, "--json").stdout.splitlines()]


def settling(path, seconds=1000):
    lines = (
        f"{t},{12 * (1 - math.exp(-t / 60)):.9f},104,{0.7 if t > 400 else 0}"
        for t in range(1, seconds)
    )
    path.write_text("\n".join(["time (s),q (mV),skin (°F),wind", *lines, ""]), "utf-8")
    return path


@pytest.fixture
def store(tmp_path):
    """Two scans, either side of the end of summer time in Berlin, and a measurement."""
    journal, change = Journal(tmp_path / "s.sqlite"), 1792890000
    readings = {name: Reading(-1.5, "W/m2", -3, "good") for name in NAMES} | {
        "dead": Reading(None, "V", None, "no-reply")
    }
    records = [
        Scan(change - 1, "i", readings),
        Scan(change + 1, "i", readings),
        Measurement(change + 1, "=p", -1.5, channel="-2", note="@n"),
    ]
    journal.commit(
        [RunStarted(0, "", True, 1), *(Entry(seq, True, r) for seq, r in enumerate(records, 1))]
    )
    journal.close()
    return journal.path


def test_the_real_files_give_their_known_first_measurements():
    found = replay(public_data(PICOLOG), "--flux", "A0_C05 Ave. (µV)", "--flux", "a2_c07 ave.")
    firsts = {m["point"][:2]: (m["elapsed"], round(m["flux"], 2)) for m in reversed(found)}
    assert firsts == {"A0": (1329, -824.50), "A2": (1165, -6062.86)}
    assert (
        "never steady; nearest was a change of"
        in daq("replay", public_data(PICOLOG), "--flux", "A6_C11 Ave. (µV)").stdout
    )
    first = replay(
        public_data("loggers/toa5_cr1000x_soil_heatflux_1min.dat"), "--flux", "G_CF3_0x03_1_Avg"
    )[0]
    assert (first["time"][:19], round(first["flux"], 3)) == ("2022-06-29T17:30:00", 29.902)


async def test_a_real_record_played_over_modbus_gives_its_measurement(tmp_path):
    """It dips under 2 % for only three seconds, so a fast clock's missed polls can hide that."""
    play = f"simulate = {{ file = '{public_data(PICOLOG)}', column = \"A0_C05 Ave. (µV)\" }}"
    body = (
        '[instruments.m]\ndriver = "modbus"\nport = "tcp://127.0.0.1:1"\n[points.p]\n'
        'flux = "q"\n[instruments.m.channels]\n'
        f'q = {{ register = 0, type = "float32", unit = "uV", sensor = {{ kind = "heat-flux", '
        f"sensitivity = 1 }}, {play} }}"
    )
    async with running(write_station(tmp_path, body), FLAT_OUT) as run:
        await run.measurements()
    first = rows(run.store, "SELECT flux, duration FROM measurements")[0]
    assert first == pytest.approx((-824.50, 1329), abs=0.01)


def test_replay_converts_draws_and_writes_a_store_that_export_and_report_read(tmp_path):
    file, store = settling(tmp_path / "log.csv"), tmp_path / "r.sqlite"
    options = ["--flux", "q", "--sensitivity", 60, "--surface", "skin", "--wind", "wind"]
    (found,) = replay(file, *options, "--plot", tmp_path / "p.svg", "--store", store)
    assert (found["elapsed"], found["time"], found["flags"]) == (738, None, ["wind"])
    assert (found["flux"], found["forecast"], found["surface"]) == pytest.approx(
        (199.97, 200, 40), abs=0.03
    )
    assert "last window" in (tmp_path / "p.svg").read_text("utf-8")
    assert (
        "Wrote 1 row "
        in daq("export", store, "--what", "measurements", "--to", tmp_path / "m.csv").stdout
    )
    daq("report", store, "--to", tmp_path / "r.json")
    assert (
        json.loads((tmp_path / "r.json").read_text("utf-8"))["measurements"][0]["flux"]
        == found["flux"]
    )
    assert sorted(path.name for path in tmp_path.iterdir() if path.name.startswith(".")) == []


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ([], "q (mV)"),
        (["--flux", "wind", "--sensitivity", 2], "--unit"),
        (["--flux", "q", "--air", "q"], "cannot be turned into degC"),
        (["--flux", "q", "--sensitivity", 0], "above 0"),
        (["--flux", "q", "--plot", "log.csv"], "never overwritten"),
        (["--flux", "q", "--zone", "Mars"], "Europe/Berlin"),
    ],
)
def test_replay_without_flux_lists_the_columns_and_refuses_wrong_options(tmp_path, options, words):
    assert (
        words
        in daq("replay", settling(tmp_path / "log.csv"), *options, status=2, cwd=tmp_path).text
    )


def test_an_exported_run_replays_to_its_own_first_measurement(tmp_path):
    other = (
        '[instruments.o]\ndriver = "dcon"\nport = "COM1"\nevery = 3\nchannels.x = { input = 0 }\n'
    )
    body = (
        meter("2s").replace("lag = 0", "lag = 30") + other + '[points.p]\nflux = "q"\nsurface = "t"'
    )
    daq("run", write_station(tmp_path, body), "--simulate", "--speed", 150, "--for", 900)
    store = tmp_path / "unit.simulated.sqlite"
    time, flux, surface = rows(store, "SELECT time, flux, surface FROM measurements")[0]
    for name, options in (
        ("a.csv", []),
        ("b.csv", ["--wide"]),
        ("c.xlsx", ["--zone", "+08:00"]),
        ("d.xlsx", ["--wide", "--point", "p"]),
    ):
        daq("export", store, "--to", tmp_path / name, *options)
        found = replay(tmp_path / name, "--flux", "q", "--surface", "t")[0]
        assert datetime.fromisoformat(found["time"]).timestamp() == pytest.approx(time, abs=1e-3), (
            name
        )
        assert (found["flux"], found["surface"]) == pytest.approx((flux, surface), rel=1e-12), name


def test_csv_keeps_text_as_text_numbers_as_numbers_and_times_with_their_offset(tmp_path, store):
    daq("export", store, "--to", tmp_path / "a.csv", "--zone", "Europe/Berlin")
    assert (tmp_path / "a.csv").read_bytes().startswith(b"\xef\xbb\xbf")
    with (tmp_path / "a.csv").open(encoding="utf-8-sig") as file:
        table = list(csv.DictReader(file))
    assert {row["time"] for row in table} == {
        "2026-10-25T02:59:59.000+02:00",
        "2026-10-25T02:00:01.000+01:00",
    }
    assert {row["channel"] for row in table} == {
        "'=1+1",
        "'-2",
        "'@热流",
        "'+Поток",
        "<r>x</r>",
        "dead",
    }
    assert {(r["value"], r["unit"], r["quality"], r["simulated"]) for r in table} == {
        ("-1.5", "W/m2", "good", "1"),
        ("", "V", "no-reply", "1"),
    }
    assert {column.name for column in Series(tmp_path / "a.csv").columns} == {*NAMES, "dead"}


def test_xlsx_has_real_dates_and_no_formula(tmp_path, store):
    daq(
        "export",
        store,
        "--to",
        tmp_path / "a.xlsx",
        "--zone",
        "Europe/Berlin",
        "--from",
        "2026-10-25T01:00Z",
    )
    cells = list(openpyxl.load_workbook(tmp_path / "a.xlsx").active.iter_rows(min_row=2))
    assert {(row[0].value, row[1].value) for row in cells} == {
        (datetime(2026, 10, 25, 2, 0, 1), "UTC+01:00")
    }
    assert {(row[4].value.strip(), row[4].data_type) for row in cells} == {
        (name, "s") for name in (*NAMES, "dead")
    }
    assert {row[5].value for row in cells} == {-1.5, None}


def test_rows_past_excels_limit_go_on_in_further_sheets(tmp_path):
    sheet = sheets.Sheet("readings", ["time", "q"], ([n, n / 2] for n in range(250)))
    assert sheets.write_xlsx(tmp_path / "a.xlsx", [sheet], most_rows=100) == 3
    series = Series(tmp_path / "a.xlsx")
    assert [time for time, _ in series.samples(series.columns)] == list(range(250))


@pytest.mark.parametrize(
    ("target", "options", "words"),
    [
        ("s.sqlite", [], "never overwritten"),
        ("a.txt", [], ".csv or .xlsx"),
        ("no/a.csv", [], "does not exist"),
        ("old.csv", ["--channel", "deed"], 'did you mean "dead"'),
        ("old.csv", ["--from", "noon"], "2026-03-02T08:00"),
    ],
)
def test_a_failed_export_leaves_everything_as_it_was(tmp_path, store, target, options, words):
    (tmp_path / "old.csv").write_text("kept")
    before = store.read_bytes()
    assert words in daq("export", store, "--to", tmp_path / target, *options, status=2).stderr
    assert (store.read_bytes(), (tmp_path / "old.csv").read_text()) == (before, "kept")
    assert not list(tmp_path.glob(".*"))


def test_replay_streams(tmp_path, capsys):
    peaks = []
    for seconds in (1000, 21_000, 63_000):
        file = settling(tmp_path / "log.csv", seconds)
        tracemalloc.start()
        assert main(["replay", str(file), "--flux", "q"]) == 0
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < 1.2 * peaks[1] and capsys.readouterr().out.count("unconverted") > 30


@pytest.mark.parametrize(
    ("header", "options", "flux", "flags"),
    [
        ("q (kcal/m2h)", [], 116.3, []),
        ("q", ["--unit", "kcal/m2h"], 116.3, []),
        ("q", [], 100, ["unconverted"]),
    ],
)
def test_a_flux_column_is_converted_or_flagged(tmp_path, header, options, flux, flags):
    lines = [f"time (s),{header}", *(f"{t},{99.9 + t % 2 / 5:.1f}" for t in range(700)), ""]
    (tmp_path / "a.csv").write_text("\n".join(lines))
    (found,) = replay(tmp_path / "a.csv", "--flux", "q", *options)
    assert (found["flux"], found["flags"]) == (pytest.approx(flux), flags)
