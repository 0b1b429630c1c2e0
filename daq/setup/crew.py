"""The station's own page: a port for it, and the way in for a phone."""

import os
import secrets
from dataclasses import dataclass
from functools import cache
from itertools import count
from urllib.parse import quote

from daq.editing.files import Edit
from daq.errors import JobFailed
from daq.settings.sections import WebSettings, is_loopback
from daq.station.station import Station
from daq.web.links import qr_code
from daq.web.server import WebServer, listening

_THIS_COMPUTER, _EVERY_NETWORK = "127.0.0.1", "0.0.0.0"
_TOKEN_BYTES = 16
_PORTS_TRIED = 100


@dataclass(frozen=True)
class Code:
    url: str
    adapter: str | None
    svg: str


@dataclass(frozen=True)
class CrewPage:
    url: str  # for this computer
    codes: list[Code]  # for a phone


def crew_page(server: WebServer, settings: WebSettings) -> CrewPage:
    query = f"?token={quote(server.token, safe='')}" if server.token else ""
    ways = [] if is_loopback(settings.host) else server.ways_in
    codes = [_code(way.url + query, way.adapter) for way in ways]
    return CrewPage(server.url + query, codes)


@cache
def _code(url: str, adapter: str | None) -> Code:
    """The page asks again and again, on the loop that polls the instruments."""
    return Code(url, adapter, qr_code(url))


def edits_for_a_page(station: Station) -> list[Edit]:
    """None if it has a page on a free port. The port is kept in the file, since labels hold it."""
    web = station.web or WebSettings()
    ports = range(web.port, min(web.port + _PORTS_TRIED, 65536))
    port = next((each for each in ports if _is_free(web.host, each)), web.port)
    if station.web and port == web.port:
        return []
    return [Edit(("web", "listen"), f"{web.listen.rpartition(':')[0]}:{port}")]


def edits_for_phones(station: Station, *, are_welcome: bool) -> list[Edit]:
    """It makes the token, if there is none."""
    web = station.web or WebSettings()
    host = _EVERY_NETWORK if are_welcome else _THIS_COMPUTER
    edits = [Edit(("web", "listen"), f"{host}:{web.port}")]
    if are_welcome and not (web.token_env or web.token_file):
        files = (station.path.with_suffix(f".token{n or ''}.txt") for n in count())
        file = next(each for each in files if not os.path.lexists(each))
        file.touch(mode=0o600, exist_ok=False)
        file.write_text(secrets.token_urlsafe(_TOKEN_BYTES) + "\n", "ascii")
        edits.append(Edit(("web", "token_file"), file.name))
    return edits


def _is_free(host: str, port: int) -> bool:
    try:
        listening(host, port, "").close()
    except JobFailed:
        return False
    return True
