"""The HTTP interface: what can be read. Acts are in `acts.py`."""

import asyncio
import re
from collections.abc import Callable
from functools import partial
from typing import Any

from starlette.applications import Starlette
from starlette.convertors import IntegerConvertor, register_url_convertor
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect, Request
from starlette.responses import HTMLResponse, Response
from starlette.routing import Route

from daq.acquisition.acquisition import Acquisition
from daq.errors import BadInput, JobFailed
from daq.settings.sections import is_loopback
from daq.store import reader
from daq.store.writer import Writer
from daq.survey import board
from daq.survey.occasion import survey_called, with_occasion
from daq.survey.points import Point
from daq.survey.preview import preview
from daq.survey.spans import NO_END
from daq.web.acts import act_routes
from daq.web.exchange import (
    LARGEST_BODY,
    StoreReader,
    as_json,
    bytes_of,
    language_of,
    refusal_for,
    table_in,
)
from daq.web.imports import import_routes
from daq.web.links import label_sheet, page_url
from daq.web.metrics import render_metrics
from daq.web.once import Once
from daq.web.pictures import picture_routes
from daq.web.reports import REPORT_TYPES, made_report
from daq.web.static import page_routes
from daq.web.thermograms import thermogram_routes

_LONGEST_HISTORY = 7 * 86400
_BUCKETS = 600


class _Seq(IntegerConvertor):
    regex = "[0-9]{1,15}"


register_url_convertor("seq", _Seq())


def build_app(
    acquisition: Acquisition, status: Callable[..., dict[str, Any]], writer: Writer, url: str
) -> Starlette:
    survey, clock, store = acquisition.survey, acquisition.clock, StoreReader(writer.journal.path)
    one_at_a_time, once = asyncio.Lock(), Once(writer, store)

    async def get_status(_: Request) -> Response:
        return as_json(status())

    async def get_board(request: Request) -> Response:
        """For the page alone. The plan is sent only if it has changed since `version`."""
        now, asked = clock.monotonic(), request.query_params
        language, wall = language_of(request), clock.wall(now)
        version = f"{writer.first_seq}.{survey.version}.{language}"
        point = survey.points.get(asked.get("point", ""))
        is_known = asked.get("version") == version
        return as_json(
            status(with_points=False)
            | {"version": version, "cards": board.cards(survey, now, wall)}
            | {"plan": None if is_known else board.plan(survey, language)}
            | {"chosen": point and board.status(survey, point, now, wall)}
            | {"results": board.results(point) if point else []}
            | {"earlier": point and board.earlier(survey, point), "speed": clock.speed}
        )

    async def get_preview(request: Request) -> Response:
        body = with_occasion(survey.state, table_in(await bytes_of(request, LARGEST_BODY)))
        return as_json(preview(survey, request.path_params["name"], *body, language_of(request)))

    async def defects(_: Request) -> Response:
        return as_json(board.defects(survey))

    async def objects(_: Request) -> Response:
        return as_json(board.objects(survey))

    async def metrics(_: Request) -> Response:
        text = await asyncio.to_thread(render_metrics, status(), acquisition.lateness())
        return Response(text, media_type="text/plain; version=0.0.4")

    async def measurements(_: Request) -> Response:
        query = "SELECT * FROM measurements ORDER BY seq DESC LIMIT 2000"
        return await store.answer(lambda connection: reader.as_dicts(connection, query))

    async def events(_: Request) -> Response:
        query = "SELECT * FROM events ORDER BY seq DESC LIMIT 50"
        return await store.answer(lambda connection: reader.as_dicts(connection, query))

    async def surveys(_: Request) -> Response:
        named = (each for each in survey.state.surveys if each.name is not None)
        return as_json([{"name": r.name, "seq": r.first_seq, "time": r.started} for r in named])

    async def history(request: Request) -> Response:
        point, seconds = (
            survey.find(request.path_params["name"]),
            request.query_params.get("seconds", "1800"),
        )
        if not (re.fullmatch("[0-9]{1,9}", seconds) and 0 < int(seconds) <= _LONGEST_HISTORY):
            raise BadInput(f"seconds: give a whole number from 1 to {_LONGEST_HISTORY}")
        if span := _visit_of(point):
            read = partial(reader.end_of_curve, seconds=int(seconds))
            curve = reader.curve if request.query_params.get("visit") == "whole" else read
            return await store.answer(lambda c: [row[:3] for row in curve(c, *span, _BUCKETS)])
        channel, now = point.settings.lead or "", clock.wall()
        return await store.answer(
            lambda c: reader.history(c, channel, now - int(seconds), now, _BUCKETS)
        )

    async def labels(request: Request) -> Response:
        host, port = request.scope["server"]  # our own end of this connection
        target = url if is_loopback(host) else page_url(host, port)
        points = [(name, point.settings.object) for name, point in survey.points.items()]
        async with one_at_a_time:
            return HTMLResponse(await asyncio.to_thread(label_sheet, target, points))

    async def report(request: Request) -> Response:
        if (ending := request.query_params.get("format", "html")) not in REPORT_TYPES:
            raise BadInput(f"format: should be {' or '.join(REPORT_TYPES)}")
        async with one_at_a_time:
            against = request.query_params.get("against")
            if against is not None:  # of this store only, and never a path
                against = survey_called(survey.state, against).name or ""
            language = language_of(request)
            content = await made_report(survey.station.path, store.path, language, ending, against)
        headers = {"Content-Disposition": f"attachment; filename=report.{ending}"}
        return Response(content, headers=headers, media_type=REPORT_TYPES[ending])

    def refuse(_: Request, error: Exception) -> Response:
        return refusal_for(error)

    return Starlette(
        routes=[
            *page_routes(),
            Route("/labels", labels),
            Route("/report", report),
            Route("/metrics", metrics),
            Route("/api/status", get_status),
            Route("/api/board", get_board),
            Route("/api/objects", objects),
            Route("/api/defects", defects),
            Route("/api/measurements", measurements),
            Route("/api/events", events),
            Route("/api/surveys", surveys),
            Route("/api/points/{name:path}/history", history),
            Route("/api/points/{name:path}/preview", get_preview, methods=["POST"]),
            *thermogram_routes(survey, acquisition.recorder, writer, store, once),
            *import_routes(survey, store.path),
            *picture_routes(survey, writer, store, once),
            *act_routes(survey, once),
        ],
        exception_handlers=dict.fromkeys(
            (BadInput, JobFailed, HTTPException, ClientDisconnect), refuse
        ),
    )


def _visit_of(point: Point) -> tuple[str, int, int] | None:
    """The channel and the span of seq of a walked point's running visit, or else of its result."""
    if point.is_walked and point.observation and point.wired.lead and point.first_seq:
        return point.wired.lead, point.first_seq, NO_END
    result = next(reversed(point.kept), None) if point.is_walked else None
    basis = result.original.basis if result else None
    if result and basis and basis.first_seq and result.original.channel:
        return result.original.channel, basis.first_seq, result.seq
    return None
