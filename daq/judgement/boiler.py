"""The ORGRES cards and summaries, and the boiler's q5. They inherit their objects' doubts."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from statistics import fmean

from daq.judgement.figures import Figure, Missing, Outcome, attempt, required, work_out
from daq.judgement.methods import BY_POINTS
from daq.judgement.objects import ObjectFinding
from daq.metrology import orgres
from daq.metrology.limits import is_over
from daq.settings.plant import BoilerSettings


@dataclass(frozen=True)
class CardRow:
    object: str
    element: str
    section: str | None
    part: str | None
    area: float | None
    flux: float | None
    loss: float | None
    surface: float | None
    ambient: float | None
    count: int
    needed: int | None
    dense_enough: bool | None
    lining_holds: bool | None


@dataclass(frozen=True)
class Sum:
    area: float
    loss: float
    area_share: float
    loss_share: float | None
    count: int
    flux: float


@dataclass(frozen=True)
class BoilerFinding:
    loss: Figure  # W
    q5: Figure  # per cent, as the next two
    q5_rated: Figure
    q5_norm: Figure
    q5_holds: Outcome[bool]
    rows: Sequence[CardRow]
    left_out: Sequence[str]  # the objects that are no part of it

    @property
    def cards(self) -> dict[str | None, list[CardRow]]:
        return _grouped(self.rows, lambda row: row.section)

    @property
    def by_element(self) -> dict[str | None, Sum]:
        return _summary(self.rows, lambda row: row.element)

    @property
    def by_part(self) -> dict[str | None, Sum]:
        return _summary(self.rows, lambda row: row.part)

    @property
    def by_part_and_element(self) -> dict[str | None, dict[str | None, Sum]]:
        parts = _grouped(_with_a_loss(self.rows), lambda row: row.part)
        return {part: _summary(rows, lambda row: row.element) for part, rows in parts.items()}


def judge_boiler(
    objects: Sequence[ObjectFinding], settings: BoilerSettings | None
) -> BoilerFinding | None:
    members = {each: _card_row(each) for each in objects if each.settings.element}
    if not members and settings is None:
        return None
    boiler = settings or BoilerSettings.model_construct()
    loss = work_out(lambda: _loss(members))
    q5 = work_out(
        lambda: orgres.q5_percent(
            loss.need(),
            required(boiler.heating_value, "heating_value", "boiler"),
            required(boiler.fuel_rate, "fuel_rate", "boiler"),
        )
    )
    rated = work_out(
        lambda: orgres.q5_at_rated_load(
            q5.need(),
            required(boiler.load, "load", "boiler"),
            required(boiler.rated_load, "rated_load", "boiler"),
        )
    )
    norm = work_out(lambda: 100 * required(boiler.q5_norm, "q5_norm", "boiler"))
    holds = attempt(lambda: _q5_holds(rated.need(), norm.need(), loss.need(), members))
    left_out = [each.name for each in objects if each not in members]
    return BoilerFinding(loss, q5, rated, norm, holds, list(members.values()), left_out)


def total_of(rows: Iterable[CardRow], whole: Sum | None = None) -> Sum | None:
    """Of those that have a loss, with their shares of `whole`."""
    if not (known := _with_a_loss(rows)):
        return None
    area = math.fsum(row.area or 0.0 for row in known)
    loss = math.fsum(row.loss or 0.0 for row in known)
    all_area, all_loss = (whole.area, whole.loss) if whole else (area, loss)
    count = sum(row.count for row in known)
    return Sum(
        area, loss, area / all_area, loss / all_loss if all_loss else None, count, loss / area
    )


def _loss(members: Mapping[ObjectFinding, CardRow]) -> float:
    if not members:
        raise Missing("needs_members")
    return math.fsum(
        each.losses.area.need() * (each.measured.flux.need() if row.flux is None else row.flux)
        for each, row in members.items()
    )


def _q5_holds(q5: float, norm: float, loss: float, members: Iterable[ObjectFinding]) -> bool:
    if is_over(q5, norm):
        return False
    hidden = math.fsum(each.doubts.hidden_flux * each.losses.area.need() for each in members)
    may_be_over = loss > 0 and is_over(q5 * (loss + hidden) / loss, norm)
    doubted = [m.name for m in members if m.is_in_doubt or (may_be_over and m.doubts.hidden_flux)]
    if doubted:
        raise Missing("members_in_doubt", names=doubted)
    return True


def _card_row(finding: ObjectFinding) -> CardRow:
    settings, measured, area = finding.settings, finding.measured, finding.losses.area.value
    fluxes = measured.fluxes if measured.method in BY_POINTS else {}
    flux = fmean(fluxes.values()) if fluxes else measured.flux.value  # §17: plain means
    surface = fmean(measured.surfaces.values()) if measured.surfaces else None
    element, count = settings.element or "", len(measured.points)
    needed = orgres.measurements_needed(element, area) if area else None
    return CardRow(
        object=finding.name,
        element=element,
        section=settings.section,
        part=settings.part,
        area=area,
        flux=flux,
        loss=None if flux is None or area is None else flux * area,
        surface=surface,
        ambient=measured.ambient.value,
        count=count,
        needed=needed,
        dense_enough=None if needed is None else count >= needed,
        lining_holds=_lining_holds(finding, flux, surface) if element == "lining" else None,
    )


def _lining_holds(finding: ObjectFinding, flux: float | None, surface: float | None) -> bool | None:
    if flux is None or surface is None:
        return None
    if not orgres.lining_holds(flux, surface):
        return False
    doubts = finding.doubts
    at_worst = orgres.lining_holds(flux + doubts.hidden_flux, surface + doubts.hidden_rise)
    return True if at_worst and not finding.is_in_doubt else None


def _with_a_loss(rows: Iterable[CardRow]) -> list[CardRow]:
    return [row for row in rows if row.loss is not None]


def _grouped(
    rows: Iterable[CardRow], group_of: Callable[[CardRow], str | None]
) -> dict[str | None, list[CardRow]]:
    groups: dict[str | None, list[CardRow]] = {}
    for row in rows:
        groups.setdefault(group_of(row), []).append(row)
    return groups


def _summary(
    rows: Sequence[CardRow], group_of: Callable[[CardRow], str | None]
) -> dict[str | None, Sum]:
    whole, groups = total_of(rows), _grouped(_with_a_loss(rows), group_of)
    return {name: found for name, each in groups.items() if (found := total_of(each, whole))}
