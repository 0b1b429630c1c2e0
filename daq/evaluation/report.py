"""The report of one survey: its findings, its record sheet, and what the losses cost."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import cached_property
from typing import Any

from msgspec import structs

from daq.clock import local_time
from daq.evaluation.actions import Advice
from daq.evaluation.advising import advise
from daq.evaluation.comparison import Against, compare
from daq.evaluation.daily import Days, days_of, without_weather
from daq.evaluation.economics import Costs, costs_of
from daq.evaluation.record import Curve, TestRecord
from daq.evaluation.redating import clock_notes, redated
from daq.evaluation.repairs import Repair, ranked_repairs
from daq.evaluation.trends import Trend, trends_of
from daq.judgement.crosscheck import CheckedRepeat
from daq.judgement.dating import Dating
from daq.judgement.findings import Findings, judge
from daq.judgement.notes import Note
from daq.metrology.limits import Standard
from daq.records import Act, Measurement
from daq.station.sensors import Sensor
from daq.station.station import Station
from daq.survey.evidence import SurveyEvidence
from daq.survey.state import Result


@dataclass(frozen=True)
class Place:
    object: str | None
    across: float | None
    up: float | None
    clock: float | None
    flux: float | None  # what it adds to its object's mean


@dataclass(frozen=True)
class Pending:
    """What was entered at a point, and then got no measurement."""

    object: str | None
    pictures: list[Act]
    details: Mapping[str, str | float]


@dataclass(frozen=True)
class SheetRow:
    """One measurement on the record sheet, or the mean of a fixed point's like ones of a day."""

    result: Result
    checked: CheckedRepeat
    counts: bool
    curve: Curve
    simulated: bool
    is_daily_mean: bool = False
    zone_area: float | None = None  # that it stands for in a thermogram

    @property
    def count(self) -> int:
        return self.checked.repeat.count

    @property
    def seq(self) -> int:
        return self.result.seq

    @property
    def measurement(self) -> Measurement:
        m = self.checked.measurement
        return m if self.zone_area is None else structs.replace(m, area=self.zone_area)

    @property
    def dating(self) -> Dating | None:
        return self.checked.repeat.dating

    @property
    def time(self) -> datetime | None:
        """None where the clock was wrong, and the true time is not known."""
        if self.dating and self.dating.fault == "unknown":
            return None
        return local_time(self.measurement.time).replace(microsecond=0)

    @property
    def was_moved(self) -> bool:
        return self.result.point != self.result.original.point


@dataclass(frozen=True)
class Comparison:
    survey: str | None  # the other one
    date: str | None
    gone_points: list[str]
    objects: Mapping[str, Against]
    clock_notes: tuple[Note, ...] = ()


@dataclass(frozen=True)
class Report:
    station: Station
    survey: str | None
    simulated: bool
    findings: Findings
    rows: list[SheetRow]
    discarded: list[Result]
    costs: list[Costs]  # the highest first
    repairs: list[Repair]
    comparison: Comparison | None
    pending: Mapping[str, Pending] = field(default_factory=dict)  # by point
    advice: Advice = field(default_factory=Advice)
    trends: Mapping[str, Trend] = field(default_factory=dict)  # by point

    def __getitem__(self, key: str) -> Any:
        """A part of the JSON, for programs that take the report as a dict."""
        return self._as_json[key]

    @cached_property
    def _as_json(self) -> dict[str, Any]:
        from daq.evaluation.as_json import as_json

        return as_json(self)

    @property
    def standard(self) -> Standard:
        return self.station.standard

    @property
    def tester(self) -> str | None:
        names = [self.station.test.tester, *(row.measurement.tester for row in self.rows)]
        return ", ".join(dict.fromkeys(filter(None, names))) or None

    @property
    def date(self) -> str | None:
        return _dates(row.measurement.time for row in self.rows if row.time)

    @property
    def clock_notes(self) -> list[Note]:
        datings = (row.dating for row in self.rows if row.dating for _ in range(row.count))
        return list(clock_notes(datings))

    @property
    def currency(self) -> str | None:
        return self.station.prices.currency if self.station.prices else None

    @property
    def gone_points(self) -> list[str]:
        return _gone_points(self.findings)

    @property
    def skipped(self) -> dict[str, str]:
        """Each point's reason, which is empty where the tester gave none."""
        points = (each.evidence for each in self.findings.points.values())
        return {each.name: each.skipped for each in points if each.skipped is not None}

    @property
    def sensors(self) -> list[Sensor]:
        used = {sensor: None for row in self.rows for sensor in row.checked.repeat.sensors}
        return sorted(used, key=lambda each: (each.role, len(each.channel), each.channel))

    @cached_property
    def places(self) -> dict[str, Place]:
        objects = self.findings.objects.values()
        fluxes = {p.name: flux for each in objects for p, flux in each.measured.fluxes.items()}
        return {
            name: Place(point.object, point.across, point.up, point.clock, fluxes.get(name))
            for name, point in self.station.points.items()
        }

    def place_of(self, name: str) -> Place:
        """Also of a point that was added on the spot."""
        own = self.findings.points[name].evidence
        return self.places.get(name) or Place(own.object, own.across, own.up, own.clock, None)


