"""What a renamed point's or object's `formerly` must say, so that its records follow it."""

from pathlib import Path

from daq.editing.records import refused
from daq.errors import BadInput
from daq.station.loading import load_station
from daq.store.opening import snapshot

_RENAMED = "SELECT 1 FROM events WHERE kind = ? AND source = ? AND message = ?"


def former_name(station: Path, table: str, earlier: object, old: str, new: str) -> str | None:
    """Until a run has put the `earlier` name's change on record, the records bear that name."""
    if not isinstance(earlier, str):
        # A former name is barred to other objects, which would hinder a first set-up.
        return old if table == "points" or _may_have_records(station) else None
    if _is_on_record(station, table, earlier, old):
        return old
    return None if earlier == new else earlier


def _may_have_records(station: Path) -> bool:
    try:
        return load_station(station, needs_instruments=False).recorded_store().exists()
    except BadInput:
        return True


def _is_on_record(station: Path, table: str, earlier: str, old: str) -> bool:
    kind = table.removesuffix("s")
    try:
        store = load_station(station, needs_instruments=False).recorded_store()
    except BadInput:
        problem = f"Correct the station's mistakes before you rename this {kind} again."
        raise refused((table, old), problem) from None
    if not store.exists():
        return False
    with snapshot(store) as connection:
        found = connection.execute(_RENAMED, (f"{kind}-renamed", earlier, old))
        return found.fetchone() is not None
