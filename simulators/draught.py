"""Air that moves. Time is an argument."""

import math
import random
from collections.abc import Iterator

MEMORY = 20.0  # seconds
_LONGEST_STEP = 2.0
_MOST_STEPS = 60  # over a longer pause the steps grow


class Draught:
    """How far a surface's coefficient to the air is from its mean, as a share of that mean."""

    def __init__(self, rms: float, chance: random.Random) -> None:
        self.rms, self._chance = rms, chance
        self._level = chance.gauss(0, 1)

    def over(self, seconds: float) -> Iterator[tuple[float, float]]:
        """Go on by that long: short steps, each with its length and its share."""
        steps = min(_MOST_STEPS, math.ceil(seconds / _LONGEST_STEP)) if self.rms else 1
        for _ in range(steps):
            kept, before = math.exp(-seconds / steps / MEMORY), self._level
            self._level = kept * before + self._chance.gauss(0, math.sqrt(1 - kept**2))
            yield seconds / steps, max(-0.9, self.rms * (before + self._level) / 2)
