"""Carry a plan out, with no pause in which a commit could take half of it."""

import asyncio
from pathlib import Path

from msgspec.structs import replace

from daq.acquisition.recorder import Recorder
from daq.clock import Clock
from daq.errors import BadInput
from daq.importing.plan import (
    Correction,
    NewResult,
    NewThermogram,
    NewVisit,
    Outdated,
    Plan,
    Replaced,
)
from daq.records import Act, Basis, Measurement
from daq.station.station import Station
from daq.store.journal import Journal
from daq.store.writer import Writer
from daq.survey.occasion import Occasion, survey_called
from daq.survey.survey import Survey


def carry_out(plan: Plan, survey: Survey, recorder: Recorder) -> None:
    _check(plan, survey)
    with recorder.in_bulk():
        if plan.is_new_survey:
            survey.begin_survey(plan.survey)
        occasion = Occasion(survey_called(survey.state, plan.survey))
        for step in plan.steps:
            if isinstance(step, NewResult):
                _keep(step.measurement, survey, occasion)
            elif isinstance(step, NewVisit):
                _visit(step, survey, recorder, occasion)
            elif isinstance(step, Correction):
                changes = step.changes | {"source": step.act.source}
                survey.change_result(survey.result(step.seq), changes, plan.file)
            elif isinstance(step, NewThermogram):
                _thermogram(step, plan.file, survey, recorder, occasion)
            elif isinstance(step, Replaced):
                survey.act("discarded", survey.result(step.seq).point, f"→ {plan.file}", step.seq)


def _check(plan: Plan, survey: Survey) -> None:
    """All that could fail, before anything is written."""
    if unknown := [name for name in plan.points if name not in survey.points]:
        raise BadInput(
            f'the running station has no point "{unknown[0]}" yet. Start it again first.'
        )
    if survey.state.turns[-1].first_seq > plan.as_of:
        raise Outdated
    visited = {point.name for point in survey.observed if point.is_walked}
    if plan.is_new_survey:
        if visited:
            raise BadInput("--survey: a new one would end the running visits. Wait for them.")
        return
    occasion = Occasion(survey_called(survey.state, plan.survey))
    if occasion.survey is survey.state.current:
        for name in visited & {each.point for each in plan.steps if isinstance(each, NewVisit)}:
            raise BadInput(f'a probe is measuring "{name}" now. Wait for it, and import again.')
    for name in plan.points:
        progress = survey.progress(survey.points[name], occasion)
        entered = (*progress.entries, *(each.seq for each in progress.results))
        if max(entered, default=0) > plan.as_of:
            raise Outdated
    for step in plan.steps:
        if isinstance(step, Correction):
            survey.amendment(survey.result(step.seq), step.changes)


def _keep(measurement: Measurement, survey: Survey, occasion: Occasion) -> None:
    progress = survey.progress(survey.points[measurement.point], occasion)
    is_beside_a_visit = progress.visit and not measurement.channel
    survey.keep(measurement, [] if is_beside_a_visit else progress.pending())


def _visit(visit: NewVisit, survey: Survey, recorder: Recorder, occasion: Occasion) -> None:
    first = survey.act(
        "visit-started", visit.point, "from a logger's file", None, visit.start, occasion
    )
    for scan in visit.scans:
        recorder.add_in_bulk(scan)
    if m := visit.measurement:
        _keep(replace(m, basis=replace(m.basis or Basis(), first_seq=first)), survey, occasion)
    else:
        survey.act("visit-stopped", visit.point, visit.nearness, occasion=occasion)


def _thermogram(
    step: NewThermogram, file: str, survey: Survey, recorder: Recorder, occasion: Occasion
) -> None:
    if (number := step.picture) is None:
        number = recorder.keep_thermogram(step.media_type, step.content, occasion.survey.name)
        added = Act(
            picture=number, size=step.size, unit=step.placing.unit if step.placing else None
        )
        survey.thermograms.add(file, added, occasion)
    if step.placing and step.map:
        survey.thermograms.place(number, step.placing, step.map)


def write_alone(plan: Plan, station: Station, store: Path, *, is_simulated: bool) -> None:
    """As a short run of the station, while it does not run."""

    async def write() -> None:
        journal, clock = Journal(store), Clock()
        writer = Writer(journal, clock, station.store)
        try:
            recorder = Recorder(writer, clock)
            writer.start_run(station.text, is_simulated, station.name)
            recorder.tell_the_stores_news()
            survey = Survey(station, clock, recorder)
            survey.resume(journal.connection)
            carry_out(plan, survey, recorder)
            writer.stop_run()
            await writer.flush()
        finally:
            writer.close()

    asyncio.run(write())
