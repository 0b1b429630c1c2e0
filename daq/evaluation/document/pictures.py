"""Settling curves. Words stay in captions, which need no font."""

import io

from PIL import Image, ImageDraw

from daq.evaluation.document.drawing import font
from daq.evaluation.report import SheetRow

_CURVE_SIZE, _PLOT = (600, 240), (75, 10, 585, 205)  # left, top, right, bottom
_LEAST_SPAN = 0.03  # of the result, so that noise does not look like a swing


def curve(row: SheetRow) -> bytes:
    """As PNG, with the result as a red line."""
    times, values = zip(*row.curve, strict=True)
    result = (
        (row.measurement.surface or 0.0) if row.measurement.flux is None else row.measurement.flux
    )
    low, high = min(*values, result), max(*values, result)
    margin = max(_LEAST_SPAN * abs(result) - (high - low) / 2, 1e-9)
    low, high, span = low - margin, high + margin, max(-min(times), 1e-9)
    left, top, right, bottom = _PLOT

    def height(value: float) -> float:
        return float(top + (bottom - top) * (high - value) / (high - low))

    image = Image.new("P", _CURVE_SIZE, "white")
    pen = ImageDraw.Draw(image)
    pen.rectangle(_PLOT, outline="gray")
    pen.line([(left, height(result)), (right, height(result))], "firebrick", 2)
    pen.line(
        [(right + (right - left) * min(t, 0) / span, height(v)) for t, v in row.curve],
        "black",
        3,
    )
    for place, text, anchor in (
        ((left - 6, top), f"{high:.4g}", "rt"),
        ((left - 6, bottom), f"{low:.4g}", "rb"),
        ((left, bottom + 8), f"{-span / 60:.0f}", "mt"),
        ((right, bottom + 8), "0", "mt"),
    ):
        pen.text(place, text, "black", font(20), anchor)
    image.save(saved := io.BytesIO(), "PNG")
    return saved.getvalue()
