"""A map's picture, the chart's bars and small photos. They hold numbers and no words."""

import io
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache

from PIL import Image, ImageDraw, ImageFont

from daq.evaluation.document.model import Picture

# Each is darker than the one before, so the scale also reads in grey.
_SCALE = ((255, 247, 200), (250, 170, 70), (200, 60, 50), (60, 15, 70))
_PALE = (170, 185, 200)
_WHITE_TEXT_FROM = 0.55  # of the scale
_MAP_WIDTH, _LEFT, _TOP, _WIDEST_TILE, _TILE_HEIGHT = 1400, 90, 40, 200, 72  # pixels
_KEY_WIDTH, _KEY_HEIGHT, _KEY_ROOM = 520, 22, 90  # pixels
_BAR, _BAR_MM = (600, 30), (60.0, 3.0)
_THUMBNAIL, _THUMBNAIL_MM = (300, 225), (18.0, 13.5)


@dataclass(frozen=True)
class Tile:
    flux: float | None
    is_over: bool
    number: int | None  # on the record sheet


def colour(share: float) -> tuple[int, ...]:
    at = min(max(share, 0), 1) * (len(_SCALE) - 1)
    step = min(int(at), len(_SCALE) - 2)
    pairs = zip(_SCALE[step], _SCALE[step + 1], strict=True)
    return tuple(round(low + (high - low) * (at - step)) for low, high in pairs)


def flux_map(
    columns: Sequence[str],
    rows: Sequence[str],
    tiles: Mapping[tuple[int, int], Sequence[Tile]],
    highest: float,
) -> bytes:
    """As PNG, on a scale from zero to `highest`. `tiles` are by column and row."""
    width = min((_MAP_WIDTH - _LEFT) // len(columns), _WIDEST_TILE)
    foot = _TOP + _TILE_HEIGHT * len(rows)
    image = Image.new("RGB", (_MAP_WIDTH, foot + _KEY_ROOM), "white")
    pen = ImageDraw.Draw(image)
    for column, label in enumerate(columns):
        pen.text((_LEFT + width * (column + 0.5), _TOP / 2), label, "black", font(24), "mm")
    for row, label in enumerate(rows):
        pen.text((_LEFT - 12, _TOP + _TILE_HEIGHT * (row + 0.5)), label, "black", font(24), "rm")
    for (column, row), here in tiles.items():
        part, top = width / len(here), _TOP + _TILE_HEIGHT * row
        for number, tile in enumerate(here):
            _tile(pen, tile, _LEFT + width * column + part * number, top, part, highest)
    _key(pen, foot + 20, highest)
    return _png(image)


def _tile(
    pen: ImageDraw.ImageDraw, tile: Tile, left: float, top: int, width: float, highest: float
) -> None:
    share = (tile.flux or 0) / highest
    fill = "white" if tile.flux is None else colour(share)
    pen.rectangle((left, top, left + width, top + _TILE_HEIGHT), fill, "gray")
    ink = "white" if share > _WHITE_TEXT_FROM else "black"
    text = "-" if tile.flux is None else f"{tile.flux:.0f}"
    size = max(min(28, int(1.6 * width / len(text))), 8)
    pen.text((left + width / 2, top + 45), text, ink, font(size), "mm")
    if tile.number:
        pen.text((left + 6, top + 6), str(tile.number), ink, font(18), "lt")
    if tile.is_over:
        pen.regular_polygon((left + width - 16, top + 18, 12), 3, fill=ink)


def _key(pen: ImageDraw.ImageDraw, top: int, highest: float) -> None:
    for step in range(_KEY_WIDTH):
        pen.line((_LEFT + step, top, _LEFT + step, top + _KEY_HEIGHT), colour(step / _KEY_WIDTH))
    pen.rectangle((_LEFT, top, _LEFT + _KEY_WIDTH, top + _KEY_HEIGHT), outline="gray")
    for share in (0, 0.5, 1):
        place = (_LEFT + _KEY_WIDTH * share, top + _KEY_HEIGHT + 8)
        pen.text(place, f"{highest * share:.0f}", "black", font(24), "mt")


def bar(share: float, *, is_marked: bool) -> Picture:
    """`share` is of the longest bar."""
    image = Image.new("RGBA", _BAR)
    length = max(round(_BAR[0] * share), 1)
    image.paste((*(colour(0.7) if is_marked else _PALE), 255), (0, 0, length, _BAR[1]))
    return Picture("", _png(image), "image/png", _BAR_MM)


def thumbnail(jpeg: bytes) -> Picture:
    with Image.open(io.BytesIO(jpeg)) as image:
        image.thumbnail(_THUMBNAIL)
        image.save(saved := io.BytesIO(), "JPEG")
        scale = min(box / side for box, side in zip(_THUMBNAIL_MM, image.size, strict=True))
        size = image.width * scale, image.height * scale
    return Picture("", saved.getvalue(), "image/jpeg", size)


def _png(image: Image.Image) -> bytes:
    image.save(saved := io.BytesIO(), "PNG")
    return saved.getvalue()


@cache
def font(size: int) -> ImageFont.FreeTypeFont | ImageFont.ImageFont:
    return ImageFont.load_default(size)
