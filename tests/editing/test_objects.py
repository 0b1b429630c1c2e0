import pytest

from daq.editing.files import Edit, Refused, StationFiles, create
from daq.editing.objects import (
    COLUMNS,
    edits_for,
    edits_to_remove,
    rows_from_paste,
    rows_of,
    titles,
)
from daq.station.loading import load_station

WALL = {"name": "w", "shape": "wall", "width": "5", "height": "4", "medium": "400"}
PIPE = {"name": "p", "shape": "pipe", "length": "3", "diameter_mm": "219", "thickness_mm": "100"}


@pytest.fixture
def files(tmp_path):
    return StationFiles(create(tmp_path, "s", "ru"))


def enter(files, *rows):
    draft = files.read()
    return files.change(draft.version, edits_for(draft, rows))


def areas(draft):
    return [point["area"] for point in draft.values["points"].values()]


def test_objects_get_their_points_by_the_standard(files):
    draft = enter(
        files, WALL, PIPE, {"name": "v", "shape": "fitting", "area": "0,8"}, {"name": "x"}
    )
    assert [row["points"] for row in rows_of(draft)] == ["6", "8", "1", ""]
    assert rows_of(draft)[0].items() >= WALL.items()
    first = load_station(files.path).points["w 1-1"]
    assert (first.across, first.up, first.area) == (0.83, 3, 3.3333)
    assert edits_for(draft, rows_of(draft)) == []
    draft = files.change(draft.version, edits_to_remove(draft, "w"))
    assert (list(draft.values["objects"]), len(draft.values["points"])) == (["p", "v", "x"], 9)


def test_a_new_size_lays_standard_points_out_anew(files):
    enter(files, WALL)
    assert areas(enter(files, {"name": "w", "width": "8"})) == [4] * 8
    assert areas(enter(files, {"name": "w", "area": "8"})) == [4] * 2


def test_chosen_points_stay_and_keep_their_shares(files):
    draft = enter(files, WALL | {"points": "2"})
    files.change(draft.version, [Edit(("points", "w 1-1", "where"), "door")])
    draft = enter(files, {"name": "w", "height": "8"})
    assert areas(draft) == [20, 20]
    expected = {"object": "w", "area": 20, "across": 1.25, "up": 4, "where": "door"}
    assert draft.values["points"]["w 1-1"] == expected


@pytest.mark.parametrize("row", [WALL, PIPE])
def test_a_count_overrides_the_standard(files, row):
    enter(files, row)
    assert len(enter(files, {"name": row["name"], "points": "5"}).values["points"]) == 5


def test_the_later_of_two_ways_to_say_a_thing_stays(files):
    enter(files, PIPE | {"emissivity": "0,9", "conductivity": "0,05"})
    enter(files, {"name": "p", "cladding": "镀锌钢板", "material": "岩棉板"})
    pipe = load_station(files.path).objects["p"]
    assert (pipe.emissivity, pipe.material, pipe.conductivity) == (0.25, "rock-wool-board", None)
    draft = enter(files, {"name": "p", "material": "50 perlite + 70 rock-wool"})
    assert load_station(files.path).objects["p"].thickness_mm == 120
    assert rows_of(draft)[0]["material"] == "50 perlite + 70 rock-wool"


@pytest.mark.parametrize(
    ("key", "typed", "code"),
    [("height", "", "missing"), ("width", "x", "number"), ("points", "1,5", "whole")],
)
def test_a_bad_size_is_named(files, key, typed, code):
    with pytest.raises(Refused) as caught:
        enter(files, WALL | {key: typed})
    assert [(m.path, m.code) for m in caught.value.mistakes] == [(("objects", "w", key), code)]


@pytest.mark.parametrize("language", ["en", "zh", "ru"])
def test_a_paste_under_our_own_titles(language):
    header = "\t".join(reversed(titles(language).values()))
    rows = rows_from_paste(header + "\r\n" + "\t".join("7" * len(COLUMNS)) + "\r\n")
    assert rows == [{column.key: "7" for column in COLUMNS}]


def test_a_paste_with_other_units_and_words():
    text = "Name\tMine\t形状\tДлина, мм\tThickness [cm]\tMedium (°F)\n"
    text += '"a\t""b"""\tx\t管道\t2500\t8\t212'
    expected = {"shape": "pipe", "length": "2.5", "thickness_mm": "80", "medium": "100"}
    assert rows_from_paste(text) == [{"name": 'a\t"b"'} | expected]
    assert rows_from_paste("w\tWall\t5\t4\t\t\t\t400\n\n") == [WALL]
    with pytest.raises(Refused):
        rows_from_paste("Name\tLength (ft)\na\t3")
