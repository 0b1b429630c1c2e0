"""The objects table: its rows from a station, and the edits that its changed rows ask for."""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any

from daq.editing.columns import COLUMNS, Column, titles
from daq.editing.pasted import rows_from_paste, unread_titles
from daq.editing.placing import Size, planned, positive, size_of
from daq.editing.printed_values import without_unit
from daq.editing.records import Draft, Edit, Mistake, Refused, refused, table_at
from daq.editing.typed import converted, layers_as_text, layers_in, number_as_text, number_in
from daq.editing.vocabulary import choice_words
from daq.metrology.materials import MATERIALS
from daq.station.workbook import MOST_ROWS

__all__ = [
    "COLUMNS", "Column", "choice_words", "edits_for", "edits_to_remove", "rows_from_paste",
    "rows_of", "titles", "unread_titles",
]  # fmt: skip

Tables = dict[str, dict[str, Any]]
_NOT_KEYS = ("name", "width", "height", "cladding", "points")  # of an object in the files
_PLACES = ("across", "up", "clock", "area")
_SHORTEST, _LONGEST = 0.01, 10_000  # m, of a wall's side


def rows_of(draft: Draft) -> list[dict[str, str]]:
    points = _points_by_object(draft)
    return [
        _row(name, table_at(described), points.get(name, {}))
        for name, described in table_at(draft.values, "objects").items()
    ]


def edits_for(draft: Draft, rows: Iterable[Mapping[str, Any]]) -> list[Edit]:
    """Only what differs from the station counts, so a row may be whole or partial."""
    points, everywhere = _points_by_object(draft), table_at(draft.values, "points")
    taken = {*everywhere, *(str(table_at(each).get("formerly")) for each in everywhere.values())}
    edits: list[Edit] = []
    mistakes: list[Mistake] = []
    seen: set[str] = set()
    for row in rows:
        typed = {k: "" if v is None else number_as_text(v).strip() for k, v in row.items()}
        if not any(typed.values()):
            continue
        try:
            if not (name := typed.get("name")):
                raise refused(("objects", "", "name"), "Give each object a name.", "missing")
            if name in seen:
                raise refused(("objects", name, "name"), "Two rows have this name. Change one.")
            seen.add(name)
            edits += _edits_of_row(draft, name, typed, points.get(name, {}), taken)
        except Refused as error:
            mistakes += error.mistakes
        if len(edits) > MOST_ROWS * len(COLUMNS):
            raise refused(("objects",), "That is too many points at once. Sizes are in metres.")
    if mistakes:
        raise Refused(mistakes)
    return edits


def edits_to_remove(draft: Draft, name: str) -> list[Edit]:
    points = _points_by_object(draft).get(name, {})
    return [*(Edit(("points", each), None) for each in points), Edit(("objects", name), None)]


def _points_by_object(draft: Draft) -> dict[str, Tables]:
    found: dict[str, Tables] = {}
    for name, point in table_at(draft.values, "points").items():
        if isinstance(owner := table_at(point).get("object"), str):
            found.setdefault(owner, {})[name] = point
    return found


def _row(name: str, described: dict[str, Any], points: Tables) -> dict[str, str]:
    shown = described | {"name": name, "points": len(points) or None}
    if (size := size_of(described, points)).height:
        shown |= {"width": size.width, "height": size.height}
    if isinstance(described.get("emissivity"), str):
        shown["cladding"] = shown.pop("emissivity")
    if isinstance(layers := described.get("layers"), list):
        shown["material"] = layers_as_text(layers)
    return {
        key: "" if shown.get(key) is None else number_as_text(shown[key]) for key, *_ in COLUMNS
    }


def _edits_of_row(
    draft: Draft, name: str, typed: dict[str, str], points: Tables, taken: set[str]
) -> Iterator[Edit]:
    place = ("objects", name)
    old = table_at(draft.values, *place)
    shown = _row(name, old, points)
    changed = {key: text for key, text in typed.items() if not _same(text, shown.get(key))}
    keys = _keys(draft, name, old, changed)
    if "shape" not in old | keys:
        keys |= {"shape": "pipe"} if typed.get("length") and typed.get("diameter_mm") else {}
        keys |= {"shape": "wall"} if typed.get("width") else {}
    before, after = size_of(old, points), size_of(old | keys, points)
    if changed.keys() & {"width", "height"} and (sides := _sides(name, shown | typed, after)):
        after = Size(after.shape, *sides, round(math.prod(sides), 6))
        keys["area"] = after.area
    elif before.width and before.height and before.area and after.area and "area" in keys:
        stretch = math.sqrt(after.area / before.area)  # only the area is known, so keep the form
        if after.shape == "wall":
            after = replace(after, width=before.width * stretch, height=before.height * stretch)
    elif after.shape == before.shape == "pipe" and before.area and "area" in old.keys() - keys:
        was, now = (size_of(each | {"area": None}, {}) for each in (old, old | keys))
        if (ratio := _ratio(now.area, was.area) or _ratio(now.width, was.width) or 1) != 1:
            keys["area"] = round(before.area * ratio, 4)
            after = replace(after, area=keys["area"])
    if name in table_at(draft.values, "objects"):
        yield from (Edit((*place, key), value) for key, value in keys.items())
    else:
        given = {key: value for key, value in keys.items() if value is not None}
        yield Edit(place, given or {"service": "all-year"})  # a list's row needs more than a name
    count = _count(name, changed.get("points", ""))
    is_reshaped = before.shape is not None and after.shape != before.shape
    if count or not points or (after != before and _are_standard(name, points, before)):
        if plan := planned(name, after, count):
            yield from _laid_out(name, points, plan, taken)
            return
        if count:
            raise refused((*place, "points"), "Give the shape and the size first.", "missing")
    if is_reshaped and (plan := planned(name, after, len(points) or None)):
        yield from _laid_out(name, points, dict(zip(points, plan.values(), strict=True)), taken)
    elif after != before:
        yield from _stretched(points, before, after)


