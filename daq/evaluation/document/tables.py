"""The tables of DL/T 934's chapters."""

from collections.abc import Iterator

from daq.evaluation.document.model import Cell, Table, fixed, supported, with_uncertainty
from daq.evaluation.document.source import Source
from daq.evaluation.record import Row, stated_reason
from daq.evaluation.soundness import is_sound

_WORTH_LISTING = 15  # years of payback, for an object that does not fail
MAIN_FIGURES = (
    "flux",
    "limit",
    "area",
    "loss",
    "q5",
    "q5_rated",
    "q5_norm",
    "yearly_cost",
    "dlt5072",
)


def objects(source: Source) -> Table:
    words = source.words
    rows: list[list[Cell]] = [
        [
            name,
            o["shape"] and words[o["shape"]],
            o["location"] and words[o["location"]],
            words[o["service"]],
            *(fixed(o[key], 0) for key in ("medium", "diameter_mm", "thickness_mm")),
            *(fixed(o[key]) for key in ("length", "area")),
        ]
        for name, o in source.objects.items()
    ]
    notes = [
        source.about(name, o["description"])
        for name, o in source.objects.items()
        if o["description"]
    ]
    return source.table(
        "objects",
        "object shape location service medium diameter insulation length area",
        rows,
        notes,
    )


def instruments(source: Source) -> Table:
    rows = [
        [
            source.words[f"term_{each.role}"],
            f"{each.instrument} / {each.channel}",
            source.stated(each.serial),
            each.constant,
            source.stated(each.calibration_due and each.calibration_due.isoformat()),
        ]
        for each in source.report["sensors"]
    ]
    return source.table("instruments", "sensor channel serial constant calibration_due", rows)


def verdicts(source: Source) -> Table:
    rows = [
        [
            name,
            source.verdict(o["verdict"]),
            source.holds(o["valid"]),
            *source.judged(name),
            fixed(o["limit"], 0),
            *(fixed(o[key]) for key in ("surface", "surface_limit", "ambient")),
        ]
        for name, o in source.objects.items()
    ]
    notes = [
        source.about(name, remark)
        for name, o in source.objects.items()
        for remark in _remarks(source, o)
    ]
    notes += source.design_air_note(source.objects)
    columns = "object verdict valid flux uncertainty limit surface surface_limit ambient"
    return source.table("verdicts", columns, rows, notes, source.report["limits"])


def _remarks(source: Source, found: Row) -> Iterator[str]:
    words = source.words
    if found["reason"]:
        reason = words.finding(found["reason"])
        yield words["lacks_data"] if reason == words["not_stated"] else reason
    if found["near_limit"]:
        yield words["near_limit"]
    yield from map(words.finding, found["notes"])
    if found["flags"]:
        yield "⚠ " + source.terms("flag", found["flags"])


def losses(source: Source) -> Table:
    def cell(name: str, key: str) -> Cell:
        value = source.objects[name].get(key)
        return supported(value, source.share_unsure(name, value))

    rows = [
        [
            name,
            source.words[f"by_{o['method']}"],
            len(o["points"]),
            cell(name, "loss_per_metre"),
            fixed(o.get("equivalent_length")),
            *(cell(name, key) for key in ("loss", "converted_flux", "apparent_conductivity")),
            o["worst_point"],
        ]
        for name, o in source.objects.items()
    ]
    columns = (
        "object method count loss_per_metre equivalent_length loss converted_flux "
        "apparent_conductivity worst_point"
    )
    return source.table("losses", columns, rows)


def budget(source: Source) -> Table:
    measured = {name: o for name, o in source.objects.items() if o["budget"]}
    terms = list(dict.fromkeys(term for o in measured.values() for term in o["budget"]))

    def cell(found: Row, term: str) -> Cell:
        is_unstated = term in found["unstated"]
        return source.words["not_stated"] if is_unstated else fixed(found["budget"].get(term))

    rows = [
        [name, *(cell(o, term) for term in terms), supported(o["uncertainty"], o["uncertainty"])]
        for name, o in measured.items()
    ]
    return source.table(
        "budget", " ".join(["object", *(f"term_{t}" for t in terms), "uncertainty"]), rows
    )


def validity(source: Source) -> Table:
    test, words = source.report["test"], source.words
    rows = [
        [words[f"check_{name}"], source.holds(check["holds"]), words.finding(check["detail"])]
        for name, check in test["checks"].items()
    ]
    return source.table("validity", "check holds remarks", rows)


