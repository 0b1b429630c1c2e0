"""Commands and options. It imports nothing heavy, so that `daq --help` is quick."""

from argparse import Action, ArgumentError, ArgumentParser, ArgumentTypeError, Namespace

from daq import __version__
from daq.words import LANGUAGES

_FASTEST = 10_000


class _Once(Action):
    """argparse would obey the last of two, in silence."""

    is_given = False

    def __call__(
        self, parser: ArgumentParser, options: Namespace, value: object, _: str | None = None
    ) -> None:
        if self.is_given:
            raise ArgumentError(self, "is given twice; give it once")
        self.is_given = True
        setattr(options, self.dest, value)


def duration(text: str) -> float:
    from daq.settings.values import parse_duration

    try:
        if seconds := parse_duration(text):
            return seconds
    except ValueError as error:
        raise ArgumentTypeError(str(error)) from None
    raise ArgumentTypeError("must be longer than 0")


def percentage(text: str) -> float:
    from daq.settings.values import parse_fraction

    try:
        return parse_fraction(text)
    except ValueError as error:
        raise ArgumentTypeError(str(error)) from None


def positive(text: str) -> float:
    if not 0 < float(text) < 1e15:
        raise ArgumentTypeError("must be a number above 0")
    return float(text)


def speed(text: str) -> float:
    if not 0.01 <= float(text) <= _FASTEST:
        raise ArgumentTypeError(f"must be from 0.01 to {_FASTEST}")
    return float(text)


def decimal_mark(word: str) -> str:
    if word not in ("point", "comma"):
        raise ArgumentTypeError("must be point or comma")
    return "." if word == "point" else ","


def build_parser() -> ArgumentParser:
    parser = ArgumentParser(
        prog="daq",
        description="Measure heat loss through the insulation of boilers and pipes.",
        epilog="Exit status: 0 done, 1 the job failed, 2 bad input.",
    )
    parser.add_argument("--version", action="version", version=f"heatloss-daq {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, summary, add_options in (
        ("open", "set up and run stations in the browser", _open),
        ("demo", "measure a simulated plant; needs no hardware", _demo),
        ("init", "write a station file to start from", _init),
        ("ports", "list serial ports", lambda _: None),
        ("scan", "look for Modbus and DCON devices on one port", _scan),
        ("check", "validate a station file and read each instrument once", _check),
        ("run", "run a station", _run),
        ("status", "show how a station is doing", _status),
        ("simulate", "serve a station's simulators for other clients", _simulate),
        ("calibrate", "fit a T-4 correction table", _calibrate),
        ("replay", "apply the steady rule to a logger's file", _replay),
        ("import", "add a sheet, a logger's day or a thermogram to the survey", _import),
        ("thermogram", "read the temperatures in a thermal camera's file", _thermogram),
        ("export", "write a store's readings or measurements to CSV or xlsx", _export),
        ("report", "write the report, with its verdicts", _report),
        ("backup", "copy a store, live or not", _backup),
        ("restore", "put a backup in a store's place, and keep what was there", _restore),
        ("verify", "check a whole store, and compare it with the collector's database", _verify),
        ("collect", "gather many stations into one database", _collect),
    ):
        add_options(commands.add_parser(name, help=summary, description=summary.capitalize()))
    return parser


def column_unit(text: str) -> tuple[str, str]:
    from daq import units

    column, _, unit = text.rpartition("=")
    if not units.is_known(unit):
        raise ArgumentTypeError(f'"{unit}" is unknown; try V, mV, uV, W/m2, kcal/m2h, degC or m/s')
    return column, units.canonical(unit)


def row_number(text: str) -> int:
    if not text.isdecimal():
        raise ArgumentTypeError("must be a whole number, counted from 1")
    return int(text)


def window_count(text: str) -> int:
    from daq.metrology.steady import MOST_WINDOWS, STANDARD_WINDOWS

    if not text.isdecimal() or not STANDARD_WINDOWS <= int(text) <= MOST_WINDOWS:
        raise ArgumentTypeError(
            f"must be a whole number from {STANDARD_WINDOWS} to {MOST_WINDOWS}; "
            "their length is --window"
        )
    return int(text)


def emissivity(text: str) -> float:
    if (value := positive(text)) > 1:
        raise ArgumentTypeError("must be at most 1")
    return value


