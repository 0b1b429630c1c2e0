"""Expected values are worked by hand from the standards' formulas."""

import math

import openpyxl
import pytest

from daq.evaluation.output import write_report
from daq.evaluation.record import read_record
from daq.evaluation.report import build_report
from daq.records import Entry, Event, Measurement
from daq.station.loading import load_station
from daq.store.journal import Journal, RunStarted
from tests.support import daq, meter, write_station

PIPE = '[objects.o]\nshape = "pipe"\nmedium = 300\n'
SIZED = PIPE + 'diameter_mm = 300\nthickness_mm = 100\nlength = 10\nlocation = "indoors"\n'
PRICES = (
    "[prices]\nheat = 20\nhours = 8000\ninsulation = 900\ncladding = 40\nannuity = 0.17\n"
    "upkeep = 0\nsurface_coefficient = 9\n"
)


def at(point="p", thing="o", flux=150.0, surface=40.0, ambient=20.0, **more):
    return Measurement(1.78e9, point, flux, surface, ambient, object=thing, **more)


def report_of(folder, body, *records, simulated=False):
    journal = Journal(folder / "unit.sqlite")
    journal.commit(
        [
            RunStarted(0, "", simulated, 1),
            *(Entry(n, simulated, r) for n, r in enumerate(records, 1)),
        ]
    )
    journal.close()
    return build_report(
        load_station(write_station(folder, body), needs_instruments=False),
        read_record(journal.path),
    )


@pytest.mark.parametrize(
    ("limits", "flux", "surface", "air", "verdict"),
    [
        ("dlt934", 186, 50, 25, "pass"),
        ("dlt934", 186.1, 50, 25, "fail"),
        ("dlt934", 186, 50.1, 25, "fail"),
        ("dlt934", 186, 50.1, 10, "fail"),
        ("dlt934", 186, 51.3, 26.3, "pass"),
        ("dlt934", 186, 51.4, 26.3, "fail"),
        ("dlt5072", 186, 50.1, 27, "fail"),
        ("dlt5072", 186, 52.1, 27.1, "pass"),
        ("dlt5072", 186, 52.2, 27.1, "fail"),
        ("dlt934", 186, None, 25, None),
        ("dlt934", 186, 40, None, None),
        ("dlt934", 187, None, None, "fail"),
    ],
)
def test_the_verdict_on_both_sides_of_each_limit(tmp_path, limits, flux, surface, air, verdict):
    found = report_of(
        tmp_path, PIPE + f'[test]\nlimits = "{limits}"', at(flux=flux, surface=surface, ambient=air)
    )["objects"]["o"]
    assert (found["verdict"], found["limit"], bool(found["reason"])) == (
        verdict,
        186,
        verdict != "pass",
    )


def test_there_is_no_verdict_outside_the_table_and_a_note_where_the_tables_disagree(tmp_path):
    body = PIPE.replace("300", "400") + "[objects.hot]\nmedium = 700\n[objects.bare]\n"
    objects = report_of(tmp_path, body, at(flux=220), at("q", "hot"))["objects"]
    assert (objects["o"]["verdict"], objects["o"]["notes"]) == (
        "fail",
        ["by DL/T 5072 the verdict would be: pass"],
    )
    assert objects["hot"]["verdict"] is None and "700 °C" in objects["hot"]["reason"]
    assert objects["bare"]["reason"].startswith('add "medium" to [objects.bare]')


def test_a_pipes_figures_leave_out_discarded_measurements_and_weigh_points_alike(tmp_path):
    keys = (
        'supports = "hangers"\nflanges = 2\nflange_length = 1.5\nvalves = 1\nvalve_dn = 100\n'
        "design_ambient = 10\ndesign_surface = 35\n"
    )
    records = [
        at("a", flux=98, area=9),
        at("a", flux=102, area=9),
        at("b", flux=200, area=1),
        at("b", flux=900),
        Event(0, "discarded", "b", "loose", 4),
    ]
    report = report_of(tmp_path, SIZED + keys, *records)
    found, length = report["objects"]["o"], 1.1 * 10 + 2 * 1.5 + (2.3 + 2.5 * 2 / 3)
    assert (found["flux"], found["seqs"], found["method"]) == (150, [1, 2, 3], "meter")
    assert [
        found[name]
        for name in (
            "loss_per_metre",
            "equivalent_length",
            "loss",
            "converted_flux",
            "apparent_conductivity",
        )
    ] == pytest.approx([235.619, length, 235.619 * length, 187.5, 0.073677], rel=1e-5)
    assert report["discarded"] == [{"seq": 4, "point": "b", "reason": "loose"}]


