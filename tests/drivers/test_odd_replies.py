"""What real devices say: the right value, or no value and the true cause."""

import struct
import sys
from contextlib import nullcontext
from functools import reduce
from operator import xor
from types import SimpleNamespace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pyvisa import constants

from daq.acquisition.conversion import convert_again
from daq.driver import read_fields
from daq.links.inbox import Inbox
from daq.links.symptoms import of_nonsense, of_silence
from daq.links.visa import VisaTransport
from daq.ports import LineSettings, parse_port
from daq.station.loading import load_station
from drivers.line import LineChannel
from drivers.text import picked
from tests.drivers.devices import answering, poll
from tests.support import write_station

LINE, SCPI = 'driver = "line"\nquery = "R?"', 'driver = "scpi"'
WIND = 's = { field = "speed" }'
BAD = "bad-reply"


def channel(driver, keys):
    query = ', query = "R?"' if driver == SCPI else ""
    return f"a = {{ {keys}{query} }}"


@pytest.mark.parametrize("driver", [LINE, SCPI])
@pytest.mark.parametrize(
    ("reply", "keys", "value"),
    [
        ("1.050mV", 'unit = "uV"', 1050),
        ("1050 µV", 'unit = "mV"', 1.05),
        ("T=106.7F", 'unit = "degC"', 41.5),
        ("+1.067E+02F", 'unit = "degC"', 41.5),
        ("Temp (F): 106.7", 'unit = "degC"', 41.5),
        ("314.65 K", 'unit = "degC"', 41.5),
        ("+1.2E+02OHM", 'unit = "V"', BAD),
        ("41.5 Rankine", 'unit = "degC"', BAD),
        ("+2.25772018E+01_C", 'unit = "degC"', 22.5772),
        ("-   12.3 C", 'unit = "degC"', -12.3),
        ("T: −  12.3°C", 'unit = "degC"', -12.3),
        ("41.5 HOLD", 'unit = "degC"', ("sensor-fault", BAD)),
        ("106.7 deg F", 'unit = "degC"', 41.5),
        ("Fahrenheit: 106.7", 'unit = "degC"', 41.5),
        ("F = 106.7", 'unit = "degC"', BAD),
        ("mV: 1.05", 'unit = "uV"', 1050),
        ("T=106.7,U=F", 'unit = "degC", label = "T"', 41.5),
        ("T=41.5,ERR=3", 'unit = "degC", label = "T"', "sensor-fault"),
        ("T=41.5,ERR=0,status=OK", 'unit = "degC", label = "T"', 41.5),
        ('{"T":41.5}', 'unit = "degC", label = "T"', 41.5),
        ("Sensor 1: 41.5 C", 'unit = "degC", label = "Sensor 1"', 41.5),
        (":MEAS:VOLT 1.05E-3", 'unit = "V", scale = 1000', 1.05),
        ('-113,"Undefined header"', 'unit = "degC", field = 0', BAD),
        (">1370 C", 'unit = "degC"', BAD),
        ("41,5 C", 'unit = "degC", field = 0', BAD),
        ("1,050.0 mV", 'unit = "V", field = 0', BAD),
        ("1,05E-03", 'unit = "V", field = 0', BAD),
        ("T=41,5", 'unit = "degC", label = "T"', BAD),
        ("1.2E", 'unit = "V"', BAD),
        ("63.0%", 'unit = "%RH"', 63),
        # Station files that did their own converting go on as they were.
        ("1.050mV", 'unit = "uV", scale = 1000', 1050),
        ("+3.0E-03VDC", 'unit = "W/m2", scale = 50000', 150),
        ("106.7F", 'unit = "degC", scale = 0.555555555, offset = -17.7777778', 41.5),
        ("106.7F", 'unit = "degC", offset = 0.5', 42),
        ("1.050mV", 'unit = "V", scale = 0.1', BAD),
        # Bounds that no plant passes, unless `limits` say otherwise.
        ("1E+9", 'unit = "V", sensor = { kind = "heat-flux", sensitivity = 60 }', "out-of-range"),
        ("8e37", 'unit = "degC"', "out-of-range"),
        ("-9999", 'unit = "m/s"', "out-of-range"),
        ("0.0", 'unit = "K"', "out-of-range"),
        ("-270.0", 'unit = "degC"', "out-of-range"),
        ("4.2", 'unit = "K", limits = [-273, 0]', -268.95),
    ],
)
async def test_signs_units_and_bounds(tmp_path, driver, reply, keys, value):
    answer = answering(reply.encode() + b"\r\n")
    ((found,),), why = await poll(
        tmp_path, driver + "\ntimeout = 0.4", channel(driver, keys), answer
    )
    assert found in value if isinstance(value, tuple) else found == value
    assert "OHM" not in reply or "ohm" in why


