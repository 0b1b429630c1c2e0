import json
import re
import sys
from argparse import Namespace
from pathlib import Path

from daq.errors import BadInput, suggest
from daq.station.plugins import installed_drivers, load_driver

_HEAD = """\
# A heatloss-daq station. Put in your own ports, addresses and sensitivities, then:
#   daq check {file}            reads each instrument once
#   daq run {file} --simulate   tries it with no hardware
#   daq run {file}

[station]
name = {name}

# [mqtt]
# url = "mqtt://localhost:1883"

# [web]
# listen = "127.0.0.1:8760"
"""
_ROLE_OF = {"flux": "flux", "surface": "surface", "air": "ambient", "wind": "wind"}


def main(options: Namespace) -> None:
    files = [word for word in options.drivers if word.lower().endswith(".toml")]
    drivers = [word for word in options.drivers if word not in files[:1]]
    path = Path(options.to or (files[0] if files else "station.toml"))
    if not drivers:
        raise BadInput(f"Name the drivers of your instruments; {suggest('', installed_drivers())}")
    for name in drivers:
        if name not in installed_drivers():
            raise BadInput(f'unknown driver "{name}"; {suggest(name, installed_drivers())}')
    title = re.sub(r"[+#\x00-\x1f]", "-", path.stem)[:100]
    text = _HEAD.format(file=title + path.suffix, name=json.dumps(title, ensure_ascii=False))
    try:
        with path.open("x", encoding="utf-8") as file:
            file.write(text + _instruments(drivers))
    except FileExistsError:
        raise BadInput(
            f"{path}: exists, and is left as it is. Give another name with --to."
        ) from None
    except OSError as error:
        raise BadInput(f"{path}: {error.strerror}. Give another name with --to.") from None
    print(f"Wrote {path}. Edit it, then: daq check {path}")


def _instruments(drivers: list[str]) -> str:
    text = ""
    channels: set[str] = set()
    for index, driver in enumerate(drivers):
        name = re.sub(r"\W", "_", driver) + (f"_{index + 1}" if drivers.count(driver) > 1 else "")
        keys, _, listed = load_driver(driver).sample.strip().partition("[channels]")
        port = f"COM{index + 3}" if sys.platform == "win32" else f"/dev/ttyUSB{index}"
        keys = keys.replace("/dev/ttyUSB0", port)
        keys = re.sub(r"::502\d::", f"::{5025 + index}::", keys)
        for channel in re.findall(r"(?m)^(\w+) =", listed):
            if channel in channels:
                listed = re.sub(rf"(?m)^{channel} =", f"{name}_{channel} =", listed)
            channels.add(channel)
        text += f'\n[instruments.{name}]\ndriver = "{driver}"\n{keys}'
        text += f"[instruments.{name}.channels]{listed}\n"
    if channels & {"flux", "surface"}:
        text += "\n# A point is a spot on a surface. It gives a measurement once it is steady.\n"
        text += "[points.first]\n"
        text += "".join(
            f'{role} = "{name}"\n' for name, role in _ROLE_OF.items() if name in channels
        )
    return text
