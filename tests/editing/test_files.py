import io
import json
import shutil
import tomllib
import zipfile
from contextlib import suppress
from datetime import date
from pathlib import Path

import openpyxl
import pytest
import xlsxwriter

from daq.editing.files import Edit, Refused, Stale, StationFiles, create
from daq.station.loading import load_station
from tests.support import running

CONFIG = Path(__file__).parents[2] / "config"
BY_HAND = """\
# Котёл номер один
[station]
name = "s"  # ours

[objects.wall]  # the front
medium = 400  # from the drawing

[points.a]  # by the door
object = "wall"

[test]
tester = "Иван"
"""


def change(files, *edits):
    return files.change(files.read().version, [Edit(tuple(p.split(".")), v) for p, v in edits])


def refusal(files, *edits):
    def contents():
        return {p: p.read_bytes() for p in files.path.parent.rglob("*") if p.is_file()}

    before = contents()
    with pytest.raises(Refused) as caught:
        change(files, *edits)
    assert contents() == before
    return caught.value.mistakes[0]


@pytest.fixture
def new(tmp_path):
    return StationFiles(create(tmp_path, "一号炉 Котёл", "zh"))


@pytest.fixture
def by_hand(tmp_path):
    (tmp_path / "s.toml").write_text(BY_HAND, "utf-8")
    return StationFiles(tmp_path / "s.toml")


@pytest.mark.parametrize("name", sorted(each.name for each in CONFIG.glob("*.toml")))
def test_a_shipped_file_survives_one_changed_field_to_the_byte(tmp_path, name):
    folder = shutil.copytree(CONFIG, tmp_path / "config")
    before = {each.name: each.read_bytes() for each in folder.iterdir()}
    old = tomllib.loads(before[name].decode())["station"]["name"]
    change(StationFiles(folder / name), ("station.name", "other"))
    before[name] = before[name].replace(f'name = "{old}"'.encode(), b'name = "other"', 1)
    assert {each.name: each.read_bytes() for each in folder.iterdir() if each.is_file()} == before
    assert b'name = "other"' in before[name]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1251"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n"])
def test_the_encoding_and_the_line_ends_stay(by_hand, encoding, line_end):
    by_hand.path.write_bytes(BY_HAND.replace("\n", line_end).encode(encoding))
    change(by_hand, ("objects.wall.medium", "450,5"), ("test.grade", "3"))
    expected = BY_HAND.replace("400", "450.5") + "grade = 3\n"
    assert by_hand.path.read_bytes() == expected.replace("\n", line_end).encode(encoding)


def test_letters_that_a_legacy_encoding_lacks_are_not_lost(by_hand):
    by_hand.path.write_bytes(BY_HAND.encode("cp1251"))
    change(by_hand, ("test.checker", "王工"))
    test = load_station(by_hand.path).test
    assert (test.tester, test.checker) == ("Иван", "王工")


def test_text_becomes_what_its_key_takes(new):
    gun = {"measures": "surface", "serial": "0001", "calibration_due": "2030-12-31"}
    pad = {"input": "101", "measure": "volts", "sensor": {"kind": "heat-flux", "sensitivity": "60"}}
    logger = {"driver": "keysight-34970", "port": "COM3"}
    draft = change(
        new,
        ("handhelds.gun", gun | {"accuracy": "1,5%", "emissivity": ""}),
        ("instruments.logger", logger | {"channels": {"flux1": pad}}),
        ("instruments.logger.channels.flux1.sensor.sensitivity", "61,5"),
        ("objects.w.layers", "90 aluminium silicate + 100,5 rock-wool"),
    )
    json.dumps(draft.values)
    saved = tomllib.loads(new.path.read_text("utf-8"))
    due = {"calibration_due": date(2030, 12, 31), "accuracy": "1.5%"}
    assert saved["handhelds"]["gun"] == gun | due
    assert saved["instruments"]["logger"]["channels"]["flux1"]["sensor"]["sensitivity"] == 61.5
    assert "objects" not in saved
    assert load_station(new.path).objects["w"].thickness_mm == 190.5


@pytest.mark.parametrize("where", ["new", "by_hand"])
@pytest.mark.parametrize(
    ("path", "typed", "code"),
    [
        ("objects.north wall.medium", "hot", "number"),
        ("objects.north wall.valves", "1,5", "whole"),
        ("objects.north wall.area", "-1", "range"),
        ("objects.north wall.shape", "ball", "choice"),
        ("test.grade", "4", "choice"),
    ],
)
def test_a_bad_edit_is_named_and_never_written(request, where, path, typed, code):
    mistake = refusal(request.getfixturevalue(where), (path, typed))
    assert (mistake.path, mistake.code) == (tuple(path.split(".")), code)
    assert not any(word in mistake.message for word in ("quotes", ".trial", ".toml", "digits"))


