"""The State Grid's JPEG: temperatures in °C after the visible picture."""

import re
import struct

import numpy as np

from daq.thermography.picture import (
    COLDEST,
    HOTTEST,
    Damaged,
    Thermogram,
    believable,
    check_size,
    name_in,
)

_ENDING = bytes.fromhex("3766071A123A4C9FA95D21D2DA7D26BC")
_BEGINNING = re.compile(rb"\xff\xd9\x00\x01.{4}[0-9]{14}", re.DOTALL)
_HEADER = struct.Struct("<HHH14x")
_SETTINGS = struct.Struct("<f10xf32s32s")  # emissivity, reflected, maker, model
_MAJOR_VERSION = 1


def is_state_grid(content: bytes) -> bool:
    """Also one that has lost its end."""
    return _ENDING in content or bool(_BEGINNING.search(content))


def read_state_grid(content: bytes) -> Thermogram:
    end = content.rfind(_ENDING) - 4
    if end < 0:
        raise Damaged
    (start,) = struct.unpack_from("<I", content, end)
    if start + _HEADER.size > end:
        raise Damaged
    version, width, height = _HEADER.unpack_from(content, start)
    if version >> 8 != _MAJOR_VERSION:
        raise Damaged
    check_size(width, height)
    pixels_at = start + _HEADER.size
    settings_at = pixels_at + 4 * width * height
    if settings_at + _SETTINGS.size > end:
        raise Damaged
    pixels = np.frombuffer(content, "<f4", width * height, pixels_at)
    with np.errstate(invalid="ignore"):
        celsius = believable(pixels.astype(np.float64).reshape(height, width))
    emissivity, reflected, maker, model = _SETTINGS.unpack_from(content, settings_at)
    return Thermogram(
        celsius,
        marked=np.isnan(celsius),
        saturated=np.zeros(celsius.shape, bool),
        emissivity=round(emissivity, 4) or None if 0 < emissivity <= 1 else None,
        reflected=round(reflected, 2) if reflected and COLDEST < reflected < HOTTEST else None,
        camera=f"{name_in(maker)} {name_in(model)}".strip() or None,
    )
