"""The columns of the objects table."""

from typing import NamedTuple

from daq.editing.blank import LOCATIONS, SHAPES
from daq.metrology.materials import CLADDINGS, MATERIALS
from daq.words import in_language


class Column(NamedTuple):
    key: str
    unit: str = ""
    choices: tuple[str, ...] | None = None


COLUMNS = (
    Column("name"),
    Column("shape", choices=SHAPES),
    Column("width", "m"),
    Column("height", "m"),
    Column("length", "m"),
    Column("diameter_mm", "mm"),
    Column("area", "m²"),
    Column("medium", "°C"),
    Column("location", choices=LOCATIONS),
    Column("material", choices=tuple(MATERIALS)),
    Column("thickness_mm", "mm"),
    Column("cladding", choices=tuple(CLADDINGS)),
    Column("emissivity"),
    Column("service", choices=("all-year", "seasonal")),
    Column("conductivity", "W/m·K"),
    Column("points"),
    Column("method", choices=("meter", "surface", "conduction", "thermogram")),
)


def titles(language: str) -> dict[str, str]:
    """By key, in the order of the columns, with their units."""
    words = in_language(language, "object_table", "lists")
    return {column.key: words[f"column_{column.key}"] for column in COLUMNS}
