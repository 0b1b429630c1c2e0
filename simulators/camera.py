"""A thermal camera that looks at a simulated wall from a little to one side."""

import random

from daq.settings.plant import ObjectSettings
from simulators import plant

COLUMNS, ROWS = 160, 120
_LEFT, _RIGHT = 14, 146  # pixels: the wall's edges. The right one is further away, and so shorter
_HALF_HEIGHTS = (50, 40)
_NOISE, _WEAR_STEP = 0.08, 0.02  # K; and how finely the surface is worked out


def picture_of(wall: ObjectSettings, width: float, height: float, air: float) -> str:
    """As the CSV that a camera's program exports."""
    chance, surfaces, lines = random.Random(0), dict[int, float](), ["Unit: °C"]
    for row in range(ROWS):
        cells = []
        for column in range(COLUMNS):
            celsius = air
            if place := _place(column + 0.5, row + 0.5):
                step = round(plant.wear_at(wall, place[0] * width, place[1] * height) / _WEAR_STEP)
                if step not in surfaces:
                    around = plant.Conditions(air, 0.2, wear=step * _WEAR_STEP)
                    surfaces[step] = plant.surface_of(wall, around).temperature
                celsius = surfaces[step]
            cells.append(f"{chance.gauss(celsius, _NOISE):.2f}")
        lines.append(",".join(cells))
    return "\n".join(lines) + "\n"


def _place(x: float, y: float) -> tuple[float, float] | None:
    """Shares of the wall's width and height, from its lower left."""
    seen, (near, far) = (x - _LEFT) / (_RIGHT - _LEFT), _HALF_HEIGHTS
    half = near + seen * (far - near)
    across, up = seen * far / half, 0.5 - (y - ROWS / 2) / (2 * half)
    return (across, up) if 0 <= seen <= 1 and 0 <= up <= 1 else None
