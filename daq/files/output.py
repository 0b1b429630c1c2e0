"""Write a file whole or not at all, and never over a database."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from daq.errors import BadInput, JobFailed


def is_database(path: Path) -> bool:
    try:
        if not path.is_file():
            return False
        with path.open("rb") as file:
            return file.read(16) == b"SQLite format 3\0"
    except OSError:
        return False


def check_target(target: Path, *sources: Path, endings: tuple[str, ...] = ()) -> None:
    if is_database(target):
        raise BadInput(f"{target}: exists, and a store is never overwritten. Pick another name.")
    if target.exists() and any(source.exists() and target.samefile(source) for source in sources):
        raise BadInput(f"{target}: is the input, and is never overwritten. Pick another name.")
    if endings and target.suffix.lower() not in endings:
        raise BadInput(f"{target}: the name must end in {' or '.join(endings)}.")
    if target.is_dir():
        raise BadInput(f"{target}: is a folder. Name a file.")
    if not target.parent.is_dir():
        raise BadInput(f"{target}: the folder {target.parent} does not exist. Make it first.")


@contextmanager
def whole_file(target: Path) -> Iterator[Path]:
    """A path to write to, which takes the target's name only once it is complete."""
    partial = target.with_name(f".{target.stem}.{os.getpid()}.partial{target.suffix}")
    try:
        yield partial
        with partial.open("rb+") as file:
            os.fsync(file.fileno())
        partial.replace(target)
    except OSError as error:
        raise JobFailed(
            f"{target}: cannot be written: {error.strerror or error}. "
            "Close it in other programs, and check the free space."
        ) from None
    finally:
        partial.unlink(missing_ok=True)
