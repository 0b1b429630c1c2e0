"""Find the entries that the broker acknowledged to a station and never gave to us."""

import time
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

import sqlalchemy as sql

from daq.collector.filing import TWIN
from daq.collector.incomplete import IncompleteFinder
from daq.collector.tables import entries, gone, stores
from daq.mqtt.messages import MOST_RESENT, Ranges

ASK_EVERY = 2.0  # seconds; about what a station takes to answer a full request
_LOOK_AHEAD, _LOOK_BACK = 50_000, 400
_CHECKS = 2  # times, in case one is lost


class GapFinder:
    def __init__(self, engine: sql.Engine) -> None:
        self._engine = engine
        self._due: dict[str, int] = {}  # by store: the seq that should have come by now
        self._checked: Counter[tuple[str, int]] = Counter()
        self._stuck: dict[str, tuple[int, int]] = {}  # by store: `complete`, and where we left off
        self._incomplete = IncompleteFinder()

    def requests(self) -> Iterator[tuple[str, Ranges]]:
        """Each station to ask, and for what. Of several collectors only one asks at a time."""
        newest = sql.select(sql.func.max(entries.c.seq)).where(entries.c.store_id == stores.c.id)
        with self._engine.begin() as connection:
            rows = connection.execute(
                sql.select(stores, newest.scalar_subquery().label("newest"))
            ).all()
        for row in (row for row in rows if TWIN not in row.uuid):
            # What was known a round ago is overdue; what is newer may be on its way.
            known = max(row.published, row.newest or 0)
            due, self._due[row.uuid] = min(self._due.get(row.uuid, 0), known), known
            if row.complete < due and (missing := self._claim(row, due)):
                # With the entry before the gap, which differs if the store was rolled back.
                first, last = missing[0]
                missing[0] = min(first, max(first - 1, (row.parted_at or 0) + 1)), last
                for station in _holders(row, rows):
                    yield station, Ranges(row.uuid, missing)

    def completions(self) -> Iterator[tuple[str, Ranges]]:
        """Entries of which an older collector kept only a part."""
        with self._engine.begin() as connection:
            wanted = dict(self._incomplete.next_round(connection))
            rows = connection.execute(sql.select(stores)).all() if wanted else []
        for row in (row for row in rows if row.id in wanted):
            for station in _holders(row, rows):
                yield station, Ranges(row.uuid, wanted[row.id])

    def checks(self) -> Iterator[tuple[str, Ranges]]:
        """Entries that we hold, asked for again to find where two histories really part."""
        first = sql.select(sql.func.min(entries.c.seq)).where(entries.c.store_id == stores.c.id)
        query = sql.select(stores, first.scalar_subquery().label("first"))
        with self._engine.begin() as connection:
            rows = connection.execute(query.where(stores.c.parent.is_not(None))).all()
        for row in (row for row in rows if row.first):
            is_twin = TWIN in row.uuid
            seq = row.first if is_twin else row.parted_at
            self._checked[row.uuid, seq] += 1
            is_new = self._checked[row.uuid, seq] <= _CHECKS
            # A twin's station may have been away, so it is told until it answers.
            if seq and (is_twin or is_new):
                back = _LOOK_BACK if is_twin and is_new else 0
                station = row.latest_station or row.station
                yield station, Ranges(row.parent, [(max(seq - back, 1), seq)])

    def _claim(self, row: sql.Row[Any], due: int) -> list[tuple[int, int]]:
        with self._engine.begin() as connection:
            missing, complete, end = _missing(connection, row.id, row.complete, due)
            # Gaps that nobody can fill must not keep those behind them from being asked for.
            stuck_at, left_off = self._stuck.get(row.uuid, (-1, 0))
            if missing and stuck_at == complete and complete < left_off:
                missing, _, end = _missing(connection, row.id, left_off, due)
            self._stuck[row.uuid] = complete, end if end < due else 0
            this_store = stores.update().where(stores.c.id == row.id)
            connection.execute(
                this_store.where(stores.c.complete < complete).values(complete=complete)
            )
            now = time.time()
            unclaimed = sql.func.abs(now - stores.c.asked_at) > ASK_EVERY * 0.9
            claim = this_store.where(unclaimed).values(asked_at=now)
            return missing if missing and connection.execute(claim).rowcount else []


def _holders(store: sql.Row[Any], rows: Sequence[sql.Row[Any]]) -> set[str]:
    """Its own station, and those whose stores descend from it."""
    line = {store.uuid: store}
    while heirs := [row for row in rows if row.parent in line and row.uuid not in line]:
        line |= {row.uuid: row for row in heirs}
    return {row.latest_station or row.station for row in line.values()}


def _missing(
    connection: sql.Connection, store: int, complete: int, due: int
) -> tuple[list[tuple[int, int]], int, int]:
    """The first gaps after `complete`, the seq up to which there is none, and how far we looked."""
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
    asked, budget = [], MOST_RESENT
    for first, last in gaps:
        if budget > 0:
            asked.append((first, min(last, first + budget - 1)))
            budget -= last - first + 1
    return asked, gaps[0][0] - 1 if gaps else end, asked[-1][1] if budget <= 0 else end
