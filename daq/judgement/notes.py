"""What a finding has to say, as a code and its values. `daq.wording` puts it into words."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Term:
    """A word of the station file or the store, such as a flag."""

    kind: str
    word: str


@dataclass(frozen=True)
class Note:
    """A value is a number, a user's text, a term, another note, or a tuple of these."""

    code: str
    values: tuple[tuple[str, object], ...] = ()


Reasons = tuple[Note, ...]


def note(code: str, /, **values: object) -> Note:
    frozen = ((name, tuple(v) if isinstance(v, list) else v) for name, v in values.items())
    return Note(code, tuple(frozen))
