"""An ITP-2 head: a body on the surface, a gasket, and a heated plate. Time is an argument."""

import math
from dataclasses import dataclass

_STEP = 0.5  # seconds


@dataclass
class Head:
    """Temperatures are above the air's; heat is per m² of plate."""

    flux: float  # what the surface loses, on average
    microvolts_per_kelvin: float = 450.0
    plate_tau: float = 25.0
    body_tau: float = 60.0
    capacity: float = 2500.0  # J/(m²·K): 0.7 mm of copper
    to_air: float = 12.0  # W/(m²·K)
    body: float = 0.0
    plate: float = 0.0
    lost: float = 0.0  # J/m² that the plate has given to the air

    def set_out_ahead(self) -> None:
        """As after a long time on the surface, unplugged."""
        self.body = self.flux / self.to_air
        self.plate = self.body * (1 - self.to_air * self.plate_tau / self.capacity)

    def advance(self, seconds: float, power: float, draught: float = 0.0) -> None:
        """`draught` is the share by which the plate's coefficient is above its mean meanwhile."""
        gasket = self.capacity / self.plate_tau - self.to_air
        surface, to_air = self.flux / self.to_air, self.to_air * (1 + draught)
        steps = max(1, min(2000, math.ceil(seconds / _STEP)))
        body_share = 1 - math.exp(-seconds / steps / self.body_tau)
        plate_share = 1 - math.exp(-seconds / steps * (gasket + to_air) / self.capacity)
        for _ in range(steps):
            warming = (surface - self.body) * body_share
            resting = (power + gasket * (self.body + warming / 2)) / (gasket + to_air)
            rise = (resting - self.plate) * plate_share
            self.lost += to_air * (self.plate + rise / 2) * seconds / steps
            self.body += warming
            self.plate += rise

    @property
    def microvolts(self) -> float:
        return self.microvolts_per_kelvin * (self.body - self.plate)
