"""Cameras' files, written from the formats' descriptions. Nothing here comes from the readers."""

import io
import math
import struct
import zlib

import numpy as np
from PIL import Image

R1, R2, B, F, OFFSET = 21106.77, 0.012545258, 1501.0, 1.0, -7340
ATMOSPHERE = (0.006569, 0.01262, -0.002276, -0.00667, 1.9)


def plain_jpeg(size=(32, 24)):
    file = io.BytesIO()
    Image.new("RGB", size, (120, 40, 90)).save(file, "JPEG")
    return file.getvalue()


def black_body(celsius):
    return R1 / (R2 * (np.exp(B / (np.asarray(celsius, float) + 273.15)) - F)) - OFFSET


def flir_jpeg(celsius, *, emissivity=0.95, reflected=20.0, **form):
    """What a camera sees of that surface through 1 m of air at 20 °C and 50 %, up to 150 °C."""
    water = math.sqrt(0.5 * math.exp(1.5587 + 0.06939 * 20 - 0.00027816 * 400 + 6.8455e-7 * 8000))
    a1, a2, b1, b2, x = ATMOSPHERE
    clear = x * math.exp(-(a1 + b1 * water)) + (1 - x) * math.exp(-(a2 + b2 * water))
    leaving = emissivity * black_body(celsius) + (1 - emissivity) * black_body(reflected)
    counts = np.clip(np.round(clear * leaving + (1 - clear) * black_body(20)), 0, 65535)
    return flir_jpeg_of_counts(counts, emissivity=emissivity, reflected=reflected, **form)


def flir_jpeg_of_counts(
    counts,
    *,
    emissivity=0.95,
    reflected=20.0,
    window=1.0,
    humidity=0.5,
    span=(-20, 150),
    order=">",
    record_order="<",
    png=None,
    claims=None,
    part=60_000,
):
    """`png` is the byte order inside a PNG, or None for plain pixels."""
    counts = np.asarray(counts)
    height, width = counts.shape
    picture = struct.pack(f"{record_order}3H26x", 2, *(claims or (width, height)))
    picture += _png(counts, png) if png else counts.astype(f"{record_order}u2").tobytes()
    camera = bytearray(0x400)
    for at, form, values in (
        (0, "H", [2]),
        (0x20, "6f", [emissivity, 1, reflected + 273.15, 293.15, 293.15, window]),
        (0x3C, "f", [humidity]),
        (0x58, "3f", [R1, B, F]),
        (0x70, "5f", ATMOSPHERE),
        (0x90, "2f", [span[1] + 273.15, span[0] + 273.15]),
        (0xD4, "32s", [b"Test camera"]),
        (0x308, "if", [OFFSET, R2]),
    ):
        struct.pack_into(record_order + form, camera, at, *values)
    data = struct.pack(f"{order}4s16x3I32x", b"FFF\0", 100, 64, 3) + bytes(32)
    data += struct.pack(f"{order}H10x2I12x", 0x20, 160, len(camera))
    data += struct.pack(f"{order}H10x2I12x", 1, 160 + len(camera), len(picture))
    data += camera + picture
    pieces = [data[at : at + part] for at in range(0, len(data), part)]
    segments = b"".join(
        struct.pack(">HH6sBB", 0xFFE1, len(piece) + 10, b"FLIR\0\1", n, len(pieces) - 1) + piece
        for n, piece in enumerate(pieces)
    )
    return b"\xff\xd8" + segments + plain_jpeg()[2:]


def _png(counts, order):
    def chunk(body):
        return struct.pack(">I", len(body) - 4) + body + struct.pack(">I", zlib.crc32(body))

    lines = b"".join(b"\0" + row.astype(f"{order}u2").tobytes() for row in counts)
    header = b"IHDR" + struct.pack(">2IB4x", *counts.shape[::-1], 16)
    chunks = (header, b"IDAT" + zlib.compress(lines), b"IEND")
    return b"\x89PNG\r\n\x1a\n" + b"".join(map(chunk, chunks))


def state_grid_jpeg(celsius, *, emissivity=0.9, claims=None):
    celsius, picture = np.asarray(celsius), plain_jpeg()
    data = struct.pack("<3H", 0x0100, *(claims or celsius.shape[::-1])) + b"20260302080000"
    data += celsius.astype("<f4").tobytes()
    data += struct.pack("<2fBIBf", emissivity, 21, 24, 3, 50, 22)
    data += struct.pack("<32s32s32s2diI", b"Maker", b"M1", b"7", 0, 0, 0, 0)
    ending = bytes.fromhex("37 66 07 1A 12 3A 4C 9F A9 5D 21 D2 DA 7D 26 BC")
    return picture + data + struct.pack("<I", len(picture)) + ending


def float_tiff(numbers, *, order="<", description="made by a test", deflate=False, claims=None):
    numbers = np.asarray(numbers)
    width, height = claims or numbers.shape[::-1]
    pixels, text = numbers.astype(f"{order}f4").tobytes(), description.encode() + b"\0"
    pixels = zlib.compress(pixels) if deflate else pixels
    text_at = 8 + 2 + 10 * 12 + 4
    longs = {256: width, 257: height, 273: text_at + len(text), 278: height, 279: len(pixels)}
    shorts = {258: 32, 259: 8 if deflate else 1, 262: 1, 339: 3}
    tags = {tag: struct.pack(f"{order}HHII", tag, 4, 1, value) for tag, value in longs.items()}
    tags |= {tag: struct.pack(f"{order}HHIH2x", tag, 3, 1, value) for tag, value in shorts.items()}
    tags[270] = struct.pack(f"{order}HHII", 270, 2, len(text), text_at)
    head = (b"II" if order == "<" else b"MM") + struct.pack(f"{order}HIH", 42, 8, len(tags))
    return head + b"".join(tags[tag] for tag in sorted(tags)) + bytes(4) + text + pixels


def xlsx(rows):
    import xlsxwriter

    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"in_memory": True}) as book:
        sheet = book.add_worksheet()
        for index, row in enumerate(rows):
            sheet.write_row(index, 0, row)
    return file.getvalue()
