"""From the findings to the actions. Each square metre is in one of them at most."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from statistics import fmean

from daq.evaluation.actions import Action, Advice, Burn, Option, Share, Totals, Trouble
from daq.evaluation.economics import yearly_price_of_a_watt
from daq.evaluation.remedies import Part, Remedies
from daq.judgement import means
from daq.judgement.defects import DefectFinding
from daq.judgement.figures import Figure, attempt, work_out
from daq.judgement.findings import Findings
from daq.judgement.notes import Note, note
from daq.judgement.objects import ObjectFinding
from daq.judgement.points import PointFinding
from daq.judgement.thermography import Zone
from daq.metrology.limits import is_over
from daq.settings.plant import PriceSettings
from daq.station.station import Station

_SLIVER = 0.01  # of an object's area: what its defects leave of it is then no object to repair
_MOST_TO_PATCH = 0.5  # of an object's area


def advise(station: Station, findings: Findings, photos: Mapping[str, int]) -> Advice:
    """`photos` has the id of each point's latest photo."""
    actions: list[Action] = []
    shares: list[Share] = []
    for name, finding in findings.objects.items():
        rest = _Rest(station, finding, [d for d in findings.defects if d.defect.object == name])
        actions += rest.actions(photos)
        if rest.loss.value:
            shares.append(Share(name, None, rest.loss.value, _cost(station, rest.loss).value))
    for defect in findings.defects:
        actions.append(action := _of_a_defect(station, defect, findings))
        if action.loss.value:
            shares.append(
                Share(action.object, defect.seq, action.loss.value, action.yearly_cost.value)
            )
    actions.sort(key=lambda each: (-(each.loss.lowest or 0.0), -(each.hottest or 0.0)))
    return Advice(
        actions=tuple(actions),
        burns=tuple(sorted(_burns(findings), key=lambda each: -each.surface)),
        shares=tuple(sorted(shares, key=lambda each: -each.loss)),
        totals=_totals(actions),
    )


class _Rest:
    """An object without its defects."""

    def __init__(
        self, station: Station, finding: ObjectFinding, defects: Sequence[DefectFinding]
    ) -> None:
        self._station, self._finding, self._defects = station, finding, defects
        self._measured, losses = finding.measured, finding.losses
        on_defects = {point for each in defects for point in each.points}
        self._points = [each for each in self._measured.points if each not in on_defects]
        self.area = work_out(lambda: max(0.0, losses.area.need() - sum(d.area for d in defects)))
        self.flux = self._measured.flux
        if self._measured.is_by_picture:
            self.flux = work_out(self._flux_without_defects) if defects else self.flux
        elif on_defects and self._points:
            self.flux = self._mean(self._measured.fluxes)
        self.loss = losses.loss.times(losses.scale)
        if defects:
            self.loss = work_out(self._loss_without_defects)

    def actions(self, photos: Mapping[str, int]) -> Iterator[Action]:
        finding, described = self._finding, self._measured.described
        is_bare = described.is_bare and bool(self._measured.points)
        if not ((is_bare and described.is_fitting) or self._fails()) or self._is_all_defects():
            return
        by_heat = sorted(
            self._points, key=lambda p: -self._measured.fluxes.get(p, p.surface or 0.0)
        )
        options, lack = _options(self._station, finding, self._remedies)
        trouble: Trouble = "bare" if is_bare else "failing"
        is_whole = len(self._points) == len(
            self._measured.points
        )  # its condition is of all of them
        if not is_bare and is_whole and finding.condition in ("thin", "degraded"):
            trouble = "thin" if finding.condition == "thin" else "degraded"
        burning = {name for name, _ in finding.burning_points}
        surfaces = [point.surface for point in self._points if point.surface is not None]
        seen = None if any(each.pictured for each in self._defects) else finding.thermography
        surfaces += [seen.hottest] if seen else []
        has_burning_pixel = seen is not None and finding.burning_pixel is not None
        yield Action(
            object=finding.name,
            defect=None,
            where=None,
            trouble=trouble,
            area=self.area,
            loss=self.loss,
            yearly_cost=_cost(self._station, self.loss),
            hottest=max(surfaces, default=None),
            can_burn=has_burning_pixel or any(point.name in burning for point in self._points),
            options=options,
            lack=lack,
            picture=next((photos[p.name] for p in by_heat if p.name in photos), None),
        )

    def _mean(self, values: Mapping[PointFinding, float]) -> Figure:
        own = {point: values[point] for point in self._points if point in values}
        return means.mean(self._measured.described, own) if own else Figure()

    def _flux_without_defects(self) -> float:
        whole = self._measured.flux.need() * self._finding.losses.area.need()
        rest = max(0.0, whole - sum(each.in_the_mean for each in self._defects))
        return rest / area if (area := self.area.need()) else 0.0

    def _loss_without_defects(self) -> float:
        """A pipe's loss has its fittings too, which go with its flux."""
        losses, flux = self._finding.losses, self.flux.need()
        counted_area = losses.loss.need() / self._measured.flux.need() if flux else 0.0
        return (
            max(0.0, counted_area - sum(each.area for each in self._defects)) * flux * losses.scale
        )

    def _is_all_defects(self) -> bool:
        whole, rest = self._finding.losses.area.value, self.area.value
        is_covered = whole is not None and rest is not None and rest <= _SLIVER * whole
        return bool(self._defects) and is_covered

    def _fails(self) -> bool:
        finding = self._finding
        if finding.verdict == "fail" and self._measured.is_by_picture:
            has_pictured_defects = any(each.pictured for each in self._defects)
            flux = self.flux.times(finding.losses.scale)
            return not has_pictured_defects or is_over(flux.value, finding.limits.flux.value)
        if finding.verdict != "fail" or len(self._points) == len(self._measured.points):
            return finding.verdict == "fail"
        if not self._points:  # all that is known of it is its defects
            return False
        flux, surface = self.flux.times(finding.losses.scale), self._mean(self._measured.surfaces)
        limits = finding.limits
        return is_over(flux.lowest, limits.flux.value) or is_over(
            surface.lowest, limits.surface.value
        )

    def _remedies(self, remedies: Remedies) -> Iterator[Callable[[], Option]]:
        def whole() -> Part:
            return Part(self.area.need(), self.flux.need() * self._finding.losses.scale)

        yield lambda: remedies.replace(whole())
        if self._finding.condition == "thin":
            yield lambda: remedies.add_layer(whole())
        elif not self._measured.described.is_bare and (hot := attempt(self._hot_part).value):
            yield partial(remedies.patch, hot)

    def _hot_part(self) -> Part | None:
        """What the points over a limit stand for, if that is the smaller part of it."""
        if (seen := self._finding.thermography) and self._measured.is_by_picture:
            return None if self._defects else self._hot_zones(seen.zones)
        fluxes = {p: flux for p, flux in self._measured.fluxes.items() if p in self._points}
        weights = dict(zip(fluxes, means.weights(self._measured.described, fluxes), strict=True))
        hot = {p: weight for p, weight in weights.items() if self._finding.limits_exceeded_at(p)}
        if not hot or (share := sum(hot.values()) / sum(weights.values())) > _MOST_TO_PATCH:
            return None
        flux = fmean([fluxes[point] for point in hot], list(hot.values()))
        return Part(share * self.area.need(), flux * self._finding.losses.scale)

    def _hot_zones(self, zones: Sequence[Zone]) -> Part | None:
        scale, limit = self._finding.losses.scale, self._finding.limits.flux.value
        hot = [each for each in zones if is_over(each.flux * scale, limit)]
        areas = [each.area for each in hot]
        if not hot or sum(areas) > _MOST_TO_PATCH * sum(each.area for each in zones):
            return None
        return Part(sum(areas), fmean([each.flux for each in hot], areas) * scale)


