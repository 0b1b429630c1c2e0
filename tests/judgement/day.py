"""A small plant whose true losses are known, and a tester's acts on it.

The physics is the `ht` package's, so that it shares nothing with the code under test.
"""

from dataclasses import dataclass, field
from functools import cache
from itertools import chain, islice, repeat
from statistics import fmean

import ht

from daq.records import Reading
from tests.judgement.rig import (
    OUT_OF_RANGE,
    SENSITIVITY,
    Rig,
    cart,
    celsius,
    held,
    pad_polls,
    pad_reading,
    steady,
    table,
)

AIR, WIND, EMISSIVITY = 20.0, 0.1, 0.9
TOO_HOT_FOR_A_PAD = 80.0  # °C
FIXED = "header-fixed"  # the point that has sensors of its own
STATED_SENSITIVITIES = (SENSITIVITY, 1.08 * SENSITIVITY, 0.92 * SENSITIVITY)
MISHAPS = (
    "fell off",
    "held",
    "reversed",
    "uncorrected",
    "out of range",
    "stopped",
    "left running",
)


@dataclass(frozen=True)
class Thing:
    medium: float
    limit: float  # W/m², from DL/T 934's table 4
    diameter_mm: float | None  # None for a wall
    weights: dict[str, float]  # by place: a wall's areas


OBJECTS = {
    "wall": Thing(400, 215, None, {"wall-left": 4, "wall-right": 3, "wall-door": 4}),
    "pipe": Thing(300, 186, 325, {"pipe-top": 1, "pipe-side": 1, "pipe-bend": 1}),
    "header": Thing(450, 244, 426, {FIXED: 1, "header-end": 1}),
}
OBJECT_OF = {place: name for name, thing in OBJECTS.items() for place in thing.weights}
PLACES = list(OBJECT_OF)
WALKED = [place for place in PLACES if place != FIXED]

_THICKNESS_MM, _WALL_HEIGHT = 100, 3.0
_RACK = """
[instruments.rack]
driver = "modbus"
port = "tcp://127.0.0.1:2"
every = "60s"
[instruments.rack.channels]
own_t = {{ register = 2, type = "float32", unit = "degC" }}
own_air = {{ register = 4, type = "float32", unit = "degC" }}
own_wind = {{ register = 6, type = "float32", unit = "m/s" }}
[instruments.rack.channels.own_q]
register = 0
type = "float32"
unit = "mV"
sensor = {{ kind = "heat-flux", sensitivity = {sensitivity} }}
"""
_OWN_CHANNELS = {"flux": "own_q", "surface": "own_t", "ambient": "own_air", "wind": "own_wind"}
_AROUND = {"ambient": AIR, "wind": WIND}


def loss_from(surface, thing):
    """W/m², by free convection and radiation."""
    hot, cold = surface + 273.15, AIR + 273.15
    film = (hot + cold) / 2
    conductivity, viscosity = 0.0263 * (film / 300) ** 0.85, 1.589e-5 * (film / 300) ** 1.77
    if thing.diameter_mm is None:
        length, nusselt = _WALL_HEIGHT, ht.Nu_vertical_plate_Churchill
    else:
        length = (thing.diameter_mm + 2 * _THICKNESS_MM) / 1000
        nusselt = ht.Nu_horizontal_cylinder_Churchill_Chu
    grashof = 9.81 * (hot - cold) / film * length**3 / viscosity**2
    convection = nusselt(0.707, grashof) * conductivity / length * (hot - cold)
    return convection + ht.q_rad(EMISSIVITY, hot, cold)


@cache
def surface_that_loses(flux, object_name):
    low, high = AIR, 400.0
    while high - low > 1e-4:
        middle = (low + high) / 2
        is_too_cool = loss_from(middle, OBJECTS[object_name]) < flux
        low, high = (middle, high) if is_too_cool else (low, middle)
    return low


@dataclass
class Result:
    seq: int
    made_at: str  # the place where the sensor was
    filed_at: str
    is_sound: bool
    is_discarded: bool = False
    is_accepted: bool = False


