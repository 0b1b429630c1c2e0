"""Draw a replay with the windows of each measurement."""

import warnings
from collections import defaultdict
from pathlib import Path
from typing import Any

from daq.files.output import whole_file
from daq.metrology.steady import STANDARD_WINDOWS
from daq.records import Measurement, Record, Scan

_MOST_BUCKETS = 4000
_FONTS = ("DejaVu Sans", "Microsoft YaHei", "PingFang SC", "Noto Sans CJK SC", "Noto Sans CJK JP")


class _Envelope:
    """The lowest and highest of ever wider buckets, so that memory is flat and peaks stay."""

    def __init__(self) -> None:
        self.buckets: list[tuple[float, float, float]] = []
        self._width, self._count = 1, 0

    def add(self, time: float, value: float) -> None:
        if self._count % self._width:
            start, low, high = self.buckets[-1]
            self.buckets[-1] = (start, min(low, value), max(high, value))
        else:
            if len(self.buckets) == _MOST_BUCKETS:
                pairs = zip(self.buckets[::2], self.buckets[1::2], strict=True)
                self.buckets = [(a[0], min(a[1], b[1]), max(a[2], b[2])) for a, b in pairs]
                self._width *= 2
            self.buckets.append((time, value, value))
        self._count += 1


class Plot:
    def __init__(self, window: float, windows: int = STANDARD_WINDOWS) -> None:
        self._window, self._windows = window, windows
        self._curves: defaultdict[str, _Envelope] = defaultdict(_Envelope)
        self._units: dict[str, str] = {}
        self._measurements: list[Measurement] = []

    def add(self, record: Record) -> None:
        if isinstance(record, Measurement):
            self._measurements.append(record)
        elif isinstance(record, Scan):
            for name, reading in record.readings.items():
                self._units[name] = reading.unit
                if reading.value is not None:
                    self._curves[name].add(record.time, reading.value)

    def save(self, path: Path, first_time: float) -> None:
        from matplotlib import font_manager, rc_context
        from matplotlib.figure import Figure

        installed = {font.name for font in font_manager.fontManager.ttflist}
        fonts = [font for font in _FONTS if font in installed]
        style: Any = {"font.family": fonts, "text.parse_math": False, "svg.fonttype": "none"}
        with (
            rc_context(style),
            warnings.catch_warnings(action="ignore"),
            whole_file(path) as partial,
        ):
            count, width = max(1, len(self._curves)), self._window / 60
            before = "previous window" if self._windows == STANDARD_WINDOWS else "previous windows"
            figure = Figure(figsize=(10, min(200, 1 + 2.6 * count)), layout="constrained")
            panels = figure.subplots(count, squeeze=False, sharex=True)[:, 0]
            for panel, (name, curve) in zip(panels, self._curves.items(), strict=False):
                minutes = [
                    (time - first_time) / 60 for time, _, _ in curve.buckets for _ in range(2)
                ]
                panel.plot(
                    minutes, [v for _, *both in curve.buckets for v in both], color="#333", lw=0.7
                )
                panel.set(title=name, ylabel=self._units[name])
                for index, m in enumerate(
                    [m for m in self._measurements if m.channel == name][:200]
                ):
                    end = (m.time - first_time) / 60
                    labels = (before, "last window", "measurement") if not index else ("",) * 3
                    panel.axvspan(
                        end - self._windows * width, end - width, color="#ddd", label=labels[0]
                    )
                    panel.axvspan(end - width, end, color="#bcd9f5", label=labels[1])
                    panel.hlines(m.flux, end - width, end, color="#b00020", lw=2, label=labels[2])
                    if not index:
                        panel.legend()
            panels[-1].set_xlabel("minutes after the first row")
            figure.savefig(partial)
