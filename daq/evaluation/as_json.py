"""The report in its released JSON form. Notes are in English, with the tester's cure."""

from collections.abc import Iterable, Mapping
from dataclasses import asdict, replace
from typing import TYPE_CHECKING, Any

from msgspec import structs

from daq import __version__
from daq.clock import local_time
from daq.evaluation.advice_json import advice_as_json
from daq.evaluation.economics import Costs, NewInsulation
from daq.evaluation.sources import hand_flux_of, origin_of
from daq.evaluation.trends import Trend
from daq.judgement.boiler import BoilerFinding, CardRow, Sum
from daq.judgement.figures import Figure, Outcome
from daq.judgement.objects import ObjectFinding
from daq.judgement.thermography import Thermography
from daq.judgement.validity import Validity
from daq.metrology.layers import Profile
from daq.records import WORD_LISTS, Act
from daq.station.sensors import HandSensor
from daq.survey.state import NO_REASON
from daq.wording import for_the_tester

if TYPE_CHECKING:
    from daq.evaluation.photos import Photo
    from daq.evaluation.report import Report, SheetRow

Json = dict[str, Any]

FOR_THE_COVER = ("plant", "unit", "checker", "number", "organisation", "overview", "purpose")
_DESCRIBED = {"medium", "shape", "location", "diameter_mm", "thickness_mm", "length", "description"}
_NO_SECTION, _NO_PART = '(add "section")', '(add "part")'


def as_json(report: "Report", unreadable: Iterable["Photo"] = ()) -> Json:
    findings, comparison, test = report.findings, report.comparison, report.station.test
    objects = {name: _object(each) for name, each in findings.objects.items()}
    for name, against in comparison.objects.items() if comparison else ():
        reason: Any = against.reason and for_the_tester().text(against.reason)
        objects[name]["against"] = replace(against, reason=reason)
    by_days = {row.measurement.object for row in report.rows if row.is_daily_mean}
    for name in (name for name in objects if name in by_days):  # as `measurements` has them
        rows = (row for row in report.rows if row.measurement.object == name)
        objects[name]["seqs"] = [row.seq for row in rows if row.counts]
    return {
        "station": report.station.name,
        "version": __version__,
        "survey": report.survey,
        "gone_points": report.gone_points,
        "gone_objects": [each.object for each in findings.strays],
        "simulated": report.simulated,
        "limits": report.standard.title,
        **test.model_dump(include=set(FOR_THE_COVER)),
        "tester": report.tester,
        "date": report.date,
        "clock": [for_the_tester().text(each) for each in report.clock_notes],
        "currency": report.currency,
        "objects": objects,
        "points": _points(report),
        "sensors": report.sensors,
        "test": {
            "grade": test.grade,
            "holds": findings.test.holds,
            "checks": _checks(findings.test),
        },
        "boiler": findings.boiler and _boiler(findings.boiler),
        "economics": [_costs(each) for each in report.costs],
        "repairs": report.repairs,
        **advice_as_json(report.advice, findings.defects),
        "measurements": [_measurement(row) for row in report.rows],
        "trends": {name: _trend(each) for name, each in report.trends.items()},
        "discarded": [
            {"seq": each.seq, "point": each.point, "reason": each.discarded}
            for each in report.discarded
        ],
        "unreadable_pictures": [
            {"id": each.id, "kind": each.kind, "point": each.point} for each in unreadable
        ],
        "skipped": {name: reason or NO_REASON for name, reason in report.skipped.items()},
        "against": comparison
        and {
            "survey": comparison.survey,
            "date": comparison.date,
            "clock": [for_the_tester().text(each) for each in comparison.clock_notes],
            "gone_points": comparison.gone_points,
        },
        "missing": not_stated(report),
    }


