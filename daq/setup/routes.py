"""The routes of the set-up pages. They serve those pages alone, and may change."""

import asyncio
from collections.abc import Awaitable, Callable
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any, TypeVar, cast
from urllib.parse import quote

import msgspec
from starlette.applications import Starlette
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect, Request
from starlette.responses import HTMLResponse, Response
from starlette.routing import Route

from daq.editing.files import Refused, Stale, StationFiles, create
from daq.editing.objects import COLUMNS, titles
from daq.errors import BadInput, JobFailed, NotFound, Refusal
from daq.readiness.plan import plan_page
from daq.setup import crew, models, results
from daq.setup.changes import AnyChange, Change
from daq.setup.choices import choices_in
from daq.setup.folder import PRACTICE, Folder
from daq.setup.live import live_values
from daq.setup.running import Runner
from daq.setup.view import view_of
from daq.station.loading import load_station
from daq.station.station import Station
from daq.store import opening
from daq.web.exchange import as_json, bytes_of, language_of, refusal_for
from daq.web.reports import REPORT_TYPES, made_report
from daq.web.static import page_routes

T = TypeVar("T")

_LARGEST_BODY = 2**20  # a paste of some thousand objects
_PRINTED = {"Content-Security-Policy": "default-src 'none'; style-src 'unsafe-inline'"}


class _New(msgspec.Struct):
    name: str


class _Run(msgspec.Struct):
    simulate: bool = False
    speed: Annotated[float, msgspec.Meta(ge=1, le=1000)] = 1.0


class _Routes:
    def __init__(self, folder: Folder, runner: Runner) -> None:
        self._folder, self._runner = folder, runner
        self._editing, self._reporting = asyncio.Lock(), asyncio.Lock()

    def _path(self, request: Request) -> Path:
        return self._folder.station(request.query_params.get("station", ""))

    async def _station(self, request: Request) -> Station:
        async with self._editing:
            return await asyncio.to_thread(load_station, self._path(request))

    async def overview(self, request: Request) -> Response:
        """With a station's version, by which the page notices another program's change."""
        runner, names, running, version = self._runner, self._folder.names(), None, None
        if daemon := runner.daemon:
            web, settings = daemon.web, daemon.station.web
            running = {
                "name": daemon.station.path.stem,
                "is_simulated": daemon.simulated,
                "page": web and settings and crew.crew_page(web, settings),
            }
        if request.query_params.get("station") in names:
            async with self._editing:
                version = await asyncio.to_thread(StationFiles(self._path(request)).version)
        trouble = {"problem": runner.problem, "left_on": sorted(runner.left_on)}
        folder = {"folder": str(self._folder.path), "stations": names, "version": version}
        return as_json(folder | trouble | {"running": running})

    async def offers(self, request: Request) -> Response:
        language = language_of(request)
        return as_json(
            {
                "models": await asyncio.to_thread(models.models),
                "sensitivity_units": list(models.SENSITIVITY_UNITS),
                "columns": [column.key for column in COLUMNS],
                "titles": titles(language),
                "choices": choices_in(language),
            }
        )

    async def ports(self, _: Request) -> Response:
        return as_json(await asyncio.to_thread(models.serial_ports))

    async def new(self, request: Request) -> Response:
        name, language = (await _body(request, _New)).name.strip(), language_of(request)
        async with self._editing:
            path = await asyncio.to_thread(create, self._folder.path, name, language)
        return as_json({"name": path.stem})

    async def practice(self, _: Request) -> Response:
        self._folder.add_practice()
        return as_json({"name": PRACTICE})

    async def view(self, request: Request) -> Response:
        path, language = self._path(request), language_of(request)
        async with self._editing:
            return as_json(await asyncio.to_thread(view_of, path, language))

    async def change(self, request: Request) -> Response:
        path, language = self._path(request), language_of(request)
        change = await _body(request, cast("type[Change]", AnyChange))
        async with self._editing:
            draft = await asyncio.to_thread(change.apply, path)
            if self._runner.runs(path):
                self._runner.reload()
            view = await asyncio.to_thread(view_of, path, language, draft)
        return as_json(replace(view, unread=change.unread()))

    async def live(self, request: Request) -> Response:
        station, asked = await self._station(request), await _body(request, _Run)
        async with self._runner.ports:
            self._runner.require_idle()
            _require_unused(station, asked)
            return as_json(await live_values(station, simulate=asked.simulate))

    async def start(self, request: Request) -> Response:
        station, asked = await self._station(request), await _body(request, _Run)
        self._runner.require_idle()
        _require_unused(station, asked)
        if edits := crew.edits_for_a_page(station):
            files = StationFiles(station.path)
            async with self._editing:
                await asyncio.to_thread(lambda: files.change(files.version(), edits))
            station = await self._station(request)
        await self._runner.start(station, asked.speed if asked.simulate else None)
        return as_json({})

    async def stop(self, _: Request) -> Response:
        await self._runner.stop()
        return as_json({})

    async def plan(self, request: Request) -> Response:
        station, language = await self._station(request), language_of(request)
        return HTMLResponse(await asyncio.to_thread(plan_page, station, language), 200, _PRINTED)

    async def surveys(self, request: Request) -> Response:
        return as_json(await asyncio.to_thread(results.recorded, await self._station(request)))

    async def report(self, request: Request) -> Response:
        station, asked = await self._station(request), request.query_params
        if (ending := asked.get("format", "docx")) not in REPORT_TYPES:
            raise BadInput(f"format: should be {' or '.join(REPORT_TYPES)}")
        is_simulated, survey, against = (
            "simulated" in asked,
            asked.get("survey"),
            asked.get("against"),
        )
        stores = await asyncio.to_thread(results.recorded, station)
        known = next((each.surveys for each in stores if each.is_simulated == is_simulated), [])
        if not known or {survey, against} - {None, *known}:  # a name, and never a path
            raise NotFound("this station has no such survey", "nothing_recorded")
        store, language = station.store_path(simulate=is_simulated), language_of(request)
        async with self._reporting:
            content = await made_report(station.path, store, language, ending, against, survey)
        name = quote(f"{station.path.stem}.{ending}", safe="")
        headers = {"Content-Disposition": f"attachment; filename*=UTF-8''{name}"}
        return Response(content, headers=headers, media_type=REPORT_TYPES[ending])

    async def backup(self, request: Request) -> Response:
        station = await self._station(request)
        async with self._reporting:
            file = await asyncio.to_thread(results.back_up, self._folder, station)
        return as_json({"file": str(file)})


