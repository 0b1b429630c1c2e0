"""A survey's photos and thermograms, at the size of a page."""

import sqlite3
from collections.abc import Iterator
from dataclasses import dataclass, replace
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
    defect: int | None = None  # the seq of the one that it shows


def photos_of(report: Report, store: Path | None) -> list[Photo]:
    taken = [
        Photo(act.picture, act.kind or "photo", point, on, None)
        for act, point, on in _taken(report)
        if act.picture
    ]
    taken += _of_defects(report)
    if store is None or not taken:
        return []
    with opening.snapshot(store) as connection:
        return [replace(each, content=_printed(connection, each.id)) for each in taken]


def _of_defects(report: Report) -> Iterator[Photo]:
    for each in report.findings.defects:
        defect = each.defect
        place = defect.point or defect.where or defect.object or f"#{each.seq}"
        for picture in each.evidence.pictures:
            yield Photo(picture, "photo", place, defect.object, None, each.seq)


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
