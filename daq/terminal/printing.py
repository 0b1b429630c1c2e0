"""Plain tables that never wrap or cut a name, and a progress bar."""

import re
import sys
import time
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager


def printable(text: str) -> str:
    """A device's or a user's text must not steer the terminal."""
    return re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", "?", text)


def figure(value: float | None, style: str = ".1f") -> str:
    return "-" if value is None else format(value, style)


def print_table(header: Sequence[str], rows: Sequence[Sequence[str]], indent: str = "") -> None:
    lines = [[printable(cell) for cell in row] for row in (header, *rows)]
    widths = [max(map(_width, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        cells = (
            cell + " " * (width - _width(cell)) for cell, width in zip(line, widths, strict=True)
        )
        print((indent + "  ".join(cells)).rstrip(), flush=True)


def _width(text: str) -> int:
    return sum(1 + (unicodedata.east_asian_width(character) in "WF") for character in text)


@contextmanager
def progress_bar(title: str) -> Iterator[Callable[[float], None]]:
    """Call it with the share done. It shows on a terminal, once the job has taken half a second."""
    started, update = time.monotonic(), None

    def show(share: float) -> None:
        nonlocal update
        if update is None and sys.stderr.isatty() and time.monotonic() - started > 0.5:
            from rich.console import Console
            from rich.markup import escape
            from rich.progress import Progress

            bar = Progress(
                console=Console(stderr=True), transient=True, redirect_stdout=sys.stdout.isatty()
            )
            task = stack.enter_context(bar).add_task(escape(title), total=1)
            update = lambda done: bar.update(task, completed=done)  # noqa: E731
        if update:
            update(share)

    with ExitStack() as stack:
        yield show
