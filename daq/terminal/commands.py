"""The walking survey, typed."""

import shlex
from typing import Any

from daq.errors import BadInput, JobFailed
from daq.files.cells import read_number
from daq.settings.survey import ROLES
from daq.station.workbook import table_of
from daq.survey.sheets import WRITTEN_LATER
from daq.survey.survey import Survey

HELP = (
    "next | start POINT | set POINT | add POINT | amend POINT, each with key=value ... | "
    "stop, skip, discard or undo POINT [reason] | survey or resume NAME"
)
_WITH_A_POINT = ("start", "set", "amend", "stop", "skip", "discard", "undo")


def obey(survey: Survey, line: str) -> str:
    """Carry out one line, and say what happened."""
    try:
        lexer = shlex.shlex(line, posix=True)
        lexer.whitespace_split, lexer.commenters, lexer.quotes, lexer.escape = True, "", '"', ""
        verb, *words = list(lexer) or ["help"]
        if verb in ("next", "n"):
            verb, words = "start", [survey.next_point(), *words]
        if not words or verb not in (*_WITH_A_POINT, "add", "survey", "resume"):
            return HELP
        name, *rest = words
        if verb == "survey":
            survey.begin_survey(name := " ".join(words))
        elif verb == "resume":
            survey.resume_survey(name := " ".join(words))
        elif verb == "add":
            survey.add_point(name, table_of(_pairs(rest)))
        else:
            _act(survey, verb, name := _named(survey, name), rest)
    except (BadInput, JobFailed, ValueError) as error:
        return str(error)
    return f"{verb} {name}: done"


def _named(survey: Survey, word: str) -> str:
    """A point is given by its name, or else by its number in the table."""
    if word not in survey.points and word.isdecimal() and 0 < int(word) <= len(survey.points):
        return list(survey.points)[int(word) - 1]
    return word


def _act(survey: Survey, verb: str, name: str, words: list[str]) -> None:
    point, reason = survey.find(name), " ".join(words)
    if verb == "start":
        survey.start(name, _details(words))
    elif verb == "set" and not (details := _details(words)).keys() & {
        "point",
        "accepted",
        "reason",
    }:
        survey.sheets.change(name, details)
    elif verb in ("set", "amend"):
        if not point.kept:
            raise BadInput(f'"{name}" has no measurement to amend')
        changes = ({"reason": WRITTEN_LATER} if verb == "set" else {}) | _details(words)
        if "point" in changes:
            changes["point"] = _named(survey, changes["point"])
        survey.amend(point.kept[-1].seq, changes)
    elif verb == "undo":
        discarded = [r for r in survey.state.current.at(name).results if r.discarded is not None]
        if discarded and not point.skipped:
            survey.undiscard(discarded[-1].seq, reason)
        else:
            survey.unskip(name, reason)
    elif verb == "discard":
        survey.discard(name, reason)
    else:
        (survey.skip if verb == "skip" else survey.stop)(name, reason)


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
    for key in details.keys() & {"abandon", "accepted"}:
        details[key] = {"yes": True, "true": True, "no": False, "false": False}.get(
            details[key], ""
        )
    return details
