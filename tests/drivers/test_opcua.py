"""`opcua` against node-opcua, an independent server. Set NODE_PATH to where npm has put it."""

import asyncio
import os
import subprocess
import sys
from contextlib import asynccontextmanager
from pathlib import Path

import pytest
from asyncua.crypto.cert_gen import setup_self_signed_certificate
from cryptography.x509.oid import ExtendedKeyUsageOID

from daq.driver import LinkLost
from tests.drivers.test_loggers import sessions
from tests.support import free_port, program, write_station


@asynccontextmanager
async def node_server(port, folder):
    script = Path(__file__).with_name("opcua_server.js")
    server = await asyncio.create_subprocess_exec(
        program("node"), script, str(port), folder, stdout=subprocess.PIPE
    )
    try:
        await server.stdout.readuntil(b"ready\n")
        yield
    finally:
        server.kill()
        await server.wait()


@pytest.mark.skipif("NODE_PATH" not in os.environ, reason="node-opcua-server is not in NODE_PATH")
async def test_only_good_counts_with_and_without_encryption_and_through_a_restart(
    tmp_path, monkeypatch
):
    port, usage = free_port(), [ExtendedKeyUsageOID.CLIENT_AUTH]
    await setup_self_signed_certificate(
        tmp_path / "k.pem", tmp_path / "c.der", "urn:example:daq", "localhost", usage, {}
    )
    monkeypatch.setenv("RIGHT", "secret")
    monkeypatch.setenv("WRONG", "guess")

    def session(server_certificate=None, password="RIGHT"):
        body = f'[instruments.i]\ndriver = "opcua"\nport = "opc.tcp://127.0.0.1:{port}"\n'
        if server_certificate:
            body += f'server_cert_file = "{server_certificate}"\ncert_file = "c.der"\n'
            body += 'key_file = "k.pem"\n'
            body += f'username = "tester"\npassword_env = "{password}"\n'
        body += "".join(
            f'channels.{name}.node = "ns=1;s={name}"\n' for name in ("Good", "Bad", "Unsure", "No")
        )
        return sessions(tmp_path, body)[0]

    async def read(each):
        return [getattr(sample, "quality", sample) for sample in (await each.poll()).values()]

    theirs, wanted = "pki/own/certs/certificate.pem", [612.5, *["sensor-fault"] * 3]
    async with node_server(port, tmp_path):
        clients = [session(), session(theirs)]
        assert [await read(each) for each in clients] == [wanted] * 2
        for refused, cure in (
            (session("c.der"), "certificates"),
            (session(theirs, "WRONG"), "password"),
        ):
            with pytest.raises(LinkLost, match=cure):
                await refused.poll()
            await refused.close()
    for each in clients:
        with pytest.raises(LinkLost):
            await each.poll()
    async with node_server(port, tmp_path):
        assert [await read(each) for each in clients] == [wanted] * 2
        for each in clients:
            await each.close()


def test_a_station_without_the_loggers_imports_none_of_them(tmp_path):
    path = write_station(
        tmp_path,
        '[instruments.i]\ndriver = "dcon"\nport = "socket://127.0.0.1:1"\nchannels.a.input = 0\n',
    )
    words = ["run", str(path), "--simulate", "--for", "1s"]
    code = f"import sys, daq.cli; daq.cli.main({words!r}); print(*sys.modules)"
    loaded = set(
        subprocess.run(
            [sys.executable, "-c", code], capture_output=True, text=True, check=True
        ).stdout.split()
    )
    unwanted = {
        f"drivers.{name}" for name in ("hioki", "graphtec", "yokogawa", "campbell", "opcua")
    }
    assert "drivers.dcon" in loaded and not loaded & {"asyncua", "docx", *unwanted}
