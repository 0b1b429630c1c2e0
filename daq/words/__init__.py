"""Every word that is shown in more than one language. Each language is a file in this folder."""

from functools import cache
from pathlib import Path

_FOLDER = Path(__file__).parent
_FIRST = ("en", "zh")  # our own language, and the standard's
LANGUAGES = (*_FIRST, *sorted({each.stem for each in _FOLDER.glob("*.toml")} - set(_FIRST)))


@cache
def _sections(language: str) -> dict[str, dict[str, str]]:
    import tomllib  # `daq --help` needs only the names of the languages

    return tomllib.loads((_FOLDER / f"{language}.toml").read_text("utf-8"))


def own_words(language: str, name: str) -> dict[str, str]:
    """One section, with only what that language has."""
    return _sections(language).get(name, {})


def in_language(language: str, *names: str) -> dict[str, str]:
    """Those sections, with English for a missing phrase."""
    found: dict[str, str] = {}
    for name in names:
        found |= own_words("en", name) | own_words(language, name)
    return found


@cache
def catalogue(name: str) -> dict[str, list[str]]:
    """Each phrase of a section in every language, for reading what a user wrote in any of them."""
    languages = [in_language(each, name) for each in LANGUAGES]
    return {key: [words[key] for words in languages] for key in own_words("en", name)}


def cures(language: str = "en") -> dict[str, str]:
    return own_words(language, "cures")


def counted(count: int, noun: str) -> str:
    """For messages that are in English alone."""
    return f"{count} {noun if count == 1 else noun + 's'}"
