"""The actions and the burn hazards, in words and in full."""

from collections.abc import Iterator

from daq.evaluation.actions import Action, Burn, Option
from daq.evaluation.document.context import Context
from daq.evaluation.document.model import Cell, Paragraph, Table, Toned, fixed, supported


def place(context: Context, *names: str | None) -> str:
    return " / ".join(dict.fromkeys(filter(None, names))) or context.stated(None)


def place_of_action(context: Context, action: Action) -> str:
    if action.defect is None:
        return place(context, action.object, action.where)
    return place_of_defect(context, action.defect)


def place_of_defect(context: Context, seq: int) -> str:
    number, defect = context.defects[seq]
    where = defect.where or context.words.say("defect_named", number=number)
    return place(context, defect.object, where)


def place_of_burn(context: Context, burn: Burn) -> str:
    return place(context, burn.object, burn.where)


def trouble(context: Context, action: Action) -> str:
    return context.words[f"trouble_{action.trouble}"]


def remedy(context: Context, option: Option | None) -> str:
    if option is None:
        return context.words["not_costed"]
    own = context.words["present_material"]
    layers = (context.layer(each.thickness_mm, each.material or own) for each in option.layers)
    return context.words.say(f"remedy_{option.remedy}", layers=" + ".join(layers))


def money(option: Option | None) -> list[Cell]:
    """The outlay, the saving and the payback."""
    if option is None:
        return [None, None, None]
    outlay, saving = supported(option.outlay.value), supported(option.saving.value)
    return [outlay, saving, _years(option.payback_years.value)]


def total_money(context: Context) -> list[Cell]:
    totals = context.report.advice.totals
    return [supported(totals.outlay), supported(totals.saving), _years(totals.payback_years)]


def total_title(context: Context) -> Toned:
    count = len(context.report.advice.actions)
    return Toned(context.words.say("actions_total", count=count), "total")


def uncosted(context: Context) -> list[str]:
    count = context.report.advice.totals.uncosted
    return [context.words.say("actions_uncosted", count=count)] if count else []


def all_actions(context: Context) -> Table:
    words, advice, rows = context.words, context.report.advice, list[list[Cell]]()
    for number, action in enumerate(advice.actions, 1):
        what: list[Cell] = [
            number,
            f"{place_of_action(context, action)}\n{trouble(context, action)}",
            supported(action.area.value),
            supported(action.yearly_cost.value),
        ]
        for rank, option in enumerate(action.options or [None]):
            said = remedy(context, option)
            rows.append(
                [
                    *([""] * len(what) if rank else what),
                    words.say("other_option", option=said) if rank else said,
                    fixed(option.surface, 0) if option else None,
                    *money(option),
                ]
            )
    if rows:
        cost = supported(advice.totals.yearly_cost)
        rows.append(["", total_title(context), "", cost, "", "", *total_money(context)])
    lacks = context.grouped(
        (place_of_action(context, each), words.text(lack))
        for each in advice.actions
        if (lack := each.lack or (each.advised and each.advised.payback_years.lack))
    )
    columns = (
        "number action_what area yearly_cost action_remedy surface_after outlay saving payback"
    )
    notes = [words["actions_key"], *uncosted(context), *lacks]
    return context.table("all_actions", columns, rows, notes)


def all_burns(context: Context) -> Table:
    rows: list[list[Cell]] = [
        [place_of_burn(context, each), fixed(each.surface)] for each in context.report.advice.burns
    ]
    notes = [context.words["burns_advice"]]
    return context.table("burn_hazards", "action_place surface", rows, notes)


def sentences(context: Context) -> Iterator[Paragraph]:
    advice = context.report.advice
    for first in advice.actions[:1]:
        name = place_of_action(context, first)
        yield context.paragraph("actions_first", name=name, trouble=trouble(context, first))
    if advice.totals.outlay is not None and advice.totals.saving is not None:
        yield context.paragraph(
            "actions_sum",
            outlay=context.figure(advice.totals.outlay),
            saving=context.figure(advice.totals.saving),
            money=context.currency,
        )


def _years(years: float | None) -> Cell:
    """A payback of a few days must not print as none."""
    return fixed(None if years is None else max(years, 0.01), 2 if years and years < 1 else 1)
