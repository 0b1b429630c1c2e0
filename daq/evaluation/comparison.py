"""One object against another survey: point by point, at this survey's air temperature."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from statistics import fmean
from typing import Literal

from daq.evaluation.economics import yearly_price_of_a_watt
from daq.judgement import means
from daq.judgement.figures import Missing, attempt, work_out
from daq.judgement.methods import BY_POINTS
from daq.judgement.notes import Note, note
from daq.judgement.objects import ObjectFinding
from daq.judgement.points import PointFinding
from daq.metrology import dlt934
from daq.metrology.plausibility import DULL
from daq.metrology.uncertainty import COVERAGE_FACTOR, of_sampling
from daq.settings.plant import Accuracy
from daq.station.station import Station

Trend = Literal["worse", "better", "unclear"]


@dataclass(frozen=True)
class Change:
    before: float  # at this survey's air
    now: float
    change: float
    uncertainty: float | None
    trend: Trend | None  # None without an uncertainty


@dataclass(frozen=True)
class Against:
    """The first four are the other survey's own."""

    flux: float | None
    surface: float | None
    loss: float | None
    verdict: str | None
    only_now: Sequence[str]
    only_before: Sequence[str]
    points: dict[str, Change]
    flux_change: Change | None = None  # W/m², over the points that both have
    loss_change: Change | None = None  # W
    saving: float | None = None  # money a year
    saving_uncertainty: float | None = None
    reason: Note | None = None  # why there is no change, or no trend


def compare(now: ObjectFinding, before: ObjectFinding, station: Station) -> Against:
    names_now, names_before = ([p.name for p in each.measured.points] for each in (now, before))
    found = Against(
        flux=before.measured.flux.value,
        surface=before.measured.surface.value,
        loss=before.losses.loss.value,
        verdict=before.verdict,
        only_now=_without(names_now, names_before),
        only_before=_without(names_before, names_now),
        points={},
    )
    try:
        by_picture = now.measured.is_by_picture and before.measured.is_by_picture
        pairs = _Wholes(now, before) if by_picture else _Pairs(now, before)
    except Missing as missing:
        return replace(found, reason=missing.note)
    flux = pairs.mean(1.0, 1.0)
    loss = attempt(lambda: pairs.mean(_emitting_area(before), _emitting_area(now))).value
    found = replace(found, points=pairs.by_point(), flux_change=flux, loss_change=loss)
    prices = station.prices
    if loss and prices and (price := work_out(lambda: yearly_price_of_a_watt(prices)).value):
        price *= now.losses.scale
        unsure = loss.uncertainty and loss.uncertainty * price
        found = replace(found, saving=-loss.change * price, saving_uncertainty=unsure)
    return _with_doubts(found, now, before)


class _Wholes:
    """Each survey's thermogram has zones of its own, so only the means can be compared."""

    def __init__(self, now: ObjectFinding, before: ObjectFinding) -> None:
        self._fluxes = [each.measured.flux.need() for each in (before, now)]
        self._errors = [each.uncertainty.budget.expanded or 0.0 for each in (before, now)]
        spans = (e.measured.described.span_to(e.measured.ambient.need()) for e in (before, now))
        self._to_todays_air = dlt934.at_other_air(1.0, *spans)

    def by_point(self) -> dict[str, Change]:
        return {}

    def mean(self, scale_before: float, scale_now: float) -> Change:
        scales = scale_before * self._to_todays_air, scale_now
        before, now = (flux * scale for flux, scale in zip(self._fluxes, scales, strict=True))
        errors = (error * scale for error, scale in zip(self._errors, scales, strict=True))
        return _change(before, now, math.hypot(*errors))


