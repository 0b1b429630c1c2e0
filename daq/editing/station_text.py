"""Change keys in a station file's text."""

import re
import tomllib
from contextlib import suppress
from copy import deepcopy
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError
from tomlkit.items import InlineTable

from daq.editing.records import KeyPath, refused, table_at

_DEEPEST_HEADER = 3  # as in [instruments.logger.channels]; deeper tables take one line


class StationText:
    """Every change is made twice, in the text and in plain values, and the two must agree."""

    def __init__(self, text: str) -> None:
        self._original = text
        self.values: dict[str, Any] = tomllib.loads(text)
        self._changes: list[tuple[KeyPath, Any]] = []

    def set(self, path: KeyPath, value: Any) -> None:
        old = table_at(self.values, *path[:-1]).get(path[-1])
        if isinstance(old, dict) and isinstance(value, dict):
            for key in {**old, **value}:  # one by one, so that their comments stay
                self.set((*path, key), value.get(key))
        elif old != value or isinstance(old, bool) != isinstance(value, bool):
            table = self.values
            for depth, part in enumerate(path[:-1], 1):
                if not isinstance(table.get(part), dict):
                    for inner in reversed(path[depth:]):
                        value = {inner: value}
                    path = path[:depth]
                    break
                table = table[part]
            if value is None:
                del table[path[-1]]
            else:
                table[path[-1]] = deepcopy(value)
            self._changes.append((path, value))

    def rename(self, group: str, old: str, new: str) -> None:
        """Where it stands in the text, so that it keeps its place and its comments."""
        text, members = self.text(), self.values[group]
        self.values[group] = {new if name == old else name: each for name, each in members.items()}
        spellings = (tomlkit.key(old).as_string(), f'"{old}"', f"'{old}'")
        name = "|".join(map(re.escape, spellings))
        key = tomlkit.key(new).as_string()
        for before in (rf"\[?[ \t]*{group}[ \t]*\.[ \t]*", ""):
            pattern = rf"(?m)^([ \t]*{before})(?:{name})(?=[ \t]*[].=])"
            renamed = re.sub(pattern, lambda found: found[1] + key, text)
            with suppress(ValueError):
                if _comparable(tomllib.loads(renamed)) == _comparable(self.values):
                    self._original, self._changes = renamed, []
                    return
        self._changes += [((group, old), None), ((group, new), deepcopy(members[old]))]

    def text(self) -> str:
        if not self._changes:
            return self._original
        try:
            document = tomlkit.parse(self._original)
            for path, value in self._changes:
                _apply(document, path, value)
            text = document.as_string()
            if _comparable(tomllib.loads(text)) == _comparable(self.values):
                return text
        except (TOMLKitError, ValueError, KeyError):
            pass
        problem = "The station file is laid out so that this cannot be changed here."
        raise refused(self._changes[0][0], f"{problem} Change it in a text editor.")


def _apply(document: Any, path: KeyPath, value: Any) -> None:
    table, is_inline = document, False
    for part in path[:-1]:
        table = table[part]
        is_inline = is_inline or isinstance(table, InlineTable)
    if value is None:
        del table[path[-1]]
    else:
        table[path[-1]] = _item(value, _DEEPEST_HEADER + 1 if is_inline else len(path))


def _item(value: Any, depth: int) -> Any:
    if isinstance(value, list):
        array = tomlkit.array()
        array.extend(_item(each, _DEEPEST_HEADER + 1) for each in value)
        return array
    if not isinstance(value, dict):
        return value
    table = tomlkit.inline_table() if depth > _DEEPEST_HEADER else tomlkit.table()
    for key, each in value.items():
        table[key] = _item(each, depth + 1)
    return table


def _comparable(value: Any) -> Any:
    """A group that lost its last member has no line left in the file, and nan is not nan."""
    if not isinstance(value, dict):
        return repr(value) if value != value else value
    inner = {key: _comparable(each) for key, each in value.items()}
    return {key: each for key, each in inner.items() if each != {}}
