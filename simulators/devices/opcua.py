"""An OPC UA server, on loopback and without encryption, whose nodes are a station's channels."""

import asyncio
import logging
from functools import partial
from typing import Any
from urllib.parse import unquote

from asyncua import ua
from asyncua.server.server import Server

from simulators.device import Device
from simulators.sensor import Sensor

_HEADERS = 24  # bytes: type, size, channel, token, sequence number and request (Part 6, 6.7.2)


class OpcUa(Device):
    _server: Any = None

    async def serve(self, device: Device) -> str:
        if self._server is None:
            logging.getLogger("asyncua").setLevel(logging.CRITICAL)
            self._server = server = Server()
            self._arrays: dict[ua.NodeId, dict[int, Sensor]] = {}
            await server.init()
            server.set_endpoint("opc.tcp://127.0.0.1:0")
            server.set_security_policy([ua.SecurityPolicyType.NoSecurity])
            server.set_identity_tokens([ua.AnonymousIdentityToken])
            await server.start()
        # Numbered namespaces go first, so that one with a URI does not take their place.
        for name in sorted(
            device.channels, key=lambda n: device.channels[n].node.startswith("nsu")
        ):
            channel = device.channels[name]
            node = await self._node(channel.node)
            if node not in self._server.iserver.aspace:
                await self._server.nodes.objects.add_variable(node, ua.QualifiedName(name), 0.0)
            read = partial(_value, device.sensors[name])
            if channel.index is not None:
                elements = self._arrays.setdefault(node, {})
                elements[channel.index] = device.sensors[name]
                read = partial(_array, elements)
            self._server.set_attribute_value_callback(node, read)
        return f"opc.tcp://127.0.0.1:{self._server.bserver.port}"

    async def _node(self, written: str) -> ua.NodeId:
        if written.startswith("nsu="):
            uri, identifier = written.removeprefix("nsu=").split(";", 1)
            written = f"ns={await self._server.register_namespace(unquote(uri))};{identifier}"
        node = ua.NodeId.from_string(written)
        table = await self._server.get_namespace_array()
        table += [f"urn:simulated:{n}" for n in range(len(table), node.NamespaceIndex + 1)]
        await self._server.nodes.namespace_array.write_value(table)
        return node

    def foreign(self, reply: bytes) -> bytes:
        """The answer to a request that was never made."""
        return reply[: _HEADERS - 4] + b"\xff\xff\xff\x7f" + reply[_HEADERS:]

    def corrupt(self, reply: bytes) -> bytes:
        # TCP guards the data itself; what goes wrong in gateways is the header.
        return super().corrupt(reply[:_HEADERS]) + reply[_HEADERS:]

    def close(self) -> None:
        if self._server is not None:
            self._stopping = asyncio.ensure_future(self._server.stop())


def _value(sensor: Sensor, *_: object) -> ua.DataValue:
    return ua.DataValue(ua.Variant(float(sensor.number()), ua.VariantType.Double))


def _array(elements: dict[int, Sensor], *_: object) -> ua.DataValue:
    places = range(max(elements) + 1)
    numbers = [float(elements[at].number()) if at in elements else 0.0 for at in places]
    return ua.DataValue(ua.Variant(numbers, ua.VariantType.Double))
