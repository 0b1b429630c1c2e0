"""The kinds of value that a station file holds."""

import math
import os
import re
import unicodedata
from collections.abc import Callable, Collection
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Annotated, Any

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationInfo,
    WithJsonSchema,
)

from daq import units
from daq.errors import suggest
from daq.files.toml import refuse_control_characters

LONGEST_NAME = 100
_SECONDS = {"ms": 0.001, "s": 1, "min": 60, "h": 3600, "d": 86400}
_BYTES = {"kb": 1e3, "mb": 1e6, "gb": 1e9, "tb": 1e12, "kib": 2**10, "mib": 2**20, "gib": 2**30}


class Settings(BaseModel):
    """An unknown key is a mistake, and nothing is coerced: `true` is not 1."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, strict=True, allow_inf_nan=False, defer_build=True
    )


@dataclass(frozen=True)
class Surroundings:
    """What a value may refer to, so that wrong references show with all other mistakes."""

    folder: Path
    channels: Collection[str]
    objects: Collection[str]
    materials: Collection[str] | None = None


def key(description: str, default: Any = ..., **constraints: Any) -> Any:
    """Declare a key of the station file. Without a default it is required."""
    return Field(default, description=description, validate_default=True, **constraints)


def _with_suffix(value: object, factors: dict[str, float], example: str) -> float:
    if isinstance(value, int | float) and not isinstance(value, bool) and 0 <= value < 1e15:
        return float(value)
    match = isinstance(value, str) and re.fullmatch(r"\s*(\d+\.?\d*|\.\d+)\s*([A-Za-z]*)\s*", value)
    if match and (not match[2] or match[2].lower() in factors) and len(match[1]) < 16:
        return float(match[1]) * factors.get(match[2].lower(), 1)
    raise ValueError(f"{value!r} is not {example}")


def parse_duration(value: object) -> float:
    return _with_suffix(value, _SECONDS, 'a duration; write "100ms", "0.5s", "5min", "2h" or "30d"')


def _parse_size(value: object) -> float:
    return _with_suffix(value, _BYTES, 'a size; write "500MB" or "2GiB"')


def parse_fraction(value: object) -> float:
    if isinstance(value, str) and (match := re.fullmatch(r"\s*(\d+\.?\d*|\.\d+)\s*%\s*", value)):
        return float(match[1]) / 100
    if isinstance(value, float) and math.isfinite(value) and 0 <= value < 1:
        return value
    raise ValueError(f'{value!r} is not a percentage; write it like "2%"')


def check_name(name: str) -> str:
    if any(mark in check_label(name) for mark in "/+#"):
        raise ValueError("a name has no /, +, # or control character, since it goes into a topic")
    return name


def check_label(name: str) -> str:
    """The name of a point, an object, a probe or a survey, which may be `#3 +12.6m`."""
    if not name.strip() or len(name) > LONGEST_NAME:
        raise ValueError(f"a name has 1 to {LONGEST_NAME} characters")
    # Brokers drop the connection over control characters and Unicode's non-characters.
    if any(
        unicodedata.category(c) in ("Cc", "Cs")
        or ord(c) & 0xFFFE == 0xFFFE
        or 0xFDD0 <= ord(c) <= 0xFDEF
        for c in name
    ):
        raise ValueError("a name has no control character, such as a tab or a line break")
    return name


def _reference_to(kind: str) -> Callable[[str, ValidationInfo], str]:
    def check(name: str, info: ValidationInfo) -> str:
        known = getattr(info.context, kind + "s", None)
        if known is not None and name not in known:
            raise ValueError(f'no {kind} is called "{name}"; {suggest(name, known)}')
        return name

    return check


def resolve_path(value: object, info: ValidationInfo) -> Path:
    if not isinstance(value, str) or not value.strip():
        raise ValueError("should be a path in quotes")
    folder: Path = info.context.folder if info.context else Path()
    return folder / os.path.expanduser(refuse_control_characters(value))  # leaves ~$name alone


def _parse_date(value: object) -> date:
    try:
        return value if type(value) is date else date.fromisoformat(str(value))
    except ValueError:
        raise ValueError(f"{value!r} is not a date; write it like 2027-03-31") from None


def _one_line(command: str) -> str:
    if not (command.isascii() and command.isprintable()):
        raise ValueError("a command is one line of ASCII text")
    return command


def _schema(title: str, *types: str) -> WithJsonSchema:
    return WithJsonSchema({"type": list(types), "x-kind": title})


Duration = Annotated[
    float, BeforeValidator(parse_duration), _schema("duration", "string", "number")
]
Size = Annotated[float, BeforeValidator(_parse_size), _schema("size", "string", "number")]
Fraction = Annotated[
    float, BeforeValidator(parse_fraction), _schema("percentage", "string", "number")
]
Date = Annotated[date, BeforeValidator(_parse_date), _schema("date", "string")]
FilePath = Annotated[Path, BeforeValidator(resolve_path), _schema("path", "string")]
Name = Annotated[str, AfterValidator(check_name)]
Text = Annotated[str, Field(max_length=1000)]
Prose = Annotated[str, Field(max_length=20_000)]
Unit = Annotated[str, Field(max_length=40), AfterValidator(units.canonical)]
Command = Annotated[str, Field(max_length=1000), AfterValidator(_one_line)]
ChannelName = Annotated[str, AfterValidator(_reference_to("channel")), _schema("channel", "string")]
ObjectName = Annotated[str, AfterValidator(_reference_to("object")), _schema("object", "string")]
MaterialName = Annotated[
    str, AfterValidator(_reference_to("material")), _schema("material", "string")
]
Pair = Annotated[list[float], Field(min_length=2, max_length=2)]
