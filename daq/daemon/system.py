"""Signals and systemd, where the operating system has them."""

import asyncio
import gc
import os
import signal
import socket
import sys
from collections.abc import Callable, Coroutine
from contextlib import suppress
from typing import Any, TypeVar

T = TypeVar("T")


def run(main: Coroutine[Any, Any, T]) -> T:
    """On the selector loop, which aiomqtt needs on Windows too."""
    with asyncio.Runner(loop_factory=asyncio.SelectorEventLoop) as runner:
        _keep_waking(runner.get_loop())
        return runner.run(main)


def _keep_waking(loop: asyncio.AbstractEventLoop) -> None:
    """A signal's handler waits until the loop wakes, and on Windows Ctrl-C does not wake it."""
    loop.call_later(1, _keep_waking, loop)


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


def notify_systemd(state: str) -> None:
    address = os.environ.get("NOTIFY_SOCKET")
    if sys.platform == "linux" and address:
        with suppress(OSError), socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as channel:
            channel.setblocking(False)
            channel.sendto(state.encode(), "\0" + address[1:] if address[0] == "@" else address)
