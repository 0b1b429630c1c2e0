"""Let in only the browser that was given this start's secret."""

import hmac
from urllib.parse import urlsplit

from starlette.requests import Request
from starlette.responses import RedirectResponse, Response
from starlette.types import ASGIApp, Receive, Scope, Send

from daq.settings.sections import is_loopback
from daq.web.guard import refusal, with_safe_headers


class SetupGuard:
    def __init__(self, app: ASGIApp, secret: str, port: int) -> None:
        self._app, self._secret = app, secret
        self._cookie = f"daq_setup_{port}"  # a browser keeps one jar for all ports

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        app = self._intercept(Request(scope)) or self._app
        await app(scope, receive, with_safe_headers(send))

    def _intercept(self, request: Request) -> Response | None:
        headers = request.headers
        host = headers.get("host", "").lower()
        if not _is_this_computer(host):
            return refusal(403, "these pages answer only at the address that `daq open` printed")
        is_the_way_in = request.method == "GET" and request.scope["path"] == "/"
        is_our_page = headers.get("sec-fetch-site", "none") in ("none", "same-origin")
        is_our_origin = headers.get("origin", f"http://{host}").lower() == f"http://{host}"
        if not (is_our_origin and (is_our_page or is_the_way_in)):
            return refusal(403, "requests from another site are refused")
        if is_the_way_in and self._is_secret(request.query_params.get("secret", "")):
            response = RedirectResponse("/", 303)  # which takes it out of the address bar
            response.set_cookie(self._cookie, self._secret, httponly=True, samesite="lax")
            return response
        if not self._is_secret(request.cookies.get(self._cookie, "")):
            return refusal(401, "open the whole address that `daq open` printed in its window")
        is_json = headers.get("content-type", "").lower().startswith("application/json")
        if request.method not in ("GET", "HEAD") and not is_json:
            return refusal(415, "send Content-Type: application/json")
        return None

    def _is_secret(self, given: str) -> bool:
        return hmac.compare_digest(given.encode(errors="replace"), self._secret.encode())


def _is_this_computer(host: str) -> bool:
    try:
        return is_loopback(urlsplit(f"//{host}").hostname or "")
    except ValueError:
        return False
