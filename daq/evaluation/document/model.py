"""What a document holds, already in its language."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Literal

Tone = Literal["good", "bad", "total"]
SHADES: dict[Tone | Literal["head"], str] = {
    "good": "E2F4E8",
    "bad": "FBDADA",
    "total": "F2F2F2",
    "head": "E4EAF0",
}


@dataclass(frozen=True)
class Number:
    value: float
    places: int  # below zero for tens, hundreds and so on

    @property
    def rounded(self) -> float:
        return round(self.value, self.places) + 0.0  # never minus zero


@dataclass(frozen=True)
class Toned:
    text: str
    tone: Tone


@dataclass(frozen=True)
class Picture:
    caption: str
    content: bytes
    media_type: str
    size: tuple[float, float] | None = None  # mm, in a table's cell


Cell = str | int | Number | Toned | Picture | datetime | None


@dataclass(frozen=True)
class Heading:
    text: str
    level: Literal[1, 2] = 1


@dataclass(frozen=True)
class Paragraph:
    text: str
    is_note: bool = False


@dataclass(frozen=True)
class Table:
    key: str
    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    notes: Sequence[str] = ()
    widths: Sequence[int] = ()  # in proportion; by default as the text needs


@dataclass(frozen=True)
class Map:
    """A picture as wide as the page. A workbook shows its table in its place."""

    picture: Picture
    table: Table


@dataclass(frozen=True)
class Gallery:
    pictures: Sequence[Picture]


@dataclass(frozen=True)
class Fields:
    """Labels with their values on one line, as for signing."""

    pairs: Sequence[tuple[str, str]]


@dataclass(frozen=True)
class Signatures:
    signers: Sequence[str]
    hint: str  # under each line


Block = Heading | Paragraph | Table | Map | Gallery | Fields | Signatures


@dataclass(frozen=True)
class Section:
    """It begins a page."""

    blocks: Sequence[Block]
    is_landscape: bool = False


@dataclass(frozen=True)
class Document:
    language: str
    decimal_mark: str
    title: str
    mark: str  # on every page, if the data is simulated
    cover: Sequence[tuple[str, str]]
    sections: Sequence[Section]
    opening: Sequence[Block] = ()  # one page, before the cover

    def text(self, cell: Cell) -> str:
        return shown(cell, self.decimal_mark)


def shown(cell: Cell, decimal_mark: str) -> str:
    if isinstance(cell, Number):
        return f"{cell.rounded:.{max(cell.places, 0)}f}".replace(".", decimal_mark)
    if isinstance(cell, Picture):
        return cell.caption
    if isinstance(cell, datetime):
        return cell.strftime("%Y-%m-%d %H:%M")
    return "–" if cell is None else cell.text if isinstance(cell, Toned) else str(cell)


def fixed(value: float | None, places: int = 1) -> Number | None:
    return None if value is None else Number(value, places)


def supported(value: float | None, uncertainty: float | None = None) -> Number | None:
    """To the uncertainty's first digit, or its second after a 1 or a 2. Without one, to three."""
    if value is None:
        return None
    if uncertainty:
        return Number(value, min(-math.floor(math.log10(uncertainty / 3)), 3))
    return Number(value, min(2 - math.floor(math.log10(abs(value))), 3) if value else 0)


def with_uncertainty(value: float | None, uncertainty: float | None) -> list[Cell]:
    return [supported(value, uncertainty), supported(uncertainty, uncertainty)]


def clipped(text: str, width: int) -> str:
    """On one line, and at most so many Latin letters wide."""
    text = " ".join(text.splitlines())
    if text_width(text) <= width:
        return text
    # The end stays too, since that is where names differ.
    keep = width // 3
    while text_width(short := f"{text[: 2 * keep - 1]}…{text[-keep:]}") > width:
        keep -= 1
    return short


def text_width(text: str) -> int:
    """In Latin letters; a Chinese character takes two."""
    return sum(1 + (letter > "⺀") for letter in text)
