"""The client's copy, and one survey against another."""

import asyncio
import html
import json
import math
import re
import string
from pathlib import Path

import docx
import openpyxl
import pytest

import daq as package
from daq.evaluation.document.model import shown, supported
from daq.evaluation.output import write_report
from daq.evaluation.record import read_record
from daq.evaluation.report import build_report
from daq.records import Basis, Event
from daq.station.loading import load_station
from daq.wording import wording
from daq.words import catalogue, cures, in_language
from tests.evaluation.test_report import PRICES, SIZED, at, report_of
from tests.support import FLAT_OUT, daq, running, write_station
from tests.survey.test_crew import measured
from tests.web.test_page import jpeg

PADS = 12
WALLS = {"前墙": "炉膛", "侧墙": "炉膛", "尾部烟道": "尾部"}
PIPES = {"主蒸汽管道": 540, "再热蒸汽管道": 330}
REPAIRED, WORSENED = "主蒸汽管道", "侧墙"
SYMBOLS = r"DL/T|ORGRES|ITP|ITS|UTC|DN|CO₂|GJ|kW|mm|min|µV|mV|kcal|heatloss-daq|\b[a-zA-Z]\d*\b|²"


def plant(folder, is_second):
    """A boiler and two steam lines. In between, a line is insulated anew and a wall gets wet."""
    body = f"[simulate]\nair = {12 if is_second else 24}\nseed = {int(is_second)}\ndrift = '0%'\n"
    body += '[instruments."1"]\ndriver = "modbus"\nport = "tcp://127.0.0.1:1"\nevery = "10s"\n'
    body += 'calibration_due = 2099-06-30\n[instruments."1".channels]\n'
    body += 'a = { register = 0, type = "float32", unit = "degC", serial = "0417" }\n'
    body += 'v = { register = 100, type = "float32", unit = "m/s", serial = "0522" }\n'
    for n in range(1, PADS + 1):
        body += f'q{n} = {{ register = {4 * n - 2}, type = "float32", unit = "mV", serial = "{n}", '
        body += 'sensor = { kind = "heat-flux", sensitivity = 61.2 } }\n'
        body += f't{n} = {{ register = {4 * n}, type = "float32", unit = "degC" }}\n'
    body += "".join(f'[probes.p{n}]\nflux = "q{n}"\nsurface = "t{n}"\n' for n in range(1, PADS + 1))
    body += '[survey]\nambient = "a"\nwind = "v"\n[test]\ngrade = 2\nplant = "示例电厂"\n'
    body += 'unit = "3号机组"\noverview = "硅酸铝纤维保温，铝板保护层。"\n'
    body += (
        'accuracy = { flux = "5%", indicator = "1%" }\n' + PRICES + 'co2 = 95\ncurrency = "元"\n'
    )
    body += "[boiler]\nfuel_rate = 3000\nheating_value = 21000\nload = 33\nrated_load = 35\n"
    body += 'q5_norm = "0.5%"\n'
    common = 'location = "indoors"\nemissivity = 0.9\nconductivity = 0.06\n'
    for name, part in WALLS.items():
        true = 0.11 if is_second and name == WORSENED else 0.07
        body += f'[objects."{name}"]\nshape = "wall"\nmedium = 400\nthickness_mm = 160\n{common}'
        body += f'element = "lining"\nsection = "{part}"\npart = "{part}"\n'
        body += f"simulate.conductivity = {true}\n"
        for row, column in ((r, c) for r in range(4) for c in range(6)):
            body += f'[points."{name}{row + 1}-{column + 1}"]\nobject = "{name}"\narea = 4\n'
            body += f"across = {2 * column + 1}\nup = {2 * row + 1}\n"
            is_odd = is_second and (name, row, column) == ("前墙", 0, 2)
            body += 'simulate = { mishap = "fallen", after = "3min" }\n' * is_odd
    for name, medium in PIPES.items():
        thickness, true = (150, 0.13) if name == REPAIRED and not is_second else (200, 0.07)
        body += (
            f'[objects."{name}"]\nshape = "pipe"\nmedium = {medium}\ndiameter_mm = 325\n{common}'
        )
        body += f"thickness_mm = {thickness}\nlength = 60\nsimulate.conductivity = {true}\n"
        for section, clock in ((s, c) for s in range(6) for c in (12, 3, 6, 9)):
            body += f'[points."{name[:2]}{section + 1}-{clock}"]\nobject = "{name}"\n'
            body += f"across = {10 * section + 5}\nclock = {clock}\n"
    return write_station(folder, body)


