"""Decode a JPEG at reduced size. Pillow never sees its metadata, which may be huge or damaged."""

import io
import math
import re
import struct
from collections.abc import Iterator

from PIL import Image

from daq.errors import BadInput
from daq.imaging.limits import PIXEL_BYTES, Damaged, check_size, printed_size, resized
from daq.imaging.orientation import turn_for

SIGNATURE = b"\xff\xd8"
_MARKER = re.compile(rb"\xff[\xc0-\xcf\xda-\xfe]")  # those that have a length
_SEQUENTIAL, _PROGRESSIVE = (0xC0, 0xC1, 0xC9), (0xC2, 0xCA)
_TABLES = (0xC4, 0xCC, 0xDB, 0xDD)
_SCAN, _APP0, _APP1, _APP14 = 0xDA, 0xE0, 0xE1, 0xEE
_COLOUR_HINTS = ((_APP0, b"JFIF"), (_APP14, b"Adob"))
_LONGEST_HEADER = 2**18  # bytes, without the metadata
_MOST_SCANS = 1000  # each is a pass over the whole picture; encoders write about ten
_BLOCK, _BLOCK_BYTES = 8, 128  # a block has 8 × 8 coefficients of two bytes


class _Spliced(io.BytesIO):
    """A short header, and then the file from `start` on, which is not copied."""

    def __init__(self, content: bytes, header: bytearray, start: int) -> None:
        super().__init__(header)
        self._length, self._rest = len(header), memoryview(content)[start:]

    def read(self, size: int | None = -1, /) -> bytes:
        found = super().read(size)
        at = max(self.tell() - self._length, 0)
        more = self._rest[at : None if size is None or size < 0 else at + size - len(found)]
        self.seek(self.tell() + len(more))
        return found + more


def decode(content: bytes, memory: int) -> tuple[Image.Image, Image.Transpose | None]:
    view, header = memoryview(content), bytearray(SIGNATURE)
    exif = xmp = frame = None
    is_progressive = False
    for marker, start, end in _segments(content):
        body = view[start + 4 : end]
        name, is_frame = bytes(body[:4]), marker in _SEQUENTIAL + _PROGRESSIVE
        if len(header) > _LONGEST_HEADER or (is_frame and frame is not None):
            raise Damaged
        if is_frame:
            frame, is_progressive = body, marker in _PROGRESSIVE
        if is_frame or marker in _TABLES or (marker, name) in _COLOUR_HINTS:
            header += view[start:end]
        elif marker == _APP1 and name == b"Exif":
            exif = exif or body
        elif marker == _APP1:
            xmp = xmp or body
    if frame is None:
        raise Damaged
    height, width, components = struct.unpack_from(">HHB", frame, 1)
    check_size(width, height)
    is_in_passes = is_progressive or body[0] < components
    bare = _Spliced(content, header, start)
    image = Image.open(bare, formats=("JPEG",))
    image.draft(None, printed_size(width, height))
    if is_in_passes:
        need = _coefficient_bytes(frame) + image.width * image.height * PIXEL_BYTES
        if need > memory or content.count(bytes([0xFF, _SCAN]), start) > _MOST_SCANS:
            raise BadInput(
                "that progressive JPEG is too large to open here; send the camera's own file, "
                'or save it smaller or without "progressive"'
            )
    image.load()
    return resized(image, printed_size(width, height)), turn_for(exif, xmp)


def _segments(content: bytes) -> Iterator[tuple[int, int, int]]:
    """The marker, start and end of each, up to the first scan."""
    end = len(SIGNATURE)
    while match := _MARKER.search(content, end):
        (length,) = struct.unpack_from(">H", content, match.end())
        marker, end = match[0][1], match.end() + length
        yield marker, match.start(), end
        if marker == _SCAN:
            return
    raise Damaged


def _coefficient_bytes(frame: memoryview) -> int:
    """A picture that comes in several scans is held whole, however small it is wanted."""
    height, width = struct.unpack_from(">HH", frame, 1)
    samplings = [divmod(each, 16) for each in frame[7::3]]
    across, down = (_BLOCK * max(each) for each in zip(*samplings, strict=True))
    units = math.ceil(width / across) * math.ceil(height / down)
    return int(units * sum(h * v for h, v in samplings) * _BLOCK_BYTES)
