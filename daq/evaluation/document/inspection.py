"""The defects that the tester recorded (DL/T 934 §4.2.2), with their photos."""

from collections.abc import Iterator

from daq.evaluation.document.advice import place_of_defect
from daq.evaluation.document.context import Context
from daq.evaluation.document.model import Block, Cell, Gallery, Picture, fixed, supported


def inspection(context: Context) -> Iterator[Block]:
    words, rows, notes = context.words, list[list[Cell]](), list[tuple[str, str]]()
    costs = {each.defect: each.yearly_cost for each in context.report.advice.shares}
    for number, each in enumerate(context.report.findings.defects, 1):
        defect, place = each.defect, place_of_defect(context, each.seq)
        rows.append(
            [
                number,
                place,
                words[f"trouble_{defect.kind}"],
                supported(each.area),
                fixed(defect.surface),
                supported(each.loss.value),
                supported(costs.get(each.seq)),
                ", ".join(f"#{picture}" for picture in each.evidence.pictures) or None,
            ]
        )
        notes += [(place, words.text(said)) for said in (defect.note, each.loss.lack) if said]
    columns = "number action_place defect_kind_title area surface loss yearly_cost photo"
    yield context.table("inspection", columns, rows, context.grouped(notes))
    pictures = [
        Picture(
            words.say("caption_photo", id=each.id, point=place_of_defect(context, each.defect)),
            each.content,
            "image/jpeg",
        )
        for each in context.photos.values()
        if each.defect is not None and each.content
    ]
    if pictures:
        yield Gallery(pictures)
