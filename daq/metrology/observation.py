"""One point under one rule: readings in, measurements out. Live runs and replays both use it."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import compress, count, pairwise
from operator import sub
from typing import TYPE_CHECKING

from msgspec.structs import replace

from daq.metrology.grades import STILL_AIR
from daq.metrology.pad import PadWatch
from daq.metrology.plausibility import Cause, KnownSurface, cause_of_doubt
from daq.metrology.steady import STANDARD_WINDOWS, SteadyRule
from daq.metrology.timed_rules import TimedRule
from daq.metrology.uncertainty import MeterAccuracy, meter_budget, scatter_of_mean
from daq.metrology.window import Window, mean
from daq.records import Basis, Measurement

if TYPE_CHECKING:
    from daq.metrology.forecast import Forecast, Forecaster

_WARM = 3.0  # K above the air; less may be a thermometer that fell with the pad


class Observation:
    def __init__(
        self,
        point: str,
        rule: SteadyRule | TimedRule,
        known: KnownSurface | None = None,
        accuracy: MeterAccuracy | None = None,
    ) -> None:
        """Without `known` there is no cross-check, as for a flux that is not in W/m²."""
        self.known, self._pad = known, PadWatch()
        self._accuracy = accuracy or MeterAccuracy()
        self.point = point
        self.rule = rule
        self.lead = "surface" if rule.name == "surface" else "flux"
        self.forecaster: Forecaster | None = None
        self._windows: defaultdict[str, Window] = defaultdict(Window)
        self._uncorrected_at = -math.inf
        self._expected: tuple[object, float | None] = None, None  # what it rests on, and when

    def add(
        self,
        role: str,
        time: float,
        value: float,
        *,
        uncorrected: bool = False,
        raw: float | None = None,
    ) -> Measurement | None:
        """Take a usable reading. A measurement's `time` is on the same scale as the readings'."""
        if uncorrected:
            self._uncorrected_at = time
        if role != self.lead:
            for name, (part,) in _averaged(role, (value,)):
                self._keep(name, time, part)
        else:
            if role == "flux":
                self._pad.add(time, value, raw)
            result = self._judge(time, value)
            return None if result is None else self._measure(time, result)
        return None

    def extend(
        self, times: Sequence[float], fluxes: Sequence[float], others: Mapping[str, Sequence[float]]
    ) -> Iterator[tuple[int, Measurement]]:
        """As `add` for each of rows in order of time: the other roles, and then the flux.

        Yields each measurement with the index of its row. For the steady rule only.
        """
        rule = self.rule
        assert isinstance(rule, SteadyRule)
        gaps = compress(count(1), map(rule.longest_gap.__lt__, map(sub, times[1:], times)))
        for first, end in pairwise([0, *gaps, len(times)]):
            for role, values in others.items():  # singly, since the rule may start afresh here
                self.add(role, times[first], values[first])
            if found := self.add("flux", times[first], fluxes[first]):
                yield first, found
            start = kept = first + 1
            for index, flux in rule.extend(times[start:end], fluxes[start:end]):
                row = start + index
                self._catch_up(slice(kept, row + 1), times, fluxes, others)
                yield row, self._measure(times[row], flux)
                kept = row + 1
            self._catch_up(slice(kept, end), times, fluxes, others)

    def _catch_up(
        self,
        rows: slice,
        times: Sequence[float],
        fluxes: Sequence[float],
        others: Mapping[str, Sequence[float]],
    ) -> None:
        """Give everything but the rule the rows that the rule has had."""
        times, fluxes = times[rows], fluxes[rows]
        if not times:
            return
        assert self.forecaster is not None
        self._pad.extend(times, fluxes, fluxes)
        self.forecaster.extend(times, fluxes)
        for role, values in others.items():
            for name, parts in _averaged(role, values[rows]):
                self._windows[name].extend(times, parts)
                self._windows[name].expire(times[-1] - self.rule.window)

    def forecast(self) -> "Forecast | None":
        return self.forecaster.forecast() if self.forecaster else None

    def seconds_left(self, now: float) -> float | None:
        """Until the next measurement, or None where that cannot be told."""
        rule = self.rule
        if now - rule.latest > rule.longest_gap:
            return None
        if isinstance(rule, TimedRule) or rule.steady:
            return max(0.0, rule.due - now)
        if not self.forecaster or not self.forecaster.bins:
            return None
        if not rule.covered and rule.latest >= rule.due:
            return None  # too many readings are missing for any verdict
        if self._expected[0] != (newest := (self.forecaster.bins[-1], rule.due)):
            self._expected = newest, self._expected_pass(rule, self.forecaster)
        expected = self._expected[1]
        return None if expected is None else max(0.0, max(rule.due, expected) - now)

    def least_seconds_left(self, now: float) -> float | None:
        """No measurement comes sooner. Before the first reading it is the rule's whole wait."""
        return self.rule.least_left(now)

    def _expected_pass(self, rule: SteadyRule, forecaster: "Forecaster") -> float | None:
        """By the fitted curve while the readings keep to one, and otherwise by chance."""
        from daq.metrology.time_left import likely_pass  # numpy, for stations with points

        if forecast := forecaster.forecast():
            passes = forecast.passes_at(rule.window, rule.tolerance, rule.windows)
            if forecast.remaining and passes > rule.latest:
                return passes
        times, fluxes = forecaster.columns()
        return likely_pass(times, fluxes, rule)

    def doubt(self, now: float, flux: float | None = None) -> Cause | None:
        """Of a result, or else of what is known so far. A pad that still warms is not too low."""
        rule, forecast = self.rule, self.forecast()
        if flux is None and isinstance(rule, SteadyRule):
            flux = rule.last if rule.steady else forecast.final if forecast else None
        is_early = flux is None
        flux = self._pad.recent if is_early else flux
        if self.known is None or flux is None:
            return None
        around = (self.mean_of(role, now) for role in ("surface", "ambient", "wind"))
        cause = cause_of_doubt(self.known, flux, *around)
        return None if is_early and cause != "reversed" else cause

    def flags(self, now: float, flux: float | None = None) -> list[str]:
        """The flags that a measurement taken now would carry."""
        flags = []
        if (self.mean_of("wind", now) or 0.0) > STILL_AIR:
            flags.append("wind")
        if now - self._uncorrected_at < self.rule.window:
            flags.append("uncorrected")
        rule, forecast = self.rule, self.forecast()
        if isinstance(rule, SteadyRule) and rule.steady and forecast and rule.last is not None:
            allowed = rule.tolerance * abs(forecast.final)
            flags += ["drifting"] if abs(rule.last - forecast.final) > allowed else []
        if isinstance(rule, SteadyRule):
            if rule.steady and not forecast and self.forecaster:
                flags += ["drifting"] if self.forecaster.shows_a_ramp(rule.tolerance / 2) else []
            unchanged = rule.latest - max(self._pad.changed_at, rule.started)
            flags += ["frozen"] if unchanged >= 2 * rule.window - 1e-3 else []
            if unchanged >= rule.window and self._pad.stopped_dead(rule.latest):
                flags.append("held")
            flags += [] if rule.is_standard else ["nonstandard"]
        if self.lead == "flux" and self.known and self.known.is_mismatched:
            flags.append("emissivity")
        flags += ["implausible"] if self.doubt(now, flux) else []
        return flags + (["detached"] if self._is_detached(now) else [])

    def _is_detached(self, now: float) -> bool:
        """A fall that the thermometers bear out is a pad that was carried to a cooler point."""
        if self.known is None or not self._pad.has_fallen:
            return False
        surface, air, wind = (self.mean_of(role, now) for role in ("surface", "ambient", "wind"))
        if surface is None or air is None or surface - air < _WARM:
            return True
        return cause_of_doubt(self.known, self._pad.recent, surface, air, wind) is not None

    def _judge(self, time: float, value: float) -> float | None:
        started = self.rule.started
        result = self.rule.add(time, value)
        if isinstance(self.rule, SteadyRule):
            if self.forecaster is None or self.rule.started != started:
                from daq.metrology.forecast import Forecaster  # numpy, for stations with points

                self.forecaster = Forecaster(self.rule.window)
            self.forecaster.add(time, value)
        return result

    def _keep(self, name: str, time: float, value: float) -> None:
        self._windows[name].add(time, value)
        self._windows[name].expire(time - self.rule.window)

    def mean_of(self, name: str, now: float) -> float | None:
        self._windows[name].expire(now - self.rule.window)
        return mean(self._windows[name])

    def _direction(self, now: float) -> float | None:
        east, north = self.mean_of("east", now), self.mean_of("north", now)
        if east is None or north is None or math.hypot(east, north) < 1e-6:
            return None
        return round(math.degrees(math.atan2(east, north)), 9) % 360

    def _measure(self, time: float, result: float) -> Measurement:
        """DL/T 934 §5.6: one method's parameters are taken over the same time."""
        forecast = self.forecast()
        windows = self.rule.windows if isinstance(self.rule, SteadyRule) else STANDARD_WINDOWS
        measurement = Measurement(
            time=time,
            point=self.point,
            flux=result if self.lead == "flux" else None,
            surface=result if self.lead == "surface" else self.mean_of("surface", time),
            ambient=self.mean_of("ambient", time),
            wind=self.mean_of("wind", time),
            wind_direction=self._direction(time),
            load=self.mean_of("load", time),
            change=self.rule.change,
            forecast=forecast.final if forecast else None,
            flags=tuple(self.flags(time, result if self.lead == "flux" else None)),
            rule=self.rule.name,
            duration=round(time - self.rule.started, 3),
            basis=Basis(
                medium=self.mean_of("medium", time),
                window=self.rule.window,
                tolerance=self.rule.tolerance if isinstance(self.rule, SteadyRule) else None,
                windows=None if windows == STANDARD_WINDOWS else windows,
                pad_emissivity=self.known.pad_emissivity if self.known else None,
                pad_resistance=self.known.pad_resistance if self.known else None,
            ),
        )
        if self.lead != "flux" or self.known is None:
            return measurement
        scatter, drift = self._scatter_and_drift(time, result)
        return with_uncertainty(replace(measurement, scatter=scatter, drift=drift), self._accuracy)

    def _scatter_and_drift(self, now: float, flux: float) -> tuple[float | None, float | None]:
        """Drift is an error that is not corrected, so all of it is a standard uncertainty."""
        rule, forecast = self.rule, self.forecast()
        if isinstance(rule, TimedRule):
            return rule.standard_error, 0.0  # a held null has no lag to wait out
        assert self.forecaster is not None and rule.previous is not None
        bins = [each for each in self.forecaster.bins if each[0] > now - 2 * rule.window]
        drift = abs(flux - (forecast.final if forecast else rule.previous))
        return scatter_of_mean(bins, rule.window), drift


def _averaged(role: str, values: Sequence[float]) -> list[tuple[str, Sequence[float]]]:
    """What is kept of a role, by name. A direction is averaged as a vector."""
    if role != "wind_direction":
        return [(role, values)]
    angles = list(map(math.radians, values))
    return [("east", list(map(math.sin, angles))), ("north", list(map(math.cos, angles)))]


def with_uncertainty(measurement: Measurement, accuracy: MeterAccuracy) -> Measurement:
    if measurement.flux is None:
        return measurement
    budget = meter_budget(measurement.flux, accuracy, measurement.scatter, measurement.drift)
    basis = replace(
        measurement.basis or Basis(),
        flux_accuracy=accuracy.flux,
        indicator_accuracy=accuracy.indicator,
    )
    return replace(measurement, uncertainty=budget.expanded, unstated=budget.unstated, basis=basis)
