"""From a driver's samples to readings, for all the channels of one instrument."""

from collections.abc import Mapping
from graphlib import TopologicalSorter

from daq import units
from daq.driver import Fault, Sample
from daq.records import Reading
from daq.settings.instruments import Cladding
from daq.station.conversion import ChannelConversion, Lookup
from daq.station.conversion import convert_again as convert_again
from daq.station.station import Instrument

_OVERLOAD = units.OVERLOAD
_FORGOTTEN = Fault("bad-reply", "its driver gave nothing for this channel.")


class Converter:
    def __init__(self, instrument: Instrument) -> None:
        channels = instrument.channels
        own_needs = {name: [n for n in c.needs if n in channels] for name, c in channels.items()}
        ordered = TopologicalSorter(own_needs).static_order()
        self._channels = [ChannelConversion(name, channels[name]) for name in ordered]

    def convert(
        self, samples: Mapping[str, Sample], lookup: Lookup, claddings: Mapping[str, Cladding]
    ) -> tuple[dict[str, Reading], dict[str, Fault]]:
        """The readings, and the reason for each that has no value."""
        readings: dict[str, Reading] = {}
        faults: dict[str, Fault] = {}
        for channel in self._channels:
            name = channel.name
            sample = samples.get(name, _FORGOTTEN)
            if channel.is_plain and type(sample) in (int, float):  # most channels, kept quick
                number: float = sample  # type: ignore[assignment]
                raw = number * channel.factor / channel.divisor + channel.offset
                if -_OVERLOAD < number < _OVERLOAD and channel.low <= raw <= channel.high:
                    readings[name] = Reading(raw, channel.unit, raw, "good")
                    continue
            readings[name], fault = channel.convert(
                sample, lambda other: readings.get(other) or lookup(other), claddings.get(name)
            )
            if fault:
                faults[name] = fault
        return readings, faults
