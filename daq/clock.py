"""Station time: one clock for polls, windows, loops and timestamps, which can run fast."""

import asyncio
import heapq
import itertools
import math
import sys
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from datetime import UTC, datetime

from daq.local_time import moment_at

_FOLLOW_WALL_BEYOND = 0.02  # real seconds; less is the jitter of reading two clocks
_CATCH_UP = 0.5  # real seconds of delay that a paced clock makes up; it forgives the rest
_NOT_HELD = nullcontext()


def real_time() -> float:
    """Monotonic seconds that go on while the machine sleeps, so that a sleep shows as a gap.

    `time.monotonic` may stop in a sleep, and on Windows it may tick only every 15.6 ms.
    """
    if sys.platform == "linux":
        return time.clock_gettime(time.CLOCK_BOOTTIME)
    elif sys.platform == "darwin":  # noqa: RET505  (mypy reads platforms from if/else alone)
        return time.clock_gettime(time.CLOCK_MONOTONIC)
    else:
        return time.perf_counter()


class Clock:
    def __init__(self, speed: float = 1.0) -> None:
        self.speed = speed
        self._origin = real_time()
        self._wall_at_origin = round(time.time(), 3)

    def monotonic(self) -> float:
        """Station seconds since the start, in whole milliseconds like the timestamps."""
        return round((real_time() - self._origin) * self.speed, 3)

    def wall(self, moment: float | None = None) -> float:
        """Unix seconds at a monotonic moment, by default now."""
        return round(self._wall_at_origin + (self.monotonic() if moment is None else moment), 3)

    def follow_wall_clock(self) -> float:
        """Take up any change of the system's clock, and return its size in seconds.

        In between, timestamps are monotonic time plus a constant, so that an exported run
        replays through exactly the same windows.
        """
        before = real_time()
        wall = time.time()
        if real_time() - before > _FOLLOW_WALL_BEYOND / 2:
            return 0.0  # interrupted between the two clocks
        step = wall - (before - self._origin) - self._wall_at_origin
        if abs(step) < _FOLLOW_WALL_BEYOND:
            return 0.0
        self._wall_at_origin = round(self._wall_at_origin + step, 3)
        return step

    async def sleep_until(self, moment: float) -> None:
        await asyncio.sleep(max(0.0, moment - self.monotonic()) / self.speed)

    def ago(self, real_seconds: float) -> float:
        """The station time of something that has just happened."""
        return round(self.monotonic() - real_seconds * self.speed, 3)

    def held(self) -> AbstractContextManager[None]:
        """Around work that simulated time should wait for. Real time waits for nothing."""
        return _NOT_HELD


class PacedClock(Clock):
    """For a simulated plant: at most `speed` times real time, and never past work that is due.

    Every sleeper wakes at exactly its moment, and time stands while a poll is under way. So a slow
    machine gets the same results as a quick one, only later.
    """

    def __init__(self, speed: float = 1.0) -> None:
        super().__init__(speed)
        self._now = 0.0
        self._real_at_zero: float | None = None  # it stands until somebody waits for it
        self._holds = 0
        self._sleepers: list[tuple[float, int, asyncio.Future[None]]] = []
        self._order = itertools.count()
        self._timer: asyncio.TimerHandle | None = None

    def monotonic(self) -> float:
        if not self._holds and self._real_at_zero is not None:
            on_schedule = round((real_time() - self._real_at_zero) * self.speed, 3)
            next_due = self._sleepers[0][0] if self._sleepers else math.inf
            self._now = max(self._now, min(on_schedule, next_due))
        return self._now

    def ago(self, real_seconds: float) -> float:
        return self.monotonic()

    async def sleep_until(self, moment: float) -> None:
        woken = asyncio.get_running_loop().create_future()
        with self.held():
            heapq.heappush(self._sleepers, (round(moment, 3), next(self._order), woken))
        await woken

    @contextmanager
    def held(self) -> Iterator[None]:
        loop = asyncio.get_running_loop()
        self.monotonic()
        self._holds += 1
        try:
            yield
        finally:
            loop.call_soon(self._release)  # by then the holder has said when it is due again

    def _release(self) -> None:
        self._holds -= 1
        self._wake_next()

    def _wake_next(self) -> None:
        if self._timer:
            self._timer.cancel()
        if self._holds or not self._sleepers:
            return
        on_time = real_time() - self._now / self.speed
        self._real_at_zero = max(self._real_at_zero or on_time, on_time - _CATCH_UP)
        if (wait := self._sleepers[0][0] - self.monotonic()) > 0:
            self._timer = asyncio.get_running_loop().call_later(wait / self.speed, self._wake_next)
            return
        with self.held():
            while self._sleepers and self._sleepers[0][0] <= self._now:
                if not (woken := heapq.heappop(self._sleepers)[2]).cancelled():
                    woken.set_result(None)


def iso_utc(unix_seconds: float) -> str:
    stamp = moment_at(unix_seconds, UTC)
    return stamp.isoformat(timespec="milliseconds").replace("+00:00", "Z")


def local_time(unix_seconds: float) -> datetime:
    return moment_at(unix_seconds, None)
