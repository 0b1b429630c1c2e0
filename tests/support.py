"""What many tests need: station files, the command, a daemon in this process, and waiting."""

import asyncio
import ctypes
import json
import os
import random
import shutil
import signal
import socket
import sqlite3
import subprocess
import sys
import textwrap
import threading
import time
from contextlib import asynccontextmanager, closing, contextmanager
from pathlib import Path

import psutil
import pytest

from daq.clock import Clock, PacedClock
from daq.daemon.daemon import Daemon
from daq.station.loading import load_station
from simulators.bench import Bench

ROOT = Path(__file__).parent.parent
DAQ = [os.environ["DAQ_COMMAND"]] if "DAQ_COMMAND" in os.environ else [sys.executable, "-m", "daq"]
FLAT_OUT = 1000  # a speed at which a simulated plant runs as fast as the machine can
PATIENCE = 60.0  # only ever waited out by a test that fails

CTRL_C, CTRL_BREAK = 0, 1
ON_WINDOWS = sys.platform == "win32"
UNDER_WINE = ON_WINDOWS and hasattr(ctypes.WinDLL("ntdll"), "wine_get_version")
windows_only = pytest.mark.skipif(not ON_WINDOWS, reason="needs Windows; .ci/windows runs it")

STILL = '[simulate]\ndraught = "0%"\ndrift = "0%"\n'
METER = """
[instruments.rack]
driver = "modbus"
port = "tcp://127.0.0.1:1"
every = "{every}"
[instruments.rack.channels]
q = {{ register = 0, type = "float32", unit = "W/m2", simulate = {{ lag = 0 }} }}
t = {{ register = 2, type = "int16", scale = 0.1, unit = "degC", simulate = {{ lag = 0 }} }}
"""


def unix_only(need):
    return pytest.mark.skipif(ON_WINDOWS, reason=f"needs {need}, as on Unix")


def meter(every="1s"):
    return METER.format(every=every)


def program(name, *folders):
    found = shutil.which(name, path=os.pathsep.join([os.environ["PATH"], "/usr/sbin", *folders]))
    if not found:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{name} is not installed")
    return found


def public_data(name):
    """Public reference files that are not ours to pass on; CONTRIBUTING.md lists them."""
    for path in ROOT.parent.glob(f"*/data/{name}"):
        return path
    pytest.skip(f"{name} is in no data folder beside the checkout")


def free_port():
    """Below the system's own range, so that no outgoing connection takes it meanwhile."""
    while True:
        port = random.SystemRandom().randrange(15000, 32000)
        with socket.socket() as probe:
            try:
                probe.bind(("127.0.0.1", port))
            except OSError:
                continue
            return port


def write_station(folder, body, name="unit"):
    path = folder / f"{name}.toml"
    path.write_text(f'[station]\nname = "{name}"\n' + textwrap.dedent(body), "utf-8")
    return path


def daq(*words, status=0, **options):
    done = subprocess.run(
        [*DAQ, *map(str, words)], capture_output=True, encoding="utf-8", timeout=200, **options
    )
    done.text = done.stdout + done.stderr
    assert "Traceback" not in done.text and done.returncode == status, done.text
    return done


def console_event(pid, event):
    """As a Windows console gives one to a command of ours, without hitting its neighbours."""
    launcher = psutil.Process(pid)
    python = [launcher, *launcher.children(recursive=True)][-1]  # a venv's launchers ignore it
    kernel32, routine = ctypes.WinDLL("kernel32"), ctypes.WinDLL("kernelbase").CtrlRoutine
    process = kernel32.OpenProcess(0x43A, False, python.pid)  # to start a thread
    assert kernel32.CreateRemoteThread(process, None, 0, routine, event, 0, None)


