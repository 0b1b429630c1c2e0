"""Which columns of a logger's file serve a visit."""

from collections import Counter
from dataclasses import dataclass, field, replace
from pathlib import Path

from daq import units
from daq.errors import BadInput, suggest
from daq.files.columns import Column, shortest_name, simplified
from daq.files.series import ReadOptions, Series
from daq.replay.sources import ConvertedColumn, companion_source, flux_source
from daq.settings.survey import ROLES, PointSettings
from daq.station.station import Station
from daq.survey.probes import with_probe

_MOST_LISTED = 30  # columns in a message


@dataclass(frozen=True)
class LogOptions:
    fluxes: list[str] = field(default_factory=list)
    sensitivities: list[float] = field(default_factory=list)
    unit: str | None = None
    companions: dict[str, str] = field(default_factory=dict)  # role: column
    probe: str | None = None
    clock_offset: float = 0.0  # seconds that the logger's clock is ahead of the tester's watch
    read: ReadOptions = field(default_factory=ReadOptions)


@dataclass(frozen=True)
class Wiring:
    probe: str | None
    sources: dict[str, ConvertedColumn]  # by role, in the order that a live station judges them
    is_nulling: bool = False  # whether the `orgres` rule applies

    @property
    def lead(self) -> ConvertedColumn:
        return self.sources.get("flux") or self.sources["surface"]


