"""All that the report will ask of the station file, found by judging an imagined survey."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from datetime import date
from typing import Literal, get_args

from daq.judgement.findings import Findings, judge
from daq.judgement.notes import Note, note
from daq.readiness.fields import Field, Fields
from daq.readiness.imagined import Kit, imagined_survey, imagined_thermograms, kits_of
from daq.readiness.phrases import reminders, sentence
from daq.readiness.slips import slips_in
from daq.readiness.stand_ins import Path, with_stand_in
from daq.settings.plant import ObjectSettings
from daq.settings.survey import PointSettings
from daq.station.relations import with_defaults
from daq.station.station import Station
from daq.survey.completion import lacks_unit

__all__ = ["PURPOSES", "Costing", "Need", "Purpose", "needs_of", "reminders", "said"]

Purpose = Literal["slips", "verdict", "valid", "costs"]
PURPOSES: tuple[Purpose, ...] = get_args(Purpose)
Costing = Callable[[Station, Findings], Iterable[tuple[str | None, Note]]]

_IMAGINED = "\0"  # begins a name that no station file can have
_FOR_THE_RECORD = ("unnumbered", "cover", "narrow_budget")
_NAMED = ("objects", "points", "handhelds", "probes", "instruments")


@dataclass(frozen=True)
class Need:
    purpose: Purpose
    path: Path  # of the field, for the first of `names`
    names: tuple[str, ...]  # the objects, points or sensors that share it
    note: Note  # as the report would say it of the first

    @property
    def is_optional(self) -> bool:
        """Without it the report only says that it is not stated. An odd number may be right."""
        return self.purpose == "slips" or self.note.code in _FOR_THE_RECORD


_Request = tuple[Purpose, Field, Note]


def needs_of(station: Station, today: date, costing: Costing) -> list[Need]:
    """`costing` is `daq.evaluation.costing.lacks_for_costs`, which lies above this layer."""
    slips = [Need("slips", f.path, (f.name,) if f.name else (), n) for f, n in slips_in(station)]
    requests = list(_of_an_empty_station(station))
    has_no_meters = not (station.instruments or station.handhelds)
    for kit in kits_of(station):
        found = _requests(_with_something_to_measure(station), kit, today, costing)
        requests += (
            each for each in found if not (has_no_meters and each[2].code == "undescribed")
        )
        # Each price would take its round again with the next kit.
        for path in {field.path for _, field, _ in requests} - {("prices", "material")}:
            if path[0] == "prices":
                station = with_stand_in(station, path)
    return slips + _grouped(requests)


def said(need: Need, language: str) -> str:
    return sentence(need.path, need.names, need.note, language)


def _of_an_empty_station(station: Station) -> Iterator[_Request]:
    if not (station.instruments or station.handhelds):
        yield "verdict", Field(("handhelds",)), note("no_meters")
    if not station.objects:
        yield "verdict", Field(("objects",)), note("no_objects")
    if not (station.objects or station.points):
        yield "verdict", Field(("points",)), note("no_points_at_all")
    for name in _without_points(station):
        yield "verdict", Field(("points",), name), note("no_points", object=name)
    pads = [p.flux for p in station.probes.values()] + [p.flux for p in station.points.values()]
    for pad in pads:
        if pad and lacks_unit(station, pad):
            path = "instruments", station.owners[pad].name, "channels", pad, "sensor"
            yield "verdict", Field(path, pad), note("unconverted")


def _without_points(station: Station) -> list[str]:
    """A thermogram needs none, but a test without any point is not valid."""
    measured = {point.object for point in station.points.values()}
    if any(measured):
        measured |= {name for name, each in station.objects.items() if each.method == "thermogram"}
    return [name for name in station.objects if name not in measured]


def _with_something_to_measure(station: Station) -> Station:
    """So that the list is whole before the objects and the points are."""
    station = replace(station, objects=station.objects or {_IMAGINED: ObjectSettings()})
    point = with_defaults(PointSettings(), station.survey)
    added = {
        _IMAGINED + on: point.model_copy(update={"object": on}) for on in _without_points(station)
    }
    return replace(station, points=station.points | added)


def _requests(station: Station, kit: Kit, today: date, costing: Costing) -> Iterator[_Request]:
    filled: set[Path] = set()
    unplanned = {p.object for name, p in station.points.items() if name.startswith(_IMAGINED)}
    for name, each in station.objects.items():
        if each.medium_channel and each.medium is None:
            filled.add(medium := ("objects", name, "medium"))
            station = with_stand_in(station, medium)
    findings = None
    while True:
        findings = findings or judge(
            station, imagined_survey(station, kit, today), (), imagined_thermograms(station)
        )
        fields, more = Fields(station, findings, today), dict[Path, None]()
        for purpose, on, lack in dict.fromkeys(_lacks(station, findings, costing)):
            for field in fields.settling(lack, on):
                if field.path in filled:  # a fault of the stand-in
                    continue
                if field.hides_more:
                    more[field.path] = None
                is_imagined = any(
                    part.startswith(_IMAGINED) for part in (*field.path, field.name or "")
                )
                if not (is_imagined or (lack.code == "too_few" and field.name in unplanned)):
                    yield purpose, field, lack
        if not more:
            return
        for path in more:
            station = with_stand_in(station, path)
        filled |= more.keys()
        if any(path[0] != "prices" for path in more):
            findings = None


def _lacks(
    station: Station, findings: Findings, costing: Costing
) -> Iterator[tuple[Purpose, str | None, Note]]:
    for name, each in findings.objects.items():
        measured, limits, losses = each.measured, each.limits, each.losses
        figures = measured.flux, measured.surface, limits.flux
        for lack in (*(f.lack for f in figures if f.lack), *limits.unknowns, *each.doubts.gaps):
            yield "verdict", name, _cause(lack)
        for lack in (*(f.lack for f in (losses.area, losses.loss) if f.lack), *losses.left_out):
            yield "costs", name, _cause(lack)
    is_q5_wanted = station.boiler and station.boiler.fuel_rate  # not for a load alone
    if (boiler := findings.boiler) and (boiler.rows or is_q5_wanted):
        sums = boiler.loss, boiler.q5, boiler.q5_rated, boiler.q5_norm
        yield from (("verdict", None, each.lack) for each in sums if each.lack)
    for check in findings.test.checks.values():
        yield from (("valid", None, why) for why in check.why if not check.holds)
    yield from (("valid", None, note(code)) for code in _FOR_THE_RECORD)
    yield from (("costs", on, lack) for on, lack in costing(station, findings))


def _cause(lack: Note) -> Note:
    why = dict(lack.values).get("why")
    return why if isinstance(why, Note) else lack


def _grouped(requests: list[_Request]) -> list[Need]:
    """A field stands once, under the first purpose that needs it."""
    needs: dict[tuple[object, ...], Need] = {}
    seen: set[tuple[Path, str | None]] = set()
    requests.sort(key=lambda each: (PURPOSES.index(each[0]), each[2].code in _FOR_THE_RECORD))
    for purpose, field, lack in requests:
        path, names = field.path, (field.name,) if field.name else ()
        if (path, field.name) in seen:
            continue
        seen.add((path, field.name))
        kind = purpose, lack.code, (path[0], path[-1]) if path[0] in _NAMED else path
        kind = (purpose, lack.code, ()) if lack.code == "cover" else kind
        first = needs.get(kind, Need(purpose, path, (), lack))
        needs[kind] = replace(first, names=tuple(dict.fromkeys((*first.names, *names))))
    return list(needs.values())
