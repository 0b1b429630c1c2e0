"""Frames from the makers' manuals, with the checksums that they misprint corrected."""

import pytest

from tests.drivers.transcript import converse

VISA = "TCPIP::127.0.0.1::{}::SOCKET"
NO_ERROR = (b"SYST:ERR?\n", b'+0,"No error"\n')
WIND = 's = { field = "speed" }\nd = { field = "direction" }'


def commands(*texts):
    return [(text.encode() + b"\n", b"") for text in texts]


@pytest.mark.parametrize(
    ("profile", "quantity", "request_hex", "reply_hex", "value"),
    [
        (
            "ee650",
            "temperature",
            "41 03 03 EA 00 02 EB 7B",
            "41 03 04 38 5F 41 D5 77 4A",
            26.652525,
        ),
        (
            "ee650",
            "temperature",
            "41 03 03 EA 00 02 EB 7B",
            "41 03 04 38 5F 41 D5 0A E3",
            "bad-reply",
        ),
        ("renke-rs-fsjt", "speed", "01 03 00 00 00 01 84 0A", "01 03 02 00 56 38 7A", 8.6),
        ("adtek-wsa", "speed", "01 03 00 00 00 01 84 0A", "01 03 02 00 56 38 7A", 8.6),
        ("dfrobot-sen0483", "speed", "02 03 00 00 00 01 84 39", "02 03 02 00 25 3D 9F", 3.7),
        ("r4dcb08", "ch1", "01 03 00 00 00 01 84 0A", "01 03 02 00 DB F8 1F", 21.9),
        ("r4dcb08", "ch2", "01 03 00 01 00 01 D5 CA", "01 03 02 FF 90 F9 D8", -11.2),
        ("r4dcb08", "ch1", "01 03 00 00 00 01 84 0A", "01 03 02 80 00 D9 84", "sensor-fault"),
        ("xy-md02", "temperature", "01 04 00 01 00 01 60 0A", "01 04 02 FF 33 B8 D5", -20.5),
        ("r4dcb08", "ch1", "01 03 00 00 00 01 84 0A", "02 03 02 00 25 3D 9F", "bad-reply"),
        ("r4dcb08", "ch1", "01 03 00 00 00 01 84 0A", "01 04 02 FF 33 B8 D5", "bad-reply"),
    ],
)
async def test_modbus_profiles(tmp_path, profile, quantity, request_hex, reply_hex, value):
    script = [(bytes.fromhex(request_hex), bytes.fromhex(reply_hex))]
    keys = f'driver = "modbus"\nprofile = "{profile}"'
    assert (await converse(tmp_path, keys, f"{quantity} = {{}}", script))[0] == {quantity: value}


async def test_neighbouring_registers_are_read_in_one_request(tmp_path):
    script = [
        (bytes.fromhex("01 04 00 01 00 02 20 0B"), bytes.fromhex("01 04 04 01 31 02 22 2A CE"))
    ]
    keys, channels = 'driver = "modbus"\nprofile = "xy-md02"', "humidity = {}\ntemperature = {}"
    assert (await converse(tmp_path, keys, channels, script))[0] == {
        "temperature": 30.5,
        "humidity": 54.6,
    }


