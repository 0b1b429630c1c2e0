"""What the set-up pages send and get."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from daq.errors import BadInput

KeyPath = tuple[str, ...]


@dataclass(frozen=True)
class Edit:
    path: KeyPath
    value: Any  # None removes; a dict sets a whole table or row


@dataclass(frozen=True)
class Mistake:
    path: KeyPath
    message: str
    code: str = ""  # number, whole, date, choice, range or missing


@dataclass(frozen=True)
class Draft:
    version: str
    values: dict[str, Any]
    mistakes: list[Mistake]
    can_undo: bool


class Stale(BadInput):
    """A file is no longer the one that the change was made for."""


class Refused(BadInput):
    def __init__(self, mistakes: Iterable[Mistake]) -> None:
        self.mistakes = list(mistakes)
        lines = (filter(None, (".".join(each.path), each.message)) for each in self.mistakes)
        super().__init__("\n".join(map(": ".join, lines)))


def refused(path: KeyPath, message: str, code: str = "") -> Refused:
    return Refused([Mistake(path, message, code)])


def table_at(values: Any, *path: str) -> dict[str, Any]:
    """Empty where a broken file has something else in that place."""
    for part in path:
        values = values.get(part) if isinstance(values, dict) else None
    return values if isinstance(values, dict) else {}
