"""Entries of which an earlier collector kept only a part, and how they are made whole.

It dropped every field that it did not know, such as the point to which a result was moved.
"""

from collections.abc import Iterator, Mapping

import sqlalchemy as sql

from daq.collector.content import Key, later_columns, later_fields, rows_of
from daq.collector.tables import events, incomplete, measurements, stores
from daq.records import Record

_MOST_OF_A_STORE, _MOST_IN_A_ROUND = 500, 2000  # so that an upgraded fleet floods no broker


def list_incomplete(connection: sql.Connection) -> None:
    """At an upgrade. Format 1 dropped whole columns, and format 2 the newer keys of JSON."""
    m, e = measurements.c, events.c
    is_of_format_1 = m.unstated.is_(None)  # never null since format 2
    may_have_had_more = e.about.is_not(None) | (e.kind == "visit-started") | e.data.is_not(None)
    connection.execute(incomplete.delete())
    for found in (
        sql.select(m.store_id, m.seq).where(is_of_format_1 | (m.rule == "typed")),
        sql.select(e.store_id, e.seq).where(may_have_had_more),
    ):
        connection.execute(incomplete.insert().from_select(["store_id", "seq"], found))


def complete(connection: sql.Connection, repeats: Mapping[Key, tuple[Record, int | None]]) -> None:
    """From entries that have come again, each with the id of the store that it is about."""
    for (store_id, seq), (record, about_store_id) in sorted(repeats.items()):
        if later_fields(record, about_store_id):
            table, (row,) = rows_of(record, about_store_id)
            columns = later_columns(table)
            later = dict(zip(columns, row[-len(columns) :], strict=True))
            this_entry = (table.c.store_id == store_id) & (table.c.seq == seq)
            connection.execute(table.update().where(this_entry).values(later))


def strike_off(connection: sql.Connection, store_id: int, which: sql.ColumnElement[bool]) -> None:
    """The station has answered for these, so there is no more to ask."""
    connection.execute(incomplete.delete().where(incomplete.c.store_id == store_id, which))


class IncompleteFinder:
    def __init__(self) -> None:
        self._last_store_id = 0  # stores take turns, since one whose station is away stays listed

    def next_round(self, connection: sql.Connection) -> Iterator[tuple[int, list[tuple[int, int]]]]:
        """The id of each store to ask now, with ranges of seq."""
        is_listed = sql.exists().where(incomplete.c.store_id == stores.c.id)
        ids = connection.scalars(sql.select(stores.c.id).where(is_listed)).all()
        budget = _MOST_IN_A_ROUND
        for store_id in sorted(ids, key=lambda each: (each <= self._last_store_id, each)):
            if budget <= 0:
                return
            query = sql.select(incomplete.c.seq).where(incomplete.c.store_id == store_id)
            seqs = connection.scalars(query.order_by("seq").limit(_MOST_OF_A_STORE)).all()
            budget, self._last_store_id = budget - len(seqs), store_id
            yield store_id, [(seq, seq) for seq in seqs]
