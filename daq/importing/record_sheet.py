"""What the report adds to record sheet C.1, and an import must take off again."""

import math
import re
from datetime import timedelta, timezone, tzinfo
from functools import cache

from daq.errors import BadInput
from daq.files.cells import read_number
from daq.files.stamps import parse_offset
from daq.importing.grid import Grid
from daq.importing.names import PointNames
from daq.words import LANGUAGES, catalogue, in_language

STEPS = {"surface": 0.1, "ambient": 0.1, "wind": 0.01, "wind_direction": 1.0}

_BETWEEN = " / "
_ZONE_NOTE = re.compile(r"\D{1,20}[:：] ?UTC([+-](?:[01]\d|2[0-3]):[0-5]\d)")
_KEPT_PICTURES = re.compile(r"(?:(?:^|, )#\d+)+$")
_OUR_REMARKS = ("time_corrected time_doubtful time_unknown", "not_counted", "accepted amended")


def point_in(cell: str, points: PointNames) -> str:
    """From "object / point". Either name may hold such a stroke too."""
    parts = cell.split(_BETWEEN)
    tails = [_BETWEEN.join(parts[at:]) for at in range(len(parts))]
    fitting = [tail for tail in tails if points.fitting(tail)]
    if len(names := {points.find(tail) for tail in fitting}) > 1:
        both = " and ".join(f'"{name}"' for name in sorted(names))
        raise BadInput(f'"{cell}" fits the points {both}; put the right one in a column "point"')
    return names.pop() if names else points.find(tails[-1])


def zones(grid: Grid) -> list[tzinfo]:
    """Those of the notes below the table."""
    notes = (_ZONE_NOTE.fullmatch(cells[0]) for _, cells in grid.rows)
    return [timezone(timedelta(seconds=parse_offset(note[1]))) for note in notes if note]


def is_unknown(cell: str) -> bool:
    return cell in catalogue("report")["unknown"]


def without_ours(values: dict[str, str | float | None], place_title: str) -> None:
    """Leave only what the tester wrote."""
    ours = {"photo": _KEPT_PICTURES, "thermogram": _KEPT_PICTURES, "note": _remarks(place_title)}
    for key, pattern in ours.items():
        if isinstance(text := values.get(key), str):
            values[key] = pattern.sub("", text, count=1) or None


def flux_step(flux: float, uncertainty: str) -> float:
    """The digit that the report rounds to, which may be that of the tens."""
    if (stated := read_number(uncertainty, "both")) and 0 < stated < math.inf:
        return 10.0 ** max(math.floor(math.log10(stated / 3)), -3)
    return 10.0 ** max(math.floor(math.log10(abs(flux))) - 2, -3) if flux else 1.0


@cache
def _remarks(place_title: str) -> re.Pattern[str]:
    """They come before the tester's note, in a fixed order and in the sheet's language."""
    languages = [in_language(each, "flags", "findings", "report") for each in LANGUAGES]
    words = next((each for each in languages if each["place"] == place_title), languages[0])

    def any_of(keys: list[str]) -> str:
        return f"(?:{'|'.join(re.escape(words[key]) for key in keys)})"

    flag = any_of([key for key in words if key.startswith("flag_")])
    flags = f"{flag}(?:{re.escape(words['comma'])}{flag})*"
    parts = [f"⚠ {flags}", flags, *(any_of(keys.split()) for keys in _OUR_REMARKS)]
    end = f"(?:{re.escape(words['semicolon'])}|$)"
    return re.compile("^" + "".join(f"(?:{part}{end})?" for part in parts))
