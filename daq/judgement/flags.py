"""What each flag does to its measurement. Nothing else in the product lists flags."""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import Enum, IntEnum, auto


class Trust(IntEnum):
    """Of a point's repeats, only those with the highest trust enter its mean."""

    NONE = auto()  # it enters no mean, and its point is open
    STAND_IN = auto()  # it can fail an object, but its point is open
    DOUBTED = auto()  # it counts until a repeat has no such flag
    FULL = auto()


class Withholds(Enum):
    """When a measurement that counts keeps its object from passing."""

    NEVER = auto()
    BY_ESTIMATE = auto()  # if its likely true value carries the object over a limit
    ALWAYS = auto()


@dataclass(frozen=True)
class Policy:
    trust: Trust = Trust.FULL
    withholds: Withholds = Withholds.NEVER
    can_accept: bool = False  # the tester may vouch for it, which lifts the two rules above
    voids_flux: bool = False  # its flux is not in W/m²
    warns: bool = True  # the page and the report mark it with ⚠
    is_suspect: bool = False  # it counts in full, but the tester should look again

    @property
    def doubts(self) -> bool:
        return self.is_suspect or self.trust < Trust.FULL


_UNSOUND = Policy(Trust.NONE, can_accept=True)
_ESTIMATED = Policy(Trust.DOUBTED, Withholds.BY_ESTIMATE, can_accept=True)
_WARNING = Policy()
_REMARK = Policy(warns=False)

POLICIES = {
    "implausible": _UNSOUND,
    "detached": _UNSOUND,
    "held": _UNSOUND,
    "outdated": Policy(Trust.NONE),
    "uncorrected": Policy(Trust.STAND_IN, can_accept=True),
    "unconverted": Policy(Trust.STAND_IN, voids_flux=True),
    "load": Policy(Trust.DOUBTED, Withholds.ALWAYS, can_accept=True),
    "infrared": Policy(Trust.DOUBTED, Withholds.ALWAYS),
    "frozen": _ESTIMATED,
    "emissivity": _ESTIMATED,
    "drifting": _ESTIMATED,
    "wind": _ESTIMATED,
    "nonstandard": _ESTIMATED,
    "calibration": _ESTIMATED,
    "repeat": Policy(is_suspect=True),
    "unmoved": Policy(is_suspect=True),
    "no-surface": _WARNING,
    "no-ambient": _WARNING,
    "no-wind": _WARNING,
    "gone": _WARNING,
    "typed": _REMARK,
    "reworked": _REMARK,
}
_FROM_A_LATER_RELEASE = Policy(Trust.DOUBTED, Withholds.ALWAYS, can_accept=True)


def policy_of(flag: str) -> Policy:
    return POLICIES.get(flag, _FROM_A_LATER_RELEASE)


def in_force(flags: Iterable[str], *, is_accepted: bool) -> list[str]:
    return [flag for flag in flags if not (is_accepted and policy_of(flag).can_accept)]


def trust_in(flags: Iterable[str]) -> Trust:
    return min((policy_of(flag).trust for flag in flags), default=Trust.FULL)


def can_accept(flags: Iterable[str]) -> bool:
    return any(policy_of(flag).can_accept for flag in flags)


def voids_flux(flags: Iterable[str]) -> bool:
    return any(policy_of(flag).voids_flux for flag in flags)


def warnings(flags: Iterable[str]) -> list[str]:
    return [flag for flag in flags if policy_of(flag).warns]
