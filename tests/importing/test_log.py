import csv
import json
import math
from datetime import datetime

import pytest

from daq.errors import BadInput
from daq.importing.log import LogOptions, read_log
from daq.importing.names import PointNames
from daq.importing.proposal import propose_visits
from daq.station.loading import load_station
from tests.importing.days import MORNING, Spell, fluxes, stamp, write_log
from tests.support import FLAT_OUT, daq, rows, running, until, write_station

WIRED = """
[instruments.rack]
driver = "modbus"
port = "tcp://127.0.0.1:1"
every = "20s"
[instruments.rack.channels]
q = { register = 0, type = "float32", unit = "W/m2" }
t = { register = 2, type = "float32", unit = "degC" }
air = { register = 4, type = "float32", unit = "degC" }
[probes.pad]
flux = "q"
surface = "t"
emissivity = 0.9
[survey]
ambient = "air"
[objects.sound]
shape = "wall"
medium = 300
[objects.thin]
shape = "wall"
medium = 500
thickness_mm = 30
"""
POINTS = "".join(
    f'[points.p{n}]\nobject = "{"sound" if n < 10 else "thin"}"\narea = 1\n'
    + 'simulate = { mishap = "unmoved" }\n' * (n == 14)
    for n in range(20)
)
BY_HAND = "[objects.pipe]\nmedium = 300\n" + "".join(
    f'[points.{name}]\nobject = "pipe"\n' for name in "abcdef"
)
NUMBERS = "flux, surface, ambient, change, forecast, duration, uncertainty"


def verdicts(station, store, folder):
    daq("report", station, "--store", store, "--to", folder / "report.json")
    report = json.loads((folder / "report.json").read_text("utf-8"))
    return {name: found | {"seqs": None} for name, found in report["objects"].items()}


async def test_a_wired_survey_gives_the_same_results_as_a_loggers_day(tmp_path):
    path = write_station(tmp_path, WIRED + POINTS)
    async with running(path, 20 * FLAT_OUT) as run:
        for number in range(20):
            run.survey.start(f"p{number}", {})
            await until(lambda: not run.survey.observed)
    query = "SELECT point, time, duration FROM measurements ORDER BY seq"
    lines = [
        f"{point},{stamp(math.floor(time - duration - 0.01))},{stamp(math.ceil(time + 0.01))}"
        for point, time, duration in rows(run.store, query)
    ]
    sheet = tmp_path / "visits.csv"
    sheet.write_text("\n".join(["point,from,until", *lines, ""]))
    words = "SELECT point, object, probe, channel, rule, flags FROM measurements ORDER BY seq"
    numbers = f"SELECT {NUMBERS} FROM measurements ORDER BY seq"
    assert "unmoved" in rows(run.store, words)[14][-1]
    wired = verdicts(path, run.store, tmp_path)
    assert [each["verdict"] for each in wired.values()] == ["pass", "fail"]
    for form, options in {"long": [], "wide": ["--wide"]}.items():
        (folder := tmp_path / form).mkdir()
        station, log = write_station(folder, WIRED + POINTS), folder / "log.csv"
        daq("export", run.store, "--what", "readings", *options, "--to", log)
        named = ["--flux", "q"] * (form == "long")
        assert "simulated readings" in daq("import", station, log, "--visits", sheet, *named).text
        store = folder / "unit.sqlite"
        assert rows(store, words) == rows(run.store, words)
        for imported, live in zip(rows(store, numbers), rows(run.store, numbers), strict=True):
            # Times are exported to 1 ms.
            assert list(imported) == [each and pytest.approx(each, rel=1e-4) for each in live]
        assert verdicts(station, store, folder) == wired
    daq("import", station, log, "--propose", folder / "proposed.csv")
    _, *proposed = csv.reader((folder / "proposed.csv").read_text("utf-8-sig").splitlines())
    moves = [line.split(",")[1] for line in lines if not line.startswith("p14,")]
    for row, move in zip(proposed, moves, strict=True):
        assert abs(datetime.fromisoformat(row[1]) - datetime.fromisoformat(move)).seconds <= 60


def walk(levels, seconds=(900, 1140, 1020, 1380, 960, 1260)):
    spells = [(Spell(120, None), Spell(s, flux)) for flux, s in zip(levels, seconds, strict=False)]
    return fluxes([each for pair in spells for each in pair], draught=0, lag=20, every=5)


def read(folder, log, lines, titles="point,from,until", **options):
    station = load_station(write_station(folder, BY_HAND), needs_instruments=False)
    sheet = folder / "visits.csv"
    if lines is not None:
        sheet.write_text("\n".join([titles, *lines, ""]))
    names = PointNames({name: name for name in station.points})
    return read_log(log, sheet, station, names, LogOptions(**options))


def noted(stays, start=MORNING):
    return [
        f"{name},{stamp(start + began, '%H:%M')},{stamp(start + ended, '%H:%M')}"
        for name, (began, ended) in zip("abcdef", stays, strict=False)
    ]


def measured(found):
    assert found.mistakes == []
    return [visit.measurement and visit.measurement.flux for visit in found.visits]


