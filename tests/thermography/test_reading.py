import gzip
import io
import struct
import tracemalloc
import zipfile
from contextlib import suppress
from random import Random

import numpy as np
import pytest
from PIL import Image

from daq.errors import BadInput
from daq.thermography.reading import NoTemperatures, read_thermogram
from tests.support import public_data
from tests.thermography.encoders import (
    flir_jpeg,
    flir_jpeg_of_counts,
    float_tiff,
    plain_jpeg,
    state_grid_jpeg,
    xlsx,
)

WALL = np.array([[30.5, 31.25, 33, 32.5], [35.5, 88.75, 36.5, 34], [-4.5, 41.5, 40.25, 39.5]])


def real(name):
    return public_data(f"thermograms/{name}").read_bytes()


def table(delimiter=",", decimal=".", cell="{:g}", label="", numbers=WALL):
    return "".join(
        label.format(index + 1)
        + delimiter.join(cell.format(value).replace(".", decimal) for value in row)
        + "\r\n"
        for index, row in enumerate(numbers)
    )


@pytest.mark.parametrize(
    ("export", "delimiter", "emissivity", "within"),
    [("degC", ";", None, 0.01), ("emissivity-0.9", ",", 0.9, 0.06)],
)
def test_every_pixel_is_as_flir_exports_it(export, delimiter, emissivity, within):
    text = gzip.decompress(real(f"flir-640.{export}.csv.gz"))
    expected = np.loadtxt(io.BytesIO(text), delimiter=delimiter)
    picture = read_thermogram(real("flir-640.jpg"), emissivity=emissivity)
    assert np.abs(picture.celsius - expected).max() < within
    assert picture.emissivity == (emissivity or 0.95)
    assert (read_thermogram(text, unit="degC").celsius == expected).all()


@pytest.mark.parametrize(
    ("name", "size", "spread"),
    [
        ("flir-ax8.jpg", (80, 60), (24.349, 25.019, 25.456)),
        ("dji-xt2.jpg", (640, 512), (21.812, 31.640, 82.269)),
        ("state-grid.jpg", (640, 480), (-0.818, 10.220, 49.652)),
    ],
)
def test_other_cameras_files(name, size, spread):
    picture = read_thermogram(real(name))
    found = picture.celsius.min(), picture.celsius.mean(), picture.celsius.max()
    assert (picture.width, picture.height) == size
    assert found == pytest.approx(spread, abs=0.001)


def test_real_files_without_temperatures():
    with pytest.raises(NoTemperatures, match=r"DJI.*TIFF"):
        read_thermogram(real("dji-h20t.jpg"))
    with pytest.raises(BadInput, match="cut short"):
        read_thermogram(real("flir-cut-down.jpg"))


@pytest.mark.parametrize(
    ("form", "asked", "expected"),
    [
        ({}, None, 33.330),
        ({"humidity": 50}, None, 33.330),
        ({}, 0.9, 34.020),
        ({"window": 0.7}, 0.96, 38.367),
    ],
)
def test_a_count_by_hand(form, asked, expected):
    content = flir_jpeg_of_counts(np.full((2, 2), 19852), **form)
    assert read_thermogram(content, emissivity=asked).celsius == pytest.approx(expected, abs=0.001)


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("record_order", "<>")
@pytest.mark.parametrize("png", [None, "<", ">"])
def test_each_byte_order(order, record_order, png):
    noisy = 45 + np.random.default_rng(1).normal(0, 0.1, (24, 32))
    for wall in (WALL, noisy, np.full((4, 4), 50.0)):
        content = flir_jpeg(wall, order=order, record_order=record_order, png=png, part=500)
        assert read_thermogram(content).celsius == pytest.approx(wall, abs=0.01)


def test_bright_cladding_with_the_reflected_temperature_5_k_too_high():
    content = flir_jpeg(np.full((2, 2), 50), emissivity=0.25, reflected=25)
    assert read_thermogram(content, reflected=30).celsius == pytest.approx(37.1, abs=0.1)


def test_pixels_outside_the_range_are_marked():
    picture = read_thermogram(flir_jpeg([[-40, 30, 170, 600]]))
    assert picture.marked.tolist() == [[True, False, True, True]]
    assert picture.saturated.tolist() == [[False, False, True, True]]
    assert 170 < picture.celsius[0, 3] < 600
    matrix = read_thermogram(b"<-20;30,5;31\n>150;;33\n34;35;-9999\n", unit="degC")
    assert matrix.marked.astype(int).tolist() == [[1, 0, 0], [1, 1, 0], [0, 0, 1]]
    assert matrix.celsius[matrix.saturated].tolist() == [150]


def test_pixels_with_no_value_keep_their_places():
    matrix = read_thermogram(b"NaN,NaN,NaN,NaN\nNaN,30.5,31,NaN\nNaN,32,35,NaN\n", unit="degC")
    assert (matrix.width, matrix.height, matrix.celsius[1, 1]) == (4, 3, 30.5)
    assert matrix.marked.sum() == 8


def test_finished_temperatures_keep_their_settings():
    content = state_grid_jpeg(WALL)
    picture = read_thermogram(content, emissivity=0.9, reflected=22)
    assert (picture.celsius == WALL).all()
    assert (picture.camera, picture.can_set_emissivity) == ("Maker M1", False)
    assert read_thermogram(state_grid_jpeg(WALL, emissivity=0)).emissivity is None
    assert read_thermogram(f"Emissivity;0,93;°C\n{table(';')}".encode()).emissivity == 0.93
    for setting in ({"emissivity": 0.8}, {"reflected": 30}):
        for each in (content, float_tiff(WALL)):
            with pytest.raises(BadInput, match="cannot be set"):
                read_thermogram(each, unit="degC", **setting)


