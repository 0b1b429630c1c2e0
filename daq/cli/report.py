import math
import textwrap
from argparse import Namespace
from collections.abc import Iterator
from pathlib import Path

from daq.cli.moments import parse_span
from daq.cli.stores import store_named
from daq.errors import BadInput
from daq.evaluation.as_json import not_stated, why_not_valid
from daq.evaluation.comparison import Against
from daq.evaluation.gaps import gaps_in
from daq.evaluation.output import ENDINGS, write_report
from daq.evaluation.record import TestRecord, read_record
from daq.evaluation.report import Report, build_report
from daq.files.output import check_target, is_database
from daq.judgement import flags
from daq.judgement.figures import asks_for_a_key
from daq.judgement.objects import ObjectFinding
from daq.judgement.validity import Validity
from daq.settings.plant import Accuracy, TestSettings
from daq.settings.sections import SteadySettings, StoreSettings
from daq.station.loading import load_station
from daq.station.station import Station
from daq.terminal.printing import figure, print_table, printable
from daq.wording import for_the_tester

_LONGEST_LINE = 300


def main(options: Namespace) -> None:
    path, target = Path(options.station), Path(options.to)
    check_target(target, path, endings=ENDINGS)
    if is_database(path):
        if options.against is not None:
            raise BadInput(
                "--against needs the objects: give the station file in place of the store."
            )
        station = Station(
            path.stem, path, "", {}, {}, {}, StoreSettings(), SteadySettings(), TestSettings()
        )
        store = path
    else:
        station = load_station(path, needs_instruments=False)
        store = Path(options.store or station.recorded_store(simulate=options.simulate))
    record = read_record(store, *parse_span(options), options.survey)
    against = None if options.against is None else _other_record(options.against, record, store)
    report = build_report(station, record, against)
    unreadable = write_report(
        report, target, options.language, options.units, curves=options.curves, store=store
    )
    if objects := report.findings.objects:
        titles = ["object", "W/m2", "+/-", "limit", "degC", "valid", "verdict"]
        print_table(titles, [_row(each) for each in objects.values()])
    for name, found in objects.items():
        change = report.comparison.objects[name] if report.comparison else None
        for remark in _remarks(found, change):
            print(printable(f"{name}: {remark}."))
    if gone := ", ".join(report.gone_points):
        cure = 'If one was renamed, give the new point `formerly = "its old name"`.'
        print(printable(f"Left out, since the station file no longer has them: {gone}. {cure}"))
    for stray in report.findings.strays:
        print(printable(for_the_tester().say("these_stray", what=stray.warning)))
    for photo in unreadable:
        line = f"Left out, since it cannot be read: {photo.kind} #{photo.id} of {photo.point}."
        print(printable(f"{line} Add it again as a JPEG."))
    for each in report.clock_notes:
        print(for_the_tester().text(each))
    for each in report.comparison.clock_notes if report.comparison else ():
        print(f"In the other survey: {for_the_tester().text(each)}")
    for line in (*_trends(report), *_flags(report), *_gaps(report)):
        print(printable(f"{line}."))
    named = f', survey "{record.survey}"' if record.survey else ""
    print(printable(f"Wrote {target} from {store}{named}{' (simulated data)' * report.simulated}."))


def _other_record(name: str, record: TestRecord, store: Path) -> TestRecord:
    """A survey of the same store, or else the latest of another store."""
    if name in record.surveys or not (Path(name).exists() or name.endswith((".sqlite", ".toml"))):
        other = read_record(store, survey=name)
        is_later = record.surveys.index(name) > record.surveys.index(record.survey or "")
    else:
        other = read_record(store_named(name, simulate=record.simulated))
        is_later = _began_between(other)[0] > _began_between(record)[1]
    if other.survey == record.survey and _began(other) == _began(record):
        raise BadInput(f'--against: "{name}" gives the survey of this report. Name another.')
    if not other.measurements:
        raise BadInput(f'--against: "{name}" has no measurements. Name another survey or store.')
    if is_later:
        raise BadInput(f'--against: "{name}" is the later survey. Report that one, against this.')
    return other


def _began(record: TestRecord) -> float:
    return next((each.time for each in record.marks), math.inf)


def _began_between(record: TestRecord) -> tuple[float, float]:
    """The two differ where the station's clock was wrong."""
    dating = next((record.datings.get(each.seq) for each in record.marks), None)
    return (dating.earliest, dating.latest) if dating else (_began(record), _began(record))