async def survey(folder, is_second):
    """The repaired line's true loss, in W, at 12 °C of air."""
    async with running(plant(folder, is_second), FLAT_OUT) as run:
        run.survey.begin_survey("2027" if is_second else "2026")
        waiting = list(run.survey.points)

        async def carry(probe):
            while waiting:
                result = await measured(run, name := waiting.pop(0), probe)
                if "detached" in result.original.flags:
                    picture = await run.daemon.writer.keep_picture(
                        result.seq, "photo", "image/jpeg", jpeg()
                    )
                    run.survey.add_picture(result.seq, picture, "photo")
                    again = await measured(run, name, probe)
                    run.survey.amend(again.seq, {"reason": "补记", "note": "重新粘贴"})

        await asyncio.gather(*(carry(f"p{n}") for n in range(1, PADS + 1)))
        station, world = run.daemon.station, run.bench.world
        world.settings = world.settings.model_copy(update={"air": 12.0})
        names = [name for name, point in station.points.items() if point.object == REPAIRED]
        flux = sum(world.surface_at(name).flux for name in names) / len(names)
        return (
            flux * math.pi * (0.325 + 2 * station.objects[REPAIRED].thickness_mm / 1000) * 60 * 1.2
        )


def text_of(path):
    if path.suffix == ".html":
        return html.unescape(re.sub(r"(?s)<style.*?</style>|<[^>]+>", " ", path.read_text("utf-8")))
    if path.suffix == ".docx":
        return " ".join(node.text or "" for node in docx.Document(path).element.xpath("//w:t"))
    book = openpyxl.load_workbook(path)
    cells = (cell for sheet in book for row in sheet.iter_rows() for cell in row)
    return " ".join([*book.sheetnames, *(c.value for c in cells if c.data_type == "s")])


def assert_translated(report, folder, **options):
    for language in ("zh", "ru"):
        for ending in ("html", "docx", "xlsx"):
            write_report(report, path := folder / f"{language}.{ending}", language, **options)
            text = text_of(path)
            assert not re.findall(r"[A-Za-z]{2,}|[][{}]", re.sub(SYMBOLS, " ", text)), path.name


async def test_a_repair_saves_what_the_plant_was_given(tmp_path, figures):
    true_saving = (
        (await survey(tmp_path, False) - await survey(tmp_path, True)) * 8000 * 3.6e-6 * 20
    )
    station, store = load_station(tmp_path / "unit.toml"), tmp_path / "unit.simulated.sqlite"
    report = build_report(station, read_record(store), read_record(store, survey="2026"))
    against = {name: found["against"] for name, found in report["objects"].items()}
    mended = against[REPAIRED]
    figures(
        f"saving {mended.saving:.0f} ± {mended.saving_uncertainty:.0f}, truly {true_saving:.0f}"
    )
    assert abs(mended.saving - true_saving) < mended.saving_uncertainty < 0.2 * true_saving
    assert (mended.verdict, report["objects"][REPAIRED]["verdict"]) == ("fail", "pass")
    trends = {name: each.flux_change.trend for name, each in against.items()}
    assert trends == dict.fromkeys(against, "unclear") | {REPAIRED: "better", WORSENED: "worse"}
    assert report["repairs"][0].object == WORSENED and len(report["sensors"]) == 2 * PADS + 2
    assert_translated(report, tmp_path, store=store)
    text = text_of(tmp_path / "zh.docx")
    assert all(
        each in text for each in ("建议首先整改 侧墙", "61.2 µV", "2099-06-30", "补记", "照片 #1")
    )
    assert len(docx.Document(tmp_path / "zh.docx").inline_shapes) >= 2  # the photo and a curve
    daq("report", station.path, "--against", "2026", "--to", tmp_path / "r.json")
    found = json.loads((tmp_path / "r.json").read_text("utf-8"))["objects"][REPAIRED]["against"]
    assert found["loss"] == pytest.approx(mended.loss) and found["saving"] == mended.saving


def test_a_report_with_little_to_go_on_shows_no_hint(tmp_path):
    body = '[objects.o]\nmedium = 700\nelement = "drum"\n[objects.e]\n[objects.w]\nshape = "wall"\n'
    body += (
        'medium = 300\n[prices]\nheat = 2\n[boiler]\n[test]\ngrade = 1\n[points.s]\nobject = "w"\n'
    )
    flagged = at("b", "w", flags=("detached", "load", "nonstandard", "emissivity"), wind=3.0)
    records = [
        at(),
        at("c", "w", None, rule="surface"),
        flagged,
        at("d", "w", wind=2.0, rule="typed"),
    ]
    body += "".join(
        f'[points.{name}]\nobject = "{o}"\n' for name, o in zip("pcbd", "owww", strict=True)
    )
    report = report_of(tmp_path, body, *records, Event(1e9, "skipped", "s", "no reason given"))
    assert_translated(report, tmp_path)
    assert (
        "未注明" in text_of(tmp_path / "zh.html")
        and "介质温度未注明" in text_of(tmp_path / "zh.html")
        and 'add "plant"' in report["missing"]["plant"]
    )


