"""Topics and payloads, as docs/interface.md gives them."""

import re
from typing import Annotated

import msgspec
from msgspec.structs import asdict

from daq.clock import iso_utc
from daq.records import Entry, Event, Scan

VERSION = 1
LARGEST_MESSAGE = 2**20
MOST_RESENT = 1000  # entries in answer to one request

Seq = Annotated[int, msgspec.Meta(ge=1, le=2**53)]


class Ranges(msgspec.Struct):
    """The payload of both `resend` and `gone`: inclusive ranges of seq."""

    store: Annotated[str, msgspec.Meta(max_length=100)]
    ranges: Annotated[list[tuple[Seq, Seq]], msgspec.Meta(max_length=MOST_RESENT)]


def topic(station: str, *levels: str) -> str:
    return "/".join(("daq", station, *levels))


def encode(station: str, store: str, entry: Entry, *, resent: bool = False) -> tuple[str, bytes]:
    record = entry.record
    if isinstance(record, Scan):
        levels = f"readings/{record.instrument}"
    else:
        # A replayed column's name, unlike a station file's, may hold what a topic cannot.
        point = "" if isinstance(record, Event) else re.sub(r"[/+#]", "_", record.point)
        levels = f"measurements/{point}" if point else "events"
    body = {
        "v": VERSION,
        "station": station,
        "store": store,
        "seq": entry.seq,
        "time": None,
        "simulated": entry.simulated,
        **asdict(record),
    }
    body["time"] = iso_utc(record.time)
    return topic(station, "resent/" + levels if resent else levels), msgspec.json.encode(body)
