"""The choices of a key, as each language names them."""

from collections.abc import Collection
from functools import cache

from daq.files.columns import simplified
from daq.words import LANGUAGES, catalogue, in_language

_SOURCES = (("lists", "value_"), ("report", "material_"), ("object_table", "cladding_"))


def choice_words(language: str) -> dict[str, str]:
    """Each choice's name, by what the station file calls it."""
    return {
        key.removeprefix(prefix): text
        for section, prefix in _SOURCES
        for key, text in in_language(language, section).items()
        if key.startswith(prefix)
    }


def chosen(typed: str, choices: Collection[str]) -> str:
    """The choice that is meant, in any language and letter case; else what was typed."""
    if typed in choices:
        return typed
    plain = _plain(typed)
    alike = (each for each in choices if _plain(each) == plain)
    translated = (each for each in choices if (each, plain) in _translations())
    short = (each for each in choices if plain in map(_plain, other_names(each)))
    return next(alike, None) or next(translated, None) or next(short, typed)


def other_names(key: str) -> list[str]:
    """Of a column or a choice, in every language. A name that fits several choices is in none."""
    return _other_names().get(f"also_{key}", [])


@cache
def _other_names() -> dict[str, list[str]]:
    return {key: "; ".join(texts).split("; ") for key, texts in catalogue("object_table").items()}


@cache
def _translations() -> set[tuple[str, str]]:
    return {(key, _plain(text)) for each in LANGUAGES for key, text in choice_words(each).items()}


def _plain(name: str) -> str:
    return simplified(name).replace("-", "")
