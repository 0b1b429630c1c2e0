"""The manager's page and the conclusions. Each sentence follows from a figure."""

import math
from collections.abc import Iterator

from daq.evaluation.document.model import (
    Block,
    Heading,
    Paragraph,
    fixed,
    supported,
)
from daq.evaluation.document.source import Source
from daq.evaluation.phrases import Phrase, listed

_WORST_SHOWN, _FIRST_REPAIRS = 12, 3


def first_page(source: Source) -> Iterator[Block]:
    yield Heading(source.words["summary"])
    yield from _outcome(source)
    costs = {cost["object"]: cost["yearly_cost"] for cost in source.report["economics"]}
    failed = sorted(
        _with_verdict(source, "fail"), key=lambda name: -(source.objects[name]["loss"] or 0)
    )
    rows = []
    for name in failed[:_WORST_SHOWN]:
        o, cost = source.objects[name], costs.get(name)
        limits = [fixed(o["limit"], 0), fixed(o["surface"]), fixed(o["surface_limit"])]
        rows.append(
            [name, *source.judged(name), *limits, supported(cost, source.share_unsure(name, cost))]
        )
    notes = [source.words.say("more_failed", count=len(failed) - len(rows))] * (
        len(failed) > len(rows)
    )
    notes += source.design_air_note(failed[:_WORST_SHOWN])
    yield source.table(
        "failed", "object flux uncertainty limit surface surface_limit yearly_cost", rows, notes
    )
    yield from _cost(source)
    yield from _repairs(source, _FIRST_REPAIRS)
    yield from _since(source)


def conclusions(source: Source) -> Iterator[Block]:
    findings = [
        *_outcome(source),
        *_cost(source),
        *_q5(source),
        *_since(source),
        *_repairs(source, None),
    ]
    for number, finding in enumerate(findings, 1):
        yield Paragraph(f"{number}. {finding.text}")


def _with_verdict(source: Source, verdict: str | None) -> list[str]:
    return [name for name, found in source.objects.items() if found["verdict"] == verdict]


def _outcome(source: Source) -> Iterator[Paragraph]:
    passed, failed, unjudged = (_with_verdict(source, each) for each in ("pass", "fail", None))
    yield source.paragraph(
        "tally",
        limits=source.report["limits"],
        passed=len(passed),
        failed=len(failed),
        unjudged=len(unjudged),
    )
    near = [name for name in (*passed, *failed) if source.objects[name]["near_limit"]]
    unsure = [name for name in (*passed, *failed) if source.objects[name]["valid"] is not True]
    for key, names in (
        ("these_fail", failed),
        ("these_unjudged", unjudged),
        ("these_near", near),
        ("these_unsure", unsure),
        ("these_lack_terms", [name for name, o in source.objects.items() if o["unstated"]]),
        ("these_gone", source.report["gone_points"]),
    ):
        if names:
            yield source.paragraph(key, names=listed(names))
    holds = source.report["test"]["holds"]
    yield source.paragraph({True: "test_holds", False: "test_fails", None: "test_unknown"}[holds])


def _cost(source: Source) -> Iterator[Paragraph]:
    """The same instruments served every object, so their uncertainties add up in full."""
    losses = {name: o["loss"] for name, o in source.objects.items() if o["loss"] is not None}
    costs = {c["object"]: c["yearly_cost"] for c in source.report["economics"] if c["yearly_cost"]}
    for key, values, unit in (("total_loss", losses, 1000), ("total_cost", costs, 1)):
        if values:
            unsure = [source.share_unsure(name, value) for name, value in values.items()]
            expanded = math.fsum(filter(None, unsure)) / unit if all(unsure) else None
            total = source.figure(math.fsum(values.values()) / unit, expanded)
            yield source.paragraph(
                key, total=total, some=len(values), all=len(source.objects), money=source.currency
            )


def _q5(source: Source) -> Iterator[Paragraph]:
    boiler = source.boiler
    if boiler and boiler["q5_holds"] is not None:
        key = "q5_within" if boiler["q5_holds"] else "q5_over"
        yield source.paragraph(key, q5=boiler["q5_rated"], norm=boiler["q5_norm"])


def _repairs(source: Source, most: int | None) -> Iterator[Paragraph]:
    failed = _with_verdict(source, "fail")
    repairs = [each for each in source.report["repairs"] if each.object in failed]
    for rank, repair in enumerate(repairs[:most]):
        yield source.paragraph(
            "mend_next" if rank else "mend_first",
            name=repair.object,
            thickness=repair.thickness_mm,
            saving=source.figure(repair.saving),
            money=source.currency,
            years=repair.payback_years,
        )
    if unpriced := [name for name in failed if name not in {each.object for each in repairs}]:
        yield source.paragraph("mend_unpriced", names=listed(unpriced))


def _since(source: Source) -> Iterator[Paragraph]:
    if not source.report["against"]:
        return
    changes = {name: o["against"] for name, o in source.objects.items() if o["against"].flux_change}
    trends = {name: (each.loss_change or each.flux_change).trend for name, each in changes.items()}
    for trend in ("worse", "better", "unclear", None):
        if names := [name for name, each in trends.items() if each == trend]:
            yield source.paragraph(f"these_{trend or 'untold'}", names=listed(names))
    for name, each in changes.items():
        if trends[name] in ("better", "worse") and each.saving is not None:
            key = "has_saved" if each.saving > 0 else "has_cost"
            saving = source.figure(abs(each.saving), each.saving_uncertainty)
            yield source.paragraph(key, name=name, saving=saving, money=source.currency)
            for note in source.objects[name]["notes"]:
                if isinstance(note, Phrase) and note.key == "other_thickness":
                    yield source.paragraph("about", name=name, what=note)
