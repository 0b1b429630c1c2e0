"""A thermogram from the command line, placed on its object."""

from pathlib import Path
from typing import Any

from msgspec import to_builtins

from daq.errors import BadInput
from daq.importing.plan import NewThermogram, Plan
from daq.importing.planning import Target
from daq.survey.state import RecordedThermogram
from daq.survey.thermograms import LARGEST_THERMOGRAM, checked_placing, mapped, opened

_NEEDED = {"object", "covers", "air"}


def plan_for(target: Target, file: Path, stated: dict[str, Any]) -> tuple[Plan, str, list[str]]:
    """With what it will do in words, and the keys that it keeps of an earlier placing.

    The same file on the same object is placed anew.
    """
    if file.stat().st_size > LARGEST_THERMOGRAM:
        raise BadInput(f"{file}: is over the limit of {LARGEST_THERMOGRAM // 2**20} MiB.")
    content = file.read_bytes()
    number = _on_record(target, content, stated.get("object"))
    known = None if number is None else target.state.thermograms[number]
    kept = {key: value for key, value in _keys_of(known).items() if key not in stated}
    if "object" not in stated or _NEEDED - (kept | stated).keys():
        raise BadInput(
            "A thermogram needs --object NAME, --covers ACROSS,UP,WIDTH,HEIGHT and --air T."
        )
    placing = checked_placing(target.station, kept | stated)
    try:
        found, picture = mapped(content, placing, target.station), opened(content, placing.unit)
    except BadInput as error:
        raise BadInput(f"{file}: {error}") from None
    steps = [NewThermogram(content, picture.media_type, picture.size, placing, found, number)]
    outcome = f'is placed{" anew" * bool(known)} on "{placing.object}"'
    before = known.placed if known else None
    if before and (before.placing, before.surface_map) == (placing, found):
        steps, outcome = [], "is there already"
    plan = Plan(file.name, target.as_of, target.survey.name, target.is_new, [], [*steps])
    return plan, outcome, list(kept)


def _on_record(target: Target, content: bytes, name: str | None) -> int | None:
    """The id of this file on that object, or else of a copy that lies on none."""
    found = []
    for number, known in target.state.thermograms.items():
        on = target.objects.of(_keys_of(known).get("object"))
        is_here = known.survey is target.survey and not known.is_discarded
        is_free = on not in target.station.objects
        if is_here and (on == name or is_free) and _is(target, number, content):
            found.append((on == name, number))
    return max(found)[1] if found else None


def _keys_of(known: RecordedThermogram | None) -> dict[str, Any]:
    if known is None:
        return {}
    keys = {"unit": known.added.unit} | to_builtins(known.placed.placing if known.placed else {})
    return {key: value for key, value in keys.items() if value not in (None, (), [])}


def _is(target: Target, picture: int, content: bytes) -> bool:
    assert target.store is not None
    query = "SELECT content FROM picture_files WHERE id = ? AND length(content) = ?"
    rows = target.store.execute(query, (picture, len(content)))
    return any(kept == content for (kept,) in rows)
