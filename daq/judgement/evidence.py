"""What a survey has on each point. It is all that the judgement takes, beside the station."""

from dataclasses import dataclass
from datetime import date

from daq.clock import local_time
from daq.judgement.dating import Dating, dating_by_itself
from daq.judgement.notes import Note
from daq.records import Measurement, Placing, SurfaceMap
from daq.station.sensors import Sensor


@dataclass(frozen=True)
class Repeat:
    """One measurement of a point, as amended and with today's constants."""

    seq: int
    measurement: Measurement
    measured_on: str | None  # the object that it had before any move
    is_accepted: bool = False
    remarks: tuple[Note, ...] = ()
    sensors: tuple[Sensor, ...] = ()
    count: int = 1  # more where a live station has pooled old measurements into their mean
    dating: Dating | None = None  # where the clock was wrong

    def is_past(self, due: date) -> bool | None:
        """Whether it was measured after that day. None where that is not known."""
        time = self.measurement.time
        dating = self.dating or dating_by_itself(time)
        return dating.is_past(due) if dating else due < local_time(time).date()


@dataclass(frozen=True)
class FailedTry:
    """A visit that has given no result, or a fixed sensor that was out of range."""

    seq: int
    outcome: Note


@dataclass(frozen=True)
class PointEvidence:
    name: str  # today's
    object: str | None
    area: float | None
    repeats: tuple[Repeat, ...] = ()  # by seq; none is discarded
    failed_try: FailedTry | None = None
    skipped: str | None = None  # the reason
    is_planned: bool = True  # it is in the station file, or was added on the spot
    is_gone: bool = False  # the station file had it, and no longer has
    former_object: str | None = None  # where it was measured, if it lies on no object today
    across: float | None = None
    up: float | None = None
    clock: float | None = None

    @property
    def bears_on(self) -> str | None:
        """The object for which it is evidence."""
        return self.object or self.former_object


@dataclass(frozen=True)
class ThermalEvidence:
    """One thermogram, placed on its object."""

    picture: int  # its id; a later one covers an earlier one
    placing: Placing
    map: SurfaceMap
