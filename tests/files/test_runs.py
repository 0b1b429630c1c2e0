"""Rows that are read and judged in runs give what they give one by one, to the last bit."""

import pytest

from daq.cli import main
from daq.files import lines
from daq.files.runs import Run
from daq.files.series import Series
from daq.replay.replay import Replay
from tests.files.odd_logs import odd_log


def replayed(arguments, capsys, monkeypatch):
    """Every scan and measurement, and all that is printed."""
    records = []
    monkeypatch.setattr(Replay, "_tell", lambda _, record: records.append(repr(record)))
    return main(arguments), records, capsys.readouterr()


def pytest_generate_tests(metafunc):
    if "seed" in metafunc.fixturenames:
        metafunc.parametrize("seed", range(120 if metafunc.config.getoption("--long") else 30))


def test_runs_and_single_rows_agree(seed, tmp_path, capsys, monkeypatch):
    log = odd_log(seed)
    (tmp_path / "log.csv").write_bytes(log.content)
    arguments = ["replay", str(tmp_path / "log.csv"), "--json", *log.options]
    if seed % 2:  # scans are made only for a listener
        arguments += ["--plot", str(tmp_path / "plot.png")]
        monkeypatch.setattr("daq.replay.plot.Plot.save", lambda *_: None)
    monkeypatch.setattr("signal.signal", lambda *_: None)
    with monkeypatch.context() as careful:
        careful.setattr(Series, "samples_and_runs", Series.samples)
        expected = replayed(arguments, capsys, careful)
    monkeypatch.setattr(lines, "_BATCH", (700, 9000, 2**16)[seed % 3])
    assert replayed(arguments, capsys, monkeypatch) == expected


@pytest.mark.parametrize(
    "row",
    [
        "2026-03-17 09:{m:02}:{s:02},180.5",
        '"2026-03-17T09:{m:02}:{s:02}.25+08:00","1.805E+02"',
        "17.03.2026;9:{m:02}:{s:02};180,5",
        "{n}\t-180",
    ],
)
def test_plain_rows_come_as_one_run_after_the_first(row, tmp_path):
    rows = [row.format(n=n, m=n // 60, s=n % 60) for n in range(900)]
    header = "date;time;q" if ";" in row else "time\tq" if "\t" in row else "time,q"
    (tmp_path / "log.csv").write_text("\n".join([header, *rows, ""]))
    series = Series(tmp_path / "log.csv")
    _, run = series.samples_and_runs([series.find("q")])
    assert isinstance(run, Run) and len(run.times) == 899


def test_a_decimal_comma_is_found_after_many_whole_numbers(tmp_path):
    rows = [f"{n}\t{'180,5' if n == 40_000 else 180}\t1.5" for n in range(50_000)]
    (tmp_path / "log.csv").write_text("\n".join(["time\tq\tair", *rows, ""]))
    series = Series(tmp_path / "log.csv")
    assert series.table.decimal_of(series.find("q")) == ","
