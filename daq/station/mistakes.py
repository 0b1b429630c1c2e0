"""Collect a file's mistakes, and word each as its place, what is wrong, and the cure."""

import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from daq.errors import BadInput, suggest
from daq.files.lists import Cells
from daq.settings.values import Surroundings

M = TypeVar("M", bound=BaseModel)

_MOST_SHOWN = 100
_EXPECTED = {
    "int_type": "a whole number, without quotes",
    "float_type": "a number, without quotes",
    "string_type": "text in quotes",
    "bool_type": "true or false",
    "list_type": "a list in [brackets]",
    "dict_type": "a table",
    "model_type": "a table",
    "model_attributes_type": "a table",
    "finite_number": "a finite number",
}
_IN_A_CELL = {
    "float_type": "a number; type digits only, such as 1.5",
    "finite_number": "a number; type digits only, such as 1.5",
    "int_type": "a whole number; type digits only, such as 2",
    "bool_type": "yes or no",
    "model_type": "a list of layers; type it like 90 aluminium-silicate + 100 rock-wool",
}


class Mistakes:
    def __init__(self, path: Path | None, surroundings: Surroundings) -> None:
        self._prefix = f"{path}: " if path else ""
        self.surroundings = surroundings
        self.lines: list[str] = []
        self._absent: set[str] = set()

    def add(self, place: str, problem: str) -> None:
        self._keep(f"{self._prefix}{place}: {problem}" if place else self._prefix + problem)

    def validate(self, model: type[M], table: Any, place: str) -> M | None:
        try:
            return model.model_validate(table, context=self.surroundings)
        except ValidationError as error:
            for where, problem in _describe(model, table, error.errors()):
                self.add(".".join(filter(None, [place, *where])), problem)
            return None

    def add_in_list(self, cells: Cells, key: str | None, problem: str) -> None:
        self._keep(f"{cells.place(key)}: {problem}")

    def validate_row(self, model: type[M], table: dict[str, Any], cells: Cells) -> M | None:
        """With a spreadsheet's places and advice, where `validate` gives TOML's."""
        try:
            return model.model_validate(table, context=self.surroundings)
        except ValidationError as error:
            for each in error.errors():
                key = str(each["loc"][0]) if each["loc"] else None
                problem = _problem(each)
                if each["type"] in _IN_A_CELL:
                    problem = f'"{cells.get(key or "", "")[:60]}" is not {_IN_A_CELL[each["type"]]}'
                self.add_in_list(cells, key, problem)
            return None

    def raise_if_any(self) -> None:
        if self.lines:
            tail = [f"{self._prefix}and more mistakes"] if len(self.lines) > _MOST_SHOWN else []
            raise BadInput("\n".join(self.lines[:_MOST_SHOWN] + tail))

    def _keep(self, line: str) -> None:
        if absent := re.search(r'no (?:object|channel) is called ".*', line):
            if absent[0] in self._absent:
                return  # one missing name is one mistake, however many points use it
            self._absent.add(absent[0])
        self.lines.append(line)
        if len(self.lines) > _MOST_SHOWN:  # looking for more would only take time
            self.raise_if_any()


def quoted(name: str) -> str:
    """A name as it is written in a TOML path."""
    return name if re.fullmatch(r"[\w-]+", name) else '"' + repr(name[:120])[1:-1] + '"'


def _describe(
    model: type[BaseModel], table: Any, errors: list[ErrorDetails]
) -> Iterator[tuple[list[str], str]]:
    misspelt = set()
    for error in errors:
        if error["type"] == "extra_forbidden":
            *parents, word = map(str, error["loc"])
            cure = suggest(word, _keys_at(model, parents))
            misspelt.add((*parents, cure.removeprefix('did you mean "').removesuffix('"?')))
            yield _in_file(table, parents), f'unknown key "{word}"; {cure}'
    for error in errors:
        place = [str(part) for part in error["loc"]]
        if error["type"] == "missing":
            if tuple(place) not in misspelt:
                meaning = _keys_at(model, place[:-1]).get(place[-1], "")
                yield _in_file(table, place[:-1]), f'missing key "{place[-1]}". {meaning}'.strip()
        elif error["type"] != "extra_forbidden":
            yield _in_file(table, place), _problem(error)


def _problem(error: ErrorDetails) -> str:
    kind, context = error["type"], error.get("ctx", {})
    if kind == "value_error":
        return str(context["error"])
    if kind in _EXPECTED:
        return f"should be {_EXPECTED[kind]}"
    if kind == "union_tag_not_found":
        return 'missing key "kind": thermocouple, rtd, heat-flux or linear'
    if kind in ("literal_error", "union_tag_invalid"):
        given = str(context.get("tag", error["input"]))[:60]
        listed = context.get("expected") or context["expected_tags"]
        choices = re.findall(r"'([^']*)'", listed) or re.findall(r"\d+", listed)
        if given in choices:
            return f"should be {listed}, with the quotes as shown"
        return f'"{given}" is not a choice; {suggest(given, choices)}'
    return re.sub(r"^(Input|String|List) | after validation", "", error["msg"])


def _in_file(table: Any, parts: Iterable[str]) -> list[str]:
    """The parts of pydantic's location that are keys in the file; the rest name its own types."""
    found = []
    for part in parts:
        if isinstance(table, dict) and part in table:
            table = table[part]
            found.append(quoted(part))
        elif isinstance(table, list) and part.isdigit():
            table = table[int(part)]
            found.append(f"item {int(part) + 1}")
    return found


def _keys_at(model: type[BaseModel], parts: Iterable[str]) -> dict[str, str]:
    """The keys of the model at that location, with their descriptions."""
    models = [model]
    for part in parts:
        fields = (
            f for m in models for name, f in m.model_fields.items() if part in (name, f.alias)
        )
        if inner := [found for field in fields for found in _models_in(field.annotation)]:
            models = inner
        elif len(models) > 1:  # the part is a sensor's kind
            models = [m for m in models if part in get_args(m.model_fields["kind"].annotation)]
    return {
        f.alias or name: f.description or "" for m in models for name, f in m.model_fields.items()
    }


def _models_in(annotation: Any) -> Iterator[type[BaseModel]]:
    if (
        isinstance(annotation, type)
        and not get_args(annotation)
        and issubclass(annotation, BaseModel)
    ):
        yield annotation
    for argument in get_args(annotation):
        yield from _models_in(argument)
