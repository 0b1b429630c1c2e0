"""The tables that set this survey against another."""

from collections.abc import Iterator

from daq.evaluation.comparison import Change
from daq.evaluation.document.context import Context, to_whole_watts
from daq.evaluation.document.model import Block, Cell, Heading, Toned, supported, with_uncertainty

_CHANGE = "before now change uncertainty trend"


def objects_against(context: Context) -> Iterator[Block]:
    other, words = context.report.comparison, context.words
    if other is None:
        return
    yield Heading(words["comparison"], 2)
    date = context.date(other.date, other.clock_notes)
    yield context.paragraph("compared_with", survey=context.stated(other.survey), date=date)
    rows, notes = [], []
    for name, each in other.objects.items():
        saving = with_uncertainty(each.saving_uncertainty and each.saving, each.saving_uncertainty)
        rows.append(
            [name, context.verdict(each.verdict), *_cells(context, each.flux_change), *saving]
        )
        worse = [point for point, change in each.points.items() if change.trend == "worse"]
        for key, names in (
            ("points_worse", worse),
            ("only_now", each.only_now),
            ("only_before", each.only_before),
        ):
            notes += [context.about(name, words.say(key, names=list(names)))] * bool(names)
        if each.reason:
            notes.append(context.about(name, each.reason))
    if other.gone_points:
        notes.append(words.say("only_before", names=other.gone_points))
    if any(each.points_by_temperature for each in context.objects.values()):
        notes.append(words["compared_by_model"])
    yield context.table(
        "objects_against", f"object verdict_before {_CHANGE} saved plus_minus", rows, notes
    )


def points_against(context: Context) -> Iterator[Block]:
    if other := context.report.comparison:
        order = {name: number for number, name in enumerate(context.report.places)}
        rows = [
            [f"{name} / {point}", *_cells(context, change)]
            for name, each in other.objects.items()
            for point, change in sorted(each.points.items(), key=lambda item: order.get(item[0], 0))
        ]
        yield context.table("points_against", f"place {_CHANGE}", rows)


def _cells(context: Context, found: Change | None) -> list[Cell]:
    if found is None:
        return [None] * len(_CHANGE.split())
    trend: Cell = found.trend and context.words[f"trend_{found.trend}"]
    if found.trend in ("worse", "better"):
        trend = Toned(str(trend), "bad" if found.trend == "worse" else "good")
    fluxes = (to_whole_watts(f, found.uncertainty) for f in (found.before, found.now, found.change))
    return [*fluxes, supported(found.uncertainty, found.uncertainty), trend]
