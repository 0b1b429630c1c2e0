"""What the journal holds. Field names are those of the SQL views and the MQTT messages."""

from typing import Literal

from msgspec import Struct, json
from msgspec.structs import astuple, replace

Quality = Literal[
    "good", "settling", "uncorrected", "out-of-range", "sensor-fault", "no-reply", "bad-reply"
]


class Reading(Struct, frozen=True, gc=False):
    value: float | None
    unit: str
    raw: float | None
    quality: Quality


class Scan(Struct, frozen=True):
    time: float
    instrument: str
    readings: dict[str, Reading]


class Source(Struct, frozen=True, omit_defaults=True):
    """The file that a result was imported from."""

    kind: Literal["sheet", "log"]
    file: str
    sha256: str
    row: dict[str, str | float | None] = {}  # as it was read, so that a changed one is noticed


class Basis(Struct, frozen=True, omit_defaults=True):
    """What a measurement rests on, so that it stands without the station file of its day."""

    channels: dict[str, str] = {}  # by role
    first_seq: int | None = None  # of the readings
    window: float | None = None
    tolerance: float | None = None
    pad_emissivity: float | None = None
    pad_resistance: float | None = None  # m²·K/W
    flux_accuracy: float | None = None
    indicator_accuracy: float | None = None
    medium: float | None = None  # °C, where a channel reads it
    thickness_mm: float | None = None  # of the object's insulation, which a repair may change
    received: float | None = None  # when the station got a result that was typed earlier
    typed_on: str | None = None  # the phone, whose own entries go with it
    source: Source | None = None
    handhelds: dict[str, str] = {}  # by role, the one that each typed value was read from
    windows: int | None = None  # that had to agree, where it is not the standard's two


class Measurement(Struct, frozen=True):
    time: float
    point: str
    flux: float | None = None
    surface: float | None = None
    ambient: float | None = None
    wind: float | None = None
    wind_direction: float | None = None
    change: float | None = None
    forecast: float | None = None
    flags: tuple[str, ...] = ()
    rule: str | None = None
    channel: str | None = None
    duration: float | None = None
    object: str | None = None
    area: float | None = None
    tester: str | None = None
    weather: str | None = None
    photo: str | None = None
    thermogram: str | None = None
    note: str | None = None
    survey: str | None = None
    probe: str | None = None
    load: float | None = None
    uncertainty: float | None = None  # of the flux; expanded, k = 2
    unstated: tuple[str, ...] = ()  # the terms that `uncertainty` lacks
    scatter: float | None = None  # this and `drift` are standard uncertainties
    drift: float | None = None
    basis: Basis | None = None


WORD_LISTS = ("flags", "unstated")  # joined by commas in a database


def as_columns(measurement: Measurement) -> tuple[object, ...]:
    joined = {name: ",".join(getattr(measurement, name)) for name in WORD_LISTS}
    basis = measurement.basis and json.encode(measurement.basis).decode()
    return astuple(replace(measurement, **joined, basis=basis))


DefectKind = Literal["bare", "damaged", "wet", "gap"]


class Defect(Struct, frozen=True, omit_defaults=True):
    kind: DefectKind
    area: float  # m²
    surface: float
    ambient: float | None = None
    wind: float | None = None
    object: str | None = None
    point: str | None = None  # that lies on it
    where: str | None = None
    note: str | None = None
    within_reach: bool | None = None  # by default as its object is


Pixel = tuple[float, float]  # from the picture's top left, to the right and down


class Placing(Struct, frozen=True, omit_defaults=True):
    """Where a thermogram lies on its object, and how it was taken."""

    object: str
    covers: tuple[float, float, float, float]  # m from the lower left: across, up, width, height
    air: float
    corners: tuple[Pixel, ...] = ()  # of what it covers, clockwise from the top left; else its own
    masks: tuple[tuple[Pixel, ...], ...] = ()  # outlines of what stands in front
    clock: float | None = None  # the side of a pipe that faces the camera; by default 3
    wind: float | None = None
    load: float | None = None
    emissivity: float | None = None  # with which it is read; by default its object's
    reflected: float | None = None
    unit: str | None = None  # of a matrix


class SurfaceMap(Struct, frozen=True, omit_defaults=True):
    """A thermogram's temperatures on a true grid of its object, so that judging needs no file.

    On a pipe, `up` and `height` are metres of its girth, clockwise from the top.
    """

    across: float
    up: float
    width: float
    height: float
    columns: int
    rows: int
    cells: str  # packed by `metrology/surface_maps.py`
    hottest: float  # °C, of one pixel
    is_saturated: bool = False  # some cells are only lower bounds
    emissivity: float | None = None  # that these temperatures assume, where the file tells
    camera: str | None = None


class Act(Struct, frozen=True, omit_defaults=True):
    """What a tester's act says, beyond its reason."""

    probe: str | None = None
    channels: dict[str, str] = {}  # of a visit, by role
    # An amendment repeats the earlier ones, so the latest says all.
    point: str | None = None
    object: str | None = None
    area: float | None = None
    tester: str | None = None
    weather: str | None = None
    photo: str | None = None
    thermogram: str | None = None
    note: str | None = None
    accepted: bool | None = None
    picture: int | None = None
    kind: str | None = None  # of the picture
    flux: float | None = None
    surface: float | None = None
    ambient: float | None = None
    wind: float | None = None
    wind_direction: float | None = None
    cleared: tuple[str, ...] = ()  # the fields that the tester emptied
    # What follows from amended values. Lists are joined by commas, as in the views.
    flags: str | None = None
    uncertainty: float | None = None
    unstated: str | None = None
    survey: str | None = None  # where it is not the current one; "" is the unnamed one
    source: Source | None = None  # of an imported visit or amendment
    typed_on: str | None = None  # the phone whose next typed result it is for
    reading: tuple[float, float | None] | None = None  # a hand meter's time and flux; None undoes
    placing: Placing | None = None
    surface_map: SurfaceMap | None = None
    size: tuple[int, int] | None = None  # of a thermogram, in pixels
    unit: str | None = None  # of a thermogram that is a matrix
    defect: Defect | None = None
    of_defect: int | None = None  # the seq of the one that it concerns
    field: str | None = None  # that two phones changed
    values: tuple[str | float | None, ...] = ()  # of that field, the one that stands last


SURVEY_EVENTS = (
    "survey-started", "point-added", "visit-started", "visit-abandoned", "visit-stopped",
    "visit-cut-short", "skipped", "unskipped", "discarded", "undiscarded", "amended",
    "picture-added", "picture-taken", "picture-discarded", "details", "entry-conflict",
    "survey-resumed", "hand-reading", "defect", "defect-discarded", "thermogram-added",
    "thermogram-placed", "thermogram-discarded",
)  # fmt: skip


class Event(Struct, frozen=True):
    time: float
    kind: str
    source: str
    message: str
    about: int | None = None  # the seq of the measurement that it concerns
    data: Act | None = None


def event_columns(event: Event) -> tuple[object, ...]:
    return (*astuple(event)[:-1], event.data and json.encode(event.data).decode())


Record = Scan | Measurement | Event


class Entry(Struct, frozen=True):
    """A record with its place in the journal."""

    seq: int
    simulated: bool
    record: Record
