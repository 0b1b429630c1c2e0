"""What the words around a matrix say of its unit, its emissivity and its size."""

import re
from collections.abc import Iterable

from daq import units
from daq.errors import BadInput, Refusal
from daq.thermography.picture import Grid, believable

UNITS = ("degC", "degF", "K")

_SIGN = r"(?:[°º˚\ufffd]|\bdeg(?:rees?)?[._]?)\s?"
_AFTER = r"(?:[(\[]\s*|(?:\bunits?|einheit|单位|единиц\w*|temperature in|temp\w*_)\W{0,5})"
_SPELLINGS = {
    "degC": re.compile(rf"(?:{_SIGN}|{_AFTER})[CС](?![\w:])|℃|celsius|摄氏|цельси", re.I),
    "degF": re.compile(rf"(?:{_SIGN}|{_AFTER})F(?![\w:/])|℉|fahrenheit|华氏|фаренгейт", re.I),
    "K": re.compile(rf"(?:{_SIGN}|{_AFTER})[KК](?![\w:])|kelvin|开尔文|кельвин", re.I),
}
_OF_THE_UNIT = re.compile(r"\bunits?\b|einheit|单位|единиц", re.I)
# The unit of a setting need not be that of the pixels.
_OF_A_SETTING = re.compile(
    r"refl|ambient|atmos|\bair\b|window|optic|range|netd|delta|background|copyright"
    r"|反射|环境|大气|范围|отраж|воздух|окруж|диапазон",
    re.I,
)
_EMISSIVITY = re.compile(
    r"(?:emissivity|emissionsgrad|发射率|辐射率|излуч|ε)[^\d\n]{0,30}([01][.,]\d+|1(?![\d%]))", re.I
)
_SIZE = re.compile(r"\b(\d{1,4})\s*(?:[x×*х]|\W{0,9}(?:image )?height\W{1,9})\s*(\d{1,4})\b", re.I)


def in_celsius(numbers: Grid, lines: Iterable[str], given: str | None) -> Grid:
    unit = _unit(list(lines), given)
    zero = units.to_stored(0.0, unit)
    degree = (units.to_stored(180.0, unit) - zero) / 180
    return believable(numbers * degree + zero)


def _unit(lines: list[str], given: str | None) -> str:
    stated = _units_in(filter(_OF_THE_UNIT.search, lines)) or _units_in(
        line for line in lines if not _OF_A_SETTING.search(line)
    )
    if given and stated and given not in stated:
        raise BadInput(
            f"the matrix says that it is in {' and '.join(stated)}, not {given}. "
            "Give no unit, or correct the file."
        )
    if not given and len(stated) != 1:
        problem = f"names both {' and '.join(stated)}" if stated else "does not state its unit"
        cure = "Give the unit (--unit): degC, degF or K."
        raise Refusal(f"the matrix {problem}. {cure}", "matrix_unit")
    return given or stated[0]


def _units_in(lines: Iterable[str]) -> list[str]:
    text = "\n".join(lines)
    return [unit for unit, spelling in _SPELLINGS.items() if spelling.search(text)]


def stated_height(lines: Iterable[str], width: int) -> int | None:
    """The least that goes with this width; other sizes are those of the photo or the detector."""
    sizes = _SIZE.findall(" ".join(" ".join(lines).split()))
    return min((int(height) for stated, height in sizes if int(stated) == width), default=None)


def stated_emissivity(lines: Iterable[str]) -> float | None:
    found = {float(text.replace(",", ".")) for text in _EMISSIVITY.findall("\n".join(lines))}
    return found.pop() if len(found) == 1 and 0 < min(found) <= 1 else None
