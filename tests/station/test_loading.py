import pytest

from daq.errors import BadInput
from daq.settings.values import parse_duration
from daq.station.loading import load_station
from tests.support import daq, meter, write_station

RACK = '[instruments.rack]\ndriver = "modbus"\nport = "COM3"\n'
CHANNEL = RACK + '[instruments.rack.channels]\nair = {{ register = 0, type = "int16", {} }}\n'


def mistakes(folder, body):
    with pytest.raises(BadInput) as raised:
        load_station(write_station(folder, body))
    return str(raised.value).replace(f"{folder / 'unit.toml'}: ", "").splitlines()


def test_all_mistakes_come_at_once_before_anything_is_opened(tmp_path):
    body = """
        [stedy]
        [instruments.rack]
        driver = "modbus"
        port = "COM3"
        every = "fast"
        [instruments.rack.channels]
        air = { regster = 2, type = "int16" }
        [instruments.other]
        driver = "nmae"
        [points.p]
        ambient = "ari"
        area = -1
    """
    lines = daq("run", write_station(tmp_path, body), status=2).stderr.splitlines()
    assert [line.split(".toml: ")[1] for line in lines] == [
        'unknown key "stedy"; did you mean "steady"?',
        "instruments.rack.every: 'fast' is not a duration; "
        'write "100ms", "0.5s", "5min", "2h" or "30d"',
        'instruments.rack.channels.air: unknown key "regster"; did you mean "register"?',
        'instruments.other: unknown driver "nmae"; did you mean "nmea"?',
        'points.p.ambient: no channel is called "ari"; did you mean "air"?',
        "points.p.area: should be greater than 0",
    ]
    assert [path.name for path in tmp_path.iterdir()] == ["unit.toml"]


@pytest.mark.parametrize(
    ("body", "words"),
    [
        ("", "instruments: there is none"),
        (RACK, "has no channels"),
        (RACK + "[instruments.rack.channels]\na = { register = 0 }", 'missing key "type"'),
        (RACK + "[instruments.rack.channels]\na = 5", "a: should be a table"),
        (
            RACK + '[instruments.rack.channels]\n"a/b" = { register = 0, type = "int16" }',
            "has no /, +, #",
        ),
        (
            RACK + '[instruments.rack.channels]\na = { register = 65535, type = "int32" }',
            "runs past",
        ),
        (CHANNEL.format("scale = true"), "air.scale: should be a number"),
        (CHANNEL.format("scale = nan"), "finite"),
        (CHANNEL.format("scale = 0"), "cannot be 0"),
        (CHANNEL.format("limits = [5, 1]"), "low below high"),
        (CHANNEL.format("invalid = [0x10000]"), "does not fit"),
        (CHANNEL.format('order = "abcd"'), 'did you mean "ABCD"?'),
        (CHANNEL.format('sensor = { kind = "rdt" }'), 'did you mean "rtd"?'),
        (CHANNEL.format('sensor = { kind = "rtd", curve = "Pt100" }'), 'needs "unit" to be "ohm"'),
        (
            CHANNEL.format('unit = "mV", sensor = { kind = "heat-flux", sensitivty = 3 }'),
            'air.sensor: unknown key "sensitivty"; did you mean "sensitivity"?',
        ),
        (
            CHANNEL.format('unit = "mV", sensor = { kind = "heat-flux" }'),
            'either "sensitivity" or "factor"',
        ),
        (
            CHANNEL.format(
                'unit = "mV", sensor = { kind = "thermocouple", type = "K", cold_junction = "x" }'
            ),
            'sensor.cold_junction: no channel is called "x"',
        ),
        (
            CHANNEL.format(
                'unit = "mV", sensor = { kind = "thermocouple", type = "K", cold_junction = "air" }'
            ),
            "circle: air -> air",
        ),
        (
            CHANNEL.format('unit = "degC", correction = { table = "no.csv", ambient = "air" }'),
            "no.csv: no such file",
        ),
        (
            CHANNEL.format('unit = "mV"') + '[points.p]\nflux = "air"',
            'flux needs W/m2, but "air" is in mV',
        ),
        (meter() + '[points.p]\nflux = "q"\nrule = "orgres"', "needs a flux channel of an ITP-2"),
        (meter("5min") + '[points.p]\nflux = "q"', "polled too seldom"),
        (meter("1ms"), "greater than or equal to 0.01"),
        (
            meter() + meter().replace("rack", "other").replace("\nt =", "\nu ="),
            '"rack" has a channel of this name too',
        ),
        (
            CHANNEL.format("scale = 1")
            + CHANNEL.format("scale = 1")
            .replace("rack", "b")
            .replace("air", "c")
            .replace("port", "baud = 300\nport"),
            "same baud",
        ),
        (meter().replace("tcp://127.0.0.1:1", "127.0.0.1:502"), "is not a port"),
        (meter().replace("127.0.0.1:1", "127.0.0.1:99999"), "1 to 65535"),
        (meter() + "[steady]\ntolerance = 2", 'like "2%"'),
        (meter() + '[web]\nlisten = "0.0.0.0:8760"', 'add "token_env"'),
        (meter() + '[mqtt]\nurl = "mqtt://127.0.0.1"\nca_file = "ca.pem"', "mqtts://"),
        (meter() + '[store]\npath = "C:\\Users\\li\\a.sqlite"', "forward slashes"),
        (meter() + '[store]\npath = "C:\\temp\\new.sqlite"', "forward slashes"),
        (meter() + "[store]\npath = “a”", "line 12: Invalid value; use straight quotes"),
        (meter() + "[points.一号炉]", "put a name in quotes"),
        (meter() + "[steady]\nwindow = 5min", "put text in quotes"),
        (meter() + "[steady]\nwindow = 0,5", "decimals with a point"),
        ("".join(f"[instruments.i{n}]\n" for n in range(1001)), "over the limit of 1000"),
        ("#" * 5_000_000, "larger than the limit"),
        ("a = " + "[" * 5000, "nested too deeply"),
    ],
    ids=lambda value: value[-40:],
)
def test_a_mistake_gets_one_message_with_its_cure(tmp_path, body, words):
    (message,) = mistakes(tmp_path, body)
    assert words in message


