"""Work earlier measurements out again, where a sensor's constant has since been corrected."""

import math
import sqlite3
from bisect import bisect_right
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cache
from typing import Any, NamedTuple

from msgspec.structs import replace

from daq.judgement.figures import Missing
from daq.judgement.notes import Note, note
from daq.records import Measurement, Reading
from daq.settings.instruments import ChannelSettings, Cladding
from daq.settings.sensors import HeatFlux
from daq.settings.survey import PointSettings
from daq.station.conversion import convert_again
from daq.station.loading import instruments_in
from daq.station.sensors import Sensor, sensor_of
from daq.station.station import Instrument, Station

_CONVERSION = ("stored_unit", "raw_unit", "scale", "offset", "sensor", "correction")
_FOLLOW_THE_FLUX = ("forecast", "uncertainty", "scatter", "drift")
_SAME = 1e-3  # of a unit; a mean of raw values converts not quite as each of them does
_MEANS = (
    "SELECT avg(value), avg(raw) FROM readings WHERE channel = ? AND time > ? AND time <= ? "
    "AND seq BETWEEN ? AND ? AND quality IN ('good', 'uncorrected')"
)


class Correction(NamedTuple):
    factor: float = 1.0
    shift: float = 0.0

    def of(self, value: float) -> float:
        return value * self.factor + self.shift


@dataclass(frozen=True)
class Rework:
    """What today's constants change. The flag is `reworked`, or `outdated` where they cannot."""

    sensors: tuple[Sensor, ...] = ()
    corrections: Mapping[str, Correction] = field(default_factory=dict)  # by role
    lifted_flags: frozenset[str] = frozenset()  # they came from the old constant
    new_flags: tuple[str, ...] = ()
    remarks: tuple[Note, ...] = ()

    def apply(self, m: Measurement) -> Measurement:
        if not self.new_flags:
            return m
        changes: dict[str, Any] = {
            role: correction.of(getattr(m, role)) for role, correction in self.corrections.items()
        }
        if "flux" in changes and m.flux:
            ratio = abs(changes["flux"] / m.flux)
            changes |= {name: (v := getattr(m, name)) and v * ratio for name in _FOLLOW_THE_FLUX}
        flags = [*(flag for flag in m.flags if flag not in self.lifted_flags), *self.new_flags]
        return replace(m, flags=tuple(dict.fromkeys(flags)), **changes)


def no_rework(m: Measurement, station: Station) -> Rework:
    """For a measurement that was made with today's constants."""
    channels, owners = _channels(m, None).items(), station.owners
    return Rework(tuple(sensor_of(owners[c], c, role) for role, c in channels if c in owners))


def reworks_of(
    measurements: Iterable[tuple[str, int, Measurement]],
    station: Station,
    store: sqlite3.Connection,
) -> dict[int, Rework]:
    """By seq. Each measurement comes with today's name of its point, and with its seq."""
    runs = store.execute("SELECT first_seq, station_file FROM runs").fetchall()
    if not (station.instruments and runs):
        return {}
    starts = [first_seq for first_seq, _ in runs]

    @cache
    def owners_in(text: str) -> dict[str, Instrument]:
        instruments = instruments_in(text, station.path).values()
        return {channel: each for each in instruments for channel in each.channels}

    found = {}
    for point, seq, measurement in measurements:
        first_seq, text = runs[bisect_right(starts, seq) - 1]
        settings, seqs = station.points.get(point), (first_seq, seq)
        found[seq] = _Comparison(measurement, settings, station, owners_in(text), store, seqs).run()
    return found


