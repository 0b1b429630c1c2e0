"""A newcomer types what the task pages say, and sees the same.

Unlike on the pages, every address is on loopback, simulated time runs flat out, no calibration
runs out, and the buttons are pressed over HTTP.
"""

import json
import re
import shlex
import shutil
import signal
import textwrap
import tomllib
import zipfile
from contextlib import closing, contextmanager
from http.client import HTTPConnection
from urllib.parse import quote

import pytest

from daq.editing.blank import create
from daq.editing.files import StationFiles
from daq.editing.objects import edits_for
from daq.editing.pasted import rows_from_paste
from daq.words import in_language
from tests.support import (
    FLAT_OUT,
    PATIENCE,
    ROOT,
    UNDER_WINE,
    Process,
    column,
    daq,
    free_port,
    simulators,
    wait_until,
)

DOCS = ROOT / "docs"
WALKS = {"en": DOCS / "walk-through.md", "zh": DOCS / "walk-through.zh.md"}
COMMANDS = DOCS / "tasks" / "commands.md"
NUMBER = r"\d+(?:\.\d+)?"

pytestmark = pytest.mark.timeout(900)


def blocks(page):
    found = re.findall(r"(?ms)^ *```(\w*)\n(.*?)^ *```", page.read_text("utf-8"))
    return [(language, textwrap.dedent(body)) for language, body in found]


def pasted_objects(language):
    """The walk-through's table of objects, as Excel copies it."""
    table = re.search(r"(?ms)^## 3\..*?^(\|.*?)\n\n", WALKS[language].read_text("utf-8"))[1]
    titles, _, *rows = table.splitlines()
    return "".join(re.sub(r" *\| *", "\t", row.strip("| ")) + "\r\n" for row in (titles, *rows))


def shows(expected, printed):
    """Any number stands for any other, and … for anything."""
    pattern = re.escape(" ".join(re.sub(NUMBER, "0", expected).split()))
    pattern = re.sub(r"(\\ )?…(\\ )?", ".*", pattern)
    return re.search(pattern, " ".join(re.sub(NUMBER, "0", printed).split()))


def text_of(docx):
    with zipfile.ZipFile(docx) as archive:
        return re.sub(r"<[^>]+>", "", archive.read("word/document.xml").decode())


class Reader:
    """Goes down one page. Each method takes the page's next block, so that none is passed over."""

    def __init__(self, page, folder):
        self.page, self.folder, self.left = page, folder, blocks(page)
        self.options = {"cwd": folder}

    def take(self, language):
        found, body = self.left.pop(0)
        assert found == language, body
        return body

    def words(self, line):
        assert re.fullmatch(r'daq ([\w .=-]|"[\d,]+")+', line), (
            "cmd, PowerShell and sh must read it alike"
        )
        return shlex.split(re.sub(r"--speed \d+", f"--speed {FLAT_OUT}", line))[1:]

    def compare(self, printed):
        if self.left and self.left[0][0] == "text":
            expected = self.take("text")
            assert shows(expected, printed), f"{expected}\nis not in\n{printed}"

    def types(self, status=0):
        lines = self.take("sh").splitlines()
        printed = "".join(
            daq(*self.words(line), status=status, **self.options).text for line in lines
        )
        self.compare(printed)
        return printed

    def types_aside(self, line):
        """A command that stands in the page's running text."""
        assert f"`{line}`" in self.page.read_text("utf-8")
        return daq(*self.words(line), **self.options).text

    @contextmanager
    def runs(self, line=None):
        with Process(*self.words(line or self.take("sh").strip()), **self.options) as process:
            process.wait_for(", store ")
            if not line:
                self.compare(process.text)
            yield process
            assert process.stop(signal.SIGINT) == 0


def edit(path, old, new):
    text, count = re.subn(old, lambda _: new, path.read_text("utf-8"))
    assert count == 1, old
    path.write_text(text, "utf-8")


def ask(path, route, body=None, **headers):
    listen = tomllib.loads(path.read_text("utf-8"))["web"]["listen"]
    with closing(HTTPConnection(listen, timeout=PATIENCE)) as connection:
        if body is None:
            connection.request("GET", route, headers=headers)
        else:
            connection.request(
                "POST", route, json.dumps(body), {"Content-Type": "application/json"}
            )
        response = connection.getresponse()
        response.text = response.read().decode()
        return response


