"""A survey on a real store and a virtual clock, and the readings that a probe sends to it."""

import json
import math
from itertools import count, islice
from types import SimpleNamespace

from daq.evaluation.output import write_report
from daq.evaluation.record import read_record
from daq.evaluation.report import build_report
from daq.records import Entry, Event, Measurement, Reading, Scan
from daq.station.loading import load_station
from daq.store.journal import Journal, RunStarted, RunStopped
from daq.survey import board
from daq.survey.history import measurement_at
from daq.survey.survey import Survey
from tests.support import write_station

SENSITIVITY = 60.0  # µV per W/m²: what every pad truly has
SHOWN_LIVE = ("flux", "surface", "limit", "verdict", "reason")
OUT_OF_RANGE = Reading(None, "W/m2", None, "out-of-range")

_EPOCH = 1.8e9
_LONGEST_VISIT = 360  # polls
_CART = """
[instruments.cart]
driver = "modbus"
port = "tcp://127.0.0.1:1"
every = "10s"
[instruments.cart.channels]
t = {{ register = 2, type = "float32", unit = "degC", calibration_due = 2099-01-01 }}
air = {{ register = 4, type = "float32", unit = "degC", calibration_due = 2099-01-01 }}
contact = {{ register = 6, type = "float32", unit = "degC", calibration_due = 2099-01-01 }}
[instruments.cart.channels.q]
register = 0
type = "float32"
unit = "mV"
sensor = {{ kind = "heat-flux", sensitivity = {sensitivity} }}
calibration_due = 2099-01-01
[probes.thermometer]
surface = "contact"
[probes.pad]
flux = "q"
surface = "t"
"""


def cart(sensitivity=SENSITIVITY):
    """An instrument with two probes. A key that follows this text belongs to the probe "pad"."""
    return _CART.format(sensitivity=sensitivity)


def table(title, **keys):
    lines = (f"{key} = {json.dumps(value)}\n" for key, value in keys.items() if value is not None)
    return f"[{title}]\n" + "".join(lines)


def pad_reading(flux, stated_sensitivity=SENSITIVITY):
    microvolts = flux * SENSITIVITY
    return Reading(microvolts / stated_sensitivity, "W/m2", microvolts / 1000, "good")


def celsius(value, quality="good"):
    return Reading(value, "degC", value, quality)


def steady(flux):
    """A live sensor's last digits move. Without that it would be flagged `frozen`."""
    return (flux * (1 + 0.002 * math.sin(2.4 * poll)) for poll in count())


def held(flux):
    """It moves for 100 s, and then stops dead."""
    yield from islice(steady(flux), 1, 11)
    while True:
        yield flux


def pad_polls(fluxes, surface, stated_sensitivity=SENSITIVITY):
    return ({"q": pad_reading(flux, stated_sensitivity), "t": surface} for flux in fluxes)


class Rig:
    """It is also the survey's recorder, and commits each record at once."""

    def __init__(self, folder, text, *, keeps_readings=False):
        self.folder, self.store, self.now = folder, folder / "unit.sqlite", 0.0
        self.clock = SimpleNamespace(monotonic=lambda: self.now, wall=lambda _=None: self.wall)
        self.keeps_readings = keeps_readings
        self.results = []  # the seq of every measurement
        self.journal = Journal(self.store)
        self.journal.connection.execute("PRAGMA synchronous = OFF")
        self.restart(text)

    def close(self):
        self.journal.close()

    def restart(self, text):
        self._begin_run(text)
        self.survey = Survey(self.station, self.clock, self)
        self.survey.resume(self.journal.connection)

    def reload(self, text):
        before = self.station.owners
        self._begin_run(text)
        changed = {name for name, owner in self.station.owners.items() if before.get(name) != owner}
        self.survey.reload(self.station, changed)

    def _begin_run(self, text):
        self.station = station = load_station(write_station(self.folder, text))
        started = RunStarted(self.wall, station.text, False, self.next_seq, station.name)
        self.journal.commit([RunStopped(self.wall), started])

    @property
    def wall(self):
        return _EPOCH + self.now

    @property
    def next_seq(self):
        return self.journal.last_seq + 1

    def record(self, record):
        self.journal.commit([Entry(seq := self.next_seq, False, record)])
        if isinstance(record, Measurement):
            self.results.append(seq)
        return seq

    def recorded(self, seq):
        return measurement_at(self.journal.connection, seq)

    def warning(self, kind, source, message):
        self.record(Event(self.wall, kind, source, message))

    def poll(self, instrument, readings):
        self.now += self.station.instruments[instrument].settings.every
        if self.keeps_readings:
            self.record(Scan(self.wall, instrument, readings))
        self.survey.take(instrument, self.now, readings)

    def poll_until_result(self, instrument, polls):
        """The result's seq, or None if the polls end first."""
        before = len(self.results)
        for readings in islice(polls, _LONGEST_VISIT):
            self.poll(instrument, readings)
            if len(self.results) > before:
                return self.results[-1]
        return None

    def visit(self, point, polls, probe="pad", **typed):
        """The result's seq. If the polls end without one, the visit is still under way."""
        self.poll("cart", {"q": pad_reading(0.0), "contact": celsius(20.0)})  # carried there
        self.survey.start(point, {"probe": probe, "abandon": True, **typed})
        return self.poll_until_result("cart", polls)

    def type_in(self, point, **values):
        self.now += 60
        self.survey.start(point, {"abandon": True, **values})
        return self.results[-1]

    def report(self, against=None):
        return json.loads(self.document(".json", against))

    def document(self, ending, against=None):
        other = None if against is None else read_record(self.store, survey=against)
        path = self.folder / f"report{ending}"
        report = build_report(self.station, read_record(self.store), other)
        write_report(report, path, store=self.store)
        return path.read_text("utf-8")

    def live(self):
        """As a client of GET /api/objects would have it."""
        return json.loads(json.dumps(board.objects(self.survey), default=str))
