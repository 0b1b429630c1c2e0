"""Write the demo's station file. An earlier demo's files are replaced, and nobody else's."""

from pathlib import Path

from daq.errors import BadInput, JobFailed
from daq.store import opening

_TEMPLATE = Path(__file__).with_name("station.toml")
_PADS = 3
_PAD_CHANNELS = """\
pad{0}_flux = {{ register = {1}, type = "float32", unit = "W/m2" }}
pad{0}_skin = {{ register = {2}, type = "int16", scale = 0.01, unit = "degC" }}
"""
_PROBE = '\n[probes.pad{0}]\nflux = "pad{0}_flux"\nsurface = "pad{0}_skin"\n'
_WALKED = {"sound_pipe": "steam", "damaged_pipe": "wet", "furnace_wall": "front"}
_WALKED_POINT = '\n[points."{} {}"]\nobject = "{}"\narea = 4\n'
CASING, CASING_SIZE = "casing", (6.0, 4.0)  # a wall on which to try a thermogram; m
_CASING = f"""
[objects.{CASING}]
shape = "wall"
medium = 400
location = "indoors"
thickness_mm = 220
area = {CASING_SIZE[0] * CASING_SIZE[1]}
conductivity = 0.08
emissivity = 0.9
method = "thermogram"
simulate = {{ patch = [4.4, 2.6, 0.7, 4] }}
"""


def prepare_folder(folder: Path, broker_port: int, with_page: bool) -> Path:
    """Returns the station file."""
    path, store = folder / "demo.toml", folder / "demo.sqlite"
    text = _TEMPLATE.read_text("utf-8")
    if folder.exists() and not folder.is_dir():
        raise BadInput(f"{folder}: is not a folder. Choose another --dir.")
    ours = path.exists() and path.read_bytes().startswith(text.encode()[:40])
    for taken in (path, store, folder / "report.html"):
        if taken.exists() and not ours:
            raise BadInput(f"{taken}: was not written by the demo. Choose another --dir.")
    folder.mkdir(parents=True, exist_ok=True)
    if opening.is_in_use(store):
        raise JobFailed(f"{store}: is in use by another demo. Choose another --dir.")
    for ending in ("", "-wal", "-shm", ".seen"):
        Path(f"{store}{ending}").unlink(missing_ok=True)
    text = text.replace("BROKER_PORT", str(broker_port))
    pads = range(1, _PADS + 1) if with_page else ()
    channels = (_PAD_CHANNELS.format(n, 9 + 3 * n, 11 + 3 * n) for n in pads)
    text = text.replace("WALKED_CHANNELS", "".join(channels))
    if with_page:
        text += '\n[survey]\nambient = "air"\nwind = "wind"\n' + "".join(map(_PROBE.format, pads))
        for object_name, name in _WALKED.items():
            text += "".join(
                _WALKED_POINT.format(name, number, object_name) for number in range(1, 5)
            )
        text += _CASING + '\n[web]\nlisten = "127.0.0.1:0"\n'
    path.write_text(text, "utf-8")
    return path