def repairs(source: Source) -> Table:
    rows = [
        [
            each.object,
            source.verdict(source.objects[each.object]["verdict"]),
            fixed(each.thickness_mm, 0),
            *map(supported, (each.outlay, each.saving, each.gigajoules, each.co2_tonnes)),
            fixed(each.payback_years),
        ]
        for each in source.report["repairs"]
        if each.payback_years <= _WORTH_LISTING or source.objects[each.object]["verdict"] == "fail"
    ]
    columns = "object verdict economic_thickness outlay saving energy co2 payback"
    return source.table("repairs", columns, rows, [source.words["economics_note"]])


def economics(source: Source) -> Table:
    rows = [
        [
            cost["object"],
            supported(
                cost["yearly_cost"], source.share_unsure(cost["object"], cost["yearly_cost"])
            ),
            fixed(cost["thickness_mm"], 0),
            *(
                fixed(cost[method] and cost[method]["thickness_mm"], 0)
                for method in ("dlt5072", "fang")
            ),
        ]
        for cost in source.report["economics"]
    ]
    return source.table("economics", "object yearly_cost thickness dlt5072 fang", rows)


def record_sheet(source: Source) -> Table:
    words = source.words

    def pictures(m: Row, kind: str) -> str | None:
        kept = (f"#{each['id']}" for each in m["pictures"] if each["kind"] == kind)
        return ", ".join(filter(None, [m[kind], *kept])) or None

    def remarks(m: Row) -> Iterator[str]:
        yield from ["⚠ " + source.terms("flag", m["flags"])] * bool(m["flags"])
        yield from [words["not_counted"]] * (not is_sound(m) or "gone" in m["flags"])
        yield from [words["accepted" if m["accepted"] else "amended"]] * bool(m["amendments"])
        yield from filter(None, [m["note"]])

    rows = [
        [
            number,
            " / ".join(filter(None, [m["object"], m["point"]])),
            *with_uncertainty(m["flux"], m["uncertainty"]),
            *(fixed(m[key]) for key in ("surface", "ambient")),
            fixed(m["wind"], 2),
            fixed(m["wind_direction"], 0),
            pictures(m, "thermogram"),
            pictures(m, "photo"),
            fixed(m["area"], 2),
            m["time"],
            m["weather"],
            m["seq"],
            words["semicolon"].join(remarks(m)),
        ]
        for number, m in enumerate(source.measurements, 1)
    ]
    columns = (
        "number place flux uncertainty surface ambient wind wind_direction thermogram photo "
        "isothermal time weather seq remarks"
    )
    offsets = sorted({m["time"].isoformat()[19:] for m in source.measurements})
    return source.table(
        "record_sheet",
        columns,
        rows,
        [source.about(words["time"], f"UTC{each}") for each in offsets],
    )


def corrections(source: Source) -> Table:
    words, rows = source.words, list[list[Cell]]()
    for m in (m for m in source.measurements if m["amendments"]):
        acts = [words.say("moved", point=m["measured_at"])] * m["was_moved"]
        acts += [words["accepted"]] * m["accepted"]
        reasons = words["semicolon"].join(m["amendments"])
        rows.append(
            [m["seq"], m["point"], words["semicolon"].join(acts) or words["amended"], reasons]
        )
    for each in source.report["discarded"]:
        rows.append([each["seq"], each["point"], words["discarded"], each["reason"]])
    for name, reason in source.report["skipped"].items():
        rows.append([None, name, words["was_skipped"], words.text(stated_reason(reason))])
    return source.table("corrections", "seq point act reason", rows)


def missing(source: Source) -> Table:
    report, words = source.report, source.words
    parts = [
        *source.objects.items(),
        *([(words["boiler"], source.boiler)] if source.boiler else []),
    ]
    parts += [(cost["object"], cost) for cost in report["economics"]]
    figures: dict[tuple[str, str], list[str]] = {}
    for name, part in parts:
        for figure in (each for each in MAIN_FIGURES if each in part["missing"]):
            title = words.say(figure, money=source.currency)
            figures.setdefault((name, words.finding(part["missing"][figure])), []).append(title)
    rows = [[name, words["semicolon"].join(titles), why] for (name, why), titles in figures.items()]
    return source.table("missing", "object figures cure", rows)
