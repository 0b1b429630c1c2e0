"""`opcua` against node-opcua, an independent server. Set NODE_PATH to where npm has put it."""

import asyncio
import json
import os
import re
import subprocess
import sys
from contextlib import AsyncExitStack, asynccontextmanager, suppress
from pathlib import Path

import pytest
from asyncua import Client, ua
from asyncua.crypto.cert_gen import setup_self_signed_certificate
from cryptography.x509.oid import ExtendedKeyUsageOID

from tests.support import column, daq, free_port, program, running, until, write_station

GOOD = 'channels.a.node = "ns=1;s=Good"\n'
ACTIVATION_REPLY = ua.ua_binary.nodeid_to_binary(
    ua.FourByteNodeId(ua.ObjectIds.ActivateSessionResponse_Encoding_DefaultBinary)
)
# node-opcua refuses with the same kind of reply. Its status follows a time stamp and a handle.
ACTIVATED = re.compile(re.escape(ACTIVATION_REPLY) + rb".{12}\x00{4}", re.DOTALL)


def station(folder, port, body, every="50ms"):
    head = f'[instruments.i]\ndriver = "opcua"\nport = "opc.tcp://127.0.0.1:{port}"\n'
    return write_station(folder, f'{head}every = "{every}"\n{body}')


async def certificate(folder, name, uri):
    usage = [ExtendedKeyUsageOID.CLIENT_AUTH, ExtendedKeyUsageOID.SERVER_AUTH]
    files = folder / f"{name}.pem", folder / f"{name}.der"
    await setup_self_signed_certificate(*files, uri, "localhost", usage, {})


def values(run, *channels):
    readings = map(run.reading, channels)
    return [each and (each.value if each.quality == "good" else each.quality) for each in readings]


async def shows(run, **wanted):
    await until(
        lambda: values(run, *wanted) == list(wanted.values()),
        lambda: f"{values(run, *wanted)} {run.events()}",
        patience=20,
    )


class NodeServer:
    def __init__(self, process, folder):
        self.port, self._process, self._folder, self._options = free_port(), process, folder, None

    async def start(self, **options):
        """Restarts it, unless it runs with these options already."""
        if options != self._options:
            self._options = options
            await self.sessions(port=self.port, **options)

    async def sessions(self, **order):
        print(json.dumps(order), file=self._process.stdin, flush=True)
        answers = (line for line in self._process.stdout if line.startswith("sessions "))
        return json.loads((await asyncio.to_thread(next, answers, "")).removeprefix("sessions "))

    async def login(self, monkeypatch, password="secret"):
        """The keys for encryption and a login."""
        await certificate(self._folder, "ours", "urn:example:daq")
        monkeypatch.setenv("PLANT", password)
        return (
            f"server_cert_file = '{self._folder}/pki/own/certs/certificate.pem'\n"
            f"cert_file = '{self._folder}/ours.der'\nkey_file = '{self._folder}/ours.pem'\n"
            'username = "tester"\npassword_env = "PLANT"\n'
        )

    def other_client(self):
        return Client(f"opc.tcp://127.0.0.1:{self.port}", timeout=20, watchdog_intervall=20)


@pytest.fixture(scope="module")
def node(tmp_path_factory):
    if "NODE_PATH" not in os.environ:
        pytest.skip("node-opcua-server is not in NODE_PATH")
    folder = tmp_path_factory.mktemp("node")
    command = [program("node"), Path(__file__).with_name("opcua_server.js"), folder]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "encoding": "utf-8"}
    with subprocess.Popen(command, **pipes) as process:
        yield NodeServer(process, folder)
        process.kill()


class Cable:
    """A link to the server that can be cut."""

    def __init__(self):
        self.port, self.ends = free_port(), []
        self.cuts_at = None  # a reply with this pattern is lost, and the link with it

    def cut(self):
        while self.ends:
            self.ends.pop().transport.abort()

    @asynccontextmanager
    async def to(self, port):
        async def carry(reader, writer):
            with suppress(OSError):
                while data := await reader.read(2**16):
                    if self.cuts_at and self.cuts_at.search(data):
                        break
                    writer.write(data)
            writer.close()

        async def connect(reader, writer):
            from_server, to_server = await asyncio.open_connection("127.0.0.1", port)
            self.ends += writer, to_server
            await asyncio.gather(carry(reader, to_server), carry(from_server, writer))

        async with await asyncio.start_server(connect, "127.0.0.1", self.port):
            yield self
            self.cut()


@pytest.mark.parametrize("secure", [False, True])
@pytest.mark.timeout(300)
async def test_twenty_cuts_leave_one_short_session_and_room_for_others(
    tmp_path, node, monkeypatch, secure, long, figures
):
    await node.start()
    before = (await node.sessions())["created"]
    keys, most = await node.login(monkeypatch) if secure else "", 0
    async with (
        Cable().to(node.port) as cable,
        running(station(tmp_path, cable.port, keys + GOOD), simulate=False) as run,
    ):
        await shows(run, a=612.5)
        for _ in range(20 if long else 6):
            cable.cut()
            await asyncio.gather(run.polls("i", 2), asyncio.sleep(5.9 if long else 0))
            await shows(run, a=612.5)
            most = max(most, len((await node.sessions())["open"]))
        assert await node.sessions() == {"created": before + 1, "open": [30]}
        async with node.other_client() as other:
            assert await other.get_node("ns=1;s=Good").read_value() == 612.5
    assert (await node.sessions())["open"] == []
    lost = column(run.store, "SELECT count(*) FROM readings WHERE quality != 'good'")[0]
    figures(f"20 cuts, {secure=}: at most {most} session, {lost} readings lost")


