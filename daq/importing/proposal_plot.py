"""Draw a logger's day with its proposed visits. It has no words, so it serves any language."""

import math
from collections.abc import Mapping, Sequence
from datetime import tzinfo
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from daq.files.output import whole_file
from daq.importing.lifts import Signal, Stay
from daq.local_time import moment_at

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_STRIP, _MOST_STRIPS = 4 * 3600, 12  # seconds across; a longer log gets longer strips
_TICK, _TICKS = 60, 8  # whole minutes
_SHADES = ("#bcd9f5", "#f5e3bc")


def draw_visits(
    path: Path,
    signals: Mapping[str, Signal],
    visits: Sequence[tuple[int, str, Stay]],  # its number, and its signal's name
    zone: tzinfo | None,
) -> None:
    from matplotlib.figure import Figure

    signals = {pad: signal for pad, signal in signals.items() if signal.times}
    first = min(signal.times[0] for signal in signals.values()) // _TICK * _TICK
    seconds = max(signal.times[-1] for signal in signals.values()) - first
    count = min(_MOST_STRIPS, math.ceil(seconds / _STRIP))
    tick = math.ceil(seconds / count / _TICKS / _TICK) * _TICK
    strips = [(pad, first + n * tick * _TICKS) for pad in signals for n in range(count)]
    figure = Figure(figsize=(12, min(200, 2.2 * len(strips) + 0.5)), layout="constrained")
    panels = figure.subplots(len(strips), squeeze=False)[:, 0]
    for panel, (pad, start) in zip(panels, strips, strict=True):
        ticks = [start + n * tick for n in range(_TICKS + 1)]
        own = [(number, stay) for number, name, stay in visits if name == pad]
        _draw_strip(panel, signals[pad], own, start, ticks[-1])
        labels = [f"{moment_at(time, zone):%H:%M}" for time in ticks]
        panel.set_xticks(ticks, [f"{labels[0]}\n{moment_at(start, zone):%Y-%m-%d}", *labels[1:]])
        if len(signals) > 1:
            panel.set_title(pad, parse_math=False)
    with whole_file(path) as partial:
        figure.savefig(partial)


def _draw_strip(
    panel: "Axes", signal: Signal, visits: list[tuple[int, Stay]], start: float, end: float
) -> None:
    rows = slice(*np.searchsorted(signal.times, [start, end]).tolist())
    panel.plot(signal.times[rows], signal.values[rows], color="#333", lw=0.6)
    panel.set(xlim=(start, end), ylabel=signal.unit)
    panel.margins(y=0.2)
    for number, stay in visits:
        left, right = max(start, stay.began), min(end, stay.ended)
        if left < right:
            panel.axvspan(left, right, color=_SHADES[number % 2], lw=0)
            place = panel.get_xaxis_transform()
            panel.text(
                (left + right) / 2, 0.97, str(number), transform=place, ha="center", va="top"
            )
