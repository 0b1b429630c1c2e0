"""FLIR's radiometric JPEG: raw counts, and the constants that turn them into temperatures."""

import io
import struct
import warnings
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from daq.errors import BadInput
from daq.thermography.jpeg import APP1
from daq.thermography.picture import (
    COLDEST,
    HOTTEST,
    HOW_TO_EXPORT,
    ZERO_CELSIUS,
    Damaged,
    NoTemperatures,
    Thermogram,
    check_size,
    name_in,
)
from daq.thermography.radiometry import Atmosphere, Planck, Scene, surface_kelvin

Counts = NDArray[np.uint16]

_PART, _PART_HEADER = b"FLIR\0", 8
_VERSIONS = range(100, 200)
_ENTRY_BYTES, _MOST_ENTRIES = 32, 1024
_RAW_PICTURE, _CAMERA = 1, 0x20
_PIXELS_AT = 32
_FULL_SCALE = 0xFFFF
_PERCENT_ABOVE = 2  # some cameras give humidity as a share, and some in %
_MOST_TRANSMISSION = 1.05  # the fitted formula can give a little over 1
_CLEARLY_ROUGHER = 4


def flir_data(segments: Iterable[tuple[int, bytes]]) -> bytes | None:
    parts = [body for marker, body in segments if marker == APP1 and body.startswith(_PART)]
    if not parts:
        return None
    parts.sort(key=lambda part: part[6:7])
    if [tuple(part[6:8]) for part in parts] != [(n, len(parts) - 1) for n in range(len(parts))]:
        raise Damaged
    return b"".join(part[_PART_HEADER:] for part in parts)


def read_flir(data: bytes, emissivity: float | None, reflected: float | None) -> Thermogram:
    try:
        records = _records(data)
        if _RAW_PICTURE not in records or _CAMERA not in records:
            raise NoTemperatures(f"this FLIR picture holds no temperatures. {HOW_TO_EXPORT}")
        with np.errstate(all="ignore"):
            return _converted(records[_RAW_PICTURE], records[_CAMERA], emissivity, reflected)
    except (struct.error, ZeroDivisionError):
        raise Damaged from None


def _records(data: bytes) -> dict[int, bytes]:
    order = "<" if struct.unpack_from("<I", data, 0x14)[0] in _VERSIONS else ">"
    version, start, count = struct.unpack_from(f"{order}3I", data, 0x14)
    if data[:4] not in (b"FFF\0", b"AFF\0") or version not in _VERSIONS or count > _MOST_ENTRIES:
        raise Damaged
    records = {}
    for at in range(start, start + count * _ENTRY_BYTES, _ENTRY_BYTES):
        kind, offset, length = struct.unpack_from(f"{order}H10xII", data, at)
        if kind in (_RAW_PICTURE, _CAMERA) and kind not in records:
            if offset + length > len(data):
                raise Damaged
            records[kind] = data[offset : offset + length]
    return records


def _order_of(record: bytes) -> str:
    """Each record has its own, in which its first number reads 2."""
    if record[:2] not in (b"\2\0", b"\0\2"):
        raise Damaged
    return "<" if record[0] else ">"


