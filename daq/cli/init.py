import json
import re
import sys
from argparse import Namespace
from pathlib import Path

from daq.cli.survey_plan import sheets
from daq.errors import BadInput, suggest
from daq.files.sheets import write_xlsx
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
_FOR_A_PHONE = (
    '# For a phone: listen = "0.0.0.0:8760", and token_file = "token.txt" with a password in it.\n'
)
_HEAD_BY_HAND = """\
# A heatloss-daq station for hand meters. Describe yours below, and fill in the workbook, then:
#   daq check {file}
#   daq run {file}

"""
_HANDHELDS = """
[test]
grade = 3  # an infrared thermometer serves only this grade

# The unit's load during the test, and its rated load, in t/h. A valid test needs both.
# [boiler]
# load = 950
# rated_load = 1000

# Remove the meters that you do not have. For the others, remove each # and put in their own values.
[handhelds.flux-meter]
measures = "flux"
# serial = "0001"
# calibration_due = 2030-12-31
# accuracy = "5%"
# emissivity = 0.9  # of the pad's face

[handhelds.thermometer]
measures = "surface"
kind = "infrared"  # or "contact", or "camera"
# serial = "0002"
# calibration_due = 2030-12-31
# accuracy = "1%"  # or °C as a number
# emissivity = 0.95  # what an infrared instrument is set to

[handhelds.air-thermometer]
measures = "ambient"
# serial = "0003"
# calibration_due = 2030-12-31
# accuracy = 0.5  # °C

[handhelds.anemometer]
measures = "wind"
# serial = "0004"
# calibration_due = 2030-12-31
# accuracy = "5%"
"""
_ROLE_OF = {"flux": "flux", "surface": "surface", "air": "ambient", "wind": "wind"}


def main(options: Namespace) -> None:
    files = [word for word in options.drivers if word.lower().endswith(".toml")]
    drivers = [word for word in options.drivers if word not in files[:1]]
    path = Path(options.to or (files[0] if files else "station.toml"))
    choices = [*installed_drivers(), *_profiles()]
    is_survey = options.survey or options.wall or options.pipe
    if not (drivers or is_survey):
        raise BadInput(
            f"Name the drivers or profiles of your instruments; {suggest('', choices)}. "
            "For hand meters alone: daq init --survey"
        )
    for name in drivers:
        if name not in choices:
            raise BadInput(f'unknown driver "{name}"; {suggest(name, choices)}')
    title = re.sub(r"[+#\x00-\x1f]", "-", path.stem)[:100]
    head = _HEAD if drivers else _HEAD_BY_HAND + _HEAD[_HEAD.index("[station]") :]
    text = head.format(file=title + path.suffix, name=json.dumps(title, ensure_ascii=False))
    instruments, roles = _instruments(drivers)
    workbook = path.with_suffix(".xlsx") if is_survey else None
    for each in filter(None, (path, workbook)):
        if each.exists():
            raise BadInput(f"{each}: exists, and is left as it is. Give another name with --to.")
    try:
        if workbook:
            write_xlsx(workbook, sheets(options.wall, options.pipe, options.language))
            listed = json.dumps(workbook.name, ensure_ascii=False)
            text = text.replace("\n\n# [mqtt]", f"\npoints_file = {listed}\n\n# [mqtt]")
            text = text.replace("# [web]\n# listen", _FOR_A_PHONE + "[web]\nlisten")
        with path.open("x", encoding="utf-8") as file:
            wired = instruments + (_probes(roles) if workbook else _first_point(roles))
            file.write(text + (wired if drivers else _HANDHELDS))
    except OSError as error:
        raise BadInput(f"{path}: {error.strerror}. Give another name with --to.") from None
    written = f"{path} and {workbook}. Edit them" if workbook else f"{path}. Edit it"
    print(f"Wrote {written}, then: daq check {path}")


def _profiles() -> dict[str, str]:
    """The sample of each, in the form of a driver's."""
    return load_driver("modbus").samples()


def _instruments(drivers: list[str]) -> tuple[str, list[dict[str, str]]]:
    """Their tables, and each one's channels by role."""
    text, roles = "", []
    channels: set[str] = set()
    for index, word in enumerate(drivers):
        name = re.sub(r"\W", "_", word) + (f"_{index + 1}" if drivers.count(word) > 1 else "")
        driver = word if word in installed_drivers() else "modbus"
        sample = load_driver(word).sample if driver == word else _profiles()[word]
        keys, _, listed = sample.strip().partition("[channels]")
        port = f"COM{index + 3}" if sys.platform == "win32" else f"/dev/ttyUSB{index}"
        keys = keys.replace("/dev/ttyUSB0", port)
        keys = re.sub(r"::502\d::", f"::{5025 + index}::", keys)
        own = {}
        for channel in re.findall(r"(?m)^(\w+) =", listed):
            own[channel] = f"{name}_{channel}" if channel in channels else channel
            listed = re.sub(rf"(?m)^{channel} =", f"{own[channel]} =", listed)
            channels.add(channel)
        roles.append({role: own[channel] for channel, role in _ROLE_OF.items() if channel in own})
        text += f'\n[instruments.{name}]\ndriver = "{driver}"\n{keys}'
        text += f"[instruments.{name}.channels]{listed}\n"
    return text, roles


def _first_of(roles: list[dict[str, str]], *wanted: str) -> str:
    first = {role: channel for each in reversed(roles) for role, channel in each.items()}
    return "".join(f'{role} = "{first[role]}"\n' for role in wanted if role in first)


def _first_point(roles: list[dict[str, str]]) -> str:
    if not _first_of(roles, "flux", "surface"):
        return ""
    hint = "\n# A point is a spot on a surface. It gives a measurement once it is steady.\n"
    return f"{hint}[points.first]\n{_first_of(roles, *_ROLE_OF.values())}"


def _probes(roles: list[dict[str, str]]) -> str:
    text = f"\n# What every point has.\n[survey]\n{_first_of(roles, 'ambient', 'wind')}"
    text += "\n# A probe is sensors that are carried together. Any of them serves any point.\n"
    carried = filter(None, (_first_of([each], "flux", "surface") for each in roles))
    return text + "\n".join(f"[probes.probe{n}]\n{keys}" for n, keys in enumerate(carried, 1))