MATRICES = {
    "decimal commas": f"Temperature [°C]\n{table(';', ',')}".encode("cp1252"),
    "quoted commas": ("Unit: C\n" + table(",", ",", '"{:g}"')).encode(),
    "spaces": f"# celsius\n4 3\n{table('  ', ',')}".encode(),
    "tabs in UTF-16": ("℃\n" + table("\t")).encode("utf-16"),
    "numbered": f"温度单位:℃\n,1,2,3,4\n{table(label='{},')}".encode("gbk"),
    "a corner of 0": f"Температура, °С\n0;0;1;2;3\n{table(';', ',', label='{};')}".encode("cp1251"),
    "labels": f"degC\nY/X,X1,X2,X3,X4\n{table(label='Row {},')}Mean,20.5,53,36,35\n".encode(),
    "a frame": ("File,a.jpg\nMax,88.8 °C\n\nFrame 1" + table(label=",")).encode(),
    "units in cells": table(";", cell="{:g} °C").encode(),
    "Fahrenheit": f"Reflected,20 °C\nUnit,°F\n{table(numbers=WALL * 1.8 + 32)}".encode(),
    "kelvin": f"Temperature (K)\n{table(numbers=WALL + 273.15)}".encode(),
    "xlsx": xlsx([["Size", 4, 3], ["Unit", "°C"], [], *([None, *row] for row in WALL.tolist())]),
    "TIFF": float_tiff(WALL, description="unit=degC", deflate=True),
    "big-endian TIFF": float_tiff(WALL + 273.15, order=">", description="kelvin"),
}


@pytest.mark.parametrize("form", MATRICES)
def test_matrices_as_programs_export_them(form):
    assert read_thermogram(MATRICES[form]).celsius == pytest.approx(WALL, abs=1e-4)


@pytest.mark.parametrize(
    ("content", "unit", "message"),
    [
        (table(), None, "does not state its unit"),
        (f"Reflected: 20 °C\n{table()}", None, "does not state its unit"),
        (f"°F\n{table()}", "degC", "in degF, not degC"),
        (table(), "mV", "not a unit of temperature"),
        (table(), "K", "Check their unit"),
        (f"Size: 4 x 5\n{table()}", "degC", "has 5 rows, and has 3"),
        (f"Width,4,,\nHeight,5,,\n{table()}", "degC", "has 5 rows, and has 3"),
        (table()[:-14], "degC", "row 3 has 2 cells"),
        (table().replace("88.75", "hot"), "degC", 'row 2, column 2: "hot"'),
        (f"{table()}Frame 2\n{table()}", "degC", "one picture"),
        (table(",", ",", "{:.1f}", numbers=WALL[:1].repeat(3, 0)), "degC", "semicolons"),
        ("".join(f"{n % 10},{n // 10},30.5\n" for n in range(100)), "degC", "no matrix"),
    ],
)
def test_a_doubtful_matrix_is_refused(content, unit, message):
    with pytest.raises(BadInput, match=message):
        read_thermogram(content.encode(), unit=unit)


@pytest.mark.parametrize("kind", ["JPEG", "PNG", "BMP", "TIFF"])
def test_colours_are_never_read(kind):
    file = io.BytesIO()
    Image.open(io.BytesIO(plain_jpeg())).save(file, kind)
    with pytest.raises(NoTemperatures, match="export"):
        read_thermogram(file.getvalue(), unit="degC")


def test_a_huge_claim_costs_no_memory():
    bomb = io.BytesIO()
    with zipfile.ZipFile(bomb, "w") as archive:
        archive.writestr("xl/sharedStrings.xml", "x" * 4321)
    huge = (60_000, 60_000)
    claims = [
        flir_jpeg(WALL, claims=huge),
        flir_jpeg(WALL, claims=huge, png="<"),
        state_grid_jpeg(WALL, claims=huge),
        float_tiff(WALL, claims=huge),
        bomb.getvalue().replace(struct.pack("<I", 4321), struct.pack("<I", 2**31)),
        b"1," * 10**6,
        b"\n" * 10**6,
    ]
    tracemalloc.start()
    try:
        for content in claims:
            with pytest.raises(BadInput, match=r"limit|too large"):
                read_thermogram(content, unit="degC")
        assert tracemalloc.get_traced_memory()[1] < 10 * 2**20
    finally:
        tracemalloc.stop()


BINARY = [flir_jpeg(WALL), flir_jpeg(WALL, png="<"), state_grid_jpeg(WALL), float_tiff(WALL)]


@pytest.mark.parametrize("content", BINARY, ids=["FLIR", "FLIR with PNG", "State Grid", "TIFF"])
def test_a_file_that_is_cut_short_is_refused(content):
    for length in range(len(content)):
        with pytest.raises(BadInput):
            read_thermogram(content[:length], unit="degC")


def test_damage_gives_a_refusal_or_a_sound_picture():
    random = Random(31)
    for original in [*BINARY * 3, *MATRICES.values()]:
        for _ in range(60):
            content = bytearray(original)
            for _ in range(random.randint(1, 4)):
                at, length = random.randrange(len(content)), random.choice([1, 1, 2, 4])
                piece = random.choice([random.randbytes(4), bytes(4), b"\xff" * 4, b'\n,";'])
                content[at : at + length] = piece[: random.choice([length] * 9 + [0])]
            with suppress(BadInput):
                picture = read_thermogram(bytes(content), unit=random.choice([None, "degC"]))
                assert np.isfinite(picture.celsius).any()
                assert np.isfinite(picture.celsius[picture.saturated | ~picture.marked]).all()
