"""`opcua` against asyncua's server, which a test can change while we read it."""

import asyncio
import logging
from datetime import UTC, datetime, timedelta

import pytest
import pytest_asyncio
from asyncua import Server, ua
from asyncua.common.connection import SecureConnection
from asyncua.server.internal_session import InternalSession

from tests.drivers.test_opcua import certificate, shows, station
from tests.support import FLAT_OUT, STILL, column, daq, free_port, running, write_station

pytestmark = pytest.mark.asyncio(loop_scope="module")

Codes, Policy = ua.StatusCodes, ua.SecurityPolicyType
INFO, LOW, HIGH, OVERFLOW, SEMANTICS = 0x400, 0x100, 0x200, 0x80, 0x4000  # Part 4, "StatusCode"
CELSIUS, FAHRENHEIT = 4408652, 4604232  # Part 8's UnitIds of CEL and FAH


class Plant:
    def __init__(self, server, port):
        self.server, self.port = server, port

    async def offer(self, *policies):
        if self.server.bserver:
            await self.server.bserver.stop()
        self.server._policies.clear()
        self.server.iserver.endpoints.clear()
        self.server.set_security_policy(list(policies))
        await self.server.start()

    async def put(self, name, value, status=0, stamp=None, namespace=2):
        node = self.server.get_node(ua.NodeId(name, namespace))
        if node.nodeid not in self.server.iserver.aspace:
            await self.server.nodes.objects.add_variable(node.nodeid, f"{namespace}:{name}", 0.0)
        result = ua.DataValue(ua.Variant(value), ua.StatusCode(status), SourceTimestamp=stamp)
        self.server.set_attribute_value_callback(node.nodeid, lambda *_: result)

    async def state_unit(self, name, text, code=-1):
        unit = ua.EUInformation(UnitId=code, DisplayName=ua.LocalizedText(text))
        node = ua.NodeId(f"{name}.unit", 2)
        if node not in self.server.iserver.aspace:
            owner = self.server.get_node(ua.NodeId(name, 2))
            await owner.add_property(node, ua.QualifiedName("EngineeringUnits"), unit)
        self.server.set_attribute_value_callback(node, lambda *_: ua.DataValue(ua.Variant(unit)))

    async def list_namespaces(self, *uris):
        table = await self.server.get_namespace_array()
        await self.server.nodes.namespace_array.write_value([*table[:2], *uris])

    def station(self, folder, keys="", **channels):
        lines = (
            f'channels.{name} = {{ node = "ns=2;s={name}"{more and ", "}{more} }}\n'
            for name, more in channels.items()
        )
        return station(folder, self.port, keys + "".join(lines))

    def run(self, folder, keys="", **channels):
        return running(self.station(folder, keys, **channels), simulate=False)


@pytest_asyncio.fixture(scope="module", loop_scope="module")
async def whole_plant():
    logging.getLogger("asyncua").setLevel(logging.CRITICAL)
    server, port = Server(), free_port()
    await server.init()
    server.set_endpoint(f"opc.tcp://127.0.0.1:{port}")
    await (plant := Plant(server, port)).offer(Policy.NoSecurity)
    yield plant
    await server.stop()


@pytest_asyncio.fixture(loop_scope="module")
async def plant(whole_plant):
    await whole_plant.list_namespaces("urn:unit-1", "urn:unit-2")
    await whole_plant.put("load", 610.0)
    return whole_plant


def stored(run, channel):
    query = "SELECT DISTINCT value FROM readings WHERE channel = ? AND value IS NOT NULL"
    return column(run.store, query, channel)


async def test_each_status_bit_has_its_meaning(tmp_path, plant):
    cases = {
        "high": (INFO | HIGH, "out-of-range"),
        "low": (INFO | LOW, "out-of-range"),
        "constant": (INFO | HIGH | LOW, "sensor-fault"),
        "overflow": (INFO | OVERFLOW, 600),
        "semantics": (SEMANTICS, 600),
        "reserved": (0x800 | HIGH, 600),
        "clamped": (Codes.GoodClamped, "out-of-range"),
        "forced": (Codes.GoodLocalOverride, "sensor-fault"),
        "unsure": (Codes.UncertainSubstituteValue | INFO, "sensor-fault"),
        "beyond": (Codes.UncertainSensorNotAccurate | INFO | HIGH, "out-of-range"),
        "broken": (Codes.BadSensorFailure | INFO | LOW, "sensor-fault"),
    }
    for name, (status, _) in cases.items():
        await plant.put(name, 600.0, status)
    async with plant.run(tmp_path, **dict.fromkeys(cases, "")) as run:
        await shows(run, **{name: wanted for name, (_, wanted) in cases.items()})
        await run.event("UncertainSubstituteValue")


