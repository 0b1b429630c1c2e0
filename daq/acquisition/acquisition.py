"""A station's instruments and points, running."""

import asyncio
from collections.abc import Mapping
from typing import Any

from daq.acquisition.intake import Intake
from daq.acquisition.latest import Latest
from daq.acquisition.poller import LATENESS_BUCKETS, Poller
from daq.acquisition.recorder import Recorder
from daq.clock import Clock
from daq.links.link import LinkPool
from daq.station.station import Instrument, Station
from daq.survey.survey import Survey

_GROUP, _STAGGER = 16, 0.05  # instruments that start together, and real seconds between groups
_FALLING_ASLEEP = 15.0  # real seconds; if the sleep has not come by then, it was called off


class Acquisition:
    def __init__(self, station: Station, pool: LinkPool, clock: Clock, recorder: Recorder) -> None:
        self.station, self.clock = station, clock
        self.latest = Latest(station, clock)
        self.survey = Survey(
            station, clock, recorder, latest=self.latest.get, use_head=self._use_head
        )
        self.pollers: dict[str, Poller] = {}
        self.left_on: set[str] = set()  # stopped instruments whose switch-off is not confirmed
        self._pool, self.recorder = pool, recorder
        self._intake = Intake(clock, self.latest, recorder, self.survey)

    def start(self) -> None:
        """Start the instruments that are not running. Many are spread out, so that none is late."""
        waiting = [
            each for name, each in self.station.instruments.items() if name not in self.pollers
        ]
        for index, instrument in enumerate(waiting):
            delay = index // _GROUP * _STAGGER * self.clock.speed % instrument.settings.every
            self._intake.expect(instrument)
            self.pollers[instrument.name] = Poller(
                instrument, self._pool, self.clock, self.recorder, self._intake.take, delay
            )

    async def stop(self, keep: Mapping[str, Instrument] | None = None) -> None:
        """Stop each instrument that is not the same in `keep`. Those that stay switch off too."""
        leaving = [p for name, p in self.pollers.items() if (keep or {}).get(name) != p.instrument]
        for poller in leaving:
            del self.pollers[poller.instrument.name]
        with self.clock.held():
            await asyncio.gather(
                *(poller.stop() for poller in leaving),
                *(poller.session.switch_off() for poller in self.pollers.values()),
            )
        for poller in leaving:
            self.latest.forget(poller.instrument.name)
            self.left_on.discard(poller.instrument.name)
            if poller.session.is_left_on:
                self.left_on.add(poller.instrument.name)

    async def prepare_for_sleep(self) -> None:
        """Nobody watches a heater while the machine sleeps."""
        await asyncio.gather(*(each.keep_off(_FALLING_ASLEEP) for each in self.pollers.values()))

    def switch_to(self, station: Station) -> None:
        """After `stop(station.instruments)`."""
        former, self.station, self.latest.station = self.station, station, station
        changed = {
            name for name, owner in station.owners.items() if former.owners.get(name) != owner
        }
        self.survey.reload(station, changed)
        self.start()

    def status(self, *, with_points: bool = True) -> dict[str, Any]:
        now = self.clock.monotonic()
        wall = self.clock.wall(now)
        steady = self.station.steady
        return {
            "survey": self.survey.state.current.name,
            "window": steady.window,
            "tolerance": steady.tolerance,
            "left_on": sorted(
                {name for name, poller in self.pollers.items() if poller.session.is_left_on}
                | (self.left_on - self.pollers.keys())
            ),
            "instruments": {
                name: {
                    "state": poller.state,
                    "message": poller.message,
                    "driver": poller.instrument.settings.driver,
                    "polls": poller.polls,
                    "failures": poller.failures,
                    "missed": poller.missed,
                    "readings": self.latest.of_instrument(name),
                }
                for name, poller in self.pollers.items()
            },
            "points": {
                name: {"number": number, **point.status(self.station, now, wall)}
                for number, (name, point) in enumerate(
                    self.survey.points.items() if with_points else (), 1
                )
            },
        }

    def lateness(self) -> dict[float, int]:
        """Polls so far, by the upper edge of how many seconds late they started."""
        return {
            edge: sum(poller.lateness[index] for poller in self.pollers.values())
            for index, edge in enumerate(LATENESS_BUCKETS)
        }

    def _use_head(self, channel: str, head: str | None) -> None:
        if poller := self.pollers.get(self.station.owners[channel].name):
            poller.session.driver.use_head(head)
