"""Yokogawa's text files, after the appendices of IM 04L51B01-01EN and IM 04L42B01-01E."""

import pytest

from tests.files.small_logs import log

HEAD = """Model|R1
Extra Data|Meas|Max|PlusOver|999999999|MinusOver|-999999999
Time Zone|480
Ch|0001|0002|0101|0102
Ch Id|1|2||
Tag|pad|||
Unit|mV|°C|°C|°C
Type|Meas|Meas|Meas|Meas
Kind|Inst|Inst|Inst|Inst
Sampling Data"""
ROW = "{t:%Y/%m/%d %H:%M:%S}|12.00|45.0|20.0|30.0"
WORDS = ("--sensitivity", 60, "--surface", "0002")


def recorded(head=HEAD, after=""):
    return (log(head, ROW) + after).replace("|", "\t")


def test_channels_have_their_numbers_and_units(replay):
    listed = [line.split() for line in replay(recorded(), status=2).said.splitlines()[2:6]]
    assert listed == [["0001", "mV"], ["0002", "degC"], ["0101", "degC"], ["0102", "degC"]]


@pytest.mark.parametrize("name", ["0001", "pad"])
@pytest.mark.parametrize(("minutes", "offset"), [("480", "+08:00"), ("-210", "-03:30")])
def test_times_are_in_the_recorders_zone(replay, name, minutes, offset):
    (found,) = replay(recorded(HEAD.replace("480", minutes)), "--flux", name, *WORDS).found
    assert (found["time"], found["flux"], found["surface"]) == (
        "2026-03-14T08:10:00" + offset,
        200,
        45,
    )


def test_its_own_codes_and_its_messages_are_no_readings(replay):
    after = "2026/03/14 08:12:30|999999999|45|20|30\nMassage Data\n2026/03/14 08:01:00|7|Key|8\n"
    said = replay(recorded(after=after), "--flux", "0001", *WORDS).said
    assert "missing-value code 1e+09" in said and "1 row left out: a message" in said


def test_display_data_has_a_lowest_and_a_highest_column(replay):
    head = HEAD.replace("0001|0002|0101|0102", "0001|0002|0003|0003")
    text = recorded(head.replace("Inst|Inst|Inst|Inst", "Inst|Inst|Min|Max"))
    assert replay(text, "--flux", "0001", "--air", "0003 Max").found[0]["ambient"] == 30


def test_manual_samples_have_no_marker(replay):
    text = recorded("YREC\nModel|DX2000\nCh|0001|0002|0101|0102\nTag||||\nUnit|mV|°F|°C|°C")
    assert replay(text, "--flux", "0001", *WORDS).found[0]["surface"] == pytest.approx(65 / 9)


def test_summer_time_is_remarked_on_and_a_second_file_with_other_units_is_refused(replay):
    summer = recorded(HEAD.replace("480", "480\nDST|On"))
    assert "--zone" in replay(summer, "--flux", "0001").said
    joined = recorded() + recorded(HEAD.replace("mV", "V"))
    assert "a second table" in replay(joined, "--flux", "0001", status=2).said
