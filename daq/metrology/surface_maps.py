"""A map's temperatures as text for the journal. Importing this loads numpy."""

import base64
import zlib

import numpy as np
from numpy.typing import NDArray

from daq.records import SurfaceMap

Cells = NDArray[np.float64]  # °C, with NaN where unseen; row 0 is on top

_STEP = 0.05  # K
_COLDEST = -273.15
_UNSEEN = 0
_HIGHEST_COUNT = 0xFFFF  # 3003 °C


def packed(cells: Cells) -> str:
    is_seen = np.isfinite(cells)
    steps = np.rint((np.where(is_seen, cells, 0.0) - _COLDEST) / _STEP)
    counts = np.where(is_seen, np.clip(steps, _UNSEEN + 1, _HIGHEST_COUNT), _UNSEEN)
    return base64.b64encode(zlib.compress(counts.astype("<u2").tobytes())).decode()


def unpacked(map: SurfaceMap) -> Cells:
    counts = np.frombuffer(zlib.decompress(base64.b64decode(map.cells)), "<u2")
    cells = np.where(counts == _UNSEEN, np.nan, np.round(counts * _STEP + _COLDEST, 2))
    return cells.reshape(map.rows, map.columns)
