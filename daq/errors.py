"""The two ways a command ends badly. Each message names the place and the cure."""

import errno
import os
import sys
from bisect import bisect
from collections.abc import Collection, Iterable
from difflib import get_close_matches

_NEARBY = 15
_FIRST_WINSOCK_CODE = 10_000
_NETWORK_REASONS = {  # `os.strerror` knows none of them on Windows
    errno.ECONNREFUSED: "Connection refused",
    errno.ECONNRESET: "Connection reset by peer",
    errno.ETIMEDOUT: "Connection timed out",
    errno.EHOSTUNREACH: "No route to host",
    errno.ENETUNREACH: "Network is unreachable",
    errno.EADDRINUSE: "Address already in use",
    errno.EADDRNOTAVAIL: "Cannot assign requested address",
}


class BadInput(Exception):
    """A file or an option is wrong: exit status 2."""


class Refusal(BadInput):
    """A tester's slip. The page words it in the tester's language, by its code."""

    def __init__(self, message: str, code: str = "", **values: object) -> None:
        super().__init__(message)
        self.code, self.values = code, values


class NotFound(Refusal):
    pass


class JobFailed(Exception):
    """The input was right, but the job could not be done: exit status 1."""


def network_reason(error: OSError) -> str:
    """In words, without the addresses and numbers that asyncio and `socket` put in."""
    code = error.errno or 0
    if code in _NETWORK_REASONS:
        return _NETWORK_REASONS[code]
    if sys.platform == "win32" and code >= _FIRST_WINSOCK_CODE:
        import ctypes

        return ctypes.FormatError(code).rstrip(". ")
    return os.strerror(code) if code > 0 else error.strerror or str(error) or "no answer"


def suggest(word: str, choices: Iterable[str]) -> str:
    """The tail of a message about an unknown word: its nearest neighbour, or the choices."""
    names = list({choice.lower(): choice for choice in choices}.values())
    if (near := nearest(word, names)) is not None:
        return f'did you mean "{near}"?'
    if not names:
        return "there are none to choose from"
    return "choose from " + ", ".join(names[:30]) + (", ..." if len(names) > 30 else "")


def nearest(word: str, choices: Iterable[str]) -> str | None:
    """The choice for which `word` may be a slip."""
    by_lower_case = {choice.lower(): choice for choice in choices}
    near = get_close_matches(word.lower()[:200], _nearby(word.lower(), by_lower_case), n=1)
    return by_lower_case[near[0]] if near else None


def _nearby(word: str, choices: Collection[str]) -> Collection[str]:
    """Of many choices, those that begin or end most alike. Comparing all would take seconds."""
    if len(choices) <= 4 * _NEARBY:
        return choices
    found: set[str] = set()
    for step in (1, -1):
        ordered = sorted(choice[::step] for choice in choices)
        at = bisect(ordered, word[::step])
        found.update(each[::step] for each in ordered[max(at - _NEARBY, 0) : at + _NEARBY])
    return found
