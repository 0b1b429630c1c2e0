import io
import json

import numpy as np
import pytest
from PIL import Image

from daq.cli import main
from daq.cli.parser import build_parser
from daq.thermography.drawing import SCALE, as_png
from tests.thermography.encoders import flir_jpeg, plain_jpeg


@pytest.mark.parametrize(("name", "unit"), [("a.csv", ["--unit", "degC"]), ("a.xlsx", [])])
def test_what_it_writes_reads_back(tmp_path, capsys, name, unit):
    (tmp_path / "a.jpg").write_bytes(flir_jpeg([[30, 41, 50], [60, 70, 79]]))
    assert main(["thermogram", str(tmp_path / "a.jpg"), "--to", str(tmp_path / name)]) == 0
    assert "mean 55.0 °C" in capsys.readouterr().out
    assert main(["thermogram", str(tmp_path / name), "--json", *unit]) == 0
    found = json.loads(capsys.readouterr().out)
    keys = ("width", "height", "min", "mean", "max")
    assert [found[key] for key in keys] == pytest.approx([3, 2, 30, 55, 79], abs=0.01)


def test_a_refusal_names_the_file(tmp_path, capsys):
    (tmp_path / "a.jpg").write_bytes(plain_jpeg())
    assert main(["thermogram", str(tmp_path / "a.jpg")]) == 2
    assert "a.jpg: no temperatures" in capsys.readouterr().err


def test_the_options_that_place_a_picture():
    words = "import s.toml a.jpg --covers 0,1,12,7.5 --corners 1,2,3,4,5,6,7,8"
    options = build_parser().parse_args(words.split())
    assert options.covers == (0, 1, 12, 7.5)
    assert options.corners == ((1, 2), (3, 4), (5, 6), (7, 8))


def test_the_scale_reads_in_grey():
    image = Image.open(io.BytesIO(as_png(np.array([[*range(10, 90, 2), np.nan]]), 20, 80)))
    assert (image.getpixel((0, 0)), image.getpixel((39, 0))) == (SCALE[0], SCALE[-1])
    assert (np.diff(np.asarray(image.convert("L"), int)[0, 5:36]) > 0).all()
    assert len(set(image.getpixel((40, 0)))) == 1