async def test_a_value_that_grows_a_thousands_comma(tmp_path):
    replies = iter([b"999.5\n", b"1,200.4\n", b"1,200.4\n"])
    keys = LINE + "\ntimeout = 0.1"
    results, _ = await poll(tmp_path, keys, "a = {}", lambda _: [next(replies)], polls=3)
    assert results == [[999.5], [BAD], [BAD]]


async def test_a_meter_that_changes_its_range_on_a_channel_without_a_unit(tmp_path):
    replies = iter([b"950.0mV\n", b"1.050V\n"])
    results, why = await poll(tmp_path, LINE, "a = {}", lambda _: [next(replies)], polls=2)
    assert results == [[950], [BAD]] and "where it gave mV" in why


TURNS = [b"Temperature: 41.5", b"Humidity: 63.0", b"Error: 4"]


@pytest.mark.parametrize("talk", [TURNS, [b"T 41.5", b"RH 63.0"], [b"Error: 4"]])
async def test_a_label_is_never_anothers_value(tmp_path, talk):
    keys = 'driver = "line"\ntimeout = 0.2'
    results, why = await poll(tmp_path, keys, "a = {}", talk=talk, polls=4)
    assert results == [[BAD]] * 4
    assert '"label"' in why or why.count("Error: 4") == 4  # every poll may land on that line


@pytest.mark.parametrize(
    ("keys", "device"),
    [
        ('driver = "line"', {"talk": TURNS}),
        ('driver = "line"', {"talk": [b"Humidity=63.0% Temperature=106.7F"]}),
        (LINE, {"answer": answering(*(line + b"\n" for line in TURNS))}),
    ],
)
async def test_a_label_picks_its_value(tmp_path, keys, device):
    channels = 't = { label = "temperature", unit = "degC" }\nh = { label = "Humidity" }\n'
    channels += 'absent = { label = "Wind" }'
    results, _ = await poll(tmp_path, keys + "\ntimeout = 0.4", channels, polls=2, **device)
    assert results == [[41.5, 63, BAD]] * 2


@pytest.mark.parametrize("driver", [LINE, SCPI])
@pytest.mark.parametrize(
    ("keys", "pieces", "value"),
    [
        ('terminator = "\\r"', [b"0\r", b"23.9E0,CEL,NORMAL,NONE\r"], 23.9),  # Fluke 289
        ('terminator = "\\r"', [b"0\r75.02E0,FAR,NORMAL,NONE\r"], 23.9),
        ("", [b"17\r\n", b"23.9\r\n"], BAD),
        ("", [b"0\r\n"], 0),
        ("", [b"R?\r\n23.9\r\n=>"], 23.9),
        ("", [b"+2.39E+1\r\n=>\r\n"], 23.9),  # Fluke 45
        ("", [b"+2.39E+1\r\n", b"=>\r\n"], 23.9),
        ("", [b"OK\r\n", b"23.9\r\n> "], 23.9),
        ("timeout = 0.1", [b"?>\r\n"], BAD),
        ('terminator = ""', [b"23", b".900"], 23.9),  # Korad
        ("timeout = 0.1", [b"23.900"], BAD),
    ],
)
async def test_acknowledgements_prompts_and_missing_line_ends(
    tmp_path, driver, keys, pieces, value
):
    results, why = await poll(
        tmp_path, f"{driver}\n{keys}", channel(driver, 'unit = "degC"'), answering(*pieces), polls=2
    )
    assert results == [[value]] * 2 and "baud" not in why
    assert pieces != [b"23.900"] or 'terminator = ""' in why


