"""A logger's day: one file, in which a pad was carried over many points."""

from dataclasses import dataclass
from pathlib import Path

from daq.errors import BadInput
from daq.importing.found import Found, LoggedVisit
from daq.importing.lifts import Stay, find_stays, lead_signal, steady_shift
from daq.importing.log_columns import LogColumns, LogOptions, Wiring
from daq.importing.log_rows import LogRows
from daq.importing.log_times import possible_spans, span_in_log
from daq.importing.log_visit import VisitJudge
from daq.importing.names import PointNames
from daq.importing.visit_sheet import PlannedVisit, read_visits
from daq.replay.sources import ConvertedColumn
from daq.settings.survey import PointSettings
from daq.station.station import Station

__all__ = ["LogOptions", "read_log"]

_HARMFUL_SHIFT = 300.0  # seconds; beyond this a point may be given its neighbour's readings
_SURE_OF_A_SHIFT = 5  # visits; fewer may agree by chance
_STILL_FIXING = 120.0  # seconds into a visit


@dataclass(frozen=True)
class _Visit:
    planned: PlannedVisit
    wiring: Wiring
    began: float
    ended: float


def read_log(
    path: Path, visits: Path, station: Station, points: PointNames, options: LogOptions
) -> Found:
    """A point that is not in `station.points` is taken to lie on no object."""
    found = Found()
    planned, mistakes = read_visits(visits, points, options.read, found.remarks)
    found.mistakes.extend(mistakes)
    try:
        _read(path, planned, station, options, found)
    except BadInput as error:
        found.mistakes.append(str(error))
    return found


def _read(
    path: Path, planned: list[PlannedVisit], station: Station, options: LogOptions, found: Found
) -> None:
    columns = LogColumns(path, station, options)
    wired = _wired(planned, columns, station, found)
    if not wired:
        return
    rows = LogRows(columns.series, columns.sources, options.clock_offset)
    found.remarks.extend([*columns.remarks(), *columns.series.remarks()])
    visits, starts = _timed(wired, rows, found)
    found.mistakes.extend(_overlaps(visits))
    stays: dict[ConvertedColumn, list[Stay]] = {}
    for lead, wiring in {wiring.lead: wiring for _, wiring in wired}.items():
        stays[lead] = find_stays(signal) if (signal := lead_signal(wiring, rows)) else []
        if shift := steady_shift(starts.get(lead, []), stays[lead]):
            is_harmful = abs(shift) > _HARMFUL_SHIFT and len(starts[lead]) >= _SURE_OF_A_SHIFT
            words = _shift_in_words(path, lead, shift, options.clock_offset)
            (found.mistakes if is_harmful else found.remarks).append(words)
    if found.mistakes:
        return
    judge = VisitJudge(station, columns, rows)
    for visit in visits:
        plan, wiring = visit.planned, visit.wiring
        on_object = _settings(station, plan).object
        outcome = judge.judge(plan.point, on_object, wiring, visit.began, visit.ended)
        channels = {role: columns.channel(source) for role, source in wiring.sources.items()}
        logged = LoggedVisit(
            plan.place, plan.point, visit.began, visit.ended, channels, outcome.scans,
            outcome.measurement, outcome.nearness, plan.details, wiring.probe, plan.handhelds,
        )  # fmt: skip
        found.visits.append(logged)
        found.remarks.extend(_late_move(logged, stays[wiring.lead], rows))


def _settings(station: Station, plan: PlannedVisit) -> PointSettings:
    return station.points.get(plan.point) or PointSettings()


def _wired(
    planned: list[PlannedVisit], columns: LogColumns, station: Station, found: Found
) -> list[tuple[PlannedVisit, Wiring]]:
    wired: list[tuple[PlannedVisit, Wiring]] = []
    refused: dict[str, list[str]] = {}  # places by message, since one cause may hit every visit
    for plan in planned:
        try:
            wired.append((plan, columns.wiring(plan.point, _settings(station, plan), plan.probe)))
        except BadInput as error:
            refused.setdefault(str(error), []).append(plan.place)
    for message, places in refused.items():
        is_of_the_log = message.startswith(str(columns.series.table.path))
        found.mistakes.extend([message] if is_of_the_log else (f"{p}: {message}" for p in places))
    return wired


def _timed(
    wired: list[tuple[PlannedVisit, Wiring]], rows: LogRows, found: Found
) -> tuple[list[_Visit], dict[ConvertedColumn, list[float]]]:
    """The visits in order of time, and each pad's starts, also those that the log lacks."""
    visits = []
    starts: dict[ConvertedColumn, list[float]] = {}
    for plan, wiring in wired:
        spans = possible_spans(plan.begins, plan.ends, rows)
        try:
            spans = [span_in_log(spans, rows, rows.tracks[wiring.lead])]
            visits.append(_Visit(plan, wiring, *spans[0]))
        except BadInput as error:
            found.mistakes.append(f"{plan.place}: {error}.")
        starts.setdefault(wiring.lead, []).append(spans[0][0])
    return sorted(visits, key=lambda visit: visit.began), starts


def _overlaps(visits: list[_Visit]) -> list[str]:
    mistakes = []
    busy: dict[ConvertedColumn, _Visit] = {}
    for visit in visits:
        sensors = [s for role, s in visit.wiring.sources.items() if role in ("flux", "surface")]
        for sensor in (s for s in reversed(sensors) if s in busy and visit.began < busy[s].ended):
            other = busy[sensor].planned
            mistakes.append(
                f'{visit.planned.place}: "{sensor.column.label}" is still at "{other.point}" '
                f"({other.place}) when this visit begins. Correct one of the times."
            )
            break
        busy |= {s: visit for s in sensors if s not in busy or visit.ended > busy[s].ended}
    return mistakes


def _shift_in_words(path: Path, lead: ConvertedColumn, shift: float, offset: float) -> str:
    return (
        f'{path}: "{lead.column.label}" is put down about {abs(shift) / 60:.0f} min '
        f"{'later' if shift > 0 else 'earlier'} than the visits begin. If the logger's clock "
        f"differs from your watch, give --clock-offset={offset + shift:.0f}s. "
        "Otherwise check the times of the visits."
    )


def _late_move(visit: LoggedVisit, stays: list[Stay], rows: LogRows) -> list[str]:
    """A result that came after a move may be that of another point."""
    until = visit.measurement.time if visit.measurement else visit.began
    moves = (
        s.began for s in stays if s.was_placed and visit.began + _STILL_FIXING < s.began < until
    )
    return [
        f"{visit.place}: the sensor was put down at {rows.stamp(moved)}, well into this visit. "
        f'Check that it was then at "{visit.point}".'
        for moved in moves
    ][-1:]