def _of_a_defect(station: Station, found: DefectFinding, findings: Findings) -> Action:
    defect, on = found.defect, findings.objects.get(found.defect.object or "")
    scale = on.losses.scale if on else 1.0

    def patch(remedies: Remedies) -> Iterator[Callable[[], Option]]:
        yield lambda: remedies.patch(
            Part(found.area, found.flux.need() * scale, defect.kind == "bare")
        )

    options, lack = _options(station, on, patch) if on else ((), note("defect_on_no_object"))
    return Action(
        object=defect.object,
        defect=found.seq,
        where=defect.where or defect.point,
        trouble=defect.kind,
        area=Figure(found.area),
        loss=found.loss.times(scale),
        yearly_cost=_cost(station, found.loss.times(scale)),
        hottest=found.hottest,
        can_burn=found.can_burn,
        options=options,
        lack=lack,
        picture=next(iter(found.evidence.pictures), None),
    )


def _options(
    station: Station,
    finding: ObjectFinding,
    ways: Callable[[Remedies], Iterator[Callable[[], Option]]],
) -> tuple[tuple[Option, ...], Note | None]:
    remedies = Remedies(finding, station)
    outcomes = [attempt(way) for way in ways(remedies)]
    options = remedies.in_order([each.value for each in outcomes if each.value])
    return options, None if options else outcomes[0].lack


def _cost(station: Station, loss: Figure) -> Figure:
    return work_out(lambda: loss.need() * yearly_price_of_a_watt(station.prices or PriceSettings()))


def _burns(findings: Findings) -> Iterator[Burn]:
    listed = {point.name for each in findings.defects if each.can_burn for point in each.points}
    for name, finding in findings.objects.items():
        yield from (
            Burn(name, point, t) for point, t in finding.burning_points if point not in listed
        )
        is_listed = any(
            d.can_burn and d.pictured and d.defect.object == name for d in findings.defects
        )
        if finding.burning_pixel is not None and not (finding.burning_points or is_listed):
            yield Burn(name, None, finding.burning_pixel)
    for found in (each for each in findings.defects if each.can_burn):
        yield Burn(found.defect.object, found.defect.where or found.defect.point, found.hottest)
    for stray in findings.strays:
        if stray.burning_pixel is not None:
            yield Burn(stray.object, None, stray.burning_pixel)


def _totals(actions: Sequence[Action]) -> Totals:
    costs = [cost for each in actions if (cost := each.yearly_cost.value) is not None]
    advised = (
        (option.outlay.value, option.saving.value) for each in actions if (option := each.advised)
    )
    costed = [
        (outlay, saving) for outlay, saving in advised if outlay is not None and saving is not None
    ]
    yearly_cost, uncosted = sum(costs) if costs else None, len(actions) - len(costed)
    if not costed:
        return Totals(yearly_cost, uncosted=uncosted)
    outlay, saving = (sum(column) for column in zip(*costed, strict=True))
    return Totals(yearly_cost, outlay, saving, outlay / saving if saving > 0 else None, uncosted)
