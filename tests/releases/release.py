"""Earlier releases, taken from git and run as their own code."""

import io
import json
import os
import shutil
import subprocess
import sys
import tomllib
import urllib.error
import urllib.request
import zipfile
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import pytest

from tests.support import DAQ, ROOT, Process, meter, wait_until, write_station

# The commit of each release, with the format of its stores. A new release is one more line.
RELEASES = {
    "ec72ae8": 1,
    "d92a7be": 2,
}

# Two points that share a sensor, in words that the first release already knew.
# Their values are stated, since each release simulates a plant of its own.
WALK = (
    meter("50ms")
    .replace('"W/m2", simulate = {', '"W/m2", simulate = { value = 100,')
    .replace('"degC", simulate = {', '"degC", simulate = { value = 33,')
    + """
[steady]
window = "0.5s"
[objects.pipe]
shape = "pipe"
medium = 300
[points]
a = { flux = "q", surface = "t", object = "pipe" }
b = { flux = "q", surface = "t", object = "pipe" }
[web]
listen = "127.0.0.1:0"
"""
)


@dataclass(frozen=True)
class Release:
    commit: str | None = None  # None is today's code
    folder: Path | None = None

    @property
    def format(self):
        return RELEASES[self.commit]

    def start(self, *words):
        if self.folder is None:
            return Process(*words, command=DAQ)
        environment = os.environ | {"PYTHONPATH": str(self.folder)}
        command = [sys.executable, "-m", "daq"]
        return Process(*words, command=command, cwd=self.folder, env=environment)

    def run(self, *words):
        with self.start(*words) as process:
            assert process.popen.wait(200) == 0, process.text

    @contextmanager
    def station(self, path):
        with self.start("run", path, "--simulate") as process:
            process.wait_for("the page is at ")
            yield Client(process.text.partition("the page is at ")[2].split()[0])
            assert process.stop() == 0, process.text

    @contextmanager
    def collector(self, broker, database):
        with self.start("collect", "--broker", broker.url, "--database", database) as process:
            process.wait_for("collecting into")
            yield process
            assert process.stop() == 0, process.text


TODAY = Release()


def unpacked(commit, folder):
    if not shutil.which("git"):
        pytest.skip(f"git is not installed, so release {commit} cannot be taken from the history")
    parts = ["daq", "drivers", "simulators", "pyproject.toml"]
    command = ["git", "-C", ROOT, "archive", "--format=zip", commit, *parts]
    if (archive := subprocess.run(command, capture_output=True, check=False)).returncode:
        pytest.skip(f"this checkout's history lacks release {commit}; try: git fetch --unshallow")
    zipfile.ZipFile(io.BytesIO(archive.stdout)).extractall(folder)
    _declare_its_plugins(folder)
    return Release(commit, folder)


def _declare_its_plugins(folder):
    """Otherwise it would look for its drivers where today's installation has them."""
    groups = tomllib.loads((folder / "pyproject.toml").read_text("utf-8"))["project"][
        "entry-points"
    ]
    lines = []
    for group, plugins in groups.items():
        lines += [f"[{group}]", *(f"{name} = {target}" for name, target in plugins.items())]
    (info := folder / "heatloss_daq-0.dist-info").mkdir()
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: heatloss-daq\nVersion: 0\n")
    (info / "entry_points.txt").write_text("\n".join(lines))


def walk_station(folder, more=""):
    return write_station(folder, WALK + more)


class Client:
    def __init__(self, url):
        self._url = url

    def ask(self, path, body=None):
        """The status and the text of the answer. With a body it is a POST."""
        data = None if body is None else json.dumps(body).encode()
        request = urllib.request.Request(
            self._url + path, data, {"Content-Type": "application/json"}
        )
        try:
            with urllib.request.urlopen(request) as answer:
                return answer.status, answer.read().decode()
        except urllib.error.HTTPError as error:
            return error.code, error.read().decode()

    def json(self, path, body=None):
        status, text = self.ask(path, body)
        assert status == 200, text
        return json.loads(text)

    def measure(self, point, **details):
        """One whole visit. Returns its row of the view."""
        count = len(self.json("api/measurements"))
        self.json(f"api/points/{point}/start", details)
        return wait_until(lambda: self.json("api/measurements")[: -count or None])[0]