def _timing(parser: ArgumentParser, default_speed: float | None = 1.0) -> None:
    add = parser.add_argument
    add("--for", dest="duration", type=duration, metavar="D", help="stop after, say, 30min")
    add("--speed", type=speed, default=default_speed, metavar="N", help="run N times faster")


def _span(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("--from", dest="since", metavar="TIME", help="such as 2026-03-02T08:00; local if no offset")
    add("--until", metavar="TIME", help="up to this time; a bare date includes its whole day")


def _file_forms(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("only where the file leaves doubt").add_argument
    add("--time", action="append", default=[], metavar="COLUMN", help="twice for date and time")
    add("--time-unit", choices=("ms", "s", "min", "h"), help="of elapsed times")
    add(
        "--dates", choices=("day-first", "month-first", "year-first"), help="how to read 03/04/2026"
    )
    add("--zone", help="of the file's times, as Europe/Berlin or +08:00; else this computer's")
    add("--backwards", choices=("sort", "restart"), help="what to do where time runs backwards")
    add("--decimal", type=decimal_mark, metavar="{point,comma}", help="how to read 1,234")
    add("--encoding", help="such as gbk or cp1251")
    add("--header-row", type=row_number, metavar="N", help="the line of the names; 0 for none")
    add(
        "--missing",
        type=float,
        action="append",
        default=[],
        metavar="N",
        help="a code for no value",
    )
    add("--step", type=duration, metavar="D", help="between rows that have no time")


def _open(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("folder", nargs="?", default=".", metavar="FOLDER", help="by default the current one")
    add("--listen", default="127.0.0.1:0", metavar="ADDRESS", help="loopback; by default any port")
    add("--no-browser", action="store_true", help="only print the address")


def _demo(parser: ArgumentParser) -> None:
    _timing(parser, None)
    parser.add_argument("--dir", default="daq-demo", help="for its store and report")
    parser.add_argument("--web", action="store_true", help="serve the page, and run until Ctrl-C")


def _init(parser: ArgumentParser) -> None:
    parser.add_argument("drivers", nargs="*", metavar="DRIVER", help="such as modbus xy-md02 itp2")
    add = parser.add_argument
    add("--survey", action="store_true", help="with probes, the page, and a workbook of points")
    add("--wall", action="append", default=[], metavar="NAME=WxH", help="lay out its points; in m")
    add("--pipe", action="append", default=[], metavar="NAME=LENGTH", help="likewise")
    add("--language", choices=LANGUAGES, default="en", help="of the workbook")
    parser.add_argument("--to", metavar="FILE", help="by default station.toml")


def _scan(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("port", metavar="PORT")
    add("--baud", type=int, action="append", help="may be repeated; by default 9600")
    add("--parity", choices=("none", "even", "odd"), default="none")
    add("--addresses", default="0-255", metavar="FIRST-LAST")
    add("--driver", action="append", choices=("modbus", "dcon"), help="by default both")
    add("--timeout", type=duration, default=0.06, metavar="D", help="per address; by default 60ms")


def _check(parser: ArgumentParser) -> None:
    parser.add_argument("station", metavar="STATION")
    parser.add_argument("--offline", action="store_true", help="open no port")


def _run(parser: ArgumentParser) -> None:
    parser.add_argument("station", metavar="STATION")
    _timing(parser)
    parser.add_argument("--simulate", action="store_true", help="simulators in place of its ports")


def _status(parser: ArgumentParser) -> None:
    parser.add_argument("station", metavar="STATION")
    parser.add_argument("--simulate", action="store_true", help="of the simulated run")
    parser.add_argument("--json", action="store_true")


def _simulate(parser: ArgumentParser) -> None:
    parser.add_argument("station", metavar="STATION")
    _timing(parser)
    parser.add_argument("--json", action="store_true", help="print the ports as one line of JSON")


def _calibrate(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("instrument", choices=("t4",))
    add("source", metavar="FILE", help="a store, or a CSV or xlsx file")
    add("--probe", default="probe", help="the T-4's channel or column")
    add("--reference", default="reference", help="the bonded thermocouple's")
    add("--air", "--ambient", default="air", help="the air thermometer's")
    add("--to", required=True, metavar="TABLE", help="the CSV file to write")
    add("--decimal", type=decimal_mark, metavar="{point,comma}", help="how to read 1,234")


def _import(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("station", metavar="STATION")
    add("file", metavar="FILE", help="a sheet with a row for each result, a log, or a thermogram")
    add("--survey", metavar="NAME", help="by default the current one; a new name begins one")
    add("--handheld", action="append", default=[], metavar="NAME", help="that was used")
    add("--date", type=day, metavar="DATE", help="of a sheet's times; by default today")
    differing = parser.add_mutually_exclusive_group().add_argument
    for meaning in ("repeat", "correction"):
        what = f"a changed row that its point and time do not identify is a {meaning}"
        differing(f"--{meaning}", dest="meaning", action="store_const", const=meaning, help=what)
    add(
        "--blank",
        action="store_true",
        help="write FILE as an empty sheet with the station's points",
    )
    add("--language", choices=LANGUAGES, default="en", help="of a sheet that is written")
    add("--simulate", action="store_true", help="into the simulated store")
    add("--visits", metavar="SHEET", help="of a log: point, from and until")
    add("--propose", metavar="FILE", help="write the visits that a log shows, and a plot")
    add("--probe", metavar="NAME", help="that the logger read")
    add(
        "--clock-offset",
        type=offset,
        default=0.0,
        metavar="D",
        help="by which the logger's clock is ahead; if it is behind, write =-3min",
    )
    _columns(parser)
    _placing(parser)
    _file_forms(parser)


def _placing(parser: ArgumentParser) -> None:
    add = parser.add_argument_group(
        "of a thermogram", "Here --air is in °C, --wind in m/s, and --unit is that of a matrix."
    ).add_argument
    add("--object", metavar="NAME", help="that it shows")
    add(
        "--covers",
        type=covers,
        metavar="ACROSS,UP,WIDTH,HEIGHT",
        help="in m, from the object's lower left",
    )
    add(
        "--corners",
        type=corners,
        metavar="X,Y,X,Y,X,Y,X,Y",
        help="of what it covers, in pixels, clockwise from the top left; by default its own",
    )
    add("--clock", type=hour, metavar="H", help="the side of a pipe that it shows; by default 3")
    add("--load", type=number, metavar="N", help="of the boiler, when it was taken")
    add("--emissivity", type=emissivity, metavar="E", help="by default the object's")
    add("--reflected", type=number, metavar="T", help="the reflected temperature, in °C")


def _thermogram(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("file", metavar="FILE", help="a radiometric JPEG, or a matrix as CSV, xlsx or float TIFF")
    add("--json", action="store_true")
    add("--to", metavar="FILE", help=".csv or .xlsx in °C, or .png")
    add("--emissivity", type=emissivity, metavar="E", help="by default the file's")
    add("--reflected", type=number, metavar="T", help="the reflected temperature, in °C")
    add("--unit", metavar="U", help="of a matrix that states none: degC, degF or K")


def number(text: str) -> float:
    if not abs(float(text)) < 1e15:
        raise ArgumentTypeError("must be a number")
    return float(text)


def hour(text: str) -> float:
    if not 0 <= float(text) <= 12:
        raise ArgumentTypeError("must be from 0 to 12; the top is 12")
    return float(text)


def _numbers(text: str, example: str) -> tuple[float, ...]:
    count = example.count(",") + 1
    try:
        found = tuple(map(number, text.replace(",", " ").replace(";", " ").split()))
    except (ValueError, ArgumentTypeError):
        found = ()
    if len(found) != count:
        raise ArgumentTypeError(f"must be {count} numbers with commas between, such as {example}")
    return found


def covers(text: str) -> tuple[float, ...]:
    return _numbers(text, "0,0,12,7.5")


def corners(text: str) -> tuple[tuple[float, float], ...]:
    found = _numbers(text, "20,30,610,45,600,440,25,460")
    return tuple(zip(found[::2], found[1::2], strict=True))


def day(text: str) -> object:
    from datetime import date

    try:
        return date.fromisoformat(text)
    except ValueError:
        raise ArgumentTypeError("is not a date; write it like 2027-03-31") from None


def offset(text: str) -> float:
    size = text.lstrip("+-")
    return (
        0.0 if size.rstrip("mins") == "0" else duration(size) * (-1 if text.startswith("-") else 1)
    )


def _columns(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("--flux", action="append", default=[], metavar="COLUMN", help="may be repeated")
    add(
        "--sensitivity",
        type=positive,
        action="append",
        metavar="S",
        help="µV per W/m²; one, or one each",
    )
    add(
        "--unit",
        type=column_unit,
        action="append",
        default=[],
        metavar="[COLUMN=]UNIT",
        help="of that column, or of flux columns that state none; such as mV or skin=degF",
    )
    add("--surface", metavar="COLUMN")
    add("--air", "--ambient", dest="ambient", metavar="COLUMN")
    add("--wind", metavar="COLUMN")
    add("--wind-direction", metavar="COLUMN")


def _replay(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("file", metavar="FILE")
    _columns(parser)
    add("--name", action="append", default=[], help="of each point; by default its column's")
    add("--window", type=duration, default=300.0, metavar="D", help="by default 5min")
    add("--windows", type=window_count, default=2, metavar="N", help="that must agree; usually 2")
    add("--tolerance", type=percentage, default=0.02, metavar="P", help="by default 2%%")
    add("--accuracy", type=percentage, nargs=2, metavar="P", help="of the sensor and the logger")
    add("--emissivity", type=emissivity, metavar="E", help="of the surface, for the cross-check")
    add("--pad-emissivity", type=emissivity, metavar="E", help="of the sensor's outer face")
    add("--json", action="store_true", help="one line per measurement")
    add("--plot", metavar="FILE", help="PNG, SVG or PDF")
    add("--store", metavar="FILE", help="a new store for export and report")
    _file_forms(parser)


def _export(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("store", metavar="STORE", help="a store, or its station file")
    add("--to", required=True, metavar="FILE", help=".csv or .xlsx")
    add("--what", choices=("readings", "measurements"), default="readings")
    add("--wide", action="store_true", help="a column per channel")
    add("--channel", action="append", default=[], help="may be repeated")
    add("--point", action="append", default=[], help="may be repeated")
    add("--survey", metavar="NAME", help="by default all")
    add("--zone", help="as Europe/Berlin or +08:00; by default this computer's")
    _span(parser)


def _report(parser: ArgumentParser) -> None:
    parser.register("action", None, _Once)
    add = parser.add_argument
    add("station", metavar="STATION", help="a station file, or a store for the record sheet alone")
    add("--to", required=True, metavar="FILE", help=".docx, .html, .xlsx or .json")
    add("--store", metavar="FILE", help="in place of the station's own")
    add("--survey", metavar="NAME", help='by default the latest; "" is before any was named')
    add("--against", metavar="NAME-OR-STORE", help="an earlier survey to compare with")
    add("--curves", choices=("flagged", "all", "none"), default="flagged", help="in the appendix")
    add("--simulate", action="store_true", help="from the store of a simulated run")
    add("--language", choices=LANGUAGES, default="en")
    add("--units", choices=("W", "kcal"), default="W", help="of the ORGRES tables")
    _span(parser)


def _backup(parser: ArgumentParser) -> None:
    parser.add_argument("store", metavar="STORE", help="a store, or its station file")
    parser.add_argument("--to", required=True, metavar="FILE", help="must not exist yet")
    parser.add_argument("--simulate", action="store_true", help="the simulated store")


def _restore(parser: ArgumentParser) -> None:
    parser.add_argument("backup", metavar="BACKUP")
    parser.add_argument("--to", required=True, metavar="STORE", help="or its station file")
    parser.add_argument("--simulate", action="store_true", help="the simulated store")


def _verify(parser: ArgumentParser) -> None:
    parser.add_argument("store", metavar="STORE", help="a store, or its station file")
    parser.add_argument("--database", metavar="URL", help="as `daq collect` has it")
    parser.add_argument("--simulate", action="store_true", help="the simulated store")


def _collect(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "--broker", required=True, metavar="URL", help="mqtt://host:1883, mqtts://, ws:// or wss://"
    )
    add("--prefix", help="of the topics, as the stations have it; by default daq")
    add("--database", required=True, metavar="URL", help="sqlite:///FILE or postgresql://host/db")
    add("--for", dest="duration", type=duration, metavar="D", help="stop after, say, 30min")
    add("--group", help="of collectors that share the load; by default those of one database")
    add("--client-id", help="by default made from the database and this computer")
    add("--username")
    add("--password-env", metavar="VARIABLE")
    for name in ("password", "ca", "cert", "key"):
        add(f"--{name}-file", metavar="FILE")
