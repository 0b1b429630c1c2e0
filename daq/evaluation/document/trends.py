"""The trends of fixed points. Words stay in captions, which need no font."""

import io
from collections.abc import Iterator

from PIL import Image, ImageDraw, ImageFont

from daq.evaluation.document.context import Context
from daq.evaluation.document.model import (
    Block,
    Cell,
    Gallery,
    Heading,
    Paragraph,
    Picture,
    Toned,
    fixed,
    supported,
)
from daq.evaluation.report import SheetRow
from daq.evaluation.trends import Trend

_COLUMNS = "point trend_days trend_air trend_medium trend_first trend_last change uncertainty trend"
_SIZE, _PLOT = (600, 240), (75, 10, 585, 205)  # left, top, right, bottom
_MARGIN = 0.1  # of the plot's height
_DOT = 2  # pixels, as a radius


def trend_blocks(context: Context) -> Iterator[Block]:
    """Nothing, unless a point has results of several days."""
    trends, words = context.report.trends, context.words
    if not trends:
        return
    yield Heading(words["trends"], 2)
    yield context.paragraph("trend_method")
    yield from trend_findings(context)
    notes = [context.about(name, each.reason) for name, each in trends.items() if each.reason]
    if stated := [name for name, each in trends.items() if each.days and not each.is_medium_read]:
        notes.append(words.say("trend_medium_stated", names=stated))
    rows = [[name, *_cells(context, each)] for name, each in trends.items()]
    yield context.table("trend_table", _COLUMNS, rows, notes)
    if plots := [Picture(name, _plot(t), "image/png") for name, t in trends.items() if t.days]:
        yield Paragraph(words["trend_key"], is_note=True)
        yield Gallery(plots)


def trend_findings(context: Context) -> Iterator[Paragraph]:
    for name, each in context.report.trends.items():
        if each.finding == "worse":
            yield context.paragraph(
                "trend_worsened",
                name=f"{each.object} / {name}",
                change=context.figure(each.change, each.uncertainty),
                first=each.days[0].date.isoformat(),
                last=each.days[-1].date.isoformat(),
            )


def mean_remark(context: Context, row: SheetRow) -> list[str]:
    """For the record sheet."""
    return [context.words.say("daily_mean", count=row.count)] * row.is_daily_mean


def _cells(context: Context, trend: Trend) -> list[Cell]:
    finding: Cell = trend.finding and context.words[f"trend_{trend.finding}"]
    if trend.finding in ("worse", "better"):
        finding = Toned(str(finding), "bad" if trend.finding == "worse" else "good")
    fluxes = (trend.before, trend.now, trend.change, trend.uncertainty)
    return [
        len(trend.days) or None,
        fixed(trend.air),
        fixed(trend.medium, 0),
        *(supported(each, trend.uncertainty) for each in fluxes),
        finding,
    ]


def _plot(trend: Trend) -> bytes:
    before, unsure = trend.before or 0.0, trend.uncertainty or 0.0
    values = [before - unsure, before + unsure, *(day.at_reference for day in trend.days)]
    margin = _MARGIN * (max(values) - min(values)) or 1.0
    low, high = min(values) - margin, max(values) + margin
    first, last = trend.days[0].date, trend.days[-1].date
    left, top, right, bottom = _PLOT

    def height(value: float) -> float:
        return top + (bottom - top) * (high - value) / (high - low)

    image = Image.new("P", _SIZE, "white")
    pen, font = ImageDraw.Draw(image), ImageFont.load_default(20)
    pen.rectangle((left, height(before + unsure), right, height(before - unsure)), "gainsboro")
    pen.rectangle(_PLOT, outline="gray")
    pen.line([(left, height(before)), (right, height(before))], "firebrick", 2)
    for day in trend.days:  # dots, so that a gap shows as one
        x, y = (
            left + (right - left) * ((day.date - first) / (last - first)),
            height(day.at_reference),
        )
        pen.ellipse((x - _DOT, y - _DOT, x + _DOT, y + _DOT), "black")
    for place, text, anchor in (
        ((left - 6, top), f"{high:.4g}", "rt"),
        ((left - 6, bottom), f"{low:.4g}", "rb"),
        ((left, bottom + 8), first.isoformat(), "lt"),
        ((right, bottom + 8), last.isoformat(), "rt"),
    ):
        pen.text(place, text, "black", font, anchor)
    image.save(saved := io.BytesIO(), "PNG")
    return saved.getvalue()
