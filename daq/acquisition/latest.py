"""Each channel's latest reading, for as long as it is fresh."""

from daq.clock import Clock
from daq.records import Reading
from daq.station.station import Station


class Latest:
    def __init__(self, station: Station, clock: Clock) -> None:
        self.station = station
        self._clock = clock
        self._scans: dict[str, tuple[float, dict[str, Reading]]] = {}

    def put(self, instrument: str, moment: float, readings: dict[str, Reading]) -> None:
        self._scans[instrument] = (moment, readings)

    def forget(self, instrument: str) -> None:
        self._scans.pop(instrument, None)

    def get(self, channel: str) -> Reading | None:
        owner = self.station.owners.get(channel)
        return self.of_instrument(owner.name).get(channel) if owner else None

    def of_instrument(self, name: str) -> dict[str, Reading]:
        """A value goes stale after three poll periods and a timeout. A null one stays true."""
        moment, readings = self._scans.get(name, (0.0, {}))
        settings = self.station.instruments[name].settings
        if (
            self._clock.monotonic() - moment
            <= 3 * settings.every + settings.timeout * self._clock.speed
        ):
            return readings
        return {channel: reading for channel, reading in readings.items() if reading.value is None}
