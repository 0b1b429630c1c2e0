import json
from argparse import Namespace
from pathlib import Path

import numpy as np

from daq.errors import BadInput
from daq.files.output import check_target, whole_file
from daq.files.text import require_file
from daq.thermography.reading import Thermogram, check_length, read_thermogram
from daq.thermography.writing import DECIMALS, WRITERS
from daq.words import counted


def main(options: Namespace) -> None:
    source, target = Path(options.file), Path(options.to) if options.to else None
    length = require_file(source)
    if target:
        check_target(target, source, endings=tuple(WRITERS))
    try:
        check_length(length)
        thermogram = read_thermogram(
            source.read_bytes(),
            emissivity=options.emissivity,
            reflected=options.reflected,
            unit=options.unit,
        )
    except BadInput as error:
        raise BadInput(f"{source}: {error}") from None
    if target:
        with whole_file(target) as partial:
            WRITERS[target.suffix.lower()](partial, thermogram.celsius)
    if options.json:
        print(json.dumps(_as_json(thermogram), ensure_ascii=False))
        return
    print("\n".join(_in_words(thermogram)))
    if target:
        is_picture = target.suffix.lower() == ".png"
        print(f"Wrote {target}, {'from dark (cold) to light (hot)' if is_picture else 'in °C'}.")


def _spread(thermogram: Thermogram) -> dict[str, float]:
    known = thermogram.celsius[np.isfinite(thermogram.celsius)]
    spread = {"min": known.min(), "mean": known.mean(), "max": known.max()}
    return {key: round(float(value), DECIMALS) for key, value in spread.items()}


def _as_json(thermogram: Thermogram) -> dict[str, object]:
    return {
        "width": thermogram.width,
        "height": thermogram.height,
        **_spread(thermogram),
        "marked": int(thermogram.marked.sum()),
        "saturated": int(thermogram.saturated.sum()),
        "emissivity": thermogram.emissivity,
        "reflected": thermogram.reflected,
        "camera": thermogram.camera,
    }


def _in_words(thermogram: Thermogram) -> list[str]:
    camera = f", from {thermogram.camera}" if thermogram.camera else ""
    emissivity = "not stated" if thermogram.emissivity is None else f"{thermogram.emissivity:g}"
    lines = [
        f"{thermogram.width} × {thermogram.height} pixels{camera}.",
        "Lowest {min:.1f} °C, mean {mean:.1f} °C, highest {max:.1f} °C.".format_map(
            _spread(thermogram)
        ),
        f"The emissivity is {emissivity}.",
    ]
    if thermogram.reflected is not None:
        lines.append(f"The reflected temperature is {thermogram.reflected:.1f} °C.")
    if saturated := int(thermogram.saturated.sum()):
        lines.append(
            f"Above the camera's range, so only lower bounds: {counted(saturated, 'pixel')}."
        )
    if others := int(thermogram.marked.sum()) - saturated:
        lines.append(f"Below the camera's range, or with no value: {counted(others, 'pixel')}.")
    return lines
