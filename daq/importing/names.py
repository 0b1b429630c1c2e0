"""The point that a name in a sheet stands for."""

import re
from collections.abc import Mapping

from daq.errors import BadInput, suggest
from daq.files.cells import unguarded
from daq.files.columns import simplified

_WHOLE_AS_DECIMAL = re.compile(r"(\d+)[.,]0")  # how a spreadsheet may save the point 1
_MOST_SUGGESTIONS = 100


class PointNames:
    def __init__(self, today: Mapping[str, str]) -> None:
        """`today` maps every name that may be written, also a former one, to today's."""
        self._today = dict(today)
        self._alike: dict[str, set[str]] = {}
        for written, name in today.items():
            self._alike.setdefault(_loose(written), set()).add(name)
        self._tails: dict[str, str] = {}  # a suggestion is slow, and a slip may fill a column

    def fitting(self, text: str) -> list[str]:
        """Today's names of the points that the text fits best."""
        for exact in (text, text.strip(), unguarded(text.strip())):
            if exact in self._today:
                return [self._today[exact]]
        loose = _loose(unguarded(text.strip()))
        if loose not in self._alike and (whole := _WHOLE_AS_DECIMAL.fullmatch(loose)):
            loose = whole[1]
        return sorted(self._alike.get(loose, ()))

    def find(self, text: str) -> str:
        found = self.fitting(text)
        if len(found) == 1:
            return found[0]
        if found:
            both = " and ".join(f'"{name}"' for name in found)
            raise BadInput(f'"{text}" fits the points {both}; write one of them exactly')
        if text not in self._tails and len(self._tails) < _MOST_SUGGESTIONS:
            self._tails[text] = suggest(text, self._today.values())
        tail = self._tails.get(text, "write it as the station file does")
        raise BadInput(f'there is no point "{text[:100]}"; {tail}')


def _loose(name: str) -> str:
    """Spaces and underscores within a name count as one, since "1 1" is not "11"."""
    return " ".join(map(simplified, name.replace("\u200b", "").replace("_", " ").split()))
