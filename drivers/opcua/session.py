"""Our one session on a server. It outlives a lost link, since a server has only a few to give.

The library's `connect` is not used: its watchdog gives up on any reply that takes over a second,
and its `disconnect` forgets a session that it could not close.
"""

import asyncio
import socket
from contextlib import suppress
from time import monotonic
from typing import Any

from asyncua import ua
from asyncua.client.client import Client
from asyncua.ua.attribute_ids import AttributeIds
from asyncua.ua.object_ids import ObjectIds
from asyncua.ua.status_codes import StatusCodes
from asyncua.ua.uaerrors import UaError, UaStatusCodeError

from daq.driver import BadInput, LinkLost
from drivers.opcua import security
from drivers.opcua.settings import OpcUaSettings

_SESSION_SECONDS = 30.0  # how long the server is asked to keep a session that is silent
_MOST_LEFT_BEHIND = 2
_LOGIN_PAUSE_SECONDS = 60.0  # a wrong password at every poll would soon lock the account
_CLOSING_SECONDS = 3.0
_SHORTEST_TICK_SECONDS = 0.1
# A session that was never activated gives way to any new one (Part 4, "CreateSession").
_HOLDS_NO_PLACE = (
    StatusCodes.BadSessionIdInvalid,
    StatusCodes.BadSessionClosed,
    StatusCodes.BadSessionNotActivated,
)
_WRONG_LOGIN = (
    StatusCodes.BadUserAccessDenied,
    StatusCodes.BadIdentityTokenInvalid,
    StatusCodes.BadIdentityTokenRejected,
)