class _Pairs:
    """Two surveys may have used other instruments. The error of the method is the same in both."""

    def __init__(self, now: ObjectFinding, before: ObjectFinding) -> None:
        fluxes_now, fluxes_before = _comparable(now), _comparable(before)
        earlier = {point.name: point for point in fluxes_before}
        self._points = [(earlier[p.name], p) for p in fluxes_now if p.name in earlier]
        if not self._points:
            raise Missing("no_common_point")
        if now.measured.method != before.measured.method or now.measured.method not in BY_POINTS:
            raise Missing("not_comparable")
        self._now = [fluxes_now[point] for _, point in self._points]
        self._before = [
            dlt934.at_other_air(fluxes_before[old], _span(before, old), _span(now, new))
            for old, new in self._points
        ]
        self._weights = means.weights(now.measured.described, (new for _, new in self._points))
        self._errors = _Errors.of(before), _Errors.of(now)

    def by_point(self) -> dict[str, Change]:
        changes = {}
        for points, before, now in zip(self._points, self._before, self._now, strict=True):
            own = [point.mean(lambda each: each.measurement.uncertainty) for point in points]
            by_method = self._of_instruments(before, now)
            expanded = by_method and COVERAGE_FACTOR * by_method
            if by_method is not None and own[0] and own[1]:
                expanded = math.hypot(own[0], own[1])
            changes[points[1].name] = _change(before, now, expanded)
        return changes

    def mean(self, scale_before: float, scale_now: float) -> Change:
        before = [flux * scale_before for flux in self._before]
        now = [flux * scale_now for flux in self._now]
        both = fmean(before, self._weights), fmean(now, self._weights)
        spread = of_sampling([b - a for a, b in zip(before, now, strict=True)], self._weights)
        instruments = self._of_instruments(*both)
        if instruments is None:
            return _change(*both, None)
        return _change(*both, COVERAGE_FACTOR * math.hypot(instruments, spread or 0.0))

    def _of_instruments(self, before: float, now: float) -> float | None:
        first, second = self._errors
        if first is None or second is None:
            return None
        shared = max(abs(before) * first.method, abs(now) * second.method)
        return math.hypot(before * first.instruments, now * second.instruments, shared)


@dataclass(frozen=True)
class _Errors:
    """Standard uncertainties, as shares of the flux."""

    instruments: float
    method: float

    @staticmethod
    def of(finding: ObjectFinding) -> "_Errors | None":
        """None where no accuracy is stated."""
        flux, terms = finding.measured.flux.value, finding.uncertainty.budget.terms
        if not flux or all(terms.get(name) is None for name in Accuracy.model_fields):
            return None
        own = (term or 0.0 for name, term in terms.items() if name not in ("spread", "method"))
        return _Errors(math.hypot(*own) / abs(flux), (terms.get("method") or 0.0) / abs(flux))


def _comparable(finding: ObjectFinding) -> dict[PointFinding, float]:
    """The standard's α follows air and wind only roughly, so it would show weather as a change."""
    measured = finding.measured
    emissivity = measured.known.emissivity or DULL
    return {
        point: (measured.modelled_at(point, emissivity) or 0.0) if flux.is_implied else flux.value
        for point, flux in measured.point_fluxes.items()
    }


def _with_doubts(found: Against, now: ObjectFinding, before: ObjectFinding) -> Against:
    """A loss that may be higher than measured cannot show that its survey was the better one."""
    barred = {"better": now.is_in_doubt, "worse": before.is_in_doubt}
    flux, loss = (
        replace(each, trend="unclear") if each and barred.get(each.trend or "") else each
        for each in (found.flux_change, found.loss_change)
    )
    if (flux, loss) == (found.flux_change, found.loss_change):
        return found
    return replace(found, flux_change=flux, loss_change=loss, reason=note("change_in_doubt"))


def _without(names: list[str], others: list[str]) -> list[str]:
    known = set(others)
    return [name for name in names if name not in known]


def _span(finding: ObjectFinding, point: PointFinding) -> float:
    return finding.measured.described.span_to(finding.measured.air_or_mean(point.ambient))


def _emitting_area(finding: ObjectFinding) -> float:
    """m², with a pipe's fittings."""
    if not (flux := finding.measured.flux.need()):
        raise Missing("unmeasured")
    return finding.losses.loss.need() / flux


def _change(before: float, now: float, expanded: float | None) -> Change:
    trend: Trend | None = None
    if expanded is not None:
        trend = (
            "unclear" if abs(now - before) <= expanded else "worse" if now > before else "better"
        )
    return Change(before, now, now - before, expanded, trend)
