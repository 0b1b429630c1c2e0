"""Balancing the bridge, as a state machine with no I/O.

An unplugged wand also shows zero, so the dial never rests on the null. It swings a little to
either side, and the null is found between two deflections that both had to be there.
"""

from collections import deque
from itertools import accumulate
from operator import sub
from statistics import StatisticsError, fmean, linear_regression

from daq.driver import Fault, Sample, Value

_SPAN = 50.0  # °C of the dial
_SWING = 2.0
_FULL_SCALE = 19.9  # divisions
_FEEBLE = 0.5  # divisions per °C; a good cell gives about 1
_OVERLAP = 0.5  # °C past the end of a range before the other one is chosen
_BLOCK = 20.0  # seconds; three of them show whether the element is still warming
_FASTEST_DRIFT = 0.7  # °C per block
_BEND = 0.06  # °C; the difference between the steps from block to block
_JUMP = 0.2  # °C off the trend
_FLUTTER_SEEN_IN, _MOST_FLUTTER = 180.0, 0.6  # seconds; °C

_UNPLUGGED = Fault("sensor-fault", "the galvanometer does not answer the dial. Plug the wand in.")
_SPENT = Fault("sensor-fault", "the galvanometer answers feebly. Change the bridge's cell.")
_STUCK = Fault("sensor-fault", "the galvanometer does not follow the dial. Check the bridge.")
_BEYOND = Fault("out-of-range", "the probe is outside 0 to 100 °C, or its element is broken.")


class Balance:
    def __init__(self) -> None:
        self.range = 0
        self.dial = _SPAN / 2
        # Each swing is a time, a setting and its divisions.
        self._swings: deque[tuple[float, float, float]] = deque(maxlen=4)
        self._nulls: deque[tuple[float, float]] = deque()
        self._history: deque[tuple[float, float]] = deque()  # of nulls, across jumps
        self._side = 1
        self._doubts = 0
        self._settled = False
        self.proven = False  # whether the last sample came from a null

    def step(self, now: float, divisions: float) -> Sample:
        """Take the deflection at the present setting, and choose the next setting."""
        setting, swings = self.range + self.dial, self._swings
        self.proven = False
        if swings and now - swings[-1][0] > _BLOCK / 2:
            self._forget()
        if abs(divisions) >= _FULL_SCALE:
            self._forget()
            if (setting <= 0 and divisions < 0) or (setting >= 2 * _SPAN and divisions > 0):
                return _BEYOND
            self._aim(setting + (18 if divisions > 0 else -18), swing=0)
            return Value(setting, settling=True)
        swings.append((now, setting, divisions))
        answer = self._sensitivity()
        if answer is None or not _FEEBLE <= answer < 10:
            return self._doubt(setting, divisions, answer)
        self._doubts = 0
        # Successive swings lie on opposite sides, so an error of sensitivity cancels.
        null = fmean(at + deflection / answer for _, at, deflection in list(swings)[-2:])
        self._aim(setting + divisions / answer)
        if not -0.2 <= null <= 2 * _SPAN + 0.2:
            self._nulls.clear()
            return _BEYOND
        self.proven = True
        return self._judge((now + swings[-2][0]) / 2, now, null)

    def _forget(self) -> None:
        self._swings.clear()
        self._history.clear()
        self._nulls.clear()

    def _aim(self, null: float, swing: float = _SWING) -> None:
        if not self.range - _OVERLAP <= null <= self.range + _SPAN + _OVERLAP:
            self.range = 50 if null > _SPAN else 0
        self._side = -self._side
        self.dial = round(min(max(null - self.range, swing), _SPAN - swing) + self._side * swing, 2)

    def _sensitivity(self) -> float | None:
        """Divisions per °C of dial, from second differences, which a steady drift does not move."""
        swings = list(self._swings)
        moves, answers = [], []
        for (t0, s0, d0), (t1, s1, d1), (t2, s2, d2) in zip(
            swings, swings[1:], swings[2:], strict=False
        ):
            share = (t1 - t0) / (t2 - t0) if t2 > t0 else 0.5
            moves.append(s1 - s0 - share * (s2 - s0))
            answers.append(d1 - d0 - share * (d2 - d0))
        spread = sum(move**2 for move in moves)
        return (
            -sum(m * a for m, a in zip(moves, answers, strict=True)) / spread
            if spread > 1
            else None
        )

    def _doubt(self, setting: float, divisions: float, answer: float | None) -> Sample:
        self._nulls.clear()
        self._doubts = 0 if answer is None else self._doubts + 1
        # Swing about the same place until the galvanometer has earned some trust.
        first = len(self._swings) == 1
        self._aim(setting + divisions if first else setting - self._side * _SWING)
        if answer is None or self._doubts < 3:
            return Value(setting + divisions, settling=True)
        if max(abs(deflection) for _, _, deflection in self._swings) < 0.3 and abs(answer) < 0.04:
            return _UNPLUGGED
        return _SPENT if -0.04 < answer < _FEEBLE else _STUCK

    def _judge(self, moment: float, now: float, null: float) -> Value:
        nulls = self._nulls
        expected = self._trend(moment)
        flutter = self._flutter()
        if expected is not None and abs(null - expected) > _JUMP + 2 * flutter:
            nulls.clear()  # the probe was moved, or is warming fast
        self._history.append((moment, null))
        while self._history[0][0] < moment - _FLUTTER_SEEN_IN:
            self._history.popleft()
        nulls.append((moment, null))
        while len(nulls) > 1 and nulls[1][0] <= moment - 3 * _BLOCK:
            nulls.popleft()
        blocks = [[t for at, t in nulls if i <= (moment - at) / _BLOCK < i + 1] for i in range(3)]
        was_settled, self._settled = self._settled, False
        if moment - nulls[0][0] >= 3 * _BLOCK and all(blocks):
            # A warming element slows down; a drifting surface does not.
            newest, middle, oldest = map(fmean, blocks)
            bend = abs(newest - 2 * middle + oldest)
            step = abs(newest - middle)
            is_straight = bend < _BEND * (1 + was_settled) and step < _FASTEST_DRIFT
            is_level = max(step, abs(middle - oldest)) < flutter * (1 + was_settled)
            is_level &= abs(null - newest) < _JUMP + 1.5 * flutter
            self._settled = is_straight or is_level
        trend = self._trend(now)
        return Value(round(null if trend is None else trend, 3), settling=not self._settled)

    def _flutter(self) -> float:
        """How far the null has gone against its own trend, which a warming element never does."""
        nulls = [null for _, null in self._history]
        if not nulls:
            return 0.0
        falls = max(map(sub, accumulate(nulls, max), nulls))
        rises = max(map(sub, nulls, accumulate(nulls, min)))
        return min(falls, rises, _MOST_FLUTTER)

    def _trend(self, moment: float) -> float | None:
        recent = [(at - moment, null) for at, null in self._nulls if at > moment - _BLOCK]
        try:
            return (
                linear_regression(*zip(*recent, strict=True)).intercept if len(recent) > 5 else None
            )
        except StatisticsError:
            return None
