"""Decode a PNG strip by strip, since Pillow alone would hold all its pixels and all its text."""

import io
import math
import struct
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, replace

from PIL import Image

from daq.errors import BadInput
from daq.imaging.limits import LONGEST_SIDE, PIXEL_BYTES, Damaged, check_size, printed_size, resized
from daq.imaging.orientation import turn_for

SIGNATURE = b"\x89PNG\r\n\x1a\n"
_GREY, _RGB, _PALETTE, _GREY_ALPHA, _RGBA = 0, 2, 3, 4, 6
_CHANNELS = {_GREY: 1, _RGB: 3, _PALETTE: 1, _GREY_ALPHA: 2, _RGBA: 4}
_HEADER = struct.Struct(">IIBBxxB")
_LONGEST_PALETTE = 768  # bytes
_XMP = b"XML:com.adobe.xmp"
_PASSES = (  # of an interlaced picture: the first column and row, and the steps across and down
    (0, 0, 8, 8),
    (4, 0, 8, 8),
    (0, 4, 4, 8),
    (2, 0, 4, 4),
    (0, 2, 2, 4),
    (1, 0, 2, 2),
    (0, 1, 1, 2),
)
_USUAL_STRIP, _LARGEST_STRIP = 2**17, 2**19  # pixels
_PIECE = 2**16  # bytes that are inflated at once
_REDUCED_SIDE = 2 * LONGEST_SIDE
_ROW_POINTER = 8  # bytes, in Pillow


@dataclass(frozen=True)
class _Layout:
    width: int
    height: int
    depth: int
    colour: int
    interlace: int
    palette: bytes = b""
    transparency: bytes = b""

    def row_bytes(self, width: int) -> int:
        """With the byte that names its filter."""
        return 1 + math.ceil(width * self.depth * _CHANNELS[self.colour] / 8)


class _Rows:
    """The filtered rows, as a stream."""

    def __init__(self, content: bytes) -> None:
        self._inflater = zlib.decompressobj()
        self._pieces = (
            body[at : at + _PIECE]
            for name, body in _chunks(content)
            if name == b"IDAT"
            for at in range(0, len(body), _PIECE)
        )

    def read(self, count: int) -> bytearray:
        found = bytearray()
        while len(found) < count:
            piece = self._inflater.unconsumed_tail or next(self._pieces, b"")
            more = self._inflater.decompress(piece, count - len(found))
            if not more and (self._inflater.eof or not piece):
                raise Damaged
            found += more
        return found