def not_stated(report: "Report") -> dict[str, str]:
    """What the document calls "not stated", with the cure."""
    stated = report.station.test.model_dump(include=set(FOR_THE_COVER)) | {"tester": report.tester}
    missing = {key: f'add "{key}" to [test]' for key, value in stated.items() if not value}
    unnumbered: dict[str, list[str]] = {}
    for each in (each for each in report.sensors if each.serial is None):
        group = "handhelds" if isinstance(each, HandSensor) else "channels"
        unnumbered.setdefault(group, []).append(each.channel)
    if unnumbered:
        places = (f"the {group} {', '.join(names)}" for group, names in unnumbered.items())
        missing["serial"] = f'add "serial" to {" and ".join(places)}'
    if not report.costs:
        missing["prices"] = "add [prices] for costs and repairs"
    return missing


def why_not_valid(validity: Validity) -> list[str]:
    if valid := validity.holds:
        return []
    failed = ((name, each) for name, each in validity.checks.items() if each.holds is valid)
    return [f"{name}: {for_the_tester().clauses(each.why)}" for name, each in failed]


def _points(report: "Report") -> Json:
    points: Json = dict(report.places)
    for name, each in report.pending.items():
        pending = {"pictures": _pictures(each.pictures), "details": dict(each.details)}
        points[name] = asdict(report.place_of(name)) | {"pending": pending}
    return points


def _pictures(acts: Iterable[Act]) -> list[Json]:
    return [{"id": each.picture, "kind": each.kind} for each in acts]


def _figures(figures: Mapping[str, Outcome[Any]]) -> Json:
    lacks = {name: for_the_tester().text(each.lack) for name, each in figures.items() if each.lack}
    return {name: each.value for name, each in figures.items()} | {"missing": lacks}


def _object(finding: ObjectFinding) -> Json:
    measured, uncertainty, words = finding.measured, finding.uncertainty, for_the_tester()
    points = sorted(measured.points, key=lambda point: point.counted[0].seq)
    return {
        "verdict": finding.verdict,
        "reason": words.clauses(finding.reasons) or None,
        "method": measured.method,
        "service": finding.settings.service,
        **finding.settings.model_dump(include=_DESCRIBED),
        **_figures(_figures_of(finding)),
        "expected": finding.expected.value
        and _profile(finding.expected.value, finding.settings.medium),
        "condition": finding.condition,
        "can_burn": finding.can_burn,
        "thermography": finding.thermography and _thermography(finding.thermography),
        "worst_point": finding.worst_point,
        "spread": finding.spread,
        "flux_by": {name: f.value for name, f in measured.flux_by.items() if f.value is not None},
        "points": [point.name for point in points],
        "by_temperature": finding.points_by_temperature,
        "seqs": [each.seq for point in points for each in point.counted],
        "flags": finding.flags,
        "notes": list(dict.fromkeys(map(words.text, finding.notes))),
        "valid": finding.validity.holds,
        "invalid_because": why_not_valid(finding.validity),
        "uncertainty": uncertainty.budget.expanded,
        "budget": dict(uncertainty.budget.terms),
        "unstated": list(uncertainty.budget.unstated),
        "near_limit": uncertainty.near_limit,
        "chance_within_limit": uncertainty.chance_within_limit,
    }


def _thermography(found: Thermography) -> Json:
    return {
        "covered": found.covered,
        "hottest": found.hottest,
        "pictures": list(found.pictures),
        "zones": [asdict(zone) | {"points": list(zone.points)} for zone in found.zones],
        "hot_spots": [asdict(each) for each in found.hot_spots],
    }


def _profile(profile: Profile, medium: float | None) -> Json:
    return {"flux": profile.flux, "surface": profile.surface, "faces": [medium, *profile.faces]}


