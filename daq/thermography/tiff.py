"""A TIFF whose pixels are temperatures, as 32-bit floats."""

import io
import warnings

import numpy as np
from PIL.TiffImagePlugin import IMAGEDESCRIPTION, TILELENGTH, TILEWIDTH, TiffImageFile

from daq.errors import BadInput
from daq.thermography.picture import (
    HOW_TO_EXPORT,
    Grid,
    NoTemperatures,
    Thermogram,
    check_size,
)
from daq.thermography.stated import in_celsius, stated_emissivity

BEGINNINGS = (b"II*\0", b"MM\0*", b"II+\0")

_LONGEST_DESCRIPTION = 4096


def read_tiff(content: bytes, unit: str | None) -> Thermogram:
    try:
        with warnings.catch_warnings(action="ignore"):
            numbers, lines = _decoded(content)
    except BadInput:
        raise
    except Exception:  # Pillow raises many kinds for a damaged file
        raise BadInput(
            "the TIFF is cut short, damaged, or of a rare kind. Export it again with 32-bit floats."
        ) from None
    celsius = in_celsius(numbers, lines, unit)
    nowhere = np.zeros(celsius.shape, bool)
    return Thermogram(celsius, np.isnan(celsius), nowhere, stated_emissivity(lines))


def _decoded(content: bytes) -> tuple[Grid, list[str]]:
    image = TiffImageFile(io.BytesIO(content))
    if image.mode != "F":
        raise NoTemperatures(f"this TIFF holds colours or counts, not degrees. {HOW_TO_EXPORT}")
    check_size(*image.size)
    check_size(image.tag_v2.get(TILEWIDTH, 1), image.tag_v2.get(TILELENGTH, 1))
    if content.startswith(b"MM") and image.info["compression"] != "raw":
        # Pillow would swap its bytes twice.
        raise BadInput("the TIFF is big-endian and compressed. Export it with no compression.")
    description = str(image.tag_v2.get(IMAGEDESCRIPTION, ""))[:_LONGEST_DESCRIPTION]
    return np.asarray(image, np.float64), description.splitlines()
