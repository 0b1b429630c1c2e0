"""Which rows and visits the store has already, and which of them have changed."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Literal

from daq.importing.found import LoggedVisit, Row
from daq.records import Source
from daq.settings.survey import ROLES
from daq.survey.state import Result, Visit, is_by_hand

Meaning = Literal["repeat", "correction"]  # of a row without a time that differs
Values = dict[str, str | float | None]

_SAME = 1e-6


@dataclass
class Matches:
    """Of one point's rows."""

    new: list[Row] = field(default_factory=list)
    changed: list[tuple[Row, Result, Values]] = field(default_factory=list)
    known: list[tuple[Row, Result]] = field(default_factory=list)  # the changed ones too
    mistakes: list[str] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)


def source_of(result: Result) -> Source | None:
    """Of its latest import."""
    basis = result.original.basis
    return result.amendment.source or (basis.source if basis else None)


def match_rows(rows: Sequence[Row], results: Sequence[Result], meaning: Meaning | None) -> Matches:
    """`results` are all that the point has had in the survey, discarded and moved ones too."""
    found, free = Matches(), {each.seq: each for each in results}
    by_key = {key: each for each in results if (key := _row_of(each).get("time"))}
    by_minute: dict[int, list[Result]] = {}
    for each in results:
        by_minute.setdefault(int(each.original.time // 60), []).append(each)
    for row in rows:
        if row.time is None or row.time_key is None:
            continue
        minute = int(row.time // 60)
        near = [r for m in (minute - 1, minute, minute + 1) for r in by_minute.get(m, ())]
        result = by_key.get(row.time_key or "") or _at_its_time(
            row, [r for r in near if r.seq in free]
        )
        if result is None:
            found.new.append(row)
        else:
            free.pop(result.seq, None)
            _compare(row, result, found)
    for day in dict.fromkeys(row.time for row in rows if row.time_key is None):
        alike = [row for row in rows if row.time_key is None and row.time == day]
        span = (-math.inf, math.inf) if day is None else (day, day + alike[0].time_step)
        of_the_day = [each for each in results if span[0] <= each.original.time < span[1]]
        _match_without_times(alike, of_the_day, free, meaning, found)
    return found


def _match_without_times(
    rows: list[Row],
    results: list[Result],
    free: dict[int, Result],
    meaning: Meaning | None,
    found: Matches,
) -> None:
    unmatched = {each.seq: each for each in results if each.seq in free}
    differing = [row for row in rows if not _take_its_twin(row, unmatched, found)]
    if meaning == "repeat" or not any(map(_row_of, results)):
        found.new += differing
    elif differing:
        _pair(differing, [each for each in unmatched.values() if _row_of(each)], meaning, found)


def _row_of(result: Result) -> Values:
    source = source_of(result)
    return source.row if source and source.kind == "sheet" else {}


def _at_its_time(row: Row, results: list[Result]) -> Result | None:
    """A printed time is cut to its last digit. Another row's own time is exact, and is not this."""
    near = [
        each
        for each in results
        if abs(each.original.time - (row.time or 0.0))
        < (_SAME if _row_of(each).get("time") and row.seq != each.seq else row.time_step)
    ]
    return min(near, key=lambda r: (r.seq != row.seq, bool(_numbers_unlike(row, r))), default=None)


def _numbers_unlike(row: Row, result: Result) -> list[str]:
    """Those that the result does not give, even when it is rounded as the row is."""
    m, stated = result.measurement, ((role, row.values.get(role)) for role in ROLES)
    return [
        role
        for role, value in stated
        if isinstance(value, float | int)
        and (
            (stored := getattr(m, role)) is None
            or abs(stored - value) > row.steps.get(role, 0.0) / 2 + _SAME
        )
    ]


def _changes(row: Row, result: Result) -> Values:
    """Against its last import, so that the same row does not undo a correction on the page."""
    earlier, m = _row_of(result), result.measurement
    changes = {key: value for key, value in row.values.items() if value != earlier.get(key)}
    if row.seq == result.seq or not earlier:  # it was printed from the store
        unlike = _numbers_unlike(row, result)
        changes = {k: v for k, v in changes.items() if k in unlike or (k not in ROLES and v)}
    return {key: value for key, value in changes.items() if value != getattr(m, key)}


def _compare(row: Row, result: Result, found: Matches) -> None:
    found.known.append((row, result))
    if not (changes := _changes(row, result)):
        return
    if is_by_hand(result.original):
        found.changed.append((row, result, changes))
    else:
        found.remarks.append(
            f"{row.place}: is left out. Its {', '.join(changes)} differs from a sensor's result of "
            "that time, which an import never changes. Correct or discard that on the page."
        )


def _take_its_twin(row: Row, free: dict[int, Result], found: Matches) -> bool:
    for result in free.values():
        is_twin = not (_changes if _row_of(result) else _numbers_unlike)(row, result)
        if is_twin:
            found.known.append((row, free.pop(result.seq)))
            return True
    return False


def _pair(rows: list[Row], imported: list[Result], meaning: Meaning | None, found: Matches) -> None:
    if meaning == "correction" and len(rows) == len(imported):
        for row, result in zip(rows, imported, strict=True):
            _compare(row, result, found)
        return
    for row in rows:
        found.mistakes.append(
            f'{row.place}: it is not clear which result of "{row.point}" this corrects. Keep all '
            "of that point's rows in the sheet, or correct it on the page."
            if meaning
            else f'{row.place}: has no time, and differs from what was imported for "{row.point}". '
            "Say what it is, with --repeat or --correction."
        )


def former_selves(
    rows: Sequence[tuple[Row, Result | None]], results: Iterable[Result], file: str
) -> Iterator[tuple[Row, Result]]:
    """Rows whose point or time may have been corrected, each with the result of its old form.

    That one came from an earlier state of this file, has the same numbers, and has lost its row.
    """
    present = {result.seq for _, result in rows if result}
    lost: dict[tuple[object, ...], list[Result]] = {}
    for each in results:
        source = source_of(each)
        is_lost = each.seq not in present and each.discarded is None
        if is_lost and source and source.kind == "sheet" and source.file == file:
            lost.setdefault(tuple(map(source.row.get, ROLES)), []).append(each)
    for row, own in rows:
        alike = lost.get(tuple(map(row.values.get, ROLES)), [])
        for each in alike:
            is_near = each.original.point == row.point or _row_of(each).get("time") == row.time_key
            if is_near and not (own and (own.seq < each.seq or _hash_of(own) == _hash_of(each))):
                alike.remove(each)
                yield row, each
                break


def _hash_of(result: Result) -> str | None:
    source = source_of(result)
    return source.sha256 if source else None


def as_row(visit: LoggedVisit) -> Values:
    return {"from": visit.began, "until": visit.ended, **visit.details}


def earlier_imports(
    visit: LoggedVisit, sha256: str, visits: Sequence[tuple[str, Visit]]
) -> Iterator[Visit]:
    """Of the same stretch of the log. `visits` come with today's names of their points."""
    for point, each in visits:
        if each.source is None or not (point == visit.point or each.source.sha256 == sha256):
            continue
        began, ended = (float(each.source.row[key] or 0.0) for key in ("from", "until"))
        if (
            _lead(each.channels) == _lead(visit.channels)
            and began < visit.ended
            and visit.began < ended
        ):
            yield each


def _lead(channels: dict[str, str]) -> str | None:
    return channels.get("flux") or channels.get("surface")
