"""A new station, and the sheets of a new workbook."""

import json
import re
from pathlib import Path
from typing import Any

from daq.editing.records import refused
from daq.editing.vocabulary import choice_words
from daq.errors import BadInput
from daq.files.sheets import DropDown, Sheet, write_xlsx
from daq.metrology.materials import CLADDINGS, MATERIALS
from daq.settings.values import check_name
from daq.words import LANGUAGES, in_language

_POINT_KEYS = ("name", "object", "area", "across", "up", "clock", "cladding")
_OBJECT_KEYS = (
    "name", "shape", "medium", "location", "diameter_mm", "thickness_mm", "length", "area",
    "emissivity", "conductivity", "material",
)  # fmt: skip
SHAPES, LOCATIONS = ("wall", "pipe", "fitting"), ("indoors", "outdoors")
_NOT_A_FILE_NAME = re.compile(
    r'[<>:"/\\|?*]|^[.~ ]|[. ]$|^(con|prn|aux|nul|conin\$|conout\$|(com|lpt)[\d¹²³]) *(\.|$)', re.I
)
_LONGEST_FILE_NAME = 200  # bytes; Linux allows 255, and the files beside it add endings
_STATION = """\
# A heatloss-daq station. `daq open` changes this file, and you may change it too.

[station]
name = {name}
points_file = {workbook}

[web]
listen = "127.0.0.1:8760"
"""


def workbook_sheets(
    points: list[dict[str, Any]], objects: list[dict[str, Any]], language: str
) -> list[Sheet]:
    words, choices = in_language(language, "lists"), choice_words(language)
    drop_downs = {
        "shape": DropDown([choices[each] for each in SHAPES]),
        "location": DropDown([choices[each] for each in LOCATIONS]),
        "cladding": DropDown([choices["metal"], choices["non-metal"]]),
        "material": DropDown(list(MATERIALS), takes_others=True),
        "emissivity": DropDown(list(CLADDINGS), takes_others=True),
    }
    return [
        Sheet(
            words[f"sheet_{title}"],
            [words[f"column_{key}"] for key in keys],
            [[row.get(key) for key in keys] for row in rows],
            drop_downs={at: drop_downs[key] for at, key in enumerate(keys) if key in drop_downs},
        )
        for title, keys, rows in (
            ("points", _POINT_KEYS, points),
            ("objects", _OBJECT_KEYS, objects),
        )
    ]


def create(folder: Path, name: str, language: str) -> Path:
    place = ("station", "name")
    try:
        check_name(name)
    except ValueError as error:
        raise refused(place, str(error), "" if name.strip() else "missing") from None
    if _NOT_A_FILE_NAME.search(name) or len(name.encode()) > _LONGEST_FILE_NAME:
        raise refused(place, "A file cannot have this name. Use a few letters, digits and spaces.")
    if language not in LANGUAGES:
        raise BadInput(f"The language is one of {', '.join(LANGUAGES)}.")
    station, workbook = folder / f"{name}.toml", folder / f"{name}.xlsx"
    quoted = [json.dumps(each, ensure_ascii=False) for each in (name, workbook.name)]
    made = []
    try:
        taken = {each.name.casefold() for each in folder.iterdir()}  # as Windows compares them
        for path in (station, workbook):
            if path.name.casefold() in taken:
                raise refused(place, f"{path.name} exists already. Choose another name.")
        for path in (workbook, station):
            path.touch(exist_ok=False)
            made.append(path)
        write_xlsx(workbook, workbook_sheets([], [], language))
        station.write_text(_STATION.format(name=quoted[0], workbook=quoted[1]), "utf-8")
    except OSError as error:
        for path in made:
            path.unlink()
        raise refused(place, f"It cannot be saved: {error.strerror}. Check the folder.") from None
    return station
