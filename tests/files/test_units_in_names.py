import pytest

from daq import units
from tests.files.small_logs import STAMP, log

GARBLED = ["¬ΑF", "¬∞F", "Â°F", "Ã‚Â°F", "В°F", "┬░F", "掳F", "ﾂｰF", "ï¿½F", "¡ãF", "â„‰", "&deg;F"]


def measured(replay, name, value, role="surface", above="", **status):
    text = log(f"{above}Time,Flux (W/m2),{name}", f"{STAMP},{{q}},{value}")
    done = replay(text, "--flux", "Flux", f"--{role}", "#3", **status)
    return done.found[0][role] if done.found else done.said


def with_unit_row(unit, delimiter=";"):
    head = f"Stamp|Flux|Skin|Air|Dew|Height\nYYYY-MM-DD HH:MM:SS|W/m2|{unit}|{unit}|{unit}|m"
    return log(head, STAMP + "|{q}|113|68|50|3").replace("|", delimiter)


@pytest.mark.parametrize("unit", GARBLED)
def test_a_garbled_degree_sign_is_understood(replay, unit):
    text = with_unit_row(unit, "\t" if ";" in unit else ";")
    (found,) = replay(text, "--flux", "#2", "--surface", "#3").found
    assert (found["surface"], measured(replay, f"Skin ({unit})", 113)) == pytest.approx((45, 45))


def test_a_sign_garbled_in_an_unknown_way_is_never_taken_for_celsius(replay):
    assert (
        "--unit" in replay(with_unit_row("ЖҖF"), "--flux", "#2", "--surface", "#3", status=2).said
    )
    assert "may be in degF" in measured(replay, "SkinЖҖF", 113, status=2)
    assert "may be in degF" in measured(replay, "Skin", 113, above="All in ¬ΑF\n", status=2)


def test_an_escaped_sign_that_the_delimiter_has_parted_is_refused(replay):
    said = replay(with_unit_row("&deg;F"), "--flux", "#2", "--surface", "#3", status=2).said
    assert "may be in degF" in said


def test_other_signs_before_the_letter_are_no_degrees():
    assert not any(map(units.is_known, ["µF", "μF", "ΔC", "温度C", "温度°C", "мкФ"]))


@pytest.mark.parametrize(
    ("above", "name"),
    [
        ("Reference junction: degCref\n", "Skin"),
        ("Insulation: degree of wear 2\n", "Skin"),
        ("", "Skin_degfactor"),
        *(("", f"T2 ({label})") for label in ("in", "ex", "north side", "CH 3", "elbow", "内")),
    ],
)
def test_words_and_labels_are_no_units(replay, above, name):
    assert measured(replay, name, 45, above=above) == 45


@pytest.mark.parametrize("name", ["T2 °F (in)", "T2 (in) (°F)", "T2_degF (elbow)"])
def test_a_label_does_not_hide_the_unit(replay, name):
    assert measured(replay, name, 113) == pytest.approx(45)


@pytest.mark.parametrize("unit", ["Rankine", "Farenheit", "raw", "tenths", "Pa", "in Hg", "%"])
def test_an_unknown_unit_is_no_label(replay, unit):
    assert "which we do not know" in measured(replay, f"T2 ({unit})", 450, status=2)


def test_columns_that_differ_only_in_their_label_are_told_apart(replay):
    text = log("Time,q,T (in),T (ex)", STAMP + ",{q},45,20")
    assert "several columns" in replay(text, "--flux", "q", "--surface", "T", status=2).said
    (found,) = replay(text, "--flux", "q", "--surface", "T (in)", "--air", "t (ex)").found
    assert (found["surface"], found["ambient"]) == (45, 20)


@pytest.mark.parametrize(
    ("name", "speed"),
    [
        *((f"Wind ({u})", 0.89408) for u in ("miles/hour", "Miles per hour", "mi/h", "mi/hr")),
        ("Wind_mph (roof)", 0.89408),
        ("Wind (kilometres/hour)", 2 / 3.6),
        ("Wind ft/s", 0.6096),
        ("Wind (kts)", 1.028889),
        ("Wind (metres per second)", 2),
        ("Wind (roof)", 2),
    ],
)
def test_speeds_in_their_usual_spellings(replay, name, speed):
    assert measured(replay, name, 2, "wind") == pytest.approx(speed)


@pytest.mark.parametrize("name", ["Wind (Beaufort)", "Wind mph avg", "Wind m/min", "Wind (Knoten)"])
def test_a_speed_in_doubt_is_refused(replay, name):
    assert "--unit" in measured(replay, name, 2, "wind", status=2)