@dataclass
class Place:
    """A spot on the plant. The name of its point may change."""

    name: str
    share: float  # its true loss, over its object's limit
    formerly: str | None = None
    is_skipped: bool = False
    owes_a_result: bool = False
    fruitless_tries: list[int] = field(default_factory=list)  # the journal's seq at each
    had_a_mishap: bool = False


class Day:
    """Does each act on a real survey, and keeps its own account of the evidence."""

    def __init__(self, folder, shares, sensitivity):
        self.places = {place: Place(place, shares[place]) for place in PLACES}
        self.sensitivity, self.results = sensitivity, []
        folder.mkdir()
        self.rig = Rig(folder, self._station_text())

    def _station_text(self):
        text = cart(self.sensitivity) + _RACK.format(sensitivity=self.sensitivity)
        text += table("test", grade=2) + table("boiler", load=400, rated_load=420)
        for name, thing in OBJECTS.items():
            is_wall = thing.diameter_mm is None
            text += table(
                f"objects.{name}",
                shape="wall" if is_wall else "pipe",
                medium=thing.medium,
                location="indoors",
                diameter_mm=thing.diameter_mm,
                length=None if is_wall else 20,
                thickness_mm=_THICKNESS_MM,
                emissivity=EMISSIVITY,
            )
            for place, weight in thing.weights.items():
                text += table(
                    f"points.{self.places[place].name}",
                    object=name,
                    area=weight if is_wall else None,
                    formerly=self.places[place].formerly,
                    **(_OWN_CHANNELS if place == FIXED else {}),
                )
        return text

    def _truth(self, place):
        name = OBJECT_OF[place]
        flux = self.places[place].share * OBJECTS[name].limit
        return flux, surface_that_loses(flux, name)

    # Measuring

    def measure(self, place, by, label=None):
        """By "pad", "thermometer", "typed flux" or "typed temperature", under any point's label."""
        (flux, surface), label = self._truth(place), label or place
        name = self.places[label].name
        if surface > TOO_HOT_FOR_A_PAD or by == "typed temperature":
            seq = self.rig.type_in(name, surface=surface, **_AROUND)
        elif by == "typed flux":
            seq = self.rig.type_in(name, flux=flux, surface=surface, **_AROUND)
        elif by == "thermometer":
            polls = repeat({"contact": celsius(surface)})
            seq = self.rig.visit(name, polls, "thermometer", **_AROUND)
        else:
            polls = pad_polls(steady(flux), celsius(surface), self.sensitivity)
            seq = self.rig.visit(name, polls, **_AROUND)
        self._file(seq, place, label, is_sound=True)

    def suffer(self, place, mishap):
        (flux, surface), name = self._truth(place), self.places[place].name
        self.places[place].had_a_mishap = True
        fluxes = {
            "fell off": chain(islice(steady(flux), 20), steady(0.03 * flux)),
            "held": held(0.78 * flux),  # too near the truth for the cross-check to see
            "reversed": steady(-flux),
        }
        if mishap in fluxes:
            polls = pad_polls(fluxes[mishap], celsius(surface), self.sensitivity)
            self._file(self.rig.visit(name, polls, **_AROUND), place, place, is_sound=False)
        elif mishap == "uncorrected":
            polls = repeat({"contact": celsius(AIR + 0.7 * (surface - AIR), "uncorrected")})
            seq = self.rig.visit(name, polls, "thermometer", **_AROUND)
            self._file(seq, place, place, is_sound=False)
        else:
            polls = pad_polls(steady(flux), celsius(surface), self.sensitivity)
            if mishap == "out of range":
                polls = (each | {"q": OUT_OF_RANGE} for each in polls)
            self.rig.visit(name, islice(polls, 12), **_AROUND)
            if mishap != "left running":
                self.rig.survey.stop(name, mishap)
            self._got_nothing(place)

    def watch_the_fixed_point(self, results):
        """Its loss creeps up by 2 %, so that the latest results differ from the mean of all."""
        flux, surface = self._truth(FIXED)
        for number in range(results):
            level = flux * (0.98 + 0.02 * (number + 1) / results)
            polls = (
                self._rack_readings(pad_reading(each, self.sensitivity), surface)
                for each in steady(level)
            )
            self._file(self.rig.poll_until_result("rack", polls), FIXED, FIXED, is_sound=True)

    def overload_the_fixed_sensor(self):
        """As in a poller, the fault is put on record, and the survey gets the empty reading."""
        self.rig.warning("out-of-range", "own_q", "the input is overloaded or open")
        self.rig.poll("rack", self._rack_readings(OUT_OF_RANGE, self._truth(FIXED)[1]))
        self.places[FIXED].had_a_mishap = True
        self._got_nothing(FIXED)

    @staticmethod
    def _rack_readings(flux, surface):
        wind = Reading(WIND, "m/s", WIND, "good")
        return {"own_t": celsius(surface), "own_air": celsius(AIR), "own_wind": wind, "own_q": flux}

    def _file(self, seq, place, label, *, is_sound):
        assert seq is not None, f"the readings at {place} gave no result"
        self.results.append(Result(seq, place, label, is_sound))
        self.places[label].is_skipped = self.places[label].owes_a_result = False

    def _got_nothing(self, place):
        self.places[place].is_skipped, self.places[place].owes_a_result = False, True
        self.places[place].fruitless_tries.append(self.rig.journal.last_seq)

    # Putting things right. A result is given by its place in `results`.

    def skip_or_unskip(self, place):
        found, survey = self.places[place], self.rig.survey
        (survey.unskip if found.is_skipped else survey.skip)(found.name, "scaffold")
        found.is_skipped = not found.is_skipped

    def discard_latest(self, place):
        result = self.kept(place)[-1]
        self.rig.survey.discard(self.places[place].name, "in doubt", result.seq)
        result.is_discarded, self.places[place].owes_a_result = True, False

    def undiscard(self, index):
        self.rig.survey.undiscard(self.results[index].seq, "it was right")
        self.results[index].is_discarded = False

    def accept(self, index):
        self.rig.survey.amend(self.results[index].seq, {"reason": "checked", "accepted": True})
        self.results[index].is_accepted = True

    def move(self, index, place):
        change = {"reason": "wrong label", "point": self.places[place].name}
        self.rig.survey.amend(self.results[index].seq, change)
        self.results[index].filed_at = place

    # The station file

    def rename(self, place, take_up):
        found = self.places[place]
        found.name, found.formerly = f"{found.name}-x", found.name
        self.take_up(take_up)

    def state_sensitivity(self, sensitivity, take_up):
        self.sensitivity = sensitivity
        self.take_up(take_up)

    def take_up(self, by):
        {"reload": self.rig.reload, "restart": self.rig.restart}[by](self._station_text())

    # What the evidence allows to be said

    def kept(self, place):
        return [each for each in self.results if each.filed_at == place and not each.is_discarded]

    def must_not_pass(self, name):
        """Its visited points truly lose twice its limit, but for those that were set aside."""
        weights = {p: w for p, w in OBJECTS[name].weights.items() if self._is_in_evidence(p)}
        shares = [self.places[place].share for place in weights]
        return bool(shares) and fmean(shares, weights.values()) >= 2 and self._is_truthful(name)

    def must_pass(self, name):
        """Each point is at 0.7 times the limit, and the last thing tried there went well."""
        places = OBJECTS[name].weights
        is_sound = all(self.places[p].share == 0.7 and self._ended_well(p) for p in places)
        return is_sound and self._is_truthful(name)

    def _is_in_evidence(self, place):
        """A skip sets aside a failed try, but not a sound result."""
        found, kept = self.places[place], self.kept(place)
        was_tried = bool(kept) or found.owes_a_result
        return any(each.is_sound for each in kept) or (was_tried and not found.is_skipped)

    def _ended_well(self, place):
        kept, tries = self.kept(place), self.places[place].fruitless_tries
        return bool(kept) and kept[-1].is_sound and kept[-1].seq > max(tries, default=0)

    def _is_truthful(self, name):
        """The tester has vouched for no false value, and left none under a wrong label."""
        return all(
            each.made_at == each.filed_at and (each.is_sound or not each.is_accepted)
            for place in OBJECTS[name].weights
            for each in self.kept(place)
        )
