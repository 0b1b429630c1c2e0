"""When the steady rule will pass in moving air, where that is a matter of chance.

A sensor lags behind a level, and the air pushes it about. The readings so far say how long the lag
is, and how hard and how long the air pushes. Futures are drawn from that, and each is held to the
rule. The answer is the time by which half of them have passed.
"""

import math
import random
from functools import cache

import numpy as np

from daq.metrology.forecast import Array
from daq.metrology.steady import SteadyRule

_FEWEST_BINS = 5
_SHORTEST_RECORD = 0.35  # windows
_FITTED_BINS = 120  # the newest, so that a knock is forgotten
_LAGS_IN_WINDOWS = np.geomspace(0.03, 10, 48)
_PUSHES_KEPT = np.linspace(0, 0.9, 7)  # the share of a push that is still there a bin later
_FUTURES = 63
_BINS_A_STAGE, _STAGES = 40, 12  # no more stages are drawn once half have passed
_LEAST_SQUARES = 1e-24  # keeps a logarithm finite for a signal without any noise


def likely_pass(times: Array, fluxes: Array, rule: SteadyRule) -> float | None:
    """From short means at those times. None if it is too early to tell, or too far off."""
    if len(times) < _FEWEST_BINS or rule.latest - rule.started < _SHORTEST_RECORD * rule.window:
        return None
    if not (scale := float(np.abs(fluxes).max())):
        return None
    step = float(times[-1] - times[0]) / (len(times) - 1)
    if step <= 0:
        return None
    fluxes, half_window = fluxes / scale, rule.window / 2 / step
    futures = _Futures(fluxes[-_FITTED_BINS:], step / rule.window)
    bins = np.repeat(fluxes[:, None], _FUTURES, axis=1)
    has_passed = np.zeros(_FUTURES, bool)
    for stage in range(_STAGES):
        judged = math.ceil(2 * rule.windows * half_window)
        bins = np.vstack([bins[-judged:], futures.go_on(stage)])
        ends = times[-1] + step * (stage * _BINS_A_STAGE + np.arange(_BINS_A_STAGE) + 1.5)
        if ends[-1] < rule.due:
            continue
        passes = _agree(bins, half_window, rule) & (ends >= rule.due)[:, None]
        by_then = np.logical_or.accumulate(passes) | has_passed
        if (most := 2 * by_then.sum(axis=1) > _FUTURES).any():
            end = float(ends[most.argmax()])
            return rule.due if end - step < rule.due and rule.due > rule.latest else end
        has_passed = by_then[-1]
    return None


def _agree(bins: Array, half_window: float, rule: SteadyRule) -> Array:
    """The rule's verdict at the end of each bin of the newest stage, for each future."""
    sums = np.vstack([np.zeros(_FUTURES), bins.cumsum(axis=0)])
    ends = len(sums) - _BINS_A_STAGE + np.arange(_BINS_A_STAGE)
    edges = np.maximum(ends - half_window * np.arange(2 * rule.windows + 1)[:, None], 0)
    whole = np.minimum(edges.astype(int), len(bins) - 1)
    at_edges = sums[whole] + (edges - whole)[..., None] * bins[whole]
    totals = at_edges[:-2] - at_edges[2:]
    low, high = totals.min(axis=0), totals.max(axis=0)
    verdicts: Array = high - low < rule.tolerance * np.minimum(abs(low), abs(high))
    return verdicts


class _Futures:
    """flux = kept·(the flux before) + pull + push, and push = lasting·(the push before) + chance.

    Each future has its own lag, level and air, drawn by how well they explain the readings.
    """

    def __init__(self, fluxes: Array, step_in_windows: float) -> None:
        kept, lasting = (
            grid.ravel()
            for grid in np.meshgrid(np.exp(-step_in_windows / _LAGS_IN_WINDOWS), _PUSHES_KEPT)
        )
        moves = fluxes[1:] - kept[:, None] * fluxes[:-1]
        fresh = moves[:, 1:] - lasting[:, None] * moves[:, :-1]
        # Least squares for the pull. The first move has none before it, and weighs less.
        first, rest = 1 - lasting**2, 1 - lasting
        weight = first + fresh.shape[1] * rest**2
        pull = (first * moves[:, 0] + rest * fresh.sum(axis=1)) / weight
        squares = first * (moves[:, 0] - pull) ** 2 + _LEAST_SQUARES
        squares += ((fresh - (rest * pull)[:, None]) ** 2).sum(axis=1)
        freedom = fresh.shape[1]
        evidence = (np.log(first / weight) - freedom * np.log(squares)) / 2
        shares = np.exp(evidence - evidence.max()).cumsum()
        drawn = shares.searchsorted(shares[-1] * (np.arange(_FUTURES) + 0.5) / _FUTURES)

        self._kept, self._lasting = kept[drawn], lasting[drawn]
        self._size = np.sqrt(squares[drawn] / freedom)
        self._pull = pull[drawn] + self._size / np.sqrt(weight[drawn]) * _chances()[-1, 0]
        self._flux, self._push = np.full(_FUTURES, fluxes[-1]), moves[drawn, -1] - self._pull

    def go_on(self, stage: int) -> Array:
        """A row for each bin, and a column for each future."""
        rows: Array = self._size * _chances()[stage]
        for row in rows:
            self._push = self._lasting * self._push + row
            row[:] = self._flux = self._kept * self._flux + self._pull + self._push
        return rows


@cache
def _chances() -> Array:
    """Always the same, so that the answer moves only with the readings. The last is for levels."""
    chance, shape = random.Random(0), (_STAGES + 1, _BINS_A_STAGE, _FUTURES)
    return np.fromiter(iter(chance.gauss, None), float, math.prod(shape)).reshape(shape)
