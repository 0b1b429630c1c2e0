"""The order of the document: the first page, a cover, DL/T 934 §10's chapters, the appendices."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from daq import __version__
from daq.evaluation.document import advice, against, pictures, sheet, summary, tables, thermograms
from daq.evaluation.document.boiler import BoilerTables
from daq.evaluation.document.context import Context
from daq.evaluation.document.inspection import inspection
from daq.evaluation.document.maps import maps
from daq.evaluation.document.model import (
    Block,
    Document,
    Fields,
    Gallery,
    Heading,
    Paragraph,
    Picture,
    Section,
    Table,
)
from daq.evaluation.document.opening import opening
from daq.evaluation.document.trends import trend_blocks
from daq.evaluation.photos import Photo
from daq.evaluation.report import Place, Report
from daq.judgement import flags

_TO_SIGN = "_" * 18


@dataclass(frozen=True)
class Choices:
    language: str = "en"
    heat_unit: str = "W"
    curves: str = "flagged"
    photos: Sequence[Photo] = ()


def compose(report: Report, choices: Choices) -> Document:
    context = Context(report, choices.language, choices.photos)
    words = context.words
    is_judged = bool(context.objects or context.defects)
    sections = [
        _section(_chapters(context, choices) if is_judged else ()),
        _section(_record(context, choices.photos), is_landscape=True),
        _section(against.points_against(context)),
        _section(_curves(context, choices.curves)),
    ]
    test = report.station.test
    cover = {
        "report_number": test.number,
        "plant": test.plant,
        "unit": test.unit,
        "survey": report.survey,
        "date": context.date(report.date, report.clock_notes),
        "organisation": test.organisation,
        "tester": report.tester,
        "checker": test.checker,
    }
    return Document(
        choices.language,
        words["decimal_mark"],
        words["title"],
        words["simulated"] if report.simulated else "",
        [(words[key], context.stated(value)) for key, value in cover.items()],
        [section for section in sections if section.blocks],
        opening(context) if is_judged else (),
    )


def _section(blocks: Iterable[Block], *, is_landscape: bool = False) -> Section:
    return Section([b for b in blocks if not isinstance(b, Table) or b.rows], is_landscape)


def _chapters(context: Context, choices: Choices) -> Iterator[Block]:
    report, words, test = context.report, context.words, context.report.station.test
    yield Heading(words["chapter_a"])
    yield from _prose(context, "overview", test.overview)
    yield tables.objects(context)
    yield Heading(words["chapter_b"])
    yield from _prose(context, "purpose", test.purpose)
    yield context.paragraph(
        "scope",
        limits=report.standard.title,
        grade=context.stated(test.grade),
        date=context.date(report.date, report.clock_notes),
        objects=len(context.objects),
        points=len({row.measurement.point for row in context.rows}),
        count=sum(row.count for row in context.rows),
    )
    if report.standard.is_own:
        yield context.paragraph("own_limits", limits=report.standard.title)
    yield Heading(words["chapter_c"])
    yield from _rules(context)
    yield tables.instruments(context)
    yield from _places(context, choices.photos)
    yield Heading(words["chapter_d"])
    yield context.paragraph("processing")
    yield tables.losses(context)
    if context.boiler:
        yield from BoilerTables(context, context.boiler, choices.heat_unit)
    yield Heading(words["chapter_e"])
    yield context.paragraph("error_analysis")
    yield from (tables.budget(context), tables.validity(context))
    yield Heading(words["chapter_f"])
    yield from (tables.verdicts(context), tables.as_expected(context))
    yield from inspection(context)
    yield from (tables.economics(context), tables.repairs(context))
    yield from against.objects_against(context)
    yield from trend_blocks(context)
    yield Heading(words["chapter_g"])
    yield from summary.conclusions(context)
    yield from (advice.all_actions(context), advice.all_burns(context))
    yield tables.missing(context)
    yield Paragraph(words.say("made_with", version=__version__), is_note=True)


def _prose(context: Context, key: str, stated: str | None) -> Iterator[Paragraph]:
    text = stated or context.about(context.words[key], context.stated(None))
    return (Paragraph(line.strip()) for line in text.splitlines() if line.strip())


def _rules(context: Context) -> Iterator[Paragraph]:
    """As the measurements have them on record."""
    said: dict[Paragraph, None] = {}
    for m in (row.measurement for row in context.rows if row.measurement.rule):
        basis = m.basis
        if m.rule == "dlt934" and basis and basis.window and basis.tolerance:
            said[
                context.paragraph(
                    "rule_stated_windows" if basis.windows else "rule_stated",
                    count=basis.windows,
                    minutes=basis.window / 60,
                    percent=basis.tolerance * 100,
                )
            ] = None
        else:
            said[context.paragraph(f"rule_{m.rule}")] = None
    return iter(said)


def _places(context: Context, photos: Sequence[Photo]) -> Iterator[Block]:
    """Each object's map, with the pictures of its points."""
    places: dict[str | None, dict[str, Place]] = {}
    for name, place in context.report.places.items():
        places.setdefault(place.object, {})[name] = place
    order = {name: n for n, name in enumerate(context.report.places)}
    galleries: dict[str | None, list[Picture]] = {}
    for each in sorted(photos, key=lambda each: (order.get(each.point, len(order)), each.point)):
        if each.content and each.defect is None:
            picture = Picture(sheet.caption(context, each), each.content, "image/jpeg")
            galleries.setdefault(each.object, []).append(picture)
    for name in context.objects:
        if context.objects[name].thermography:  # or it seems to belong to the table above it
            yield Heading(context.about(context.words["thermal_heading"], name), 2)
        yield from maps(context, name, places.get(name, {}))
        if shown := [*thermograms.thermal_picture(context, name), *galleries.pop(name, ())]:
            yield Gallery(shown)
        yield from thermograms.zones(context, name)
    yield from map(Gallery, galleries.values())


def _record(context: Context, photos: Sequence[Photo]) -> Iterator[Block]:
    report, words, test = context.report, context.words, context.report.station.test
    yield Heading(words["appendix_record"])
    places = {"plant": test.plant, "unit": test.unit}
    yield Fields([(words[key], context.stated(value)) for key, value in places.items()])
    yield sheet.record_sheet(context)
    people = {"tester": report.tester, "checker": test.checker}
    signers = [(words[key], f"{name or ''} {_TO_SIGN}") for key, name in people.items()]
    yield Fields([(words["date"], report.date or _TO_SIGN), *signers])
    yield sheet.sources(context)
    yield sheet.corrections(context)
    yield sheet.pending(context)
    yield sheet.unreadable(context, photos)


def _curves(context: Context, which: str) -> Iterator[Block]:
    drawn = []
    for row in context.rows:
        warnings = flags.warnings(row.measurement.flags)
        if row.curve and (which == "all" or (which == "flagged" and warnings)):
            name = f"{context.numbers[row.seq]}. {row.measurement.point}"
            caption = " ".join([name, *context.flag_names(warnings)])
            drawn.append(Picture(caption, pictures.curve(row), "image/png"))
    if drawn:
        yield Heading(context.words["curves"])
        yield Paragraph(context.words["curves_key"], is_note=True)
        yield Gallery(drawn)
