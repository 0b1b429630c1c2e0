"""Give a plan to the running station, since a store has one writer.

It goes through files beside the store, so it needs no page, no port and no token: whoever may
write there may import.
"""

import asyncio
import logging
import time
import uuid
from contextlib import suppress
from pathlib import Path
from typing import Literal

import msgspec
from filelock import FileLock, Timeout

from daq.acquisition.recorder import Recorder
from daq.errors import BadInput, JobFailed
from daq.importing.plan import Outdated, Plan
from daq.importing.writing import carry_out
from daq.store import opening
from daq.store.writer import Writer
from daq.survey.survey import Survey

log = logging.getLogger("daq")

_STATION_LOOKS_EVERY, _COMMAND_LOOKS_EVERY = 0.5, 0.05  # seconds
_PATIENCE = 30.0


class _Request(msgspec.Struct):
    id: str
    plan: Plan


class _Reply(msgspec.Struct):
    id: str
    outcome: Literal["done", "outdated", "refused", "failed"]
    message: str = ""


def _file(store: Path, what: str) -> Path:
    return Path(f"{store.resolve()}.import-{what}")


def _put(path: Path, message: _Request | _Reply) -> None:
    partial = path.with_name(f"{path.name}-new")
    partial.write_bytes(msgspec.msgpack.encode(message))
    partial.replace(path)


def hand_over(plan: Plan, store: Path) -> None:
    """Raises Outdated if the station stopped meanwhile. It then has all of the plan, or none."""
    request, answer = _file(store, "request"), _file(store, "reply")
    try:
        with FileLock(_file(store, "lock"), timeout=2 * _PATIENCE):
            _put(request, asked := _Request(uuid.uuid4().hex, plan))
            try:
                reply = _wait(asked.id, request, answer, store)
            finally:
                request.unlink(missing_ok=True)
                answer.unlink(missing_ok=True)
    except Timeout:
        raise JobFailed(f"{store}: another import is under way. Try again after it.") from None
    if reply.outcome != "done":
        raise {"outdated": Outdated, "refused": BadInput}.get(reply.outcome, JobFailed)(
            reply.message
        )


def _wait(request_id: str, request: Path, answer: Path, store: Path) -> _Reply:
    deadline = time.monotonic() + _PATIENCE
    while True:
        with suppress(OSError):
            if (reply := msgspec.msgpack.decode(answer.read_bytes(), type=_Reply)).id == request_id:
                return reply
        if not opening.is_in_use(store):
            raise Outdated
        if time.monotonic() > deadline and request.exists():
            cure = "It may be an older release. Stop it, and import again."
            raise JobFailed(f"{store}: the running station does not take the import. {cure}")
        time.sleep(_COMMAND_LOOKS_EVERY)


async def take_imports(survey: Survey, recorder: Recorder, writer: Writer) -> None:
    """For as long as the station runs."""
    request, answer = (_file(writer.journal.path, each) for each in ("request", "reply"))
    while True:
        await asyncio.sleep(_STATION_LOOKS_EVERY)
        try:
            if request.exists() and (asked := await asyncio.to_thread(_take, request)):
                await asyncio.to_thread(
                    _put, answer, await _carry_out(asked, survey, recorder, writer)
                )
        except (OSError, msgspec.DecodeError) as error:
            recorder.warning("import-failed", "station", f"{request.name} cannot be read: {error}")


def _take(request: Path) -> _Request | None:
    """One that a killed command left long ago is not wanted any more."""
    is_left = time.time() - request.stat().st_mtime > 2 * _PATIENCE
    content = request.read_bytes()
    request.unlink(missing_ok=True)
    return None if is_left else msgspec.msgpack.decode(content, type=_Request)


async def _carry_out(asked: _Request, survey: Survey, recorder: Recorder, writer: Writer) -> _Reply:
    blocked = "the station cannot write to its store. Free the disk, and import again."
    if writer.problem:
        return _Reply(asked.id, "failed", blocked)
    try:
        carry_out(asked.plan, survey, recorder)
    except Outdated:
        await writer.caught_up()
        return _Reply(asked.id, "outdated")
    except (BadInput, JobFailed) as error:
        return _Reply(asked.id, "refused", str(error))
    log.info("%s was imported", asked.plan.file)
    return (
        _Reply(asked.id, "done")
        if await writer.caught_up()
        else _Reply(asked.id, "failed", blocked)
    )
