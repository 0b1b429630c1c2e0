"""How a point stands, in one word for its tile."""

from collections.abc import Iterable
from typing import Literal

from daq.judgement.flags import Trust, policy_of, trust_in
from daq.judgement.objects import ObjectFinding
from daq.judgement.points import PointFinding

Standing = Literal["unsound", "over", "doubtful", "steady"]


def standing_of(
    point: PointFinding, lies_on: ObjectFinding | None, running_flags: Iterable[str] = ()
) -> Standing | None:
    """None before its first result. `running_flags` are those of a measurement under way."""
    running = list(running_flags)
    if trust_in(running) is Trust.NONE or (point.repeats and not point.counted):
        return "unsound"
    if not point.counted:
        return None
    if lies_on and lies_on.limits_exceeded_at(point):
        return "over"
    in_force = (flag for each in point.counted for flag in each.flags_in_force)
    is_doubted = any(policy_of(flag).doubts for flag in (*running, *in_force))
    is_objected_to = lies_on is not None and point in lies_on.doubts.points
    return "doubtful" if is_doubted or is_objected_to else "steady"
