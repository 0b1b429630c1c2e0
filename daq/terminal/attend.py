"""Run a daemon for whoever started it: a live table on a terminal, log lines elsewhere."""

import asyncio
import sys
from collections.abc import Iterable

from daq.daemon import system
from daq.daemon.daemon import Daemon
from daq.errors import JobFailed
from daq.terminal.logs import plain_log


async def attend(daemon: Daemon, duration: float | None) -> None:
    system.on_signals(daemon.stopping.set, daemon.reload)
    with (
        plain_log(),
        system.kept_awake(),
        system.holding_the_session(daemon.stopping.set, daemon.prepare_for_sleep),
    ):
        await _run(daemon, duration)
    require_off(daemon.acquisition.left_on)


def require_off(left_on: Iterable[str]) -> None:
    if names := ", ".join(sorted(left_on)):
        raise JobFailed(f"The switch-off of {names} is not confirmed. Switch it off by hand.")


async def _run(daemon: Daemon, duration: float | None) -> None:
    if not sys.stdout.isatty():
        await daemon.run(duration)
        return
    from daq.terminal.live import show_live

    showing = asyncio.create_task(show_live(daemon))
    try:
        await daemon.run(duration)
    finally:
        showing.cancel()
        await asyncio.gather(showing, return_exceptions=True)
