"""A poll's samples go one way from here: they are converted, recorded and judged."""

from collections.abc import Mapping

from daq.acquisition.conversion import Converter
from daq.acquisition.latest import Latest
from daq.acquisition.recorder import Recorder
from daq.clock import Clock
from daq.driver import Fault, Sample
from daq.records import Scan
from daq.station.station import Instrument
from daq.survey.survey import Survey


class Intake:
    def __init__(self, clock: Clock, latest: Latest, recorder: Recorder, survey: Survey) -> None:
        self._clock, self._latest, self._recorder, self._survey = clock, latest, recorder, survey
        self._converters: dict[str, Converter] = {}

    def expect(self, instrument: Instrument) -> None:
        """Before its first poll, and again when its settings have changed."""
        self._converters[instrument.name] = Converter(instrument)

    def take(
        self, instrument: Instrument, moment: float, samples: Mapping[str, Sample]
    ) -> dict[str, Fault]:
        """Gives the reason for each channel that has no value."""
        name = instrument.name
        readings, faults = self._converters[name].convert(
            samples, self._latest.get, self._survey.claddings
        )
        self._latest.put(name, moment, readings)
        self._recorder.add_scan(Scan(self._clock.wall(moment), name, readings))
        self._survey.take(name, moment, readings)
        return faults