def test_a_load_alone_adds_no_empty_table_of_the_boiler(tmp_path):
    body = '[boiler]\nload = 90\nrated_load = 100\n[points.p]\nobject = "o"\n[objects.o]\n'
    title = in_language("zh", "report")["q5_norm"].removesuffix(" %")
    for element, has_tables in (("", False), ('element = "drum"\n', True)):
        (folder := tmp_path / str(has_tables)).mkdir()
        assert_translated(report_of(folder, body + element, at()), folder)
        assert (title in text_of(folder / "zh.html")) == has_tables


def test_every_phrase_in_the_code_is_in_a_catalogue():
    root = Path(package.__file__).parent
    files = [
        *root.glob("evaluation/**/*.py"),
        *root.glob("judgement/*.py"),
        root / "survey/rework.py",
    ]
    source = "".join(each.read_text("utf-8") for each in files)
    keys = re.findall(r'(?:say|paragraph|table)\(\s*"(\w+)"|words\["(\w+)"\]', source)
    assert len(keys) > 50 and all(wording("ru")[a or b] for a, b in keys)
    codes = set(re.findall(r'(?:\bnote\(|Missing\(|_check\(\w+,)\s*"(\w+)"', source))
    assert len(codes) > 80 and codes <= {*catalogue("findings"), *cures()}
    for key, (english, chinese, russian) in (catalogue("findings") | catalogue("report")).items():
        if (
            len(re.findall("[a-z]{3}", "".join(p[0] for p in string.Formatter().parse(english))))
            > 1
        ):
            assert re.search("[一-鿿]", chinese) and re.search("[а-я]", russian), key


def test_names_and_notes_stay_text_in_word(tmp_path):
    name = "{0}</w:t>&<b>"
    report = report_of(
        tmp_path, SIZED, at(name, note="a\x07b"), at("x", flux=20, flags=("detached",))
    )
    write_report(report, tmp_path / "r.docx")
    assert name in text_of(tmp_path / "r.docx") and "a\ufffdb" in text_of(tmp_path / "r.docx")


@pytest.mark.parametrize(
    ("value", "uncertainty", "text"),
    [
        (186.44, 12.0, "186"),
        (186.44, 2.4, "186.4"),
        (186.44, 41, "190"),
        (12345, None, "12300"),
        (-0.2, 9, "0"),
    ],
)
def test_digits_follow_the_uncertainty(value, uncertainty, text):
    assert shown(supported(value, uncertainty), ".") == text


def test_a_change_is_of_common_points_at_the_same_air(tmp_path):
    """200 W/m² at 20 °C is 200·300/280 at 0 °C. A hot spot that is left out saves nothing."""
    before = [
        at("a", flux=200.0, basis=Basis(thickness_mm=100)),
        at("hot", flux=260.0, surface=45.0),
    ]
    after = [
        at("a", flux=200 * 300 / 280, surface=21.0, ambient=0.0, basis=Basis(thickness_mm=100))
    ]
    body = SIZED + PRICES + '[test.accuracy]\nflux = "3%"\n'
    report_of(tmp_path, body, *before, Event(1e9, "survey-started", "new", ""), *after)
    path, target = tmp_path / "unit.toml", tmp_path / "r.json"
    daq("report", path, "--against", "", "--to", target)
    found = json.loads(target.read_text("utf-8"))["objects"]["o"]["against"]
    assert (found["flux"], found["only_before"]) == (230, ["hot"])
    assert found["saving"] == pytest.approx(0, abs=1e-6)
    assert found["flux_change"]["uncertainty"] == pytest.approx(
        2 * 0.03 * 214.29 * (2 / 3) ** 0.5, 1e-3
    )
    for options, complaint in (
        (["--against", "new"], "gives the survey of this report"),
        (["--survey", "", "--against", "new"], "is the later survey"),
        (["--against", "", "--against", "new"], "given twice"),
        (["--against", "old"], 'has no survey "old"'),
    ):
        assert complaint in daq("report", path, *options, "--to", target, status=2).text
