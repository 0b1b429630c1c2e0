"""The page for the person who decides, the maps, and the widths of columns."""

import io
import shutil
import subprocess
from dataclasses import replace
from itertools import pairwise

import openpyxl
import pytest
from PIL import Image

from daq.evaluation.actions import Action, Advice, Burn, NewLayer, Option, Share, Totals
from daq.evaluation.document import as_docx, drawing
from daq.evaluation.document.model import Map, Paragraph, Table, clipped
from daq.evaluation.document.outline import Choices, compose
from daq.evaluation.output import write_report
from daq.evaluation.photos import Photo, photos_of
from daq.judgement.figures import Figure
from tests.evaluation.mixed_unit import sketch, surveyed
from tests.evaluation.test_document import text_of
from tests.evaluation.test_report import PRICES, at, report_of

NAMES = [f"Паропровод промежуточного перегрева 再热蒸汽管道 блока номер {n}" for n in range(100)]


def crowded(folder):
    """100 objects with long names, of which each has an action and a burn hazard."""
    body = PRICES
    body += "[test]\n" + "".join(
        f'{key} = "{NAMES[0]}"\n' for key in ("plant", "unit", "number", "tester", "checker")
    )
    for n, name in enumerate(NAMES):
        body += f'[objects."{name}"]\nshape = "wall"\nmedium = 300\n' + "area = 9\n" * (n % 7 > 0)
        body += f'design_ambient = 10\n[points.p{n}]\nobject = "{name}"\n'
    records = [
        at(f"p{n}", name, 900.0 if n % 5 else 100.0, 90.0 if n % 5 else None)
        for n, name in enumerate(NAMES)
    ]
    layers = NewLayer(120, "aluminium-silicate"), NewLayer(100, "rock-wool-shell")
    option = Option("replace", layers, 150, 40, Figure(1234567), Figure(234567), Figure(5.3))
    figures = Figure(9), Figure(8100), Figure(345678)
    options = option, replace(option, remedy="patch")
    advice = Advice(
        tuple(
            Action(n, None, None, "degraded", *figures, 90, True, options, None, 1) for n in NAMES
        ),
        tuple(Burn(name, "point", 190.0) for name in NAMES),
        tuple(Share(name, None, 1000.0 * (100 - n), None) for n, name in enumerate(NAMES)),
        Totals(34567800, 123456700, 23456700, 5.3, 2),
    )
    return replace(report_of(folder, body, *records, simulated=True), advice=advice)


def tables_of(document):
    blocks = [*document.opening, *(b for section in document.sections for b in section.blocks)]
    return {each.key: each for each in blocks if isinstance(each, Table)}


async def test_the_first_page_tells_the_wet_from_the_thin(tmp_path):
    report, store = await surveyed(tmp_path)
    document = compose(report, Choices(photos=photos_of(report, store)))
    tables = tables_of(document)
    *actions, _ = tables["first_actions"].rows
    assert dict(row[2].split("\n") for row in actions) == {
        "Main steam": "the insulation is too thin",
        "Reheat line": "it loses more than it should, so it may be wet or damaged",
        "Stop valve": "bare",
        "Front wall / manhole": "a gap",
    }
    assert len({row[1].content for row in actions}) == 4  # each has its own photo
    said = " ".join(each.text for each in document.opening if isinstance(each, Paragraph))
    assert "Front wall / manhole: 180.0" in said and "Stop valve / valve: 2" in said
    assert [row[1] for row in tables["inspection"].rows] == ["Front wall / manhole"]
    wall = next(row for row in tables["as_expected"].rows if row[0] == "Front wall")
    assert wall[3].value == pytest.approx(0.06 * (400 - wall[5].value) / 0.16, rel=1e-3)
    assert sum(isinstance(each, Map) for each in document.sections[0].blocks) == 3
    for ending in ("docx", "html", "xlsx"):
        write_report(report, path := tmp_path / f"r.{ending}", store=store)
        assert text_of(path).index("Approver") < text_of(path).index("Stop valve: ")


def test_what_the_first_page_leaves_out_is_counted_and_stands_later(tmp_path):
    document = compose(crowded(tmp_path), Choices())
    tables = tables_of(document)
    *shown, others, total = ([document.text(c) for c in row] for row in tables["shares"].rows)
    rest = 100 - len(shown)  # which lose 1, 2, 3 … kW
    assert others[0] == f"All others ({rest})" and total[3] == "5050"
    assert float(others[3]) == pytest.approx(rest * (rest + 1) / 2, abs=5)
    *actions, _ = (first := tables["first_actions"]).rows
    assert len(actions) >= 3 and f"{100 - len(actions)} more" in first.notes[0]
    assert (len(tables["all_actions"].rows), len(tables["burn_hazards"].rows)) == (201, 100)
    notes = [each.rsplit(": ", 1)[-1] for each in tables["verdicts"].notes]
    assert 0 < len(notes) == len(set(notes)) < 20


@pytest.mark.parametrize("language", ["en", "zh", "ru"])
def test_a_crowded_first_page_prints_on_one_sheet(tmp_path, long, language):
    if not (long and shutil.which("soffice") and shutil.which("pdftotext")):
        pytest.skip("needs --long, LibreOffice and pdftotext")

    photos = [Photo(1, "photo", "p0", NAMES[0], sketch())]
    document = compose(crowded(tmp_path), Choices(language, photos=photos))
    as_docx.write(replace(document, sections=[]), tmp_path / "r.docx")
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    for command in (f"soffice {profile} --headless --convert-to pdf r.docx", "pdftotext r.pdf"):
        subprocess.run(command.split(), cwd=tmp_path, check=True, capture_output=True)
    first, _cover = (tmp_path / "r.txt").read_text("utf-8").strip("\f").split("\f")
    assert document.opening[-1].hint in first


def test_a_name_stays_text_on_the_first_sheet(tmp_path):
    body = '[objects."=1+1"]\nshape = "wall"\nmedium = 300\narea = 2\n[points.p]\nobject = "=1+1"\n'
    write_report(report_of(tmp_path, body, at("p", "=1+1", 250.0, 46.0)), tmp_path / "r.xlsx")
    first = openpyxl.load_workbook(tmp_path / "r.xlsx").worksheets[0]
    assert {c.data_type for row in first.iter_rows() for c in row if c.value == "=1+1"} == {"s"}


def test_a_long_name_keeps_its_end():
    assert clipped("north\nwall", 12) == "north wall"
    assert clipped("economiser casing, panel 17", 12) == "economi…l 17"


def test_a_map_reads_in_grey():
    fluxes = range(0, 401, 50)
    tiles = {(n, 0): [drawing.Tile(flux, False, None)] for n, flux in enumerate(fluxes)}
    grey = Image.open(io.BytesIO(drawing.flux_map("123456789", ["1"], tiles, 400))).convert("L")
    width = (grey.width - 90) // len(fluxes)
    tones = [grey.getpixel((100 + width * n, 50)) for n in range(len(fluxes))]
    assert all(lighter > darker + 15 for lighter, darker in pairwise(tones))
