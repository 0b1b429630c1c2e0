"""Where insulating anew would pay, soonest first."""

from collections.abc import Iterable
from dataclasses import dataclass

from daq.evaluation.economics import Costs, yearly_gigajoules_of_a_watt, yearly_price_of_a_watt
from daq.settings.plant import PriceSettings


@dataclass(frozen=True)
class Repair:
    object: str
    method: str  # that gave the thickness
    thickness_mm: float
    outlay: float
    saving: float  # this and the next two, each year
    gigajoules: float
    co2_tonnes: float | None
    payback_years: float


def ranked_repairs(costs: Iterable[Costs], prices: PriceSettings) -> list[Repair]:
    repairs = []
    for cost in costs:
        if (design := cost.by_dlt5072.value or cost.by_fang.value) is None:
            continue
        if not ((saving := design.saving.value) and (years := design.payback_years.value)):
            continue
        gigajoules = saving / yearly_price_of_a_watt(prices) * yearly_gigajoules_of_a_watt(prices)
        repairs.append(
            Repair(
                object=cost.object,
                method="dlt5072" if cost.by_dlt5072.value else "fang",
                thickness_mm=design.thickness_mm,
                outlay=saving * years,
                saving=saving,
                gigajoules=gigajoules,
                co2_tonnes=None if prices.co2 is None else gigajoules * prices.co2 / 1000,
                payback_years=years,
            )
        )
    return sorted(repairs, key=lambda repair: repair.payback_years)
