"""Temperatures as colours that grow steadily lighter, so that a grey print reads too."""

import io

import numpy as np
from PIL import Image

from daq.thermography.picture import Grid

# Evenly spaced, from cold to hot.
SCALE: list[tuple[int, int, int]] = [
    (10, 10, 40),
    (70, 20, 120),
    (160, 40, 110),
    (225, 85, 50),
    (250, 165, 30),
    (255, 245, 160),
]

_HATCH_PITCH = 4  # pixels
_HATCH, _BETWEEN_HATCHES = 190, 240


def as_png(celsius: Grid, low: float, high: float) -> bytes:
    """A pixel for each value. Where there is none, it is hatched in light grey."""
    shares = (celsius - low) / (high - low) if high > low else np.full(celsius.shape, 0.5)
    stops = np.linspace(0, 1, len(SCALE))
    channels = [np.interp(np.nan_to_num(shares), stops, levels) for levels in np.transpose(SCALE)]
    colours = np.dstack(channels).round().astype(np.uint8)
    rows, columns = np.nonzero(np.isnan(celsius))
    greys = np.where((rows + columns) % _HATCH_PITCH, _BETWEEN_HATCHES, _HATCH)
    colours[rows, columns] = greys[:, None]
    file = io.BytesIO()
    Image.fromarray(colours).save(file, "PNG")
    return file.getvalue()
