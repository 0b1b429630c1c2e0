"""The system's limit on a file's size stands in for a full disk."""

import subprocess
import sys
from pathlib import Path

import pytest

from tests.files.small_logs import STAMP, log
from tests.support import daq

resource = pytest.importorskip("resource")

WRITE_TO_A_FULL_DEVICE = """
import gc
from pathlib import Path
from daq.files.sheets import Sheet, write_xlsx
try:
    write_xlsx(Path("/dev/full"), [Sheet("a", ["n"], ([n] for n in range(5000)))])
except OSError as error:
    print(error.strerror)
gc.collect()
"""


def limited_to(size):
    return lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (size, size))


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs /dev/full")
def test_a_workbook_that_fails_while_it_is_packed_raises_one_error():
    command = [sys.executable, "-X", "dev", "-c", WRITE_TO_A_FULL_DEVICE]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert (done.stdout, done.stderr) == ("No space left on device\n", "")


@pytest.mark.parametrize(("command", "ending"), [("export", "xlsx"), ("report", "docx")])
def test_the_command_gives_one_message_and_leaves_no_file(replay, tmp_path, command, ending):
    store, target = tmp_path / "s.sqlite", tmp_path / f"out.{ending}"
    replay(log("Time,q (W/m2)", STAMP + ",{q}", count=400), "--flux", "q", "--store", store)
    done = daq(command, store, "--to", target, status=1, preexec_fn=limited_to(33_000))
    assert done.stderr.count("\n") == 1 and "check the free space" in done.stderr
    assert not list(tmp_path.glob("*out*"))
