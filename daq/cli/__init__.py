"""The `daq` command. Each subcommand is a thin module, imported only when it is used."""

import errno
import importlib
import io
import keyword
import os
import signal
import stat
import sys
from collections.abc import Sequence

from daq.cli.parser import build_parser

_STOPPED_BY_SIGNAL = ("open", "run", "demo", "collect", "simulate")  # that is their normal end


def main(arguments: Sequence[str] | None = None) -> int:
    _keep_every_character()
    # Our matrices are tiny, and numpy's idle threads would spin on the cores that polls need.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    options = build_parser().parse_args(arguments)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    from daq.errors import BadInput, JobFailed

    try:
        module = options.command + "_" * keyword.iskeyword(options.command)
        status = int(importlib.import_module(f"daq.cli.{module}").main(options) or 0)
        print(end="", flush=True)  # a closed pipe shows here, not as Python exits
        return status
    except (BadInput, JobFailed) as error:
        print(error, file=sys.stderr)
        return 2 if isinstance(error, BadInput) else 1
    except KeyboardInterrupt:
        if options.command not in _STOPPED_BY_SIGNAL:
            print("Stopped before the end. No file was left half written.", file=sys.stderr)
        return 0
    except OSError as error:
        if _is_closed_pipe(error):  # daq ... | head
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            return 0
        print(f"{error.filename or 'daq'}: {error.strerror or error}", file=sys.stderr)
        return 1


def _keep_every_character() -> None:
    """Redirected output is UTF-8, since a legacy code page has no room for both µ and Chinese."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            is_settled = stream.isatty() or os.environ.get("PYTHONIOENCODING")
            stream.reconfigure(encoding=None if is_settled else "utf-8", errors="replace")


def _is_closed_pipe(error: OSError) -> bool:
    """Windows calls it an invalid argument."""
    if sys.platform == "win32" and error.errno == errno.EINVAL and not error.filename:
        return stat.S_ISFIFO(os.fstat(sys.stdout.fileno()).st_mode)
    return isinstance(error, BrokenPipeError)
