"""A station file, loaded and checked."""

import re
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from pathlib import Path
from typing import Any

from daq.driver import Driver
from daq.metrology.limits import STANDARDS, Standard
from daq.metrology.materials import MATERIALS, Material
from daq.settings.handhelds import HandheldSettings
from daq.settings.instruments import ChannelSettings, InstrumentSettings
from daq.settings.plant import BoilerSettings, ObjectSettings, PriceSettings, TestSettings
from daq.settings.sections import MqttSettings, SteadySettings, StoreSettings, WebSettings
from daq.settings.simulation import SimulatedPlant
from daq.settings.survey import PointSettings, ProbeSettings, SurveySettings


@dataclass(frozen=True)
class Instrument:
    name: str
    driver: type[Driver[Any, Any]]
    settings: InstrumentSettings
    channels: dict[str, ChannelSettings]

    @property
    def label(self) -> str:
        address = getattr(self.settings, "address", None)
        where = self.settings.port + ("" if address is None else f", address {address}")
        return f"{self.name} ({where})"


@dataclass(frozen=True)
class Station:
    name: str
    path: Path
    text: str = field(repr=False)  # without secrets
    instruments: dict[str, Instrument]
    points: dict[str, PointSettings]
    objects: dict[str, ObjectSettings]
    store: StoreSettings
    steady: SteadySettings
    test: TestSettings
    simulate: SimulatedPlant = field(default_factory=SimulatedPlant)
    mqtt: MqttSettings | None = None
    web: WebSettings | None = None
    boiler: BoilerSettings | None = None
    prices: PriceSettings | None = None
    probes: dict[str, ProbeSettings] = field(default_factory=dict)
    survey: SurveySettings = field(default_factory=SurveySettings)
    remarks: tuple[str, ...] = ()  # what was read past, and should be known
    handhelds: dict[str, HandheldSettings] = field(default_factory=dict)
    materials: dict[str, Material] = field(default_factory=MATERIALS.copy)  # with its own
    own_limits: Standard | None = None

    @property
    def standard(self) -> Standard:
        """Whose limits give the verdict."""
        return self.own_limits or STANDARDS[self.test.limits]

    @cached_property
    def renamed(self) -> dict[str, str]:
        """Today's name of each point that had another."""
        return {point.formerly: name for name, point in self.points.items() if point.formerly}

    @cached_property
    def renamed_objects(self) -> dict[str, str]:
        return {each.formerly: name for name, each in self.objects.items() if each.formerly}

    @cached_property
    def owners(self) -> dict[str, Instrument]:
        """Each channel's instrument."""
        return {name: each for each in self.instruments.values() for name in each.channels}

    def channel(self, name: str) -> ChannelSettings:
        return self.owners[name].channels[name]

    def probe_with(self, lead: str | None) -> str | None:
        """The probe that a channel belongs to, unless several share it."""
        found = [name for name, p in self.probes.items() if lead == p.lead]
        return found[0] if len(found) == 1 else None

    def calibration_due(self, channel: str) -> date | None:
        """The sensor's date or its instrument's, whichever comes first."""
        dates = (
            self.channel(channel).calibration_due,
            self.owners[channel].settings.calibration_due,
        )
        return min(filter(None, dates), default=None)

    def recorded_store(self, *, simulate: bool = False) -> Path:
        """The store to read: the simulated one if that is asked for, or is the only one."""
        real, simulated = self.store_path(), self.store_path(simulate=True)
        return simulated if simulate or (simulated.exists() and not real.exists()) else real

    def store_path(self, *, simulate: bool = False) -> Path:
        file_name = re.sub(r'[\\:*?"<>|]', "_", self.name).encode()[:200].decode(errors="ignore")
        path = self.store.path or self.path.parent / f"{file_name}.sqlite"
        return path.with_name(f"{path.stem}.simulated{path.suffix}") if simulate else path
