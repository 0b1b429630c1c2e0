"""What the links assume about pyserial and PyVISA, tried on the libraries themselves."""

import asyncio
import socket
import threading
from contextlib import contextmanager, suppress
from types import SimpleNamespace

import pytest
import serial
from serial.rfc2217 import PortManager

from daq.links.worker import Worker
from tests.support import column, daq, meter, running, simulators, unix_only, write_station

UNIT = """
[instruments.u]
driver = "modbus"
port = "{}"
baud = 19200
parity = "even"
every = 0.05
timeout = 2
channels.c = {{ register = 0, type = "uint16", simulate = {{ value = 255 }} }}
"""


@contextmanager
def rfc2217_server(device_url):
    """pyserial's own server in front of a device. `line` shows what the client has set."""
    listener = socket.create_server(("127.0.0.1", 0))
    server = SimpleNamespace(url=f"rfc2217://127.0.0.1:{listener.getsockname()[1]}")

    def to_client(line, manager, client):
        with suppress(OSError, TypeError, AttributeError, ValueError):  # closed under it
            while line.is_open:
                client.sendall(b"".join(manager.escape(line.read(1))))

    def serve():
        with suppress(OSError):
            while client := listener.accept()[0]:
                with client, serial.serial_for_url(device_url, timeout=0.1) as line:
                    server.client, server.line = client, line
                    manager = PortManager(line, SimpleNamespace(write=client.sendall))
                    threading.Thread(target=to_client, args=(line, manager, client)).start()
                    with suppress(OSError):
                        while data := client.recv(1024):
                            line.write(b"".join(manager.filter(data)))

    threading.Thread(target=serve, daemon=True).start()
    with listener:
        yield server


@pytest.mark.filterwarnings("ignore:set(Daemon|Name):DeprecationWarning")  # inside pyserial
async def test_rfc_2217_sets_the_line_carries_0xff_and_comes_back_after_a_cut(tmp_path):
    with (
        simulators(write_station(tmp_path, UNIT.format("socket://127.0.0.1:1"))) as ports,
        rfc2217_server(ports["u"]["port"]) as server,
    ):
        async with running(write_station(tmp_path, UNIT.format(server.url)), simulate=False) as run:
            await run.quality("c", "good")
            assert (server.line.baudrate, server.line.parity) == (19200, "E")
            first = server.client
            first.shutdown(socket.SHUT_RDWR)
            await run.polls("u", 5)
            await run.quality("c", "good")
            assert server.client is not first
    assert set(column(run.store, "SELECT value FROM readings WHERE value NOT NULL")) == {255}


@unix_only("a pty")
def test_a_device_that_talks_unasked_is_not_read_through_pyvisa(tmp_path):
    """PyVISA hands over the oldest line, which would pass for the newest."""
    talker = '[instruments.t]\ndriver = "line"\nevery = 0.1\nchannels.x = {}\nport = '
    with simulators(write_station(tmp_path, talker + '"COM3"')) as ports:
        resource = f'"ASRL{ports["t"]["port"]}::INSTR"'
        assert "good" in daq("check", write_station(tmp_path, talker + resource)).stdout
        through_pyvisa = write_station(tmp_path, talker + resource + '\nvisa_library = "@py"')
        assert 'without "visa_library"' in daq("check", through_pyvisa, status=1).stdout


async def test_a_call_that_never_returns_has_a_reason_to_show():
    worker, released = Worker("stuck"), threading.Event()
    with pytest.raises(TimeoutError, match=r"stuck for 0\.01 s"):
        await worker.call(released.wait, 0.01)
    released.set()
    await asyncio.wait_for(worker.call(worker.finish, 30), 30)


@pytest.mark.parametrize("method", ["poll", "close"])
async def test_a_librarys_own_cancellation_ends_neither_polling_nor_a_stop(
    tmp_path, monkeypatch, method
):
    class RaceError(asyncio.CancelledError):
        """As asyncua raises when the answer comes just as the time is up."""

    async def race(_):
        monkeypatch.undo()
        raise RaceError

    async with running(write_station(tmp_path, meter("50ms"))) as run:
        monkeypatch.setattr(f"drivers.modbus.driver.Modbus.{method}", race)
        await run.polls("rack", 3)
        await run.quality("q", "good")
    assert bool(run.events("no-reply")) == (method == "poll")
    assert column(run.store, "SELECT stopped IS NOT NULL FROM runs") == [1]
