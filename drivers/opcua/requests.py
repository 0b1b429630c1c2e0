"""The two services that we use, in requests no larger than the server allows."""

import sys
from collections.abc import Awaitable, Callable, Sequence
from typing import Any

from asyncua import ua
from asyncua.ua.attribute_ids import AttributeIds
from asyncua.ua.object_ids import ObjectIds
from asyncua.ua.status_codes import StatusCodes
from asyncua.ua.uaerrors import UaStatusCodeError

from daq.driver import BadReply
from drivers.opcua.session import Session, lost
from drivers.opcua.values import content

_TOO_LARGE = (
    StatusCodes.BadTooManyOperations,
    StatusCodes.BadRequestTooLarge,
    StatusCodes.BadResponseTooLarge,
    StatusCodes.BadEncodingLimitsExceeded,
)
_CANNOT_BROWSE = (
    StatusCodes.BadServiceUnsupported,
    StatusCodes.BadNotImplemented,
    StatusCodes.BadNotSupported,
    StatusCodes.BadUserAccessDenied,
)
_LIMITS = (
    ObjectIds.Server_ServerCapabilities_OperationLimits_MaxNodesPerRead,
    ObjectIds.Server_ServerCapabilities_OperationLimits_MaxNodesPerTranslateBrowsePathsToNodeIds,
)


def standard_node(number: int) -> ua.NodeId:
    return ua.NodeId(ua.Int32(number))


class Requests:
    def __init__(self, session: Session) -> None:
        self._session = session
        self._reads, self._lookups = _Splitter(self._read), _Splitter(self._look_up)

    async def learn_limits(self) -> None:
        self._reads.most = sys.maxsize
        results = await self.read([standard_node(limit) for limit in _LIMITS])
        for splitter, most in zip((self._reads, self._lookups), map(content, results), strict=True):
            splitter.most = most if isinstance(most, int) and most > 0 else sys.maxsize

    async def read(self, nodes: Sequence[ua.NodeId]) -> list[ua.DataValue]:
        return await self._reads.ask(nodes)

    async def unit_properties(self, nodes: Sequence[ua.NodeId]) -> dict[ua.NodeId, ua.NodeId]:
        """The EngineeringUnits of each node that has them."""
        results = await self._lookups.ask(nodes)
        return {
            node: ua.NodeId(target.Identifier, target.NamespaceIndex)
            for node, result in zip(nodes, results, strict=True)
            for target in (each.TargetId for each in (result.Targets or ())[:1])
        }

    async def _read(self, nodes: Sequence[ua.NodeId]) -> Any:
        # A MaxAge of 0, which is the default, asks for the source's value and not a cached one.
        wanted = [ua.ReadValueId(NodeId=node, AttributeId=AttributeIds.Value) for node in nodes]
        return await self._session.services.read(ua.ReadParameters(NodesToRead=wanted))

    async def _look_up(self, nodes: Sequence[ua.NodeId]) -> Any:
        step = ua.RelativePathElement(
            ReferenceTypeId=standard_node(ObjectIds.HierarchicalReferences),
            IsInverse=False,  # type: ignore[arg-type]
            IncludeSubtypes=True,  # type: ignore[arg-type]
            TargetName=ua.QualifiedName("EngineeringUnits"),
        )
        paths = [ua.BrowsePath(node, ua.RelativePath([step])) for node in nodes]
        try:
            return await self._session.services.translate_browsepaths_to_nodeids(paths)
        except UaStatusCodeError as refusal:
            if refusal.code not in _CANNOT_BROWSE:
                raise
            return [ua.BrowsePathResult() for _ in nodes]


class _Splitter:
    """Not every server states its limit, so a refusal halves the size too."""

    def __init__(self, request: Callable[[Sequence[ua.NodeId]], Awaitable[Any]]) -> None:
        self.most = sys.maxsize
        self._request = request

    async def ask(self, nodes: Sequence[ua.NodeId]) -> list[Any]:
        results: list[Any] = []
        while part := nodes[len(results) :][: self.most]:
            try:
                answers = await self._request(part) or []
            except Exception as error:  # the library has no common base for its errors
                if getattr(error, "code", None) not in _TOO_LARGE or len(part) == 1:
                    raise lost("cannot read", error) from None
                self.most = (len(part) + 1) // 2
                continue
            statuses = {answer.StatusCode.value for answer in answers}
            if StatusCodes.BadTooManyOperations in statuses and len(part) > 1:
                self.most = (len(part) + 1) // 2
            elif len(answers) == len(part):
                results += answers
            else:
                raise BadReply(
                    f"the server gave {len(answers)} results for {len(part)} nodes. "
                    "Ask the plant to check the server."
                )
        return results