@pytest.mark.parametrize(
    ("body", "method", "flux"),
    [
        (SIZED, "surface", (9.42 + 0.05 * 20) * 20),
        (SIZED.replace("pipe", "wall"), "surface", (9.77 + 0.07 * 20) * 20),
        (SIZED.replace("indoors", "outdoors"), "surface", (11.63 + 7 * 0.5) * 20),
        (
            SIZED + 'method = "conduction"\nconductivity = 0.05\nconductivity_slope = 0.0001',
            "conduction",
            2 * 0.067 * 260 / (0.5 * math.log(5 / 3)),
        ),
        (
            SIZED + 'method = "enthalpy"\nmass_flow = 2\nenthalpy_drop = 1.5',
            "enthalpy",
            300 / (math.pi * 0.5),
        ),
        (PIPE, "surface", None),
    ],
)
def test_flux_by_each_method(tmp_path, body, method, flux):
    found = report_of(tmp_path, body, at(flux=None, wind=0.25))["objects"]["o"]
    assert (found["method"], found["flux"], found["surface"]) == (method, pytest.approx(flux), 40)
    assert flux or found["missing"]["flux"] == 'add "location" to [objects.o]'


def test_a_small_boiler_through_to_q5(tmp_path):
    body = """
        [boiler]
        fuel_rate = 1000
        heating_value = 18000
        load = 9
        rated_load = 10
        [objects.wall]
        shape = "wall"
        element = "lining"
        section = "front"
        part = "furnace"
        [objects.duct]
        shape = "wall"
        area = 10
        element = "air-ducts"
        section = "front"
        part = "back pass"
    """
    # Wall: (100 + 400) / 2 = 250 W/m², 10 kW. Duct: 500·10 = 5 kW. Fuel: 5 MW.
    records = [
        at("a", "wall", 100, 30, area=30),
        at("b", "wall", 400, 60, area=10),
        at("c", "duct", 500),
    ]
    report = report_of(tmp_path, body, *records)
    boiler = report["boiler"]
    assert (boiler["loss"], boiler["q5"], boiler["q5_rated"]) == pytest.approx((15_000, 0.3, 0.27))
    wall, duct = boiler["cards"]["front"]
    assert (
        wall["flux"],
        wall["surface"],
        wall["lining_holds"],
        wall["needed"],
        wall["dense_enough"],
        duct["dense_enough"],
    ) == (250, 45, True, 7, False, True)
    assert boiler["by_part"]["furnace"] == pytest.approx(
        {
            "area": 40,
            "loss": 10_000,
            "area_share": 0.8,
            "loss_share": 2 / 3,
            "count": 2,
            "flux": 250,
        }
    )
    write_report(report, tmp_path / "r.html", heat_unit="kcal")
    assert ">12898<" in (tmp_path / "r.html").read_text("utf-8")


def test_a_wall_is_not_averaged_without_its_areas(tmp_path):
    found = report_of(tmp_path, PIPE.replace("pipe", "wall"), at("a", area=1), at("b"))["objects"][
        "o"
    ]
    assert (found["flux"], found["verdict"], found["reason"]) == (
        None,
        None,
        'add "area" to [points.b]',
    )


