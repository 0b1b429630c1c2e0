"""The conclusions, in full and in brief. Each sentence follows from a figure."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence

from daq.evaluation.document import advice
from daq.evaluation.document.context import Context, uncertainty_of
from daq.evaluation.document.model import Block, Paragraph, clipped
from daq.evaluation.document.trends import trend_findings
from daq.judgement.notes import note
from daq.judgement.objects import ObjectFinding

_LONGEST_TITLE = 60  # letters


def in_brief(context: Context, few: Callable[[Sequence[str]], str]) -> Iterator[Paragraph]:
    """`few` shortens a list of names."""
    objects = context.objects.values()
    failed = sorted(_with_verdict(context, "fail"), key=lambda each: -(each.losses.loss.value or 0))
    yield _tally(context)
    for key, named in (
        ("these_fail", failed),
        ("these_unjudged", _with_verdict(context, None)),
        ("these_unsure", [o for o in objects if o.verdict and o.validity.holds is not True]),
        ("totals_lack_objects", [each for each in objects if each.losses.loss.value is None]),
        ("totals_in_doubt", [o for o in objects if o.losses.loss.value and o.is_in_doubt]),
    ):
        if named:
            yield context.paragraph(key, names=few([each.name for each in named]))
    if strays := [each.object for each in context.report.findings.strays]:
        yield context.paragraph("these_stray", what=note("stray", name=few(strays)))
    if worse := [name for name, each in context.report.trends.items() if each.finding == "worse"]:
        yield context.paragraph("these_worsened", names=few(worse))
    yield _test(context)


def conclusions(context: Context) -> Iterator[Block]:
    findings = [
        *_outcome(context),
        *_totals(context),
        *_with_defects(context),
        *_q5(context),
        *_since(context),
        *trend_findings(context),
        *advice.sentences(context),
    ]
    for number, finding in enumerate(findings, 1):
        yield Paragraph(f"{number}. {finding.text}")


def _with_verdict(context: Context, verdict: str | None) -> list[ObjectFinding]:
    return [each for each in context.objects.values() if each.verdict == verdict]


def _naming(context: Context, key: str, objects: Iterable[ObjectFinding]) -> list[Paragraph]:
    names = [each.name for each in objects]
    return [context.paragraph(key, names=names)] if names else []


def _tally(context: Context) -> Paragraph:
    passed, failed, unjudged = (len(_with_verdict(context, v)) for v in ("pass", "fail", None))
    limits = clipped(context.report.standard.title, _LONGEST_TITLE)
    return context.paragraph(
        "tally", limits=limits, passed=passed, failed=failed, unjudged=unjudged
    )


def _test(context: Context) -> Paragraph:
    holds = context.report.findings.test.holds
    return context.paragraph({True: "test_holds", False: "test_fails", None: "test_unknown"}[holds])


def _outcome(context: Context) -> Iterator[Paragraph]:
    passed, failed, unjudged = (_with_verdict(context, each) for each in ("pass", "fail", None))
    report, judged, objects = context.report, (*passed, *failed), context.objects.values()
    yield _tally(context)
    for key, named in (
        ("these_fail", failed),
        ("these_unjudged", unjudged),
        ("these_near", [each for each in judged if each.uncertainty.near_limit]),
        ("these_unsure", [each for each in judged if each.validity.holds is not True]),
        ("these_lack_terms", [each for each in objects if each.uncertainty.budget.unstated]),
    ):
        yield from _naming(context, key, named)
    for stray in report.findings.strays:
        yield context.paragraph("these_stray", what=stray.warning)
    if report.gone_points:
        yield context.paragraph("these_gone", names=report.gone_points)
    yield from map(Paragraph, context.on_the_clock(report.clock_notes))
    yield _test(context)


def _totals(context: Context) -> Iterator[Paragraph]:
    """The same instruments served every object, so their uncertainties add up in full."""
    objects = context.objects
    losses = {each: v for each in objects.values() if (v := each.losses.loss.value) is not None}
    costs = {objects[c.object]: v for c in context.report.costs if (v := c.yearly_cost.value)}
    for key, values, unit in (("total_loss", losses, 1000), ("total_cost", costs, 1)):
        if values:
            unsure = [uncertainty_of(value, each) for each, value in values.items()]
            expanded = math.fsum(filter(None, unsure)) / unit if all(unsure) else None
            total = context.figure(math.fsum(values.values()) / unit, expanded)
            yield context.paragraph(
                key, total=total, some=len(values), all=len(objects), money=context.currency
            )
    for key, named in (
        ("cost_at_design_air", [each for each in costs if each.losses.to_design_air.value]),
        ("totals_lack_objects", [each for each in objects.values() if each not in losses]),
        ("totals_lack_fittings", [each for each in losses if each.losses.left_out]),
        ("totals_in_doubt", [each for each in losses if each.is_in_doubt]),
    ):
        yield from _naming(context, key, named if losses else ())


def _q5(context: Context) -> Iterator[Paragraph]:
    boiler = context.boiler
    if boiler and (q5 := boiler.q5_rated.value) is not None and (norm := boiler.q5_norm.value):
        key = {True: "q5_within", False: "q5_over", None: "q5_in_doubt"}[boiler.q5_holds.value]
        yield context.paragraph(key, q5=q5, norm=norm, why=boiler.q5_holds.lack)


def _with_defects(context: Context) -> Iterator[Paragraph]:
    shares = context.report.advice.shares
    if any(each.defect is not None for each in shares):
        total = math.fsum(each.loss for each in shares) / 1000
        yield context.paragraph("total_with_defects", total=context.figure(total))


def _since(context: Context) -> Iterator[Paragraph]:
    if (comparison := context.report.comparison) is None:
        return
    changes = {
        name: each.loss_change or each.flux_change for name, each in comparison.objects.items()
    }
    trends = {name: change.trend for name, change in changes.items() if change}
    for trend in ("worse", "better", "unclear", None):
        if names := [name for name, each in trends.items() if each == trend]:
            yield context.paragraph(f"these_{trend or 'untold'}", names=names)
    for name, each in comparison.objects.items():
        if trends.get(name) in ("better", "worse") and each.saving is not None:
            key = "has_saved" if each.saving > 0 else "has_cost"
            saving = context.figure(abs(each.saving), each.saving_uncertainty)
            yield context.paragraph(key, name=name, saving=saving, money=context.currency)
            for remark in context.objects[name].notes:
                if remark.code == "other_thickness":
                    yield context.paragraph("about", name=name, what=remark)
