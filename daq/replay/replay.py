"""Feed a file's columns to the same observations that a live station uses."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

from msgspec.structs import replace

from daq import units
from daq.errors import BadInput
from daq.files.runs import Run
from daq.files.series import Cell, Series
from daq.metrology.observation import Observation
from daq.metrology.plausibility import KnownSurface
from daq.metrology.steady import FEWEST_READINGS, STANDARD_WINDOWS, SteadyRule
from daq.metrology.uncertainty import MeterAccuracy
from daq.records import Measurement, Reading, Record, Scan
from daq.replay.sources import ConvertedColumn, companion_source, flux_source

_ROWS_A_PROGRESS = 4096


@dataclass(frozen=True)
class ReplayOptions:
    fluxes: list[str]
    names: list[str]
    sensitivities: list[float]
    unit: str | None
    companions: dict[str, str]  # role: column
    window: float
    tolerance: float
    known: KnownSurface = field(default_factory=KnownSurface)
    accuracy: MeterAccuracy | None = None
    windows: int = STANDARD_WINDOWS


Wishes = ReplayOptions  # its former name


class Replay:
    def __init__(self, series: Series, wishes: ReplayOptions) -> None:
        self.series = series
        options = self._options = wishes  # callers may give it by this name
        self.listeners: list[Callable[[Record], None]] = []
        self.first_time = self.last_time = math.nan
        count = len(options.fluxes)
        if len(options.sensitivities) not in (0, 1, count) or len(options.names) not in (0, count):
            raise BadInput(
                "Give --name once for each --flux, and --sensitivity once or once for each."
            )
        sensitivities = [*options.sensitivities * count, *[None] * count]
        self._fluxes: dict[str, ConvertedColumn] = {}
        for index, name in enumerate(options.fluxes):
            source = flux_source(series, series.find(name), options.unit, sensitivities[index])
            self._add_flux(options.names[index] if options.names else source.column.label, source)
        self._companions = [
            companion_source(series, series.find(name), role)
            for role, name in options.companions.items()
        ]
        self.sources = [*self._fluxes.values(), *self._companions]
        self._channels = self._name_channels()
        self._bounds = {source: units.bounds(source.unit) for source in self.sources}
        self.units = {point: source.unit for point, source in self._fluxes.items()}
        self._periods = series.periods([source.column for source in self._fluxes.values()])
        self._in_order = [*self._companions, *self._fluxes.values()]  # as a row is judged
        self._observations: dict[str, Observation] = {}
        self._nearest: dict[str, tuple[float, float]] = {}  # the least change, and when
        self._measured: set[str] = set()

    def _add_flux(self, point: str, source: ConvertedColumn) -> None:
        first = self._fluxes.setdefault(point, source)
        if (first.column, first.account) != (source.column, source.account):
            raise BadInput(
                f'Two --flux options would both be the point "{point}". '
                "Give each a --name of its own."
            )

    def _name_channels(self) -> dict[ConvertedColumn, str]:
        """A column that is converted in two ways makes two channels."""
        channels = {source: source.column.label for source in self.sources}
        accounts = {source.column.index: source.account for source in self._companions}
        for point, source in self._fluxes.items():
            if accounts.setdefault(source.column.index, source.account) != source.account:
                channels[source] += f" for {point}"
        return channels

    def run(self, show_progress: Callable[[float], None]) -> Iterator[Measurement]:
        self._observations = {point: self._observe(point) for point in self._fluxes}
        rows = shown = 0
        for part in self.series.samples_and_runs([source.column for source in self._in_order]):
            if isinstance(part, Run):
                found, rows = self._take_run(part), rows + len(part.times)
            else:
                self.first_time = self.first_time if rows else part[0]
                found, rows = self._take_row(*part), rows + 1
            if rows > shown:
                show_progress(self.series.table.source.progress)
                shown = rows + _ROWS_A_PROGRESS
            for measurement in found:
                self._measured.add(measurement.point)
                self._tell(measurement)
                yield measurement
        for point in self._fluxes:
            self._note_nearest(point)
        for source in self._companions:  # a note at the file's end may have raised a doubt
            companion_source(self.series, source.column, source.role)

    def unsettled(self) -> Iterator[str]:
        """For each column that never settled, how near it came."""
        window = self._options.window
        for point in (point for point in self._fluxes if point not in self._measured):
            period = self._periods[self._fluxes[point].column.index] or 0.0
            if point in self._nearest:
                change, time = self._nearest[point]
                why = (
                    f"nearest was a change of {change:.2%} against {self._options.tolerance:.0%}, "
                    f"{time - self.first_time:.0f} s after the first row"
                )
            elif period * FEWEST_READINGS > window:
                why = f"its rows are {period:g} s apart, too far for a --window of {window:g} s"
            else:
                wait = self._options.windows * window
                why = f"it never has {wait:g} s of unbroken readings other than zero"
            yield f"{point}: never steady; {why}."

    def _observe(self, point: str) -> Observation:
        period = self._periods[self._fluxes[point].column.index] or self._options.window
        rule = SteadyRule(
            self._options.window, self._options.tolerance, period, self._options.windows
        )
        known = self._options.known if self.units[point] == "W/m2" else None
        return Observation(point, rule, known, self._options.accuracy)

    def _note_nearest(self, point: str) -> None:
        rule = self._observations[point].rule
        assert isinstance(rule, SteadyRule)
        if rule.nearest[0] < self._nearest.get(point, (math.inf,))[0]:
            self._nearest[point] = rule.nearest

    def _take_row(self, time: float, cells: dict[int, Cell]) -> Iterator[Measurement]:
        self.last_time = time
        readings = self._scan(time, cells)
        for point, flux in self._fluxes.items():
            if flux in readings and time < self._observations[point].rule.latest:
                self._note_nearest(point)
                self._observations[point] = self._observe(point)  # the logger's clock was reset
            if found := self._judge(self._observations[point], time, flux, readings):
                yield self._labelled(found)

    def _take_run(self, run: Run) -> Iterator[Measurement]:
        values = self._values_of(run)
        if values is None:
            for row, time in enumerate(run.times):
                yield from self._take_row(time, _cells_of(run, row))
            return
        self.last_time = run.times[-1]
        others = {source.role: values[source] for source in self._companions}
        found = [
            each
            for point, flux in self._fluxes.items()
            for each in self._observations[point].extend(run.times, values[flux], others)
        ]
        told = 0
        for row, measurement in sorted(found, key=lambda each: each[0]):
            self._tell_scans(run, range(told, row + 1))
            told = row + 1
            yield self._labelled(measurement)
        self._tell_scans(run, range(told, len(run.times)))

    def _values_of(self, run: Run) -> dict[ConvertedColumn, list[float]] | None:
        """None unless every one is usable."""
        values = {}
        for source in self._in_order:
            numbers, (low, high) = run.numbers[source.column.index], self._bounds[source]
            if source.convert is not float:
                numbers = [value for value in map(source.convert, numbers) if value is not None]
            if len(numbers) < len(run.times) or not low <= min(numbers) <= max(numbers) <= high:
                return None
            values[source] = numbers
        return values

    def _tell_scans(self, run: Run, rows: range) -> None:
        for row in rows if self.listeners else ():
            self._scan(run.times[row], _cells_of(run, row))

    def _scan(self, time: float, cells: dict[int, Cell]) -> dict[ConvertedColumn, Reading]:
        readings = {
            source: self._reading(source, cells[source.column.index])
            for source in self._in_order
            if source.column.index in cells
        }
        if self.listeners and readings:
            self._tell(Scan(time, "file", {self._channels[s]: r for s, r in readings.items()}))
        return readings

    def _judge(
        self,
        observation: Observation,
        time: float,
        flux: ConvertedColumn,
        readings: dict[ConvertedColumn, Reading],
    ) -> Measurement | None:
        for source in self._companions:
            if (reading := readings.get(source)) and reading.value is not None:
                uncorrected = reading.quality == "uncorrected"
                observation.add(source.role, time, reading.value, uncorrected=uncorrected)
        reading = readings.get(flux)
        if reading is None or reading.value is None or reading.quality != "good":
            return None
        return observation.add("flux", time, reading.value)

    def _labelled(self, found: Measurement) -> Measurement:
        flux = self._fluxes[found.point]
        flags = found.flags if flux.unit == "W/m2" else (*found.flags, "unconverted")
        return replace(found, flags=flags, channel=self._channels[flux])

    def _tell(self, record: Record) -> None:
        for listener in self.listeners:
            listener(record)

    def _reading(self, source: ConvertedColumn, cell: Cell) -> Reading:
        number, quality = cell
        value = None if number is None else source.convert(number)
        low, high = self._bounds[source]
        if value is not None and not low <= value <= high:
            reason = f"no plant gives under {low:.0f} or over {high:.0f} {source.unit}"
            self.series.cells_left_out[source.column.label, reason] += 1
            value, quality = None, "out-of-range"
        return Reading(value, source.unit, number, quality)


def _cells_of(run: Run, row: int) -> dict[int, Cell]:
    return {index: (numbers[row], "good") for index, numbers in run.numbers.items()}
