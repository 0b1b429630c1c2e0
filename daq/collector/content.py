"""An entry's content, in a form that tells a repeat from another entry with the same seq."""

from collections.abc import Collection, Iterable
from typing import Any

import sqlalchemy as sql
from msgspec.structs import astuple

from daq.collector import tables
from daq.records import Event, Record, Scan, as_columns, event_columns

Key = tuple[int, int]  # a store's id, and a seq
Content = tuple[float, str | None, frozenset[tuple[Any, ...]]]  # time, instrument, rows

# A released collector kept only the columns of format 1, so only those tell entries apart.
_COMPARED = {tables.readings: 5, tables.events: 4, tables.measurements: len(tables.FIRST_MEASURED)}


def rows_of(
    record: Record, about_store_id: int | None = None
) -> tuple[sql.Table, list[tuple[Any, ...]]]:
    """Without the key."""
    if isinstance(record, Scan):
        return tables.readings, [(name, *astuple(r)) for name, r in record.readings.items()]
    if isinstance(record, Event):
        return tables.events, [(*event_columns(record)[1:], about_store_id)]
    return tables.measurements, [as_columns(record)[1:]]


def later_columns(table: sql.Table) -> list[sql.Column[Any]]:
    """Those that format 1 lacks."""
    return list(table.columns)[2 + _COMPARED[table] :]


def later_fields(record: Record, about_store_id: int | None) -> dict[str, object]:
    """What an entry has in those columns."""
    if isinstance(record, Scan):
        return {}
    table, (row,) = rows_of(record, about_store_id)
    return _filled(later_columns(table), row[_COMPARED[table] :])


def stored_later_fields(
    connection: sql.Connection, keys: Collection[Key]
) -> dict[Key, dict[str, object]]:
    """Also from a database that has not been upgraded."""
    found: dict[Key, dict[str, object]] = {}
    for table in (tables.measurements, tables.events) if keys else ():
        present = {column["name"] for column in sql.inspect(connection).get_columns(table.name)}
        columns = [column for column in later_columns(table) if column.name in present]
        query = sql.select(table.c.store_id, table.c.seq, *columns).where(
            table.c.store_id.in_({store_id for store_id, _ in keys}),
            table.c.seq.in_({seq for _, seq in keys}),
        )
        for store_id, seq, *row in connection.execute(query):
            found[store_id, seq] = _filled(columns, row)
    return found


def _filled(columns: Iterable[sql.Column[Any]], row: Iterable[object]) -> dict[str, object]:
    pairs = zip(columns, row, strict=True)
    return {column.name: value for column, value in pairs if value not in (None, "")}


def content_of(record: Record) -> Content:
    table, whole = rows_of(record)
    rows = frozenset(row[: _COMPARED[table]] for row in whole)
    return record.time, getattr(record, "instrument", None), rows


def stored_contents(connection: sql.Connection, keys: Iterable[Key]) -> dict[Key, Content]:
    """Of those that are there."""
    seqs: dict[int, list[int]] = {}
    for store_id, seq in keys:
        seqs.setdefault(store_id, []).append(seq)

    def select(table: sql.Table, store_id: int, among: list[int]) -> Iterable[Any]:
        if table is tables.entries:
            columns = [table.c.seq, table.c.time, table.c.instrument]
        else:
            columns = list(table.columns)[1 : 2 + _COMPARED[table]]
        where = (table.c.store_id == store_id) & table.c.seq.in_(among)
        return connection.execute(sql.select(*columns).where(where))

    found: dict[Key, Content] = {}
    for store_id, among in seqs.items():
        heads = {seq: (time, name) for seq, time, name in select(tables.entries, store_id, among)}
        rows: dict[int, set[tuple[Any, ...]]] = {seq: set() for seq in heads}
        for table in tables.BODIES if heads else ():
            for seq, *row in select(table, store_id, list(heads)):
                rows[seq].add(tuple(row))
        found |= {(store_id, seq): (*heads[seq], frozenset(rows[seq])) for seq in heads}
    return found
