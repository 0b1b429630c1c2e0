"""Station time: one clock for polls, windows, loops and timestamps, which can run fast."""

import asyncio
import sys
import time
from datetime import UTC, datetime

_FOLLOW_WALL_BEYOND = 0.02  # real seconds; less is the jitter of reading two clocks


def _since_boot() -> float:
    """Monotonic seconds that go on while the machine sleeps, so that a sleep shows as a gap."""
    if sys.platform == "linux":
        return time.clock_gettime(time.CLOCK_BOOTTIME)
    elif sys.platform == "darwin":  # noqa: RET505  (mypy reads platforms from if/else alone)
        return time.clock_gettime(time.CLOCK_MONOTONIC)
    else:
        return time.perf_counter()


class Clock:
    def __init__(self, speed: float = 1.0) -> None:
        self.speed = speed
        self._origin = _since_boot()
        self._wall_at_origin = round(time.time(), 3)

    def monotonic(self) -> float:
        """Station seconds since the start, in whole milliseconds like the timestamps."""
        return round((_since_boot() - self._origin) * self.speed, 3)

    def wall(self, moment: float | None = None) -> float:
        """Unix seconds at a monotonic moment, by default now."""
        return round(self._wall_at_origin + (self.monotonic() if moment is None else moment), 3)

    def follow_wall_clock(self) -> float:
        """Take up any change of the system's clock, and return its size in seconds.

        In between, timestamps are monotonic time plus a constant, so that an exported run
        replays through exactly the same windows.
        """
        before = _since_boot()
        wall = time.time()
        if _since_boot() - before > _FOLLOW_WALL_BEYOND / 2:
            return 0.0  # interrupted between the two clocks
        step = wall - (before - self._origin) - self._wall_at_origin
        if abs(step) < _FOLLOW_WALL_BEYOND:
            return 0.0
        self._wall_at_origin = round(self._wall_at_origin + step, 3)
        return step

    async def sleep_until(self, moment: float) -> None:
        await asyncio.sleep(max(0.0, moment - self.monotonic()) / self.speed)


def iso_utc(unix_seconds: float) -> str:
    stamp = datetime.fromtimestamp(unix_seconds, UTC)
    return stamp.isoformat(timespec="milliseconds").replace("+00:00", "Z")


def local_time(unix_seconds: float) -> datetime:
    return datetime.fromtimestamp(unix_seconds, UTC).astimezone()
