"""The chosen columns of a logger's file as readings, by the tester's watch."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise, repeat
from operator import gt
from statistics import median

from daq import units
from daq.errors import BadInput
from daq.files.runs import Run
from daq.files.series import Cell, Series
from daq.local_time import moment_at
from daq.records import Reading
from daq.replay.sources import ConvertedColumn, companion_source

_ROWS_FOR_PERIOD = 3000


@dataclass
class Track:
    """One column, in order of time."""

    times: list[float] = field(default_factory=list)
    readings: list[Reading] = field(default_factory=list)

    def between(self, first: float, last: float) -> Iterator[tuple[float, Reading]]:
        rows = range(bisect_left(self.times, first), bisect_right(self.times, last))
        return ((self.times[row], self.readings[row]) for row in rows)

    @cached_property
    def period(self) -> float | None:
        steps = [b - a for a, b in pairwise(self.times[:_ROWS_FOR_PERIOD]) if b > a]
        return round(median(steps), 6) if steps else None

    def usable(self) -> tuple[list[float], list[float]]:
        """The times and values of the readings that have one."""
        pairs = zip(self.times, self.readings, strict=True)
        return (
            [time for time, reading in pairs if reading.value is not None],
            [reading.value for reading in self.readings if reading.value is not None],
        )


class LogRows:
    def __init__(self, series: Series, sources: list[ConvertedColumn], offset: float) -> None:
        self._series, self.zone = series, series.times.zone
        self.tracks = {source: Track() for source in sources}
        columns = list(dict.fromkeys(source.column for source in sources))
        for part in series.samples_and_runs(columns):
            if isinstance(part, Run):
                times = [time - offset for time in part.times]
                for source in sources:
                    numbers = part.numbers[source.column.index]
                    self._extend(source, times, zip(numbers, repeat("good")))
                continue
            for source in sources:
                if cell := part[1].get(source.column.index):
                    self._extend(source, [part[0] - offset], [cell])
        for source in sources:  # a note at the file's end may have raised a doubt
            if source.role in units.STORED_BY_ROLE and source.role != "flux":
                companion_source(series, source.column, source.role)
        filled = [track.times for track in self.tracks.values() if track.times]
        if not filled:
            raise BadInput(f"{series.table.path}: has no readings. Is it the right file?")
        if any(any(map(gt, times, times[1:])) for times in filled):
            raise BadInput(
                f"{series.table.path}: its clock was set back, so a visit's time may fit it twice. "
                "Save the parts before and after that as two files."
            )
        self.first, self.last = min(t[0] for t in filled), max(t[-1] for t in filled)

    def stamp(self, time: float) -> str:
        return f"{moment_at(time, self.zone):%Y-%m-%d %H:%M:%S}"

    def _extend(self, source: ConvertedColumn, times: list[float], cells: Iterable[Cell]) -> None:
        track, (low, high) = self.tracks[source], units.bounds(source.unit)
        track.times += times
        for number, quality in cells:
            value = None if number is None else source.convert(number)
            if value is None or low <= value <= high:
                track.readings.append(Reading(value, source.unit, number, quality))
                continue
            reason = f"no plant gives under {low:.0f} or over {high:.0f} {source.unit}"
            self._series.cells_left_out[source.column.label, reason] += 1
            track.readings.append(Reading(None, source.unit, number, "out-of-range"))
