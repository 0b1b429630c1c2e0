"""The routes by which the tester acts."""

from collections.abc import Awaitable, Callable
from functools import partial
from typing import Any

from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

from daq.errors import BadInput
from daq.survey.occasion import with_occasion
from daq.survey.survey import Survey
from daq.web.exchange import LARGEST_BODY, bytes_of, table_in
from daq.web.once import Once

Body = dict[str, Any]


def point_of(survey: Survey, request: Request) -> str:
    """An entry may have waited in a phone while its point was renamed."""
    return survey.findings.evidence.renames.today(request.path_params["name"])


def act_routes(survey: Survey, once: Once) -> list[Route]:
    def at_a_point(request: Request, body: Body) -> None:
        name, action = point_of(survey, request), request.path_params["action"]
        body, occasion = with_occasion(survey.state, body)
        if action == "start":
            survey.start(name, body, occasion)
        elif action == "details":
            survey.annotate(name, body)
        elif action == "readings":
            survey.add_reading(name, body, occasion)
        elif action == "discard":
            survey.discard(name, body.get("reason"), body.get("seq"), occasion)
        elif action in ("skip", "unskip", "stop"):
            getattr(survey, action)(name, body.get("reason"), occasion)
        else:
            raise HTTPException(404)

    def change_details(request: Request, body: Body) -> None:
        survey.sheets.change(point_of(survey, request), *with_occasion(survey.state, body))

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

    def add_defect(_: Request, body: Body) -> Body:
        return {"seq": survey.inspection.add(*with_occasion(survey.state, body))}

    def discard_defect(request: Request, body: Body) -> None:
        survey.inspection.discard(request.path_params["defect"], body.get("reason"))

    def is_worth_a_wait(request: Request) -> bool:
        """A visit that has only begun has measured nothing yet."""
        is_start = request.path_params.get("action") == "start"
        return not (is_start and survey.find(point_of(survey, request)).observation)

    def with_json(
        act: Callable[[Request, Body], Body | None],
    ) -> Callable[[Request], Awaitable[Response]]:
        async def endpoint(request: Request) -> Response:
            body = await bytes_of(request, LARGEST_BODY)
            return await once.earlier_answer(request, body) or await once.answer(
                request,
                body,
                lambda: act(request, table_in(body)),
                waits=partial(is_worth_a_wait, request),
            )

        return endpoint

    return [
        Route("/api/points/{name:path}/details", with_json(change_details), methods=["PATCH"]),
        *(
            Route(path, endpoint, methods=["POST"])
            for path, endpoint in (
                ("/api/points", with_json(add_point)),
                ("/api/points/{name:path}/{action}", with_json(at_a_point)),
                ("/api/defects", with_json(add_defect)),
                ("/api/defects/{defect:seq}/discard", with_json(discard_defect)),
                ("/api/surveys", with_json(begin_survey)),
                ("/api/measurements/{seq:seq}/amend", with_json(amend)),
                ("/api/measurements/{seq:seq}/undiscard", with_json(undiscard)),
                ("/api/pictures/{id:seq}/discard", with_json(discard_picture)),
            )
        ),
    ]
