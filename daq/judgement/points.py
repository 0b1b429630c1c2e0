"""One point: which of its repeats count, their means, and whether it is still open."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property
from statistics import fmean

from daq.judgement.crosscheck import CheckedRepeat, cross_check
from daq.judgement.estimates import Estimate
from daq.judgement.evidence import PointEvidence
from daq.judgement.flags import Trust, Withholds, policy_of
from daq.judgement.notes import Note, Term, note
from daq.station.station import Station

Quantity = Callable[[CheckedRepeat], float | None]


@dataclass(frozen=True, eq=False)
class PointFinding:
    evidence: PointEvidence
    repeats: tuple[CheckedRepeat, ...]  # all that are not discarded
    counted: tuple[CheckedRepeat, ...]  # those that enter its means
    open_because: Note | None  # it was tried, and has no sound result

    @property
    def name(self) -> str:
        return self.evidence.name

    @property
    def area(self) -> float | None:
        return self.evidence.area

    def mean(self, quantity: Quantity) -> float | None:
        return mean_of(self.counted, quantity)

    @cached_property
    def metered_flux(self) -> float | None:
        return self.mean(lambda each: each.flux)

    @cached_property
    def surface(self) -> float | None:
        return self.mean(lambda each: each.measurement.surface)

    @cached_property
    def ambient(self) -> float | None:
        return self.mean(lambda each: each.measurement.ambient)

    @cached_property
    def wind(self) -> float | None:
        return self.mean(lambda each: each.measurement.wind)

    @cached_property
    def flags(self) -> frozenset[str]:
        return frozenset(flag for each in self.counted for flag in each.measurement.flags)

    @property
    def later_in_doubt(self) -> CheckedRepeat | None:
        """Its latest usable repeat, if that does not count. No later result has replaced it."""
        latest = next((r for r in reversed(self.repeats) if r.trust > Trust.NONE), None)
        return latest if latest and self.counted and latest is not self.counted[-1] else None

    @cached_property
    def withholding_flags(self) -> list[str]:
        in_force = {flag for each in self.counted for flag in each.flags_in_force}
        return sorted(f for f in in_force if policy_of(f).withholds is Withholds.ALWAYS)

    @cached_property
    def estimates(self) -> list[Estimate]:
        """For each reason to doubt it, the mean over the repeats that have that reason."""
        found: dict[Note, dict[int, Estimate]] = {}
        for repeat in self.counted:
            for estimate in repeat.estimates():
                found.setdefault(estimate.why, {})[id(repeat)] = estimate
        return [self._mean_estimate(why, each) for why, each in found.items()]

    def _mean_estimate(self, why: Note, by_repeat: dict[int, Estimate]) -> Estimate:
        def of(repeat: CheckedRepeat) -> Estimate:
            return by_repeat.get(id(repeat), Estimate(why))

        return Estimate(why, self.mean(lambda r: of(r).flux), self.mean(lambda r: of(r).surface))


def judge_point(station: Station, evidence: PointEvidence) -> PointFinding:
    repeats = tuple(cross_check(each, evidence, station) for each in evidence.repeats)
    is_skipped = evidence.skipped is not None  # that sets aside all but a sound result
    least = Trust.DOUBTED if is_skipped else Trust.STAND_IN
    counted = _most_trusted([each for each in repeats if each.trust >= least])
    is_open = not is_skipped and all(each.trust <= Trust.STAND_IN for each in repeats)
    return PointFinding(
        evidence, repeats, counted, _last_try(evidence, repeats) if is_open else None
    )


def mean_of(repeats: Iterable[CheckedRepeat], quantity: Quantity) -> float | None:
    found = [(v, each.repeat.count) for each in repeats if (v := quantity(each)) is not None]
    return fmean([value for value, _ in found], [count for _, count in found]) if found else None


def _most_trusted(repeats: list[CheckedRepeat]) -> tuple[CheckedRepeat, ...]:
    """A temperature alone does not take the place of a doubted flux."""
    best = max((each.trust for each in repeats), default=Trust.FULL)
    best_flux = max((each.trust for each in repeats if each.flux is not None), default=None)

    def counts(each: CheckedRepeat) -> bool:
        is_best_flux = each.flux is not None and each.trust == best_flux
        return each.trust == best or (is_best_flux and each.trust >= Trust.DOUBTED)

    return tuple(filter(counts, repeats))


def _last_try(evidence: PointEvidence, flawed: tuple[CheckedRepeat, ...]) -> Note | None:
    failed = evidence.failed_try
    if failed and not (flawed and flawed[-1].seq > failed.seq):
        return failed.outcome
    if not flawed:
        return None
    flaws = (f for f in flawed[-1].flags_in_force if policy_of(f).trust <= Trust.STAND_IN)
    return note("list", items=[Term("flag", flag) for flag in sorted(flaws)])
