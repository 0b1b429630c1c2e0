"""The routes that take and give pictures. One at a time is in memory."""

import asyncio
import tempfile
from contextlib import suppress
from functools import partial
from typing import Any

from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

from daq.errors import BadInput, JobFailed, Refusal
from daq.store.journal import PictureFile
from daq.store.writer import Writer
from daq.survey.occasion import with_occasion
from daq.survey.pictures import LARGEST_PICTURE, for_the_page, media_type_of
from daq.survey.survey import Survey
from daq.web.acts import point_of
from daq.web.exchange import StoreReader, copy_body
from daq.web.once import Once

_KINDS = ("photo", "thermogram")


def picture_routes(survey: Survey, writer: Writer, store: StoreReader, once: Once) -> list[Route]:
    one_at_a_time = asyncio.Lock()

    def keep(request: Request, kind: str, media_type: str, content: bytes) -> dict[str, int]:
        number, seq = writer.next_picture(), request.path_params.get("seq")
        if "defect" in request.path_params:
            survey.inspection.add_picture(request.path_params["defect"], number, kind)
        elif seq is None:
            _, occasion = with_occasion(survey.state, _asked(request))
            survey.sheets.add_picture(point_of(survey, request), number, kind, occasion)
        else:
            survey.add_picture(seq, number, kind)
        place = survey.state.pictures[number]
        about = None if place.defect else place.point, place.survey.name
        writer.attach(PictureFile(number, place.result or 0, kind, media_type, content, *about))
        return {"id": number}

    async def check_and_keep(request: Request, kind: str, content: bytes) -> Response:
        if "seq" in request.path_params:
            survey.result(request.path_params["seq"])
        try:
            media_type = await asyncio.to_thread(media_type_of, content)
        except BadInput as error:
            raise Refusal(str(error), "bad_picture") from None
        act = partial(keep, request, kind, media_type, content)
        return await once.answer(request, content, act, waits=lambda: True)

    async def take(request: Request) -> Response:
        if (kind := request.query_params.get("kind", "photo")) not in _KINDS:
            raise BadInput(f"kind: should be {' or '.join(_KINDS)}")
        try:
            # It arrives on disk, so that a phone with a weak signal holds up no other.
            with tempfile.TemporaryFile(dir=store.path.parent) as upload:
                await copy_body(request, LARGEST_PICTURE, upload)
                async with one_at_a_time:
                    upload.seek(0)
                    content = await asyncio.to_thread(upload.read)
                    earlier = await once.earlier_answer(request, content)
                    return earlier or await check_and_keep(request, kind, content)
        except OSError as error:
            cure = "Free the disk, and try again."
            raise JobFailed(f"the picture was not kept: {error.strerror}. {cure}") from None

    async def give(request: Request) -> Response:
        query, number = (
            "SELECT content, media_type FROM pictures WHERE id = ?",
            request.path_params["id"],
        )
        async with one_at_a_time:
            if (found := await store.read(lambda c: c.execute(query, [number]).fetchone())) is None:
                raise HTTPException(404)
            if request.query_params.get("size") == "page":
                with suppress(BadInput):  # a browser may read what an earlier release let in
                    found = await asyncio.to_thread(for_the_page, found[0]), "image/jpeg"
        return Response(found[0], media_type=found[1])

    return [
        Route("/api/pictures/{id:seq}", give),
        Route("/api/points/{name:path}/pictures", take, methods=["POST"]),
        Route("/api/defects/{defect:seq}/pictures", take, methods=["POST"]),
        Route("/api/measurements/{seq:seq}/pictures", take, methods=["POST"]),
    ]


def _asked(request: Request) -> dict[str, Any]:
    """A picture's occasion is in the query, since the picture is the body."""
    asked: dict[str, Any] = dict(request.query_params)
    if (visit := asked.get("visit", "")).isascii() and visit[:20].isdigit():
        asked["visit"] = int(visit[:20])
    return asked