@pytest.mark.parametrize(
    ("driver", "setup"),
    [(SCPI, "CONF:VOLT:DC 0.1;*OPC?"), (SCPI, "*RST; *OPC?;:INIT"), (LINE, "MODE 2;*OPC?")],
)
async def test_a_query_anywhere_in_a_command_has_its_reply_read(tmp_path, driver, setup):
    def answer(request):
        return [0.05, b"1\n"] if b"OPC" in request else [0.05, b"0.009\n"]

    keys = f'{driver}\nsetup = ["{setup}"]'
    assert (await poll(tmp_path, keys, channel(driver, 'unit = "V"'), answer))[0] == [[0.009]]


def sentence(body):
    return b"$%b*%02X" % (body, reduce(xor, body))


RELATIVE, TRUE = sentence(b"WIMWV,10,R,1.5,M,A"), sentence(b"WIMWV,80,T,4.0,M,A")
MWD, VWR = sentence(b"INMWD,52.7,T,,M,3.5,N,1.8,M"), sentence(b"IIVWR,30,L,3.5,N,1.8,M,6.5,K")


@pytest.mark.parametrize(
    ("keys", "talk", "value", "words"),
    [
        ("", [RELATIVE, TRUE], 1.5, ""),
        ('reference = "T"', [RELATIVE, TRUE], 4, ""),
        ("", [RELATIVE, sentence(b"WIMWV,,T,,,V")], 1.5, ""),
        ("", [TRUE], 4, ""),
        ('reference = "R"', [TRUE], BAD, 'reference = "T"'),
        ("", [sentence(b"WIMWV,10,R,1.5,M")], 1.5, ""),
        ("", [b"$WIMWV,10,R,1.5,M,A"], BAD, "checksum = false"),
        ("checksum = false", [b"$WIMWV,10,R,1.5,M,A"], 1.5, ""),
        ("checksum = false", [b"$WIMWV,10,R,1.5,M,A*00"], BAD, "fails its checksum"),
        ("", [MWD], BAD, 'sentence = "MWD"'),
        ("", [VWR], BAD, 'sentence = "VWR"'),
        ('sentence = "MWD"', [MWD, RELATIVE], 1.8, ""),
        ('sentence = "VWR"', [VWR], 1.8, ""),
    ],
)
async def test_wind_sentences(tmp_path, keys, talk, value, words):
    keys = f'driver = "nmea"\ntimeout = 0.4\n{keys}'
    results, why = await poll(tmp_path, keys, WIND, talk=talk, polls=3)
    assert results == [[value]] * 3 and words in why and "baud" not in why


@pytest.mark.parametrize(("kind", "code"), [("f", 999.9), ("f", 8e37), ("f", -0.1), ("d", 1e300)])
async def test_an_invalid_number_matches_its_nearest_float(tmp_path, kind, code):
    def answer(request):
        data = struct.pack(">" + kind, code)
        return [request[:4] + bytes([0, len(data) + 3, 1, 3, len(data)]) + data]

    bits = 8 * struct.calcsize(kind)
    keys = f'a = {{ register = 0, type = "float{bits}", invalid = [{code}] }}'
    results, _ = await poll(tmp_path, 'driver = "modbus"', keys, answer, scheme="tcp")
    assert results == [["sensor-fault"]]


