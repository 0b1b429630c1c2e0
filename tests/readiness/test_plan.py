import pytest

from daq.readiness.plan import plan_page, walk_time
from daq.station.loading import load_station
from daq.words import LANGUAGES
from tests.judgement.rig import cart, table
from tests.readiness.stations import hand_meter
from tests.support import write_station

POINTS = "".join(table(f"points.p{n}") for n in range(3))
SECOND_PAD = table("instruments.cart.channels.q2", register=8, type="int16", unit="W/m2")
SECOND_PAD += table("probes.second", flux="q2")


def station_of(folder, text):
    return load_station(write_station(folder, text), needs_instruments=False)


@pytest.mark.parametrize(
    ("text", "minutes"),
    [
        ("", 0),
        (hand_meter("pad", "flux") + POINTS, 4 * (2 + 10)),  # three points, and one repeat
        (hand_meter("tip", "surface") + POINTS, 4 * (2 + 4)),
        (cart() + POINTS + table("test", grade=1), 9 * (2 + 10)),
        (cart() + POINTS + table("steady", windows=4), 4 * (2 + 20)),
        (cart() + SECOND_PAD + POINTS, 2 * (2 + 10) + 2),  # the second pad is 2 min behind
        (cart().partition("[probes")[0] + table("points.fixed", flux="q"), 2 * 10),
    ],
    ids=range(7),
)
def test_the_walk_takes_what_a_hand_calculation_gives(tmp_path, text, minutes):
    assert walk_time(station_of(tmp_path, text)) == minutes * 60


@pytest.mark.parametrize("language", LANGUAGES)
def test_the_plan_has_the_nine_parts_and_keeps_text_as_text(tmp_path, language):
    typed = "<script>{x}&"
    text = cart() + hand_meter("gun", "surface", serial=typed)
    text += table("test", purpose=typed, plant=typed, tester=typed)
    text += table("objects.valve", shape="fitting", method="thermogram", location="indoors")
    text += table("points.top", object="valve", where=typed, across=1.25)
    page = plan_page(station_of(tmp_path, text), language)
    assert all(f"<h2>{letter}) " in page for letter in "abcdefghi")
    assert "<script" not in page and page.count("&lt;script&gt;{x}&amp;") == 5
    assert "60 µV/(W/m²)" in page and ("1,25" if language == "ru" else "1.25") in page
    assert "<h1>" in plan_page(station_of(tmp_path, ""), language)
