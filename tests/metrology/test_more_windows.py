import json
import math
import random
from statistics import fmean

import pytest

from daq.errors import BadInput
from daq.metrology.observation import Observation
from daq.metrology.steady import SteadyRule
from daq.station.loading import load_station
from tests.support import daq, meter, write_station


def verdicts(readings, windows):
    rule = SteadyRule(300, 0.02, 1, windows)
    return [t for t, value in readings if rule.add(t, value) is not None]


def test_a_flat_signal_waits_for_all_windows_and_repeats_share_no_reading():
    assert verdicts(((t, 50.0) for t in range(3000)), 4) == [1200, 2400]


def test_a_ramp_that_neighbours_would_let_through_does_not_pass():
    ramp = [(t, 100 * 1.015 ** (t / 300)) for t in range(4000)]
    assert verdicts(ramp, 2) and not verdicts(ramp, 3)


def test_a_disturbance_across_the_oldest_two_windows_is_not_steady():
    """It raises each of the two by 1.5 %, and the one that straddles them by 3 %."""
    assert not verdicts(((t, 115.0 if 270 < t <= 330 else 100.0) for t in range(1201)), 4)


def test_the_oldest_window_needs_its_readings_too():
    assert not verdicts(((t, 50.0) for t in range(1201) if t > 300 or not t % 2), 4)


@pytest.mark.parametrize("windows", [2, 3, 5])
def test_singly_and_in_runs_it_passes_when_the_plain_means_agree(windows):
    chance, times = random.Random(windows), list(range(1500))
    fluxes = [100 * (1 - math.exp(-t / 40)) + chance.gauss(0, 4) for t in times]
    expected, due = [], 30 * windows
    for t in times:
        ends = range(t + 1, t - 30 * (windows - 1), -15)
        means = [fmean(fluxes[end - 30 : end]) for end in ends] if t >= due else None
        if means and max(means) <= 1.02 * min(means):
            expected.append(t)
            due = t + 30 * windows
    singly, in_runs = (Observation("p", SteadyRule(30, 0.02, 1, windows)) for _ in range(2))
    found = [m for t in times if (m := singly.add("flux", t, fluxes[t]))]
    runs = (slice(first, first + 400) for first in times[::400])
    assert [m for run in runs for _, m in in_runs.extend(times[run], fluxes[run], {})] == found
    assert [m.time for m in found] == expected and len(found) > 1


@pytest.mark.parametrize(("windows", "on_record"), [(2, None), (4, 4)])
def test_more_windows_are_on_record_and_within_the_standard(windows, on_record):
    observation = Observation("p", SteadyRule(300, 0.02, 1, windows))
    found = next(filter(None, (observation.add("flux", t, 100 + t % 2) for t in range(2000))))
    assert (found.basis.windows, found.flags) == (on_record, ())


@pytest.mark.parametrize("windows", ["1", "13", "2.5"])
def test_a_station_file_with_an_unsound_count_is_refused(tmp_path, windows):
    with pytest.raises(BadInput, match="windows"):
        load_station(write_station(tmp_path, f"{meter()}[steady]\nwindows = {windows}"))


def test_replay_takes_the_count_and_the_report_states_it(tmp_path):
    log, store, report = tmp_path / "log.csv", tmp_path / "log.sqlite", tmp_path / "report.html"
    rows = (f"{t},{100 + t % 20 / 10}\n" for t in range(0, 1500, 10))
    log.write_text("Time (s),Flux (W/m2)\n" + "".join(rows))
    replay = "replay", log, "--flux", "Flux", "--name", "p", "--windows"
    assert json.loads(daq(*replay, "4", "--json", "--store", store).stdout)["elapsed"] == 1200
    assert "never has 1800 s" in daq(*replay, "6").stdout
    assert "from 2 to 12" in daq(*replay, "5min", status=2).stderr
    station = write_station(tmp_path, '[objects.pipe]\n[points.p]\nobject = "pipe"')
    daq("report", station, "--store", store, "--to", report)
    assert "4 successive windows of 5 min all agreed" in report.read_text("utf-8")
