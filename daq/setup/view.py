"""A station as the set-up pages show it."""

from dataclasses import dataclass, field
from datetime import date
from pathlib import Path

from daq.editing.files import Draft, StationFiles
from daq.editing.objects import rows_of
from daq.errors import BadInput
from daq.evaluation.costing import lacks_for_costs
from daq.readiness.needs import Need, needs_of, reminders, said
from daq.readiness.plan import walk_time
from daq.setup.models import Wired, wired
from daq.setup.results import measured_objects
from daq.station.loading import load_station


@dataclass(frozen=True)
class Needed:
    purpose: str
    path: tuple[str, ...]
    text: str


@dataclass(frozen=True)
class StationView:
    draft: Draft
    objects: list[dict[str, str]] = field(default_factory=list)
    wired: list[Wired] = field(default_factory=list)
    needs: list[Needed] = field(default_factory=list)
    reminders: list[str] = field(default_factory=list)
    walk_seconds: float = 0.0
    measured: list[str] = field(default_factory=list)  # the objects that have results
    unread: list[str] = field(default_factory=list)  # titles of the latest paste


def view_of(path: Path, language: str, draft: Draft | None = None) -> StationView:
    draft = draft or StationFiles(path).read()
    try:
        station = load_station(path)
    except BadInput:  # the draft says why
        return StationView(draft, rows_of(draft))
    needs = needs_of(station, date.today(), lacks_for_costs)
    return StationView(
        draft,
        rows_of(draft),
        wired(draft.values),
        [Needed(_heading(need), need.path, said(need, language)) for need in needs],
        reminders(station, language),
        walk_time(station),
        measured_objects(station),
    )


def _heading(need: Need) -> str:
    return "record" if need.is_optional and need.purpose != "slips" else need.purpose
