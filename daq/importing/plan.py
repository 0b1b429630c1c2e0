"""What an import will write. The command works it out, and the store's writer carries it out."""

from msgspec import Struct

from daq.records import Act, Measurement, Placing, Scan, SurfaceMap


class NewResult(Struct, tag=True):
    measurement: Measurement


class NewVisit(Struct, tag=True):
    point: str
    start: Act
    scans: list[Scan]
    measurement: Measurement | None
    nearness: str  # where it has no measurement


class Correction(Struct, tag=True):
    seq: int
    changes: dict[str, str | float | None]
    act: Act  # with its source


class Replaced(Struct, tag=True):
    """An imported visit's result, which the same visit of a later import takes the place of."""

    seq: int


class NewThermogram(Struct, tag=True):
    content: bytes
    media_type: str
    size: tuple[int, int]
    placing: Placing | None = None
    map: SurfaceMap | None = None
    picture: int | None = None  # its id, where the store has the file already


Step = NewResult | NewVisit | Correction | Replaced | NewThermogram


class Plan(Struct):
    file: str
    as_of: int  # the last seq that the store had
    survey: str | None
    is_new_survey: bool
    points: list[str]  # that it touches
    steps: list[Step]


class Outdated(Exception):
    """Something happened at one of its points meanwhile, so it must be worked out again."""
