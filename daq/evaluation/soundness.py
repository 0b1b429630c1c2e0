"""Which measurements count, and which points were tried and still have no sound result."""

from collections import Counter

from daq.evaluation.record import Row, TestRecord
from daq.metrology.grades import UNSOUND
from daq.metrology.plausibility import cause_of_doubt
from daq.station.station import Station
from daq.station.surfaces import known_surface


def cross_checked(row: Row, station: Station) -> Row:
    """The station file may say more today than it did when the point was measured."""
    if {"implausible", "unconverted"} & set(row["flags"]):
        return row
    known = known_surface(station, row["object"])
    doubt = cause_of_doubt(known, row["flux"], row["surface"], row["ambient"], row["wind"])
    return row | {"flags": [*row["flags"], "implausible"]} if doubt else row


def is_sound(row: Row) -> bool:
    return not UNSOUND.intersection(row["flags"])


def open_points(station: Station, record: TestRecord, rows: list[Row]) -> dict[str, list[str]]:
    """By object, each point that keeps it from passing, with the reason."""
    events = record.last_events
    tries: dict[str, tuple[int, str | None, str]] = {}  # by point: seq, object, what came of it
    leads = Counter(point.lead for point in station.points.values())
    for name, point in station.points.items():
        if seq := events.get(("visit-started", name)):
            tries[name] = (seq, point.object, "no result")
        elif leads[point.lead] == 1 and (seq := events.get(("out-of-range", point.lead or ""))):
            tries[name] = (seq, point.object, "out of range")
    sound = set()
    for row in rows:
        if flaws := (UNSOUND | {"uncorrected", "unconverted"}).intersection(row["flags"]):
            if row["seq"] > tries.get(row["point"], (0,))[0]:
                tries[row["point"]] = (row["seq"], row["object"], ", ".join(sorted(flaws)))
        else:
            sound.add(row["point"])
    discarded = {row["point"]: row["seq"] for row in record.discarded}
    flawed = {row["point"]: row["seq"] for row in rows}
    found: dict[str, list[str]] = {}
    for name, (seq, thing, outcome) in tries.items():
        is_discarded = discarded.get(name, 0) > seq and name not in flawed
        is_skipped = events.get(("skipped", name), 0) > seq
        if thing and not (name in sound or is_discarded or is_skipped):
            found.setdefault(thing, []).append(f"{name} ({outcome})")
    return found