async def test_a_stated_unit_is_converted_or_refused(tmp_path, plant):
    cases = {  # the server's name and code, the channel's keys, and what 212 becomes
        "named": ("°F", -1, 'unit = "degC"', 100),
        "coded": ("градус Фаренгейта", FAHRENHEIT, 'unit = "degC"', 100),
        "twofold": ("°F", CELSIUS, 'unit = "degC"', "bad-reply"),
        "blank": ("", -1, 'unit = "degC"', 212),
        "pressure": ("bar", -1, 'unit = "degC"', "bad-reply"),
        "flow": ("kg/s", -1, 'unit = "t/h"', "bad-reply"),
        "scaled": ("kg/s", -1, 'unit = "t/h", scale = 3.6, server_unit = "kg/s"', 212 * 3.6),
        "unexpected": ("lb/h", -1, 'unit = "t/h", server_unit = "kg/s"', "bad-reply"),
    }
    for name, (text, code, *_) in cases.items():
        await plant.put(name, 212.0)
        await plant.state_unit(name, text, code)
    async with plant.run(tmp_path, **{name: case[2] for name, case in cases.items()}) as run:
        await shows(run, **{name: case[3] for name, case in cases.items()})
        await run.event('add server_unit = "kg/s"')


async def test_a_unit_that_changes_or_goes_during_a_run_gives_no_wrong_value(tmp_path, plant):
    for name, text in (("steam", "°C"), ("power", "MW")):
        await plant.put(name, 540.0)
        await plant.state_unit(name, text)
    async with plant.run(tmp_path, steam='unit = "degC"', power="") as run:
        await shows(run, steam=540, power=540)
        for name, number, text in (("steam", 1004.0, "°F"), ("power", 540e3, "kW")):
            await plant.put(name, number)
            await plant.state_unit(name, text)
        await run.polls("i", 2)
        await shows(run, steam=540, power="bad-reply")
        await plant.state_unit("steam", "")
        await run.event("no longer states the unit, which was °F")
    assert stored(run, "steam") == stored(run, "power") == [540]


@pytest.mark.parametrize("sign", ["none", "semantics", "absence"])
async def test_a_unit_that_a_node_gains_is_seen(tmp_path, plant, sign):
    name = f"gains_{sign}"
    await plant.put(name, 100.0, Codes.BadNodeIdUnknown if sign == "absence" else 0)
    async with plant.run(tmp_path, **{name: 'unit = "degC"'}) as run:
        await run.polls("i", 1)
        await plant.state_unit(name, "°F")
        await plant.put(name, 392.0, SEMANTICS if sign == "semantics" else 0)
        async with asyncio.timeout(10):
            await shows(run, **{name: 200})
    assert sign == "none" or 392 not in stored(run, name)


async def test_namespaces_that_move_or_go_with_no_lost_link_are_followed(tmp_path, plant):
    await plant.put("load", 320.0, namespace=3)
    async with plant.run(tmp_path, 'channels.b.node = "nsu=urn:unit-2;s=load"\n', load="") as run:
        await shows(run, load=610, b=320)
        await plant.list_namespaces("urn:unit-2", "urn:unit-1")
        await plant.put("load", 321.0, namespace=2)
        await plant.put("load", 611.0, namespace=3)
        await shows(run, load=611, b=321)
        await plant.list_namespaces("urn:unit-2", "urn:other")
        await run.event("has no namespace urn:unit-1. Its namespaces are")
        await shows(run, load="sensor-fault", b=321)
    assert (stored(run, "load"), stored(run, "b")) == ([610, 611], [320, 321])


async def test_an_array_needs_an_index_that_it_has(tmp_path, plant):
    for name in ("first", "last", "past", "whole"):
        await plant.put(name, [41.0, 42.0, 43.0])
    await plant.put("matrix", [[1.0, 2.0], [3.0, 4.0]])
    indexes = {"first": 0, "last": 2, "past": 3, "matrix": 0, "load": 0}
    channels = {name: f"index = {index}" for name, index in indexes.items()}
    async with plant.run(tmp_path, 'channels.id.node = "g=x"\n', whole="", **channels) as run:
        refused = dict.fromkeys(["past", "whole", "matrix", "load", "id"], "bad-reply")
        await shows(run, first=41, last=43, **refused)
        await run.event('an array of 3 elements. Choose one with "index"')


async def test_a_limit_that_the_server_does_not_state_is_found(tmp_path, plant, monkeypatch):
    read = InternalSession.read

    async def at_most_three(session, request):
        if len(request.NodesToRead) > 3:
            raise ua.UaStatusCodeError(Codes.BadTooManyOperations)
        return await read(session, request)

    wanted = {f"n{n}": n + 0.5 for n in range(10)}
    for name, number in wanted.items():
        await plant.put(name, number)
    monkeypatch.setattr(InternalSession, "read", at_most_three)
    async with plant.run(tmp_path, **dict.fromkeys(wanted, "")) as run:
        await shows(run, **wanted)