def _same(typed: str, shown: str | None) -> bool:
    number = number_in(typed)
    return typed == shown or (number is not None and number == number_in(shown or ""))


def _keys(draft: Draft, name: str, old: dict[str, Any], changed: dict[str, str]) -> dict[str, Any]:
    """The object's keys that change. Where two keys exclude each other, the new one stays."""
    keys = {key: text for key, text in changed.items() if key not in _NOT_KEYS}
    if "cladding" in changed and not keys.get("emissivity"):
        keys["emissivity"] = changed["cladding"]
    if layers_in(keys.get("material", "")):
        keys |= {"layers": keys["material"], "material": "", "thickness_mm": ""}
    elif "material" in keys and "layers" in old:
        keys["layers"] = ""
    values = {k: converted(("objects", name, k), text, draft.values) for k, text in keys.items()}
    known = [*MATERIALS, *table_at(draft.values, "materials")]
    if values.get("conductivity") is None:
        if values.get("material") in known or values.get("layers"):
            values |= {key: None for key in ("conductivity", "conductivity_slope") if key in old}
    elif (old | values).get("material") in known:
        values["material"] = None
    return values


def _sides(name: str, row: dict[str, str], size: Size) -> tuple[float, float] | None:
    if not (row["width"] or row["height"]):
        return None
    if size.shape != "wall":
        raise refused(("objects", name, "width"), "Only a wall has a width and a height.")
    sides = []
    for key in ("width", "height"):
        place, number = ("objects", name, key), number_in(without_unit(row[key], "m"))
        if not row[key]:
            raise refused(place, "A wall needs both its width and its height.", "missing")
        if number is None:
            raise refused(place, f'"{row[key][:60]}" is not a number', "number")
        if not _SHORTEST <= number <= _LONGEST:
            raise refused(place, f"should be from {_SHORTEST} to {_LONGEST} m", "range")
        sides.append(number)
    return sides[0], sides[1]


def _count(name: str, typed: str) -> int | None:
    place, number = ("objects", name, "points"), number_in(typed)
    if not typed:
        return None
    if not isinstance(number, int):
        raise refused(place, f'"{typed[:60]}" is not a whole number', "whole")
    if not 1 <= number <= MOST_ROWS:
        raise refused(place, f"should be from 1 to {MOST_ROWS}", "range")
    return number


def _are_standard(name: str, points: Tables, size: Size) -> bool:
    """Whether nobody has moved, added, named or wired a point since they were laid out."""
    return points == {each: keys | {"object": name} for each, keys in planned(name, size).items()}


def _laid_out(name: str, points: Tables, plan: Tables, taken: set[str]) -> Iterator[Edit]:
    if len(plan) + len(taken) - len(points) > MOST_ROWS:
        problem = f"That is over the limit of {MOST_ROWS} points. Sizes are in metres."
        raise refused(("objects", name, "points"), problem, "range")
    yield from (Edit(("points", each), None) for each in points if each not in plan)
    for point, keys in plan.items():
        if point in points:
            yield from (Edit(("points", point, key), keys.get(key)) for key in _PLACES)
            continue
        while point in taken:
            point += "'"
        taken.add(point)
        yield Edit(("points", point), {"object": name} | keys)


def _stretched(points: Tables, before: Size, after: Size) -> Iterator[Edit]:
    """Points that somebody chose stay, and keep their shares of the object."""
    areas = [positive(each.get("area")) for each in points.values()]
    whole = before.area or (sum(filter(None, areas)) if all(areas) else None)
    wider = _ratio(after.width, before.width)
    ratios = {"across": wider, "up": _ratio(after.height, before.height)}
    ratios["area"] = _ratio(after.area, whole) or wider
    for name, point in points.items():
        for key, ratio in ratios.items():
            if ratio and ratio != 1 and (value := positive(point.get(key))):
                yield Edit(("points", name, key), round(value * ratio, 4 if key == "area" else 2))


def _ratio(new: float | None, old: float | None) -> float | None:
    return new / old if new and old else None