def _figures_of(finding: ObjectFinding) -> dict[str, Figure]:
    measured, losses = finding.measured, finding.losses
    of_a_pipe = {"loss_per_metre": losses.per_metre, "equivalent_length": losses.equivalent_length}
    alphas = {"coefficient": losses.coefficient, "model_coefficient": losses.model_coefficient}
    return {
        "surface": measured.surface,
        "ambient": measured.ambient,
        "wind": measured.wind,
        "flux": measured.flux,
        "limit": finding.limits.flux,
        "surface_limit": finding.limits.surface,
        "area": losses.area,
        **({} if finding.settings.is_flat else of_a_pipe),
        "loss": losses.loss,
        "converted_flux": losses.converted_flux,
        "design_surface": losses.design_surface,
        "apparent_conductivity": losses.apparent_conductivity,
        **(alphas if measured.method == "surface" else {}),
    }


def _checks(validity: Validity) -> Json:
    return {
        name: {"holds": each.holds, "detail": for_the_tester().clauses(each.why)}
        for name, each in validity.checks.items()
    }


def _boiler(boiler: BoilerFinding) -> Json:
    def card(rows: Iterable[CardRow]) -> list[Json]:
        return [
            asdict(row) | {"section": row.section or _NO_SECTION, "part": row.part or _NO_PART}
            for row in rows
        ]

    def sums(groups: Mapping[str | None, Sum]) -> Json:
        return {name or _NO_PART: asdict(each) for name, each in groups.items()}

    q5 = {"q5": boiler.q5, "q5_rated": boiler.q5_rated, "q5_norm": boiler.q5_norm}
    return _figures({"loss": boiler.loss, **q5, "q5_holds": boiler.q5_holds}) | {
        "cards": {section or _NO_SECTION: card(rows) for section, rows in boiler.cards.items()},
        "by_element": sums(boiler.by_element),
        "by_part": sums(boiler.by_part),
        "by_part_and_element": {
            part or _NO_PART: sums(groups) for part, groups in boiler.by_part_and_element.items()
        },
        "left_out": boiler.left_out,
    }


def _costs(costs: Costs) -> Json:
    def new(design: Outcome[NewInsulation]) -> Outcome[Json]:
        if (found := design.value) is None:
            return Outcome(lack=design.lack)
        figures = _figures({"saving": found.saving, "payback_years": found.payback_years})
        sizes = {"thickness_mm": found.thickness_mm, "flux": found.flux}
        return Outcome(sizes | figures | {"set_by": found.set_by})

    designs = {"dlt5072": new(costs.by_dlt5072), "fang": new(costs.by_fang)}
    return {
        "object": costs.object,
        "thickness_mm": costs.thickness_mm,
        **_figures({"yearly_cost": costs.yearly_cost, **designs}),
    }


def _trend(trend: Trend) -> Json:
    return vars(trend) | {
        "days": [vars(day) | {"date": day.date.isoformat()} for day in trend.days],
        "reason": trend.reason and for_the_tester().text(trend.reason),
    }


def _measurement(row: "SheetRow") -> Json:
    result, checked, m = row.result, row.checked, row.measurement
    recorded = row.dating.recorded if row.dating else m.time
    estimates = (each.flux for each in checked.estimates() if each.flux is not None)
    return {
        "seq": row.seq,
        **({"mean_of": row.count} if row.is_daily_mean else {}),
        **structs.asdict(m),
        **{name: list(getattr(m, name)) for name in WORD_LISTS},
        "time": row.time,
        "clock": row.dating and row.dating.fault,
        "recorded_time": local_time(recorded).replace(microsecond=0),
        "discarded": None,
        "accepted": checked.repeat.is_accepted,
        "counts": row.counts,
        "measured_at": result.original.point,
        "was_moved": row.was_moved,
        "measured_on": result.original.object,
        "amendments": [event.message for event in result.amendments],
        "pictures": _pictures(result.pictures),
        "simulated": row.simulated,
        "curve": row.curve,
        "remarks": [for_the_tester().text(each) for each in checked.remarks],
        "sensors": list(checked.repeat.sensors),
        "source": asdict(origin_of(m)),
        "hand_flux": hand_flux_of(m),
        "estimate": max(estimates, default=None),
    }
