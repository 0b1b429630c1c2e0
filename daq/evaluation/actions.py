"""What to repair first: each failure, defect and bare fitting, by what its loss costs."""

from dataclasses import dataclass
from typing import Literal

from daq.judgement.figures import Figure
from daq.judgement.notes import Note

Trouble = Literal["thin", "degraded", "failing", "bare", "damaged", "wet", "gap"]
Remedy = Literal["patch", "add-layer", "replace"]


@dataclass(frozen=True)
class NewLayer:
    thickness_mm: int
    material: str | None  # None for the object's own, which is known only by its conductivity


@dataclass(frozen=True)
class Option:
    remedy: Remedy
    layers: tuple[NewLayer, ...]  # from the inside out
    flux: float  # W/m² afterwards
    surface: float  # °C afterwards
    outlay: Figure
    saving: Figure  # a year
    payback_years: Figure


@dataclass(frozen=True)
class Action:
    object: str | None
    defect: int | None  # its seq; None where the action is for the whole object
    where: str | None
    trouble: Trouble
    area: Figure  # m²
    loss: Figure  # W; no other action has any of it
    yearly_cost: Figure
    hottest: float | None  # °C
    can_burn: bool
    options: tuple[Option, ...]  # the advised one first
    lack: Note | None  # why there is no option
    picture: int | None  # the id of a photo of it

    @property
    def advised(self) -> Option | None:
        return self.options[0] if self.options else None


@dataclass(frozen=True)
class Burn:
    """A place within reach that is over 60 °C."""

    object: str | None
    where: str | None  # a point's name, or a defect's place
    surface: float


@dataclass(frozen=True)
class Share:
    """A part of the whole loss. The parts do not overlap."""

    object: str | None
    defect: int | None
    loss: float  # W
    yearly_cost: float | None


@dataclass(frozen=True)
class Totals:
    """Of the advised options, as far as they are costed."""

    yearly_cost: float | None = None
    outlay: float | None = None
    saving: float | None = None
    payback_years: float | None = None
    uncosted: int = 0  # actions that the sums of outlay and saving lack


@dataclass(frozen=True)
class Advice:
    actions: tuple[Action, ...] = ()  # the costliest loss first
    burns: tuple[Burn, ...] = ()  # the hottest first
    shares: tuple[Share, ...] = ()  # the largest first
    totals: Totals = Totals()
