"""Committed entries as messages: the newest from memory, a backlog from the store."""

import asyncio
from concurrent.futures import ThreadPoolExecutor
from typing import Self

from daq.mqtt.messages import encode
from daq.records import Entry
from daq.store.opening import connect_read_only
from daq.store.reader import Reader
from daq.store.writer import Writer

Message = tuple[int, str, bytes]  # seq, topic, payload


class Source:
    def __init__(self, station: str, writer: Writer) -> None:
        self.station, self.store, self._writer = station, writer.journal.uuid, writer
        self._reader = Reader(connect_read_only(writer.journal.path))
        self._reader.connection.execute("PRAGMA cache_size = 64")  # each page is read once
        self._thread = ThreadPoolExecutor(1, "outbox")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._thread.submit(self._reader.connection.close)
        self._thread.shutdown()

    async def read(
        self, first: int, last: int, *, resent: bool = False
    ) -> tuple[list[Message], int]:
        """A batch from `first` on, and the seq that it reaches."""

        def encoded(entries: list[Entry]) -> list[Message]:
            return [(e.seq, *encode(self.station, self.store, e, resent=resent)) for e in entries]

        def read() -> tuple[list[Message], int]:
            entries, end = self._reader.entries(first, last)
            return encoded(entries), end

        newest = self._writer.just_committed
        if newest and not resent and (first, last) == (newest[0].seq, newest[-1].seq):
            return encoded(newest), last
        return await asyncio.get_running_loop().run_in_executor(self._thread, read)

    async def next_kept(self, first: int, last: int) -> int:
        """The first seq from `first` on that retention has left, or `last` + 1."""
        loop = asyncio.get_running_loop()
        return await loop.run_in_executor(self._thread, self._reader.next_kept, first, last)
