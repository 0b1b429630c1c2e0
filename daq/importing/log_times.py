"""When a visit took place, from the times in its sheet and the days of the log."""

from datetime import date, datetime, time, timedelta

from daq.errors import BadInput
from daq.importing.log_rows import LogRows, Track
from daq.local_time import moment_at, unix_seconds

_DAY = timedelta(days=1)

Span = tuple[float, float]  # Unix seconds


def possible_spans(begins: datetime | time, ends: datetime | time, rows: LogRows) -> list[Span]:
    """One for each day that the times may mean, the log's first day first."""
    if isinstance(begins, datetime):
        days = [begins.date()]
    else:
        first, last = (moment_at(each, rows.zone).date() for each in (rows.first, rows.last))
        days = [first + _DAY * n for n in (*range((last - first).days + 1), -1)]
    return [_span(begins, ends, day, rows) for day in days]


def span_in_log(spans: list[Span], rows: LogRows, track: Track) -> Span:
    logged = [span for span in spans if next(track.between(*span), None)]
    if len(logged) > 1:
        days = " and on ".join(rows.stamp(began)[:10] for began, _ in logged[:2])
        raise BadInput(f"the log has these times on {days}. Write the date before each time")
    if not logged:
        raise BadInput(
            f"the log has no readings in this visit; it runs from {rows.stamp(rows.first)} to "
            f"{rows.stamp(rows.last)}. Correct the times, or give --clock-offset"
        )
    return logged[0]


def _span(begins: datetime | time, ends: datetime | time, day: date, rows: LogRows) -> Span:
    began, ended = (_on(day, each, rows) for each in (begins, ends))
    if isinstance(ends, time) and unix_seconds(ended) < unix_seconds(began):
        ended += _DAY  # past midnight
    return unix_seconds(began), unix_seconds(ended)


def _on(day: date, written: datetime | time, rows: LogRows) -> datetime:
    moment = written if isinstance(written, datetime) else datetime.combine(day, written)
    return moment if moment.tzinfo else moment.replace(tzinfo=rows.zone)
