"""Temperatures from a camera's file, whatever its name says. Colours are never read."""

import numpy as np

from daq import units
from daq.errors import BadInput
from daq.thermography import jpeg, tiff
from daq.thermography.flir import flir_data, read_flir
from daq.thermography.matrix import read_matrix
from daq.thermography.picture import (
    COLDEST,
    HOTTEST,
    HOW_TO_EXPORT,
    LARGEST_FILE,
    NoTemperatures,
    Thermogram,
)
from daq.thermography.state_grid import is_state_grid, read_state_grid
from daq.thermography.stated import UNITS

__all__ = ["NoTemperatures", "Thermogram", "check_length", "read_thermogram"]

_PLAIN_PICTURES = (b"\x89PNG", b"GIF8", b"RIFF")
_SAME_EMISSIVITY, _SAME_REFLECTED = 0.005, 0.05  # half of the last digit that cameras show


def read_thermogram(
    content: bytes,
    *,
    emissivity: float | None = None,
    reflected: float | None = None,
    unit: str | None = None,
) -> Thermogram:
    """`reflected` is in °C. `unit` is that of a matrix; a camera's JPEG has its own."""
    check_length(len(content))
    if emissivity is not None and not 0 < emissivity <= 1:
        raise BadInput("the emissivity must be above 0 and at most 1.")
    if reflected is not None and not COLDEST <= reflected <= HOTTEST:
        raise BadInput(f"the reflected temperature must be from {COLDEST:g} to {HOTTEST:g} °C.")
    if unit is not None and (unit := units.canonical(unit)) not in UNITS:
        raise BadInput(f'"{unit}" is not a unit of temperature. Give degC, degF or K.')
    with np.errstate(all="ignore"):  # a damaged file may hold any number
        thermogram = _by_its_format(content, emissivity, reflected, unit)
    if not thermogram.can_set_emissivity:
        _require_same("emissivity", emissivity, thermogram.emissivity, _SAME_EMISSIVITY)
        _require_same("reflected temperature", reflected, thermogram.reflected, _SAME_REFLECTED)
    return thermogram


def check_length(length: int) -> None:
    if not length:
        raise BadInput("the file is empty. Copy it from the camera again.")
    if length > LARGEST_FILE:
        raise BadInput(f"a thermogram has at most {LARGEST_FILE // 2**20} MiB. Export one picture.")


def _by_its_format(
    content: bytes, emissivity: float | None, reflected: float | None, unit: str | None
) -> Thermogram:
    if content.startswith(jpeg.START):
        return _from_jpeg(content, emissivity, reflected)
    if content.startswith(tiff.BEGINNINGS):
        return tiff.read_tiff(content, unit)
    if content.startswith(_PLAIN_PICTURES):
        raise _only_colours()
    return read_matrix(content, unit)


def _from_jpeg(content: bytes, emissivity: float | None, reflected: float | None) -> Thermogram:
    segments = list(jpeg.segments(content))
    if (data := flir_data(segments)) is not None:
        return read_flir(data, emissivity, reflected)
    if is_state_grid(content):
        return read_state_grid(content)
    tags = (body for marker, body in segments if marker == jpeg.APP1)
    if any(b"DJI\0" in body or b"drone-dji" in body for body in tags):
        raise NoTemperatures(
            "only DJI's own programs can read temperatures from this picture. Convert it to a "
            "float TIFF in °C with DJI's Thermal SDK, or a program such as dji-thermal-cli, "
            "and use that with the unit degC."
        )
    raise _only_colours()


def _only_colours() -> NoTemperatures:
    return NoTemperatures(
        f"no temperatures can be read from this picture, and colours are not read. {HOW_TO_EXPORT}"
    )


def _require_same(setting: str, wanted: float | None, own: float | None, within: float) -> None:
    if wanted is not None and (own is None or abs(wanted - own) > within):
        made_with = "" if own is None else f" from {own:g}"
        raise BadInput(
            f"this file holds finished temperatures, so its {setting} cannot be set{made_with} "
            f"to {wanted:g}. Leave that out, or set it in the camera's program and export again."
        )