def build_report(station: Station, record: TestRecord, against: TestRecord | None = None) -> Report:
    survey = record.evidence(station)
    later: dict[str, set[float]] = {}
    for name, thicknesses in record.later_thicknesses.items():
        later.setdefault(survey.objects.today(name), set()).update(thicknesses)
    station, findings = _before_repairs(survey, record, later)
    days = days_of(station, record, survey, findings)
    findings = without_weather(station, findings, days)
    prices = station.prices
    costs = [costs_of(each, prices) for each in findings.objects.values()] if prices else []
    return Report(
        station=station,
        survey=record.survey,
        simulated=record.simulated or (against is not None and against.simulated),
        findings=findings,
        rows=_sheet(record, findings, days),
        trends=trends_of(station, findings, days),
        discarded=record.discarded,
        costs=sorted(costs, key=lambda each: -(each.yearly_cost.value or 0)),
        repairs=ranked_repairs(costs, prices) if prices else [],
        comparison=_comparison(station, findings, against) if against else None,
        pending=_pending(station, record, findings),
        advice=advise(station, findings, _photos(record, survey)),
    )


def _photos(record: TestRecord, survey: SurveyEvidence) -> dict[str, int]:
    """The id of each point's latest photo."""
    return {
        survey.renames.today(result.point): each.picture
        for result in record.measurements
        for each in result.pictures
        if each.picture and each.kind == "photo"
    }


def _pending(station: Station, record: TestRecord, findings: Findings) -> dict[str, Pending]:
    survey, found = SurveyEvidence(station, record.state, record.progress), {}
    for name, point in findings.points.items():
        progress = survey.progress(name)
        pictures, details = progress.pending_pictures, progress.pending_details
        if pictures or details:
            found[name] = Pending(point.evidence.object, pictures, details)
    return found


def _before_repairs(
    survey: SurveyEvidence, record: TestRecord, later: Mapping[str, Collection[float | None]]
) -> tuple[Station, Findings]:
    """An object that was later measured with another thickness keeps the one that it had.

    Without a later measurement, a new thickness in the station file corrects a typing error.
    """
    station = survey.station
    evidence = [redated(survey.of(name), record.datings) for name in survey.names()]
    findings, objects = (
        judge(station, evidence, survey.defects(), survey.thermograms()),
        dict(station.objects),
    )
    for name, each in findings.objects.items():
        then = each.thickness_on_record
        if then is not None and any(other != then for other in later.get(name, ())):
            objects[name] = objects[name].model_copy(update={"thickness_mm": then})
    if objects == station.objects:
        return station, findings
    station = replace(station, objects=objects)
    return station, judge(station, evidence, survey.defects(), survey.thermograms())


def _sheet(record: TestRecord, findings: Findings, days: Mapping[str, Days]) -> list[SheetRow]:
    rows = []
    for point in findings.points.values():
        counted = set() if point.evidence.is_gone else {each.seq for each in point.counted}
        on_object = findings.objects.get(point.evidence.object or "")
        area = on_object.zone_area_of(point) if on_object else None
        for each in days[point.name].singles if point.name in days else point.repeats:
            result, curve = record.state.results[each.seq], record.curves.get(each.seq, [])
            is_simulated = each.seq in record.simulated_seqs
            rows.append(
                SheetRow(result, each, each.seq in counted, curve, is_simulated, zone_area=area)
            )
    for mean in (mean for each in days.values() for mean in each.means):
        each, on = mean.checked, mean.checked.repeat.measured_on
        result = Result(
            each.seq, structs.replace(each.measurement, point=mean.measured_at, object=on)
        )
        is_simulated = each.seq in record.simulated_seqs
        rows.append(SheetRow(result, each, mean.counts, [], is_simulated, is_daily_mean=True))
    return sorted(rows, key=lambda row: row.seq)


def _comparison(station: Station, now: Findings, other: TestRecord) -> Comparison:
    later = {name: {each.thickness_on_record} for name, each in now.objects.items()}
    _, before = _before_repairs(other.evidence(station), other, later)
    seqs = [each.seq for each in other.measurements]
    seqs += [
        d.pool.seq for d in other.days if d.pool.seq in other.datings for _ in range(d.pool.count)
    ]
    return Comparison(
        other.survey,
        _dates(each.time for each in other.marks if other.has_a_date(each.seq)),
        [name for name in _gone_points(before) if name not in _gone_points(now)],
        {name: compare(each, before.objects[name], station) for name, each in now.objects.items()},
        tuple(clock_notes(filter(None, map(other.datings.get, seqs)))),
    )


def _gone_points(findings: Findings) -> list[str]:
    return [
        name for name, each in findings.points.items() if each.evidence.is_gone and each.repeats
    ]


def _dates(times: Iterable[float]) -> str | None:
    days = sorted({local_time(each).date().isoformat() for each in times})
    return " – ".join(dict.fromkeys(days[:1] + days[-1:])) or None