def measure_every_point(path, survey):
    store = path.with_name("unit-3.simulated.sqlite")
    assert ask(path, "/api/surveys", {"name": survey}).status == 200
    query = "SELECT point FROM measurements WHERE survey = ?"
    for point in tomllib.loads(path.read_text("utf-8"))["points"]:
        assert ask(path, f"/api/points/{quote(point)}/start", {"probe": "pad"}).status == 200
        wait_until(lambda point=point: point in column(store, query, survey), patience=300)


@contextmanager
def wired(path):
    """Simulators in another process stand in for the real instruments."""
    # With a socket for the serial port, the simulator needs no pty.
    text = re.sub(r'"COM\d+"', '"socket://127.0.0.1:1"', path.read_text("utf-8"))
    path.write_text(text, "utf-8")
    with simulators(path) as ports:
        for name, instrument in tomllib.loads(text)["instruments"].items():
            assert "127.0.0.1" in ports[name]["port"]
            new = f'"{ports[name]["port"]}"\ntimeout = "{PATIENCE}s"'
            edit(path, re.escape(f'"{instrument["port"]}"'), new)
        yield


def at_the_whole_test(folder):
    reader = Reader(COMMANDS, folder)
    while not reader.left[0][1].startswith("[station]"):
        reader.left.pop(0)
    return reader


def paste_station(reader):
    path = reader.folder / "unit-3.toml"
    text = reader.take("toml")
    text = re.sub(r"(?<=calibration_due = )\d{4}", "2999", text)
    path.write_text(text.replace(":8760", f":{free_port()}"), "utf-8")
    return path


@pytest.fixture(scope="module")
def walked(tmp_path_factory):
    reader = at_the_whole_test(folder := tmp_path_factory.mktemp("walked"))
    path = paste_station(reader)
    reader.types()
    with reader.runs():
        measure_every_point(path, "acceptance")
    printed = reader.types()
    assert "boiler" not in printed
    verdict = re.search(rf"({NUMBER}) +{NUMBER} +275\.6 +{NUMBER} +yes +pass", printed)
    assert float(verdict[1]) == pytest.approx(120, rel=0.15)
    assert reader.left == []
    return folder


@pytest.fixture
def after_the_walk(walked, tmp_path):
    shutil.copytree(walked, tmp_path, dirs_exist_ok=True)
    edit(tmp_path / "unit-3.toml", r'listen = "[^"]+"', f'listen = "127.0.0.1:{free_port()}"')
    return tmp_path


def test_the_first_station_ends_in_a_verdict(tmp_path):
    reader = Reader(COMMANDS, tmp_path)
    reader.types()
    with (tmp_path / "unit-3.toml").open("a", encoding="utf-8") as file:
        file.write(reader.take("toml"))
    assert re.search(r"main-steam .* 275\.6 .* pass", reader.types())
    assert "✓ pass" in (tmp_path / "report.html").read_text("utf-8")
    assert zipfile.is_zipfile(tmp_path / "readings.xlsx")
    query = next(body for language, body in blocks(DOCS / "interface.md") if language == "sql")
    assert column(tmp_path / "unit-3.simulated.sqlite", query) == [None]


@pytest.mark.parametrize("language", WALKS)
def test_the_whole_test_ends_in_a_report_to_sign(language, after_the_walk):
    if language != "en":
        options = ("--to", "report.docx", "--language", language)
        daq("report", "unit-3.toml", *options, cwd=after_the_walk)
    words, report = in_language(language, "report"), text_of(after_the_walk / "report.docx")
    for key in ("pass", "chapter_f", "record_sheet", "checker"):
        assert words[key] in report


@pytest.mark.skipif(UNDER_WINE, reason="Wine lacks a function that pyserial needs to list ports")
def test_the_serial_ports_are_listed(tmp_path):
    assert "port" in Reader(COMMANDS, tmp_path).types_aside("daq ports")


