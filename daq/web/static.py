"""The pages' own files, and their words."""

from pathlib import Path

from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

from daq import words
from daq.web.exchange import as_json, language_of

_PAGE = Path(__file__).parent / "page"
_TYPES = {".html": "text/html", ".js": "text/javascript", ".css": "text/css"}
_SETUP = "setup/"


def page_routes(*, is_setup: bool = False) -> list[Route]:
    """The set-up pages use the crew page's parts, but a station never serves theirs."""
    found = {p.relative_to(_PAGE).as_posix(): p for p in _PAGE.rglob("*") if p.suffix in _TYPES}
    files = {n: p.read_bytes() for n, p in found.items() if is_setup or not n.startswith(_SETUP)}
    sections = ("flags", "page", "ready", "setup") if is_setup else ("flags", "page")

    async def page(request: Request) -> Response:
        name = request.path_params.get("file", _SETUP * is_setup + "index.html")
        if name not in files:
            raise HTTPException(404)
        return Response(files[name], media_type=_TYPES[Path(name).suffix])

    async def get_words(request: Request) -> Response:
        return as_json(words.in_language(language_of(request), *sections))

    async def languages(_: Request) -> Response:
        return as_json(
            {code: words.in_language(code, "language")["name"] for code in words.LANGUAGES}
        )

    return [
        Route("/", page),
        Route("/page/{file:path}", page),
        Route("/api/words", get_words),
        Route("/api/languages", languages),
    ]
