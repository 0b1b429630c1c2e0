"""What a report's costs lack. `daq.readiness` lies below the report, and is handed this."""

from collections.abc import Iterator

from daq.evaluation.advising import advise
from daq.evaluation.economics import costs_of
from daq.judgement.findings import Findings
from daq.judgement.notes import Note
from daq.settings.plant import PriceSettings
from daq.station.station import Station


def lacks_for_costs(station: Station, findings: Findings) -> Iterator[tuple[str | None, Note]]:
    """Each with the object whose cost or repair it keeps out of the report."""
    for name, finding in findings.objects.items():
        costs = costs_of(finding, station.prices or PriceSettings())
        yield from (
            (name, each.lack) for each in (costs.yearly_cost, costs.by_dlt5072) if each.lack
        )
    for action in advise(station, findings, {}).actions:
        figures = (figure for each in action.options for figure in (each.outlay, each.saving))
        lacks = action.lack, *(figure.lack for figure in figures)
        yield from ((action.object, lack) for lack in lacks if lack)
