import csv
from collections import Counter

import pytest

from daq.cli import main
from daq.errors import BadInput
from daq.replay.replay import ReplayOptions, Wishes
from simulators.sensor import _Recording
from tests.files.small_logs import STAMP, log

FLUXES = log("Time,Flux (W/m2),Flux (W/m2)", STAMP + ",1{q},3{q}").replace(",12", ",1")
FLUXES = FLUXES.replace(",32", ",3")
TEMPERATURES = log("Time,Temp (°C),Temp (°C),Flux (W/m2)", STAMP + ",45,20,{q}")


def fluxes(done):
    return {each["point"]: round(each["flux"], 1) for each in done.found}


def test_fluxes_of_one_name_are_two_points_and_two_curves(replay, tmp_path):
    done = replay(FLUXES, "--flux", "#2", "--flux", "#3", "--plot", tmp_path / "p.svg")
    assert fluxes(done) == {"Flux (W/m2) #2": 101.1, "Flux (W/m2) #3": 301.1}
    assert all(name in (tmp_path / "p.svg").read_text("utf-8") for name in fluxes(done))


def test_temperatures_of_one_name_are_two_channels_through_a_store_and_back(replay, tmp_path):
    store, table = tmp_path / "s.sqlite", tmp_path / "out.csv"
    replay(TEMPERATURES, "--flux", "Flux", "--surface", "#2", "--air", "#3", "--store", store)
    assert main(["export", str(store), "--to", str(table)]) == 0
    rows = list(csv.DictReader(table.read_text("utf-8-sig").splitlines()))
    counts = Counter((row["channel"], float(row["value"])) for row in rows)
    assert (len(rows), counts["Temp (°C) #2", 45], counts["Temp (°C) #3", 20]) == (75, 25, 25)


@pytest.mark.parametrize("name", ["Flux", "flux (w/m2)", "Flux (W/m2)"])
def test_a_name_that_fits_both_is_refused(replay, name):
    assert 'write "#2" or "#3"' in replay(FLUXES, "--flux", name, status=2).said


@pytest.mark.parametrize("name", ["Flux (W/m2) #3", "flux #3"])
def test_the_name_that_we_print_finds_its_column(replay, name):
    assert fluxes(replay(FLUXES, "--flux", name)) == {"Flux (W/m2) #3": 301.1}


def test_one_name_for_two_points_is_refused(replay):
    words = ["--flux", "#2", "--flux", "#3", "--name", "a", "--name", "a"]
    assert "--name of its own" in replay(FLUXES, *words, status=2).said


def test_the_cure_for_a_unit_in_doubt_names_one_twin_and_works(replay):
    text, words = log("Time,T_F,T_F,q", STAMP + ",113,68,{q}"), ["--flux", "q", "--surface", "#2"]
    assert '--unit "T_F #2=UNIT"' in replay(text, *words, status=2).said
    assert replay(text, *words, "--unit", "T_F #2=degF").found[0]["surface"] == pytest.approx(45)


def test_each_twin_has_its_own_quality_and_every_status_counts(replay):
    text = log("Time,q,q quality,q,q quality", STAMP + ",{q},sensor-fault,{q},good")
    assert list(fluxes(replay(text, "--flux", "#2", "--flux", "#4"))) == ["q #4"]
    assert not replay(log("Time,q,Status,T,Status", STAMP + ",{q},ERROR,4,OK"), "--flux", "q").found


def test_a_long_table_with_two_columns_of_values_is_refused(replay):
    text = log("time,channel,value,value", STAMP + ",q,{q},5")
    assert "columns #3 and #4" in replay(text, "--flux", "q", status=2).said


def test_the_simulator_plays_the_twin_that_it_is_given(tmp_path):
    (path := tmp_path / "log").write_text(FLUXES)
    assert [_Recording(path, name).value_at(0) for name in ("#2", "#3")] == [100, 300]
    with pytest.raises(BadInput, match="several columns"):
        _Recording(path, "Flux")


def test_the_options_keep_their_former_name():
    assert Wishes is ReplayOptions
