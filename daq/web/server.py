"""uvicorn on the daemon's own loop."""

import asyncio
import logging
import socket
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from typing import Any

import uvicorn
from starlette.types import ASGIApp

from daq.acquisition.acquisition import Acquisition
from daq.errors import JobFailed, network_reason
from daq.settings.sections import WebSettings
from daq.store.writer import Writer
from daq.web.connections import CappedProtocol
from daq.web.guard import Guard
from daq.web.links import listens_everywhere, page_url, ways_in
from daq.web.routes import build_app


class _Server(uvicorn.Server):
    def capture_signals(self) -> AbstractContextManager[None]:  # type: ignore[override]
        return nullcontext()  # they are the daemon's


def listening(host: str, port: int, place: str) -> socket.socket:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        return socket.create_server((host, port), family=family)
    except OSError as error:
        raise JobFailed(f"{place}: {network_reason(error)}. Choose another.") from None


class Serving:
    def __init__(self, app: ASGIApp, listener: socket.socket) -> None:
        self._server = _Server(
            uvicorn.Config(
                app,
                http=CappedProtocol,
                ws="none",
                lifespan="off",
                log_config=None,
                access_log=False,  # it would show the token
                proxy_headers=False,
                server_header=False,
                backlog=64,  # as many are accepted at once, before the cap sees them
                timeout_graceful_shutdown=1,
            )
        )
        self._task = asyncio.create_task(self._server.serve([listener]))

    async def stop(self) -> None:
        self._server.should_exit = True
        await self._task


class WebServer(Serving):
    def __init__(
        self,
        settings: WebSettings,
        acquisition: Acquisition,
        status: Callable[..., dict[str, Any]],
        writer: Writer,
    ) -> None:
        self.token = settings.token()
        listener = listening(settings.host, settings.port, f"web.listen: {settings.listen}")
        host, port = settings.host, listener.getsockname()[1]
        loopback = "::1" if listener.family == socket.AF_INET6 else "127.0.0.1"
        self.url = page_url(loopback if listens_everywhere(host) else host, port)
        self.ways_in = ways_in(host, port)
        app = Guard(build_app(acquisition, status, writer, self.ways_in[0].url), settings)
        logging.getLogger("daq").info("the page is at %s", self.url)
        if listens_everywhere(host):
            outside = " or ".join(way.url for way in self.ways_in)
            logging.getLogger("daq").info("other devices open %s", outside)
        super().__init__(app, listener)
