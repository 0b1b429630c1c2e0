"""How each result came into the store."""

from dataclasses import dataclass
from typing import Literal

from daq.judgement.by_hand import is_logged
from daq.records import Measurement


@dataclass(frozen=True)
class Origin:
    kind: Literal["wired", "typed", "sheet", "log"]
    file: str | None = None
    sha256: str | None = None


def origin_of(m: Measurement) -> Origin:
    if source := m.basis and m.basis.source:
        return Origin(source.kind, source.file, source.sha256)
    is_typed = m.rule == "typed" or (m.channel is None and "typed" in m.flags)
    return Origin("typed" if is_typed else "wired")


def hand_flux_of(m: Measurement) -> Literal["single", "steady"] | None:
    """Whether a flux that was read by hand is one reading, or met the steady rule."""
    if m.flux is None or is_logged(m) or (m.basis and "flux" in m.basis.channels):
        return None
    if m.rule == "dlt934":
        return "steady" if m.channel is None and "typed" in m.flags else None
    return "single" if m.rule == "typed" or "typed" in m.flags else None