class LogColumns:
    def __init__(self, path: Path, station: Station, options: LogOptions) -> None:
        self.series = Series(path, options.read)
        self._path, self._station, self._options = path, station, options
        self._sources: dict[tuple[int, str], ConvertedColumn] = {}
        if len(options.sensitivities) not in (0, 1, len(options.fluxes)):
            raise BadInput("Give --sensitivity once, or once for each --flux.")
        if options.probe is not None and options.probe not in station.probes:
            tail = suggest(options.probe, station.probes)
            raise BadInput(f'--probe: no probe is called "{options.probe[:100]}"; {tail}')
        if not self.series.times.is_calendar:
            raise BadInput(
                f"{path}: its times have no date, so its visits cannot be dated. Save the log "
                "with the date and the time of day, or name those two columns with --time."
            )
        self._pads = [self.series.find(name) for name in options.fluxes]
        self._named = {role: self.series.find(name) for role, name in options.companions.items()}

    @property
    def sources(self) -> list[ConvertedColumn]:
        """Those of all the wirings so far."""
        return list(self._sources.values())

    def channel(self, source: ConvertedColumn) -> str:
        return shortest_name(source.column, self.series.columns)

    def remarks(self) -> list[str]:
        named = [*self._pads, *self._named.values()]
        return self._simulation_remark() + [
            f'{each.role.replace("_", " ").capitalize()}: "{each.column.label}", {each.account}'
            + ("." if each.column in named else "; it was chosen by its title.")
            for each in self.sources
        ]

    def _simulation_remark(self) -> list[str]:
        """`daq export` marks such rows."""
        table = self.series.table
        marks = [each.index for each in table.columns if each.name == "simulated"]
        if any(row[index : index + 1] == ["1"] for index in marks for row in table.sample):
            return [f"{self._path} holds simulated readings. Keep them out of a real survey."]
        return []

    def wiring(self, name: str, point: PointSettings, probe: str | None) -> Wiring:
        """`probe` is the word in the sheet of visits: a probe's name, or a pad's column."""
        station, pad = self._station, None
        if probe and probe not in station.probes:
            pad, probe = self._titled(probe), None
            if pad is None:
                raise BadInput("its probe is neither in the station file nor a column of the log.")
        probe = probe or self._options.probe or self._probe_of(point, pad)
        if probe:
            _, point = with_probe(station, name, point, probe)
        return self._wiring(point, probe, pad)

    def _wiring(self, point: PointSettings, probe: str | None, pad: Column | None) -> Wiring:
        pad = pad or self._pad(point)
        sources = {
            role: self._source(column, role)
            for role, column in (self._beside(point) | {"flux": pad}).items()
            if column
        }
        if not sources.keys() & {"flux", "surface"}:
            raise self._unnamed()
        is_own_pad = pad is not None and pad == self._titled(point.flux)
        return Wiring(probe, sources, is_own_pad and point.rule == "orgres")

    def carried(self) -> list[Wiring]:
        """One for each sensor that may have gone from point to point."""
        station = self._station
        if self._options.probe or len(self._pads) == 1:
            probe = station.probes.get(self._options.probe or "")
            point = PointSettings(flux=probe.flux, surface=probe.surface) if probe else None
            return [self._wiring(point or PointSettings(), self._options.probe, None)]
        shared = Counter(point.flux for point in station.points.values())
        names = [each.flux for each in station.probes.values()]
        names += [name for name, count in shared.items() if count > 1]
        pads = self._pads or list(dict.fromkeys(filter(None, map(self._titled, names))))
        if not pads and len(station.probes) == 1:
            return [self.wiring("", PointSettings(), None)]
        return [self._wiring(PointSettings(), None, pad) for pad in pads] or [
            self._wiring(PointSettings(), None, None)
        ]

    def _probe_of(self, point: PointSettings, pad: Column | None) -> str | None:
        probes = self._station.probes
        if point.lead:
            return self._station.probe_with(point.lead)
        if len(probes) == 1:
            return next(iter(probes))
        pads = [pad] if pad else self._pads
        logged = {name: self._titled(each.lead) for name, each in probes.items()}
        fitting = [name for name, lead in logged.items() if lead and (lead in pads or not pads)]
        if probes and len(fitting) != 1:
            raise BadInput(
                f"{self._path}: say which probe it recorded, with --probe or with a column "
                f'"probe" in the sheet of visits; {suggest("", probes)}'
            )
        return next(iter(fitting), None)

    def _pad(self, point: PointSettings) -> Column | None:
        own = self._titled(point.flux)
        if own and (own in self._pads or not self._pads):
            return own
        if len(self._pads) > 1:
            raise BadInput(
                f"{self._path}: several pads are named with --flux. Give the sheet of visits a "
                'column "probe" that holds the title of the pad\'s column.'
            )
        if self._pads or (point.lead and not point.flux):
            return next(iter(self._pads), None)
        columns = (self._titled(each.label) for each in self.series.columns)
        plain = [each for each in columns if each and units.stored_unit(each.unit) == "W/m2"]
        if len(plain) > 1 or (point.flux and not plain and "surface" not in self._named):
            raise self._unnamed()
        return next(iter(plain), None)

    def _beside(self, point: PointSettings) -> dict[str, Column | None]:
        survey, described = self._station.survey, self._station.objects.get(point.object or "")
        channels = {"load": survey.load, "medium": described.medium_channel if described else None}
        channels |= {r: getattr(point, r) or getattr(survey, r, None) for r in ROLES if r != "flux"}
        return {r: self._named.get(r) or self._titled(name) for r, name in channels.items()}

    def _titled(self, name: str | None) -> Column | None:
        """The one column with this title, with or without its unit."""
        columns, wanted = self.series.columns, simplified(name or "")
        found = [c for c in columns if name in (c.label, c.stem)] or [
            c for c in columns if wanted and wanted in (simplified(c.label), simplified(c.stem))
        ]
        return self.series.find(found[0].label) if len(found) == 1 else None

    def _source(self, column: Column, role: str) -> ConvertedColumn:
        if (column.index, role) not in self._sources:
            self._sources[column.index, role] = self._converted(column, role)
        return self._sources[column.index, role]

    def _converted(self, column: Column, role: str) -> ConvertedColumn:
        if role == "load":
            return ConvertedColumn(column, role, column.unit, float, column.unit or "no unit")
        if role == "medium":
            return replace(companion_source(self.series, column, "surface"), role=role)
        if role != "flux":
            return companion_source(self.series, column, role)
        given = self._options.sensitivities
        if len(given) > 1:
            given = [s for pad, s in zip(self._pads, given, strict=True) if pad == column]
        source = flux_source(self.series, column, self._options.unit, next(iter(given), None))
        if source.unit != "W/m2":
            is_volts = source.unit in units.MICROVOLTS
            raise BadInput(
                f'{self._path}: column "{column.label}" is not in W/m2. Give '
                + ("the pad's --sensitivity." if is_volts else "its --unit.")
            )
        return source

    def _unnamed(self) -> BadInput:
        listed = ", ".join(f'"{each.label}"' for each in self.series.columns[:_MOST_LISTED])
        return BadInput(
            f"{self._path}: name the pad's column with --flux, or the thermometer's with "
            f"--surface. The columns are {listed}."
        )
