"""What an import has read from its files, before it is held against the store."""

from dataclasses import dataclass, field

from daq.records import Measurement, Scan


@dataclass(frozen=True)
class Row:
    """One result of a sheet."""

    place: str  # for messages: the file and the row
    point: str  # today's name
    values: dict[str, str | float | None]  # for each detail that has a column; None if it is empty
    time: float | None = None  # Unix seconds
    # What tells it from the point's other rows. A time without a date is the same on any day.
    time_key: str | None = None
    time_step: float = 1.0  # seconds; 60 for a time without seconds
    steps: dict[str, float] = field(default_factory=dict)  # the last printed digit of each number
    seq: int | None = None  # where the sheet names the store's own entry, as our C.1 does
    handhelds: tuple[str, ...] = ()


@dataclass(frozen=True)
class LoggedVisit:
    place: str
    point: str
    began: float  # Unix seconds, by the tester's watch
    ended: float
    channels: dict[str, str]  # by role
    scans: list[Scan]  # up to its measurement, or all of them
    measurement: Measurement | None  # as the rule gives it, without what the station file adds
    nearness: str = ""  # how near it came, if it never settled
    details: dict[str, str | float] = field(default_factory=dict)  # from the sheet of visits
    probe: str | None = None
    handhelds: tuple[str, ...] = ()


@dataclass(frozen=True)
class Found:
    rows: list[Row] = field(default_factory=list)
    visits: list[LoggedVisit] = field(default_factory=list)
    mistakes: list[str] = field(default_factory=list)  # each with its place and its cure
    remarks: list[str] = field(default_factory=list)  # what was assumed or left out
