"""Signals, power and systemd, where the operating system has them."""

import asyncio
import gc
import logging
import os
import signal
import socket
import sys
import threading
from collections.abc import Callable, Coroutine, Iterator
from contextlib import contextmanager, suppress
from typing import Any

from daq.daemon.loop import run as run

log = logging.getLogger("daq")

_SECONDS_TO_END = 20.0  # Windows may allow as few as 5; heaters and the commit come first
_SECONDS_TO_SLEEP = 2.0
# Modern Standby begins when the screen goes dark. On battery, Windows then ends a request to keep
# running 5 minutes after the sleep timeout (Microsoft's remarks on PowerSetRequest).
_SLEEPS_WITH_ITS_SCREEN = sys.platform == "win32"


def favour_punctuality() -> None:
    """Keep garbage collection and the store's threads from holding up a poll."""
    gc.freeze()  # modules and settings live for ever, so no sweep need visit them
    gc.set_threshold(20_000)
    sys.setswitchinterval(0.001)


def on_signals(stop: Callable[[], None], reload: Callable[[], None] | None = None) -> None:
    """With `signal.signal`, since Windows' loops lack `add_signal_handler`."""
    loop = asyncio.get_running_loop()
    had_terminal = os.isatty(1)

    def on_hang_up() -> None:
        # The same signal means that the terminal has closed, and nobody is left to stop a heater.
        if reload is None or (had_terminal and not os.isatty(1)):
            stop()
        else:
            reload()

    def handle(name: str, action: Callable[[], None]) -> None:
        def handler(_number: int, _frame: object) -> None:
            with suppress(RuntimeError):  # the loop has ended
                loop.call_soon_threadsafe(action)

        if hasattr(signal, name):
            signal.signal(getattr(signal, name), handler)

    for name in ("SIGINT", "SIGTERM", "SIGBREAK", "SIGQUIT"):
        handle(name, stop)
    handle("SIGHUP", on_hang_up)


@contextmanager
def holding_the_session(
    stop: Callable[[], None], prepare_for_sleep: Callable[[], Coroutine[Any, Any, None]]
) -> Iterator[None]:
    """If Windows is about to end the process, call `stop`, and hold it up until the block ends."""
    loop, has_ended = asyncio.get_running_loop(), threading.Event()

    def on_ending() -> None:
        with suppress(RuntimeError):  # the loop has ended
            loop.call_soon_threadsafe(stop)
        has_ended.wait(_SECONDS_TO_END)

    def on_sleep() -> None:
        with suppress(RuntimeError, TimeoutError):
            asyncio.run_coroutine_threadsafe(prepare_for_sleep(), loop).result(_SECONDS_TO_SLEEP)

    if sys.platform == "win32":
        from daq.daemon import windows

        if not windows.listen(on_ending, on_sleep):
            log.warning("Windows will not tell us of a shutdown or sleep. Press Ctrl-C before one.")
    try:
        yield
    finally:
        has_ended.set()


@contextmanager
def kept_awake() -> Iterator[None]:
    """Against the sleep of an idle laptop. A closed lid is beyond a program's power."""
    if sys.platform == "linux" and "XDG_CURRENT_DESKTOP" not in os.environ:
        yield  # with no desktop, nothing sends it to sleep
        return
    from wakepy import keep

    request = keep.presenting if _SLEEPS_WITH_ITS_SCREEN else keep.running
    with request(on_fail="pass") as mode:
        if not mode.active:
            log.warning("this machine cannot be kept awake. Turn sleep off in its power settings.")
        elif _SLEEPS_WITH_ITS_SCREEN:
            log.info(
                "the screen stays on while the station runs, because a laptop on battery may "
                "sleep once its screen is dark. Dim the screen to save the battery."
            )
        yield


def notify_systemd(state: str) -> None:
    address = os.environ.get("NOTIFY_SOCKET")
    if sys.platform == "linux" and address:
        with suppress(OSError), socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as channel:
            channel.setblocking(False)
            channel.sendto(state.encode(), "\0" + address[1:] if address[0] == "@" else address)
