"""A request with an `Idempotency-Key` acts once. Sent again, it gets its first answer."""

import hashlib
from collections.abc import Callable
from typing import Any

from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response

from daq.errors import BadInput, JobFailed
from daq.store.journal import Answer
from daq.store.writer import Writer
from daq.web.exchange import StoreReader, as_json, refusal_for

Action = Callable[[], dict[str, Any] | None]  # it gives any further fields of the answer

_LONGEST_KEY = 255
_MOST_HELD = 2000  # answers; older ones have long been committed


class Once:
    def __init__(self, writer: Writer, store: StoreReader) -> None:
        self._writer, self._store = writer, store
        self._recent: dict[str, Answer] = {}  # some may not be committed yet

    async def earlier_answer(self, request: Request, body: bytes) -> Response | None:
        """Call this before any long work, and then `answer`."""
        if (key := _key(request)) is None:
            return None
        query = "SELECT * FROM answers WHERE key = ?"
        row = await self._store.read(lambda store: store.execute(query, (key,)).fetchone())
        answer = Answer(*row) if row else self._recent.get(key)
        return await self._given(answer, _digest(request, body)) if answer else None

    async def answer(
        self, request: Request, body: bytes, act: Action, *, waits: Callable[[], bool]
    ) -> Response:
        """Without a key, the answer comes even while the store is blocked, or at once."""
        if (key := _key(request)) is None:
            response = as_json({"ok": True, **(act() or {})})
            if waits():
                await self._writer.caught_up()  # a tester takes "ok" to mean that it is stored
            return response
        digest = _digest(request, body)
        if key not in self._recent:
            response = self._carried_out(act)
            answer = Answer(key, digest, response.status_code, bytes(response.body))
            self._recent[key] = answer
            self._writer.attach(answer)
            if len(self._recent) > _MOST_HELD and not self._writer.problem:
                del self._recent[next(iter(self._recent))]
        return await self._given(self._recent[key], digest)

    def _carried_out(self, act: Action) -> Response:
        first = self._writer.next_seq
        try:
            more = act() or {}
        except BadInput as error:
            return refusal_for(error)
        return as_json(
            {"ok": True, "seq": first if self._writer.next_seq > first else None, **more}
        )

    async def _given(self, answer: Answer, digest: str) -> Response:
        if answer.request != digest:
            raise HTTPException(
                422, "Idempotency-Key: it was used for another request; make a new one"
            )
        if not await self._writer.caught_up():
            raise JobFailed("the store cannot be written yet; send this again with the same key")
        return Response(answer.body, answer.status, media_type="application/json")


def _key(request: Request) -> str | None:
    key = request.headers.get("idempotency-key")
    if key is not None and not 0 < len(key) <= _LONGEST_KEY:
        raise BadInput(f"Idempotency-Key: give 1 to {_LONGEST_KEY} characters")
    return key


def _digest(request: Request, body: bytes) -> str:
    head = repr((request.method, request.scope["path"], request.scope["query_string"]))
    return hashlib.sha256(head.encode() + hashlib.sha256(body).digest()).hexdigest()
