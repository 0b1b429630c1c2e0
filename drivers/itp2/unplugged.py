"""Waiting, with the heater off, for the next head to show on the voltmeter."""

from collections import deque

OPEN = 1e6  # µV; no thermopile gives a volt

_SOONEST_TRY, _LATEST_TRY = 5.0, 120.0  # seconds
_CHANGE = 8.0  # µV
_CALM, _CALM_SHARE = 10.0, 0.03  # µV, and of the signal: how far a head's curve bends in a poll
_LIKE_A_HEAD = (20.0, 50_000.0)  # µV


class Unplugged:
    def __init__(self, now: float, signal: float) -> None:
        self._idle = self._at_last_try = signal  # what the empty socket reads
        self._tried_at = now
        self._signals = deque([signal], maxlen=4)

    def is_worth_a_try(self, now: float, signal: float) -> bool:
        self._signals.append(signal)
        waited = now - self._tried_at
        has_changed = self._is_calm() and abs(signal - self._at_last_try) > _CHANGE
        return abs(signal) < OPEN and waited > (_SOONEST_TRY if has_changed else _LATEST_TRY)

    def tried_in_vain(self, now: float, signal: float) -> None:
        self._tried_at, self._at_last_try = now, signal

    def shows_a_head(self) -> bool:
        """A warm thermopile, which the empty socket did not read. Then it is the heater."""
        signal, (least, most) = self._signals[-1], _LIKE_A_HEAD
        return self._is_calm() and least < signal < most and abs(signal - self._idle) > least

    def _is_calm(self) -> bool:
        signals = list(self._signals)
        bends = [a - 2 * b + c for a, b, c in zip(signals, signals[1:], signals[2:], strict=False)]
        return len(bends) > 1 and max(map(abs, bends)) < _CALM + _CALM_SHARE * abs(signals[-1])