def test_a_missing_key_and_a_wrong_date(new):
    mistake = refusal(new, ("handhelds.gun.serial", "1"))
    assert (mistake.path, mistake.code) == (("handhelds", "gun", "measures"), "missing")
    gun = {"measures": "wind", "calibration_due": "2030-13-01"}
    assert refusal(new, ("handhelds.gun", gun)).code == "date"
    assert refusal(new, ("objects.Total.medium", "1")).path == ("objects", "Total")


def test_text_stays_text(new):
    sly = '=1+1 "\n[mqtt]\\ <r>&'
    change(new, ("test.plant", sly), ("objects.=A1.description", sly))
    station = load_station(new.path)
    assert (station.test.plant, station.objects["=A1"].description) == (sly, sly)
    book = openpyxl.load_workbook(new.path.with_suffix(".xlsx"))
    assert {cell.data_type for cell in book["对象"][2] if cell.value} == {"s"}


def test_a_broken_file_shows_why_and_may_be_changed_but_not_made_worse(by_hand):
    by_hand.path.write_text(BY_HAND + "colour = 1\n", "utf-8")
    assert len(change(by_hand, ("test.grade", "2")).mistakes) == 1
    assert refusal(by_hand, ("test.grade", "9")).path == ("test", "grade")
    assert not change(by_hand, ("test.colour", None)).mistakes
    by_hand.path.write_text("[station\n")
    assert by_hand.read().mistakes[0].message.startswith("line 1")
    refusal(by_hand, ("test.grade", "2"))


def test_a_change_behind_our_back_is_noticed_and_never_undone(new):
    draft = change(new, ("test.grade", "2"))
    workbook = new.path.with_suffix(".xlsx")
    openpyxl.load_workbook(workbook).save(workbook)
    with pytest.raises(Stale):
        new.change(draft.version, [Edit(("test", "grade"), "1")])
    assert not new.read().can_undo


def test_undo_goes_back_through_both_files_after_a_restart(new):
    first = new.read()
    second = change(new, ("test.grade", "2"), ("objects.w.medium", "300"))
    third = change(new, ("objects.w", None))
    again = StationFiles(new.path)
    assert again.undo(third.version) == second
    assert again.undo(second.version) == first


def test_twenty_versions_are_kept(by_hand):
    for number in range(22):
        draft = change(by_hand, ("test.number", str(number)))
    while draft.can_undo:
        draft = by_hand.undo(draft.version)
    assert draft.values["test"]["number"] == "1"


@pytest.mark.parametrize("held", [".xlsx", ".toml"])
def test_a_file_that_is_held_open_leaves_both_as_they_were(new, monkeypatch, held):
    replace = Path.replace

    def as_windows_does(source, target):
        if target.suffix == held:
            raise PermissionError(13, "Access is denied")
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", as_windows_does)
    assert "Excel" in refusal(new, ("test.grade", "2"), ("objects.w.medium", "300")).message


@pytest.mark.parametrize("name", ["../list.csv", "link.csv"])
def test_a_list_outside_the_folder_is_never_written(tmp_path, name):
    (tmp_path / "list.csv").write_text("name,area\na,1\n")
    (tmp_path / "in").mkdir()
    with suppress(OSError):
        (tmp_path / "in/link.csv").symlink_to(tmp_path / "list.csv")
    if name == "link.csv" and not (tmp_path / "in/link.csv").is_symlink():
        pytest.skip("no symbolic links here")
    (tmp_path / "in/s.toml").write_text(f'[station]\nname = "s"\npoints_file = "{name}"\n')
    mistake = refusal(StationFiles(tmp_path / "in/s.toml"), ("points.a.area", "2"))
    assert "outside" in mistake.message
    assert (tmp_path / "list.csv").read_text() == "name,area\na,1\n"


def test_a_csv_list_keeps_its_other_lines(tmp_path):
    listed = tmp_path / "l.csv"
    listed.write_bytes(b'name;area;mine\r\n"a";1,5;x\r\nb;2,5;y\r\nc;3,5;z')
    (tmp_path / "s.toml").write_text('[station]\nname = "s"\npoints_file = "l.csv"\n')
    edits = ("points.b.area", "4.5"), ("points.c", None), ("points.=d.area", "1")
    change(StationFiles(tmp_path / "s.toml"), *edits)
    assert listed.read_bytes() == b'name;area;mine\r\n"a";1,5;x\r\nb;4,5;y\r\n\'=d;1;\r\n'


