"""Values as a certificate or a list of equipment prints them."""

import re
import unicodedata
from contextlib import suppress
from datetime import date

_SPELLINGS = {  # after NFKC, in lower case and without spaces; the second "°с" is Cyrillic
    "°C": ("°c", "°с", "c", "°", "度", "摄氏度"),
    "°F": ("°f", "f", "°", "度"),
    "mm": ("mm", "мм", "毫米"),
    "cm": ("cm", "см", "厘米"),
    "m": ("m", "м", "米"),
    "m²": ("m2", "м2", "平方米"),
}
_NUMBER_AND_UNIT = re.compile(r"([-+−]?[\d.,]*\d)\s*([^\d\s.,].*)")
_YEAR_FIRST = re.compile(r"(\d{4})[-/.年](\d\d?)[-/.月](\d\d?)日?")
_DAY_FIRST = re.compile(r"(\d\d?)\.(\d\d?)\.(\d{4})")  # with slashes it could be either way round


def without_unit(text: str, unit: str) -> str:
    """Any other unit stays, so that the value is refused and not misread."""
    found = _NUMBER_AND_UNIT.fullmatch(text)
    own = next((each for each in _SPELLINGS.values() if _plain(unit) in each), ())
    return found[1] if found and _plain(found[2]) in own else text


def without_plus_minus(text: str) -> str:
    return re.sub(r"^(?:±|\+/?[-−])\s*", "", text)


def date_in(text: str) -> date | None:
    with suppress(ValueError):
        if found := _YEAR_FIRST.fullmatch(text):
            return date(*map(int, found.groups()))
        if found := _DAY_FIRST.fullmatch(text):
            return date(*map(int, found.groups()[::-1]))
    return None


def _plain(unit: str) -> str:
    return "".join(unicodedata.normalize("NFKC", unit).lower().split())