async def test_reads_of_over_a_second_need_one_session(tmp_path, plant, monkeypatch):
    read, sessions = InternalSession.read, set()

    async def slowly(session, request):
        if session is not plant.server.iserver.isession:  # with that one it reads its own clock
            sessions.add(session.session_id)
            await asyncio.sleep(1.3)
        return await read(session, request)

    async with plant.run(tmp_path, 'timeout = "10s"\n', load="") as run:
        await shows(run, load=610)
        monkeypatch.setattr(InternalSession, "read", slowly)
        await run.polls("i", 3)
        monkeypatch.undo()
        assert len(sessions) == 1 and run.events("no-reply") == []


async def test_a_server_in_test_mode_gives_no_values(tmp_path, plant):
    state = plant.server.get_node(ua.ObjectIds.Server_ServerStatus_State)
    async with plant.run(tmp_path, load="") as run:
        await state.write_value(ua.ServerState.Test, ua.VariantType.Int32)
        await run.event("in the state Test")
        await state.write_value(ua.ServerState.Running, ua.VariantType.Int32)
        await shows(run, load=610)


async def test_check_gives_each_values_age_and_the_uri_to_write(tmp_path, plant):
    await plant.put("old", 540.0, stamp=datetime.now(UTC) - timedelta(days=3))
    await plant.state_unit("old", "°C", CELSIUS)
    path = plant.station(tmp_path, old='unit = "degC"', load="")
    text = (await asyncio.to_thread(daq, "check", path)).text
    assert "old: the server states the unit degC. The value is 3 days old. Ask" in text
    assert 'load: the server states no unit, so "unit" is trusted. The value has no time' in text
    assert 'Write "nsu=urn:unit-1;" in place of "ns=2;"' in text


@pytest.mark.parametrize(
    ("offers", "trusted", "wanted"),
    [
        ("Aes256Sha256RsaPss_SignAndEncrypt", "theirs", "Aes256_Sha256_RsaPss (SignAndEncrypt)"),
        (
            "Aes256Sha256RsaPss_Sign Aes128Sha256RsaOaep_SignAndEncrypt NoSecurity",
            "theirs",
            "Aes128_Sha256_RsaOaep (SignAndEncrypt)",
        ),
        ("Basic256Sha256_SignAndEncrypt", "theirs", "Basic256Sha256 (SignAndEncrypt)"),
        ("Basic256Sha256_SignAndEncrypt", "ours", 'not the one in "server_cert_file"'),
        ("Basic256_SignAndEncrypt", "theirs", "offers only Basic256 (SignAndEncrypt). Ask"),
        ("NoSecurity", "theirs", "offers only None. Ask"),
    ],
)
async def test_the_best_security_is_used_and_a_weak_one_is_named(
    tmp_path, plant, offers, trusted, wanted
):
    await certificate(tmp_path, "ours", "urn:example:daq")
    await certificate(tmp_path, "theirs", plant.server.get_application_uri())
    await plant.server.load_certificate(tmp_path / "theirs.der")
    await plant.server.load_private_key(tmp_path / "theirs.pem")
    await plant.offer(*(Policy[name] for name in offers.split()))
    keys = f'server_cert_file = "{trusted}.der"\ncert_file = "ours.der"\nkey_file = "ours.pem"\n'
    try:
        async with plant.run(tmp_path, f"{keys}accept_sign_only = true\n", load="") as run:
            if wanted.endswith(")"):
                await shows(run, load=610)
                driver = run.daemon.acquisition.pollers["i"].session.driver
                assert str(driver._session.security) == wanted
            else:
                await run.event(wanted)
    finally:
        await plant.offer(Policy.NoSecurity)


async def test_the_channels_keys_are_renewed_before_they_run_out(tmp_path, plant, monkeypatch):
    kinds, answer = [], SecureConnection.open

    def for_a_moment(channel, request, server):
        kinds.append(request.RequestType.name)
        request.RequestedLifetime = 400
        return answer(channel, request, server)

    monkeypatch.setattr(SecureConnection, "open", for_a_moment)
    async with plant.run(tmp_path, load="") as run:
        await run.polls("i", 20)
        assert kinds[:3] == ["Issue", "Renew", "Renew"] and run.events("no-reply") == []


async def test_the_simulator_serves_uris_and_arrays(tmp_path):
    body = STILL + '[instruments.i]\ndriver = "opcua"\nport = "opc.tcp://127.0.0.1:1"\n'
    for name, node, more, number in (
        ("a", "nsu=urn:a%3Bb;s=T", "index = 0,", 41),
        ("b", "nsu=urn:a%3Bb;s=T", "index = 2,", 43),
        ("c", "ns=2;s=T", "", 50),
    ):
        simulate = f"simulate = {{ value = {number}, lag = 0 }}"
        body += f'channels.{name} = {{ node = "{node}", {more} {simulate} }}\n'
    async with running(write_station(tmp_path, body), FLAT_OUT) as run:
        await shows(run, a=41, b=43, c=50)
