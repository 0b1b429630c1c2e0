"""An ITP-2 head: a body on the surface, a gasket, and a heated plate. Time is an argument."""

import math
from dataclasses import dataclass


@dataclass
class Head:
    """Temperatures are above the air's; heat is per m² of plate."""

    flux: float  # what the surface loses
    microvolts_per_kelvin: float = 450.0
    plate_tau: float = 25.0
    body_tau: float = 60.0
    capacity: float = 2500.0  # J/(m²·K): 0.7 mm of copper
    to_air: float = 12.0  # W/(m²·K)
    body: float = 0.0
    plate: float = 0.0

    def advance(self, seconds: float, power: float) -> None:
        gasket = self.capacity / self.plate_tau - self.to_air
        surface = self.flux / self.to_air
        steps = max(1, min(2000, math.ceil(seconds / 0.5)))
        body_share = 1 - math.exp(-seconds / steps / self.body_tau)
        plate_share = 1 - math.exp(-seconds / steps / self.plate_tau)
        for _ in range(steps):
            warming = (surface - self.body) * body_share
            resting = (power + gasket * (self.body + warming / 2)) / (gasket + self.to_air)
            self.body += warming
            self.plate += (resting - self.plate) * plate_share

    @property
    def microvolts(self) -> float:
        return self.microvolts_per_kelvin * (self.body - self.plate)
