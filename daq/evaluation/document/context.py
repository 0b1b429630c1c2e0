"""The report and the language, as each part of the document takes them."""

import re
from collections.abc import Iterable, Sequence

from daq.evaluation.document import drawing
from daq.evaluation.document.model import (
    Cell,
    Number,
    Paragraph,
    Table,
    Toned,
    shown,
    supported,
)
from daq.evaluation.photos import Photo
from daq.evaluation.report import Report
from daq.judgement import flags
from daq.judgement.boiler import BoilerFinding
from daq.judgement.notes import Note, Term
from daq.judgement.objects import ObjectFinding
from daq.metrology.limits import is_over
from daq.wording import wording

# Chinese text may break anywhere, even inside "mm", so a unit gets its own line.
_BEFORE_A_UNIT = re.compile(r"(?<=[\u4e00-\u9fff]) (?=[^\u4e00-\u9fff]+$)")


class Context:
    def __init__(self, report: Report, language: str, photos: Sequence[Photo] = ()) -> None:
        self.report, self.words = report, wording(language)
        self.objects = report.findings.objects
        self.photos = {each.id: each for each in photos}
        defects = enumerate(report.findings.defects, 1)
        self.defects = {each.seq: (number, each.defect) for number, each in defects}
        objects: dict[str | None, int] = {name: n for n, name in enumerate(self.objects)}
        points = {name: n for n, name in enumerate(report.places)}
        self.rows = sorted(
            report.rows,
            key=lambda row: (
                objects.get(row.measurement.object, len(objects)),
                points.get(row.measurement.point, len(points)),
                row.measurement.point,
            ),
        )
        self.numbers = {row.seq: n for n, row in enumerate(self.rows, 1)}  # on sheet C.1
        counted = (row for row in reversed(self.rows) if row.counts)
        self.first_rows = {row.measurement.point: self.numbers[row.seq] for row in counted}

    def table(
        self,
        key: str,
        columns: str,
        rows: Sequence[Sequence[Cell]],
        notes: Iterable[str] = (),
        of: str = "",
    ) -> Table:
        title = self.words.say("about", name=self.words[key], what=of) if of else self.words[key]
        header = [self.words.say(each, money=self.currency) for each in columns.split()]
        header = [_BEFORE_A_UNIT.sub("\n", each) for each in header]
        return Table(key, title, header, rows, list(notes))

    @property
    def boiler(self) -> BoilerFinding | None:
        """Only where objects make it up. A test of pipes gives [boiler] for the load alone."""
        boiler = self.report.findings.boiler
        return boiler if boiler and boiler.rows else None

    def paragraph(self, key: str, /, **values: object) -> Paragraph:
        return Paragraph(self.words.say(key, **values))

    @property
    def currency(self) -> str:
        return self.report.currency or self.words["money"]

    def stated(self, value: object) -> str:
        return self.words["not_stated"] if value is None else self.words.text(value)

    def date(self, date: str | None, clock_notes: Sequence[Note]) -> str:
        """With a warning, unless every measurement's date is known."""
        if all(each.code == "clock_corrected" for each in clock_notes):
            return self.stated(date)
        return self.words.say("date_in_doubt", date=date or self.words["unknown"])

    def on_the_clock(self, clock_notes: Iterable[Note]) -> list[str]:
        return [self.words.text(each) for each in clock_notes]

    def figure(self, value: float | None, uncertainty: float | None = None) -> str:
        """For a sentence."""
        mark = self.words["decimal_mark"]
        text = shown(supported(value, uncertainty), mark)
        return (
            f"{text} ± {shown(supported(uncertainty, uncertainty), mark)}" if uncertainty else text
        )

    def holds(self, outcome: bool | None) -> Cell:
        return (
            Toned(self.words["no"], "bad")
            if outcome is False
            else self.words["yes" if outcome else "unknown"]
        )

    def verdict(self, verdict: str | None) -> Cell:
        if verdict is None:
            return self.words["no_verdict"]
        return Toned(self.words[verdict], "good" if verdict == "pass" else "bad")

    def flag_names(self, found: Sequence[str]) -> list[str]:
        """Those that warn, behind a ⚠, and then the others."""
        warnings = flags.warnings(found)
        groups = (("⚠ ", warnings), ("", [flag for flag in found if flag not in warnings]))
        return [
            mark + self.words.text([Term("flag", flag) for flag in each])
            for mark, each in groups
            if each
        ]

    def about(self, name: str, what: object) -> str:
        return self.words.say("about", name=name, what=what)

    def grouped(self, notes: Iterable[tuple[str, str]]) -> list[str]:
        """From names with their notes. A note that holds for many stands once."""
        names: dict[str, list[str]] = {}
        for name, text in notes:
            names.setdefault(text, []).append(name)
        return [self.about(self.words.text(each), text) for text, each in names.items()]

    def layer(self, thickness_mm: float, material: str | None) -> str:
        thickness = self.words.say("layer_mm", thickness=thickness_mm).replace(" ", "\u00a0")
        return (
            f"{thickness} {self.words.text(Term('material', material))}" if material else thickness
        )

    def thumbnail(self, picture: int | None) -> Cell:
        photo = None if picture is None else self.photos.get(picture)
        return drawing.thumbnail(photo.content) if photo and photo.content else ""

    def design_air_note(self, objects: Iterable[ObjectFinding]) -> list[str]:
        names = [each.name for each in objects if each.losses.converted_flux.value is not None]
        return [self.words.say("at_design_air", names=names)] * bool(names)


def judged_flux(finding: ObjectFinding) -> list[Cell]:
    """With its uncertainty, and at design air where that is stated."""
    figures = finding.measured.flux.value, finding.uncertainty.budget.expanded
    flux, expanded = (each and each * finding.losses.scale for each in figures)
    shown_flux, limit = to_whole_watts(flux, expanded), finding.limits.flux.value
    while shown_flux and is_over(shown_flux.rounded, limit) != is_over(flux, limit):
        shown_flux = Number(shown_flux.value, shown_flux.places + 1)  # keep its side of the limit
    return [shown_flux, supported(expanded, expanded)]


def to_whole_watts(flux: float | None, uncertainty: float | None) -> Number | None:
    """Or finer. However large its uncertainty is, the reader compares it with another flux."""
    found = supported(flux, uncertainty)
    return found and Number(found.value, max(found.places, 0))


def uncertainty_of(value: float | None, finding: ObjectFinding) -> float | None:
    """Of a figure that goes with an object's flux."""
    flux, expanded = finding.measured.flux.value, finding.uncertainty.budget.expanded
    return abs(value * expanded / flux) if value and expanded and flux else None


def derived(value: float | None, finding: ObjectFinding) -> Cell:
    """A figure that goes with an object's flux, to the digits that the flux supports."""
    return supported(value, uncertainty_of(value, finding))
