"""Reading a request's body, and answering from the store without delaying a poll."""

import asyncio
import io
import sqlite3
from collections.abc import Callable
from pathlib import Path
from typing import IO, Any, TypeVar

import msgspec
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import JSONResponse, Response

from daq.errors import BadInput, JobFailed, NotFound, Refusal
from daq.store import opening
from daq.survey.survey import Busy
from daq.words import LANGUAGES

T = TypeVar("T")

LARGEST_BODY = 64 * 1024
_READERS = 2
_STATUSES = ((NotFound, 404), (Busy, 409), (JobFailed, 503))


class StoreReader:
    def __init__(self, path: Path) -> None:
        self.path, self._turns = path, asyncio.Semaphore(_READERS)

    async def read(self, read: Callable[[sqlite3.Connection], T]) -> T:
        def in_a_thread() -> T:
            with opening.snapshot(self.path) as connection:
                return read(connection)

        async with self._turns:
            return await asyncio.to_thread(in_a_thread)

    async def answer(self, read: Callable[[sqlite3.Connection], Any]) -> Response:
        return await self.read(lambda connection: as_json(read(connection)))


def as_json(value: Any) -> Response:
    return Response(msgspec.json.encode(value), media_type="application/json")


async def bytes_of(request: Request, largest: int) -> bytes:
    body = io.BytesIO()
    await copy_body(request, largest, body)
    return body.getvalue()


async def copy_body(request: Request, largest: int, target: IO[bytes]) -> None:
    too_large = HTTPException(413, f"a body has at most {largest} bytes")
    if int(request.headers.get("content-length", 0)) > largest:
        raise too_large
    async for chunk in request.stream():
        if target.tell() + len(chunk) > largest:
            raise too_large
        target.write(chunk)


def table_in(body: bytes) -> dict[str, Any]:
    try:
        return msgspec.json.decode(body or b"{}", type=dict[str, Any])
    except (msgspec.DecodeError, UnicodeError, RecursionError):
        raise BadInput("the body should be a JSON object, such as {}") from None


def refusal_for(error: Exception) -> Response:
    """With a `code` and `values` where the page can say it in the tester's language."""
    if isinstance(error, HTTPException):
        return JSONResponse({"error": error.detail}, error.status_code)
    status = next((code for kind, code in _STATUSES if isinstance(error, kind)), 400)
    coded = (
        isinstance(error, Refusal) and error.code and {"code": error.code, "values": error.values}
    )
    return JSONResponse({"error": str(error), **(coded or {})}, status)


def language_of(request: Request) -> str:
    if (language := request.query_params.get("language", "en")) not in LANGUAGES:
        raise BadInput(f"language: should be {', '.join(LANGUAGES)}")
    return language