def test_a_workbook_keeps_its_formulas_with_their_results_and_all_its_other_parts(new):
    path = new.path.with_suffix(".xlsx")
    with xlsxwriter.Workbook(path) as book:
        objects, notes = book.add_worksheet("Objects"), book.add_worksheet("Points")
        objects.write_row(0, 0, ["Name", "Medium (°C)", "Length (m)", "Area (m²)", "Mine"])
        objects.write_row(1, 0, ["gone", 100])
        objects.write_row(2, 0, ["w", 300, 4], book.add_format({"num_format": "0.00"}))
        objects.write_formula("D3", "=E3*2", None, 24)
        objects.write_formula("E3", "=C3*3", None, 12)
        notes.write_row(0, 0, ["Name", "Object"])
        book.add_worksheet("Mine").insert_textbox("B2", "keep me")
    before = zipfile.ZipFile(io.BytesIO(path.read_bytes()))
    change(new, ("objects.w.medium", "350"), ("objects.gone", None), ("objects.w.dn", "80"))
    wall = load_station(new.path).objects["w"]
    assert (wall.medium, wall.area, wall.dn) == (350, 24, 80)
    sheet = openpyxl.load_workbook(path)["Objects"]
    assert (sheet["D3"].value, sheet["B3"].number_format) == ("=E3*2", "0.00")
    with zipfile.ZipFile(path) as after:
        differ = {name for name in before.namelist() if before.read(name) != after.read(name)}
    assert differ == {"xl/worksheets/sheet1.xml", "xl/workbook.xml"}
    assert refusal(new, ("objects.w.length", "5")).path == ("objects", "w", "area")
    assert "formula" in refusal(new, ("objects.w.area", "5")).message


def test_renaming_keeps_places_and_comments(by_hand):
    draft = by_hand.rename(by_hand.read().version, "objects", "wall", "前墙")
    by_hand.rename(draft.version, "points", "a", "b")
    expected = BY_HAND.replace("objects.wall", 'objects."前墙"').replace("points.a", "points.b")
    expected = expected.replace('"wall"\n', '"前墙"\nformerly = "a"\n')
    assert by_hand.path.read_text("utf-8") == expected


def test_renaming_in_a_workbook(new):
    draft = change(new, ("objects.w.medium", "1"), ("points.a.object", "w"), ("points.b.area", 1))
    draft = new.rename(draft.version, "objects", "w", "v")
    draft = new.rename(draft.version, "points", "a", "c")
    assert draft.values["points"] == {"c": {"object": "v", "formerly": "a"}, "b": {"area": 1}}
    with pytest.raises(Refused):
        new.rename(draft.version, "points", "c", "b")


@pytest.mark.parametrize("name", ["", "..", "a/b", "a\\b", "a:b", "NUL", "com1.x", "a.", "TAKEN"])
def test_a_new_station_needs_a_plain_and_free_name(tmp_path, name):
    (tmp_path / "taken.xlsx").touch()
    with pytest.raises(Refused):
        create(tmp_path, name, "en")
    assert len(list(tmp_path.iterdir())) == 1


def test_the_drop_down_lists_survive_a_change(new):
    change(new, ("objects.w.shape", "wall"))
    book = openpyxl.load_workbook(new.path.with_suffix(".xlsx"))
    sheet, lists = book["对象"], {}
    for rule in sheet.data_validations.dataValidation:
        title, cells = rule.formula1.split("!")
        choices = [cell.value for cell in book[title][cells.replace("$", "")][0]]
        lists[sheet.cell(1, min(rule.sqref.ranges).min_col).value] = choices, rule.showErrorMessage
    assert lists["形状"] == (["平壁", "管道", "阀门或法兰"], True)
    assert lists["位置"][0] == ["室内", "室外"]
    assert "rock-wool" in lists["保温材料"][0] and not lists["保温材料"][1]
    assert "galvanised" in lists["发射率"][0]
    assert sheet["B2"].value == "平壁"


async def test_results_follow_a_point_that_is_renamed_twice(by_hand):
    def rename(old, new):
        draft = by_hand.rename(by_hand.read().version, "points", old, new)
        return draft.values["points"][new].get("formerly")

    assert (rename("a", "b"), rename("b", "a")) == ("a", None)
    assert (rename("a", "b"), rename("b", "c")) == ("a", "a")
    async with running(by_hand.path):
        pass
    assert rename("c", "d") == "c"
