"""Notice that the machine has slept. What waited in the system's buffers is then of unknown age."""

import asyncio
import math

from daq.clock import real_time

_STANDSTILL = 5.0  # real seconds without a turn of the loop that mean the machine slept
_BEAT = 1.0  # seconds


class Standstill:
    def __init__(self) -> None:
        self._seen_running: float | None = None
        self._ended_at = -math.inf
        self.seconds = 0.0  # how long the last one was

    def ended_at(self) -> float:
        """When the last one ended, in real time. It watches from the first time it is asked."""
        now = real_time()
        if self._seen_running is None:
            asyncio.get_running_loop().call_later(_BEAT, self._beat)
        elif now - self._seen_running > _STANDSTILL:
            self._ended_at, self.seconds = now, now - self._seen_running
        self._seen_running = now
        return self._ended_at

    def _beat(self) -> None:
        self.ended_at()
        asyncio.get_running_loop().call_later(_BEAT, self._beat)
