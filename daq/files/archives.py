"""A file for a library to write a zip archive into, as xlsx and docx files are."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, cast


class _DetachableFile:
    """Once detached, it takes what it is given and keeps only the position."""

    def __init__(self, file: IO[bytes]) -> None:
        self.file: IO[bytes] | None = file
        self._position = 0

    def write(self, data: bytes) -> int:
        if self.file:
            self.file.write(data)
        self._position += len(data)
        return len(data)

    def seek(self, position: int, whence: int = io.SEEK_SET) -> int:
        self._position = self.file.seek(position, whence) if self.file else position
        return self._position

    def tell(self) -> int:
        return self._position

    def flush(self) -> None:
        if self.file:
            self.file.flush()


@contextmanager
def archive_file(path: Path) -> Iterator[IO[bytes]]:
    """After an error the libraries leave their ZipFile open, and it writes again when it is freed.

    On a full disk that would print a traceback below our message.
    """
    with path.open("wb") as file:
        detachable = _DetachableFile(file)
        try:
            yield cast("IO[bytes]", detachable)
        finally:
            detachable.file = None
