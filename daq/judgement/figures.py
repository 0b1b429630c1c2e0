"""A missing input leaves out only the figures that need it, and names the key to add."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, TypeVar

from daq.judgement.notes import Note, Term, note

T = TypeVar("T")


class Missing(Exception):
    def __init__(self, why: Note | str, /, **values: object) -> None:
        """`why` is a note, or the code of one that takes `values`."""
        self.note = why if isinstance(why, Note) else note(why, **values)


@dataclass(frozen=True)
class Outcome(Generic[T]):
    """A value, or what is lacking for it."""

    value: T | None = None
    lack: Note | None = None

    def need(self) -> T:
        if self.value is None:
            raise Missing(self.lack or "unmeasured")
        return self.value


@dataclass(frozen=True)
class Figure(Outcome[float]):
    at_least: float | None = None  # where it has no value, yet cannot be below this

    @property
    def lowest(self) -> float | None:
        return self.at_least if self.value is None else self.value

    def times(self, factor: float) -> "Figure":
        value, at_least = (each and each * factor for each in (self.value, self.at_least))
        return Figure(value, self.lack, at_least)


def attempt(formula: Callable[[], T | None]) -> Outcome[T]:
    try:
        return Outcome(formula())
    except Missing as missing:
        return Outcome(lack=missing.note)


def work_out(formula: Callable[[], float | None]) -> Figure:
    found = attempt(formula)
    return Figure(found.value, found.lack)


def needs(key: str, section: str) -> Note:
    return note("needs", key=key, section=section, lack=Term("needs", key))


def required(value: T | None, key: str, section: str) -> T:
    """The value of a key of the station file."""
    if value is None:
        raise Missing(needs(key, section))
    return value


def asks_for_a_key(lack: Note) -> bool:
    return lack.code in ("needs", "needs_members")
