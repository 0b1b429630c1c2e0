"""Write the demo's station file. An earlier demo's files are replaced, and nobody else's."""

from pathlib import Path

from daq.errors import BadInput, JobFailed
from daq.store import opening

_TEMPLATE = Path(__file__).with_name("station.toml")
_WALKED_CHANNELS = """\
hand_flux = { register = 5, type = "float32", unit = "W/m2" }
hand_skin = { register = 7, type = "int16", scale = 0.01, unit = "degC" }
"""
_WALKED_POINT = """
[points.walk_{}]
flux = "hand_flux"
surface = "hand_skin"
ambient = "air"
object = "{}"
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
    for ending in ("", "-wal", "-shm"):
        Path(f"{store}{ending}").unlink(missing_ok=True)
    text = text.replace("BROKER_PORT", str(broker_port))
    text = text.replace("WALKED_CHANNELS", _WALKED_CHANNELS if with_page else "")
    if with_page:
        for number, thing in enumerate(("sound_pipe", "damaged_pipe", "sound_pipe"), 1):
            text += _WALKED_POINT.format(number, thing)
        text += '\n[web]\nlisten = "127.0.0.1:0"\n'
    path.write_text(text, "utf-8")
    return path