async def test_a_stop_just_after_a_cut_still_closes_the_session(tmp_path, node):
    await node.start()
    async with (
        Cable().to(node.port) as cable,
        running(station(tmp_path, cable.port, GOOD, every="1h"), simulate=False) as run,
    ):
        await shows(run, a=612.5)
        cable.cut()
    assert (await node.sessions())["open"] == []


async def test_a_session_is_kept_alive_between_polls_that_are_further_apart(
    tmp_path, node, monkeypatch
):
    await node.start()
    monkeypatch.setattr("drivers.opcua.session._SESSION_SECONDS", 1.0)
    before = (await node.sessions())["created"]
    async with running(station(tmp_path, node.port, GOOD, every="3.2s"), simulate=False) as run:
        await shows(run, a=612.5)
        await run.polls("i", 1)
        assert await node.sessions() == {"created": before + 1, "open": [1]}
        assert run.events("no-reply") == []


async def test_a_full_server_is_named_and_we_join_when_there_is_room(tmp_path, node):
    await node.start()
    async with AsyncExitStack() as others:
        for _ in range(5):
            await others.enter_async_context(node.other_client())
        async with running(station(tmp_path, node.port, GOOD), simulate=False) as run:
            await run.event("no free session (BadTooManySessions)")
            await others.aclose()
            await shows(run, a=612.5)


async def test_a_wrong_password_is_named_and_not_tried_at_every_poll(tmp_path, node, monkeypatch):
    await node.start()
    before = (await node.sessions())["created"]
    path = station(tmp_path, node.port, await node.login(monkeypatch, "mistyped") + GOOD)
    async with running(path, simulate=False) as run:
        await run.event('Check "username" and the password')
        await run.polls("i", 2)
        assert await node.sessions() == {"created": before + 1, "open": []}
        monkeypatch.setenv("PLANT", "secret")
        await shows(run, a=612.5)


async def test_120_nodes_at_100_a_read_with_statuses_an_array_and_a_unit(tmp_path, node):
    await node.start()
    wanted = {f"N{n}": n + 0.5 for n in range(120)} | {"Good": 612.5, "High": "out-of-range"}
    wanted |= dict.fromkeys(["Bad", "Unsure", "No"], "sensor-fault")
    body = "".join(f'channels.{name}.node = "ns=1;s={name}"\n' for name in wanted)
    body += 'channels.wall = { node = "ns=1;s=Walls", index = 1 }\n'
    body += 'channels.steam = { node = "ns=1;s=Steam", unit = "degC" }\n'
    async with running(station(tmp_path, node.port, body), simulate=False) as run:
        await shows(run, **wanted, wall=42, steam=540)


async def test_a_restart_that_renumbers_namespaces_gives_no_other_units_load(tmp_path, node):
    await node.start(namespaces=["urn:unit-1", "urn:unit-2"])
    body = 'channels.a.node = "ns=2;s=Load"\nchannels.b.node = "nsu=urn:unit-2;s=Load"\n'
    async with running(station(tmp_path, node.port, body), simulate=False) as run:
        await shows(run, a=610, b=320)
        await node.start(namespaces=["urn:unit-2", "urn:unit-1"])
        await run.event('replace "ns=2;" with "nsu=urn:unit-1;"')
        await run.polls("i", 2)
        await shows(run, a=610, b=320)
    query = "SELECT DISTINCT value FROM readings WHERE channel = ? AND value IS NOT NULL"
    assert [column(run.store, query, name) for name in "ab"] == [[610], [320]]


async def test_a_server_that_only_signs_is_named_and_used_only_on_request(
    tmp_path, node, monkeypatch
):
    await node.start(modes=["Sign"], policies=["Aes256_Sha256_RsaPss"])
    keys = await node.login(monkeypatch)
    for body, cure in (("", '"cert_file"'), (keys, "accept_sign_only = true")):
        async with running(station(tmp_path, node.port, body + GOOD), simulate=False) as run:
            await run.event(cure)
            assert "offers only Aes256_Sha256_RsaPss (Sign)" in run.events("no-reply")[-1]
    path = station(tmp_path, node.port, f"{keys}accept_sign_only = true\n{GOOD}")
    text = (await asyncio.to_thread(daq, "check", path)).text
    assert "612.5" in text and "security is Aes256_Sha256_RsaPss (Sign)" in text
    assert (await node.sessions())["open"] == []


async def test_sessions_that_cannot_be_taken_up_again_do_not_pile_up(tmp_path, node, monkeypatch):
    """The lost reply holds the nonce that the next activation must sign."""
    await node.start(modes=["Sign"], policies=["Aes256_Sha256_RsaPss"])
    keys = await node.login(monkeypatch) + "accept_sign_only = true\n"
    async with Cable().to(node.port) as cable:
        cable.cuts_at = ACTIVATED
        async with running(station(tmp_path, cable.port, keys + GOOD), simulate=False) as run:
            poller = run.daemon.acquisition.pollers["i"]
            await until(lambda: "not locked out" in (poller.message or ""), lambda: poller.message)
            await run.polls("i", 2)
    assert len((await node.sessions())["open"]) == 2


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
