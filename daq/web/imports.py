"""Import from the page. It runs the command, so that reading a file delays no poll."""

import asyncio
import base64
import re
import shutil
import tempfile
from pathlib import Path

from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

from daq.errors import BadInput
from daq.survey.survey import Survey
from daq.web.commands import run_command
from daq.web.exchange import as_json, copy_body, language_of
from daq.web.reports import REPORT_TYPES

LARGEST_UPLOAD = 128 * 2**20
_OPTIONS = (
    "survey", "flux", "surface", "air", "wind", "sensitivity", "unit", "probe", "clock-offset",
    "date", "dates", "decimal", "zone",
)  # fmt: skip
_SWITCHES = ("repeat", "correction")


def import_routes(survey: Survey, store: Path) -> list[Route]:
    one_at_a_time = asyncio.Lock()

    def command() -> list[object]:
        is_simulated = store == survey.station.store_path(simulate=True)
        return ["import", survey.station.path.resolve(), *["--simulate"] * is_simulated]

    async def take(request: Request) -> Response:
        """The body is the file, after `visits_size` bytes of a sheet of visits."""
        asked = request.query_params
        words = [f"--{name}={asked[name]}" for name in _OPTIONS if name in asked]
        words += [f"--{name}" for name in _SWITCHES if name in asked]
        with tempfile.TemporaryDirectory() as scratch:
            folder = Path(scratch)
            words += await _unpack(request, folder)
            proposal = folder / "visits.xlsx"
            if "propose" in asked:
                words += [f"--propose={proposal}", f"--language={language_of(request)}"]
            async with one_at_a_time:
                text = await run_command([*command(), *words], hidden=folder)
            made = {"sheet": proposal, "plot": proposal.with_suffix(".png")}
            files = {
                k: base64.b64encode(p.read_bytes()).decode() for k, p in made.items() if p.exists()
            }
        return as_json({"ok": True, "text": text, **files})

    async def blank(request: Request) -> Response:
        with tempfile.TemporaryDirectory() as scratch:
            sheet = Path(scratch, "readings.xlsx")
            async with one_at_a_time:
                await run_command(
                    [*command(), "--blank", sheet, f"--language={language_of(request)}"]
                )
            return Response(sheet.read_bytes(), media_type=REPORT_TYPES["xlsx"])

    return [Route("/api/imports", take, methods=["POST"]), Route("/blank", blank)]


async def _unpack(request: Request, folder: Path) -> list[str]:
    """The words that name the files."""
    asked = request.query_params
    if not re.fullmatch("[0-9]{1,7}", size := asked.get("visits_size", "0")):
        raise BadInput("visits_size: a sheet of visits has under 10 MB")
    file, visits = (
        _named(folder / "0", asked.get("name", "")),
        _named(folder / "1", asked.get("visits", "")),
    )
    with tempfile.TemporaryFile(dir=folder) as body, file.open("wb") as target:
        await copy_body(request, LARGEST_UPLOAD, body)
        body.seek(0)
        visits.write_bytes(body.read(int(size)))
        await asyncio.to_thread(shutil.copyfileobj, body, target)
    return [str(file), *[f"--visits={visits}"] * bool(int(size))]


def _named(folder: Path, name: str) -> Path:
    """As on the phone, since the name goes on record. It cannot lead out of the folder."""
    folder.mkdir()
    return folder / (re.sub(r'[\x00-\x1f\\/:*?"<>|]', "_", name)[-60:].strip(". ") or "file")
