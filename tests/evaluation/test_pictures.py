"""What the report prints of a picture, and of one that it cannot read."""

import base64
import json
import random
import re
import struct
import zlib
from urllib.parse import quote

import numpy as np
import pytest
from PIL import Image

from daq.errors import BadInput
from daq.evaluation.output import write_report
from daq.evaluation.record import read_record
from daq.evaluation.report import build_report
from daq.imaging.printing import as_printed
from daq.survey.pictures import for_the_page, media_type_of
from tests.evaluation import picture_files as files
from tests.evaluation.picture_files import chunk, exif, png, png_of, red_on_the_left, saved, shown
from tests.evaluation.test_document import text_of
from tests.support import FLAT_OUT, daq, running
from tests.survey.test_crew import WEB, call, measured
from tests.web.test_page import POINTS, crew_station, jpeg

RED, BLUE = (255, 0, 0), (0, 0, 255)
CHANNELS = {0: 1, 2: 3, 3: 1, 4: 2, 6: 4}
DEPTHS = {0: (1, 2, 4, 8, 16), 2: (8, 16), 3: (1, 2, 4, 8), 4: (8, 16), 6: (8, 16)}


def near(colour):
    return pytest.approx(colour, abs=4)


@pytest.mark.parametrize("interlace", [0, 1])
@pytest.mark.parametrize(("colour", "depth"), [(c, d) for c in DEPTHS for d in DEPTHS[c]])
def test_every_kind_of_png_prints_its_tones_on_white(colour, depth, interlace):
    top, rng = 2**depth - 1, np.random.default_rng(depth)
    patches = rng.integers(0, top + 1, (32, 25, CHANNELS[colour]))
    tones, more = patches / top * 255, b""
    if colour == 3:
        palette = rng.integers(0, 256, (top + 1, 4), dtype="u1")
        more = chunk(b"PLTE", palette[:, :3].tobytes()) + chunk(b"tRNS", palette[:, 3].tobytes())
        tones = palette[patches[..., 0]].astype(float)
    elif colour in (0, 2):
        more = chunk(b"tRNS", patches[0, 0].astype(">u2").tobytes())
        tones = np.dstack([tones, 255 * (patches != patches[0, 0]).any(2)])
    cover = tones[..., -1:] / 255
    expected = tones[..., :-1] * cover + 255 * (1 - cover)
    samples = patches.repeat(16, 0).repeat(16, 1)[:-1, :-3]  # of two strips, and no whole bytes
    found = shown(for_the_page(png(samples, depth, colour, more, interlace)))
    assert found.shape == (511, 397, 3)
    assert np.abs(found[8::16, 8::16] - expected).max() <= 6


@pytest.mark.parametrize("mode", ["L", "RGB", "CMYK"])
@pytest.mark.parametrize("progressive", [False, True])
def test_a_jpeg_keeps_its_colours(mode, progressive):
    image = Image.new("RGB", (2100, 300), "red").convert(mode)
    found = shown(for_the_page(saved(image, "JPEG", progressive=progressive)))
    assert found.shape == (143, 1000, 3)
    assert found[70, 500] == near((76, 76, 76) if mode == "L" else RED)  # 0.299 × 255


@pytest.mark.parametrize("kind", ["JPEG", "PNG"])
@pytest.mark.parametrize(
    ("tags", "shape", "first"),
    [
        (exif((0x0112, 3, 1, b"\x06")), (120, 80), RED),
        (exif((0x0112, 3, 1, b"\x08")), (120, 80), BLUE),
        (exif((0x0112, 4, 1, b"\x03")), (80, 120), BLUE),
        (exif((0x0112, 2, 2, b"6")), (120, 80), RED),
        (exif((0x010F, 99, 2**31, b"\xff" * 4), (0x0112, 3, 1, b"\x06")), (120, 80), RED),
        (exif((0x0112, 3, 1, b"\x63")), (80, 120), RED),
        (exif((0x0112, 3, 1, b"\x06"))[:20], (80, 120), RED),
    ],
    ids=["right", "left", "long", "text", "bad neighbour", "unknown", "cut"],
)
def test_a_picture_is_turned_wherever_its_orientation_can_be_read(kind, tags, shape, first):
    found = shown(for_the_page(saved(red_on_the_left(), kind, exif=tags)))
    assert found.shape[:2] == shape and found[5, 5] == near(first)


def test_an_animation_prints_its_still_picture_and_text_is_passed_over():
    frames = [Image.new("RGB", (120, 80), "white")]
    moving = saved(red_on_the_left(), "PNG", save_all=True, append_images=frames)
    assert shown(for_the_page(moving))[5, 5] == near(RED)
    text = chunk(b"zTXt", b"Comment\0\0" + zlib.compress(bytes(2**22)))
    assert shown(for_the_page(png(np.full((8, 8, 1), 90), 8, 0, text * 50)))[4, 4, 0] == near(90)


