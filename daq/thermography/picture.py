"""What every reader gives, and the limits and refusals that they share."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from daq.errors import BadInput

Grid = NDArray[np.float64]
Mask = NDArray[np.bool_]

LARGEST_FILE = 64 * 2**20
MOST_PIXELS = 2560 * 2048  # the largest common detector, with its resolution doubled
LONGEST_SIDE = 4096
ZERO_CELSIUS = 273.15
COLDEST, HOTTEST = -150.0, 3000.0  # °C; beyond these a number is a code or a raw count
HOW_TO_EXPORT = (
    "Open the camera's own file in its maker's program, and export the temperatures of all "
    "pixels as CSV, xlsx or float TIFF."
)


class NoTemperatures(BadInput):
    """A picture that can only be an illustration."""


class Damaged(BadInput):
    def __init__(self, what: str = "is cut short or damaged") -> None:
        super().__init__(f"the thermogram {what}. Copy it from the camera again, with no editing.")


@dataclass(frozen=True, eq=False)
class Thermogram:
    celsius: Grid  # rows from the top; NaN where a pixel has no temperature, which is also marked
    marked: Mask  # outside the camera's range, at either end
    saturated: Mask  # of those, the ones above it: lower bounds
    emissivity: float | None = None  # that the temperatures assume
    reflected: float | None = None  # °C, likewise
    can_set_emissivity: bool = False
    camera: str | None = None

    @property
    def width(self) -> int:
        return int(self.celsius.shape[1])

    @property
    def height(self) -> int:
        return int(self.celsius.shape[0])


def check_size(width: int, height: int) -> None:
    if width < 1 or height < 1:
        raise Damaged("has no pixels")
    if width * height > MOST_PIXELS or max(width, height) > LONGEST_SIDE:
        raise BadInput(
            f"the thermogram claims {width} × {height} pixels or more; the limit is "
            f"{MOST_PIXELS:,} in all and {LONGEST_SIDE} a side. Export a smaller one."
        )


def believable(celsius: Grid) -> Grid:
    """With NaN for each number that no camera measures."""
    is_sound = (celsius >= COLDEST) & (celsius <= HOTTEST)
    if not is_sound.any() or is_sound.sum() < np.isfinite(celsius).sum() / 2:
        raise BadInput(
            f"most of the thermogram's numbers are not between {COLDEST:g} and {HOTTEST:g} °C. "
            "Check their unit, and export temperatures rather than raw counts."
        )
    return np.where(is_sound, celsius, np.nan)


def name_in(field: bytes) -> str:
    """The text of a field that is padded with zeros."""
    raw = field.partition(b"\0")[0]
    try:
        text = raw.decode()
    except UnicodeDecodeError:
        text = raw.decode("gb18030", "ignore")
    return "".join(filter(str.isprintable, text)).strip()