def _trends(report: Report) -> Iterator[str]:
    for name, each in report.trends.items():
        if each.finding == "worse":
            change = f"{each.change:+.1f} +/- {each.uncertainty:.1f} W/m2"
            yield f"{name} has worsened since {each.days[0].date}: {change} at equal temperatures"
        elif each.reason:
            yield f"{name} has no trend: {for_the_tester().text(each.reason)}"


def _flags(report: Report) -> Iterator[str]:
    points: dict[str, dict[str, None]] = {}
    for row in report.rows:
        for flag in flags.warnings(row.measurement.flags):
            points.setdefault(flag, {})[row.measurement.point] = None
    for flag, names in points.items():
        line = f'Flagged "{flag}" in the record sheet: {", ".join(names)}'
        yield textwrap.shorten(line, _LONGEST_LINE, placeholder=" …")


def _gaps(report: Report) -> Iterator[str]:
    findings, words = report.findings, for_the_tester()
    if not (report.rows or any(each.thermography for each in findings.objects.values())):
        yield "The report has no measurements; check --survey, --from and --until"
    if not findings.objects:
        yield "Without [objects] in a station file, the report is the record sheet alone"
        return
    if not (unvisited := findings.test.checks["unvisited"]).holds:
        line = f"There is {words.clauses(unvisited.why)}"
        yield textwrap.shorten(line, _LONGEST_LINE, placeholder=" …")
    boiler, given = findings.boiler, report.station.boiler
    is_wanted = boiler and (boiler.rows or (given and given.fuel_rate))  # not for a load alone
    lacks = (gap.lack for gap in gaps_in(report, boiler if is_wanted else None))
    for cure in dict.fromkeys(map(words.text, filter(asks_for_a_key, lacks))):
        yield f"For more figures, {cure}"
    lacking = not_stated(report)
    if keys := [key for key in TestSettings.model_fields if lacking.pop(key, None)]:
        yield f'The report says "not stated" until you add {", ".join(keys)} to [test]'
    yield from (f"For a fuller report, {cure}" for cure in lacking.values())


def _row(found: ObjectFinding) -> list[str]:
    flux, surface = found.measured.flux.value, found.measured.surface.value
    figures = (flux, found.uncertainty.budget.expanded, found.limits.flux.value, surface)
    valid = {True: "yes", False: "NO", None: "not known"}[found.validity.holds]
    return [found.name, *map(figure, figures), valid, found.verdict or "none"]


def _remarks(found: ObjectFinding, against: Against | None) -> Iterator[str]:
    words, unstated = for_the_tester(), found.uncertainty.budget.unstated
    if found.reasons:
        yield words.clauses(found.reasons)
    if (converted := found.losses.converted_flux.value) is not None:
        yield f"it is judged at design air, by {converted:.1f} W/m2"
    yield from dict.fromkeys(map(words.text, found.notes))
    if against:
        yield from _change(against)
    if found.uncertainty.near_limit:
        yield "its limit lies within its uncertainty"
    if keys := [term for term in unstated if term in Accuracy.model_fields]:
        yield f"the +/- lacks the accuracy of {', '.join(keys)}; add to [test.accuracy]"
    if "spread" in unstated:
        yield "the +/- lacks the spread over the object, which one point cannot show"
    if (found.measured.points or found.thermography) and not (valid := found.validity.holds):
        state = "not known to be valid" if valid is None else "not valid"
        yield f"the test is {state}. {_why_not_valid(found.validity)}"


def _why_not_valid(validity: Validity) -> str:
    """Checks that have the same reason share it."""
    checks: dict[str, list[str]] = {}
    for name, _, why in (each.partition(": ") for each in why_not_valid(validity)):
        checks.setdefault(why, []).append(name)
    return "; ".join(f"{', '.join(names)}: {why}" for why, names in checks.items())


def _change(against: Against) -> Iterator[str]:
    if change := against.flux_change:
        unsure = "" if change.uncertainty is None else f" +/- {change.uncertainty:.1f}"
        trend = change.trend or "no accuracy is stated"
        yield f"against the other survey {change.change:+.1f}{unsure} W/m2: {trend}"
    if against.reason:
        yield ("" if change else "it is not compared: ") + for_the_tester().text(against.reason)
