"""Where a dark screen leads to sleep, a running station keeps the screen on."""

import os
import sys

import pytest

from tests.support import ON_WINDOWS, Process, meter, write_station

# The command, with Windows' answer to that question. It prints what it asks the system for.
LAUNCH = """
import runpy, wakepy
from daq.daemon import system
system._SLEEPS_WITH_ITS_SCREEN = {is_windows}
system.notify_systemd = lambda state: print(wakepy.current_mode().name, flush=True)
runpy.run_module("daq", run_name="__main__")
"""


@pytest.mark.parametrize("is_windows", [True, False])
def test_the_screen_is_kept_on_under_windows_and_the_log_says_so(tmp_path, is_windows):
    desktop = {"XDG_CURRENT_DESKTOP": "any", "WAKEPY_FAKE_SUCCESS": "" if ON_WINDOWS else "yes"}
    command = [sys.executable, "-c", LAUNCH.format(is_windows=is_windows)]
    path = write_station(tmp_path, meter())
    with Process("run", path, "--simulate", command=command, env=os.environ | desktop) as daemon:
        daemon.wait_for("keep.presenting" if is_windows else "keep.running")
        assert ("the screen stays on" in daemon.text) == is_windows
