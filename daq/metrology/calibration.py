"""Fit a surface probe's correction against a bonded thermocouple (DL/T 934 §6.1.2.3)."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from statistics import fmean

import numpy as np

_FEWEST_ROWS = 10
_NARROWEST_SPAN = 10.0  # °C of indicated minus air
_FEWEST_LEVELS = 3
_WORST_RMS = 0.5  # °C; what the T-4's manual allows its own correction


@dataclass(frozen=True)
class Comparison:
    indicated: float
    reference: float
    air: float


@dataclass(frozen=True)
class FittedCorrection:
    pairs: list[tuple[float, float]]
    rows: int
    rms: float
    worst: float
    residuals: list[tuple[float, int, float]]  # by band: its mean rise, rows, mean residual


def fit_correction(comparisons: Iterable[Comparison]) -> FittedCorrection:
    """A parabola at most: the loss through the probe is smooth, and more would fit the noise."""
    data = np.array([(c.indicated - c.air, c.reference - c.indicated) for c in comparisons])
    if len(data) < _FEWEST_ROWS:
        raise ValueError(f"only {len(data)} usable rows; record at least {_FEWEST_ROWS}")
    rises, corrections = data.T
    low, high = float(rises.min()), float(rises.max())
    if high - low < _NARROWEST_SPAN:
        raise ValueError(
            f"indicated minus air spans only {low:.1f} to {high:.1f} °C; measure on surfaces "
            f"that differ by at least {_NARROWEST_SPAN:g} °C"
        )
    bands = np.minimum(((rises - low) / (high - low) * 8).astype(int), 7)
    levels = len(set(bands))
    if levels < _FEWEST_LEVELS or not np.any((bands >= 1) & (bands <= 6)):
        raise ValueError("the rows lie at only two temperatures; add one between them")
    curve = np.polynomial.Polynomial.fit(rises, corrections, 2)
    residuals = corrections - curve(rises)
    rms = float(np.sqrt((residuals**2).mean()))
    if rms > _WORST_RMS:
        raise ValueError(
            f"the rows scatter by {rms:.2f} °C about the curve, more than {_WORST_RMS} °C; check "
            "the bond of the reference, and leave out rows where the probe was still warming"
        )
    knots = _knots(low, high)
    return FittedCorrection(
        pairs=[(knot, round(float(curve(knot)), 3)) for knot in knots],
        rows=len(data),
        rms=rms,
        worst=float(np.abs(residuals).max()),
        residuals=[
            (fmean(rises[bands == b]), int((bands == b).sum()), fmean(residuals[bands == b]))
            for b in sorted(set(bands))
        ],
    )


def _knots(low: float, high: float) -> Iterator[float]:
    """Every 5 °C, with the ends rounded inwards so that the table claims no more than the data."""
    first, last = math.ceil(round(low * 100, 6)) / 100, math.floor(round(high * 100, 6)) / 100
    yield first
    yield from (float(k) for k in range(math.floor(first / 5) * 5 + 5, math.ceil(last), 5))
    yield last
