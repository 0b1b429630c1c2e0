"""One poll: each value, together with what the server says now about its meaning."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import datetime
from time import monotonic

from asyncua import ua
from asyncua.ua.object_ids import ObjectIds
from asyncua.ua.uaerrors import UaError

from daq.driver import BadReply, Fault, Sample
from drivers.opcua.namespaces import Namespaces, parts
from drivers.opcua.requests import Requests, standard_node
from drivers.opcua.session import Session
from drivers.opcua.settings import OpcUaChannel
from drivers.opcua.units import ChannelUnit
from drivers.opcua.values import content, has_new_meaning, sample_of

_LOOK_UP_SECONDS = 4.0  # a node that had no unit may be given one
_TRIES = 3
_TABLE = standard_node(ObjectIds.Server_NamespaceArray)
_STATE = standard_node(ObjectIds.Server_ServerStatus_State)
_CLOCK = standard_node(ObjectIds.Server_ServerStatus_CurrentTime)
# In these states a Good value may be old, or simulated (Part 5, "ServerState").
_NOT_MEASURING = (ua.ServerState.Failed, ua.ServerState.Suspended, ua.ServerState.Test)


@dataclass(frozen=True, slots=True)
class Origin:
    """What `daq check` tells of a channel's value."""

    stamp: datetime | None
    unit: str | None


class Reader:
    def __init__(
        self, session: Session, channels: Mapping[str, OpcUaChannel], warn: Callable[[str], None]
    ) -> None:
        self.namespaces = Namespaces(warn)
        self.origins: dict[str, Origin] = {}
        self._requests, self._channels = Requests(session), channels
        self._units = {name: ChannelUnit(channel) for name, channel in channels.items()}
        self._nodes: dict[str, ua.NodeId | Fault] = {}
        self._properties: dict[ua.NodeId, ua.NodeId] = {}
        self._readable: set[ua.NodeId] = set()
        self._look_up_at = 0.0

    async def start(self) -> None:
        """On a new channel, behind which the server may have been restarted."""
        await self._requests.learn_limits()
        (table,) = await self._requests.read([_TABLE])
        self._place_nodes(_uris(table))

    async def server_time(self) -> datetime | None:
        (clock,) = map(content, await self._requests.read([_CLOCK]))
        return clock if isinstance(clock, datetime) else None

    async def poll(self) -> dict[str, Sample]:
        for _ in range(_TRIES):
            if results := await self._read():
                break
        else:
            raise BadReply("the server keeps changing its namespaces. Ask the plant about it.")
        if (state := content(results[_STATE])) in _NOT_MEASURING:
            reason = f"the server is in the state {ua.ServerState(state).name}."
            fault = Fault("sensor-fault", f"{reason} Ask the plant about it.")
            return dict.fromkeys(self._channels, fault)
        self.origins = {}
        return {name: self._sample(name, results) for name in self._channels}

    async def _read(self) -> dict[ua.NodeId, ua.DataValue] | None:
        """None if the results may not mean what we took them to mean."""
        nodes = [
            node for node in dict.fromkeys(self._nodes.values()) if not isinstance(node, Fault)
        ]
        if has_looked_up := monotonic() >= self._look_up_at:
            self._properties = await self._requests.unit_properties(nodes)
            self._look_up_at = monotonic() + _LOOK_UP_SECONDS
        pairs = ((node, self._properties.get(node, node)) for node in nodes)
        # The table goes last: if it is unchanged then, it held for all that was read before it.
        wanted = [*dict.fromkeys(node for pair in pairs for node in pair), _STATE, _TABLE]
        results = dict(zip(wanted, await self._requests.read(wanted), strict=True))
        if (table := _uris(results[_TABLE])) != self.namespaces.table:
            self._place_nodes(table)
            return None
        before = self._readable
        self._readable = {node for node in nodes if content(results[node]) is not None}
        # A node that has come back may have been made anew, with a unit that it did not have.
        is_changed = self._readable - before or any(has_new_meaning(results[n]) for n in nodes)
        if is_changed and not has_looked_up:
            self._look_up_at = 0.0
            return None
        return results

    def _place_nodes(self, table: list[str]) -> None:
        self.namespaces.table, self._look_up_at = table, 0.0
        self._nodes = {name: self._node(channel.node) for name, channel in self._channels.items()}

    def _node(self, written: str) -> ua.NodeId | Fault:
        namespace, identifier = parts(written)
        number = self.namespaces.number(namespace)
        if isinstance(number, Fault):
            return number
        try:
            return ua.NodeId.from_string(f"ns={number};{identifier}")
        except UaError:
            return Fault("bad-reply", f'{identifier!r} is not a valid identifier. Check "node".')

    def _sample(self, name: str, results: Mapping[ua.NodeId, ua.DataValue]) -> Sample:
        node, unit = self._nodes[name], self._units[name]
        if isinstance(node, Fault):
            return node
        number = sample_of(results[node], self._channels[name].index)
        if isinstance(number, Fault):
            return number
        stated = results[self._properties[node]] if node in self._properties else None
        sample = unit.sample(number, stated)
        if not isinstance(sample, Fault):
            self.origins[name] = Origin(results[node].SourceTimestamp, unit.stated)
        return sample


def _uris(table: ua.DataValue) -> list[str]:
    uris = content(table)
    return [str(uri or "") for uri in uris] if isinstance(uris, list) else []
