"""Read each instrument once, and store nothing."""

import asyncio
from collections.abc import Mapping
from dataclasses import dataclass, field

from daq.acquisition.conversion import Converter
from daq.acquisition.session import Session
from daq.clock import Clock
from daq.driver import Fault, NoReply, PollFailed, Sample
from daq.links.link import LinkPool
from daq.ports import Port
from daq.records import Reading
from daq.station.station import Instrument, Station


@dataclass
class Finding:
    instrument: Instrument
    failure: PollFailed | None = None
    samples: Mapping[str, Sample] = field(default_factory=dict)
    readings: dict[str, Reading] = field(default_factory=dict)
    reasons: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    @property
    def silent(self) -> bool:
        return isinstance(self.failure, NoReply)

    @property
    def problem(self) -> str:
        """Why the instrument gave nothing, with the cure. Empty if it answered."""
        settings = self.instrument.settings
        is_scannable = settings.driver in ("modbus", "dcon") and self.silent
        hint = f" Or try: daq scan {settings.port}" if is_scannable else ""
        return f"{self.failure}{hint}" if self.failure else ""

    @property
    def failed(self) -> bool:
        """One open sensor of several is the sensor's failure, not the instrument's."""
        qualities = {reading.quality for reading in self.readings.values()}
        return bool(qualities & {"no-reply", "bad-reply"}) or qualities == {"sensor-fault"}


async def check_instruments(
    station: Station, stand_ins: Mapping[str, Port] | None = None
) -> list[Finding]:
    pool, clock = LinkPool(stand_ins), Clock()
    findings = await asyncio.gather(
        *(_read(each, pool, clock) for each in station.instruments.values())
    )
    known: dict[str, Reading] = {}
    for _ in findings:  # a cold junction may be on another instrument, and need one itself
        before = dict(known)
        for finding in findings:
            converter = Converter(finding.instrument)
            finding.readings, faults = converter.convert(finding.samples, known.get, {})
            finding.reasons = {name: fault.reason for name, fault in faults.items()}
            known |= finding.readings
        if known == before:
            break
    return findings


async def _read(instrument: Instrument, pool: LinkPool, clock: Clock) -> Finding:
    finding = Finding(instrument)
    session = Session(instrument, pool, clock, lambda _, message: finding.notes.append(message))
    try:
        finding.samples = await session.check()
    except PollFailed as error:
        finding.failure = error
        finding.samples = dict.fromkeys(instrument.channels, Fault(error.quality, str(error)))
    finally:
        await session.close()
    finding.notes += session.driver.explain()
    return finding
