"""Write messages into PostgreSQL or SQLite so that a repeat changes nothing."""

import sqlite3
import time
import uuid
from collections.abc import Sequence
from contextlib import closing

import sqlalchemy as sql

from daq.collector import tables
from daq.collector.filing import Filing, Store, insert_new
from daq.collector.incomplete import list_incomplete, strike_off
from daq.collector.parsing import Parsed, Progress, Received
from daq.errors import BadInput, JobFailed
from daq.mqtt.messages import Ranges
from daq.store.opening import make_durable

Rejected = tuple[str, str, bytes]  # topic, reason, payload

_MOST_REJECTED = 10_000
_CREATION_LOCK = 0x484C4451
_FORMS = "write sqlite:///plant.sqlite or postgresql://user@host/database"


class Database:
    def __init__(self, url: str) -> None:
        self.engine = _engine(url)
        self.name = self.engine.url.set(query={}).render_as_string(hide_password=True)
        self._is_postgres = self.engine.name == "postgresql"
        self._views = tables.views(is_postgres=self._is_postgres)
        self.conflicts: list[Received] = []  # entries whose seq was taken by another

    def prepare(self) -> str:
        """Make the tables unless they are there. Returns the database's own UUID."""
        with self.engine.begin() as connection:
            if self._is_postgres:
                self._require_unicode(connection)
                # Two collectors may start at once.
                connection.execute(sql.select(sql.func.pg_advisory_xact_lock(_CREATION_LOCK)))
            found = sql.inspect(connection)
            names = {*found.get_table_names(), *found.get_view_names()}
            if tables.identity.name not in names:
                if taken := sorted(names & self._views.keys()):
                    raise BadInput(
                        f'{self.name}: has a "{taken[0]}" of its own. Use a new database.'
                    )
                tables.metadata.create_all(connection)
                for name, query in self._views.items():
                    connection.exec_driver_sql(f"CREATE VIEW {name} AS {query}")
                connection.execute(
                    tables.identity.insert().values((tables.FORMAT, uuid.uuid4().hex))
                )
            version, own = connection.execute(tables.identity.select()).one()
            if version < tables.FORMAT:
                self._upgrade(connection)
                list_incomplete(connection)
        if version > tables.FORMAT:
            raise BadInput(f"{self.name}: was written by a newer heatloss-daq. Upgrade this one.")
        if not self._is_postgres:
            with closing(self.engine.raw_connection()) as raw:
                raw.execute("PRAGMA journal_mode = WAL")
        return str(own)

    def _require_unicode(self, connection: sql.Connection) -> None:
        if (encoding := connection.exec_driver_sql("SHOW server_encoding").scalar()) != "UTF8":
            raise BadInput(
                f"{self.name}: is in {encoding}, which cannot hold every name. Make another with: "
                "createdb --encoding=UTF8 --template=template0 NAME"
            )

    def _upgrade(self, connection: sql.Connection) -> None:
        """A format only ever adds tables, and columns at the end of a table or a view."""
        tables.metadata.create_all(connection)
        found = sql.inspect(connection)
        for table in tables.metadata.sorted_tables:
            present = {column["name"] for column in found.get_columns(table.name)}
            for column in (each for each in table.columns if each.name not in present):
                kind = column.type.compile(connection.dialect)
                connection.exec_driver_sql(f'ALTER TABLE {table.name} ADD "{column.name}" {kind}')
        for name, query in self._views.items():
            if self._is_postgres:  # keeps its grants, and the views that rest on it
                connection.exec_driver_sql(f"CREATE OR REPLACE VIEW {name} AS {query}")
            else:
                connection.exec_driver_sql(f"DROP VIEW IF EXISTS {name}")
                connection.exec_driver_sql(f"CREATE VIEW {name} AS {query}")
        connection.execute(tables.identity.update().values(format=tables.FORMAT))

    def write(self, batch: Sequence[Parsed], rejected: Sequence[Rejected] = ()) -> int:
        """One transaction. Returns how many entries were new, and adds to `conflicts`."""
        received = [item for item in batch if isinstance(item, Received)]
        progress = {item.store: item for item in batch if isinstance(item, Progress)}
        with self.engine.begin() as connection:
            filing = Filing(connection, [*(item.heading for item in received), *progress.values()])
            new = filing.file(received)
            for _, item in sorted(progress.items()):
                self._note_progress(connection, filing.stores[item.store], item)
            for gone in (item for item in batch if isinstance(item, Ranges)):
                self._note_gone(connection, gone)
            if rejected:
                self._set_aside(connection, rejected)
        self.conflicts += filing.conflicts
        return new

    def _note_progress(self, connection: sql.Connection, store: Store, item: Progress) -> None:
        published, column = item.seq - item.backlog, tables.stores.c
        this_store = tables.stores.update().where(column.id == store.id)
        connection.execute(
            this_store.where(column.published < published).values(published=published)
        )
        if item.station != (store.latest_station or store.station):
            # The retained status of its former name has less to tell.
            is_news = column.published <= item.seq
            connection.execute(this_store.where(is_news).values(latest_station=item.station))

    def _note_gone(self, connection: sql.Connection, gone: Ranges) -> None:
        column = tables.stores.c
        store_id = connection.scalar(sql.select(column.id).where(column.uuid == gone.store))
        if store_id is None:
            return
        for first, last in gone.ranges:
            connection.execute(insert_new(connection, tables.gone).values((store_id, first, last)))
            strike_off(connection, store_id, tables.incomplete.c.seq.between(first, last))

    def _set_aside(self, connection: sql.Connection, rejected: Sequence[Rejected]) -> None:
        table = tables.rejected
        rows = [
            {
                "time": time.time(),
                "topic": topic[:500],
                "reason": reason.replace("\0", ""),
                "payload": payload[:4096],
            }
            for topic, reason, payload in rejected
        ]
        connection.execute(table.insert(), rows)
        newest = sql.select(sql.func.max(table.c.id)).scalar_subquery()
        connection.execute(table.delete().where(table.c.id <= newest - _MOST_REJECTED))


def reason_of(error: Exception) -> str:
    return " ".join(str(getattr(error, "orig", error)).split("\n")[0].split()).rstrip(".")


def _engine(text: str) -> sql.Engine:
    try:
        url = sql.make_url(text if "://" in text else f"sqlite:///{text}")
    except (sql.exc.ArgumentError, ValueError):
        raise BadInput(f"--database: is not a URL; {_FORMS}") from None
    backend = url.drivername.partition("+")[0]
    if backend in ("postgres", "postgresql"):
        try:
            return sql.create_engine(
                url.set(drivername="postgresql+psycopg"),
                connect_args={"connect_timeout": 5, "client_encoding": "utf8"},
            )
        except ImportError:
            raise JobFailed('PostgreSQL needs its driver: pip install ".[postgres]"') from None
    if backend != "sqlite" or url.database in (None, "", ":memory:") or url.host:
        raise BadInput(f"--database: {_FORMS}")
    if sqlite3.sqlite_version_info < (3, 35):  # for INSERT ... RETURNING
        raise JobFailed(
            f"This Python has SQLite {sqlite3.sqlite_version}, and a collector needs 3.35. "
            "Use a newer Python, or PostgreSQL."
        )
    engine = sql.create_engine(url.set(drivername="sqlite"), connect_args={"isolation_level": None})
    sql.event.listen(engine, "connect", lambda connection, _: make_durable(connection))
    # Take the write lock at once: a reader that later wants it would fail without waiting.
    sql.event.listen(
        engine, "begin", lambda connection: connection.exec_driver_sql("BEGIN IMMEDIATE")
    )
    return engine
