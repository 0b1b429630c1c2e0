"""An object's zones as the page and the report draw them. Places are shares of the picture."""

import base64
import io
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any

from daq.judgement.defects import DefectFinding
from daq.judgement.objects import ObjectFinding

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

    from daq.judgement.thermography import Spot, Thermography

_WIDTH, _MOST_HEIGHT = 900, 700  # pixels
_CUT = 0.5  # per cent of the pixels at each end, so that one glint does not flatten the scale
_LEAST_SPAN = 2.0  # K
_HOURS = 12


@dataclass(frozen=True)
class Drawing:
    png: bytes  # with the borders of its zones
    low: float  # °C at the ends of its scale
    high: float
    middles: list[tuple[float, float]]  # where each zone's number goes


def scale_for(celsius: "NDArray[Any]") -> tuple[float, float]:
    import numpy as np

    low, high = map(float, np.nanpercentile(celsius, (_CUT, 100 - _CUT)))
    return low, max(high, low + _LEAST_SPAN)


def drawing_of(found: "Thermography") -> Drawing:
    import numpy as np
    from PIL import Image

    from daq.thermography.drawing import as_png

    low, high = scale_for(found.celsius)
    scale = min(_WIDTH / found.width, _MOST_HEIGHT / found.height)
    size = max(1, round(found.width * scale)), max(1, round(found.height * scale))
    with Image.open(io.BytesIO(as_png(found.celsius, low, high))) as cells:
        pixels = np.array(cells.convert("RGBA").resize(size, Image.Resampling.NEAREST))
    labels = Image.fromarray(found.labels.astype(np.int32)).resize(size, Image.Resampling.NEAREST)
    zones = np.array(labels)
    is_border = np.zeros(zones.shape, bool)
    is_border[1:] |= zones[1:] != zones[:-1]
    is_border[:, 1:] |= zones[:, 1:] != zones[:, :-1]
    is_border |= np.roll(is_border, -1, 0) | np.roll(is_border, -1, 1)  # to show on a phone
    pixels[is_border] = (0, 170, 255, 255)
    Image.fromarray(pixels).save(saved := io.BytesIO(), "PNG")
    middles = [_middle(found.labels == index) for index in range(len(found.zones))]
    return Drawing(saved.getvalue(), low, high, middles)


def _middle(is_inside: "NDArray[np.bool_]") -> tuple[float, float]:
    """A cell as deep inside as any, since a ring's centre is not in it."""
    import numpy as np

    while True:
        padded = np.pad(is_inside, 1)
        inner = (
            is_inside & padded[:-2, 1:-1] & padded[2:, 1:-1] & padded[1:-1, :-2] & padded[1:-1, 2:]
        )
        if not inner.any():
            break
        is_inside = inner
    cells = np.argwhere(is_inside)
    row, column = cells[len(cells) // 2] if len(cells) else (0, 0)
    return float(column + 0.5) / is_inside.shape[1], float(row + 0.5) / is_inside.shape[0]


def place_of(spot: "Spot", finding: ObjectFinding) -> tuple[float, float]:
    """From the left and from the top. It is outside 0 to 1 where no picture shows it."""
    found, up = finding.thermography, spot.up
    assert found is not None
    if spot.clock is not None:
        girth = finding.measured.described.girth
        up = found.up + (spot.clock / _HOURS * girth - found.up) % girth
    return (spot.across - found.across) / found.width, 1 - ((up or 0.0) - found.up) / found.height


def drawn(finding: ObjectFinding, defects: Sequence[DefectFinding] = ()) -> dict[str, Any]:
    """For the page. `defects` are the object's own."""
    from daq.thermography.drawing import SCALE

    found = finding.thermography
    assert found is not None
    drawing = drawing_of(found)
    recorded = {each.hot_spot: each.defect.surface for each in defects}

    def spot(each: "Spot") -> dict[str, Any]:
        keys = {key: round(value, 2) for key, value in asdict(each).items() if value is not None}
        if "clock" in keys:
            keys.pop("up", None)
        return {"keys": keys, "at": place_of(each, finding)}

    return {
        "picture": base64.b64encode(drawing.png).decode(),
        "scale": {"low": drawing.low, "high": drawing.high, "colours": SCALE},
        "covered": found.covered,
        "zones": [
            {key: getattr(zone, key) for key in ("area", "surface", "flux", "share", "points")}
            | {"middle": middle, "proposal": zone.proposal and spot(zone.proposal)}
            for zone, middle in zip(found.zones, drawing.middles, strict=True)
        ],
        "pads": {name: spot(each) for name, each in found.pads.items()},
        "hot_spots": [
            spot(h.spot)
            | {"area": h.area, "surface": h.surface, "peak": h.peak, "recorded": recorded.get(h)}
            for h in found.hot_spots
        ],
    }
