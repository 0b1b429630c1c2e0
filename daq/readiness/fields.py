"""Which fields of the station file settle a note of the judgement."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from typing import Any

from daq.judgement.findings import Findings
from daq.judgement.notes import Note, Term
from daq.metrology.steady import SteadyRule
from daq.readiness.stand_ins import Path
from daq.settings.plant import Accuracy
from daq.station.mistakes import quoted
from daq.station.sensors import HandSensor, Sensor
from daq.station.station import Station

# A note that finds fault with one key of the object that it is about.
_OBJECT_KEYS = {
    "no_limit": "medium",
    "not_in_table": "medium",
    "too_hot_for_materials": "medium",
    "not_in_table_dn": "dn",
    "odd_valves": "valve_dn",
    "design_air_too_warm": "design_ambient",
    "drop_gains_heat": "enthalpy_drop",
    "ends_gain_heat": "inlet",
    "two_phases": "inlet",
    "near_boiling": "inlet",
    "beyond_if97": "inlet",
    "no_insulation": "method",
    "infrared_bright": "emissivity",
    "picture_bright": "emissivity",
}
_WITHOUT_EMISSIVITY = ("infrared_unstated", "picture_unstated")


@dataclass(frozen=True)
class Field:
    path: Path
    name: str | None = None  # of the object, point or sensor, or the role, that it concerns
    hides_more: bool = False  # the judgement goes further once this has a value


_GRADE = Field(("test", "grade"))


@dataclass(frozen=True)
class Fields:
    station: Station
    findings: Findings
    today: date

    def settling(self, note: Note, on: str | None) -> Iterator[Field]:
        """`on` is the object that it is about. A note that only the walk can settle has none."""
        values: dict[str, Any] = dict(note.values)
        match note.code:
            case "needs":
                yield from self._lacking(values["section"], values["key"])
            case code if on and code in _OBJECT_KEYS:
                yield Field(("objects", on, _OBJECT_KEYS[code]), on)
            case code if on and code in _WITHOUT_EMISSIVITY:
                yield Field(("objects", on, "emissivity"), on, hides_more=True)
            case "medium_too_hot" if on:
                is_own = self.findings.objects[on].measured.described.make_up
                yield Field(("objects", on, "material") if is_own else ("prices", "material"), on)
            case "needs_members":
                first = next(iter(self.station.objects))
                yield Field(("objects", first, "element"), hides_more=True)
            case "too_few":
                yield Field(("points",), values["name"])
            case "points_unplaced":
                yield from (Field(("points", name, "across"), name) for name in values["points"])
            case _:
                yield from self._of_the_test(note.code, values)

    def _of_the_test(self, code: str, values: dict[str, Any]) -> Iterator[Field]:
        match code:
            case "undated" | "overdue":
                yield from self._calibrations(are_late=code == "overdue")
            case "narrow_budget":
                budgets = (each.uncertainty.budget for each in self.findings.objects.values())
                unstated = {term for budget in budgets for term in budget.unstated}
                yield from (
                    Field(("test", "accuracy", k)) for k in Accuracy.model_fields if k in unstated
                )
            case "unnumbered":
                for each in (sensor for sensor in self._sensors() if not sensor.serial):
                    yield Field((*_place_of(each), "serial"), each.channel)
            case "cover":  # the tester's name may be typed on the walk
                keys = (key for key, value in self.station.test if not value)
                yield from (Field(("test", k), k) for k in keys if k not in ("grade", "tester"))
            case "undescribed":
                yield from (Field(("handhelds",), each.word) for each in values["sensors"])
            case "which_handheld":
                yield from (Field(("survey", "handhelds"), name) for name in values["names"])
            case "kind_barred":
                for each in values["names"]:
                    is_named = isinstance(each, str)
                    yield Field(("handhelds", each, "kind"), each) if is_named else _GRADE
            case "too_coarse":
                yield from (field for each in values["terms"] for field in self._coarse(each))
            case "error_over":
                yield Field(("test", "accuracy"))
            case "alpha_unfit":
                yield from (Field(_GRADE.path, name) for name in values["names"])
            case "low_load":
                yield Field(("boiler", "load"))
            case "hasty":
                window = self.station.steady.window
                is_long_enough = SteadyRule(window, 0.0, window).is_standard
                yield Field(("steady", "tolerance" if is_long_enough else "window"))
            case "faces_differ":
                yield from self._pads(values["points"])

    def _lacking(self, section: str, key: str) -> Iterator[Field]:
        station, (table, _, member) = self.station, section.partition(".")
        if table == "objects":
            name = next(each for each in station.objects if quoted(each) == member)
            # A tester knows the material's name, and not its curve.
            key = "material" if key == "conductivity" else key
            yield Field(("objects", name, key), name, hides_more=True)
        elif table == "points":  # the others of its object would each take a round
            on = next(p.object for name, p in station.points.items() if quoted(name) == member)
            for name, point in station.points.items():
                if point.object == on and getattr(point, key) is None:
                    yield Field(("points", name, key), name, hides_more=True)
        else:
            yield Field((*section.split("."), key), hides_more=key != "accuracy")

    def _sensors(self) -> list[Sensor]:
        repeats = (each for point in self.findings.points.values() for each in point.counted)
        return list(dict.fromkeys(sensor for each in repeats for sensor in each.repeat.sensors))

    def _calibrations(self, *, are_late: bool) -> Iterator[Field]:
        for sensor in self._sensors():
            name, due, place = sensor.channel, sensor.calibration_due, _place_of(sensor)
            if not (due and due < self.today if are_late else due is None):
                continue
            if place[0] == "instruments" and self.station.channel(name).calibration_due != due:
                name, place = sensor.instrument, place[:2]
            yield Field((*place, "calibration_due"), name, hides_more=are_late)

    def _coarse(self, instrument: Term | Note) -> Iterator[Field]:
        if isinstance(instrument, Note):
            name = str(dict(instrument.values)["why"])
            yield Field(("handhelds", name, "accuracy"), name)
        elif instrument.word == "camera":
            cameras = (name for name, h in self.station.handhelds.items() if h.kind == "camera")
            yield from (Field(("handhelds", name, "accuracy"), name) for name in cameras)
        else:
            yield Field(("test", "accuracy", instrument.word))

    def _pads(self, points: tuple[str, ...]) -> Iterator[Field]:
        for repeat in (each for name in points for each in self.findings.points[name].counted):
            if "emissivity" in repeat.measurement.flags:
                if "flux" in repeat.hand:
                    meters = repeat.hand["flux"].meters
                    yield from (Field(("handhelds", name, "emissivity"), name) for name in meters)
                elif probe := repeat.measurement.probe:
                    yield Field(("probes", probe, "emissivity"), probe)


def _place_of(sensor: Sensor) -> Path:
    if isinstance(sensor, HandSensor):
        return "handhelds", sensor.channel
    return "instruments", sensor.instrument, "channels", sensor.channel
