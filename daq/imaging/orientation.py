"""Which way up a picture is. Only this one tag is read, so no other tag can do harm."""

import re
import struct

from PIL.Image import Transpose

_ORIENTATION = 0x0112
_ENTRY_BYTES = 12
_FORMATS = {1: "B", 3: "H", 4: "I", 6: "b", 7: "B", 8: "h", 9: "i"}  # by TIFF's type
_ASCII = 2
_IN_XMP = re.compile(rb'tiff:Orientation(?:="|>)([1-8])')
_TURNS = {
    2: Transpose.FLIP_LEFT_RIGHT,
    3: Transpose.ROTATE_180,
    4: Transpose.FLIP_TOP_BOTTOM,
    5: Transpose.TRANSPOSE,
    6: Transpose.ROTATE_270,
    7: Transpose.TRANSVERSE,
    8: Transpose.ROTATE_90,
}


def turn_for(exif: memoryview | None, xmp: memoryview | None) -> Transpose | None:
    orientation = _in_exif(exif) if exif else None
    if orientation is None and xmp and (match := _IN_XMP.search(xmp)):
        orientation = int(match[1])
    return _TURNS.get(orientation or 1)


def _in_exif(exif: memoryview) -> int | None:
    tiff = exif[6:] if bytes(exif[:4]) == b"Exif" else exif
    order = "<" if bytes(tiff[:2]) == b"II" else ">"
    try:
        (start,) = struct.unpack_from(f"{order}I", tiff, 4)
        (count,) = struct.unpack_from(f"{order}H", tiff, start)
        for at in range(start + 2, start + 2 + count * _ENTRY_BYTES, _ENTRY_BYTES):
            tag, kind, _, value = struct.unpack_from(f"{order}HHI4s", tiff, at)
            if tag == _ORIENTATION and kind == _ASCII:
                return int(value[:1])
            if tag == _ORIENTATION and kind in _FORMATS:
                return int(struct.unpack_from(order + _FORMATS[kind], value)[0])
    except (struct.error, ValueError):
        pass
    return None