class Session:
    def __init__(self, address: str, settings: OpcUaSettings) -> None:
        self.security = security.NONE
        self._settings = settings
        self._client: Any = Client(address, timeout=settings.timeout)
        self._client.name = "heatloss-daq"  # so that the plant's staff can see whose it is
        self._client.description = f"heatloss-daq on {socket.gethostname()}"
        self._client.uaclient.pre_request_hook = None  # it serves the library's watchdog
        self._keeper: asyncio.Task[None] | None = None
        self._last_used = 0.0
        self._left_behind: list[float] = []  # when each session that we could not close will end
        self._refused_login: tuple[float, str | None, LinkLost] | None = None

    @property
    def services(self) -> Any:
        """For one request, which also tells the server that we are still here."""
        self._last_used = monotonic()
        return self._client.uaclient

    async def open(self) -> None:
        """On a new channel: take up the session that we had, or else make one."""
        self._hang_up()
        try:
            self._wait_after_refused_login()
            await self._open_best_channel()
            if not await self._resume():
                await self._create()
        except BaseException as error:
            self._hang_up()
            if isinstance(error, LinkLost) or not isinstance(error, Exception):
                raise
            raise lost("cannot connect", error) from None  # its errors have no common base
        self._keeper = asyncio.create_task(self._keep())

    async def close(self) -> None:
        patience = min(self._settings.timeout, _CLOSING_SECONDS)
        try:
            if self._keeper:
                self._keeper.cancel()
                with suppress(Exception):
                    async with asyncio.timeout(patience):
                        await self._end()
            if self._has_session and monotonic() < self._ends_at:  # the link was lost before
                self._hang_up()
                with suppress(Exception):
                    async with asyncio.timeout(patience):
                        await self._open_channel(self.security)
                        if await self._resume():
                            await self._end()
            with suppress(Exception):
                await self._client.close_secure_channel()
        finally:
            self._hang_up()

    @property
    def _has_session(self) -> bool:
        return not self._client.uaclient.session.authentication_token.is_null()

    @property
    def _ends_at(self) -> float:
        return self._last_used + float(self._client.session_timeout) / 1000

    async def _open_best_channel(self) -> None:
        offers = []
        try:
            await self._open_channel(security.NONE)
            offers = await self._client.get_endpoints()
        except (UaError, ConnectionError):
            if not self._settings.server_cert_file:  # a strict server lists nothing to strangers
                raise
        self.security = await security.choose(offers or [], self._settings)
        if self.security != security.NONE:
            with suppress(ConnectionError):
                await self._client.close_secure_channel()
            self._hang_up()
            await self._open_channel(self.security)

    async def _open_channel(self, chosen: security.Security) -> None:
        await security.apply(self._client, chosen, self._settings)
        await self._client.connect_socket()
        await self._client.send_hello()
        await self._client.open_secure_channel()

    async def _resume(self) -> bool:
        """Part 4, "Re-establishing connections". If the link fails, the next try does it again."""
        if not self._has_session:
            return False
        session, ends_at = self._client.uaclient.session, self._ends_at
        session.rebind_authentication_token()
        try:
            await self._activate()
        except UaStatusCodeError as refusal:
            if refusal.code not in _HOLDS_NO_PLACE:
                with suppress(Exception):
                    await self._end()
                if self._has_session and monotonic() < ends_at:
                    self._left_behind.append(self._ends_at)
            session.reset_authentication_token()
            return False
        return True

    async def _create(self) -> None:
        self._left_behind = [end for end in self._left_behind if end > monotonic()]
        if len(self._left_behind) >= _MOST_LEFT_BEHIND:
            raise LinkLost(
                "the server still holds sessions that we lost with the link. We wait until one "
                "has ended, so that other clients are not locked out. Check the network."
            )
        self._client.session_timeout = _SESSION_SECONDS * 1000
        try:
            created = await self._client.create_session()
            security.confirm(self.security, created.ServerEndpoints)
            await self._activate()
        except (UaError, LinkLost, BadInput) as refusal:
            with suppress(Exception):
                await self._end()
            self._client.uaclient.session.reset_authentication_token()
            if self._settings.username and getattr(refusal, "code", None) in _WRONG_LOGIN:
                again = monotonic() + _LOGIN_PAUSE_SECONDS
                failure = lost("cannot connect", refusal)
                self._refused_login = again, self._settings.password(), failure
            raise

    async def _activate(self) -> None:
        username, password = self._settings.username, None
        if username:
            security.guard_password(self._client, self.security)
            password = self._settings.password() or ""
        self._last_used = monotonic()
        await self._client.activate_session(username=username, password=password)

    def _wait_after_refused_login(self) -> None:
        if self._refused_login:
            again, password, failure = self._refused_login
            if monotonic() < again and password == self._settings.password():
                raise LinkLost(str(failure))

    async def _end(self) -> None:
        """Raises unless the server has closed the session."""
        services = self._client.uaclient
        if not self._has_session or not services.protocol or services.protocol.is_closed:
            raise ConnectionError
        await services.close_session(True)
        services.session.reset_authentication_token()

    async def _keep(self) -> None:
        """Between rare polls, both the session and the channel's keys would run out."""
        client, renewed = self._client, monotonic()
        state = ua.NodeId(ua.Int32(ObjectIds.Server_ServerStatus_State))
        with suppress(Exception):  # the next poll finds what is wrong, and opens a new channel
            while True:
                lifetime = client.secure_channel_timeout / 1000
                tick = max(min(client.session_timeout / 3000, lifetime / 8), _SHORTEST_TICK_SECONDS)
                await asyncio.sleep(tick)
                if monotonic() + tick > renewed + 0.75 * lifetime:  # Part 4, "OpenSecureChannel"
                    await client.open_secure_channel(renew=True)
                    renewed = monotonic()
                if monotonic() > self._last_used + tick / 2:
                    await self.services.read_attributes([state], AttributeIds.Value)

    def _hang_up(self) -> None:
        if self._keeper:
            self._keeper.cancel()
            self._keeper = None
        services = self._client.uaclient
        if protocol := services.protocol:
            protocol.on_connection_lost = None  # or it would be taken for the next channel's
            if protocol.transport:
                protocol.transport.abort()
            services.protocol = None


def lost(what: str, error: Exception) -> LinkLost:
    if isinstance(error, BadInput):
        return LinkLost(str(error))
    code = getattr(error, "code", None)
    if code == StatusCodes.BadTooManySessions:
        return LinkLost(
            f"{what}: the server has no free session (BadTooManySessions). "
            "Ask the plant to close a client that it does not need, or to raise the limit."
        )
    if isinstance(error, TimeoutError):
        return LinkLost(f'{what}: no answer. Check "port" and the network, or raise "timeout".')
    text = " ".join(str(error).split())[:160].rstrip(".") or "no answer"
    if code in _WRONG_LOGIN:
        return LinkLost(f'{what}: {text}. Check "username" and the password.')
    return LinkLost(f'{what}: {text}. Check "port", and any certificates on both sides.')
