"""Run `daq` on Unix with what Windows lacks taken from it. The libraries keep their Unix ways."""

import asyncio
import builtins
import os
import signal
import sys
import threading
import types

UNIX_MODULES = {"fcntl", "termios", "tty", "pty", "resource", "pwd", "grp"}
true_import = builtins.__import__


class WindowsSys(types.ModuleType):
    platform = "win32"

    def __getattr__(self, name):
        return getattr(sys, name)


def import_as_on_windows(name, scope=None, *rest, **named):
    if (scope or {}).get("__name__", "").partition(".")[0] in ("daq", "drivers", "simulators"):
        if name in UNIX_MODULES:
            raise ModuleNotFoundError(name)
        if name == "sys":
            return WindowsSys("sys")
    return true_import(name, scope, *rest, **named)


def refuse(*_):
    raise NotImplementedError


# Windows gives Ctrl-C to a thread of its own, so it interrupts no wait of the main thread.
threading.Thread(target=threading.Event().wait, daemon=True).start()
signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
del signal.SIGHUP, signal.SIGQUIT, os.openpty
asyncio.SelectorEventLoop.add_signal_handler = refuse
builtins.__import__ = import_as_on_windows
sys.exit(true_import("daq.cli").cli.main())
