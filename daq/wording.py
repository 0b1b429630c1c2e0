"""The judgement's notes in words: for a client in any language, or for the tester with the cure."""

from collections.abc import Iterable
from functools import cache
from string import Formatter
from typing import Any

from daq.judgement.notes import Note, Term
from daq.words import cures, in_language


class Wording(Formatter):
    """For a client, who learns what is lacking but not which key of the station file it is."""

    def __init__(self, language: str) -> None:
        self.language, self._words = language, in_language(language, "flags", "findings", "report")

    def __getitem__(self, key: str) -> str:
        return self._words[key]

    def say(self, key: str, /, **values: object) -> str:
        return self.vformat(self[key], (), values)

    def text(self, value: object) -> str:
        """Of a note, a term, a number or a user's text; or of a list of them, with commas."""
        return self.format_field(value, "")

    def clauses(self, notes: Iterable[object]) -> str:
        return self["semicolon"].join(dict.fromkeys(map(self.text, notes)))

    def format_field(self, value: Any, format_spec: str) -> str:
        if isinstance(value, Note):
            return self._note(value)
        if isinstance(value, Term):
            return self._term(value)
        if isinstance(value, list | tuple):
            return self["comma"].join(dict.fromkeys(map(self.text, value)))
        text = format(value, format_spec)
        return text if isinstance(value, str) else text.replace(".", self["decimal_mark"])

    def _note(self, note: Note) -> str:
        template = self._words.get(note.code, self["not_stated"])
        return self.vformat(template, (), dict(note.values))

    def _term(self, term: Term) -> str:
        unknown = self["not_stated"] if term.kind == "needs" else term.word
        return self._words.get(f"{term.kind}_{term.word}", unknown)


class _ForTheTester(Wording):
    """With what to do, and in English with the words of the station file."""

    def _note(self, note: Note) -> str:
        said = super()._note(note)
        return self.vformat(
            cures(self.language).get(note.code, "{said}"), (), dict(note.values, said=said)
        )

    def _term(self, term: Term) -> str:
        if self.language != "en":
            return super()._term(term)
        if term.kind == "cause":
            return advice_for(term.word).rstrip(".")
        return term.word


@cache
def wording(language: str) -> Wording:
    return Wording(language)


@cache
def for_the_tester(language: str = "en") -> Wording:
    return _ForTheTester(language)


def advice_for(cause: str) -> str:
    """What to do about an implausible measurement."""
    return wording("en")[f"cause_{cause}"]
