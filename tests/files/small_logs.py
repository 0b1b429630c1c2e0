"""Logs that are just long enough for one measurement."""

from datetime import datetime, timedelta

START = datetime(2026, 3, 14, 8)
STAMP = "{t:%Y-%m-%d %H:%M:%S}"


def log(head, row, *, jump=timedelta(0), count=25):
    """A row every 30 s, with the time `t`, seconds `s` and flux `q`. The 13th comes `jump` late."""
    lines = [head]
    for n in range(count):
        since = timedelta(seconds=30 * n) + jump * (n >= 12)
        moment, seconds = START + since, int(since.total_seconds())
        fields = {"t": moment, "s": seconds, "unix": 1773475200 + seconds, "q": 200 + n % 3}
        lines.append(row.format(**fields, excel=46095 + (moment.date() - START.date()).days))
    return "\n".join([*lines, ""])
