"""From what a user typed to the value that its key takes. What does not fit is left as typed."""

import math
import re
from collections.abc import Iterator
from datetime import date
from types import UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import BaseModel

from daq.editing.printed_values import date_in, without_plus_minus, without_unit
from daq.editing.records import KeyPath, refused, table_at
from daq.editing.vocabulary import chosen
from daq.files.cells import read_number
from daq.metrology.materials import CLADDINGS, MATERIALS
from daq.settings.handhelds import HandheldSettings
from daq.settings.insulation import MaterialSettings
from daq.settings.plant import ObjectSettings
from daq.settings.survey import PointSettings, ProbeSettings
from daq.station.loading import SECTIONS
from daq.station.plugins import installed_drivers, load_driver

GROUPS: dict[str, type[BaseModel]] = {
    "objects": ObjectSettings,
    "points": PointSettings,
    "probes": ProbeSettings,
    "handhelds": HandheldSettings,
    "materials": MaterialSettings,
}
_LAYER = re.compile(r"(\d[\d.,]*) *(?:mm|мм|毫米)? +(\S.*)")
_UNITS = {
    **dict.fromkeys(("medium", "design_ambient", "design_surface", "highest"), "°C"),
    **dict.fromkeys(("diameter_mm", "thickness_mm"), "mm"),
    **dict.fromkeys(("length", "across", "up"), "m"),
    "area": "m²",
}
_TEMPERATURES = ("surface", "ambient", "medium")
_UNWRITABLE = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\x7f\ud800-\udfff\ufffe\uffff]")
_LARGEST_WHOLE = 2**53
_TRUTHS = {"yes": True, "true": True, "1": True, "no": False, "false": False, "0": False}


def converted(path: KeyPath, value: Any, document: dict[str, Any]) -> Any:
    """`document` says which driver an instrument has, and which materials there are."""
    if any(_UNWRITABLE.search(each) for each in (*path, value) if isinstance(each, str)):
        raise refused((), "The text holds an invisible control character. Type it again.")
    if isinstance(value, dict):
        if path[:1] in (("instruments",), ("handhelds",)) and len(path) <= 2:
            document = document | {path[0]: {path[1]: value} if path[1:] else value}
        inner = {key: converted((*path, key), each, document) for key, each in value.items()}
        return {key: each for key, each in inner.items() if each is not None}
    if isinstance(value, list):
        items = (converted((*path, "0"), each, document) for each in value)
        return [each for each in items if each is not None]
    kinds = _kinds_at(path, document)
    if isinstance(value, str):
        return _from_text(path, value.strip(), kinds, document) if value.strip() else None
    if type(value) in (int, float) and str in kinds and not {int, float} & set(kinds):
        return str(value)
    return value


def number_in(text: str) -> float | int | None:
    number = read_number(text, "both")
    if number is None or not math.isfinite(number):
        return None
    return int(number) if number.is_integer() and abs(number) < _LARGEST_WHOLE else number


def layers_in(text: str) -> list[dict[str, str]] | None:
    found = [_LAYER.fullmatch(each.strip()) for each in re.split("[+＋;；\n]", text)]
    layers = [{"thickness_mm": each[1], "material": each[2]} for each in found if each]
    return layers if len(layers) == len(found) else None


def layers_as_text(layers: list[Any]) -> str | None:
    """None for layers that have more than a cell can hold."""
    if not all(table_at(each).keys() == {"thickness_mm", "material"} for each in layers):
        return None
    return " + ".join(f"{number_as_text(e['thickness_mm'])} {e['material']}" for e in layers)


def number_as_text(number: Any) -> str:
    return str(number).removesuffix(".0") if isinstance(number, float) else str(number)


def _from_text(path: KeyPath, text: str, kinds: list[Any], document: dict[str, Any]) -> Any:
    key = path[-1]
    choices = [each for kind in kinds if get_origin(kind) is Literal for each in get_args(kind)]
    if (word := chosen(text, [each for each in choices if isinstance(each, str)])) in choices:
        return word
    if key == "material" and str in kinds:
        return chosen(text, [*table_at(document, "materials"), *MATERIALS])
    if key == "layers" and (layers := layers_in(text)):
        return converted(path, layers, document)
    if bool in kinds and (word := chosen(text, _TRUTHS)) in _TRUTHS:
        return _TRUTHS[word]
    if date in kinds:
        return date_in(text) or text
    origins: set[Any] = set(map(get_origin, kinds))
    if {int, float} & {*kinds, *map(type, choices)} or tuple in origins:
        text = _bare(path, text, document)
        if (number := number_in(text)) is not None:
            return number
        if key == "emissivity":
            return chosen(text, CLADDINGS)
        return re.sub(r"^(\d+),(?=\d+ *[%A-Za-z]+$)", r"\1.", text.replace("％", "%"))
    if list in origins and str not in kinds and key != "layers":
        is_text = str in _kinds_at((*path, "0"), document)
        return converted(path, re.split("[,;，；、]" if is_text else "[;；]|, ", text), document)
    return text.replace("\r\n", "\n")


def _bare(path: KeyPath, text: str, document: dict[str, Any]) -> str:
    """Without the marks that only repeat what the field means."""
    if "accuracy" not in (path[-1], *path[1:2]):
        return without_unit(text, _UNITS.get(path[-1], ""))
    is_handheld = path[0] == "handhelds"
    quantity = table_at(document, *path[:2]).get("measures") if is_handheld else path[-1]
    if quantity in _TEMPERATURES:
        return without_unit(without_plus_minus(text), "°C")
    # With no per cent sign, ±0.5 would be read as a fraction: 50 %.
    return without_plus_minus(text) if text.endswith(("%", "％")) else text


def _kinds_at(path: KeyPath, document: dict[str, Any]) -> list[Any]:
    kinds, rest = _model_of(path, document)
    for part in rest:
        kinds = [each for kind in kinds for inner in _inside(kind, part) for each in _plain(inner)]
    return kinds


def _model_of(path: KeyPath, document: dict[str, Any]) -> tuple[list[Any], KeyPath]:
    if path[0] in SECTIONS:
        return [SECTIONS[path[0]]], path[1:]
    if path[0] in GROUPS:
        return [GROUPS[path[0]]], path[2:]
    name = table_at(document, *path[:2]).get("driver")
    if path[0] != "instruments" or not isinstance(name, str) or name not in installed_drivers():
        return [], ()
    if path[2:3] == ("channels",):
        return [load_driver(name).channel_model], path[4:]
    return [load_driver(name).settings_model], path[2:]


def _inside(kind: Any, part: str) -> list[Any]:
    if get_origin(kind) in (list, tuple, dict):
        return [get_args(kind)[-1 if get_origin(kind) is dict else 0]]
    if isinstance(kind, type) and issubclass(kind, BaseModel):
        fields = kind.model_fields.items()
        return [field.annotation for name, field in fields if part == (field.alias or name)]
    return []


def _plain(annotation: Any) -> Iterator[Any]:
    """The members of a union, without their validators."""
    if get_origin(annotation) is Annotated:
        yield from _plain(get_args(annotation)[0])
    elif get_origin(annotation) in (Union, UnionType):
        for member in get_args(annotation):
            yield from _plain(member)
    else:
        yield annotation
