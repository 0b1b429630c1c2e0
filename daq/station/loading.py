"""Read a station file. Every part is checked by itself, so that one mistake hides no other."""

import os
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from daq.errors import BadInput, suggest
from daq.files.text import read_text
from daq.files.toml import parse_toml
from daq.metrology.layers import Conductivity
from daq.metrology.limits import STANDARDS, Standard
from daq.metrology.materials import MATERIALS, Material
from daq.settings.handhelds import HandheldSettings
from daq.settings.insulation import MaterialSettings
from daq.settings.plant import BoilerSettings, ObjectSettings, PriceSettings, TestSettings
from daq.settings.sections import (
    MqttSettings,
    StationSettings,
    SteadySettings,
    StoreSettings,
    WebSettings,
)
from daq.settings.simulation import SimulatedPlant
from daq.settings.survey import PointSettings, ProbeSettings, SurveySettings
from daq.settings.values import Settings, Surroundings, check_label, check_name
from daq.station.handhelds import by_role
from daq.station.limits_file import read_limits
from daq.station.mistakes import Mistakes, quoted
from daq.station.plugins import installed_drivers, load_driver
from daq.station.relations import check_instruments, point_problems, with_defaults
from daq.station.station import Instrument, Station
from daq.station.workbook import Lists, object_table, read_lists, table_of

SECTIONS: dict[str, type[Settings]] = {
    "station": StationSettings,
    "store": StoreSettings,
    "steady": SteadySettings,
    "survey": SurveySettings,
    "mqtt": MqttSettings,
    "web": WebSettings,
    "test": TestSettings,
    "boiler": BoilerSettings,
    "prices": PriceSettings,
    "simulate": SimulatedPlant,
}
point_table = table_of  # a released name
LIMITS = {
    "instruments": 1000,
    "channels": 20_000,
    "points": 10_000,
    "objects": 10_000,
    "probes": 1000,
    "handhelds": 1000,
    "materials": 1000,
}
MOST_CHANNELS_EACH = 1000
_ALWAYS_PRESENT = ("station", "store", "steady", "test", "survey")
_GROUPS = ("instruments", "points", "objects", "probes", "handhelds", "materials")


