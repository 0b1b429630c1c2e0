import time
from itertools import pairwise

import pytest

from daq import clock as clock_module
from daq.clock import Clock
from tests.support import column, meter, rows, running, write_station

POINT = '[steady]\nwindow = "1s"\n[points.p]\nflux = "q"\n'


@pytest.mark.parametrize("step", [3600, -3600, 56 * 365 * 86400], ids=["on", "back", "from-1970"])
async def test_a_step_of_the_wall_clock_moves_no_poll_or_window_and_deletes_nothing(
    tmp_path, monkeypatch, step
):
    true_time, offset = time.time, [-step if step > 3600 else 0]
    monkeypatch.setattr(time, "time", lambda: true_time() + offset[0])
    body = (
        meter("2s")
        + '[store]\nkeep_for = "30min"\n[points.p]\nflux = "q"\n[steady]\nwindow = "40s"'
    )
    async with running(write_station(tmp_path, body), 20) as run:
        await run.polls("rack", 5)
        started = run.survey.points["p"].observation.rule.started
        offset[0] += step
        await run.event(f"stepped by {step:+d} s")
        await run.measurements()
        assert run.survey.points["p"].observation.rule.started == started
    times = column(run.store, "SELECT time FROM readings WHERE channel = 'q' ORDER BY seq")
    assert [round((b - a) / step, 1) for a, b in pairwise(times) if abs(b - a) > 100] == [1]
    assert len(times) == run.daemon.writer.committed - len(run.events()) - 1


async def test_after_a_sleep_there_is_no_burst_and_no_verdict_across_the_gap(tmp_path, monkeypatch):
    since_boot, true_time, slept = clock_module._since_boot, time.time, [0]
    monkeypatch.setattr(clock_module, "_since_boot", lambda: since_boot() + slept[0])
    monkeypatch.setattr(time, "time", lambda: true_time() + slept[0])
    async with running(write_station(tmp_path, meter("0.1s") + POINT), clock=Clock()) as run:
        await run.polls("rack", 8)
        slept[0] = 600
        await run.event("stood still for 60")
        await run.measurements()
        poller = run.daemon.acquisition.pollers["rack"]
    times = column(run.store, "SELECT time FROM readings WHERE channel = 'q' ORDER BY seq")
    after = [later for later in times if later > times[0] + 600]
    assert len(after) <= (after[-1] - after[0]) / 0.1 + 2 and poller.missed >= 5999
    assert rows(run.store, "SELECT time FROM measurements")[0][0] >= after[0] + 1.999
    assert not run.events("clock-step")
