"""Number records as they come, and commit them in batches off the event loop."""

import asyncio
import logging
import sqlite3
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

from daq.clock import Clock, iso_utc
from daq.errors import JobFailed
from daq.records import Entry, Event, Record, Scan
from daq.settings.sections import StoreSettings
from daq.store.journal import Answer, Change, Journal, PictureFile, RunStarted, RunStopped
from daq.store.lineage import Branch
from daq.store.retention import prune

log = logging.getLogger("daq")

COMMIT_EVERY = 0.25  # real seconds; half of the promised 0.5
_CURSOR_SECONDS, _CURSOR_ENTRIES = 1.1, 200
_MOST_JUST_COMMITTED = 20_000  # readings; encoding more at once would hold up a poll
_PRUNE_EVERY = 2.0
_LOOK_EVERY = 0.01
_LAST_TRY_SECONDS = 10.0
_ROOM_FOR_RESULTS = 10_000  # measurements and events still fit when readings no longer do


class Writer:
    def __init__(self, journal: Journal, clock: Clock, settings: StoreSettings) -> None:
        self.journal = journal
        self.settings = settings
        self.has_broker = False
        self.committed = journal.last_seq
        self.just_committed: list[Entry] = []  # spares a publisher that keeps up a read-back
        self.acknowledged = journal.acknowledged  # moved by the publisher, stored with each commit
        self.on_commit = asyncio.Event()
        self.problem: str | None = None
        self.buffered = 0  # readings
        self.lost = 0
        self.alive_at = time.monotonic()
        self._clock = clock
        self._seq = journal.last_seq
        self.first_seq = self._seq + 1  # of this process
        self._simulated = False
        self._pending: list[Change] = []
        self._written = 0  # changes
        self._overflow: tuple[int, float, float] | None = None  # readings, from, to
        self._thread = ThreadPoolExecutor(1, "store")
        self._closing = self._is_pruning = False
        self._woken = asyncio.Event()
        self._batch_began = time.monotonic()
        self._prune_at = self._cursor_due = 0.0

    def start_run(self, station_file: str, simulated: bool, station: str | None = None) -> None:
        self._simulated = simulated
        self._pending.append(
            RunStarted(self._clock.wall(), station_file, simulated, self._seq + 1, station)
        )

    def stop_run(self) -> None:
        self._pending.append(RunStopped(self._clock.wall()))

    def add(self, record: Record) -> int | None:
        """The record's seq, or None if the buffer is full. What is lost gets no number."""
        is_scan = isinstance(record, Scan)
        size = len(record.readings) if isinstance(record, Scan) else 1
        full = self.buffered >= self.settings.buffer + (0 if is_scan else _ROOM_FOR_RESULTS)
        if full and (self.problem or self.buffered >= self.settings.buffer + 100_000):
            count, since, _ = self._overflow or (0, record.time, 0.0)
            if not count:
                log.error("%s: the buffer is full, so new readings are lost", self.journal.path)
            self._overflow = (count + size, since, record.time)
            self.lost += size
            return None
        self.buffered += size
        return self.add_beside_the_buffer(record)

    def add_beside_the_buffer(self, record: Record) -> int:
        """An import must be whole, and must not take the room of live readings."""
        self._seq += 1
        self._pending.append(Entry(self._seq, self._simulated, record))
        self._woken.set()
        return self._seq

    async def run(self) -> None:
        loop = asyncio.get_running_loop()
        while not self._closing:
            if not (self._pending or self._cursor_is_due() or self._is_pruning):
                self._woken.clear()
                timer = loop.call_later(_CURSOR_SECONDS, self._woken.set)
                await self._woken.wait()
                timer.cancel()
                self._batch_began = time.monotonic()
            due = max(self._batch_began + COMMIT_EVERY, time.monotonic())
            await asyncio.sleep(due - time.monotonic())
            self._batch_began = due
            if self._pending or self._cursor_is_due():
                await self._commit()
            await self._prune()
            self.alive_at = time.monotonic()

    def stop(self) -> None:
        """Lets `run` end between commits; cancelling it could leave one half accounted for."""
        self._closing = True
        self._woken.set()

    async def flush(self) -> None:
        deadline = time.monotonic() + _LAST_TRY_SECONDS
        await self._commit()
        while self._pending:
            if time.monotonic() > deadline:
                raise JobFailed(
                    f"{self.journal.path}: {self.problem}. "
                    f"{self.buffered + self.lost} readings could not be stored."
                )
            await asyncio.sleep(COMMIT_EVERY if self.problem else 0)
            await self._commit()

    @property
    def next_seq(self) -> int:
        return self._seq + 1

    async def caught_up(self) -> bool:
        """Until all that was added is committed. False if the store is blocked instead."""
        wanted = self._written + len(self._pending)
        while self._written < wanted and not (self.problem or self._closing):
            await asyncio.sleep(_LOOK_EVERY)
        return self._written >= wanted

    def next_picture(self) -> int:
        """An id for a picture. While the store is blocked, pictures would fill the memory."""
        if self.problem:
            raise JobFailed(
                f"the picture was not kept: {self.problem}. Free the disk, and try again."
            )
        self.journal.last_picture += 1
        return self.journal.last_picture

    def attach(self, change: PictureFile | Answer) -> None:
        """It is committed with whatever else is added before the next `await`."""
        self._pending.append(change)
        self._woken.set()

    async def keep_picture(
        self, measurement: int, kind: str, media_type: str, content: bytes
    ) -> int:
        """Its id, once it is committed."""
        number = self.next_picture()
        self.attach(PictureFile(number, measurement, kind, media_type, content))
        await self.caught_up()
        return number

    async def part(self, after: int) -> Branch:
        """While nothing is being published. What follows `after` is then sent again."""
        self.acknowledged = min(self.acknowledged, after)
        loop = asyncio.get_running_loop()
        return await loop.run_in_executor(self._thread, self.journal.part, after)

    def close(self) -> None:
        self._thread.shutdown()
        self.journal.close()

    def _cursor_is_due(self) -> bool:
        """It rides on the next commit if one comes soon, which halves the writes to flash."""
        ahead = self.acknowledged - self.journal.acknowledged
        is_draining = self.committed - self.acknowledged > _CURSOR_ENTRIES and self.has_broker
        return (
            is_draining
            or ahead > _CURSOR_ENTRIES
            or (ahead > 0 and time.monotonic() > self._cursor_due)
        )

    async def _commit(self) -> None:
        self._cursor_due = time.monotonic() + _CURSOR_SECONDS
        if not self._pending and self.acknowledged == self.journal.acknowledged:
            return
        batch, size = self._pending[:], self.buffered
        try:
            await asyncio.get_running_loop().run_in_executor(
                self._thread, self.journal.commit, batch, self.acknowledged, self._clock.monotonic()
            )
        except sqlite3.Error as error:
            if self.problem is None:
                message = (
                    f"cannot write: {error}. Readings wait in memory; free the disk or the lock."
                )
                log.error("%s: %s", self.journal.path, message)
                self.add(Event(self._clock.wall(), "store-blocked", "store", message))
            self.problem = str(error)
            return
        del self._pending[: len(batch)]
        self._written += len(batch)
        self.buffered -= size
        self.committed = self.journal.last_seq
        if batch:
            usual = batch if max(size, len(batch)) <= _MOST_JUST_COMMITTED else []
            self.just_committed = [change for change in usual if isinstance(change, Entry)]
        self.on_commit.set()
        if self.problem or self._overflow:
            self._record_recovery()

    def _record_recovery(self) -> None:
        overflow, self._overflow, self.problem = self._overflow, None, None
        kind, message = "store-back", "the store can be written again, and nothing was lost"
        if overflow:
            count, since, until = overflow
            kind = "overflow"
            message = f"{count} readings were lost from {iso_utc(since)} to {iso_utc(until)}"
        log.warning("%s: %s", self.journal.path, message)
        self.add(Event(self._clock.wall(), kind, "store", message))

    async def _prune(self) -> None:
        if time.monotonic() < self._prune_at or not (
            self.settings.keep_for or self.settings.keep_under
        ):
            self._is_pruning = False
            return
        up_to = self.journal.acknowledged if self.has_broker else self.committed
        uptime = self.journal.uptime_before + self._clock.monotonic()
        more = False
        with suppress(sqlite3.Error):  # the next commit meets the same trouble, and reports it
            more = await asyncio.get_running_loop().run_in_executor(
                self._thread, prune, self.journal.connection, self.settings, up_to, uptime
            )
        self._is_pruning = more
        self._prune_at = 0.0 if more else time.monotonic() + _PRUNE_EVERY