@pytest.mark.parametrize("tail", [b"", b"\0"])
async def test_an_exception_whose_length_is_one_too_long_costs_only_its_channel(tmp_path, tail):
    def answer(request):
        if request[9] == 50:
            return [request[:4] + bytes([0, 4, 1, 0x83, 2]) + tail]
        return [request[:4] + bytes([0, 5, 1, 3, 2, 0, 7])]

    channels = "\n".join(f'c{n} = {{ register = {n}, type = "int16" }}' for n in (0, 50, 100))
    results, _ = await poll(tmp_path, 'driver = "modbus"', channels, answer, polls=2, scheme="tcp")
    assert results == [[7, BAD, 7]] * 2


async def test_an_sdi12_sensor_without_crc_is_given_its_key(tmp_path):
    def answer(request):
        return {b"0M1!": [b"00001\r\n"], b"0D0!": [b"0+3.14\r\n"]}.get(request)

    keys = 'driver = "sdi12"\ncommand = "M1"\ntimeout = 0.3'
    assert "crc = false" in (await poll(tmp_path, keys, "a = { input = 0 }", answer))[1]
    results, _ = await poll(tmp_path, keys + "\ncrc = false", "a = { input = 0 }", answer)
    assert results == [[3.14]]


def inputs(count, measure="thermocouple K"):
    return "\n".join(f'c{n} = {{ input = {101 + n}, measure = "{measure}" }}' for n in range(count))


@pytest.mark.parametrize(("keys", "timeout"), [("", 5 + 12 * 0.5), ("timeout = 2", 2)])
def test_a_scanners_timeout_follows_its_scan(tmp_path, keys, timeout):
    body = f'[instruments.i]\ndriver = "keithley-2700"\nport = "COM1"\n{keys}\n'
    path = write_station(tmp_path, f"{body}[instruments.i.channels]\n{inputs(12)}")
    assert load_station(path).instruments["i"].settings.timeout == timeout


@pytest.mark.parametrize("clears", [True, False])
async def test_a_keithley_with_readings_in_its_buffer(tmp_path, clears):
    state = SimpleNamespace(full=True, errors=[])

    def answer(request):
        state.full &= not (clears and request == b"TRAC:CLE")
        if request == b"*CLS":
            state.errors.clear()
        elif request == b"SYST:ERR?":
            return [state.errors.pop() if state.errors else b'0,"No error"\n']
        elif request == b"READ?" and state.full:
            state.errors.append(b'-225,"Out of memory"\n')
        elif request == b"READ?":
            return [b"+2.25772018E+01_C,101,+1.067E+02_F,102\n"]
        return None

    keys = 'driver = "keithley-2700"\ntimeout = 0.3'
    results, why = await poll(tmp_path, keys, inputs(2), answer, polls=2)
    assert results[-1] == [22.5772, 41.5] if clears else "-225" in why


async def test_a_weather_station_that_is_asked_too_soon(tmp_path):
    keys = 'driver = "modbus"\nprofile = "dfrobot-sen0657"'

    def answer(request):
        return [request[:4] + bytes([0, 5, 1, 3, 2, 0x32, 0xD0])]

    assert (await poll(tmp_path, keys, "speed = {}", answer, scheme="tcp"))[0] == [["sensor-fault"]]
    assert load_station(tmp_path / "unit.toml").instruments["i"].settings.gap > 0.2


@pytest.mark.parametrize("status", ["success", "success_termination_character_read"])
async def test_a_reply_that_is_ended_by_a_signal_alone(status):

    transport = VisaTransport(
        parse_port("TCPIP::127.0.0.1::hislip0::INSTR", LineSettings()), Inbox()
    )
    library = SimpleNamespace(read=lambda *_: (b"+1.5", constants.StatusCode[status]))
    transport._resource = SimpleNamespace(
        visalib=library, session=1, ignore_warning=nullcontext, close=lambda: None
    )
    assert await transport.receive(1) and transport.inbox.data == b"+1.5\n"
    await transport.close()


