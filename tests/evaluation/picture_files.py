"""Odd pictures. The PNGs are written here from the specification, and not by Pillow."""

import io
import struct
import zlib

import numpy as np
from PIL import Image

ADAM7 = ["16462646", "77777777", "56565656", "77777777", "36463646", "77777777", "56565656"]
ADAM7 += ["77777777"]


def saved(image, kind, **options):
    image.save(file := io.BytesIO(), kind, **options)
    return file.getvalue()


def chunk(name, body):
    return struct.pack(">I", len(body)) + name + body + struct.pack(">I", zlib.crc32(name + body))


def png_of(width, height, depth, colour, pixels, more=b"", interlace=0):
    header = chunk(b"IHDR", struct.pack(">IIBBBBB", width, height, depth, colour, 0, 0, interlace))
    data = b"" if pixels is None else chunk(b"IDAT", pixels)
    return b"\x89PNG\r\n\x1a\n" + header + more + data + chunk(b"IEND", b"")


def png(samples, depth, colour, more=b"", interlace=0):
    """Of an array of rows, columns and channels. Each row is filtered against the one above."""
    height, width, _ = samples.shape
    passes = [samples]
    if interlace:
        order = np.array([list(map(int, row)) for row in ADAM7])
        order = np.tile(order, (height // 8 + 1, width // 8 + 1))[:height, :width]
        passes = [samples[(order == n).any(1)][:, (order == n).any(0)] for n in range(1, 8)]
    pixels = b"".join(_filtered(each, depth) for each in passes if each.size)
    return png_of(width, height, depth, colour, zlib.compress(pixels, 1), more, interlace)


def _filtered(samples, depth):
    rows = samples.reshape(len(samples), -1)
    if depth < 8:
        bits = np.unpackbits(rows.astype("u1")[..., None], axis=2)[..., -depth:]
        rows = np.packbits(bits.reshape(len(rows), -1), axis=1)
    else:
        rows = np.ascontiguousarray(rows, f">u{depth // 8}").view("u1")
    up = np.diff(rows, axis=0, prepend=np.zeros_like(rows[:1]))
    return np.hstack([np.full((len(rows), 1), 2, "u1"), up]).tobytes()


def exif(*entries):
    """Each is a tag, a type, a count and four bytes."""
    fields = b"".join(struct.pack("<HHI4s", *each) for each in entries)
    return b"Exif\0\0II*\0\x08\0\0\0" + struct.pack("<H", len(entries)) + fields + bytes(4)


def red_on_the_left():
    image = Image.new("RGB", (120, 80), "blue")
    image.paste("red", (0, 0, 60, 80))
    return image


def grey_of_16_bits():
    """A quarter of white."""
    return png_of(4096, 3072, 16, 0, zlib.compress((b"\0" + b"\x40\x40" * 4096) * 3072, 1))


def mistyped_exif():
    """To be turned clockwise. Its XResolution, which should be a fraction, is text."""
    tags = exif((0x0112, 3, 1, b"\x06"), (0x011A, 2, 3, b"72"))
    return saved(red_on_the_left(), "JPEG", exif=tags)


def cut_pixels():
    """Every checksum is right."""
    return png_of(
        64, 64, 8, 0, zlib.compress(b"".join(b"\0" + bytes(range(64)) for _ in range(64)))[:40]
    )


def shown(jpeg):
    image = Image.open(io.BytesIO(jpeg), formats=["JPEG"])
    assert image.mode == "RGB"
    return np.asarray(image).astype(int)
