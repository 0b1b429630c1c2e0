"""A survey's thermograms. Each file is kept whole, and its placing is an act, to be amended."""

import re
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any

import msgspec
from msgspec import Meta
from msgspec.structs import replace

from daq.errors import BadInput, NotFound, Refusal, suggest
from daq.judgement.described import Described
from daq.judgement.figures import Missing
from daq.records import Act, Placing, SurfaceMap
from daq.station.station import Station
from daq.survey import entered
from daq.survey.occasion import Occasion
from daq.survey.state import RecordedThermogram
from daq.wording import for_the_tester

if TYPE_CHECKING:
    from daq.survey.survey import Survey

LARGEST_THERMOGRAM = 32 * 2**20  # bytes
_MOST_COVERED = 2.0  # times the object; the corners around a triangular wall cover twice its area
_BAD_COVERS = (
    "covers: give four numbers in metres, such as 0,0,6,4. "
    "The width and the height must be from 0.01 to 1000 m."
)
_Number = Annotated[float, Meta(ge=-1e5, le=1e5)]
_Size = Annotated[float, Meta(ge=0.01, le=1e3)]
_Celsius = Annotated[float, Meta(ge=-80, le=1000)]
_Outline = Annotated[list[tuple[_Number, _Number]], Meta(min_length=3, max_length=100)]


class _Stated(msgspec.Struct, forbid_unknown_fields=True):
    """A placing, with its bounds."""

    object: str
    covers: tuple[_Number, _Number, _Size, _Size]
    air: _Celsius
    corners: Annotated[list[tuple[_Number, _Number]], Meta(max_length=4)] = []
    masks: Annotated[list[_Outline], Meta(max_length=50)] = []
    clock: Annotated[float, Meta(gt=0, le=12)] | None = None
    wind: Annotated[float, Meta(ge=0, le=200)] | None = None
    load: Annotated[float, Meta(gt=0, le=1e6)] | None = None
    emissivity: Annotated[float, Meta(gt=0, le=1)] | None = None
    reflected: _Celsius | None = None
    unit: str | None = None


@dataclass(frozen=True)
class Opened:
    size: tuple[int, int]
    media_type: str


def checked_placing(station: Station, table: Any) -> Placing:
    try:
        stated = msgspec.convert(table, _Stated)
    except msgspec.ValidationError as error:
        problem, _, place = str(error).partition(" - at `$.")
        key = re.split(r"\W", place)[0]
        if key == "covers":
            raise Refusal(_BAD_COVERS, "bad_covers") from None
        raise Refusal(f"{key or 'placing'}: {problem}. Correct it.", "bad_placing") from None
    if stated.object not in station.objects:
        name = stated.object[:100]
        raise BadInput(f'no object is called "{name}"; {suggest(name, station.objects)}')
    _check_its_size(stated, Described(stated.object, station.objects[stated.object]))
    return msgspec.convert(msgspec.to_builtins(stated), Placing)


def _check_its_size(stated: _Stated, described: Described) -> None:
    *_, width, height = stated.covers
    if described.is_pipe:
        code, unit, covered, whole = "covers_length", "m", width, described.settings.length
    else:
        code, unit, covered, whole = "covers_area", "m2", width * height, described.settings.area
    if whole and covered > _MOST_COVERED * whole:
        sizes = f'{covered:g} {unit} is far more than all of "{stated.object}", which has {whole:g}'
        message = f"covers: {sizes} {unit}. Give the sizes in metres."
        raise Refusal(message, code, name=stated.object, covered=f"{covered:g}", whole=f"{whole:g}")


def opened(content: bytes, unit: str | None) -> Opened:
    """Like `mapped`, it is slow, so call it in a thread."""
    from daq.thermography.reading import read_thermogram

    picture = read_thermogram(content, unit=unit)
    media_type = "image/jpeg" if content.startswith(b"\xff\xd8") else "application/octet-stream"
    return Opened((picture.width, picture.height), media_type)


def mapped(content: bytes, placing: Placing, station: Station) -> SurfaceMap:
    """With its object's emissivity, where the file allows that and the placing names no other."""
    from daq.thermography.placing import surface_map
    from daq.thermography.reading import read_thermogram

    described = Described(placing.object, station.objects[placing.object])
    try:
        girth = described.girth if described.is_pipe else None
    except Missing as missing:
        raise BadInput(for_the_tester().text(missing.note)) from None
    picture = read_thermogram(content, unit=placing.unit)
    usual = described.settings.emissivity if picture.can_set_emissivity else None
    if (emissivity := placing.emissivity or usual) or placing.reflected is not None:
        settings = {"emissivity": emissivity, "reflected": placing.reflected}
        picture = read_thermogram(content, unit=placing.unit, **settings)
    return surface_map(picture, placing, girth)


class Thermograms:
    def __init__(self, survey: "Survey") -> None:
        self._survey = survey

    def add(self, name: str, added: Act, occasion: Occasion) -> None:
        """`added` has its picture's id, and its size."""
        self._survey.act("thermogram-added", "thermogram", name, None, added, occasion)

    def place(self, picture: int, placing: Placing, found: SurfaceMap) -> None:
        act = Act(picture=picture, placing=placing, surface_map=found)
        self._act("thermogram-placed", placing.object, f"thermogram {picture}", act)
        self._survey.findings.object_changed(placing.object)

    def discard(self, picture: int, reason: Any) -> None:
        reason = entered.checked_reason(reason)
        self._act("thermogram-discarded", "thermogram", reason, Act(picture=picture))

    def find(self, picture: int) -> RecordedThermogram:
        found = self._survey.state.thermograms.get(picture)
        if found is None or found.is_discarded:
            raise NotFound(f"no thermogram has id {picture}", "no_picture")
        return found

    def unplaced(self, size: tuple[int, int], unit: str | None) -> list[int]:
        """The ids of those that were added with this size and unit, and wait for a placing."""
        return [
            picture
            for picture, each in self._survey.state.thermograms.items()
            if not (each.placed or each.is_discarded)
            and (each.added.size, each.added.unit) == (size, unit)
        ]

    def with_its_unit(self, picture: int, placing: Placing) -> Placing:
        return replace(placing, unit=placing.unit or self.find(picture).added.unit)

    def _act(self, kind: str, source: str, message: str, act: Act) -> None:
        found = self.find(act.picture or 0)
        before = found.placed.placing if found.placed else None
        self._survey.act(kind, source, message, None, act, Occasion(found.survey))
        self._survey.findings.object_changed(before.object if before else None)
