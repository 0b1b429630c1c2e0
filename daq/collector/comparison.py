"""What a station's store holds, against the collector's database."""

from collections.abc import Iterator, Mapping
from contextlib import closing
from itertools import groupby
from pathlib import Path

import sqlalchemy as sql

from daq.collector import tables
from daq.collector.content import content_of, later_fields, stored_contents, stored_later_fields
from daq.collector.database import Database, reason_of
from daq.collector.filing import TWIN
from daq.collector.parsing import Received, parse
from daq.errors import BadInput, JobFailed
from daq.mqtt.messages import encode
from daq.records import Entry, Event, Scan
from daq.store import opening
from daq.store.lineage import Lineage, read_lineage
from daq.store.reader import Reader

_INCOMPLETE = (
    "differ: they lack fields that an older collector dropped. To mend this, run `daq collect` "
    "of this release while the station is online"
)


def differences(path: Path, url: str, last: int, acknowledged: int) -> Iterator[str]:
    database = Database(url)
    if database.engine.name == "sqlite" and not Path(database.engine.url.database or "").is_file():
        raise BadInput(f"{database.name}: no such database. Check the path.")
    try:
        if not sql.inspect(database.engine).has_table(tables.stores.name):
            raise BadInput(f"{database.name}: is not a collector's database. Check the URL.")
        for problem, run in groupby(_problems(path, database, last, acknowledged), lambda p: p[1]):
            seqs = [seq for seq, _ in run]
            if problem:
                yield f"seq {seqs[0]} to {seqs[-1]}: {len(seqs)} entries {problem}"
    except sql.exc.SQLAlchemyError as error:
        raise JobFailed(
            f"{database.name}: {reason_of(error)}. Check the URL and the server."
        ) from None
    finally:
        database.engine.dispose()


def _problems(
    path: Path, database: Database, last: int, acknowledged: int
) -> Iterator[tuple[int, str | None]]:
    with closing(opening.connect_read_only(path)) as store, opening.damage_reported(path):
        reader, lineage, first = Reader(store), read_lineage(store), 1
        while (first := reader.next_kept(first, last)) <= last:
            entries, end = reader.entries(first, last)
            with database.engine.begin() as connection:
                query = sql.select(tables.stores.c.uuid, tables.stores.c.id)
                ids = {row.uuid: row.id for row in connection.execute(query)}
                keys = [(ids.get(lineage.owner(e.seq).store, 0), e.seq) for e in entries]
                held = stored_contents(connection, keys)
                later = stored_later_fields(
                    connection,
                    [
                        k
                        for k, e in zip(keys, entries, strict=True)
                        if not isinstance(e.record, Scan)
                    ],
                )
                twins = [number for uuid, number in ids.items() if TWIN in uuid]
                aside = stored_contents(connection, [(n, e.seq) for n in twins for e in entries])
            for entry, key in zip(entries, keys, strict=True):
                sent = parse(*encode("station", "store", entry))
                assert isinstance(sent, Received)
                if any(aside.get((n, entry.seq)) == content_of(sent.record) for n in twins):
                    yield entry.seq, f"are kept under a store whose name has a {TWIN}"
                elif key not in held:
                    yield (
                        entry.seq,
                        "are missing" if entry.seq <= acknowledged else "are not yet sent",
                    )
                elif held[key] != content_of(sent.record):
                    yield entry.seq, "differ"
                else:
                    wanted = later_fields(sent.record, _about_store_id(entry, lineage, ids))
                    yield entry.seq, _problem_with(later.get(key, {}), wanted)
            first = end + 1


def _about_store_id(entry: Entry, lineage: Lineage, ids: Mapping[str, int]) -> int | None:
    """Only where an event is about a measurement of an ancestor."""
    about = entry.record.about if isinstance(entry.record, Event) else None
    if about is None or lineage.owner(about) == lineage.owner(entry.seq):
        return None
    return ids.get(lineage.owner(about).store, 0)


def _problem_with(held: Mapping[str, object], wanted: Mapping[str, object]) -> str | None:
    if held == wanted:
        return None
    return "differ" if held else _INCOMPLETE
