"""The report for the page's button. Another process makes it, so that it delays no poll."""

import asyncio
import subprocess
import sys
import tempfile
from pathlib import Path

from daq.errors import JobFailed

REPORT_TYPES = {
    "html": "text/html",
    "docx": "application/vnd.openxmlformats-officedocument.wordprocessingml.document",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}
_PATIENCE = 600  # seconds


async def made_report(
    station: Path, store: Path, language: str, ending: str, against: str | None = None
) -> bytes:
    def make() -> bytes:
        with tempfile.TemporaryDirectory() as folder:
            target = Path(folder, f"report.{ending}")
            words = ["report", station.resolve(), "--store", store, "--language", language]
            words += [] if against is None else [f"--against={against}"]
            command = [sys.executable, "-m", "daq", *map(str, words), "--to", str(target)]
            done = subprocess.run(command, capture_output=True, timeout=_PATIENCE, check=False)
            if done.returncode:
                raise JobFailed(done.stderr.decode(errors="replace").strip()[-2000:])
            return target.read_bytes()

    return await asyncio.to_thread(make)