def test_times_without_a_date_follow_the_log_across_midnight(tmp_path):
    (logged, stays), start = walk([100, 200, 300]), MORNING + 15.5 * 3600
    found = read(tmp_path, write_log(tmp_path / "log.csv", logged, start), noted(stays, start))
    assert measured(found) == pytest.approx([100, 200, 300], rel=0.01)
    assert [(visit.began - start, visit.ended - start) for visit in found.visits] == stays
    assert found.visits[0].scans[-1].time == found.visits[0].measurement.time
    assert "chosen by its title" in found.remarks[0]


def test_a_visit_that_never_settles_says_how_near_it_came(tmp_path):
    log = write_log(tmp_path / "log.csv", [(n, 100 + n / 60) for n in range(1500)])
    found = read(tmp_path, log, ["a,08:00,08:15", "b,08:15,08:20"])
    assert measured(found) == [None, None]
    assert "4.65% against 2%" in found.visits[0].nearness  # 5 W/m² on a mean of 107.5
    assert "lasted 5 min" in found.visits[1].nearness and len(found.visits[1].scans) == 301


def test_all_mistakes_are_told_at_once(tmp_path):
    log = write_log(tmp_path / "log.csv", [(n, 100) for n in range(0, 90_000, 60)])
    lines = ["a,10:00,10:30", "b,10:20,10:40", "c,08:10,08:30", "nowhere,12:00,12:20"]
    found = read(tmp_path, log, [*lines, "d,2026-03-09 10:00,2026-03-09 10:20"])
    for words in ('still at "a"', "Write the date", "no readings in this", '"nowhere"'):
        assert sum(words in mistake for mistake in found.mistakes) == 1, found.mistakes
    assert found.visits == []


def test_millivolts_need_a_sensitivity(tmp_path):
    log = write_log(tmp_path / "log.csv", [(n, 6) for n in range(900)], title="pad (mV)")
    lines = ["a,08:00,08:12", "b,08:12,08:14"]
    (unnamed,) = read(tmp_path, log, lines).mistakes
    (unconverted,) = read(tmp_path, log, lines, fluxes=["pad"]).mistakes
    assert '"pad (mV)"' in unnamed and "--sensitivity" in unconverted
    found = read(tmp_path, log, lines, fluxes=["pad"], sensitivities=[60])
    assert measured(found) == [pytest.approx(100), None]


def test_a_thermometer_alone_is_judged_by_the_surface_rule(tmp_path):
    log = write_log(tmp_path / "log.csv", [(n, 41) for n in range(900)], title="skin (degC)")
    (visit,) = read(tmp_path, log, ["a,08:00,08:12"], companions={"surface": "skin"}).visits
    assert (visit.measurement.rule, visit.measurement.surface) == ("surface", 41)


def test_two_pads_may_be_at_two_points_at_once(tmp_path):
    log = tmp_path / "log.csv"
    lines = [f"{stamp(MORNING + n)},100.{n % 2},200.{n % 2}" for n in range(900)]
    log.write_text("\n".join(["time,red (W/m2),blue (W/m2)", *lines, ""]))
    visits = ["a,08:00,08:12,blue", "b,08:01,08:13,red"]
    found = read(tmp_path, log, visits, "point,from,until,probe", fluxes=["red", "blue"])
    assert measured(found) == pytest.approx([200.05, 100.05])


@pytest.mark.parametrize("ahead", [600, -3600])
def test_a_clock_that_is_off_is_noticed_and_allowed_for(tmp_path, ahead):
    levels = [100, 200, 300, 150, 250, 120]
    logged, stays = walk(levels)
    log = write_log(tmp_path / "log.csv", logged, MORNING + ahead)
    told = read(tmp_path, log, noted(stays)).mistakes[-1]
    assert float(told.split("--clock-offset=")[1].split("s")[0]) == pytest.approx(ahead, abs=15)
    found = read(tmp_path, log, noted(stays), clock_offset=ahead)
    assert measured(found) == pytest.approx(levels, rel=0.01) and len(found.remarks) == 1
    assert found.visits[0].scans[0].time == MORNING + stays[0][0]


@pytest.mark.parametrize("language", ["en", "zh", "ru"])
def test_a_proposed_sheet_is_imported_once_its_points_are_named(tmp_path, language):
    log = write_log(tmp_path / "log.csv", walk([100, 101, 300])[0])
    station = load_station(write_station(tmp_path, BY_HAND), needs_instruments=False)
    sheet, plot = tmp_path / "visits.csv", tmp_path / "visits.png"
    propose_visits(log, station, LogOptions(), sheet, plot, language)
    assert plot.read_bytes().startswith(b"\x89PNG")
    assert read(tmp_path, log, None).mistakes  # no point is guessed
    titles, *proposed = csv.reader(sheet.read_text("utf-8-sig").splitlines())
    with sheet.open("w", encoding="utf-8-sig", newline="") as file:
        named = ([name, *row[1:]] for name, row in zip("abc", proposed, strict=True))
        csv.writer(file).writerows([titles, *named])
    assert measured(read(tmp_path, log, None)) == pytest.approx([100, 101, 300], rel=0.01)
    with pytest.raises(BadInput, match="left as it is"):
        propose_visits(log, station, LogOptions(), sheet, plot, language)
