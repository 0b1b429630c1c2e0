"""A simulated unit with a bare valve, a wet section, a thin pipe and a sound wall."""

import asyncio
import io

from PIL import Image, ImageDraw

from daq.evaluation.record import read_record
from daq.evaluation.report import build_report
from daq.station.loading import load_station
from daq.survey.occasion import Occasion
from tests.support import FLAT_OUT, running, write_station
from tests.survey.test_crew import measured

PADS = 6
STATION = """
[simulate]
air = 22
drift = "0%"
[survey]
ambient = "air"
wind = "wind"
[test]
grade = 2
plant = "Example power plant"
unit = "Unit 3"
tester = "Li Wei"
checker = "A. Petrova"
accuracy = { flux = "5%", indicator = "1%" }
[prices]
currency = "CNY"
heat = 30
hours = 8000
insulation = 900
cladding = 40
annuity = 0.17
material = "rock-wool-shell"
[objects."Stop valve"]
shape = "fitting"
area = 1.2
medium = 250
thickness_mm = 0
location = "indoors"
emissivity = 0.8
[objects."Reheat line"]
shape = "pipe"
medium = 330
diameter_mm = 325
thickness_mm = 150
length = 12
conductivity = 0.06
simulate.conductivity = 0.17
location = "indoors"
emissivity = 0.9
[objects."Main steam"]
shape = "pipe"
medium = 540
diameter_mm = 219
thickness_mm = 70
length = 20
conductivity = 0.07
location = "indoors"
emissivity = 0.9
[objects."Front wall"]
shape = "wall"
medium = 400
thickness_mm = 160
conductivity = 0.06
location = "indoors"
emissivity = 0.9
[points.valve]
object = "Stop valve"
surface = "body"
[instruments.logger]
driver = "modbus"
port = "tcp://127.0.0.1:1"
every = "10s"
calibration_due = 2099-06-30
[instruments.logger.channels]
air = { register = 0, type = "float32", unit = "degC" }
wind = { register = 100, type = "float32", unit = "m/s" }
body = { register = 102, type = "float32", unit = "degC" }
"""


def station(folder):
    body = STATION
    for n in range(1, PADS + 1):
        body += f'q{n} = {{ register = {4 * n - 2}, type = "float32", unit = "W/m2" }}\n'
        body += f't{n} = {{ register = {4 * n}, type = "float32", unit = "degC" }}\n'
    body += "".join(f'[probes.p{n}]\nflux = "q{n}"\nsurface = "t{n}"\n' for n in range(1, PADS + 1))
    for name, short in (("Reheat line", "reheat"), ("Main steam", "steam")):
        for along, clock in ((a, c) for a in (3, 9) for c in (12, 3, 6)):
            body += f'[points."{short} {along}-{clock}"]\nobject = "{name}"\n'
            body += f"across = {along}\nclock = {clock}\n"
    for across, up in ((a, u) for a in (1, 3, 5) for u in (1, 3)):
        body += f'[points."wall {across}-{up}"]\nobject = "Front wall"\narea = 4\n'
        body += f"across = {across}\nup = {up}\n"
    return write_station(folder, body)


def sketch(patch=None, *, is_valve=False):
    """In place of a photo: a pipe, with a patch of that colour."""
    image = Image.new("RGB", (400, 300), "#d8dde2")
    pen = ImageDraw.Draw(image)
    pen.rectangle((0, 130, 400, 230), "#9aa3ab", "#555", 3)
    if is_valve:
        pen.rectangle((190, 50, 210, 130), patch)
        pen.rectangle((140, 36, 260, 54), "firebrick")
    if patch:
        pen.ellipse((125, 115, 275, 245) if is_valve else (90, 150, 310, 228), patch)
    image.save(saved := io.BytesIO(), "JPEG")
    return saved.getvalue()


async def surveyed(folder):
    """Its report, and its store."""
    async with running(path := station(folder), FLAT_OUT) as run:
        survey, keep = run.survey, run.daemon.writer.keep_picture
        waiting, results = [name for name in survey.points if name != "valve"], {}

        async def carry(probe):
            while waiting:
                name = waiting.pop(0)
                results[name] = await measured(run, name, probe)

        await asyncio.gather(*(carry(f"p{n}") for n in range(1, PADS + 1)))
        results["valve"] = survey.find("valve").progress.results[-1]
        for name, photo in (
            ("valve", sketch("#8a4b2a", is_valve=True)),
            ("reheat 3-6", sketch("#5d6650")),
            ("steam 3-12", sketch()),
        ):
            seq = results[name].seq
            survey.add_picture(seq, await keep(seq, "photo", "image/jpeg", photo), "photo")
        gap = {"kind": "gap", "area": 0.1, "surface": 180, "where": "manhole"}
        seq = survey.inspection.add(gap | {"object": "Front wall"}, Occasion(survey.state.current))
        picture = await keep(seq, "photo", "image/jpeg", sketch("#332a26"))
        survey.inspection.add_picture(seq, picture, "photo")
    return build_report(load_station(path), read_record(run.store)), run.store