class Process:
    """A command in the background, with all that it has printed so far in `text`."""

    def __init__(self, *words, command=DAQ, **options):
        self.popen = subprocess.Popen(
            [*command, *map(str, words)],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
            **options,
        )
        self.lines = []
        self._reader = threading.Thread(target=self._read, daemon=True)
        self._reader.start()

    def _read(self):
        with self.popen.stdout:
            for line in self.popen.stdout:
                self.lines.append(line)

    @property
    def text(self):
        return "".join(self.lines)

    def wait_for(self, words):
        wait_until(lambda: words in self.text, lambda: self.text)

    def stop(self, number=signal.SIGTERM):
        if ON_WINDOWS:
            console_event(self.popen.pid, CTRL_C if number == signal.SIGINT else CTRL_BREAK)
        else:
            self.popen.send_signal(number)
        status = self.popen.wait(PATIENCE)
        self._reader.join()
        assert "Traceback" not in self.text, self.text
        return status

    def kill(self):
        self.popen.kill()
        self.popen.wait()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.kill()


@contextmanager
def simulators(path, *options):
    """`daq simulate`. Gives each instrument's ports."""
    with Process("simulate", path, "--json", *options) as process:
        process.wait_for("\n")
        yield json.loads(process.lines[0])


def rows(store, query, *parameters):
    if query.startswith("SELECT") and not Path(store).exists():
        return []
    with closing(sqlite3.connect(store, isolation_level=None)) as connection:
        return connection.execute(query, parameters).fetchall()


def column(store, query, *parameters):
    return [row[0] for row in rows(store, query, *parameters)]


def all_seqs(store):
    return column(
        store,
        "SELECT seq FROM readings UNION SELECT seq FROM events UNION SELECT seq FROM measurements",
    )


def wait_until(condition, explain=lambda: "", patience=PATIENCE):
    deadline = time.monotonic() + patience
    while not (result := condition()):
        assert time.monotonic() < deadline, f"gave up waiting. {explain()}"
        time.sleep(0.02)
    return result


async def until(condition, explain=lambda: "", patience=PATIENCE):
    deadline = time.monotonic() + patience
    while not (result := condition()):
        assert time.monotonic() < deadline, f"gave up waiting. {explain()}"
        await asyncio.sleep(0.01)
    return result


class Running:
    def __init__(self, daemon, bench):
        self.daemon, self.bench = daemon, bench
        self.store = daemon.writer.journal.path
        self.survey = daemon.acquisition.survey

    def reading(self, channel):
        return self.daemon.acquisition.latest.get(channel)

    async def quality(self, channel, quality):
        await until(
            lambda: getattr(self.reading(channel), "quality", None) == quality,
            lambda: f"{self.reading(channel)} {self.events()}",
        )
        return self.reading(channel)

    def events(self, kind="%"):
        return column(self.store, "SELECT message FROM events WHERE kind LIKE ?", kind)

    async def event(self, words):
        await until(lambda: any(words in message for message in self.events()), self.events)

    async def polls(self, instrument, count):
        poller = self.daemon.acquisition.pollers[instrument]
        wanted = poller.polls + count
        await until(lambda: poller.polls >= wanted)

    async def measurements(self, count=1):
        query = "SELECT count(*) FROM measurements"
        await until(lambda: column(self.store, query)[0] >= count, self.daemon.status)


@asynccontextmanager
async def running(path, speed=1, simulate=True, clock=None, alone=True):
    """A daemon on this test's loop. It fails the test if it leaves a task behind."""
    station, before = load_station(path), asyncio.all_tasks()
    clock = clock or (PacedClock if simulate else Clock)(speed)
    with Bench(station, clock) as bench:
        daemon = Daemon(station, clock, bench if simulate else None)
        task = asyncio.create_task(daemon.run())
        try:
            await until(lambda: daemon.running.is_set() or task.done())
            yield Running(daemon, bench)
        finally:
            daemon.stopping.set()
            await task
    if not alone:
        return
    ours = str(ROOT / "daq")
    await until(
        lambda: not [t for t in asyncio.all_tasks() - before if ours in repr(t)],
        asyncio.all_tasks,
        5,
    )
