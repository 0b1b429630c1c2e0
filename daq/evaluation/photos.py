"""A survey's photos and thermograms, at the size of a page."""

import sqlite3
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from daq.errors import BadInput
from daq.evaluation.report import Report
from daq.imaging.printing import as_printed
from daq.records import Act
from daq.store import opening

# More than a station allows, since older releases kept progressive JPEGs of 64 megapixels.
_DECODING_MEMORY = 256 * 2**20  # bytes


@dataclass(frozen=True)
class Photo:
    id: int
    kind: str
    point: str
    object: str | None
    content: bytes | None  # as JPEG; None if it cannot be read


def photos_of(report: Report, store: Path | None) -> list[Photo]:
    taken = list(_taken(report))
    if store is None or not taken:
        return []
    with opening.snapshot(store) as connection:
        return [
            Photo(act.picture, act.kind or "photo", point, on, _printed(connection, act.picture))
            for act, point, on in taken
            if act.picture
        ]


def _taken(report: Report) -> Iterator[tuple[Act, str, str | None]]:
    for row in report.rows:
        m = row.measurement
        yield from ((each, m.point, m.object) for each in row.result.pictures)
    for name, pending in report.pending.items():
        yield from ((each, name, pending.object) for each in pending.pictures)


def _printed(connection: sqlite3.Connection, number: int) -> bytes | None:
    query = "SELECT CAST(content AS BLOB) FROM pictures WHERE id = ?"
    (content,) = connection.execute(query, (number,)).fetchone() or (None,)
    try:
        return as_printed(content or b"", _DECODING_MEMORY)
    except BadInput:
        return None
