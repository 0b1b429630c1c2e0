"""A thermogram from the command line, placed on its object."""

from pathlib import Path
from typing import Any

from daq.errors import BadInput
from daq.importing.plan import NewThermogram, Plan
from daq.importing.planning import Target
from daq.survey.thermograms import LARGEST_THERMOGRAM, checked_placing, mapped, opened


def plan_for(target: Target, file: Path, stated: dict[str, Any]) -> tuple[Plan, str]:
    """With what it will do, in words. The same file on the same object is placed anew."""
    placing = checked_placing(target.station, stated)
    if file.stat().st_size > LARGEST_THERMOGRAM:
        raise BadInput(f"{file}: is over the limit of {LARGEST_THERMOGRAM // 2**20} MiB.")
    content = file.read_bytes()
    try:
        found, picture = mapped(content, placing, target.station), opened(content, placing.unit)
    except BadInput as error:
        raise BadInput(f"{file}: {error}") from None
    step = NewThermogram(content, picture.media_type, picture.size, placing, found)
    steps, outcome = [step], f'is placed on "{placing.object}"'
    for number, known in target.state.thermograms.items():
        before = known.placed.placing if known.placed else None
        is_here = known.survey is target.survey and not known.is_discarded
        if (
            is_here
            and (before is None or before.object == placing.object)
            and _is(target, number, content)
        ):
            step.picture, outcome = number, f'is placed anew on "{placing.object}"'
            if known.placed and (before, known.placed.surface_map) == (placing, found):
                steps, outcome = [], "is there already"
    return Plan(file.name, target.as_of, target.survey.name, target.is_new, [], [*steps]), outcome


def _is(target: Target, picture: int, content: bytes) -> bool:
    assert target.store is not None
    query = "SELECT content FROM picture_files WHERE id = ? AND length(content) = ?"
    rows = target.store.execute(query, (picture, len(content)))
    return any(kept == content for (kept,) in rows)
