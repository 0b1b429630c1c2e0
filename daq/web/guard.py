"""Keep other sites and other people from reading the page or steering the survey."""

import hmac
import ipaddress
import re
import socket
from urllib.parse import quote, unquote

from starlette.datastructures import MutableHeaders
from starlette.requests import Request
from starlette.responses import JSONResponse, RedirectResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from daq.settings.sections import WebSettings, is_loopback

_COOKIE = "daq_token"
_PICTURE_TYPES = ("image/jpeg", "image/png", "application/octet-stream")
_TAKE_FILES = ("/api/imports", "/api/thermograms")
_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'self'; img-src 'self' data: blob:; frame-ancestors 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-store",
}


def refusal(status: int, reason: str) -> Response:
    return JSONResponse({"error": reason}, status)


def with_safe_headers(send: Send) -> Send:
    async def send_with_headers(message: Message) -> None:
        if message["type"] == "http.response.start":
            headers = MutableHeaders(scope=message)
            for name, value in _HEADERS.items():
                headers.setdefault(name, value)
        await send(message)

    return send_with_headers


class Guard:
    def __init__(self, app: ASGIApp, settings: WebSettings) -> None:
        self._app, self._token = app, settings.token()
        self._is_local = is_loopback(settings.host)
        own_names = (
            [] if self._is_local else [socket.gethostname(), socket.gethostname() + ".local"]
        )
        self._names = {name.lower() for name in (settings.host, *settings.hosts, *own_names)}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        app = self._intercept(Request(scope)) or self._app
        await app(scope, receive, with_safe_headers(send))

    def _intercept(self, request: Request) -> Response | None:
        headers = request.headers
        host = headers.get("host", "").lower()
        if not self._is_ours(host):
            return refusal(403, 'unknown Host; add its name to "hosts" under [web]')
        if headers.get("origin", f"http://{host}").lower() not in (
            f"http://{host}",
            f"https://{host}",
        ):
            return refusal(403, "requests from another site are refused")
        if self._token:
            if request.method == "GET" and self._is_token(request.query_params.get("token", "")):
                response = RedirectResponse("/", 303)  # which takes it out of the address bar
                response.set_cookie(_COOKIE, quote(self._token), httponly=True, samesite="lax")
                return response
            bearer = headers.get("authorization", "").removeprefix("Bearer ")
            if not (
                self._is_token(bearer) or self._is_token(unquote(request.cookies.get(_COOKIE, "")))
            ):
                return refusal(401, "open /?token=TOKEN once, or send Authorization: Bearer TOKEN")
        # A form on another site cannot send this type.
        is_json = headers.get("content-type", "").lower().startswith("application/json")
        is_picture = re.fullmatch(
            r"/api/(measurements/\d+|defects/\d+|points/.+)/pictures", request.scope["path"]
        )
        if request.method == "POST" and is_picture:
            if headers.get("content-type", "").lower() not in _PICTURE_TYPES:
                return refusal(415, "send a JPEG or PNG, as image/jpeg or image/png")
        elif request.method == "POST" and request.scope["path"] in _TAKE_FILES:
            if headers.get("content-type", "").lower() != "application/octet-stream":
                return refusal(415, "send the file as application/octet-stream")
        elif request.method in ("POST", "PATCH") and not is_json:
            return refusal(415, "send Content-Type: application/json")
        return None

    def _is_token(self, given: str) -> bool:
        return hmac.compare_digest(given.encode(errors="replace"), (self._token or "").encode())

    def _is_ours(self, host: str) -> bool:
        """Another site can point its own name at us, but cannot take our address."""
        name = host[1:].partition("]")[0] if host.startswith("[") else host.partition(":")[0]
        if name in self._names or is_loopback(name):
            return True
        try:
            return bool(ipaddress.ip_address(name)) and not self._is_local
        except ValueError:
            return False