@pytest.mark.skipif(sys.platform == "win32", reason="DTR/DSR flow control works on Windows")
async def test_flow_control_that_does_nothing_is_said(tmp_path):
    _, why = await poll(tmp_path, LINE + '\nflow = "dtr-dsr"', "a = {}", answering(b"1.5\n"))
    assert "on Windows only" in why


def test_the_baud_rate_is_blamed_only_on_evidence():
    serial, socket = (parse_port(name, LineSettings()) for name in ("COM3", "socket://h:1"))
    assert "baud" in of_silence(serial, 1, False) and "baud" in of_nonsense(
        b"\xf8\x80", b"R", False
    )
    for words in (
        of_silence(serial, 1, True),
        of_silence(socket, 1, False),
        of_nonsense(b"\xf8\x80", b"R", True),
        of_nonsense(b"Syntax error\r\n", b"R", False),
    ):
        assert "baud" not in words
    assert "'Syntax error" in words


SCALES = {  # from °C or µV
    "degC": {
        **dict.fromkeys(("", "C", "°C", "degC", "deg C", "*C", "oC", "℃"), lambda c: c),
        **dict.fromkeys(("F", "°F", "deg F", "oF", "FAR", "degrees F"), lambda c: c * 1.8 + 32),
        "K": lambda c: c + 273.15,
        **dict.fromkeys(("R", "Ré", "OHM", "%", "mC"), lambda c: c * 0.8 + 7),
    },
    "uV": {
        **dict.fromkeys(("", "uV", "µV"), lambda u: u),
        **dict.fromkeys(("mV", "MV", "mVDC"), lambda u: u / 1e3),
        **dict.fromkeys(("V", "VDC", "Volts"), lambda u: u / 1e6),
        **dict.fromkeys(("m", "k", "mA", "pV"), lambda u: u / 7),
    },
}


@st.composite
def renderings(draw):
    """A line of three values, each written in its own way."""
    separator = draw(st.sampled_from([",", ";", "\t", " ", ", ", "   "]))
    style = draw(st.sampled_from(["", "{}=", "{}: ", "{} = ", "{} "]))
    fields, truths = [], []
    for label in ("Tskin", "q1", "air"):
        unit, value = draw(st.sampled_from(list(SCALES))), draw(st.integers(-999, 999)) / 8
        spelling = draw(st.sampled_from(list(SCALES[unit])))
        shown = SCALES[unit][spelling](value)
        sign = "-" if shown < 0 else draw(st.sampled_from(["", "+"]))
        digits = format(abs(shown), draw(st.sampled_from([".12f", ".10E", "018.12f"])))
        padding = draw(st.sampled_from(["", "", " ", "   "])) if sign else ""
        gap = draw(st.sampled_from(["", " ", "_"])) if spelling else ""
        fields.append(f"{style.format(label)}{sign}{padding}{digits}{gap}{spelling}")
        truths.append((label if style else None, unit, value))
    return draw(st.sampled_from(["", "> ", "=>", "  "])) + separator.join(fields), truths


def test_any_rendering_gives_the_right_value_or_none():
    read = []

    @settings(max_examples=1500)
    @given(renderings())
    def check(rendering):
        line, truths = rendering
        fields = read_fields(line)
        places = [
            index for index, field in enumerate(fields) if any(map(str.isdigit, field.text[2:]))
        ]
        for (label, unit, value), place in zip(truths, places, strict=True):
            for keys in [{"field": place}, *([{"label": label}] if label else [])]:
                wanted = LineChannel(unit=unit, **keys)
                found = convert_again(wanted, picked(fields, {"a": wanted})["a"], None, None).value
                assert found is None or found == pytest.approx(value, abs=1e-5), (keys, fields)
                read.append(found is not None)

    check()
    assert sum(read) > len(read) / 2