@pytest.mark.parametrize(
    ("kind", "size", "printed"),
    [
        ("PNG", (200_000, 1), (1, 1000)),
        ("PNG", (1, 200_000), (1000, 1)),
        ("PNG", (4001, 2999), (750, 1000)),
        ("JPEG", (65_000, 2), (1, 1000)),
        ("JPEG", (1, 1), (1, 1)),
    ],
)
def test_any_shape_fits_the_page(kind, size, printed):
    found = shown(for_the_page(saved(Image.new("L", size, 90), kind)))
    assert found.shape[:2] == printed and np.abs(found - 90).max() <= 2


def test_a_damaged_file_is_refused_or_else_can_be_printed():
    rng, image = random.Random(1), red_on_the_left()
    whole = [files.mistyped_exif(), saved(image.convert("CMYK"), "JPEG", progressive=True)]
    whole += [saved(image.convert(mode), "PNG", exif=exif()) for mode in ("P", "RGBA", "1")]
    whole += [png(np.arange(240).reshape(8, 10, 3), 16, 2, interlace=1)]
    accepted = 0
    for _ in range(600):
        data = bytearray(rng.choice(whole))
        for _ in range(rng.randint(1, 3)):
            at = rng.randrange(len(data))
            data[at : at + rng.choice([1, 1, 1, 30])] = rng.randbytes(1)
        data = with_checksums(data) if data.startswith(b"\x89PNG") else bytes(data)
        try:
            media_type_of(data)
        except BadInput as refusal:
            assert "; " in str(refusal)  # before its cure
        else:
            accepted += 1
            assert max(shown(as_printed(data, 2**28)).shape) <= 1000
    assert 50 < accepted < 550


def with_checksums(data):
    """So that the damage gets past them."""
    mended, at = bytes(data[:8]), 8
    while at + 12 <= len(data):
        length, name = struct.unpack_from(">I4s", data, at)
        mended += chunk(name, bytes(data[at + 8 : at + 8 + length]))
        at += length + 12
    return mended


async def test_no_stored_picture_stops_a_report(tmp_path):
    contents = [files.grey_of_16_bits(), files.mistyped_exif(), files.cut_pixels()]
    contents += [png_of(8, 8, 8, 0, None), b""]
    async with running(path := crew_station(tmp_path, ""), FLAT_OUT) as run:
        seq = (await measured(run, point := POINTS[0], next(iter(run.daemon.station.probes)))).seq
        for content in contents:
            number = await run.daemon.writer.keep_picture(seq, "photo", "image/png", content)
            run.survey.add_picture(seq, number, "photo")
    said = daq("report", path, "--to", tmp_path / "r.html").text
    assert re.findall(r"cannot be read: photo #(\d) of (.+?)\. ", said) == [
        (n, point) for n in "345"
    ]
    page = (tmp_path / "r.html").read_text("utf-8")
    grey, turned = (
        shown(base64.b64decode(each)) for each in re.findall(r'jpeg;base64,([^"]+)', page)
    )
    assert grey.shape == (750, 1000, 3) and grey[300, 300] == near((64, 64, 64))
    assert turned.shape == (120, 80, 3) and turned[5, 5] == near(RED)

    report = build_report(run.daemon.station, read_record(run.store))
    for name, language, title in (
        ("r.docx", "zh", "无法读取"),
        ("r.xlsx", "ru", "не читаются"),
        ("r.html", "en", "cannot be read"),
    ):
        write_report(report, tmp_path / name, language, store=run.store)
        after = text_of(tmp_path / name).split(title, 1)[1]
        assert all(re.search(rf"{n}\W+{re.escape(point)}", after) for n in "345")
    write_report(report, tmp_path / "r.json", store=run.store)
    named = json.loads((tmp_path / "r.json").read_bytes())["unreadable_pictures"]
    assert named == [{"id": n, "kind": "photo", "point": point} for n in (3, 4, 5)]


async def test_what_was_entered_at_a_skipped_point_is_shown_with_it(tmp_path):
    async with running(crew_station(tmp_path, WEB)) as run:
        route = f"api/points/{quote(point := POINTS[1])}"
        assert (await call(run, f"{route}/pictures", jpeg(), "image/jpeg"))[0] == 200
        run.survey.sheets.change(point, {"note": "No scaffold", "wind": 4.5})
        run.survey.skip(point, "out of reach")
    report = build_report(run.daemon.station, read_record(run.store))
    for name in ("r.json", "r.html", "r.xlsx"):
        write_report(report, tmp_path / name, store=run.store)
    points = json.loads((tmp_path / "r.json").read_bytes())["points"]
    assert {name: each["pending"] for name, each in points.items() if "pending" in each} == {
        point: {
            "pictures": [{"id": 1, "kind": "photo"}],
            "details": {"note": "No scaffold", "wind": 4.5},
        }
    }
    assert f"Photo #1: {point}" in text_of(tmp_path / "r.html")
    for name in ("r.html", "r.xlsx"):
        assert re.search(rf"{point}\s+#1\s+No scaffold; Wind, m/s: 4.5", text_of(tmp_path / name))
