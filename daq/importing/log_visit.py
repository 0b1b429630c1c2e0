"""One visit in a logger's file, judged as the live station would have judged it."""

import math
from dataclasses import dataclass
from itertools import groupby
from operator import itemgetter

from msgspec.structs import replace

from daq.importing.log_columns import LogColumns, Wiring
from daq.importing.log_rows import LogRows
from daq.metrology.observation import Observation
from daq.metrology.steady import FEWEST_READINGS, SteadyRule
from daq.metrology.timed_rules import NULL_HELD, TimedRule, orgres_rule, surface_rule
from daq.records import Measurement, Scan
from daq.replay.sources import ConvertedColumn
from daq.station.station import Station
from daq.station.surfaces import known_surface
from daq.survey.probes import LastPlace


@dataclass(frozen=True)
class Outcome:
    scans: list[Scan]
    measurement: Measurement | None
    nearness: str = ""


class VisitJudge:
    """Give it each pad's visits in order of time."""

    def __init__(self, station: Station, columns: LogColumns, rows: LogRows) -> None:
        self._station, self._columns, self._rows = station, columns, rows
        self._last_places: dict[ConvertedColumn, tuple[float, LastPlace]] = {}

    def judge(
        self, point: str, on_object: str | None, wiring: Wiring, began: float, ended: float
    ) -> Outcome:
        known = known_surface(self._station, on_object, wiring.probe)
        observation = Observation(point, self._rule(wiring), known)
        channels = {role: self._columns.channel(each) for role, each in wiring.sources.items()}
        cells = [
            (time, role, reading)
            for role, source in wiring.sources.items()
            for time, reading in self._rows.tracks[source].between(began, ended)
        ]
        cells.sort(key=itemgetter(0))  # the roles of a row keep their order
        flux_from = began + NULL_HELD * wiring.is_nulling
        scans, found = [], None
        for time, row in groupby(cells, itemgetter(0)):
            scans.append(scan := Scan(time, "file", {}))
            for _, role, reading in row:
                if channels[role] in scan.readings and role == observation.lead:
                    scans.append(scan := Scan(time, "file", {}))  # rows that share a time
                scan.readings[channels[role]] = reading
                uncorrected = reading.quality == "uncorrected"
                if found or reading.value is None:
                    continue
                if role != "flux" or not (uncorrected or time < flux_from):
                    found = observation.add(
                        role, time, reading.value, uncorrected=uncorrected, raw=reading.raw
                    )
            if found:
                flags = (*found.flags, *self._unmoved_flag(found, wiring, began))
                channel = channels[observation.lead]
                return Outcome(
                    scans, replace(found, flags=flags, channel=channel, probe=wiring.probe)
                )
        return Outcome(scans, None, self._nearness(observation.rule, wiring, began, ended))

    def _period(self, wiring: Wiring) -> float:
        return self._rows.tracks[wiring.lead].period or self._station.steady.window

    def _rule(self, wiring: Wiring) -> SteadyRule | TimedRule:
        steady, period = self._station.steady, self._period(wiring)
        if "flux" not in wiring.sources:
            return surface_rule(steady.surface_wait, period)
        if wiring.is_nulling:
            return orgres_rule(2 * steady.window, period, steady.tolerance)
        return SteadyRule(steady.window, steady.tolerance, period, steady.windows)

    def _unmoved_flag(self, found: Measurement, wiring: Wiring, began: float) -> list[str]:
        lead, is_flux = wiring.lead, "flux" in wiring.sources
        level = found.flux if is_flux else found.surface
        before = self._last_places.get(lead)
        # A live station watches only its probes.
        is_watched = wiring.probe or self._columns.channel(lead) not in self._station.owners
        if is_watched and level is not None:
            self._last_places[lead] = found.time, LastPlace(found.point, level, is_flux)
        if before is None:
            return []
        since, place = before
        for _, reading in self._rows.tracks[lead].between(
            math.nextafter(since, math.inf), found.time
        ):
            place.watch(reading)
            if place.was_disturbed:
                break
        return ["unmoved"] * place.is_unmoved(found.point, level, found.time - began)

    def _nearness(
        self, rule: SteadyRule | TimedRule, wiring: Wiring, began: float, ended: float
    ) -> str:
        needed, period = f"{rule.wait / 60:.3g} min", self._period(wiring)
        if isinstance(rule, SteadyRule):
            change, time = rule.nearest
            if math.isfinite(change):
                return (
                    f"nearest was a change of {change:.2%} against {rule.tolerance * 100:g}%, "
                    f"{(time - began) / 60:.0f} min into the visit"
                )
            if period * FEWEST_READINGS > rule.window:
                return f"its rows are {period:g} s apart, too far for a window of {rule.window:g} s"
        if ended - began < rule.wait + FEWEST_READINGS * period:
            return (
                f"it lasted {(ended - began) / 60:.3g} min, and the rule needs more than {needed}"
            )
        return f"it never has {needed} of unbroken readings other than zero"
