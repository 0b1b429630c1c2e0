"""The one way into the journal. It also tells the log, and whoever else listens."""

import logging
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from msgspec.structs import replace

from daq.clock import Clock
from daq.records import Event, Measurement, Record
from daq.store import opening
from daq.store.journal import PictureFile
from daq.store.writer import Writer
from daq.survey.history import measurement_at

log = logging.getLogger("daq")

_BURST, _QUIET_SECONDS = 10, 600.0


class Recorder:
    def __init__(self, writer: Writer, clock: Clock) -> None:
        self.listeners: list[Callable[[Record], None]] = []
        self.add_scan = writer.add
        self._writer, self._clock = writer, clock
        self._is_in_bulk = False
        self._warnings: dict[tuple[str, str], tuple[float, int]] = {}

    @property
    def next_seq(self) -> int:
        return self._writer.next_seq

    def record(self, record: Measurement | Event) -> int | None:
        """A result, or something that someone did. It is always recorded."""
        if self._is_in_bulk:
            return self.add_in_bulk(record)
        if isinstance(record, Event):
            text = record.message.encode(
                errors="replace"
            ).decode()  # a file's name may be any bytes
            record = replace(record, message=text)
            log.info("%s: %s: %s", record.source, record.kind, text)
        else:
            log.info("measurement: %s", describe(record))
        return self._add(record)

    @contextmanager
    def in_bulk(self) -> Iterator[None]:
        """For an import, whose thousands of results are no news for the log or a simulator."""
        self._is_in_bulk = True
        try:
            yield
        finally:
            self._is_in_bulk = False

    def add_in_bulk(self, record: Record) -> int:
        return self._writer.add_beside_the_buffer(record)

    def keep_thermogram(self, media_type: str, content: bytes, survey: str | None) -> int:
        """Its id. The file is committed with whatever is recorded before the next `await`."""
        number = self._writer.next_picture()
        self._writer.attach(PictureFile(number, 0, "thermogram", media_type, content, None, survey))
        return number

    def tell_the_stores_news(self) -> None:
        """At the start of a run."""
        journal = self._writer.journal
        for kind, message in journal.news:
            self.warning(kind, "store", message)
        if journal.was_cut_short and not journal.was_backup:
            message = f"the run before was cut short after seq {journal.last_seq}"
            self.warning("cut-short", "station", message)

    def event(self, kind: str, source: str, message: str, about: int | None = None) -> None:
        self.record(Event(self._clock.wall(), kind, source, message, about))

    def recorded(self, seq: int) -> Measurement | None:
        with opening.snapshot(self._writer.journal.path) as store:
            return measurement_at(store, seq) if 0 < seq < self.next_seq else None

    def warning(self, kind: str, source: str, message: str) -> None:
        """Something that happened. At most ten of a kind are recorded in ten minutes."""
        since, count = self._warnings.get((kind, source), (0.0, 0))
        if not count or time.monotonic() - since > _QUIET_SECONDS:
            since, count = time.monotonic(), 0
        self._warnings[kind, source] = (since, count + 1)
        if count < _BURST:
            message = message[:2000].encode(errors="replace").decode()
            message += " (It keeps happening, and is not repeated for now.)" * (count == _BURST - 1)
            log.warning("%s", message)
            self._add(Event(self._clock.wall(), kind, source, message))

    def _add(self, record: Record) -> int | None:
        seq = self._writer.add(record)
        for listener in self.listeners:
            listener(record)
        return seq


def describe(measurement: Measurement) -> str:
    averaged = measurement.duration if measurement.rule == "orgres" else None
    parts = [
        template.format(value)
        for template, value in (
            ("{:.1f} W/m2", measurement.flux),
            ("+/- {:.1f}", None if measurement.unstated else measurement.uncertainty),
            ("surface {:.1f} degC", measurement.surface),
            ("air {:.1f} degC", measurement.ambient),
            ("wind {:.2f} m/s", measurement.wind),
            ("change {:.2%}", measurement.change),
            ("averaged over {:.0f} s", averaged),
            ("probe {}", measurement.probe),
            ("flags: {}", ", ".join(measurement.flags) or None),
        )
        if value is not None
    ]
    return f"{measurement.point}: {', '.join(parts)}"
