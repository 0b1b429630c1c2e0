"""Find the entries that the broker acknowledged to a station and never gave to us."""

import time
from collections.abc import Iterator

import sqlalchemy as sql

from daq.collector.tables import entries, gone, stores
from daq.mqtt.messages import MOST_RESENT, Ranges

ASK_EVERY = 2.0  # seconds; about what a station takes to answer a full request
_LOOK_AHEAD = 50_000


class GapFinder:
    def __init__(self, engine: sql.Engine) -> None:
        self._engine = engine
        self._due: dict[int, int] = {}  # by store: the seq that should have come by now

    def requests(self) -> Iterator[tuple[str, Ranges]]:
        """Each station to ask, and for what. Of several collectors only one asks at a time."""
        newest = sql.select(sql.func.max(entries.c.seq)).where(entries.c.store_id == stores.c.id)
        with self._engine.begin() as connection:
            rows = connection.execute(
                sql.select(stores, newest.scalar_subquery().label("newest"))
            ).all()
        for row in rows:
            # What was known a round ago is overdue; what is newer may be on its way.
            due, self._due[row.id] = self._due.get(row.id, 0), max(row.published, row.newest or 0)
            if row.complete >= due:
                continue
            with self._engine.begin() as connection:
                missing, complete = _missing(connection, row.id, row.complete, due)
                this_store = stores.update().where(stores.c.id == row.id)
                connection.execute(
                    this_store.where(stores.c.complete < complete).values(complete=complete)
                )
                now = time.time()
                unclaimed = sql.func.abs(now - stores.c.asked_at) > ASK_EVERY * 0.9
                ours = (
                    missing
                    and connection.execute(
                        this_store.where(unclaimed).values(asked_at=now)
                    ).rowcount
                )
            if ours:
                yield row.station, Ranges(row.uuid, missing)


def _missing(
    connection: sql.Connection, store: int, complete: int, due: int
) -> tuple[list[tuple[int, int]], int]:
    """The first gaps after `complete`, and the seq up to which there is now none."""
    present = connection.scalars(
        sql.select(entries.c.seq)
        .where(entries.c.store_id == store, entries.c.seq.between(complete + 1, due))
        .order_by(entries.c.seq)
        .limit(_LOOK_AHEAD)
    ).all()
    end = present[-1] if len(present) == _LOOK_AHEAD else due
    lost = connection.execute(
        sql.select(gone.c.seq, gone.c.last_seq).where(
            gone.c.store_id == store, gone.c.last_seq > complete
        )
    )
    covered = sorted(
        [*((seq, seq) for seq in present), *((a, b) for a, b in lost), (end + 1, end + 1)]
    )
    gaps, following = [], complete + 1
    for first, last in covered:
        if following < first and following <= end:
            gaps.append((following, min(first - 1, end)))
        following = max(following, last + 1)
    return gaps[:MOST_RESENT], gaps[0][0] - 1 if gaps else end
