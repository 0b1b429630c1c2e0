"""What the drivers of loggers share. A logger may be recording, so none of them sets anything."""

import re
from collections.abc import Hashable, Mapping
from dataclasses import replace
from typing import TypeVar

from pydantic import BeforeValidator

from daq.driver import (
    BadReply,
    ChannelSettings,
    Driver,
    Fault,
    InstrumentSettings,
    Product,
    Sample,
    Signal,
    Value,
    decoded,
    lines,
)

C = TypeVar("C", bound=ChannelSettings)

OVERLOAD = Fault("out-of-range", "the input is beyond its range. Choose a wider one on the logger.")
BURNT_OUT = Fault("sensor-fault", "the logger reports a burn-out. Check the sensor's wires.")
NO_DATA = Fault("sensor-fault", "the logger has no value for it. Check that the input is on.")
_STALE = Fault(
    "no-reply",
    'its record has not advanced. Check that it runs, and that "every" is long enough.',
)

# The type of each thermometer is set on the logger, and a reply states its own unit.
INPUTS: dict[Signal, dict[str, str]] = {
    "voltage": {"unit": "mV"},
    "surface": {"unit": "degC"},
    "ambient": {"unit": "degC"},
}


def logger_product(title: str, network: str, example_input: str | int) -> Product:
    return Product(title, INPUTS, {"every": "5s"}, network=network, example_input=example_input)


class Logger(Driver[InstrumentSettings, C]):
    async def ask(self, query: str, form: re.Pattern[str]) -> re.Match[str]:
        """One line, which must have the form of this query's answer."""
        reply = decoded(
            await self.wire.ask(f"{query}\r\n".encode(), lambda data: next(iter(lines(data)), None))
        )
        if not (match := form.fullmatch(reply)):
            raise BadReply(f'{reply[:60]!r} is not the answer to {query}. Check "driver".')
        return match


class Records:
    """Keeps a logger that has stopped from passing its last record off as new."""

    def __init__(self) -> None:
        self._last: Hashable = None

    def if_new(self, stamp: Hashable, samples: Mapping[str, Sample]) -> Mapping[str, Sample]:
        """The first is provisional, since its age is not known."""
        last, self._last = self._last, stamp
        if stamp == last:
            return dict.fromkeys(samples, _STALE)
        return {
            name: replace(each, settling=True) if last is None and isinstance(each, Value) else each
            for name, each in samples.items()
        }


def scaled(value: float, unit: str, channel: ChannelSettings) -> Sample:
    """A value that the logger has converted by its own constants."""
    if channel.sensor or channel.scale != 1:
        cure = 'Switch that off, or remove the channel\'s "sensor" and "scale".'
        return Fault("bad-reply", f"the logger scales this input itself. {cure}")
    return Value(value, unit or None)


def written_like(example: str, pattern: str) -> BeforeValidator:
    """For a key of text, whose mistake is told by an example."""

    def check(value: object) -> object:
        if not (isinstance(value, str) and re.fullmatch(pattern, value)):
            raise ValueError(f'write it like "{example}"')
        return value

    return BeforeValidator(check)
