"""The drop-down lists of the set-up pages."""

from collections.abc import Iterable

from daq.editing.objects import COLUMNS, choice_words
from daq.metrology.limits import STANDARDS
from daq.metrology.materials import MATERIALS
from daq.words import in_language


def choices_in(language: str) -> dict[str, dict[str, str]]:
    """By `table.key`: each value, with its words."""
    own = in_language(language, "setup")
    words = choice_words(language) | {
        key.removeprefix("value_"): text for key, text in own.items() if key.startswith("value_")
    }

    def worded(values: Iterable[str]) -> dict[str, str]:
        return {value: words.get(value, value) for value in values}

    return {f"objects.{key}": worded(choices) for key, _, choices in COLUMNS if choices} | {
        "objects.supports": worded(("hangers", "supports")),
        "handhelds.kind": worded(("contact", "infrared", "camera")),
        "prices.material": worded(MATERIALS),
        "test.grade": worded(("1", "2", "3")),
        "test.limits": {key: standard.title for key, standard in STANDARDS.items()},
    }
