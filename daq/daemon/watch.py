"""Once a second: notice a sleep or a step of the clock, and tell systemd that all is alive."""

import asyncio
import time

from daq.acquisition.recorder import Recorder
from daq.clock import Clock
from daq.daemon.system import notify_systemd
from daq.links.standstill import Standstill
from daq.store.writer import Writer

_CLOCK_STEP = 2.0  # seconds; less is the ordinary work of time synchronisation
_LARGE_STEP = 60.0
_WRITER_STUCK = 20.0


async def keep_watch(clock: Clock, recorder: Recorder, writer: Writer) -> None:
    standstill = Standstill()
    while True:
        last_woke = standstill.ended_at()
        await asyncio.sleep(1)
        if standstill.ended_at() != last_woke:
            message = (
                f"the machine stood still for {standstill.seconds:.0f} s, and no polls were made"
            )
            recorder.warning("asleep", "clock", message)
        if abs(step := clock.follow_wall_clock()) > _CLOCK_STEP:
            # The report reads the size from these words.
            message = f"the wall clock stepped by {step:+.0f} s; polls and windows are unmoved"
            # It adds the steps up, so a large one is never left out as a repeat.
            record = recorder.event if abs(step) >= _LARGE_STEP else recorder.warning
            record("clock-step", "clock", message)
        if time.monotonic() - writer.alive_at < _WRITER_STUCK:
            notify_systemd("WATCHDOG=1")
