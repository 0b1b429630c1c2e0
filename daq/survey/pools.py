"""A fixed point gives results for months. A live station keeps the old ones only as sums."""

from dataclasses import dataclass, field
from typing import NamedTuple

from msgspec.structs import replace

from daq.records import Measurement

SUMMED = ("flux", "surface", "ambient", "wind", "forecast", "load", "scatter", "drift", "medium")


class Likeness(NamedTuple):
    """Results that share this are judged alike, so their mean can stand for them."""

    period: int  # of one station file
    object: str | None
    flags: tuple[str, ...]
    quantities: tuple[str, ...]
    handhelds: tuple[tuple[str, str], ...]


@dataclass
class Pool:
    seq: int  # of its latest result
    latest: Measurement
    count: int = 0
    sums: dict[str, float] = field(default_factory=dict)

    @property
    def mean(self) -> Measurement:
        means = {name: total / self.count for name, total in self.sums.items()}
        basis = self.latest.basis and replace(self.latest.basis, medium=means.get("medium"))
        means.pop("medium", None)
        return replace(self.latest, basis=basis, **means)

    def add(self, seq: int, measurement: Measurement, times: int = 1) -> None:
        if seq > self.seq:
            self.seq, self.latest = seq, measurement
        self._count(measurement, times)

    def absorb(self, other: "Pool") -> None:
        self.add(other.seq, other.latest, 0)
        self.count += other.count
        for name, total in other.sums.items():
            self.sums[name] += total

    def remove(self, measurement: Measurement) -> None:
        self._count(measurement, -1)

    def _count(self, measurement: Measurement, times: int) -> None:
        self.count += times
        for name, value in summed_values(measurement).items():
            self.sums[name] = self.sums.get(name, 0.0) + times * value


def summed_values(measurement: Measurement) -> dict[str, float]:
    medium = measurement.basis.medium if measurement.basis else None
    found = {name: medium if name == "medium" else getattr(measurement, name) for name in SUMMED}
    return {name: value for name, value in found.items() if value is not None}
