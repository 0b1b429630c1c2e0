"""The routes that take, show and place thermograms. Their files are read in a thread."""

import asyncio
import tempfile
from typing import Any

from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

from daq.acquisition.recorder import Recorder
from daq.errors import BadInput, NotFound, Refusal
from daq.records import Act
from daq.store.writer import Writer
from daq.survey import zones
from daq.survey.occasion import with_occasion
from daq.survey.survey import Survey
from daq.survey.thermograms import LARGEST_THERMOGRAM, checked_placing, mapped, opened
from daq.web.exchange import LARGEST_BODY, StoreReader, as_json, bytes_of, copy_body, table_in
from daq.web.once import Once

_LONGEST_NAME = 200


def thermogram_routes(
    survey: Survey, recorder: Recorder, writer: Writer, store: StoreReader, once: Once
) -> list[Route]:
    one_at_a_time = asyncio.Lock()

    async def content_of(picture: int) -> bytes:
        survey.thermograms.find(picture)
        await writer.caught_up()
        query = "SELECT content FROM picture_files WHERE id = ?"
        if found := await store.read(lambda c: c.execute(query, [picture]).fetchone()):
            return bytes(found[0])
        raise NotFound(f"thermogram {picture} is not stored yet", "no_picture")

    async def keep(request: Request, content: bytes) -> Response:
        asked = request.query_params
        try:
            found = await asyncio.to_thread(opened, content, asked.get("unit") or None)
        except BadInput as error:
            if isinstance(error, Refusal) and error.code == "matrix_unit":
                raise
            raise Refusal(str(error), "no_temperatures", why=str(error)) from None
        waiting = survey.thermograms.unplaced(found.size, asked.get("unit") or None)
        twins = [number for number in waiting if await content_of(number) == content]

        def act() -> dict[str, Any]:
            _, occasion = with_occasion(survey.state, asked)
            # One that is placed may come again, since it may show a second object.
            for twin in twins:
                if survey.thermograms.find(twin).survey is occasion.survey:
                    return {"id": twin}
            number = recorder.keep_thermogram(found.media_type, content, occasion.survey.name)
            added = Act(picture=number, size=found.size, unit=asked.get("unit") or None)
            survey.thermograms.add(asked.get("name", "")[:_LONGEST_NAME], added, occasion)
            return {"id": number}

        return await once.answer(request, content, act, waits=lambda: True)

    async def take(request: Request) -> Response:
        with tempfile.TemporaryFile(dir=store.path.parent) as upload:
            await copy_body(request, LARGEST_THERMOGRAM, upload)
            async with one_at_a_time:
                upload.seek(0)
                content = await asyncio.to_thread(upload.read)
                return await once.earlier_answer(request, content) or await keep(request, content)

    async def place(request: Request) -> Response:
        picture, body = request.path_params["id"], await bytes_of(request, LARGEST_BODY)
        if earlier := await once.earlier_answer(request, body):
            return earlier
        placing = checked_placing(survey.station, table_in(body))
        placing = survey.thermograms.with_its_unit(picture, placing)
        async with one_at_a_time:
            found = await asyncio.to_thread(
                mapped, await content_of(picture), placing, survey.station
            )
        return await once.answer(
            request,
            body,
            lambda: survey.thermograms.place(picture, placing, found),
            waits=lambda: True,
        )

    async def view(request: Request) -> Response:
        picture = request.path_params["id"]
        async with one_at_a_time:
            content, unit = await content_of(picture), survey.thermograms.find(picture).added.unit
            return Response(await asyncio.to_thread(_drawn, content, unit), media_type="image/png")

    async def of_an_object(request: Request) -> Response:
        found = survey.findings.object(request.path_params["name"])
        if found is None or found.thermography is None:
            raise NotFound("that object has no thermogram; place one first", "no_picture")
        defects = [each for each in survey.findings.defects() if each.defect.object == found.name]
        return as_json(await asyncio.to_thread(zones.drawn, found, defects))

    return [
        Route("/api/thermograms", take, methods=["POST"]),
        Route("/api/thermograms/{id:seq}/placing", place, methods=["POST"]),
        Route("/api/thermograms/{id:seq}/view", view),
        Route("/api/objects/{name:path}/zones", of_an_object),
    ]


def _drawn(content: bytes, unit: str | None) -> bytes:
    from daq.thermography.drawing import as_png
    from daq.thermography.reading import read_thermogram

    celsius = read_thermogram(content, unit=unit).celsius
    return as_png(celsius, *zones.scale_for(celsius))