@pytest.mark.parametrize(
    ("frame", "speed", "direction"),
    [
        (b"$IIMWV,271.0,R,000.2,N,A*3B", 0.102889, 271),
        (b"$IIMWV,191,R,000.55,M,A*19", 0.55, 191),
        (b"$IIMWV,,R,,M,V*29", "sensor-fault", "sensor-fault"),
        (b"$IIMWV,999,R,999.99,M,V*07", "sensor-fault", "sensor-fault"),
        (b"$IIMWV,120,R,002.10,M,A*5D", "bad-reply", "bad-reply"),
        (b"$IIMWV,120,R,002.10,M,00*51", 2.1, 120),
        (b"\x02Q,229,002.74,M,00,\x0316", 2.74, 229),
        (b"\x02Q,+001.59,-002.74,M,00,\x033A", 3.168, "bad-reply"),
        (b"\x02A,121,000.08,M,00,\x0304", 0.08, 121),
        (b"\x02A,121,000.08,M,00,\x0306", "bad-reply", "bad-reply"),
        (b"\x02A,,,M,04,\x0324", "sensor-fault", "sensor-fault"),
        (b"\x02A,999,999.99,M,04,\x030A", "sensor-fault", "sensor-fault"),
        (b"\x02Q,,000.04,M,00,\x032A", 0.04, "out-of-range"),
    ],
)
async def test_anemometers(tmp_path, frame, speed, direction):
    keys = f'driver = "{"nmea" if frame.startswith(b"$") else "windsonic"}"'
    script = [(None, frame + b"\r\nWINDSONIC (Gill Instruments Ltd)\r\n")]
    assert (await converse(tmp_path, keys, WIND, script))[0] == {"s": speed, "d": direction}


@pytest.mark.parametrize(
    ("reply", "first", "second"),
    [
        (b">+7.2111+7.2567+7.3125+7.1000+7.4712+7.2555+7.1234+7.5678", 7.2111, 7.2567),
        (b">-0000+021.50", "out-of-range", 21.5),
        (b">+9999-0000", "out-of-range", "out-of-range"),
        (b">+888888+9999.9", "sensor-fault", "out-of-range"),
        (b">+1.4567", 1.4567, "bad-reply"),
        (b">+7.211+7.2567", "bad-reply", "bad-reply"),
        (b">FF5D", "bad-reply", "bad-reply"),
        (b"?45", "bad-reply", "bad-reply"),
    ],
)
async def test_dcon(tmp_path, reply, first, second):
    script = [(b"$452\r", b"!45050600\r"), (b"#45\r", reply + b"\r")]
    keys, channels = 'driver = "dcon"\naddress = 0x45', "a = { input = 0 }\nb = { input = 1 }"
    assert (await converse(tmp_path, keys, channels, script))[0] == {"a": first, "b": second}


@pytest.mark.parametrize(
    ("reply", "value"), [(b">+3.56719D\r", 3.5671), (b">+3.56729D\r", "bad-reply")]
)
async def test_dcon_with_checksum(tmp_path, reply, value):
    script = [(b"$012B7\r", b"!01400600AC\r"), (b"#0184\r", reply)]
    values, _ = await converse(
        tmp_path, 'driver = "dcon"\nchecksum = true', "a = { input = 0 }", script
    )
    assert values == {"a": value}


async def test_dcon_in_percent_gives_no_value(tmp_path):
    values, why = await converse(
        tmp_path, 'driver = "dcon"', "a = { input = 0 }", [(b"$012\r", b"!010F0601\r")]
    )
    assert values == {"a": "bad-reply"} and "engineering units" in why


@pytest.mark.parametrize(
    ("promise", "pages", "value", "index"),
    [
        (b"00001", [b"0+3.14OqZ"], 3.14, 0),
        (b"00001", [b"0+3.15OqZ"], "bad-reply", 0),
        (b"00053\r\n0", [b"0+3.14+2.718+1.414Ipz"], 1.414, 2),
        (b"00359\r\n0", [b"0+1.11+2.22+3.33+4.44+5.55+6.66I]q", b"0+7.77+8.88+9.99IvW"], 9.99, 8),
        (b"00012", [b"0+3.14+2.718IWO"], 2.718, 1),
    ],
)
async def test_sdi12(tmp_path, promise, pages, value, index):
    script = [
        (b"0MC!", promise + b"\r\n"),
        *((b"0D%d!" % n, page + b"\r\n") for n, page in enumerate(pages)),
    ]
    assert (await converse(tmp_path, 'driver = "sdi12"', f"a = {{ input = {index} }}", script))[
        0
    ] == {"a": value}


