import math

import pytest

from daq.evaluation import dlt934, dlt5072, fang, orgres


@pytest.mark.parametrize(("diameter", "thickness"), [(325, 173.8), (None, 263.8)])
def test_economic_thickness_by_dlt5072(diameter, thickness):
    found = dlt5072.economic_thickness_mm(
        conductivity=0.07,
        yearly_price=8000 * 20,
        drop=280,
        insulation=900,
        cladding=40,
        yearly_share=0.17,
        coefficient=9,
        bare_diameter_mm=diameter,
    )
    assert round(found, 1) == thickness


@pytest.mark.parametrize(
    ("at_zero", "slope", "kcal_per_metre_hour"),
    [(0.035, 0.000163, 232.0), (0.037, 0.0001285, 221.0)],
)
def test_fangs_field_test(at_zero, slope, kcal_per_metre_hour, figures):
    design = fang.Design(260, 8.5, 0, 0.85, at_zero * 1.163, slope * 1.163, 0.529)
    found = design.flux(0.12) * math.pi * 0.769 / 1.163
    figures(f"Fang: {found:.2f}")
    assert found == pytest.approx(kcal_per_metre_hour, abs=0.1)


def test_money_over_time():
    assert dlt5072.annuity(0.1, 10) == pytest.approx(0.162745, abs=1e-6)
    assert (dlt5072.annuity(0, 10), fang.upkeep_factor(0, 10)) == (0.1, 1)
    assert fang.upkeep_factor(0.1, 10) == pytest.approx(1.593742, abs=1e-6)


@pytest.mark.parametrize(
    ("medium", "service", "by_934", "by_5072"),
    [
        (49.9, "all-year", None, None),
        (50, "all-year", 58, 58),
        (400, "all-year", 215, 227),
        (540, "all-year", 275.6, 275.6),
        (650, "all-year", 314, 314),
        (650.1, "all-year", None, None),
        (250, "seasonal", 279, 273),
        (300, "seasonal", 302, 296),
        (325, "seasonal", None, 302),
        (400.1, "seasonal", None, None),
    ],
)
def test_flux_limits_as_printed_and_none_outside(medium, service, by_934, by_5072):
    assert (
        dlt934.flux_limit(medium, service),
        dlt5072.flux_limit(medium, service),
    ) == pytest.approx((by_934, by_5072))


@pytest.mark.parametrize(
    ("location", "size", "medium", "metres"),
    [
        ("indoors", 100, 100, 2.3),
        ("outdoors", 500, 400, 8.5),
        ("indoors", 300, 250, 4.4),
        ("indoors", 99, 250, None),
        ("indoors", 300, 401, None),
    ],
)
def test_valves(location, size, medium, metres):
    assert dlt934.valve_length(location, size, medium) == pytest.approx(metres)


@pytest.mark.parametrize(
    ("flux", "surface", "holds"), [(348.9, 55, True), (349, 55, False), (348.9, 55.1, False)]
)
def test_the_linings_limits(flux, surface, holds):
    assert orgres.lining_holds(flux, surface) == holds


@pytest.mark.parametrize(
    ("element", "area", "count"),
    [
        ("lining", 12, 2),
        ("lining", 12.1, 3),
        ("boiler-beams", 10.1, 2),
        ("drum", 15, 1),
        ("other", 99, None),
    ],
)
def test_density_of_measurements(element, area, count):
    assert orgres.measurements_needed(element, area) == count