def build_app(folder: Folder, runner: Runner) -> Starlette:
    routes = _Routes(folder, runner)

    def listed(method: str, *handlers: Callable[[Request], Awaitable[Response]]) -> list[Route]:
        return [Route(f"/setup/{each.__name__}", each, methods=[method]) for each in handlers]

    return Starlette(
        routes=[
            *page_routes(is_setup=True),
            *listed("GET", routes.overview, routes.offers, routes.ports, routes.view),
            *listed("GET", routes.plan, routes.surveys, routes.report),
            *listed("POST", routes.new, routes.practice, routes.change, routes.live),
            *listed("POST", routes.start, routes.stop, routes.backup),
        ],
        exception_handlers=dict.fromkeys(
            (BadInput, JobFailed, HTTPException, ClientDisconnect, OSError), _refuse
        ),
    )


async def _body(request: Request, kind: type[T]) -> T:
    try:
        return msgspec.json.decode(await bytes_of(request, _LARGEST_BODY), type=kind)
    except (msgspec.DecodeError, UnicodeError, RecursionError) as error:
        raise BadInput(f"the body is not what this route takes: {error}") from None


def _require_unused(station: Station, asked: _Run) -> None:
    """Reading its instruments from here would take another program's replies."""
    store = station.store_path(simulate=asked.simulate)
    if store.exists() and opening.is_in_use(store):
        raise Refusal("this station runs in another window. Stop it there.", "runs_elsewhere")


def _refuse(_: Request, error: Exception) -> Response:
    more: dict[str, Any]
    match error:
        case Stale():
            more, status = {"code": "stale"}, 409
        case Refused():
            more, status = {"mistakes": error.mistakes}, 400
        case OSError():
            return refusal_for(JobFailed(f"{error.filename or 'daq'}: {error.strerror or error}"))
        case _:
            return refusal_for(error)
    response = as_json({"error": str(error), **more})
    response.status_code = status
    return response