def load_station(path: Path, *, needs_instruments: bool = True) -> Station:
    text = read_text(path)
    document = parse_toml(text, path)
    mistakes = Mistakes(path, _surroundings(document, path))
    for name in sorted(document.keys() - {*SECTIONS, *_GROUPS}):
        mistakes.add("", f'unknown key "{name}"; {suggest(name, [*SECTIONS, *_GROUPS])}')
    sections: dict[str, Any] = {
        name: mistakes.validate(model, document.get(name, {}), name)
        for name, model in SECTIONS.items()
        if name in document or name in _ALWAYS_PRESENT
    }
    heading = sections.pop("station")
    lists = (
        read_lists(heading.points_file, document, mistakes)
        if heading and heading.points_file
        else Lists()
    )
    known = mistakes.surroundings
    mistakes.surroundings = replace(known, objects={*known.objects, *lists.objects})
    has_points = document.get("points") or (heading and heading.points_file)
    if needs_instruments and not (
        document.get("instruments") or has_points or _is_pictured(document)
    ):
        mistakes.add(
            "instruments",
            "there is none; `daq init` writes a file to start from. "
            "With hand meters alone, add [points], or begin with `daq init --survey`",
        )
    instruments = _instruments(document, mistakes)
    check_instruments(instruments, mistakes)
    own_limits = _own_limits(sections["test"], mistakes, lists.remarks)
    materials = _materials(document, mistakes)
    objects = {
        name: settings
        for name, place, table in _members(document, "objects", mistakes)
        if (settings := mistakes.validate(ObjectSettings, table, place))
    }
    for name, cells in lists.objects.items():
        table = object_table(cells, mistakes.surroundings.materials or (), lists.remarks)
        if described := mistakes.validate_row(ObjectSettings, table, cells):
            objects[name] = described
    owners = {channel: each for each in instruments.values() for channel in each.channels}
    handhelds = {
        name: handheld
        for name, place, table in _members(document, "handhelds", mistakes)
        if (handheld := mistakes.validate(HandheldSettings, table, place))
    }
    unsound = _table(document, "handhelds").keys() - handhelds.keys()  # already reported

    def problems(point: PointSettings) -> Iterator[str]:
        yield from point_problems(point, owners, sections["steady"])
        try:
            by_role((name for name in point.handhelds if name not in unsound), handhelds)
        except BadInput as error:
            yield f"handhelds: {error}"

    probes, points = {}, {}
    for name, place, table in _members(document, "probes", mistakes):
        if probe := mistakes.validate(ProbeSettings, table, place):
            probes[name] = probe
            for problem in problems(
                PointSettings(flux=probe.flux, surface=probe.surface, rule=probe.rule)
            ):
                mistakes.add(place, problem)
    shared = PointSettings(handhelds=sections["survey"].handhelds if sections["survey"] else [])
    for problem in problems(with_defaults(shared, sections["survey"])):
        mistakes.add("survey", problem)
    for name, place, table in _members(document, "points", mistakes):
        if point := mistakes.validate(PointSettings, table, place):
            points[name] = with_defaults(point, sections["survey"])
            for problem in problems(point):
                mistakes.add(place, problem)
    for name, cells in lists.points.items():
        if point := mistakes.validate_row(PointSettings, table_of(cells), cells):
            points[name] = with_defaults(point, sections["survey"])
            for problem in problems(point):
                mistakes.add_in_list(cells, None, problem)
    if len(points) > LIMITS["points"]:
        mistakes.add("points", f"{len(points)} is over the limit of {LIMITS['points']} points")
    for name in (point.formerly for point in points.values() if point.formerly in points):
        mistakes.add("points", f'"{name}" is a point, and another\'s "formerly"; change one')
    for name, count in Counter(each.formerly for each in objects.values() if each.formerly).items():
        if name in objects:
            mistakes.add("objects", f'"{name}" is an object, and another\'s "formerly"; change one')
        elif count > 1:
            mistakes.add("objects", f'"{name}" is the "formerly" of several objects; keep one')
    mistakes.raise_if_any()
    return Station(
        heading.name,
        path,
        without_secrets(text),
        instruments,
        points,
        objects,
        probes=probes,
        handhelds=handhelds,
        materials=materials,
        own_limits=own_limits,
        remarks=tuple(lists.remarks),
        **sections,
    )


def instruments_in(text: str, path: Path) -> dict[str, Instrument]:
    """Those of a station file on record, as far as they can still be read."""
    try:
        document = parse_toml(text, path)
        return _instruments(document, Mistakes(path, _surroundings(document, path)))
    except BadInput:
        return {}


def without_secrets(text: str) -> str:
    """Passwords in URLs, and those left behind in comments."""
    return "\n".join(map(_masked, text.split("\n")))


def _masked(line: str) -> str:
    scheme = re.search(r"(?i)(?:mqtt|ws)s?://[^\s:/]{0,200}:", line)
    if scheme and (end := line.rfind("@")) >= scheme.end():
        line = f"{line[: scheme.end()]}***{line[end:]}"
    code, mark, comment = line.partition("#")
    return code + mark + re.sub(r"(?i)(\b(?:password|token|secret)\s*[=:]).*", r"\1 ***", comment)


def _table(parent: Any, name: str) -> dict[str, Any]:
    found = parent.get(name) if isinstance(parent, dict) else None
    return found if isinstance(found, dict) else {}


def _surroundings(document: dict[str, Any], path: Path) -> Surroundings:
    instruments = _table(document, "instruments").values()
    channels = {name: None for table in instruments for name in _table(table, "channels")}
    counts = {group: len(_table(document, group)) for group in _GROUPS}
    for group, count in (counts | {"channels": len(channels)}).items():
        if count > LIMITS[group]:
            raise BadInput(
                f"{path}: {count} {group} is over the limit of {LIMITS[group]}; split the station"
            )
    materials = [*MATERIALS, *_table(document, "materials")]
    return Surroundings(path.parent, channels, _table(document, "objects"), materials)