@pytest.mark.parametrize(
    ("reply", "keys"),
    [
        (b"181.2,41.5", ""),
        (b"  181.2   41.5", ""),
        (b"q1=181.2 T: 41.5C", ""),
        (b"181,2;41,5", 'decimal = ","'),
    ],
)
async def test_line_asked_and_unasked(tmp_path, reply, keys):
    channels = "a = { field = 0 }\nb = { field = 1 }"
    for query, request in (('query = "R"', b"R\r\n"), ("", None)):
        values, _ = await converse(
            tmp_path, f'driver = "line"\n{keys}\n{query}', channels, [(request, reply + b"\r\n")]
        )
        assert values == {"a": 181.2, "b": 41.5}


async def test_overloads_and_not_a_number_cost_only_their_channels(tmp_path):
    script = [
        *commands("CONF:VOLT:DC"),
        (b"READ?\n", b"+4.27150000E-03,-9.9E+37,9.91E37,NaN,inf,+1.2E-03VDC\r\n"),
    ]
    channels = "\n".join(
        f'c{n} = {{ query = "READ?", field = {n}, scale = 1000 }}' for n in range(7)
    )
    values, _ = await converse(
        tmp_path, 'driver = "scpi"\nsetup = ["CONF:VOLT:DC"]', channels, script, VISA
    )
    assert list(values.values()) == [
        4.2715,
        "out-of-range",
        "sensor-fault",
        "sensor-fault",
        "out-of-range",
        1.2,
        "bad-reply",
    ]


async def test_a_scanner_that_sorts_its_list_is_mapped_by_tag_and_shows_its_errors(tmp_path):
    channels = (
        'volts = { input = 103, measure = "volts" }\n'
        'open = { input = 102, measure = "thermocouple K" }\n'
        'absent = { input = 301, measure = "volts" }\nrtd = { input = 101, measure = "Pt100" }'
    )
    script = [
        *commands("*RST", "*CLS", "CONF:VOLT:DC (@103)"),
        NO_ERROR,
        *commands(
            "CONF:TEMP TC,K,(@102)", "UNIT:TEMP C,(@102)", "SENS:TEMP:TRAN:TC:CHEC ON,(@102)"
        ),
        NO_ERROR,
        *commands("CONF:VOLT:DC (@301)"),
        (b"SYST:ERR?\n", b'-113,"Undefined header"\n'),
        NO_ERROR,
        *commands("CONF:TEMP FRTD,85,(@101)", "UNIT:TEMP C,(@101)"),
        NO_ERROR,
        *commands("ROUT:SCAN (@101,102,103)", "FORM:READ:CHAN ON", "FORM:READ:UNIT ON"),
        NO_ERROR,
        (b"READ?\n", b"+4.27150000E-03 VDC,103,+2.15760000E+01 C,101,-9.90000000E+37 C,102\n"),
    ]
    values, why = await converse(tmp_path, 'driver = "keysight-34970"', channels, script, VISA)
    assert values == {
        "volts": pytest.approx(0.0042715, abs=1e-6),
        "open": "sensor-fault",
        "absent": "bad-reply",
        "rtd": 21.576,
    }
    assert '-113,"Undefined header"' in why


async def test_a_keithley_with_one_channel_closes_it_instead_of_scanning(tmp_path):
    script = [
        *commands("*RST", "*CLS", "SENS:FUNC 'VOLT',(@101)"),
        (b"SYST:ERR?\n", b'0,"No error"\r'),
        *commands(
            "INIT:CONT OFF",
            "TRIG:COUN 1",
            "SAMP:COUN 1",
            "FORM:ELEM READ,UNIT,CHAN",
            "ROUT:SCAN:LSEL NONE",
            "SENS:FUNC 'VOLT'",
            "ROUT:CLOS (@101)",
        ),
        NO_ERROR,
        (b"READ?\n", b"+1.23456789E-03VDC, 000\n\r"),
    ]
    channel = 'a = { input = 101, measure = "volts" }'
    assert (await converse(tmp_path, 'driver = "keithley-2700"', channel, script, VISA))[0] == {
        "a": 0.001235
    }
