"""The main figures that a report lacks, and why."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from daq.evaluation.report import Report
from daq.judgement.boiler import BoilerFinding
from daq.judgement.figures import Outcome
from daq.judgement.notes import Note


@dataclass(frozen=True)
class Gap:
    object: str | None  # None for the boiler
    figure: str  # its key in the JSON
    lack: Note


def gaps_in(report: Report, boiler: BoilerFinding | None) -> Iterator[Gap]:
    """`boiler` is the report's, where its figures are wanted."""
    for name, each in report.findings.objects.items():
        losses = each.losses
        yield from _gaps(
            name,
            flux=each.measured.flux,
            limit=each.limits.flux,
            area=losses.area,
            loss=losses.loss,
        )
    if boiler:
        yield from _gaps(
            None, loss=boiler.loss, q5=boiler.q5, q5_rated=boiler.q5_rated, q5_norm=boiler.q5_norm
        )
    for costs in report.costs:
        yield from _gaps(costs.object, yearly_cost=costs.yearly_cost, dlt5072=costs.by_dlt5072)


def _gaps(name: str | None, /, **figures: Outcome[Any]) -> Iterator[Gap]:
    return (Gap(name, key, each.lack) for key, each in figures.items() if each.lack)