def test_the_lines_for_real_sensors(tmp_path):
    reader = at_the_whole_test(tmp_path)
    path = paste_station(reader)
    with wired(path):
        assert len(re.findall(r"\bgood\b", reader.types_aside("daq check unit-3.toml"))) == 4
        with reader.runs("daq run unit-3.toml") as process:
            assert "store unit-3.sqlite" in process.text
            assert json.loads(ask(path, "/api/status").text)["simulated"] is False


@pytest.mark.parametrize(
    ("language", "page"),
    [*WALKS.items(), *(("en", page) for page in sorted(DOCS.glob("tasks/*.md")))],
    ids=lambda value: getattr(value, "name", value),
)
def test_words_in_bold_are_the_products_own(language, page):
    texts = [
        text
        for name in ("page", "report", "findings", "setup", "ready")
        for text in in_language(language, name).values()
    ]
    bold = set(re.findall(r"\*\*(.+?)\*\*", page.read_text("utf-8")))
    assert bold - {re.sub(r"^\W ", "", text) for text in texts} == set()


def test_a_second_survey_shows_the_repair(after_the_walk):
    reader = Reader(DOCS / "tasks" / "second-survey.md", after_the_walk)
    edit(path := after_the_walk / "unit-3.toml", r"thickness_mm = \d+", reader.take("toml").strip())
    with reader.runs():
        measure_every_point(path, "after-repair")
    assert ": better" in reader.types()
    assert "the loss has fallen at: main-steam" in text_of(after_the_walk / "comparison.docx")
    assert 'survey "acceptance"' in reader.types()
    signed, again = (text_of(after_the_walk / f"{name}.docx") for name in ("report", "acceptance"))
    assert again == signed
    assert zipfile.is_zipfile(after_the_walk / "acceptance.xlsx") and reader.left == []


def test_a_backup_gives_the_report_on_a_new_laptop(after_the_walk):
    reader = Reader(DOCS / "tasks" / "restore.md", after_the_walk)
    reader.types()
    assert len(column(after_the_walk / "monday.sqlite", "SELECT point FROM measurements")) == 4
    for file in after_the_walk.iterdir():
        if file.name not in ("monday.sqlite", "unit-3.toml"):
            file.unlink()
    reader.types()
    reader.types()
    assert "✓ pass" in text_of(after_the_walk / "restored.docx") and reader.left == []


def test_a_phone_needs_the_token_and_then_has_the_page_and_labels(tmp_path):
    path = paste_station(at_the_whole_test(tmp_path))
    reader = Reader(DOCS / "tasks" / "phone.md", tmp_path)
    web = reader.take("toml").replace("0.0.0.0:8760", f"127.0.0.1:{free_port()}")
    edit(path, r"\[web\]\n.*\n", web)
    (tmp_path / "token.txt").write_bytes(b"made-up-words\r\n")  # as Notepad saves it
    with reader.runs():
        refused = ask(path, "/")
        assert refused.status == 401 and "open /?token=TOKEN once" in refused.text
        cookie = ask(path, "/?token=made-up-words").getheader("Set-Cookie").partition(";")[0]
        assert ask(path, "/", Cookie=cookie).status == 200
        assert ask(path, "/labels", Cookie=cookie).text.count("<figure>") == 4
    assert reader.left == []


def test_ones_own_logger_by_its_file_and_by_a_cable(tmp_path):
    reader = Reader(DOCS / "tasks" / "own-logger.md", tmp_path)
    shutil.copy(DOCS / "tasks" / "log.csv", tmp_path)
    reader.types(status=2)
    assert "182.99" in reader.types()
    (tmp_path / "log.toml").write_text(reader.take("toml"), "utf-8")
    reader.types()
    assert "✓ pass" in text_of(tmp_path / "report.docx")
    reader.types()
    with wired(tmp_path / "logger.toml"):
        reader.types()
    reader.types()
    assert reader.left == []


@pytest.mark.parametrize("language", WALKS)
def test_the_walk_throughs_table_of_objects_can_be_pasted(language, tmp_path):
    files = StationFiles(create(tmp_path, "unit-3", language))
    edits = edits_for(files.read(), rows_from_paste(pasted_objects(language)))
    draft = files.change(files.read().version, edits)
    assert [each["medium"] for each in draft.values["objects"].values()] == [350, 450]
    assert len(draft.values["points"]) == 4 + 12 and not draft.mistakes
