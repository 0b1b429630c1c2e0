"""File each entry once, though a copied store may send it under two names or reuse its seq.

Stores with a common ancestor are a family, and equal content at one seq of a family is one entry.
Other content at a seq that is taken goes to a twin, `uuid~1`, until its station sends it anew.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import count, groupby
from operator import itemgetter
from typing import Any

import sqlalchemy as sql
from sqlalchemy.dialects import postgresql, sqlite

from daq.collector import tables
from daq.collector.content import Content, Key, content_of, rows_of, stored_contents
from daq.collector.incomplete import complete, strike_off
from daq.collector.parsing import Heading, Progress, Received
from daq.records import Record, Scan

TWIN = "~"
_FAMILY_LOCKS = 0x484C4451


@dataclass(frozen=True)
class Store:
    id: int
    uuid: str
    station: str
    latest_station: str | None
    parent: str | None


def insert_new(connection: sql.Connection, table: sql.Table, *key: str) -> Any:
    """Naming the key makes it fail while a dump is still being restored, and has none."""
    insert = postgresql.insert if connection.dialect.name == "postgresql" else sqlite.insert
    return insert(table).on_conflict_do_nothing(index_elements=key or table.primary_key)


class Filing:
    """For one transaction. Ids are read each time, since a restored dump may have others."""

    def __init__(self, connection: sql.Connection, origins: Sequence[Heading | Progress]) -> None:
        self._connection = connection
        self.conflicts: list[Received] = []
        self.stores: dict[str, Store] = {}
        self._load({origin.store for origin in origins})
        for _, origin in sorted({origin.store: origin for origin in origins}.items()):
            known = self.stores.get(origin.store)
            if known is None or (origin.parent and not known.parent):
                self._add(origin.store, origin.station, origin.parent, origin.parted_at)

        for origin in origins:  # an ancestor of which nothing has come yet
            about = origin.about_store if isinstance(origin, Heading) else None
            if about and about not in self.stores:
                self._add(about, origin.station, None, 0)

    def file(self, batch: Sequence[Received]) -> int:
        """Returns how many entries were new."""
        families = {store: self._family(store) for store in {i.heading.store for i in batch}}
        lone = [item for item in batch if len(families[item.heading.store]) == 1]
        related = [item for item in batch if len(families[item.heading.store]) > 1]
        if self._connection.dialect.name == "postgresql":  # two collectors take turns at a family
            for first in sorted({f[0].id for f in families.values() if len(f) > 1}):
                self._connection.execute(
                    sql.select(sql.func.pg_advisory_xact_lock(_FAMILY_LOCKS, first))
                )
        placed = {self._key(item): item for item in reversed(lone)}
        new = self._insert(placed)
        doubtful = [i for i in lone if self._key(i) not in new or placed[self._key(i)] is not i]
        return len(new) + self._file_with_care([*doubtful, *related], families)

    def _file_with_care(self, batch: list[Received], families: dict[str, list[Store]]) -> int:
        keys = {(kin.id, i.heading.seq) for i in batch for kin in families[i.heading.store]}
        held = stored_contents(self._connection, keys)
        placed: dict[Key, Received] = {}
        moved: list[Key] = []
        repeats: dict[Key, tuple[Record, int | None]] = {}
        for item in batch:
            uuid, seq, content = item.heading.store, item.heading.seq, content_of(item.record)
            holder = next((k for k in families[uuid] if held.get((k.id, seq)) == content), None)
            if holder and holder.uuid.partition(TWIN)[0] not in self._ancestors(uuid):
                if holder.uuid.startswith(uuid + TWIN):
                    self.conflicts.append(item)
                repeats[holder.id, seq] = item.record, self._about_store_id(item)
                continue
            if holder:
                del held[holder.id, seq]
                placed.pop((holder.id, seq), None)
                moved.append((holder.id, seq))
            key = self._free_place(item, held)
            if key != self._key(item):
                self.conflicts.append(item)
                families.update({store: self._family(store) for store in families})
            held[key], placed[key] = content, item
        self._remove(moved)
        complete(self._connection, repeats)
        answered = [self._key(item) for item in batch if not isinstance(item.record, Scan)]
        for store_id, keys_of_one in groupby(sorted(answered), key=itemgetter(0)):
            seqs = [seq for _, seq in keys_of_one]
            strike_off(self._connection, store_id, tables.incomplete.c.seq.in_(seqs))
        return len(self._insert(placed)) - len(moved)

    def _free_place(self, item: Received, held: dict[Key, Content]) -> Key:
        heading = item.heading
        for number in count():
            uuid = f"{heading.store}{TWIN}{number}" if number else heading.store
            if uuid not in self.stores:
                self._add(uuid, heading.station, heading.store, heading.seq - 1)
            if (key := (self.stores[uuid].id, heading.seq)) not in held:
                break
        return key

    def _key(self, item: Received) -> Key:
        return self.stores[item.heading.store].id, item.heading.seq

    def _about_store_id(self, item: Received) -> int | None:
        about = self.stores.get(item.heading.about_store or "")
        return about.id if about else None

    def _ancestors(self, uuid: str) -> list[str]:
        found: list[str] = []
        while (parent := getattr(self.stores.get(uuid), "parent", None)) and parent not in found:
            found.append(uuid := parent)
        return found

    def _family(self, uuid: str) -> list[Store]:
        family, pending = {}, [[uuid, *self._ancestors(uuid)][-1]]
        while pending:
            if (each := pending.pop()) not in family and each in self.stores:
                family[each] = self.stores[each]
                pending += self._children.get(each, ())
        return sorted(family.values(), key=lambda store: store.id)

    def _load(self, uuids: set[str]) -> None:
        c = tables.stores.c
        parents = sql.select(tables.stores.alias().c.parent)
        wanted = c.uuid.in_(uuids) | c.parent.is_not(None) | c.uuid.in_(parents)
        query = sql.select(c.id, c.uuid, c.station, c.latest_station, c.parent).where(wanted)
        self.stores |= {row.uuid: Store(*row) for row in self._connection.execute(query)}
        self._children: dict[str | None, list[str]] = {}
        for store in self.stores.values():
            self._children.setdefault(store.parent, []).append(store.uuid)

    def _add(self, uuid: str, station: str, parent: str | None, parted_at: int) -> None:
        execute, table, c = self._connection.execute, tables.stores, tables.stores.c
        for each in filter(None, (parent, uuid)):
            execute(insert_new(self._connection, table, "uuid").values(uuid=each, station=station))
        if parent:
            execute(table.update().where(c.uuid == uuid).values(parent=parent, parted_at=parted_at))
            for each, column in ((uuid, c.complete), (uuid, c.published), (parent, c.published)):
                behind = (c.uuid == each) & (column < parted_at)
                execute(table.update().where(behind).values({column: parted_at}))
        self._load({uuid})

    def _insert(self, placed: dict[Key, Received]) -> set[Key]:
        if not placed:
            return set()
        insert = insert_new(self._connection, tables.entries).returning(*tables.entries.primary_key)
        new = {
            (store, seq) for store, seq in self._connection.execute(insert, [*self._heads(placed)])
        }
        rows: dict[sql.Table, list[tuple[Any, ...]]] = {}
        for key in sorted(new):
            table, found = rows_of(placed[key].record, self._about_store_id(placed[key]))
            rows.setdefault(table, []).extend((*key, *row) for row in found)
        for table, tuples in rows.items():
            self._bulk_insert(table, tuples)
        return new

    def _heads(self, placed: dict[Key, Received]) -> Iterator[dict[str, Any]]:
        stations = {store.id: store.station for store in self.stores.values()}
        for store_id, seq in sorted(placed):  # in one order, so that two collectors cannot deadlock
            heading, record = placed[store_id, seq].heading, placed[store_id, seq].record
            station = heading.made_by or heading.station
            yield {
                "store_id": store_id,
                "seq": seq,
                "time": record.time,
                "simulated": heading.simulated,
                "instrument": getattr(record, "instrument", None),
                "station": None if station == stations[store_id] else station,
            }

    def _bulk_insert(self, table: sql.Table, rows: list[tuple[Any, ...]]) -> None:
        if self._connection.dialect.name == "postgresql":
            cursor = self._connection.connection.cursor()
            with cursor.copy(f"COPY {table.name} FROM STDIN") as copy:
                for row in rows:
                    copy.write_row(row)
        elif rows:
            slots = ", ".join("?" * len(table.columns))
            self._connection.exec_driver_sql(f"INSERT INTO {table.name} VALUES ({slots})", rows)

    def _remove(self, keys: list[Key]) -> None:
        for store_id in {store_id for store_id, _ in keys}:
            seqs = [seq for each, seq in keys if each == store_id]
            for table in (tables.entries, tables.incomplete, *tables.BODIES):
                where = (table.c.store_id == store_id) & table.c.seq.in_(seqs)
                self._connection.execute(table.delete().where(where))
