import io
import tracemalloc
from random import Random
from xml.sax.saxutils import escape

import pytest

from daq.files.workbooks import XML, sheet_rows
from tests.files.small_logs import log

SPACE = "urn:schemas-microsoft-com:office:spreadsheet"


def cell(text, kind="String", attributes="", comment=""):
    return f'<Cell{attributes}><Data ss:Type="{kind}">{text}</Data>{comment}</Cell>'


def book(*sheets, before='<?xml version="1.0"?>'):
    pages = (
        f'<Worksheet ss:Name="S{n}"><Table>{rows}</Table></Worksheet>'
        for n, rows in enumerate(sheets)
    )
    return f'{before}\n<Workbook xmlns="{SPACE}" xmlns:ss="{SPACE}">{"".join(pages)}</Workbook>'


def readings(name="Flux", comment="", count=25):
    stamp, flux = cell("{t:%Y-%m-%dT%H:%M:%S}.000", "DateTime"), cell("{q}", "Number", "", comment)
    head = f"<Row>{cell('Time')}{cell(name + ' (W/m2)')}</Row>"
    return log(head, f"<Row>{stamp}{flux}</Row>", count=count)


FILES = {
    "plain": book(readings()),
    "after-a-cover": book(f"<Row>{cell('Boiler 3')}</Row>", readings(), ""),
    "comments": book(readings(comment="<Comment><ss:Data>7</ss:Data></Comment>")),
    "rich-text": book(readings("<B>Fl</B>ux")),
    "utf-16": book(readings(), before='<?xml version="1.0" encoding="UTF-16"?>').encode("utf-16"),
    "gbk": book(readings("热流"), before='<?xml version="1.0" encoding="GB2312"?>').encode("gbk"),
}


@pytest.mark.parametrize("name", FILES)
def test_a_sheet_is_read(replay, name):
    (found,) = replay(FILES[name], "--flux", "热流" if name == "gbk" else "Flux").found
    assert (found["time"][:19], round(found["flux"], 1)) == ("2026-03-14T08:10:00", 201.1)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (book(readings("&a;"), before='<!DOCTYPE w [<!ENTITY a "Flux">]>'), "has a DOCTYPE"),
        (book(readings())[:-300], "not a whole Excel 2003 XML file"),
        (book('<Row ss:Index="99999999999"/>'), "impossible index"),
        (book(), "no sheet"),
        ("<html><table><tr><td>1</td></tr></table></html>", "is a web page or an XML file"),
    ],
    ids=["entity", "cut-off", "index", "empty", "html"],
)
def test_what_cannot_be_read_is_named(replay, content, words):
    said = replay(content, "--flux", "Flux", status=2).said
    assert words in said and "as xlsx" in said


def test_any_sparse_sheet_keeps_each_value_in_its_place():
    chance = Random(1)
    for _ in range(100):
        wanted, rows, row = {}, "", 0
        for _ in range(chance.randint(1, 40)):
            row += (skipped := chance.choice([0, 0, 3])) + 1
            rows, column = rows + (f'<Row ss:Index="{row}">' if skipped else "<Row>"), 0
            for _ in range(chance.randint(1, 5)):
                column += (skipped := chance.choice([0, 0, 2])) + 1
                merged, text = chance.choice([0, 0, 1]), "".join(chance.choices("a<&°1", k=3))
                index = f' ss:Index="{column}"' * bool(skipped)
                rows += cell(escape(text), attributes=f'{index} ss:MergeAcross="{merged}"')
                wanted[row, column], column = text, column + merged
            rows += "</Row>"
        read = enumerate(sheet_rows(io.BytesIO(book(rows).encode()), XML), 1)
        assert {(r, c): v for r, (_, cells) in read for c, v in enumerate(cells, 1) if v} == wanted


def test_memory_does_not_grow_with_the_sheet():
    peaks = []
    for count in (2000, 6000):
        file = io.BytesIO(book(readings(count=count)).encode())
        tracemalloc.start()
        assert sum(1 for _ in sheet_rows(file, XML)) == count + 1
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.3 * peaks[0]
