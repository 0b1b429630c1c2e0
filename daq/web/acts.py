"""The routes by which the tester acts."""

import asyncio
from collections.abc import Awaitable, Callable
from functools import partial
from typing import Any

from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

from daq.errors import BadInput, Refusal
from daq.store.journal import PictureFile
from daq.store.writer import Writer
from daq.survey.occasion import with_occasion
from daq.survey.pictures import LARGEST_PICTURE, media_type_of
from daq.survey.survey import Survey
from daq.web.exchange import LARGEST_BODY, StoreReader, bytes_of, table_in
from daq.web.once import Once

Body = dict[str, Any]

_PICTURE_KINDS = ("photo", "thermogram")
_UPLOADS = 2  # at a time, which bounds the memory that they take


def act_routes(survey: Survey, writer: Writer) -> list[Route]:
    uploads, once = asyncio.Semaphore(_UPLOADS), Once(writer, StoreReader(writer.journal.path))

    def point_of(request: Request) -> str:
        """An entry may have waited in a phone while its point was renamed."""
        return survey.findings.evidence.renames.today(request.path_params["name"])

    def at_a_point(request: Request, body: Body) -> None:
        name, action = point_of(request), request.path_params["action"]
        body, occasion = with_occasion(survey.state, body)
        if action == "start":
            survey.start(name, body, occasion)
        elif action == "details":
            survey.annotate(name, body)
        elif action == "discard":
            survey.discard(name, body.get("reason"), body.get("seq"), occasion)
        elif action in ("skip", "unskip", "stop"):
            getattr(survey, action)(name, body.get("reason"), occasion)
        else:
            raise HTTPException(404)

    def change_details(request: Request, body: Body) -> None:
        survey.sheets.change(point_of(request), *with_occasion(survey.state, body))

    def add_point(_: Request, body: Body) -> None:
        survey.add_point(body.pop("name", None), body)

    def begin_survey(_: Request, body: Body) -> None:
        if not isinstance(resumes := body.get("resume", False), bool):
            raise BadInput("resume: should be true or false")
        (survey.resume_survey if resumes else survey.begin_survey)(body.get("name"))

    def amend(request: Request, body: Body) -> None:
        survey.amend(request.path_params["seq"], body)

    def undiscard(request: Request, body: Body) -> None:
        survey.undiscard(request.path_params["seq"], body.get("reason"))

    def discard_picture(request: Request, body: Body) -> None:
        survey.sheets.discard_picture(request.path_params["id"], body.get("reason"))

    def is_worth_a_wait(request: Request) -> bool:
        """A visit that has only begun has measured nothing yet."""
        is_start = request.path_params.get("action") == "start"
        return not (is_start and survey.find(point_of(request)).observation)

    def with_json(act: Callable[[Request, Body], None]) -> Callable[[Request], Awaitable[Response]]:
        async def endpoint(request: Request) -> Response:
            body = await bytes_of(request, LARGEST_BODY)
            return await once.earlier_answer(request, body) or await once.answer(
                request,
                body,
                lambda: act(request, table_in(body)),
                waits=partial(is_worth_a_wait, request),
            )

        return endpoint

    def keep_picture(request: Request, kind: str, media_type: str, content: bytes) -> Body:
        number, seq = writer.next_picture(), request.path_params.get("seq")
        if seq is None:
            name, (_, occasion) = point_of(request), with_occasion(survey.state, _asked(request))
            survey.sheets.add_picture(name, number, kind, occasion)
        else:
            survey.add_picture(seq, number, kind)
        place = survey.state.pictures[number]
        about = place.point, place.survey.name
        writer.attach(PictureFile(number, place.result or 0, kind, media_type, content, *about))
        return {"id": number}

    async def add_picture(request: Request) -> Response:
        if (kind := request.query_params.get("kind", "photo")) not in _PICTURE_KINDS:
            raise BadInput(f"kind: should be {' or '.join(_PICTURE_KINDS)}")
        async with uploads:
            content = await bytes_of(request, LARGEST_PICTURE)
            if earlier := await once.earlier_answer(request, content):
                return earlier
            if "seq" in request.path_params:
                survey.result(request.path_params["seq"])
            try:
                media_type = await asyncio.to_thread(media_type_of, content)
            except BadInput as error:
                raise Refusal(str(error), "bad_picture") from None
            act = partial(keep_picture, request, kind, media_type, content)
            return await once.answer(request, content, act, waits=lambda: True)

    return [
        Route("/api/points/{name:path}/details", with_json(change_details), methods=["PATCH"]),
        *(
            Route(path, endpoint, methods=["POST"])
            for path, endpoint in (
                ("/api/points", with_json(add_point)),
                ("/api/points/{name:path}/pictures", add_picture),
                ("/api/points/{name:path}/{action}", with_json(at_a_point)),
                ("/api/surveys", with_json(begin_survey)),
                ("/api/measurements/{seq:seq}/amend", with_json(amend)),
                ("/api/measurements/{seq:seq}/undiscard", with_json(undiscard)),
                ("/api/measurements/{seq:seq}/pictures", add_picture),
                ("/api/pictures/{id:seq}/discard", with_json(discard_picture)),
            )
        ),
    ]


def _asked(request: Request) -> Body:
    """A picture's occasion is in the query, since the picture is the body."""
    asked: Body = dict(request.query_params)
    if (visit := asked.get("visit", "")).isascii() and visit[:20].isdigit():
        asked["visit"] = int(visit[:20])
    return asked
