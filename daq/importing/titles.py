"""Which of our columns a title names, in any of our languages, and in what unit."""

import re
from collections.abc import Collection
from dataclasses import dataclass
from difflib import get_close_matches
from functools import cache

from daq import units
from daq.files.columns import simplified, split_unit
from daq.words import catalogue

_SHOWN = ("page", "report")  # the sections whose words a tester has seen as titles
_LEAST_LIKENESS = 0.75  # two letters swapped in a word of four
_SHORTEST_START = 4  # letters of a known title, for a longer one to count as a form of it
_LONGEST_TITLE = 200
_TEMPERATURE = re.compile("temperature|temp|температура|温度")  # makes unlike titles look alike
_STOPS = ",:.*"


@dataclass(frozen=True)
class Title:
    text: str
    key: str | None
    unit: str = ""


def spellings(key: str) -> list[str]:
    own = [each for text in catalogue("sheet_titles").get(key, ()) for each in text.split("|")]
    shown = (key, "remarks") if key == "note" else (key,)
    seen = (catalogue(name).get(each, ()) for name in _SHOWN for each in shown)
    return [key, *own, *(text for texts in seen for text in texts)]


@cache
def _known(keys: tuple[str, ...]) -> dict[str, str]:
    known: dict[str, str] = {}
    for key in keys:
        for text in spellings(key):
            known.setdefault(_plain(text), key)
            # "From, °" is the wind's direction, but "From" is not.
            if key != "wind_direction" and units.is_known(unit := split_unit(text)[1]) and unit:
                known.setdefault(_plain(split_unit(text)[0]), key)
    return known


def _plain(text: str) -> str:
    return simplified(text).strip(_STOPS)


def read_title(cell: str, keys: tuple[str, ...]) -> Title:
    text, known = " ".join(cell[:_LONGEST_TITLE].split()), _known(keys)
    stem, unit = split_unit(text)
    if key := known.get(_plain(text)):
        return Title(text, key, unit if units.is_known(unit) else "")
    if key := known.get(_plain(stem)):
        return Title(text, key, unit)
    for cut in reversed([*re.finditer(r"[ _/,，(\[（]", text)]):  # "Surface F", "Flux, W/(m·K)"
        rest = text[cut.start() :].lstrip(" _/,，")
        is_unit = units.is_known(rest) or "/" in rest
        if is_unit and (key := known.get(_plain(text[: cut.start()]))):
            return Title(text, key, units.canonical(rest))
    return Title(text, None)


def misspelt(title: Title, keys: tuple[str, ...], lacking: Collection[str]) -> str | None:
    """The lacking column that an unknown title may be meant for."""
    stem = _TEMPERATURE.sub("", _plain(split_unit(title.text)[0]))
    known = {_TEMPERATURE.sub("", text): key for text, key in _known(keys).items()}
    known = {text: key for text, key in known.items() if key in lacking}
    near = get_close_matches(stem, known, 1, _LEAST_LIKENESS) or [
        text
        for text, key in known.items()
        if key in units.STORED_BY_ROLE and len(text) >= _SHORTEST_START and stem.startswith(text)
    ]
    return known[near[0]] if near else None