@pytest.mark.parametrize(
    ("keys", "records", "check", "holds"),
    [
        *(
            (
                f"grade = {grade}",
                [at(flux=100 - spread / 2), at(flux=100 + spread / 2)],
                "repeat_error",
                spread == limit,
            )
            for grade, limit in ((1, 5), (2, 8), (3, 10))
            for spread in (limit, limit + 0.1)
        ),
        (
            'grade = 1\naccuracy = { flux = "12%", indicator = "9%" }',
            [at()],
            "combined_error",
            True,
        ),
        (
            'grade = 1\naccuracy = { flux = "12%", indicator = "9.1%" }',
            [at()],
            "combined_error",
            False,
        ),
        (
            'grade = 2\naccuracy = { flux = "16%", indicator = "12%" }',
            [at()],
            "combined_error",
            True,
        ),
        (
            'grade = 2\naccuracy = { flux = "16.1%", indicator = "12%" }',
            [at()],
            "combined_error",
            False,
        ),
        ("grade = 2", [at()], "combined_error", None),
        ("", [at(), at()], "repeat_error", None),
        ("grade = 2\naccuracy = { surface = 0.5 }", [at()], "accuracy", True),
        ("grade = 2\naccuracy = { surface = 0.6 }", [at()], "accuracy", False),
        ("grade = 1", [at()] * 3, "method", True),
        ("grade = 1", [at()] * 2, "method", False),
        ("", [at(wind=0.5)], "wind", True),
        ("", [at(wind=0.51)], "wind", False),
        ("", [at(flags=("calibration",))], "calibration", False),
        ("[points.p]\n[points.left]", [at()], "unvisited", False),
        ("[points.p]", [at()], "unvisited", True),
    ],
)
def test_whether_the_test_holds_for_its_grade(tmp_path, keys, records, check, holds):
    assert (
        report_of(tmp_path, f"{PIPE}[test]\n{keys}", *records)["test"]["checks"][check]["holds"]
        is holds
    )


@pytest.mark.parametrize(("due", "holds"), [("2026-05-26", False), ("2026-05-29", True)])
def test_calibration_dates_are_held_against_the_day_of_the_measurement(tmp_path, due, holds):
    body = meter().replace("every", f"calibration_due = {due}\nevery") + '[points.p]\nflux = "q"'
    assert report_of(tmp_path, body, at())["test"]["checks"]["calibration"]["holds"] is holds


def test_cost_saving_and_payback_put_the_worst_object_first(tmp_path):
    wall = (
        '[objects.w]\nshape = "wall"\nmedium = 300\narea = 100\nconductivity = 0.07\n'
        'emissivity = 0.85\nlocation = "indoors"\n'
    )
    worst, other = report_of(tmp_path, SIZED + wall + PRICES, at(), at("q", "w", flux=300))[
        "economics"
    ]
    # 30 kW · 8000 h = 864 GJ. At 263.8 mm: 280 / (0.2638/0.07 + 1/9) = 72.17 W/m², at 277.4/m².
    assert (worst["object"], worst["yearly_cost"]) == ("w", pytest.approx(17_280))
    by_standard = [
        worst["dlt5072"][name] for name in ("thickness_mm", "flux", "saving", "payback_years")
    ]
    assert by_standard == pytest.approx([263.8, 72.17, 13_123, 2.114], rel=1e-3)
    assert worst["fang"]["thickness_mm"] == pytest.approx(263.8, rel=0.02)  # only α differs
    assert (
        other["missing"]["dlt5072"] == 'add "conductivity" to [objects.o]'
        and other["yearly_cost"] > 0
    )


@pytest.mark.parametrize(
    ("language", "heading"), [("en", "Record sheet C.1"), ("zh", "保温测试记录表")]
)
def test_names_and_notes_stay_text_and_simulated_data_is_marked(tmp_path, language, heading):
    note = '=HYPERLINK("x")<script>'
    report = report_of(
        tmp_path, SIZED + PRICES, at("=1+1", None, note=note), at(flags=("wind",)), simulated=True
    )
    for name in ("r.html", "r.xlsx"):
        write_report(report, tmp_path / name, language)
    page = (tmp_path / "r.html").read_text("utf-8")
    assert (
        heading in page
        and "&lt;script&gt;" in page
        and "<script" not in page
        and "http" not in page
        and {"en": "⚠ wind", "zh": "⚠ 有风"}[language] in page
    )
    book = openpyxl.load_workbook(tmp_path / "r.xlsx")
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    assert {note, "=1+1"} <= {cell.value for cell in cells if cell.data_type == "s"}
    assert all(
        sheet["A1"].value.startswith(("SIMULATED", "模拟数据"))
        and sheet["A1"].value == sheet.oddHeader.center.text
        for sheet in book
    )


def test_a_hot_surface_fails_where_the_flux_table_ends(tmp_path):
    report = report_of(tmp_path, "[objects.o]\nmedium = 700\n", at(flux=700, surface=90))
    assert report["objects"]["o"]["verdict"] == "fail"


