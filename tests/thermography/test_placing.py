import math

import numpy as np
import pytest

from daq.errors import BadInput
from daq.metrology.surface_maps import unpacked
from daq.records import Placing
from daq.thermography.placing import surface_map
from daq.thermography.reading import Thermogram, read_thermogram
from tests.thermography.encoders import flir_jpeg


def placed(celsius, girth=None, covers=(1, 2, 8, 6), **placing):
    nowhere = np.zeros(celsius.shape, bool)
    found = surface_map(
        Thermogram(celsius, nowhere, nowhere), Placing("wall", covers, 20, **placing), girth
    )
    return found, unpacked(found)


def wall(height=120, width=160):
    return np.full((height, width), 30.0)


def test_a_small_picture_keeps_its_pixels():
    celsius = np.arange(30.0, 42).reshape(3, 4)
    found, cells = placed(celsius)
    assert (found.across, found.up, found.width, found.height, found.hottest) == (1, 2, 8, 6, 41)
    assert cells == pytest.approx(celsius)


def test_one_hot_pixel_keeps_its_heat():
    celsius = wall(480, 640)
    celsius[100, 200] = 330
    found, cells = placed(celsius)
    assert 3800 < cells.size <= 4000
    assert 8 / found.columns == pytest.approx(6 / found.rows, rel=0.03)
    assert (cells - 30).mean() == pytest.approx(300 / 480 / 640, rel=0.15)
    assert found.hottest == 330


def test_the_far_half_of_a_wall_counts_as_half():
    # The diagonals cross at y = 40, so the far half has only 28 % of the wall's pixels.
    celsius = wall()
    celsius[:40] = 70
    _, cells = placed(celsius, corners=((40, 0), (120, 0), (160, 120), (0, 120)))
    assert cells.mean() == pytest.approx(50, abs=0.1)
    assert (cells[0] == 70).all() and (cells[-1] == 30).all()


def test_a_patch_seen_askew_lies_where_it_is():
    def seen(across, up):  # by a pinhole camera that is turned by 40°
        depth = 8 + across * math.sin(0.7)
        return 30 + 600 * across * math.cos(0.7) / depth, 240 - 600 * (up - 3) / depth

    celsius = wall(480, 640)
    x, y = seen(*np.meshgrid(np.linspace(5, 7, 600), np.linspace(1, 2, 600)))
    celsius[y.astype(int), x.astype(int)] = 80
    found, cells = placed(celsius, corners=(seen(0, 6), seen(8, 6), seen(8, 0), seen(0, 0)))
    shares = (cells - 30) / 50
    rows, columns = np.indices(cells.shape) + 0.5
    assert shares.mean() * 48 == pytest.approx(2, rel=0.05)
    assert np.average(columns, weights=shares) * 8 / found.columns == pytest.approx(6, abs=0.03)
    assert 6 - np.average(rows, weights=shares) * 6 / found.rows == pytest.approx(1.5, abs=0.03)


def test_what_is_masked_or_beyond_the_picture_is_unseen():
    celsius = wall(30, 40)
    celsius[:10, :20] = 200
    found, cells = placed(celsius, masks=(((0, 0), (20, 0), (20, 10), (0, 10)),))
    assert (np.isnan(cells) == (celsius == 200)).all() and found.hottest == 30
    _, cells = placed(wall(30, 30), corners=((0, 0), (40, 0), (40, 30), (0, 30)))
    assert np.isnan(cells).mean() == 0.25


def test_cold_pixels_are_unseen_and_saturated_ones_are_bounds():
    picture = read_thermogram(flir_jpeg([[-40, 30], [30, 170]]))
    found = surface_map(picture, Placing("wall", (0, 0, 1, 1), 20), None)
    assert np.isnan(unpacked(found)).tolist() == [[True, False], [False, False]]
    assert (found.is_saturated, found.emissivity, found.camera) == (True, 0.95, "Test camera")
    hidden = Placing("wall", (0, 0, 1, 1), 20, masks=(((1, 1), (2, 1), (2, 2), (1, 2)),))
    assert not surface_map(picture, hidden, None).is_saturated


@pytest.mark.parametrize(
    ("clock", "up", "hot_row"), [(None, 0.3, -1), (9, 1.5, 0), (12, -0.3, -1), (6, 0.9, -1)]
)
def test_a_pipe_gives_the_band_that_faces_the_camera(clock, up, hot_row):
    # sin 30° is a half, so the outline's top quarter begins 30° up: a sixth of the band.
    celsius = wall(200, 400)
    celsius[:50] = 90
    celsius[:29] = celsius[-29:] = 500  # beyond 45°, which is 29.3 pixels from each edge
    found, cells = placed(celsius, girth=2.4, covers=(5, 0, 2, 0), clock=clock)
    assert (found.across, found.up, found.width, found.height) == pytest.approx((5, up, 2, 0.6))
    assert cells.mean() == pytest.approx(40, abs=0.3)
    assert found.hottest == 90 and (cells[hot_row] == 90).all()


@pytest.mark.parametrize(
    ("placing", "message"),
    [
        ({"corners": ((0, 0), (160, 0), (0, 120), (160, 120))}, "crossed"),
        ({"corners": ((0, 0), (0, 120), (160, 120), (160, 0))}, "out of order"),
        ({"corners": ((0, 0), (80, 0), (160, 0), (0, 120))}, "in a line"),
        ({"corners": ((5, 5),) * 4}, "together"),
        ({"corners": ((0, 0), (640, 0), (640, 480), (0, 480))}, "160 × 120"),
        ({"corners": ((0, 0), (math.nan, 0), (160, 120), (0, 120))}, "far outside"),
        ({"corners": ((170, 0), (200, 0), (200, 120), (170, 120))}, "no temperature is left"),
        ({"corners": ((0, 0),)}, "four corners"),
        ({"covers": (0, 0, 0, 6)}, "above 0"),
        ({"masks": (((0, 0), (9, 9)),)}, "three or more"),
        ({"masks": (((-9, -9), (400, -9), (-9, 400)),)}, "no temperature is left"),
        ({"girth": 2, "clock": 13}, "0 to 12"),
    ],
)
def test_a_placing_that_cannot_be_is_refused(placing, message):
    with pytest.raises(BadInput, match=message):
        placed(wall(), **placing)