def _converted(
    picture: bytes, camera: bytes, emissivity: float | None, reflected: float | None
) -> Thermogram:
    order = _order_of(camera)
    planck = Planck(
        *struct.unpack_from(f"{order}3f", camera, 0x58),
        *struct.unpack_from(f"{order}if", camera, 0x308),
    )
    if not (planck.r1 > 0 and planck.r2 > 0 and planck.b > 0):
        raise Damaged("has no calibration")
    scene = _scene(camera, emissivity, reflected)
    top, bottom = struct.unpack_from(f"{order}2f", camera, 0x90)
    # The range is the detector's, so it is in counts, whatever the emissivity.
    sound = (planck.signal(bottom), planck.signal(top)) if 0 < bottom < top else (0, _FULL_SCALE)
    counts = _counts(picture, sound)
    every_count = np.arange(_FULL_SCALE + 1, dtype=np.float64)
    table = surface_kelvin(every_count, planck, scene) - ZERO_CELSIUS
    celsius = np.where((table >= COLDEST) & np.isfinite(table), table, np.nan)[counts]
    if not (celsius <= HOTTEST).any():
        raise BadInput(
            f"no pixel has a temperature at emissivity {scene.emissivity:g} and a reflected "
            f"temperature of {scene.reflected - ZERO_CELSIUS:.1f} °C. Check both."
        )
    is_known = np.isfinite(celsius)
    saturated = is_known & ((counts > sound[1]) | (counts == _FULL_SCALE) | (celsius > HOTTEST))
    return Thermogram(
        np.minimum(celsius, HOTTEST),
        marked=saturated | ~is_known | (counts < sound[0]),
        saturated=saturated,
        emissivity=round(scene.emissivity, 4),
        reflected=round(scene.reflected - ZERO_CELSIUS, 2),
        can_set_emissivity=True,
        camera=name_in(camera[0xD4 : 0xD4 + 32]) or None,
    )


def _scene(camera: bytes, emissivity: float | None, reflected: float | None) -> Scene:
    order = _order_of(camera)
    own_emissivity, distance, own_reflected, air, window, through_window, humidity = (
        struct.unpack_from(f"{order}6f4xf", camera, 0x20)
    )
    atmosphere = Atmosphere(*struct.unpack_from(f"{order}5f", camera, 0x70))
    humidity /= 100 if humidity > _PERCENT_ABOVE else 1
    scene = Scene(
        emissivity=own_emissivity if emissivity is None else emissivity,
        reflected=own_reflected if reflected is None else reflected + ZERO_CELSIUS,
        air=air,
        through_air=atmosphere.transmission(distance, air, humidity),
        window=window,
        through_window=through_window,
    )
    if not (
        0 < scene.emissivity <= 1
        and 0 < scene.through_window <= 1
        and 0 < scene.through_air <= _MOST_TRANSMISSION
        and all(0 < kelvin < HOTTEST + ZERO_CELSIUS for kelvin in (scene.reflected, scene.air))
    ):
        raise Damaged("has settings that cannot be true")
    return scene


def _counts(record: bytes, sound: tuple[float, float]) -> Counts:
    order = _order_of(record)
    width, height = struct.unpack_from(f"{order}2H", record, 2)
    check_size(width, height)
    pixels = record[_PIXELS_AT:]
    if pixels.startswith(b"\x89PNG\r\n"):
        return _in_true_order(_png(pixels, width, height), sound)
    if len(pixels) >= 2 * width * height:
        plain = np.frombuffer(pixels, f"{order}u2", width * height)
        return plain.reshape(height, width).astype(np.uint16)
    if pixels.startswith(b"\xff\xd8\xff"):
        raise NoTemperatures(f"this camera packs its temperatures in its own way. {HOW_TO_EXPORT}")
    raise Damaged


def _png(content: bytes, width: int, height: int) -> Counts:
    try:
        with warnings.catch_warnings(action="ignore"):
            image = Image.open(io.BytesIO(content), formats=["PNG"])
        if image.size == (width, height) and image.mode in ("I;16", "I"):
            return np.asarray(image).astype(np.uint16)
    except Exception:  # Pillow raises many kinds for a damaged file
        raise Damaged from None
    raise Damaged


def _in_true_order(as_png: Counts, sound: tuple[float, float]) -> Counts:
    """Most cameras swap the bytes in their PNG, and no field tells. The wrong order is noise."""

    def roughness(counts: Counts) -> float:
        return float(np.median(np.abs(np.diff(counts.ravel().astype(np.int32), prepend=0))))

    def in_range(counts: Counts) -> int:
        return int(((counts >= sound[0]) & (counts <= sound[1])).sum())

    both = [as_png.byteswap(), as_png]
    smooth, rough = sorted(both, key=roughness)
    if roughness(rough) > _CLEARLY_ROUGHER * roughness(smooth):
        return smooth
    return max(both, key=in_range)
