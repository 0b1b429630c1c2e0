"""Our own command does the page's long work in another process, so that it delays no poll."""

import asyncio
import re
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

from daq.errors import BadInput, JobFailed

_PATIENCE = 600  # seconds
_LONGEST_MESSAGE = 30_000


async def run_command(words: Sequence[object], hidden: Path | None = None) -> str:
    """What it printed, without the name of the temporary folder `hidden`."""
    command = [sys.executable, "-m", "daq", *map(str, words)]
    if any("\0" in word for word in command):
        raise BadInput("an option has a NUL character; remove it")
    try:
        done = await asyncio.to_thread(
            subprocess.run, command, capture_output=True, timeout=_PATIENCE, check=False
        )
    except subprocess.TimeoutExpired:
        raise JobFailed(
            f"it took over {_PATIENCE} s. Use `daq {words[0]}` on the station."
        ) from None
    text = (done.stderr if done.returncode else done.stdout).decode(errors="replace").strip()
    if hidden:
        text = re.sub(re.escape(str(hidden)) + r"[\\/](\d[\\/])?", "", text)
    if done.returncode:
        message = re.sub(r"(?s)^usage: .*?: error: ", "", text)[-_LONGEST_MESSAGE:]
        raise (BadInput if done.returncode == 2 else JobFailed)(message)
    return text
