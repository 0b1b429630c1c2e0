"""The tables of DL/T 934's chapters."""

from collections.abc import Iterator

from daq.evaluation.document.context import Context, derived, judged_flux, to_whole_watts
from daq.evaluation.document.model import Cell, Table, fixed, supported
from daq.evaluation.gaps import gaps_in
from daq.judgement import flags
from daq.judgement.figures import attempt
from daq.judgement.objects import ObjectFinding
from daq.metrology.uncertainty import Budget
from daq.station.sensors import HandSensor, Sensor

_WORTH_LISTING = 15  # years of payback, for an object that does not fail


def objects(context: Context) -> Table:
    words, rows, notes = context.words, list[list[Cell]](), list[tuple[str, str]]()
    for name, each in context.objects.items():
        stated = each.settings
        rows.append(
            [
                name,
                stated.shape and words[stated.shape],
                stated.location and words[stated.location],
                words[f"service_{stated.service}"],
                *(fixed(v, 0) for v in (stated.medium, stated.diameter_mm, stated.thickness_mm)),
                fixed(stated.length),
                fixed(each.losses.area.value),
            ]
        )
        notes += [(name, stated.description)] if stated.description else []
    columns = "object shape location service medium diameter insulation length area"
    return context.table("objects", columns, rows, context.grouped(notes))


def instruments(context: Context) -> Table:
    rows = [
        [
            *_named(context, each),
            context.stated(each.serial),
            each.constant,
            context.stated(each.calibration_due and each.calibration_due.isoformat()),
        ]
        for each in context.report.sensors
    ]
    return context.table("instruments", "sensor channel serial constant calibration_due", rows)


def _named(context: Context, sensor: Sensor) -> tuple[str, str]:
    words = context.words
    if not isinstance(sensor, HandSensor):
        return words[f"term_{sensor.role}"], f"{sensor.instrument} / {sensor.channel}"
    what = sensor.role if sensor.kind in (None, "contact") else sensor.kind
    return words[f"term_{what}"], words.say("handheld", name=sensor.channel)


def verdicts(context: Context) -> Table:
    found = context.objects.values()
    rows = [
        [
            each.name,
            context.verdict(each.verdict),
            context.holds(each.validity.holds),
            *judged_flux(each),
            fixed(each.limits.flux.value, 0),
            fixed(each.measured.surface.value),
            fixed(each.limits.surface.value),
            fixed(each.measured.ambient.value),
        ]
        for each in found
    ]
    notes = context.grouped((o.name, text) for o in found for text in _remarks(context, o))
    notes += context.design_air_note(found)
    columns = "object verdict valid flux uncertainty limit surface surface_limit ambient"
    return context.table("verdicts", columns, rows, notes, context.report.standard.title)


def _remarks(context: Context, finding: ObjectFinding) -> Iterator[str]:
    words = context.words
    if reason := words.clauses(finding.reasons):
        yield words["lacks_data"] if reason == words["not_stated"] else reason
    if finding.uncertainty.near_limit:
        yield words["near_limit"]
    yield from dict.fromkeys(map(words.text, finding.notes))
    yield from context.flag_names(flags.warnings(finding.flags))


def as_expected(context: Context) -> Table:
    words, rows = context.words, list[list[Cell]]()
    for name, each in context.objects.items():
        expected, measured = each.expected.value, each.measured
        if layers := _layers(context, each):
            rows.append(
                [
                    name,
                    layers,
                    to_whole_watts(measured.flux.value, each.uncertainty.budget.expanded),
                    fixed(expected.flux, 0) if expected else None,
                    fixed(measured.surface.value),
                    fixed(expected.surface) if expected else None,
                    each.condition and words[f"condition_{each.condition}"],
                ]
            )
    columns = (
        "object stated_layers flux_measured flux_expected surface surface_expected insulation_state"
    )
    return context.table("as_expected", columns, rows, [words["expected_key"]])


def _layers(context: Context, finding: ObjectFinding) -> str:
    """Empty where they are not known."""
    layers = attempt(lambda: finding.measured.described.layers).value
    if layers == ():
        return context.words["trouble_bare"]
    return "\n".join(context.layer(1000 * each.thickness, each.material) for each in layers or ())


def losses(context: Context) -> Table:
    rows = []
    for name, each in context.objects.items():
        found, is_flat = each.losses, each.settings.is_flat
        others = (found.loss, found.converted_flux, found.apparent_conductivity)
        rows.append(
            [
                name,
                context.words[f"by_{each.measured.method}"],
                len(each.measured.points),
                None if is_flat else derived(found.per_metre.value, each),
                None if is_flat else fixed(found.equivalent_length.value),
                *(derived(figure.value, each) for figure in others),
                each.worst_point,
            ]
        )
    columns = (
        "object method count loss_per_metre equivalent_length loss converted_flux "
        "apparent_conductivity worst_point"
    )
    return context.table("losses", columns, rows)


def budget(context: Context) -> Table:
    budgets = {name: each.uncertainty.budget for name, each in context.objects.items()}
    terms = list(dict.fromkeys(term for each in budgets.values() for term in each.terms))

    def cell(found: Budget, term: str) -> Cell:
        is_unstated = term in found.unstated
        return context.words["not_stated"] if is_unstated else fixed(found.terms.get(term))

    rows = [
        [name, *(cell(each, term) for term in terms), supported(each.expanded, each.expanded)]
        for name, each in budgets.items()
        if each.terms
    ]
    return context.table(
        "budget", " ".join(["object", *(f"term_{t}" for t in terms), "uncertainty"]), rows
    )


def validity(context: Context) -> Table:
    words = context.words
    rows = [
        [words[f"check_{name}"], context.holds(check.holds), words.clauses(check.why)]
        for name, check in context.report.findings.test.checks.items()
    ]
    return context.table("validity", "check holds remarks", rows)


def repairs(context: Context) -> Table:
    rows = [
        [
            each.object,
            context.verdict(context.objects[each.object].verdict),
            fixed(each.thickness_mm, 0),
            *map(supported, (each.outlay, each.saving, each.gigajoules, each.co2_tonnes)),
            fixed(each.payback_years),
        ]
        for each in context.report.repairs
        if each.payback_years <= _WORTH_LISTING or context.objects[each.object].verdict == "fail"
    ]
    columns = "object verdict economic_thickness outlay saving energy co2 payback"
    return context.table(
        "repairs", columns, rows, [context.words[key] for key in ("repairs_note", "economics_note")]
    )


def economics(context: Context) -> Table:
    rows = [
        [
            each.object,
            derived(each.yearly_cost.value, context.objects[each.object]),
            fixed(each.thickness_mm, 0),
            *(
                fixed(design.thickness_mm, 0) if design else None
                for design in (each.by_dlt5072.value, each.by_fang.value)
            ),
        ]
        for each in context.report.costs
    ]
    return context.table("economics", "object yearly_cost thickness dlt5072 fang", rows)


def missing(context: Context) -> Table:
    words, figures = context.words, dict[tuple[str, str], list[str]]()
    for gap in gaps_in(context.report, context.boiler):
        title = words.say(gap.figure, money=context.currency)
        figures.setdefault((gap.object or words["boiler"], words.text(gap.lack)), []).append(title)
    names: dict[tuple[str, str], list[str]] = {}
    for (name, why), titles in figures.items():
        names.setdefault((words["semicolon"].join(titles), why), []).append(name)
    rows = [[words.text(each), titles, why] for (titles, why), each in names.items()]
    return context.table("missing", "object figures cure", rows)
