"""The workbook that `daq init --survey` writes."""

import re
from collections.abc import Iterator
from itertools import islice
from typing import Any

from daq.editing.blank import workbook_sheets
from daq.errors import BadInput
from daq.files.sheets import Sheet
from daq.settings.values import check_label
from daq.station.workbook import MOST_ROWS
from daq.survey.layout import Planned, on_a_pipe, on_a_wall
from daq.words import in_language

_SIZE = r"(\d{1,4}(?:[.,]\d+)?)"


def sheets(walls: list[str], pipes: list[str], language: str) -> list[Sheet]:
    """What only the tester knows, such as each medium, is left empty."""
    words = in_language(language, "lists")
    objects: list[dict[str, Any]] = []
    points: list[dict[str, Any]] = []
    for described, planned in _objects(walls if walls or pipes else ["wall=4x4"], pipes):
        if any(each["name"] == described["name"] for each in objects):
            raise BadInput(f'"{described["name"]}" is named twice; give each object its own name.')
        objects.append(described | {"shape": words[f"value_{described['shape']}"]})
        points += (
            vars(each) | {"object": described["name"]} for each in islice(planned, MOST_ROWS + 1)
        )
    if len(points) > MOST_ROWS:
        raise BadInput(f"That is over the limit of {MOST_ROWS} points. Sizes are in metres.")
    return workbook_sheets(points, objects, language)


def _objects(
    walls: list[str], pipes: list[str]
) -> Iterator[tuple[dict[str, Any], Iterator[Planned]]]:
    for text in walls:
        name, (width, height) = _parsed(text, f"{_SIZE}[x×*]{_SIZE}", '--wall: write "front=12x8"')
        yield (
            {"name": name, "shape": "wall", "area": width * height},
            on_a_wall(name, width, height),
        )
    for text in pipes:
        name, (length,) = _parsed(text, _SIZE, '--pipe: write "main steam=10"')
        yield {"name": name, "shape": "pipe", "length": length}, on_a_pipe(name, length)


def _parsed(text: str, sizes: str, cure: str) -> tuple[str, list[float]]:
    match = re.fullmatch(f"(.{{1,85}})={sizes}", text)
    numbers = [float(each.replace(",", ".")) for each in match.groups()[1:]] if match else [0.0]
    try:
        if match and min(numbers) >= 0.01:
            return check_label(match[1].strip()), numbers
    except ValueError:
        pass
    raise BadInput(f"{cure}, a name and then metres.")
