"""A sheet into the store: again, changed, beside wired results, while it runs, and under a kill."""

import asyncio
import json
import random
import time

import pytest

from daq.cli import main
from tests.support import (
    STILL,
    Process,
    all_seqs,
    column,
    daq,
    meter,
    rows,
    running,
    wait_until,
    write_station,
)

PLANT = '[objects.wall]\nshape = "wall"\nmedium = 400\n' + "".join(
    f'[points."{name}"]\nobject = "wall"\narea = 4\n' for name in ("A 1", "B")
)
TIMED = "point,time,flux,note\na  1,2026-03-02 08:00,140,\nB,2026-03-02 08:20,150,loose\n"


class Desk:
    def __init__(self, folder, capsys, plant=PLANT):
        self.folder, self.capsys = folder, capsys
        self.station, self.store = write_station(folder, plant), folder / "unit.sqlite"

    def sheet(self, text):
        (path := self.folder / "day.csv").write_text(text, "utf-8")
        return path

    def imports(self, text, *options, status=0):
        found = main(["import", str(self.station), str(self.sheet(text)), *options])
        said = "".join(self.capsys.readouterr())
        assert found == status, said
        return said

    def measured(self, columns="point, flux"):
        return rows(self.store, f"SELECT {columns} FROM measurements ORDER BY point, seq")


@pytest.fixture
def desk(tmp_path, capsys):
    return Desk(tmp_path, capsys)


def test_the_same_rows_add_nothing_and_a_changed_one_is_an_amendment(desk):
    assert "2 results added" in desk.imports(TIMED)
    before = all_seqs(desk.store)
    assert "2 there already" in desk.imports(TIMED) and all_seqs(desk.store) == before
    assert "1 corrected" in desk.imports(TIMED.replace("150,loose", "1500,"))
    assert desk.measured("point, flux, note") == [("A 1", 140, None), ("B", 1500, None)]
    desk.imports(TIMED + "B,2026-03-02 08:21,152,\n")
    assert desk.measured() == [("A 1", 140), ("B", 150), ("B", 152)]
    source = json.loads(desk.measured("basis")[0][0])["source"]
    assert (source["kind"], source["file"], len(source["sha256"])) == ("sheet", "day.csv", 64)


@pytest.mark.parametrize(
    ("option", "fluxes"), [("--repeat", [140, 141, 145]), ("--correction", [140, 145])]
)
def test_a_changed_row_without_a_time_waits_for_the_users_word(desk, option, fluxes):
    desk.imports("point,flux\nB,140\nB,141\n")
    changed = "point,flux\nB,145\nB,140\n"
    assert "--repeat or --correction" in desk.imports(changed, status=2)
    for words in ([option], [option], []):
        desk.imports(changed, *words)
        assert desk.measured("flux") == [(each,) for each in fluxes]


def test_all_mistakes_are_listed_and_nothing_is_imported(desk):
    said = desk.imports("point,flux\nB,140\nC,141\nB,many\n", status=2)
    assert "row 3" in said and "row 4" in said and not desk.store.exists()


def test_surveys_are_kept_apart(desk):
    desk.imports(TIMED, "--survey", "2026")
    desk.imports(TIMED.replace("140", "130"), "--survey", "2027")
    desk.imports("point,time,flux\nB,2026-03-03 08:00,151\n", "--survey", "2026")
    for survey, flux in (("2026", (140 + 150.5) / 2), ("2027", 140)):
        target = desk.folder / f"{survey}.json"
        assert main(["report", str(desk.station), "--survey", survey, "--to", str(target)]) == 0
        assert json.loads(target.read_text("utf-8"))["objects"]["wall"]["flux"] == flux


async def test_a_running_station_takes_it_and_our_own_sheets_double_nothing(tmp_path, capsys):
    wired = (
        STILL + meter() + '[steady]\nwindow = "10s"\ntolerance = "5%"\n[probes.pad]\nflux = "q"\n'
    )
    desk = Desk(tmp_path, capsys, wired + PLANT)
    desk.store = tmp_path / "unit.simulated.sqlite"

    async def command(*words):
        return (await asyncio.to_thread(daq, *words)).text

    async with running(desk.station, 20) as run:
        run.survey.start("B", {})
        await run.measurements(1)
        run.survey.start("B", {"flux": 141.26})
        assert "2 results added" in await command("import", desk.station, desk.sheet(TIMED))
        run.survey.sheets.change("A 1", {"flux": 142})
        await run.daemon.writer.caught_up()
        before = desk.measured("*")
        await command("report", desk.station, "--to", tmp_path / "r.xlsx", "--language", "zh")
        await command("export", desk.station, "--what", "measurements", "--to", tmp_path / "m.csv")
        for name in ("day.csv", "r.xlsx", "m.csv"):
            said = await command("import", desk.station, tmp_path / name)
            assert "0 results added, 0 corrected" in said, name
        ((at,),) = rows(desk.store, "SELECT time FROM measurements WHERE channel = 'q'")
        stamp = time.strftime("%F %T", time.localtime(at))
        run.survey.discard("B", "so that only the wired one is at that time", before[2][0])
        said = await command("import", desk.station, desk.sheet(f"point,time,flux\nB,{stamp},99"))
        assert "0 results added" in said
        assert run.survey.points["A 1"].finding.metered_flux == 142
    assert desk.measured("flux")[:2] == [(142,), (before[1][3],)] and len(desk.measured()) == 4
    assert column(desk.store, "SELECT count(*) FROM runs") == [1]


def test_a_kill_leaves_all_of_an_import_or_none(tmp_path, capsys, long):
    desk, chance = Desk(tmp_path, capsys), random.Random(29)
    lines = (f"B,2026-03-02 {n // 60:02}:{n % 60:02},150\n" for n in range(1400))
    sheet = desk.sheet("point,time,flux\n" + "".join(lines))
    for _ in range(20 if long else 3):
        for each in tmp_path.glob("unit.sqlite*"):
            each.unlink()
        with Process("import", desk.station, sheet):
            wait_until(desk.store.exists)
            time.sleep(chance.uniform(0, 0.25))
        assert len(desk.measured()) in (0, 1400)
    daq("import", desk.station, sheet)
    assert len(desk.measured()) == 1400


def test_a_date_alone_tells_days_apart_but_is_no_time(desk):
    desk.imports("point,date,flux\nB,2026-03-02,140\n")
    desk.imports("point,date,flux\nB,2026-03-02,140\nB,2026-03-03,140\n")
    desk.imports("point,date,flux\nB,2026-03-02,141\n", status=2)
    assert desk.measured() == [("B", 140), ("B", 140)]


@pytest.mark.parametrize(
    ("old", "new", "point"), [("B,2026", "A 1,2026", "A 1"), ("08:20", "08:30", "B")]
)
def test_a_corrected_point_or_time_is_pointed_out_and_can_replace_its_row(desk, old, new, point):
    desk.imports(TIMED)
    assert "again with --correction" in desk.imports(TIMED.replace(old, new))
    assert "replaces the result" in desk.imports(TIMED.replace(old, new), "--correction")
    kept = rows(desk.store, "SELECT point, flux FROM measurements WHERE discarded IS NULL")
    assert kept == [("A 1", 140), (point, 150)]


def test_a_result_that_will_not_count_is_named(desk):
    sheet = "point,time,flux,surface,air\nB,2026-03-02 08:00,{},35,20\n"
    assert "will not count" not in desk.imports(sheet.format(150))
    assert "row 2: will not count" in desk.imports(sheet.format(1500))
