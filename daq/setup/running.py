"""The one station that `daq open` runs, in its own process, so that both end together."""

import asyncio
import logging
from contextlib import ExitStack
from pathlib import Path

from daq.clock import Clock, PacedClock
from daq.daemon import system
from daq.daemon.daemon import Daemon
from daq.errors import BadInput, JobFailed, Refusal
from daq.station.station import Station

log = logging.getLogger("daq")


class Runner:
    def __init__(self) -> None:
        self.daemon: Daemon | None = None
        self.problem = ""  # why the last run ended badly
        self.left_on: set[str] = set()
        self.ports = asyncio.Lock()  # held by whoever is about to open the instruments' ports
        self._task: asyncio.Task[None] | None = None
        self._is_closed = False

    def runs(self, path: Path) -> bool:
        return self.daemon is not None and self.daemon.station.path == path

    def require_idle(self) -> None:
        if self.daemon:
            name = self.daemon.station.path.stem
            raise Refusal(f"{name} is running. Stop it first.", "running", name=name)

    async def start(self, station: Station, simulated_speed: float | None) -> None:
        async with self.ports:
            self.require_idle()
            if self._is_closed:
                return
            with ExitStack() as stack:
                clock, bench = Clock(), None
                if simulated_speed:
                    from simulators.bench import Bench

                    clock = PacedClock(simulated_speed)
                    bench = stack.enter_context(Bench(station, clock))
                stack.enter_context(system.kept_awake())
                self.daemon, self.problem = Daemon(station, clock, bench), ""
                self._task = asyncio.create_task(self._run(self.daemon, stack.pop_all()))
            running = asyncio.create_task(self.daemon.running.wait())
            await asyncio.wait([self._task, running], return_when=asyncio.FIRST_COMPLETED)
            running.cancel()
            if self.problem:
                raise JobFailed(self.problem)

    async def _run(self, daemon: Daemon, held: ExitStack) -> None:
        try:
            with held:
                await daemon.run()
        except Exception as error:  # the pages stay, and say why
            self.problem = str(error) if isinstance(error, BadInput | JobFailed) else repr(error)
            log.warning("%s", self.problem)
        finally:
            self.left_on -= daemon.station.instruments.keys()
            self.left_on |= set(daemon.acquisition.left_on)
            self.daemon = None

    async def stop(self) -> None:
        if self.daemon and self._task:
            self.daemon.stopping.set()
            await asyncio.shield(self._task)  # it may be switching a heater off

    async def close(self) -> None:
        self._is_closed = True
        await self.stop()

    def reload(self) -> None:
        if self.daemon:
            self.daemon.reload()

    async def prepare_for_sleep(self) -> None:
        if self.daemon:
            await self.daemon.prepare_for_sleep()
