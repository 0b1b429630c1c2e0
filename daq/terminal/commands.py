"""The walking survey, typed."""

import shlex
from typing import Any

from daq.acquisition.survey import Survey
from daq.errors import BadInput
from daq.files.cells import read_number
from daq.settings.sections import ROLES
from daq.station.loading import point_table

HELP = (
    "next | start POINT | set POINT | add POINT, each with key=value ... | "
    "skip POINT [reason] | discard POINT reason"
)


def obey(survey: Survey, line: str) -> str:
    """Carry out one line, and say what happened."""
    try:
        lexer = shlex.shlex(line, posix=True)
        lexer.whitespace_split, lexer.commenters, lexer.quotes, lexer.escape = True, "", '"', ""
        verb, *words = list(lexer) or ["help"]
        if verb in ("next", "n"):
            verb, words = "start", [survey.next_point(), *words]
        if not words or verb not in ("start", "set", "add", "skip", "discard"):
            return HELP
        name, *rest = words
        if verb == "start":
            survey.start(name, _details(rest))
        elif verb == "set":
            survey.annotate(name, survey.find(name).details.model_dump() | _details(rest))
        elif verb == "add":
            survey.add_point(name, point_table(_pairs(rest)))
        else:
            (survey.skip if verb == "skip" else survey.discard)(name, " ".join(rest))
    except (BadInput, ValueError) as error:
        return str(error)
    return f"{verb} {name}: done"


def _pairs(words: list[str]) -> dict[str, str]:
    for word in words:
        if "=" not in word:
            raise BadInput(f'"{word}" is not key=value; put text with spaces in double quotes')
    return dict(word.split("=", 1) for word in words)


def _details(words: list[str]) -> dict[str, Any]:
    details: dict[str, Any] = _pairs(words)
    for role in details.keys() & ROLES:
        if (number := read_number(details[role], "both")) is None:
            raise BadInput(f'{role}: "{details[role]}" is not a number')
        details[role] = number
    return details