@pytest.mark.parametrize(
    ("text", "seconds"),
    [
        ("0.5s", 0.5),
        ("100ms", 0.1),
        ("5min", 300),
        ("2h", 7200),
        ("30d", 2592000),
        (7, 7),
        ("7", 7),
    ],
)
def test_durations(text, seconds):
    assert parse_duration(text) == seconds


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        ("utf-8-sig", "一号炉"),
        ("utf-16", "一号炉"),
        ("utf-16-be", "Котёл"),
        ("gbk", "一号炉"),
        ("cp1251", "Котёл"),
        ("cp1252", "Kessel Süd"),
    ],
)
def test_a_file_as_notepad_saves_it_reads_the_same(tmp_path, encoding, name, line_end):
    text = f'[station]\nname = "{name}"\n' + meter()
    (tmp_path / "a.toml").write_bytes(text.replace("\n", line_end).encode(encoding))
    station = load_station(tmp_path / "a.toml")
    assert (station.name, station.text) == (name, text)


def test_secrets_stay_out_of_the_stored_text_and_of_messages(tmp_path):
    body = meter() + '[mqtt]\nurl = "mqtt://li:hunter2@127.0.0.1"\n# password = "hunter2"\n'
    station = load_station(write_station(tmp_path, body))
    assert station.mqtt.password() == "hunter2"
    assert "hunter2" not in station.text + repr(station)
    broken = meter() + '[mqtt]\nurl = "http://li:hunter2@127.0.0.1"\npassword = "hunter2"\n'
    assert "hunter2" not in str(mistakes(tmp_path, broken))


def test_a_profile_fills_in_keys_that_the_file_may_override(tmp_path):
    own = (
        '[instrument]\nbaud = 1200\n[quantities]\nt = { register = 7, type = "int16", unit = "°C" }'
    )
    (tmp_path / "own.toml").write_bytes(own.replace("\n", "\r\n").encode("utf-16"))
    body = (
        RACK
        + 'profile = "own.toml"\n[instruments.rack.channels]\nair = { quantity = "t", scale = 0.5 }'
    )
    station = load_station(write_station(tmp_path, body))
    air = station.channel("air")
    assert (station.instruments["rack"].settings.baud, air.first, air.unit, air.scale) == (
        1200,
        7,
        "degC",
        0.5,
    )
    assert 'has no quantity "x"' in mistakes(tmp_path, body.replace('"t"', '"x"'))[0]
    assert 'did you mean "r4dcb08"' in mistakes(tmp_path, body.replace("own.toml", "r4dcb8"))[0]
