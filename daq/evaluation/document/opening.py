"""The first page, for the person who decides. It shows as much as fits on one sheet."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from daq.evaluation.actions import Share
from daq.evaluation.document import advice, drawing, summary
from daq.evaluation.document.context import Context
from daq.evaluation.document.model import (
    Block,
    Cell,
    Heading,
    Paragraph,
    Signatures,
    Table,
    Toned,
    clipped,
    fixed,
    supported,
    text_width,
)
from daq.evaluation.document.widths import row_height, text_height

_MOST_SHOWN, _LEAST_SHOWN = 6, 2  # of the actions, and of the burn hazards
_HEIGHT = 252  # mm of an A4 sheet, within its margins and below the mark of simulated data
TEXT_SIZE, CELL_SIZE, HEADING_SIZES = 9, 8, {1: 13, 2: 10}  # points
_AROUND_A_ROW, _AROUND_A_HEADING, _TO_SIGN = 1.0, 4.3, 24  # mm
_NAME, _PLACE, _NAMES, _REMEDY, _SIGNER = 30, 40, 50, 90, 28  # letters

# The tables share their columns' edges, since a worksheet has only one set of them.
COLUMNS = (8, 20, 36, 29, 18, 19, 19, 25)  # mm
_SHARE_COLUMNS = (64, 66, 19, 25)


def opening(context: Context) -> list[Block]:
    for most in range(_MOST_SHOWN, _LEAST_SHOWN - 1, -1):
        blocks = [b for b in _blocks(context, most) if not isinstance(b, Table) or b.rows]
        if sum(map(_height, blocks)) <= _HEIGHT:
            break
    return blocks


def _height(block: Block) -> float:
    width = sum(COLUMNS)
    if isinstance(block, Heading):
        return text_height(block.text, width, HEADING_SIZES[block.level]) + _AROUND_A_HEADING
    if isinstance(block, Paragraph):
        return text_height(block.text, width, TEXT_SIZE)
    if isinstance(block, Table):
        rows = (row_height(row, block.widths, CELL_SIZE) for row in (block.header, *block.rows))
        around: list[Block] = [Heading(block.title, 2), *map(Paragraph, block.notes)]
        return sum(each + _AROUND_A_ROW for each in rows) + sum(map(_height, around))
    return _TO_SIGN


def _blocks(context: Context, most: int) -> Iterator[Block]:
    report, words, test = context.report, context.words, context.report.station.test
    yield Heading(words["opening"])
    names = (clipped(each, _NAME) for each in (test.plant, test.unit, test.number) if each)
    yield Paragraph(
        " · ".join([words["title"], *names, context.date(report.date, report.clock_notes)])
    )
    yield Heading(words["opening_verdicts"], 2)
    said = summary.in_brief(context, lambda names: _few(context, names))
    yield Paragraph(" ".join([*(each.text for each in said), words["opening_see"]]))
    yield _chart(context, most + 1)
    if report.advice.actions:
        yield _actions(context, most)
    else:
        yield Heading(words["first_actions"], 2)
        yield Paragraph(words["actions_none"])
    yield Heading(words["burn_hazards"], 2)
    yield Paragraph(_burns(context, most))
    people = {"tester": report.tester, "checker": test.checker, "approver": None}
    signers = [context.about(words[key], clipped(n or "", _SIGNER)) for key, n in people.items()]
    yield Signatures(signers, words["sign_here"])


def _few(context: Context, names: Sequence[str]) -> str:
    shown = [clipped(names[0], _NAME)]
    for name in names[1:]:
        if text_width(context.words.text([*shown, name])) > _NAMES:
            return context.words.say("and_more", names=shown, count=len(names) - len(shown))
        shown.append(name)
    return context.words.text(shown)


def _chart(context: Context, most: int) -> Table:
    """Bars in a table, where the names are text. Those with an action are dark."""
    words, shares = context.words, context.report.advice.shares
    to_mend = {(each.object, each.defect) for each in context.report.advice.actions}
    shown = shares if len(shares) <= most else shares[: most - 1]
    parts = [(_name(context, s), s.loss, (s.object, s.defect) in to_mend) for s in shown]
    if rest := shares[len(shown) :]:
        loss = math.fsum(each.loss for each in rest)
        parts.append(
            (
                words.say("shares_rest", count=len(rest)),
                loss,
                any((s.object, s.defect) in to_mend for s in rest),
            )
        )
    total, rows = math.fsum(each.loss for each in shares), list[list[Cell]]()
    if total > 0:
        longest = max(loss for _, loss, _ in parts)
        for name, loss, is_marked in parts:
            bar = drawing.bar(loss / longest, is_marked=is_marked)
            rows.append([name, bar, fixed(100 * loss / total, 0), supported(loss / 1000)])
        rows.append([Toned(words["total"], "total"), "", 100, supported(total / 1000)])
    columns = "action_place share_bar share_percent loss_kw"
    notes = [words["shares_key"]]
    if any(each.losses.to_design_air.value for each in context.objects.values()):
        notes.append(words["shares_at_design_air"])
    table = context.table("shares", columns, rows, [" ".join(notes)])
    return replace(table, widths=_SHARE_COLUMNS)


def _name(context: Context, share: Share) -> str:
    if share.defect is None:
        return clipped(advice.place(context, share.object), _PLACE)
    return clipped(advice.place_of_defect(context, share.defect), _PLACE)


def _actions(context: Context, most: int) -> Table:
    words, found = context.words, context.report.advice
    rows: list[list[Cell]] = [
        [
            number,
            context.thumbnail(each.picture),
            clipped(advice.place_of_action(context, each), _PLACE)
            + f"\n{advice.trouble(context, each)}",
            clipped(advice.remedy(context, each.advised), _REMEDY),
            supported(each.yearly_cost.value),
            *advice.money(each.advised),
        ]
        for number, each in enumerate(found.actions[:most], 1)
    ]
    more = len(found.actions) - len(rows)
    cost = supported(found.totals.yearly_cost)
    rows.append(["", "", advice.total_title(context), "", cost, *advice.total_money(context)])
    notes = [words.say("actions_more" if more else "actions_see", count=more)]
    columns = "number action_photo action_what action_remedy yearly_cost outlay saving payback"
    table = context.table(
        "first_actions", columns, rows, [" ".join(notes + advice.uncosted(context))]
    )
    return replace(table, widths=COLUMNS)


def _burns(context: Context, most: int) -> str:
    words, burns = context.words, context.report.advice.burns
    if not burns:
        return words["burns_none"]
    places = words["semicolon"].join(
        context.about(
            clipped(advice.place_of_burn(context, each), _PLACE),
            words.format_field(each.surface, ".1f") + "\u00a0°C",
        )
        for each in burns[:most]
    )
    said = [words.say("burns_at", places=places), words["burns_advice"]]
    if more := len(burns[most:]):
        said.append(words.say("burns_more", count=more))
    return " ".join(said)
