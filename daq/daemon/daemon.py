"""Start the parts, reload them, and stop them in the order that loses nothing."""

import asyncio
import logging
from collections.abc import Mapping
from contextlib import AsyncExitStack, ExitStack, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol

from daq.acquisition.acquisition import Acquisition
from daq.acquisition.recorder import Recorder
from daq.clock import Clock, iso_utc
from daq.daemon.system import notify_systemd
from daq.daemon.watch import keep_watch
from daq.errors import BadInput, JobFailed
from daq.importing.handover import take_imports
from daq.judgement.dating import is_credible
from daq.links.link import LinkPool
from daq.ports import Port
from daq.records import Record
from daq.settings.secrets import Login
from daq.station.loading import load_station
from daq.station.station import Station
from daq.store.journal import Journal
from daq.store.lineage import origin
from daq.store.writer import Writer
from daq.words import counted

if TYPE_CHECKING:
    from daq.mqtt.publisher import Publisher
    from daq.web.server import WebServer

log = logging.getLogger("daq")


class Simulation(Protocol):
    @property
    def ports(self) -> Mapping[str, Port]:
        """The stand-in for each of the station's ports, by its name."""

    async def serve(self, station: Station) -> None: ...

    def follow(self, record: Record) -> None: ...


class Daemon:
    def __init__(
        self,
        station: Station,
        clock: Clock,
        simulation: Simulation | None = None,
        store: Path | None = None,
    ) -> None:
        """Opens the store. Nothing else happens until `run`."""
        self.station, self.clock = station, clock
        self.simulated = simulation is not None or clock.speed != 1
        self.stopping = asyncio.Event()
        self.running = asyncio.Event()
        self._simulation = simulation
        self._reload_wanted = asyncio.Event()
        check_secrets(station)
        journal = Journal(store or station.store_path(simulate=simulation is not None))
        self.writer = Writer(journal, clock, station.store)
        self.recorder = Recorder(self.writer, clock)
        pool = LinkPool(simulation.ports if simulation else None)
        self.acquisition = Acquisition(station, pool, clock, self.recorder)
        self.publisher: Publisher | None = None
        self.web: WebServer | None = None

    def reload(self) -> None:
        self._reload_wanted.set()

    async def prepare_for_sleep(self) -> None:
        self.recorder.warning("sleeping", "station", "the machine goes to sleep; heaters go off")
        await self.acquisition.prepare_for_sleep()
        await self.writer.caught_up()

    async def run(self, duration: float | None = None) -> None:
        writer = self.writer
        async with AsyncExitStack() as undo:  # undone from the last line to the first
            undo.callback(writer.close)
            starting = undo.enter_context(ExitStack())
            starting.enter_context(self.clock.held())
            if self._simulation:
                await self._simulation.serve(self.station)
                self.recorder.listeners.append(self._simulation.follow)
            await self._serve_page(self.station)
            undo.push_async_callback(self._serve_page, None)
            undo.push_async_callback(self._finish_publishing)
            self._begin_run()
            self.acquisition.survey.resume(writer.journal.connection)
            writing = asyncio.create_task(writer.run())
            writing.add_done_callback(lambda _: self.stopping.set())
            undo.push_async_callback(self._end_run, writing)
            await self._publish(self.station)
            undo.push_async_callback(self.acquisition.stop)
            self.acquisition.start()
            self.running.set()
            notify_systemd("READY=1")
            undo.callback(notify_systemd, "STOPPING=1")
            until = None if duration is None else self.clock.monotonic() + duration
            starting.close()
            await self._supervise(until)

    def status(self, *, with_points: bool = True) -> dict[str, Any]:
        writer, publisher = self.writer, self.publisher
        return {
            "v": 1,
            "online": True,
            "station": self.station.name,
            "store": writer.journal.uuid,
            **origin(writer.journal.lineage.current),
            "time": iso_utc(self.clock.wall()),
            "simulated": self.simulated,
            "seq": writer.committed,
            "backlog": writer.committed - writer.acknowledged if publisher else 0,
            "broker": publisher
            and {"connected": publisher.connected, "problem": publisher.problem},
            "storage": {
                "problem": writer.problem,
                "buffered": writer.buffered,
                "lost": writer.lost,
            },
            **self.acquisition.status(with_points=with_points),
        }

    def _begin_run(self) -> None:
        journal = self.writer.journal
        self.writer.start_run(self.station.text, self.simulated, self.station.name)
        log.info(
            "%s: %s, store %s%s",
            self.station.name,
            counted(len(self.station.instruments), "instrument"),
            journal.path,
            " (simulated data)" if self.simulated else "",
        )
        if not is_credible(now := self.clock.wall()):
            log.warning(
                "this computer's clock shows %s, which cannot be right. Set it before you stop the "
                "station. The report can then correct the times of this run.",
                iso_utc(now)[:10],
            )
        for remark in self.station.remarks:
            log.warning("%s", remark)
        self.recorder.tell_the_stores_news()

    async def _end_run(self, writing: asyncio.Task[None]) -> None:
        self.writer.stop()
        await writing
        self.writer.stop_run()
        await self.writer.flush()

    async def _finish_publishing(self) -> None:
        if self.publisher:
            await self.publisher.finish()
            if not self.writer.problem:
                await self.writer.flush()  # the cursor
            if backlog := self.writer.committed - self.writer.acknowledged:
                log.warning("%d entries wait in the store for the next run to publish", backlog)

    async def _supervise(self, until: float | None) -> None:
        jobs = [self.stopping.wait(), keep_watch(self.clock, self.recorder, self.writer)]
        jobs.append(take_imports(self.acquisition.survey, self.recorder, self.writer))
        if until is not None:
            jobs.append(self.clock.sleep_until(until))
        tasks = [asyncio.create_task(job) for job in jobs]
        reloading = asyncio.create_task(self._reload_when_asked())
        try:
            done, _ = await asyncio.wait([*tasks, reloading], return_when=asyncio.FIRST_COMPLETED)
        finally:
            for task in tasks:
                task.cancel()
            self.stopping.set()
            self._reload_wanted.set()
            await reloading  # never cancelled: it may be switching a heater off
        for task in done:
            task.result()

    async def _reload_when_asked(self) -> None:
        while await self._reload_wanted.wait() and not self.stopping.is_set():
            self._reload_wanted.clear()
            try:
                await self._reload()
            except Exception as error:  # whatever is in the file, it must not end the run
                why = str(error) if isinstance(error, BadInput | JobFailed) else repr(error)
                message = f"the reload is refused, and the station runs on as it was: {why}"
                self.recorder.warning("reload-refused", "station", message)

    async def _reload(self) -> None:
        station = await asyncio.to_thread(load_station, self.station.path)
        if (station.name, station.store_path()) != (self.station.name, self.station.store_path()):
            raise BadInput("a new name or store needs a restart")
        check_secrets(station)
        if self._simulation:
            await self._simulation.serve(station)
        token = station.web.token() if station.web else None
        if station.web != self.station.web or (self.web and self.web.token != token):
            try:
                await self._serve_page(station)
            except JobFailed:
                await self._serve_page(self.station)
                raise
        await self.acquisition.stop(keep=station.instruments)
        await self.writer.caught_up()  # a corrected constant is applied to the stored readings
        self.station, self.writer.settings = station, station.store
        self.writer.stop_run()
        self.writer.start_run(station.text, self.simulated, station.name)
        self.acquisition.switch_to(station)
        self.recorder.event("reloaded", "station", f"{station.path.name} was read again")
        await self._publish(station)

    async def _publish(self, station: Station) -> None:
        former, fresh = self.publisher, None
        if station.mqtt:
            from daq.mqtt.publisher import Publisher

            fresh = Publisher(
                station.mqtt, station.name, self.writer, self.status, self.recorder.warning
            )
        if former and fresh and former.connected and former.settings == fresh.settings:
            former.secrets = fresh.secrets  # renewed files count from the next connection
            return
        self.publisher, self.writer.has_broker = fresh, fresh is not None
        if former:
            await former.finish()
        if fresh:
            fresh.start()

    async def _serve_page(self, station: Station | None) -> None:
        if self.web:
            with suppress(Exception):
                await self.web.stop()
            self.web = None
        if station and station.web:
            from daq.web.server import WebServer

            self.web = WebServer(station.web, self.acquisition, self.status, self.writer)


def check_secrets(station: Station) -> None:
    """Passwords, tokens and certificates are read before anything is opened or changed."""
    try:
        if station.mqtt:
            from daq.mqtt.security import tls_context

            station.mqtt.password()
            tls_context(station.mqtt)
        if station.web:
            station.web.token()
        for instrument in station.instruments.values():
            if isinstance(instrument.settings, Login):
                instrument.settings.password()
    except BadInput as error:
        raise BadInput(f"{station.path}: {error}") from None
