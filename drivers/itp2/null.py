"""From the power that holds the null to the surface's loss: once the body is warm, they are one."""

import math

import numpy as np

from drivers.itp2.plant import Array, Plant

PERIOD = 12  # seconds, of the heater's rocking; means over whole periods do not see it
LONGEST_MEAN = 12 * PERIOD
REMEMBERED = 1800  # seconds of need that show how rough the air is

_BOX = np.full(PERIOD, 1 / PERIOD)
_TRIANGLE = np.convolve(_BOX, _BOX)
_BEND = np.concatenate(([1], np.zeros(PERIOD - 1), [-2], np.zeros(PERIOD - 1), [1]))
_JUMPS = (np.convolve(_BOX, _BEND), np.convolve(_TRIANGLE, _BEND))  # the quick, and the fine
_JUMP_OVER_PEAK = 4.0
_AFTER_A_JUMP = 150  # seconds in which a new warming can show

HOLD = 96  # seconds; ORGRES asks for a minute, which is too short to show a slow body's warming
_SLOWNESS = 7 ** np.linspace(-0.5, 1, 19)  # of a body, against the usual
_MARGIN = 1.7  # on what is left to warm, so that noise has room in the tolerance too
_CORRELATED = 4.0  # a draught makes means of a period this much less informative than noise
_SIGNIFICANT = 12.0  # squared standard errors

_VOLTMETER_NOISE = 1.2  # µV, a little over what the docs ask for
_SPAN_AT_TOLERANCE = 40.0  # seconds; the lag of such a mean moves five minutes by a third of it


def tolerance(flux: float) -> float:
    return max(1.0, 0.01 * flux)


class Null:
    """Lasts from the moment that the null is first reached on one head."""

    def __init__(self, body_tau: float, patience: float) -> None:
        """`patience` is how long to wait for a warming that the draught may hide."""
        self._body_tau, self._patience = body_tau, patience
        self._changed_at = self._calm_from = 0
        self._is_warm = False

    def seconds_wanted(self, age: int) -> int:
        return min(age, max(REMEMBERED, 0 if self._is_warm else age - self._changed_at))

    def loss(self, age: int, needs: Array, plant: Plant) -> float | None:
        """From the needs up to `age` seconds. None while the body warms or cools."""
        since = needs[max(0, len(needs) - (age - self._changed_at)) :]
        if len(since) < HOLD:
            return None
        allowed = tolerance(float(since[-HOLD:].mean()))
        jumps = [np.convolve(needs[self._calm_from - age :], each, "valid") for each in _JUMPS]
        if any(_stands_out(each, allowed) for each in jumps):
            self._changed_at, self._is_warm = age, False
            self._patience = max(self._patience, age + _AFTER_A_JUMP)
            return None
        span = min(len(since), _span(jumps[1][-REMEMBERED:], allowed, plant))
        weights = np.hanning(span + 2)[1:-1] / np.hanning(span + 2).sum()
        if not self._is_warm and age % (PERIOD // 2) == 0:
            left, was_real = _left_to_warm(since, weights, self._body_tau, age >= self._patience)
            self._is_warm = left < allowed
            if was_real:  # a gust stays in the measure of the air's roughness; a warming does not
                self._calm_from = max(self._changed_at, age - 2 * LONGEST_MEAN)
        return float(weights @ since[-span:]) if self._is_warm else None


def _stands_out(jumps: Array, allowed: float) -> bool:
    """Whether the newest is far beyond all that came before: a head was moved, or the air is."""
    earlier = np.abs(jumps[: -PERIOD - PERIOD // 2])
    least = LONGEST_MEAN if len(earlier) and earlier.max() > allowed else PERIOD
    return len(earlier) >= least and abs(jumps[-1]) > max(allowed, _JUMP_OVER_PEAK * earlier.max())


def _span(jumps: Array, allowed: float, plant: Plant) -> int:
    """Long against the voltmeter's noise, but short in a draught, which readings must follow."""
    of_a_microvolt = np.convolve(_JUMPS[1], [1 + 0.5 / plant.tau, -1 + 0.5 / plant.tau])
    noise = (_VOLTMETER_NOISE / plant.gain) ** 2 * float(of_a_microvolt @ of_a_microvolt)
    draught = math.sqrt(max(float((jumps**2).mean()) - noise, 1e-9))
    return min(LONGEST_MEAN, math.ceil(_SPAN_AT_TOLERANCE * allowed / draught))


def _left_to_warm(
    needs: Array, weights: Array, usual_tau: float, waited: bool
) -> tuple[float, bool]:
    """How far a mean with these weights may be from the final need, and whether a warming shows.

    Fits final + step·exp(-t/τ). It is the worst that the data allow, until we have `waited`; from
    then on it is what the plainest curve that fits says: none, the usual body's, or the best.
    """
    means = np.convolve(needs, _TRIANGLE, "valid")[::-PERIOD][::-1]
    ages = len(needs) - PERIOD * np.arange(len(means), 0, -1)
    taus = usual_tau * _SLOWNESS[:, None]
    decays = np.exp(-ages / taus)
    decays -= decays.mean(axis=1, keepdims=True)
    means, spreads = means - means.mean(), (decays**2).sum(axis=1)
    steps = decays @ means / spreads
    misfits = float(means @ means) - steps**2 * spreads
    variance = max(float(misfits.min()), 1e-9) / (len(means) - 3)
    shares = np.exp(-np.arange(len(needs) - len(weights), len(needs)) / taus) @ weights
    as_good = misfits.min() + _SIGNIFICANT * _CORRELATED * variance
    fits, shows = misfits <= as_good, bool(means @ means > as_good)
    left = _MARGIN * abs(steps) * shares
    if not waited:
        return float((left + 2 * np.sqrt(variance / spreads) * shares)[fits].max()), shows
    usual = int(np.abs(_SLOWNESS - 1).argmin())
    chosen = usual if fits[usual] else int(misfits.argmin())
    return float(left[chosen]) if shows else 0.0, shows
