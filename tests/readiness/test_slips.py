import pytest

from daq.cli import main
from daq.editing.files import StationFiles, create
from daq.editing.objects import edits_for
from daq.evaluation.costing import lacks_for_costs
from daq.readiness.needs import needs_of, said
from daq.station.loading import load_station
from daq.words import LANGUAGES
from tests.judgement.rig import cart, table
from tests.readiness.stations import TODAY, needs_in
from tests.support import write_station


def pad(key, value):
    channel = table("instruments.cart.channels.x", register=8, type="int16", unit="mV")
    return cart() + channel + f'sensor = {{ kind = "heat-flux", {key} = {value} }}\n'


@pytest.mark.parametrize(
    ("key", "usual", "odd"),
    [
        ("length", 50, 5000), ("area", 200, 20000000), ("diameter_mm", 273, 1.2),
        ("diameter_mm", 273, 27300), ("thickness_mm", 0, 0.2), ("thickness_mm", 200, 2000),
        ("medium", 540, 813), ("sensitivity", 60, 0.06), ("sensitivity", 61.5, 6150),
        ("factor", 16, 0.016), ("factor", 16, 16000),
    ],
)  # fmt: skip
def test_an_odd_number_is_named_with_its_field(tmp_path, key, usual, odd):
    def slips(value):
        is_a_pads = key in ("sensitivity", "factor")
        text = pad(key, value) if is_a_pads else table("objects.x", **{key: value})
        return [need for need in needs_in(tmp_path, text) if need.purpose == "slips"]

    (slip,) = slips(odd)
    assert (slip.path[-1], slip.names, slip.is_optional, slips(usual)) == (key, ("x",), True, [])
    for language, mark in (("en", "."), ("zh", "."), ("ru", ",")):
        assert f" {odd} ".replace(".", mark) in said(slip, language)


def test_a_material_that_was_passed_over_is_named(tmp_path):
    files = StationFiles(path := create(tmp_path, "s", "zh"))
    draft = files.read()
    files.change(draft.version, edits_for(draft, [{"name": "a", "material": "岩棉"}]))
    first = needs_of(load_station(path), TODAY, lacks_for_costs)[0]
    assert first.purpose == "slips"
    assert all("岩棉" in said(first, language) for language in LANGUAGES)


def test_check_prints_them(tmp_path, capsys):
    path = write_station(tmp_path, cart() + table("objects.x", shape="pipe", length=5000))
    assert main(["check", str(path), "--offline"]) == 0
    assert "Check these numbers:\n  x: the length is 5000 m." in capsys.readouterr().out
