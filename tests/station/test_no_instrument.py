"""A station that has only hand meters."""

import re

from daq.cli import main
from daq.station.loading import load_station


def test_init_writes_handhelds_that_hold_once_filled_in(tmp_path, capsys):
    path = tmp_path / "walk.toml"
    assert not main(["init", "--survey", "--to", str(path)])
    keys = r"(?m)^# (?=\[boiler|(load|rated_load|serial|calibration_due|accuracy|emissivity) =)"
    second = '[handhelds.tip]\nmeasures = "surface"\n'
    path.write_text(re.sub(keys, "", path.read_text("utf-8")) + second, "utf-8")
    station = load_station(path)
    assert not station.instruments
    assert station.web
    assert station.handhelds["thermometer"].share == 0.01
    assert not main(["check", str(path)])
    said = capsys.readouterr().out
    assert "2030-12-31" in said
    assert "Several handhelds measure surface: thermometer, tip." in said