def _own_limits(
    test: TestSettings | None, mistakes: Mistakes, remarks: list[str]
) -> Standard | None:
    if test is None or test.limits in STANDARDS:
        return None
    try:
        return read_limits(mistakes.surroundings.folder / os.path.expanduser(test.limits), remarks)
    except BadInput as error:
        mistakes.add("test.limits", str(error))
        return None


def _materials(document: dict[str, Any], mistakes: Mistakes) -> dict[str, Material]:
    """A maker's own figures may take the place of a built-in material's (DL/T 5072 §5.4.2)."""
    return MATERIALS | {
        name: Material(name, Conductivity(own.conductivity), own.highest, own.source or place)
        for name, place, table in _members(document, "materials", mistakes)
        if (own := mistakes.validate(MaterialSettings, table, place))
    }


def _members(
    parent: dict[str, Any], group: str, mistakes: Mistakes, within: str = ""
) -> Iterator[tuple[str, str, Any]]:
    """The name, place and table of each member of a group such as [points]."""
    if not isinstance(parent.get(group, {}), dict):
        mistakes.add(within + group, f"should be named tables, as in [{within}{group}.name]")
    for name, table in _table(parent, group).items():
        place = f"{within}{group}.{quoted(name)}"
        try:
            (check_name if group in ("instruments", "channels") else check_label)(name)
        except ValueError as error:
            mistakes.add(place, str(error))
        yield name, place, table


def _is_pictured(document: dict[str, Any]) -> bool:
    """An object that is measured by a thermogram gets its points on the spot."""
    objects = document.get("objects")
    tables = objects.values() if isinstance(objects, dict) else ()
    return any(isinstance(each, dict) and each.get("method") == "thermogram" for each in tables)


def _instruments(document: dict[str, Any], mistakes: Mistakes) -> dict[str, Instrument]:
    instruments = {}
    owners: dict[str, str] = {}
    for name, place, table in _members(document, "instruments", mistakes):
        for channel in _table(table, "channels"):
            if owners.setdefault(channel, name) != name:
                mistakes.add(
                    f"{place}.channels.{quoted(channel)}",
                    f'"{owners[channel]}" has a channel of this name too; rename one',
                )
        if instrument := _instrument(name, place, table, mistakes):
            instruments[name] = instrument
    return instruments


def _instrument(name: str, place: str, table: Any, mistakes: Mistakes) -> Instrument | None:
    wanted = table.get("driver") if isinstance(table, dict) else None
    if not isinstance(wanted, str) or wanted not in installed_drivers():
        problem = 'missing key "driver"' if wanted is None else f'unknown driver "{wanted}"'
        mistakes.add(place, f"{problem}; {suggest(str(wanted or ''), installed_drivers())}")
        return None
    driver = load_driver(wanted)
    try:
        table = driver.expand(table, mistakes.surroundings.folder)
    except BadInput as error:
        for line in str(error).splitlines():
            mistakes.add(place, line)
        return None
    own_keys = {key: value for key, value in table.items() if key != "channels"}
    settings = mistakes.validate(driver.settings_model, own_keys, place)
    most, count = driver.most_channels or MOST_CHANNELS_EACH, len(_table(table, "channels"))
    if count == 0:
        mistakes.add(place, f"has no channels; list them under [{place}.channels]")
    elif count > most:
        mistakes.add(place, f"has {count} channels, over the limit of {most} for {wanted}")
        return None
    channels = {
        channel: checked
        for channel, where, keys in _members(table, "channels", mistakes, place + ".")
        if (checked := mistakes.validate(driver.channel_model, keys, where))
    }
    return Instrument(name, driver, settings, channels) if settings else None
