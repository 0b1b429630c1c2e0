"""The `daq` command. Each subcommand is a thin module, imported only when it is used."""

import importlib
import io
import os
import signal
import sys
from collections.abc import Sequence

from daq.cli.parser import build_parser

_STOPPED_BY_SIGNAL = ("run", "demo", "collect", "simulate")  # for these a signal is the normal end


def main(arguments: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # a console in a legacy code page
    options = build_parser().parse_args(arguments)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    from daq.errors import BadInput, JobFailed

    try:
        return int(importlib.import_module(f"daq.cli.{options.command}").main(options) or 0)
    except (BadInput, JobFailed) as error:
        print(error, file=sys.stderr)
        return 2 if isinstance(error, BadInput) else 1
    except KeyboardInterrupt:
        if options.command not in _STOPPED_BY_SIGNAL:
            print("Stopped before the end. No file was left half written.", file=sys.stderr)
        return 0
    except BrokenPipeError:  # daq ... | head
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except OSError as error:
        print(f"{error.filename or 'daq'}: {error.strerror or error}", file=sys.stderr)
        return 1