def decode(content: bytes, memory: int) -> tuple[Image.Image, Image.Transpose | None]:
    """Of an animation, the still picture."""
    kept: dict[bytes, memoryview] = {}
    for name, body in _chunks(content):
        is_xmp = name == b"iTXt" and bytes(body[: len(_XMP)]) == _XMP
        if is_xmp or name in (b"IHDR", b"PLTE", b"tRNS", b"eXIf"):
            kept.setdefault(name, body)
    palette, clear = (bytes(kept.get(each, b"")[:_LONGEST_PALETTE]) for each in (b"PLTE", b"tRNS"))
    width, height, depth, colour, interlace = _HEADER.unpack(kept[b"IHDR"])
    layout = _Layout(width, height, depth, colour, interlace, palette, clear)
    check_size(width, height)
    if colour == _PALETTE and not palette:
        raise Damaged
    factor = math.ceil(max(width, height) / _REDUCED_SIDE)
    across, down = min(factor, width), min(factor, height)
    if width * down > _LARGEST_STRIP:
        raise BadInput("that PNG is too wide to open here; save it smaller, or as a JPEG")
    rows = down * max(_USUAL_STRIP // (width * down), 1)
    printed = printed_size(width, height)
    size = printed[0], math.ceil(height / down)
    if interlace:
        spare = memory - (size[0] * size[1] + width * rows * _CHANNELS[_RGBA]) * PIXEL_BYTES
        strips = _interlaced_strips(content, layout, rows, spare)
    else:
        strips = _strips(content, layout, rows)
    reduced = Image.new("RGB", size)
    for n, strip in enumerate(strips):
        small = _on_white(strip, layout).reduce((across, down))
        reduced.paste(resized(small, (reduced.width, small.height)), (0, n * rows // down))
    return resized(reduced, printed), turn_for(kept.get(b"eXIf"), kept.get(b"iTXt"))


def _chunks(content: bytes) -> Iterator[tuple[bytes, memoryview]]:
    view, at, name = memoryview(content), len(SIGNATURE), b""
    while name != b"IEND":
        length, name = struct.unpack_from(">I4s", view, at)
        end = at + 8 + length
        (checksum,) = struct.unpack_from(">I", view, end)
        if checksum == zlib.crc32(view[at + 4 : end]):
            yield name, view[at + 8 : end]
        elif name[:1].isupper():  # the picture depends on it
            raise Damaged
        at = end + 4


def _strips(content: bytes, layout: _Layout, rows: int) -> Iterator[Image.Image]:
    """A row's filter refers to the row above, so each strip is decoded below that row."""
    stream, length = _Rows(content), layout.row_bytes(layout.width)
    above = bytes(length)
    for top in range(0, layout.height, rows):
        part = replace(layout, height=min(rows, layout.height - top) + 1)
        pixels = zlib.compress(above + stream.read((part.height - 1) * length), 0)
        strip = _opened(part, pixels)
        if layout.depth < 8:  # filters work on whole bytes
            above = b"\0" + _last_row(
                _opened(_Layout(length - 1, part.height, 8, _GREY, 0), pixels)
            )
        else:
            above = b"\0" + _as_stored(_last_row(strip), strip, layout)
        yield strip.crop((0, 1, *strip.size))


def _last_row(strip: Image.Image) -> bytes:
    row = strip.crop((0, strip.height - 1, *strip.size))
    return row.convert("I").tobytes("raw", "I;16B") if row.mode[0] == "I" else row.tobytes()


def _as_stored(row: bytes, strip: Image.Image, layout: _Layout) -> bytes:
    """Of 16-bit colour Pillow keeps the high bytes, which no filter mixes with the low ones."""
    if layout.depth == 8 or layout.colour == _GREY:
        return row
    stored = bytearray(layout.row_bytes(strip.width) - 1)
    if layout.colour == _GREY_ALPHA:  # it comes as RGBA
        stored[0::4], stored[2::4] = row[0::4], row[3::4]
    else:
        stored[0::2] = row
    return bytes(stored)


def _interlaced_strips(
    content: bytes, layout: _Layout, rows: int, memory: int
) -> Iterator[Image.Image]:
    """Each pass covers the whole picture, so this kind is held whole."""
    width, height = layout.width, layout.height
    each = math.ceil(layout.depth / 8) if _CHANNELS[layout.colour] == 1 else PIXEL_BYTES
    if (width * each + _ROW_POINTER) * height + 2 * len(content) > memory:
        raise BadInput(
            "that interlaced PNG is too large to open here; "
            'save it smaller, without "interlaced", or as a JPEG'
        )
    left = sum(
        layout.row_bytes(len(range(x, width, across))) * len(range(y, height, down))
        for x, y, across, down in _PASSES
        if x < width
    )
    stream, pixels = _Rows(content), bytearray()
    while left:  # Pillow would show missing rows as black
        left -= len(stream.read(min(left, _PIECE)))
    for name, body in _chunks(content):
        pixels += body if name == b"IDAT" else b""
    whole = _opened(layout, pixels)
    for top in range(0, height, rows):
        yield whole.crop((0, top, width, min(top + rows, height)))


def _opened(layout: _Layout, pixels: bytes | bytearray) -> Image.Image:
    header = _HEADER.pack(
        layout.width, layout.height, layout.depth, layout.colour, layout.interlace
    )
    chunks = {b"IHDR": header, b"PLTE": layout.palette, b"IDAT": pixels, b"IEND": b""}
    if layout.colour != _PALETTE:
        del chunks[b"PLTE"]
    parts: list[bytes | bytearray] = [SIGNATURE]
    for name, body in chunks.items():
        checksum = zlib.crc32(body, zlib.crc32(name))
        parts += [len(body).to_bytes(4), name, body, checksum.to_bytes(4)]
    image = Image.open(io.BytesIO(b"".join(parts)), formats=("PNG",))
    image.load()
    return image


def _on_white(strip: Image.Image, layout: _Layout) -> Image.Image:
    clear, top = layout.transparency, 2**layout.depth - 1
    key = struct.unpack_from(f">{len(clear) // 2}H", clear)  # the one colour that is transparent
    if layout.colour == _GREY:
        if layout.depth == 16:  # Pillow's own conversion turns all above 255 white
            strip, tones = strip.convert("I"), _tones_of_16_bits()
        else:
            strip, tones = strip.convert("L"), list(range(256))
        if key and key[0] <= top:
            tones[key[0] * (len(tones) - 1) // top] = 255
        return strip.point(tones, "L").convert("RGB")
    if layout.colour == _PALETTE and clear:
        strip.info["transparency"] = clear[:256]
    elif layout.colour == _RGB and len(key) == _CHANNELS[_RGB]:
        strip.info["transparency"] = tuple(each >> (layout.depth - 8) for each in key)
    if not strip.has_transparency_data:
        return strip.convert("RGB")
    page, strip = Image.new("RGB", strip.size, "white"), strip.convert("RGBA")
    page.paste(strip, mask=strip)
    return page


def _tones_of_16_bits() -> list[int]:
    """The high byte of each."""
    return list(b"".join(bytes([high]) * 256 for high in range(256)))
