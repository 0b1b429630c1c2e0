"""Points, and in a workbook objects too, from the file that `points_file` names."""

import re
from collections.abc import Collection
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, get_args

from daq.errors import BadInput, suggest
from daq.files.cells import read_number
from daq.files.columns import simplified
from daq.files.lists import Cells, read_named_rows
from daq.files.rows import sheet_titles
from daq.metrology.materials import CLADDINGS
from daq.settings.plant import ObjectSettings
from daq.settings.survey import PointSettings
from daq.settings.values import Settings, check_label
from daq.station.mistakes import Mistakes
from daq.words import catalogue

MOST_ROWS = 10_000
_TABLES = ("simulate", "inlet", "outlet")  # keys that no cell can hold
_WORDS = ("cladding", "rule", "shape", "service", "location", "method", "supports", "element")
_LAYER = re.compile(r"(\d[\d.,]*) *(?:mm|мм|毫米)? +(\S.*)")  # as in "90 mm perlite"
_TRUTHS = {"yes": True, "true": True, "1": True, "no": False, "false": False, "0": False}


@dataclass
class Lists:
    points: dict[str, Cells] = field(default_factory=dict)
    objects: dict[str, Cells] = field(default_factory=dict)
    remarks: list[str] = field(default_factory=list)


def read_lists(path: Path, taken: dict[str, Any], mistakes: Mistakes) -> Lists:
    """`taken` is the station file, whose own names a list may not repeat."""
    lists = Lists()
    try:
        titles = sheet_titles(path)
        points, objects = (_titled(titles, kind) for kind in ("points", "objects"))
        if objects:
            points = points or next((title for title in titles if title != objects), None)
            rows = _rows(path, objects, ObjectSettings, lists.remarks)
            lists.objects = _by_name(rows, "object", taken.get("objects", ()), mistakes)
        if points or not objects:
            rows = _rows(path, points, PointSettings, lists.remarks)
            lists.points = _by_name(rows, "point", taken.get("points", ()), mistakes)
    except BadInput as error:
        mistakes.add("station.points_file", str(error))
    return lists


def table_of(cells: dict[str, str], model: type[Settings] = PointSettings) -> dict[str, Any]:
    """Keys from typed text, where either decimal mark, any letter case and any language will do."""
    table: dict[str, Any] = dict(cells)
    for key in cells.keys() & model.model_fields.keys():
        annotation = model.model_fields[key].annotation
        kinds = {annotation, *get_args(annotation)}
        if key in _WORDS:
            table[key] = _values().get(simplified(cells[key]), cells[key].lower())
        elif key == "handhelds":
            table[key] = [
                name for each in re.split("[,;，；、]", cells[key]) if (name := each.strip())
            ]
        elif kinds & {float, int} and (number := read_number(cells[key], "both")) is not None:
            table[key] = int(number) if int in kinds and number.is_integer() else number
    return table


def object_table(cells: Cells, materials: Collection[str], remarks: list[str]) -> dict[str, Any]:
    """A column of the user's own may be called Material or Layers too, and is then read past."""
    table = table_of(cells, ObjectSettings)
    if "emissivity" in cells:
        number = read_number(cells["emissivity"], "both")
        table["emissivity"] = _named(cells["emissivity"], CLADDINGS) if number is None else number
    if typed := cells.get("dn"):
        table["dn"] = read_number(re.sub(r"(?i)^(dn|ду) *", "", typed), "both") or typed
    if typed := cells.get("within_reach"):
        table["within_reach"] = _TRUTHS.get(_values().get(simplified(typed), typed.lower()), typed)
    if typed := table.pop("material", None):
        if (name := _named(typed, materials)) not in materials:
            cure = suggest(name, materials)
            remarks.append(f'{cells.place("material")}: "{typed[:60]}" is ignored; {cure}')
        elif "conductivity" in cells:
            remarks.append(f"{cells.place('material')}: is ignored, since a conductivity is given.")
        else:
            table["material"] = name
    if typed := table.pop("layers", None):
        found = [_LAYER.fullmatch(each.strip()) for each in re.split("[+＋;；\n]", typed)]
        if "thickness_mm" in cells and not all(found):
            remarks.append(f"{cells.place('layers')}: is ignored, since a thickness is given.")
        else:
            table["layers"] = [_layer(each, materials) if each else None for each in found]
    return table


def _layer(typed: re.Match[str], materials: Collection[str]) -> dict[str, Any]:
    number = read_number(typed[1], "both")
    return {"thickness_mm": number, "material": _named(typed[2], materials)}


def _named(typed: str, names: Collection[str]) -> str:
    """Letter case does not matter, and a space will do for a hyphen."""

    def plain(name: str) -> str:
        return simplified(name).replace("-", "")

    alike = (name for name in names if plain(name) == plain(typed))
    return typed if typed in names else next(alike, typed)


def _values() -> dict[str, str]:
    words = catalogue("lists").items()
    return {simplified(t): texts[0] for key, texts in words if key[:6] == "value_" for t in texts}


def _titled(titles: list[str], kind: str) -> str | None:
    wanted = set(map(simplified, catalogue("lists")[f"sheet_{kind}"]))
    return next((title for title in titles if simplified(title) in wanted), None)


def _rows(path: Path, sheet: str | None, model: type[Settings], remarks: list[str]) -> list[Cells]:
    keys = ["name", *(key for key in model.model_fields if key not in _TABLES)]
    titles = {key: catalogue("lists").get(f"column_{key}", []) for key in keys}
    if model is PointSettings:
        titles["name"] = [*titles["name"], "point", "测点", "точка"]
    else:
        titles["name"] = [*titles["name"], *catalogue("lists")["column_object"]]
    rows = []
    for _, cells in read_named_rows(path, keys, sheet, titles, remarks):
        rows.append(cells)
        if len(rows) > MOST_ROWS:
            raise BadInput(f"{path}: is over the limit of {MOST_ROWS} points or objects")
    return rows


def _by_name(rows: list[Cells], kind: str, taken: Any, mistakes: Mistakes) -> dict[str, Cells]:
    found: dict[str, Cells] = {}
    for cells in rows:
        name = cells.pop("name", "")
        try:
            if check_label(name) in found or (isinstance(taken, dict) and name in taken):
                article = "a" if kind == "point" else "an"
                raise ValueError(f'there is {article} {kind} "{name}" already; rename one')
            if not cells:
                raise ValueError("has only a name; fill in more, or remove the note")
        except ValueError as error:
            mistakes.add_in_list(cells, "name", str(error))
        else:
            found[name] = cells
    return found
