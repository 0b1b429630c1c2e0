"""Log lines, written by a thread so that a blocked console never delays a poll."""

import logging
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from queue import Full, Queue

from daq.terminal.printing import printable


class _Lines(logging.Handler):
    def __init__(self) -> None:
        super().__init__()
        self.waiting: Queue[tuple[bool, str] | None] = Queue(10_000)

    def emit(self, record: logging.LogRecord) -> None:
        stamp = time.strftime("%Y-%m-%d %H:%M:%S", time.localtime(record.created))
        text = printable(f"{stamp} {record.getMessage()}").replace("\n", "\n    ")
        with suppress(Full):
            self.waiting.put_nowait((record.levelno >= logging.WARNING, text))

    def write_out(self) -> None:
        while line := self.waiting.get():
            with suppress(OSError, ValueError):  # the terminal or the pipe has gone
                print(line[1], file=sys.stderr if line[0] else sys.stdout, flush=True)


@contextmanager
def plain_log() -> Iterator[None]:
    """Warnings go to standard error, the rest to standard output."""
    handler, log = _Lines(), logging.getLogger("daq")
    writer = threading.Thread(target=handler.write_out, daemon=True)
    writer.start()
    log.setLevel(logging.INFO)
    log.addHandler(handler)
    for library in ("mqtt", "uvicorn", "pyvisa", "pymodbus"):  # we report their troubles ourselves
        logging.getLogger(library).setLevel(logging.CRITICAL)
    try:
        yield
    finally:
        log.removeHandler(handler)
        with suppress(Full):
            handler.waiting.put_nowait(None)
        writer.join(2)
