"""Record sheet C.1, and the tester's corrections to it."""

from collections.abc import Iterable, Iterator
from itertools import groupby

from daq.evaluation.document.context import Context
from daq.evaluation.document.model import Cell, Table, fixed, with_uncertainty
from daq.evaluation.document.trends import mean_remark
from daq.evaluation.photos import Photo
from daq.evaluation.report import SheetRow
from daq.evaluation.sources import Origin, hand_flux_of, origin_of
from daq.settings.survey import ROLES
from daq.survey.sheets import WRITTEN_LATER

_COLUMNS = (
    "number place flux uncertainty surface ambient wind wind_direction thermogram photo "
    "isothermal time weather seq remarks"
)


def record_sheet(context: Context) -> Table:
    words, rows = context.words, []
    for number, row in enumerate(context.rows, 1):
        m = row.measurement
        rows.append(
            [
                number,
                " / ".join(filter(None, [m.object, m.point])),
                *with_uncertainty(m.flux, m.uncertainty),
                fixed(m.surface),
                fixed(m.ambient),
                fixed(m.wind, 2),
                fixed(m.wind_direction, 0),
                _pictures(row, "thermogram", m.thermogram),
                _pictures(row, "photo", m.photo),
                fixed(m.area, 2),
                row.time or words["unknown"],
                m.weather,
                row.seq,
                words["semicolon"].join(_remarks(context, row)),
            ]
        )
    offsets = sorted({row.time.isoformat()[19:] for row in context.rows if row.time})
    zones = [context.about(words["time"], f"UTC{each}") for each in offsets]
    notes = [*zones, *context.on_the_clock(context.report.clock_notes)]
    return context.table("record_sheet", _COLUMNS, rows, notes)


def sources(context: Context) -> Table:
    """The rows of the record sheet, by how they came into the store."""
    words, numbers = context.words, dict[tuple[Origin, str | None], list[int]]()
    for number, row in enumerate(context.rows, 1):
        m = row.measurement
        numbers.setdefault((origin_of(m), hand_flux_of(m)), []).append(number)
    rows: list[list[Cell]] = []
    hashes: dict[str, None] = {}
    for (origin, flux), found in numbers.items():
        how = flux and words[f"hand_flux_{flux}"]
        rows.append([_as_ranges(found), words[f"source_{origin.kind}"], how, origin.file])
        if origin.file:
            hashes[context.about(origin.file, f"SHA-256 {origin.sha256}")] = None
    return context.table("sources", "source_rows source_kind hand_flux source_file", rows, hashes)


def _as_ranges(numbers: list[int]) -> str:
    runs = ([n for _, n in run] for _, run in groupby(enumerate(numbers), lambda e: e[1] - e[0]))
    return ", ".join(f"{run[0]}–{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)


def corrections(context: Context) -> Table:
    words, rows = context.words, list[list[Cell]]()
    for row in (each for each in context.rows if each.result.amendments):
        acts = [words.say("moved", point=row.result.original.point)] * row.was_moved
        acts += [words["accepted"]] * row.checked.repeat.is_accepted
        acts += _changed_values(context, row)
        reasons = words.clauses(
            words["written_later"] if each.message == WRITTEN_LATER else each.message
            for each in row.result.amendments
        )
        done = words["semicolon"].join(acts) or words["amended"]
        rows.append([row.seq, row.measurement.point, done, reasons])
    for each in context.report.discarded:
        rows.append([each.seq, each.point, words["discarded"], each.discarded])
    for name, reason in context.report.skipped.items():
        rows.append([None, name, words["was_skipped"], reason or words["no_reason"]])
    return context.table("corrections", "seq point act reason", rows)


def _changed_values(context: Context, row: SheetRow) -> Iterator[str]:
    for role in ROLES:
        before, after = getattr(row.result.original, role), getattr(row.result.measurement, role)
        if before != after:
            shown = ("–" if each is None else context.words.text(each) for each in (before, after))
            yield context.about(context.words[role], " → ".join(shown))


def pending(context: Context) -> Table:
    rows: list[list[Cell]] = []
    for name, each in context.report.pending.items():
        details = (
            str(value) if key == "note" else context.about(context.words[key], value)
            for key, value in each.details.items()
        )
        numbers = ", ".join(f"#{act.picture}" for act in each.pictures)
        rows.append([name, numbers or None, context.words["semicolon"].join(details) or None])
    return context.table("entered_only", "point picture_numbers remarks", rows)


def unreadable(context: Context, photos: Iterable[Photo]) -> Table:
    rows = [[caption(context, each)] for each in photos if each.content is None]
    return context.table("unreadable_pictures", "picture_numbers", rows)


def caption(context: Context, photo: Photo) -> str:
    return context.words.say(f"caption_{photo.kind}", id=photo.id, point=photo.point)


def _pictures(row: SheetRow, kind: str, noted: str | None) -> str | None:
    kept = (f"#{each.picture}" for each in row.result.pictures if each.kind == kind)
    return ", ".join(filter(None, [noted, *kept])) or None


def _remarks(context: Context, row: SheetRow) -> Iterator[str]:
    yield from context.flag_names(row.measurement.flags)
    yield from mean_remark(context, row)
    if row.dating:
        yield context.words[f"time_{row.dating.fault}"]
    if not row.counts:
        yield context.words["not_counted"]
    if row.result.amendments:
        yield context.words["accepted" if row.checked.repeat.is_accepted else "amended"]
    if row.measurement.note:
        yield row.measurement.note
