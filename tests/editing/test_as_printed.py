from datetime import date

import pytest

from daq.editing.objects import rows_from_paste, unread_titles
from daq.editing.typed import converted
from daq.errors import Refusal

LIST = (
    "序号\t设备名称\t类型\t规格\t长度（m）\t宽度（mm）\t高度（mm）\t介质温度（℃）\t室内/室外\t"
    "保温材料\t保温层厚度（mm）\t外护层\t备注\n"
    "1\t主汽\t管道\tφ273×25\t12\t\t\t540℃\t室内\t硅酸铝纤维\t200\t镀锌铁皮\t好\n"
    "2\t前墙\t炉墙\t5000×4000\t\t5000\t4000mm\t400\t户外\t岩棉\t150\t不锈钢\n"
)


def test_a_plants_own_list_is_read():
    pipe, wall = rows_from_paste(LIST)
    assert pipe == {
        "name": "主汽", "shape": "pipe", "diameter_mm": "273", "length": "12", "medium": "540",
        "location": "indoors", "material": "aluminium-silicate", "thickness_mm": "200",
        "cladding": "galvanised",
    }  # fmt: skip
    assert wall == {
        "name": "前墙", "shape": "wall", "width": "5", "height": "4", "medium": "400",
        "location": "outdoors", "material": "岩棉", "thickness_mm": "150",
        "cladding": "stainless-steel",
    }  # fmt: skip
    assert unread_titles(LIST) == ["序号", "备注"]


@pytest.mark.parametrize(
    ("size", "diameter"), [("Ø57", "57"), ("273х25", "273"), ("800×600", None), ("DN250", None)]
)
def test_a_size_gives_a_diameter_only_in_a_pipes_form(size, diameter):
    text = f"Наименование\tТип\tРазмер\nа\tтруба\t{size}"
    assert rows_from_paste(text)[0].get("diameter_mm") == diameter
    assert unread_titles(text) == ([] if diameter else ["Размер"])


def test_our_own_title_wins_and_degrees_are_the_columns_own():
    text = "Equipment\tName\tMedium (°F)\nboiler\ta\t212度"
    assert rows_from_paste(text) == [{"name": "a", "medium": "100"}]
    assert unread_titles(text) == ["Equipment"]


@pytest.mark.parametrize("titles", ["Tag\tLength\tType", "Tag\tWhat\tHow long"])
def test_a_paste_without_names_lists_its_titles(titles):
    with pytest.raises(Refusal) as caught:
        rows_from_paste(f"{titles}\na\t3\tpipe")
    assert caught.value.code == "no_name_column"
    assert caught.value.values == {"titles": titles.replace("\t", ", ")}


@pytest.mark.parametrize(
    ("path", "typed", "value"),
    [
        ("test.accuracy.flux", "±5％", "5%"),
        ("test.accuracy.flux", "±0.5", "±0.5"),
        ("test.accuracy.surface", "± 0.5", 0.5),
        ("test.accuracy.ambient", "0.5 °C", 0.5),
        ("objects.a.medium", "260℃", 260),
        ("objects.a.medium", "260度", 260),
        ("objects.a.medium", "260°F", "260°F"),
        ("objects.a.medium", "±260", "±260"),
        ("objects.a.length", "5000 mm", "5000 mm"),
        ("objects.a.area", "2,5 м²", 2.5),
        ("handhelds.a.calibration_due", "30.06.2027", date(2027, 6, 30)),
    ],
)
def test_a_value_may_carry_its_own_unit_and_no_other(path, typed, value):
    assert converted(tuple(path.split(".")), typed, {}) == value


@pytest.mark.parametrize(("measures", "value"), [("surface", 0.5), ("flux", "±0.5℃")])
def test_only_a_thermometers_accuracy_is_in_degrees(measures, value):
    meter = converted(("handhelds", "a"), {"measures": measures, "accuracy": "±0.5℃"}, {})
    assert meter["accuracy"] == value
