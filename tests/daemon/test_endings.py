"""However a run ends, heaters are off and readings are committed."""

import re
import selectors
import signal
import socket
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import pytest

from daq.daemon import system
from daq.daemon.loop import SturdySelector
from tests.drivers.test_itp2_and_t4 import output_is_on
from tests.support import (
    PATIENCE,
    Process,
    column,
    rows,
    simulators,
    wait_until,
    windows_only,
    write_station,
)

POWERED = """
[instruments.h]
driver = "itp2"
port = "TCPIP::127.0.0.1::1::SOCKET"
channels.q = {}
[instruments.w]
driver = "t4"
port = "TCPIP::127.0.0.1::2::SOCKET"
channels.t = {}
"""
ENDED_BY = [sys.executable, Path(__file__).with_name("ended_by.py")]


@contextmanager
def powered(folder, start=lambda path, **options: Process("run", path, **options), **options):
    """A run with both outputs on, which are off when it has been dealt with."""
    with simulators(write_station(folder, POWERED)) as ports:
        resources = [ports[name]["port"] for name in "hw"]
        body = re.sub(r"TCPIP\S+::(\d)::SOCKET", lambda at: resources[int(at[1]) - 1], POWERED)
        with start(write_station(folder, body), cwd=folder, **options) as daemon:
            wait_until(lambda: all(map(output_is_on, resources)), lambda: daemon.text)
            yield daemon
            wait_until(lambda: not any(map(output_is_on, resources)), lambda: daemon.text, 2)


def assert_committed(folder):
    store = folder / "unit.sqlite"
    assert column(store, "SELECT DISTINCT instrument FROM readings ORDER BY 1") == ["h", "w"]
    assert rows(store, "SELECT stopped > started, simulated FROM runs") == [(1, 0)]


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_commits_switches_off_and_exits_0(tmp_path, number):
    with powered(tmp_path) as daemon:
        assert daemon.stop(number) == 0
    assert_committed(tmp_path)


@pytest.mark.parametrize(
    "how",
    [
        "exit",
        "stop",
        *(pytest.param(how, marks=windows_only) for how in ("console", "log-off", "crowd")),
    ],
)
def test_whatever_ends_the_loop_or_the_session(tmp_path, how):
    with powered(tmp_path, command=[*ENDED_BY, how]) as daemon:
        (tmp_path / "cue").touch()
        status = daemon.popen.wait(PATIENCE)
    assert status == (1 if how == "stop" else 0), daemon.text
    assert "kept awake" not in daemon.text and "will not tell us" not in daemon.text
    assert_committed(tmp_path)


@windows_only
def test_heaters_go_off_before_a_sleep_and_no_poll_switches_them_on_again(tmp_path):
    with powered(tmp_path, command=[*ENDED_BY, "sleep"]) as daemon:
        (tmp_path / "cue").touch()
        daemon.wait_for("asleep")
        time.sleep(1.5)  # several polls
    assert "sleeping" in column(tmp_path / "unit.sqlite", "SELECT kind FROM events")


@windows_only
def test_windows_is_asked_to_stay_awake_while_a_station_runs():
    import wakepy

    with system.kept_awake():
        assert str(wakepy.current_mode().active_method) == "SetThreadExecutionState"
        assert wakepy.current_mode().name == "keep.presenting"
    assert wakepy.modecount() == 0


def test_one_closed_socket_does_not_end_the_loop():
    (ours, theirs), closed = socket.socketpair(), socket.socket()
    with SturdySelector() as selector, ours, theirs:
        selector.register(ours, selectors.EVENT_READ)
        selector.register(closed, selectors.EVENT_READ)
        closed.close()
        assert selector.select(0.01) == []
        theirs.send(b"x")
        assert [key.fileobj for key, _ in wait_until(lambda: selector.select(1))] == [ours]
