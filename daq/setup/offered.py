"""The keys that the pages may change. None of them names a file, a library or a host."""

from daq.editing.files import Edit
from daq.errors import BadInput
from daq.metrology.limits import STANDARDS

_ANY = "*"
_SENSOR = ("instruments", _ANY, "channels", _ANY)
_OFFERED = (
    *((table, _ANY) for table in ("test", "boiler", "prices", "survey")),
    *((table, _ANY) for table in ("handhelds", "points")),
    *((table, _ANY, _ANY) for table in ("test", "handhelds", "objects", "points")),
    *(("steady", key) for key in ("window", "tolerance")),
    *(("probes", _ANY, key) for key in ("emissivity", "resistance")),
    *(("instruments", _ANY, key) for key in ("serial", "calibration_due")),
    *((*_SENSOR, key) for key in ("serial", "calibration_due")),
    *((*_SENSOR, "sensor", key) for key in ("sensitivity", "factor")),
)


def require_offered(edit: Edit) -> None:
    is_offered = any(_matches(edit.path, pattern) for pattern in _OFFERED)
    names_a_file = edit.path[:2] == ("test", "limits") and edit.value not in (None, "", *STANDARDS)
    if names_a_file or not is_offered:
        raise BadInput(f"{'.'.join(edit.path)}: change this in the station file itself")


def _matches(path: tuple[str, ...], pattern: tuple[str, ...]) -> bool:
    return len(path) == len(pattern) and all(
        wanted in (_ANY, part) for part, wanted in zip(path, pattern, strict=True)
    )
