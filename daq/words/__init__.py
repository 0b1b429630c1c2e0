"""Every word that is shown in more than one language. Each key has English, Chinese and Russian."""

import tomllib
from functools import cache
from pathlib import Path

LANGUAGES = ("en", "zh", "ru")


@cache
def catalogue(name: str) -> dict[str, list[str]]:
    return tomllib.loads(Path(__file__).with_name(f"{name}.toml").read_text("utf-8"))


@cache
def cures(language: str = "en") -> dict[str, str]:
    """Those that the language has. A plain text is English."""
    index, found = LANGUAGES.index(language), catalogue("cures").items()
    texts = {key: [each] if isinstance(each, str) else each for key, each in found}
    return {key: each[index] for key, each in texts.items() if index < len(each)}


def in_language(language: str, *names: str) -> dict[str, str]:
    index = LANGUAGES.index(language)
    return {key: texts[index] for name in names for key, texts in catalogue(name).items()}


def counted(count: int, noun: str) -> str:
    """For messages that are in English alone."""
    return f"{count} {noun if count == 1 else noun + 's'}"