class _Comparison:
    """One measurement's channels, then and today."""

    def __init__(
        self,
        measurement: Measurement,
        point: PointSettings | None,
        station: Station,
        owners_then: dict[str, Instrument],
        store: sqlite3.Connection,
        seqs: tuple[int, int],  # from the start of its run to itself
    ) -> None:
        self._measurement, self._point, self._station = measurement, point, station
        self._then, self._store, self._seqs = owners_then, store, seqs

    def run(self) -> Rework:
        channels = _channels(self._measurement, self._point)
        corrections, lifted, flags, remarks = {}, set[str](), [], []
        for role, channel in channels.items():
            if channel in self._then and channel not in self._station.owners:
                remarks.append(note("channel_gone", channel=channel))
            if (stored := getattr(self._measurement, role)) is None or not self._may_differ(
                channel
            ):
                continue
            if self._is_another_sensor(channel):
                remarks.append(note("other_serial", channel=channel))
                continue
            try:
                correction = self._correction(role, channel)
            except Missing as missing:
                remarks.append(note("outdated", channel=channel, why=missing.note))
                flags.append("outdated")
                continue
            if abs(correction.of(stored) - stored) > _SAME:
                remarks.append(note("reworked", channel=channel))
                flags.append("reworked")
                corrections[role] = correction
                lifted |= _mended(role, self._station, channel)
        used = (self._sensor(role, c) for role, c in channels.items() if c in self._then)
        return Rework(tuple(used), corrections, frozenset(lifted), tuple(flags), tuple(remarks))

    def _sensor(self, role: str, channel: str) -> Sensor:
        """As it is described today, unless it has been replaced since."""
        then, today = self._then[channel], self._station.owners.get(channel)
        was_unnumbered = then.channels[channel].serial is None and not self._has_changed(channel)
        is_the_same = today and (was_unnumbered or not self._is_another_sensor(channel))
        return sensor_of(today if today and is_the_same else then, channel, role)

    def _has_changed(self, channel: str) -> bool:
        then, today = self._then.get(channel), self._station.owners.get(channel)
        if then is None or today is None:
            return False
        is_same = _constants(then, channel) == _constants(today, channel)
        return not is_same or any(map(self._has_changed, today.channels[channel].needs))

    def _may_differ(self, channel: str) -> bool:
        """A correction's table may be in a file, of which the store has no copy."""
        is_known = channel in self._then and channel in self._station.owners
        return is_known and (
            self._has_changed(channel) or self._station.channel(channel).correction is not None
        )

    def _is_another_sensor(self, channel: str) -> bool:
        return self._then[channel].channels[channel].serial != self._station.channel(channel).serial

    def _correction(self, role: str, channel: str) -> Correction:
        then, today = self._then[channel].channels[channel], self._station.channel(channel)
        if ratio := _ratio_of_sensitivities(then, today):
            return Correction(ratio)
        cladding = self._point.cladding if self._point and role == "surface" else None
        try:
            was, now = self._means(channel, cladding)
        except Missing:
            if self._has_changed(channel):
                raise
            return Correction()  # nothing shows that its table has changed
        return Correction(now / was) if role == "flux" and was else Correction(shift=now - was)

    def _means(self, channel: str, cladding: Cladding | None = None) -> tuple[float, float]:
        """Over the measurement's window: as it was stored, and as it would be today."""
        m, owner = self._measurement, self._station.owners[channel]
        window = m.basis.window if m.basis else None
        span = min(m.duration or 0.0, window or self._station.steady.window)
        found = (channel, m.time - span, m.time, *self._seqs)
        value, raw = self._store.execute(_MEANS, found).fetchone()
        if value is not None and (
            not self._may_differ(channel) or self._is_another_sensor(channel)
        ):
            return value, value
        if value is None or raw is None:
            raise Missing("raw_values_deleted")
        then, today = self._then[channel].channels[channel], owner.channels[channel]
        number = (raw - then.offset) / then.scale
        if not (then.needs or _gives(then, number, value)):  # as an ITP-2's, which are mA
            raise Missing("raw_values_unlike")
        reading = convert_again(today, number, self._needed, cladding)
        if reading.value is None:
            raise Missing("raw_values_bad", quality=reading.quality)
        return value, reading.value

    def _needed(self, channel: str) -> Reading:
        return Reading(self._means(channel)[1], "degC", None, "good")


def _channels(m: Measurement, point: PointSettings | None) -> dict[str, str]:
    channels = dict(m.basis.channels) if m.basis else point.channels() if point else {}
    channels.pop("wind_direction", None)  # directions have no plain mean
    if m.channel:
        channels["surface" if m.rule == "surface" else "flux"] = m.channel
    return channels


def _constants(owner: Instrument, channel: str) -> list[Any]:
    own = [getattr(owner.settings, name) for name in owner.settings.constants]
    return [*(getattr(owner.channels[channel], name) for name in _CONVERSION), *own]


def _gives(settings: ChannelSettings, number: float, value: float) -> bool:
    found = convert_again(settings, number, lambda _: None, None).value
    return found is not None and math.isclose(found, value, rel_tol=_SAME, abs_tol=_SAME)


def _ratio_of_sensitivities(then: ChannelSettings, today: ChannelSettings) -> float | None:
    """Where nothing else has changed, the raw values are not needed."""
    old, new = then.sensor, today.sensor
    if not (isinstance(old, HeatFlux) and isinstance(new, HeatFlux)):
        return None
    alike = new.model_copy(update={"sensitivity": old.sensitivity, "factor": old.factor}) == old
    others = (getattr(then, n) == getattr(today, n) for n in _CONVERSION if n != "sensor")
    return old.microvolts_per_flux / new.microvolts_per_flux if alike and all(others) else None


def _mended(role: str, station: Station, channel: str) -> set[str]:
    """Flags that came from the old constant. The judgement makes the cross-check again."""
    has_unit = role == "flux" and station.channel(channel).stored_unit
    return {"implausible", "repeat"} | ({"unconverted"} if has_unit else set())