def test_the_flux_is_judged_at_design_air(tmp_path):
    found = report_of(
        tmp_path, PIPE + "design_ambient = 5\n", at(flux=176.9, surface=53, ambient=35)
    )["objects"]["o"]
    assert found["converted_flux"] == pytest.approx(196.9, abs=0.05)
    assert found["verdict"] == "fail" and "at design air" in found["reason"]


def test_a_wall_weighs_fluxes_by_area_and_keeps_the_area_of_a_skipped_point(tmp_path):
    body = '[objects.o]\nshape = "wall"\nmedium = 400\nlocation = "indoors"\n' + "".join(
        f'[points.{name}]\nobject = "o"\narea = {area}\n'
        for name, area in {"a": 9, "b": 1, "c": 5}.items()
    )
    records = at("a", flux=None, surface=30), at("b", flux=None, surface=110)
    found = report_of(tmp_path, body, *records, Event(1.78e9, "skipped", "c", "no scaffold"))
    assert found["objects"]["o"]["flux"] == pytest.approx(238.9, abs=0.05)
    assert found["objects"]["o"]["area"] == 15


def test_an_enthalpy_that_does_not_drop_gives_no_flux(tmp_path):
    body = SIZED + 'method = "enthalpy"\nmass_flow = 2\nenthalpy_drop = -1\n'
    found = report_of(tmp_path, body, at())["objects"]["o"]
    assert found["verdict"] is None and "above zero" in found["reason"]


@pytest.mark.parametrize("hot_spot", ["out of range", "uncorrected"])
def test_a_hot_spot_that_gave_no_true_value_keeps_its_object_from_passing(tmp_path, hot_spot):
    body = meter() + PIPE + '[points.hot]\nflux = "q"\nobject = "o"\n'
    record = {
        "out of range": Event(1.78e9, "out-of-range", "q", "it is outside 0 to 1000"),
        "uncorrected": at("hot", flags=("uncorrected",)),
    }[hot_spot]
    found = report_of(tmp_path, body, at(), record)["objects"]["o"]
    assert found["verdict"] is None and f"hot ({hot_spot})" in found["reason"]


@pytest.mark.parametrize(
    ("area", "load", "flags", "valid", "because"),
    [
        (4, 90, (), True, None),
        (900, 90, (), False, "1 of the 225 points"),
        (4, 85, (), False, "load: 85%"),
        (4, 90, ("nonstandard",), False, "shorter window"),
    ],
)
def test_valid_stands_beside_the_verdict(tmp_path, area, load, flags, valid, because):
    body = (
        meter().replace("every", "calibration_due = 2099-01-01\nevery")
        + f'[objects.o]\nshape = "wall"\nmedium = 300\narea = {area}\n[test]\ngrade = 2\n'
        + f'[boiler]\nload = {load}\nrated_load = 100\n[points.p]\nflux = "q"\nobject = "o"\n'
    )
    found = report_of(tmp_path, body, at(wind=0.1, flags=flags))["objects"]["o"]
    assert (found["verdict"], found["valid"]) == ("pass" if load > 85 else None, valid)
    assert [because in each for each in found["invalid_because"]] == [True] * (not valid)


def test_an_object_has_its_worst_point_and_spread_and_outlives_an_odd_valve(tmp_path):
    records = [at(f"p{flux}", flux=flux) for flux in (110, 135, 215, 180)]
    body = SIZED + 'supports = "hangers"\nvalves = 1\nvalve_dn = 50\n'
    found = report_of(tmp_path, body, *records)["objects"]["o"]
    assert (found["worst_point"], found["spread"]) == ("p215", pytest.approx(46.7, abs=0.05))
    assert found["loss"] > 160 * math.pi * 0.5 * 10 and "leaves out its valves" in found["notes"][0]


def test_the_terminal_names_the_flags_behind_a_pass(tmp_path):
    points = '[points.p]\nobject = "o"\n[points.q]\nobject = "o"\n'
    report_of(tmp_path, SIZED + points, at(flags=("frozen",)), at("q"))
    printed = daq("report", tmp_path / "unit.toml", "--to", tmp_path / "r.json").stdout
    assert 'Flagged "frozen" in the record sheet: p.' in printed
