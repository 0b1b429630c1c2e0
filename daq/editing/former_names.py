"""What a renamed point's `formerly` must say, so that its results follow it."""

from pathlib import Path

from daq.editing.records import refused
from daq.errors import BadInput
from daq.station.loading import load_station
from daq.store.opening import snapshot

_RENAMED = "SELECT 1 FROM events WHERE kind = 'point-renamed' AND source = ? AND message = ?"


def former_name(station: Path, earlier: object, old: str, new: str) -> str | None:
    """Until a run has put the `earlier` name's change on record, the results bear that name."""
    if not isinstance(earlier, str) or _is_on_record(station, earlier, old):
        return old
    return None if earlier == new else earlier


def _is_on_record(station: Path, earlier: str, old: str) -> bool:
    try:
        store = load_station(station).recorded_store()
    except BadInput:
        problem = "Correct the station's mistakes before you rename this point again."
        raise refused(("points", old), problem) from None
    if not store.exists():
        return False
    with snapshot(store) as connection:
        return connection.execute(_RENAMED, (earlier, old)).fetchone() is not None
