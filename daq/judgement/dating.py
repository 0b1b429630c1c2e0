"""When a measurement was really made, where the station's clock was wrong."""

import math
from dataclasses import dataclass
from datetime import UTC, date, datetime
from typing import Literal

from daq.clock import local_time

# A computer without a clock battery starts in 1970, in 2000, or on the day its firmware was built.
FIRST_CREDIBLE = datetime(2020, 1, 1, tzinfo=UTC).timestamp()
_LAST_CREDIBLE = datetime(2080, 1, 1, tzinfo=UTC).timestamp()
_FIRST_LOGGED = datetime(1980, 1, 1, tzinfo=UTC).timestamp()  # a logger's file may be old

ClockFault = Literal["corrected", "doubtful", "unknown"]


@dataclass(frozen=True)
class Dating:
    fault: ClockFault
    recorded: float  # what the clock showed
    earliest: float  # this and `latest` bound the true time
    latest: float

    def is_past(self, due: date) -> bool | None:
        """Whether the measurement was made after that day. None where that is not known."""
        if due < local_time(self.earliest).date():
            return True
        return False if self.latest < math.inf and local_time(self.latest).date() <= due else None


def is_credible(time: float) -> bool:
    """As the time of a running station."""
    return FIRST_CREDIBLE <= time < _LAST_CREDIBLE


def dating_by_itself(time: float) -> Dating | None:
    """What the time alone shows, without the store's record of the clock."""
    return Dating("unknown", time, _FIRST_LOGGED, math.inf) if time < _FIRST_LOGGED else None
