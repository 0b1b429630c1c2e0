import os
import shutil
import socketserver
import threading
import tomllib

import pytest

from tests.support import (
    ROOT,
    Process,
    column,
    daq,
    meter,
    simulators,
    wait_until,
    write_station,
)

EXAMPLE = ROOT / "docs" / "example-driver"
PLUGIN = """
import asyncio, time
from daq.driver import Driver
class Plugin(Driver):
    async def poll(self):
        {}
"""


def install(folder, entry_points):
    """What pip leaves behind, without its need for a network."""
    (folder / "plugin-1.dist-info").mkdir()
    (folder / "plugin-1.dist-info" / "METADATA").write_text("Name: plugin\nVersion: 1\n")
    lines = ["[daq.drivers]", *(f"{name} = {target}" for name, target in entry_points.items())]
    (folder / "plugin-1.dist-info" / "entry_points.txt").write_text("\n".join(lines))
    return os.environ | {"PYTHONPATH": str(folder)}


def test_the_example_driver_runs_through_its_entry_point(tmp_path):
    class Pyrometer(socketserver.BaseRequestHandler):
        def handle(self):
            while self.request.recv(2) == b"\xb5\x01":
                self.request.sendall(b"\x04\xd3")

    assert len((EXAMPLE / "daq_optris.py").read_text().splitlines()) <= 40
    shutil.copy(EXAMPLE / "daq_optris.py", tmp_path)
    project = tomllib.loads((EXAMPLE / "pyproject.toml").read_text())["project"]
    environment = install(tmp_path, project["entry-points"]["daq.drivers"])
    with socketserver.TCPServer(("127.0.0.1", 0), Pyrometer) as server:
        threading.Thread(target=server.handle_request, daemon=True).start()
        body = (
            '[instruments.ir]\ndriver = "optris-ct"\n'
            f'port = "socket://127.0.0.1:{server.server_address[1]}"\naddress = 5\n'
            f"channels.t = {{}}"
        )
        assert (
            "23.5   degC  good"
            in daq("check", write_station(tmp_path, body), env=environment).stdout
        )


@pytest.mark.parametrize(
    ("source", "words"),
    [
        ("import no_such_module", "cannot be loaded"),
        (PLUGIN.format("return 1 / 0"), "ZeroDivisionError"),
        (PLUGIN.format("raise SystemExit"), "sys.exit"),
        (PLUGIN.format("return {'x': 'text'}"), "ValueError"),
        (PLUGIN.format("await asyncio.Event().wait()"), "hangs"),
        (PLUGIN.format("time.sleep(1000)"), "hangs"),
    ],
    ids=["import", "raises", "exits", "nonsense", "waits", "blocks"],
)
def test_a_bad_plugin_costs_only_its_own_instrument(tmp_path, source, words):
    (tmp_path / "bad.py").write_text(source)
    environment, store = install(tmp_path, {"bad": "bad:Plugin"}), tmp_path / "unit.sqlite"
    with simulators(write_station(tmp_path, meter())) as ports:
        port = ports["rack"]["port"]
        bad = (
            '[instruments.bad]\ndriver = "bad"\n'
            f'port = "{port.replace("127.0.0.1", "localhost")}"\ntimeout = 0.2\nchannels.x = {{}}'
        )
        path = write_station(tmp_path, meter("50ms").replace("tcp://127.0.0.1:1", port) + bad)
        with Process("run", path, env=environment) as daemon:
            daemon.wait_for(words)
            good = "SELECT count(*) FROM readings WHERE channel = 'q' AND quality = 'good'"
            so_far = column(store, good)[0]
            wait_until(lambda: column(store, good)[0] > so_far + 10)
            assert daemon.stop() == 0
    assert set(column(store, "SELECT value FROM readings WHERE channel = 'x'")) == {None}
