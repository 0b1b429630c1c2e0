"""A standard's limits for one object, and whether its figures keep them."""

import math
from dataclasses import dataclass
from typing import Literal

from daq.judgement.described import Described
from daq.judgement.figures import Figure, Missing, work_out
from daq.judgement.losses import Losses
from daq.judgement.methods import Measured
from daq.judgement.notes import Note, Reasons, Term, note
from daq.metrology.limits import Standard, is_over

Verdict = Literal["pass", "fail"]


@dataclass(frozen=True)
class Limits:
    flux: Figure
    surface: Figure
    failures: Reasons
    unknowns: Reasons  # what is lacking to tell

    @property
    def verdict(self) -> Verdict | None:
        """By the figures alone. §9.2.1: both must hold, and one that fails is enough."""
        return "fail" if self.failures else None if self.unknowns else "pass"


def hold_to(standard: Standard, measured: Measured, losses: Losses) -> Limits:
    flux_limit = work_out(lambda: _flux_limit(standard, measured.described))
    surface_limit = work_out(lambda: _surface_limit(standard, measured.ambient.need()))
    is_converted = losses.to_design_air.value is not None
    failures: list[Note] = []
    unknowns: list[Note | None] = []
    for quantity, figure, limit in (
        ("converted_flux", losses.converted_flux, flux_limit)
        if is_converted
        else ("flux", measured.flux, flux_limit),
        ("surface", measured.surface, surface_limit),
    ):
        if is_over(figure.lowest, limit.value):
            code = "over_by_any_weights" if figure.value is None else "over_limit"
            name = note(f"quantity_{quantity}")
            failures.append(note(code, quantity=name, value=figure.lowest, limit=limit.value))
        else:
            unknowns.append(limit.lack or figure.lack)
    if measured.described.settings.design_ambient is not None:
        unknowns.append(losses.to_design_air.lack)
    lacking = tuple(dict.fromkeys(filter(None, unknowns)))
    return Limits(flux_limit, surface_limit, tuple(failures), lacking)


def _surface_limit(standard: Standard, air: float) -> float | None:
    return limit if math.isfinite(limit := standard.surface_limit(air)) else None


def _flux_limit(standard: Standard, described: Described) -> float:
    medium, service = described.medium, described.settings.service
    if (limit := standard.flux_limit(medium, service)) is None:
        if standard.is_per_metre and described.is_pipe and described.girth:
            dn = described.required(described.settings.dn, "dn")
            raise Missing("not_in_table_dn", title=standard.title, dn=dn, medium=medium)
        if standard.is_own:
            raise Missing("not_in_table", title=standard.title, medium=medium)
        raise Missing(
            "no_limit", title=standard.title, service=Term("service", service), medium=medium
        )
    return limit
