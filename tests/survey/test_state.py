"""Random acts and restarts: the state that is folded from the journal is the live one."""

import random
from contextlib import closing, suppress
from types import SimpleNamespace

import pytest

from daq.errors import BadInput
from daq.records import Entry, Reading
from daq.station.loading import load_station
from daq.store import opening
from daq.store.journal import Journal, RunStarted
from daq.survey.history import measurement_at, whole_state
from daq.survey.survey import Survey
from tests.support import meter, rows, write_station

STATION = (
    meter("10s")
    + """
r = { register = 4, type = "float32", unit = "W/m2" }
s = { register = 6, type = "float32", unit = "W/m2" }
[steady]
window = "30s"
[probes.one]
flux = "q"
surface = "t"
[probes.two]
flux = "r"
[objects.o]
medium = 300
[points.a]
object = "o"
[points.b]
area = 2
[points.c]
flux = "q"
[points.fixed]
flux = "s"
"""
)


class Rig:
    """A survey on a real store, with no event loop."""

    def __init__(self, path):
        self.station, self.now = load_station(path), 0.0
        self.store = path.with_suffix(".sqlite")
        self.journal = Journal(self.store)
        self.journal.connection.execute("PRAGMA synchronous = OFF")
        self.restart()

    def restart(self):
        self.journal.commit([RunStarted(self.now, "", False, self.next_seq)])
        clock = SimpleNamespace(monotonic=lambda: self.now, wall=lambda _=None: 1.8e9 + self.now)
        self.survey = Survey(self.station, clock, self)
        self.survey.resume(self.journal.connection)

    @property
    def next_seq(self):
        return self.journal.last_seq + 1

    def record(self, record):
        self.journal.commit([Entry(seq := self.next_seq, False, record)])
        return seq

    def recorded(self, seq):
        return measurement_at(self.journal.connection, seq)

    def warning(self, *words):
        raise AssertionError(words)

    def wait(self, polls):
        for _ in range(polls):
            self.now += 10
            flux = Reading(150 + self.now % 3 / 10, "W/m2", None, "good")
            readings = dict.fromkeys("qrs", flux) | {"t": Reading(40, "degC", None, "good")}
            self.survey.take("rack", self.now, readings)


def summary(state, names):
    def of(progress):
        kept = [each for each in progress.results if each.discarded is None][-5:]
        shown = [(r.seq, r.measurement, r.amendment, r.pictures) for r in kept]
        return shown, progress.skipped, progress.visit, progress.was_cut_short

    surveys = [(each.name, each.first_seq) for each in state.surveys]
    return surveys, state.added, {name: of(state.current.at(name)) for name in names}


def some_act(rig, chance):
    survey, name = rig.survey, chance.choice(list(rig.survey.points))
    seqs = [seq for (seq,) in rig.journal.connection.execute("SELECT seq FROM measurements")]
    seq = chance.choice((seqs[-4:] if chance.random() < 0.7 else seqs) or [1])
    choice = {"probe": chance.choice(["one", "two", None]), "abandon": chance.random() < 0.5}
    change = chance.choice(
        [{"point": name}, {"note": chance.choice(["", "n"])}, {"accepted": True}]
    )
    acts = [
        (8, lambda: survey.start(name, choice)),
        (8, lambda: rig.wait(chance.choice([2, 8, 8, 160]))),
        (1, lambda: survey.start(name, {"flux": 99.0})),
        (1, lambda: survey.stop(name)),
        (1, lambda: survey.skip(name, "scaffold")),
        (1, lambda: survey.unskip(name)),
        (3, lambda: survey.discard(name, "loose")),
        (2, lambda: survey.undiscard(seq)),
        (4, lambda: survey.amend(seq, {"reason": "why", **change})),
        (1, lambda: survey.add_picture(seq, 1, "photo")),
        (1, lambda: survey.add_point(f"new{chance.randrange(3)}", {"object": "o"})),
        (0.4, lambda: survey.begin_survey(f"survey {chance.randrange(4)}")),
        (2, rig.restart),
    ]
    return chance.choices([act for _, act in acts], [weight for weight, _ in acts])[0]


@pytest.mark.parametrize("seed", range(12))
def test_the_folded_state_is_the_live_one(tmp_path, seed):
    rig, chance = Rig(write_station(tmp_path, STATION)), random.Random(seed)
    with closing(rig.journal):
        for _ in range(120):
            with suppress(BadInput):
                some_act(rig, chance)()
            survey, folded = rig.survey, whole_state(rig.journal.connection)
            assert summary(survey.state, survey.points) == summary(folded, survey.points)
            for name, point in survey.points.items():
                progress = folded.current.at(name)
                assert not point.is_walked or bool(point.observation) == bool(progress.visit)
                shown = point.on_record()
                point.changed()
                assert shown == point.on_record()
    in_view = rows(
        rig.store, "SELECT seq, point, object, note, discarded, accepted FROM measurements"
    )
    assert len(in_view) > 10 and sorted(in_view) == [
        (seq, (m := r.measurement).point, m.object, m.note, r.discarded, bool(r.amendment.accepted))
        for seq, r in sorted(folded.results.items())
    ]


def test_what_a_start_loads_does_not_grow_with_the_store(tmp_path):
    rig = Rig(write_station(tmp_path, STATION))
    with closing(rig.journal):
        rig.wait(6000)
        live = len(rig.survey.state.results)
        rig.restart()
    with opening.snapshot(rig.store) as store:
        assert len(whole_state(store).results) > 900 and live == len(rig.survey.state.results) == 20
