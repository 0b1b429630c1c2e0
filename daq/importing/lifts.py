"""Where a pad stayed on a surface, told from the lifts in its readings."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from daq.importing.log_columns import Wiring
from daq.importing.log_rows import LogRows

Array = NDArray[np.float64]

IDLE_FLUX, IDLE_KELVIN = 10.0, 2.0  # under these a sensor is taken to be on no warm surface
SHORTEST_STAY = 180.0  # seconds

_STEP, _CALM_FOR, _LOOK_BACK = 5.0, 120.0, 60.0  # seconds
_FEWEST_STEPS = 3  # of a calm
_DENSE = 10.0  # seconds between rows, up to which one odd row is a glitch and no lift
# Shares of the level. The first two widen with the draught, between these bounds.
_CALM, _CALM_SCATTERS = (0.25, 0.6), 4.0
_FALL, _FALL_SCATTERS = (0.3, 0.75), 6.0
_RISE = 2.0  # times the fall, since a pad that still warms rises too
_NEAR = 0.1
_NO_DIP = 0.75
_MEDIAN_STEP = 0.954  # standard deviations, between two independent normal values

_SAME_MOVE = 60.0  # seconds between a noted start and the log's
_MOST_STARTS, _FEWEST_STARTS = 0.7, 3  # that must agree on a shift


@dataclass(frozen=True)
class Signal:
    """A flux, or a surface's rise above the air."""

    times: Sequence[float]
    values: Sequence[float]
    idle: float
    unit: str


@dataclass(frozen=True)
class Stay:
    began: float
    ended: float
    level: float  # the mean of its last third
    was_placed: bool  # False if the log begins with the sensor in place


def lead_signal(wiring: Wiring, rows: LogRows) -> Signal | None:
    """None for a surface thermometer without the air's, since its lifts cannot be told."""
    times, values = rows.tracks[wiring.lead].usable()
    if "flux" in wiring.sources:
        return Signal(times, values, IDLE_FLUX, "W/m²")
    air = wiring.sources.get("ambient")
    if air is None or not (around := rows.tracks[air].usable())[0]:
        return None
    return Signal(times, (np.array(values) - np.interp(times, *around)).tolist(), IDLE_KELVIN, "K")


def find_stays(signal: Signal) -> list[Stay]:
    times, values, idle = signal.times, signal.values, signal.idle
    if len(times) <= _FEWEST_STEPS:
        return []
    at, levels, step = _smoothed(np.array(times), np.array(values))
    width = max(_FEWEST_STEPS, round(_CALM_FOR / step))
    if len(levels) <= width:
        return []
    stays, since = [], 0
    for calm, end in _calms(levels, width, idle):
        level = float(levels[end - (end - calm) // 3 : end + 1].mean())
        if abs(level) >= idle:
            placed = since + _placing(levels[since : calm + 1] / level)
            if at[end] - at[placed] < SHORTEST_STAY:
                continue
            was_placed = bool(calm)
            began = at[placed] if was_placed else times[0]
            ended = times[-1] if end == len(at) - 1 else at[end]
            stays.append(Stay(float(began), float(ended), level, was_placed))
            since = end
        else:
            since = max(calm, end - round(_LOOK_BACK / step))
    return stays


def steady_shift(starts: Sequence[float], stays: Sequence[Stay]) -> float | None:
    """Seconds by which the log's moves come after most of the starts, if they do not fit as is."""
    placed = np.array([stay.began for stay in stays if stay.was_placed])
    if min(len(starts), len(placed)) < _FEWEST_STARTS:
        return None
    gaps = placed - np.array(starts)[:, None]
    if np.mean(np.abs(gaps).min(axis=1) <= _SAME_MOVE) >= 0.5:
        return None
    shifts = np.sort(gaps.ravel())
    ends = np.searchsorted(shifts, shifts + 2 * _SAME_MOVE, "right")
    agreeing = ends - np.arange(len(shifts))
    if agreeing.max() < max(_FEWEST_STARTS, _MOST_STARTS * len(starts)):
        return None
    best = np.flatnonzero(agreeing == agreeing.max())
    shift = min((float(np.median(shifts[i : ends[i]])) for i in best), key=abs)
    return shift if abs(shift) > _SAME_MOVE else None


def _smoothed(times: Array, values: Array) -> tuple[Array, Array, float]:
    """The times and values of steps of some seconds, and their length."""
    steps = np.diff(times)
    period = float(np.median(steps[steps > 0])) if steps.any() else _STEP
    if period <= _DENSE:
        values = np.median(sliding_window_view(np.pad(values, 1, "reflect"), 3), axis=1)
    rows = max(1, round(_STEP / period))
    whole = len(times) // rows * rows
    return times[:whole:rows], values[:whole].reshape(-1, rows).mean(axis=1), rows * period


def _calms(levels: Array, width: int, idle: float) -> Iterator[tuple[int, int]]:
    """The first and last step of each stretch in which nothing but the air moved."""
    windows = sliding_window_view(levels, width)
    middle, scatter = np.median(windows, axis=1), _scatter(levels, width // 2, idle)
    scale = np.maximum(np.abs(middle), idle)
    spread = np.maximum(windows.max(axis=1) - middle, middle - windows.min(axis=1))
    calm = np.flatnonzero(spread <= np.clip(_CALM_SCATTERS * scatter, *_CALM) * scale)
    fall = np.clip(_FALL_SCATTERS * scatter, *_FALL)
    # Of the step after each window, and away from zero.
    change = (levels[width:] - middle[:-1]) / np.copysign(scale, middle)[:-1]
    is_idle = np.abs(middle[:-1]) < idle
    breaks = np.flatnonzero(
        (change > _RISE * fall) | (change < -fall * np.where(is_idle, _RISE, 1))
    )
    start = 0
    while (next_calm := np.searchsorted(calm, start)) < len(calm):
        first = int(calm[next_calm])
        if (next_break := np.searchsorted(breaks, first)) == len(breaks):
            yield first, len(levels) - 1
            return
        window = int(breaks[next_break])
        near = np.flatnonzero(np.abs(windows[window] - middle[window]) <= _NEAR * scale[window])
        yield first, window + (int(near[-1]) if len(near) else 0)
        start = window + width


def _scatter(levels: Array, apart: int, idle: float) -> float:
    """The draught, as a share of the level."""
    before, after = levels[:-apart], levels[apart:]
    warm = np.abs(before) >= idle
    steps = np.abs(after[warm] / before[warm] - 1)
    return float(np.median(steps)) / _MEDIAN_STEP if len(steps) else 0.0


def _placing(shares: Array) -> int:
    """When the sensor came down, from the shares of its new level that led to a calm."""
    lowest = max(float(shares.min()), 0.0)
    if lowest < _NO_DIP:
        return int(np.flatnonzero(shares <= lowest + _NEAR)[-1])
    return int(np.flatnonzero(shares <= lowest + 1 - _NO_DIP)[0])  # it fell straight to its level
