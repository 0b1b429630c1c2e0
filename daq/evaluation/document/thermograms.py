"""An object's thermograms on its true shape, with their scale, zones and pads."""

import io
from collections.abc import Iterator

from PIL import Image, ImageDraw

from daq.evaluation.document.context import Context
from daq.evaluation.document.drawing import font
from daq.evaluation.document.model import Cell, Picture, Table, fixed
from daq.judgement.objects import ObjectFinding
from daq.survey.zones import Drawing, drawing_of, place_of

_KEY_WIDTH, _KEY_HEIGHT, _KEY_ROOM, _MARGIN = 420, 24, 80, 50  # pixels
_MARK = 22


def thermal_picture(context: Context, name: str) -> Iterator[Picture]:
    finding = context.objects[name]
    if found := finding.thermography:
        ids = ", ".join(f"#{each}" for each in found.pictures)
        sizes = {"width": found.width, "height": found.height, "covered": found.covered}
        caption = context.words.say("thermal_caption", name=name, ids=ids, **sizes)
        yield Picture(caption, _marked(context, finding, drawing_of(found)), "image/png")


def zones(context: Context, name: str) -> Iterator[Table]:
    if found := context.objects[name].thermography:
        rows: list[list[Cell]] = [
            [
                _letter(index),
                fixed(zone.area, 2),
                fixed(zone.surface),
                fixed(zone.flux, 0),
                fixed(100 * zone.share, 0),
                context.words.text(list(zone.points)) or None,
            ]
            for index, zone in enumerate(found.zones)
        ]
        titles = ("zone", "isothermal", "surface", "flux", "zone_share", "zone_pads")
        title = context.about(context.words["zones"], name)
        yield Table("zones", title, [context.words[each] for each in titles], rows)


def _letter(index: int) -> str:
    return chr(ord("A") + index)


def _marked(context: Context, finding: ObjectFinding, drawing: Drawing) -> bytes:
    assert finding.thermography is not None
    with Image.open(io.BytesIO(drawing.png)) as picture:
        (width, height), size = picture.size, max(picture.width, _KEY_WIDTH + 2 * _MARGIN)
        image = Image.new("RGB", (size, height + _KEY_ROOM), "white")
        image.paste(picture, mask=picture)
    pen = ImageDraw.Draw(image)
    for index, (across, down) in enumerate(drawing.middles):
        at = (across * width, max(down * height - 2 * _MARK, _MARK))
        pen.text(at, _letter(index), "black", font(40), "mm", stroke_width=3, stroke_fill="white")
    for name, spot in finding.thermography.pads.items():
        across, down = place_of(spot, finding)
        if name in context.first_rows and 0 <= across <= 1 and 0 <= down <= 1:
            x, y = across * width, down * height
            pen.rectangle((x - _MARK, y - _MARK, x + _MARK, y + _MARK), "white", "black", 2)
            pen.text((x, y), str(context.first_rows[name]), "black", font(26), "mm")
    _scale(image, drawing, height + 12)
    image.save(saved := io.BytesIO(), "PNG")
    return saved.getvalue()


def _scale(image: Image.Image, drawing: Drawing, top: int) -> None:
    import numpy as np

    from daq.thermography.drawing import as_png

    with Image.open(io.BytesIO(as_png(np.linspace([0.0], [1.0], _KEY_WIDTH).T, 0, 1))) as ramp:
        image.paste(ramp.convert("RGB").resize((_KEY_WIDTH, _KEY_HEIGHT)), (_MARGIN, top))
    for share in (0, 0.5, 1):
        at = (_MARGIN + share * _KEY_WIDTH, top + _KEY_HEIGHT + 6)
        celsius = drawing.low + share * (drawing.high - drawing.low)
        ImageDraw.Draw(image).text(at, f"{celsius:.0f}", "black", font(28), "mt")
