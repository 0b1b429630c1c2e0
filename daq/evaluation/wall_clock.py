"""What a store shows of the station's clock: its steps within a run, and its jumps between runs.

A step is measured against a clock that never steps, so earlier times can be put right exactly.
Nothing measures the time between two runs, so there a wrong time can only be bounded.
"""

import math
import re
import sqlite3
from bisect import bisect_right
from dataclasses import dataclass, field
from itertools import pairwise

from daq.judgement.dating import FIRST_CREDIBLE, Dating, dating_by_itself, is_credible
from daq.survey.days import ClockSetting

_LARGE = 300.0  # seconds; a smaller error is the ordinary drift of a clock
_RELOAD = 2.0  # seconds between two runs, within which the computer cannot have been restarted
_SOON_AFTER = 3600.0
_STEP_SIZE = re.compile(r"stepped by ([+-]\d+) s")  # as every release words it
_REPLAY = "# A replay of "


@dataclass(frozen=True)
class _Step:
    seq: int
    time: float  # just after it
    seconds: int


@dataclass
class _Stretch:
    """From a start of the station to its stop, with any reloads."""

    first_seq: int
    started: float
    ended: float
    is_simulated: bool
    is_replay: bool
    steps: list[_Step] = field(default_factory=list)
    other_shift: float = 0.0  # to the clock of a neighbouring run that contradicts this one

    def shift_at(self, seq: float) -> float:
        """From the clock at that entry to the last credible setting of the clock."""
        trusted = max((step.seq for step in self.steps if is_credible(step.time)), default=0)
        if not (trusted or is_credible(self.started)):
            return 0.0
        return self._stepped_by(trusted) - self._stepped_by(seq)

    @property
    def true_start(self) -> float:
        return self.started + self.shift_at(0)

    @property
    def true_end(self) -> float:
        """A simulated clock runs ahead of the real one, so its end proves nothing."""
        return self.true_start if self.is_simulated else self.ended + self.shift_at(math.inf)

    @property
    def was_set(self) -> bool:
        return abs(self.shift_at(0)) >= _LARGE

    def _stepped_by(self, seq: float) -> float:
        return sum(step.seconds for step in self.steps if step.seq <= seq)


class WallClock:
    def __init__(self, store: sqlite3.Connection) -> None:
        self._stretches = _stretches(store)
        self._first_seqs = [each.first_seq for each in self._stretches]
        query = "SELECT seq, time, message FROM event_log WHERE kind = 'clock-step' ORDER BY seq"
        for seq, time, message in store.execute(query):
            if (size := _STEP_SIZE.search(message)) and (stretch := self._stretch_of(seq)):
                stretch.steps.append(_Step(seq, time, int(size[1])))
        self._credible = [each for each in self._stretches if is_credible(each.true_start)]
        for before, after in reversed(list(pairwise(self._credible))):
            _note_contradiction(before, after)

    def dating(self, seq: int, time: float) -> Dating | None:
        """Of an entry. None where nothing speaks against its time."""
        stretch = self._stretch_of(seq)
        if stretch is None or stretch.is_replay:
            return dating_by_itself(time)
        shift = stretch.shift_at(seq)
        best = time + shift if abs(shift) >= _LARGE else time
        if not is_credible(best):
            return Dating("unknown", time, *self._bounds(stretch))
        if stretch.other_shift:
            other = best + stretch.other_shift
            return Dating("doubtful", time, min(best, other), max(best, other))
        return None if best == time else Dating("corrected", time, best, best)

    def settings(self) -> list[ClockSetting]:
        """Each from a start or a step on, as `dating` corrects its times."""
        found = []
        for stretch in self._stretches:
            begun = (stretch.first_seq, stretch.started)
            for seq, time in (begun, *((step.seq, step.time) for step in stretch.steps)):
                dating = self.dating(seq, time)
                shift = dating.latest - time if dating and dating.fault == "corrected" else 0.0
                found.append(ClockSetting(seq, shift))
        return found

    def _stretch_of(self, seq: int) -> _Stretch | None:
        place = bisect_right(self._first_seqs, seq)
        return self._stretches[place - 1] if place else None

    def _bounds(self, stretch: _Stretch) -> tuple[float, float]:
        """It lies between the nearest runs whose clocks are not in doubt."""
        sound = [each for each in self._credible if not each.other_shift]
        ends = [each.true_end for each in sound if each.first_seq < stretch.first_seq]
        starts = (each.true_start for each in sound if each.first_seq > stretch.first_seq)
        return ends[-1] if ends else FIRST_CREDIBLE, next(starts, math.inf)


def _note_contradiction(before: _Stretch, after: _Stretch) -> None:
    """A clock that was set during its run is believed rather than one that was not."""
    if (overlap := before.true_end - after.true_start) >= _LARGE:
        if not after.was_set:
            after.other_shift = after.other_shift or overlap
        if after.was_set or not before.was_set:
            before.other_shift = -overlap
    elif not before.was_set and -_LARGE < after.started - before.true_end < _SOON_AFTER:
        # The later run began with this run's clock. Either that clock was already wrong, or
        # the computer was off in between and went on from the time that it had saved.
        before.other_shift = after.shift_at(0) if after.was_set else after.other_shift


def _stretches(store: sqlite3.Connection) -> list[_Stretch]:
    query = "SELECT first_seq, started, stopped, simulated, station_file FROM run_log ORDER BY id"
    runs, found = store.execute(query).fetchall(), list[_Stretch]()
    ends = [*(run[0] for run in runs[1:]), math.inf]
    last_stop = math.inf
    for (first_seq, started, stopped, simulated, text), end in zip(runs, ends, strict=False):
        ended = _last_time(store, first_seq, end, started) if stopped is None else stopped
        if 0 <= started - last_stop <= _RELOAD:
            found[-1].ended = ended
        else:
            is_replay = text.startswith(_REPLAY)
            found.append(_Stretch(first_seq, started, ended, bool(simulated), is_replay))
        last_stop = math.inf if stopped is None else stopped
    return found


def _last_time(store: sqlite3.Connection, first_seq: int, end: float, started: float) -> float:
    """Of a run that was killed, or that still goes on."""
    newest = "SELECT seq, time FROM {} WHERE seq >= ? AND seq < ? ORDER BY seq DESC LIMIT 1"
    tables = ("scans", "measurement_log", "event_log")
    rows = [row for name in tables for row in store.execute(newest.format(name), (first_seq, end))]
    return float(max(rows)[1]) if rows else started
