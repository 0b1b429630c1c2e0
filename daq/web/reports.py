"""The report for the page's button."""

import asyncio
import tempfile
from pathlib import Path

from daq.errors import BadInput, JobFailed
from daq.web.commands import run_command

REPORT_TYPES = {
    "html": "text/html",
    "docx": "application/vnd.openxmlformats-officedocument.wordprocessingml.document",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}


async def made_report(
    station: Path,
    store: Path,
    language: str,
    ending: str,
    against: str | None = None,
    survey: str | None = None,
) -> bytes:
    with tempfile.TemporaryDirectory() as folder:
        target = Path(folder, f"report.{ending}")
        words = ["report", station.resolve(), "--store", store, "--language", language]
        words += [] if against is None else [f"--against={against}"]
        words += [] if survey is None else [f"--survey={survey}"]
        try:
            await run_command([*words, "--to", target])
        except BadInput as error:  # the request was right
            raise JobFailed(str(error)) from None
        return await asyncio.to_thread(target.read_bytes)
