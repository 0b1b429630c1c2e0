"""DL/T 5072-1997: design of insulation."""

import math

from daq.metrology.limits import STANDARDS

AIR_THRESHOLD = STANDARDS["dlt5072"].air_threshold
flux_limit = STANDARDS["dlt5072"].flux_limit


def annuity(interest: float, years: int) -> float:
    growth = (1 + interest) ** years
    return interest * growth / (growth - 1) if interest else 1 / years


def economic_thickness_mm(
    *,
    conductivity: float,
    yearly_price: float,  # hours · price per GJ · exergy factor
    drop: float,  # medium minus air; the scan of 5.2.1-1 misprints it
    insulation: float,
    cladding: float,
    yearly_share: float,
    coefficient: float,
    bare_diameter_mm: float | None,
) -> float:
    """§5.2.1, for a pipe or, without a diameter, a wall."""
    worth = conductivity * yearly_price * drop / yearly_share
    film = 1000 * conductivity / coefficient
    if bare_diameter_mm is None:
        return max(0.0, 1.897 * math.sqrt(worth / insulation) - film)
    low, high = max(bare_diameter_mm, 2 * film * (1 + 1e-9)), bare_diameter_mm + 1e5
    for _ in range(60):
        outer = (low + high) / 2
        left = 3.795 * math.sqrt(worth / (insulation + 2000 / outer * cladding))
        right = (outer * math.log(outer / bare_diameter_mm) + 2 * film) / math.sqrt(
            1 - 2 * film / outer
        )
        low, high = (outer, high) if left > right else (low, outer)
    return (low - bare_diameter_mm) / 2
