"""Write station-file.md from the models: `python docs/reference.py`. A test holds it current."""

import json
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from daq.driver import ChannelSettings, InstrumentSettings, Settings
from daq.settings import insulation, plant, sensors, simulation
from daq.settings.handhelds import HandheldSettings
from daq.settings.survey import PointSettings, ProbeSettings
from daq.station.loading import LIMITS, MOST_CHANNELS_EACH, SECTIONS
from daq.station.plugins import installed_drivers, load_driver
from daq.station.relations import MOST_READINGS_PER_SECOND
from drivers.itp2.driver import Commands

PAGE = Path(__file__).with_name("station-file.md")
INTRODUCTION = f"""\
# The station file

<!-- Written by reference.py from the models. Edit those, not this. -->

A station file is TOML. It needs `[station]`, and an instrument or a point. An unknown key is a
mistake, and all mistakes are reported at once, before anything is opened. `daq init` writes a file
to start from; [drivers](drivers.md) has one for each driver, and `config/` has whole stations.

- Paths are relative to the file. Write Windows paths with forward slashes or in 'single quotes'.
- A name has up to 100 characters, without `/`, `+`, `#` or control characters. Channel names are
  unique in a station.
- A duration is `"100ms"`, `"0.5s"`, `"5min"`, `"2h"`, `"30d"` or a number of seconds.
- The instrument's number × `scale` + `offset` is the raw value, in `unit`. A `sensor` converts it,
  and a `correction` is added last.
- Values are stored in `degC`, `W/m2`, `m/s` and `deg`. `degF`, `K`, `kW/m2`, `kcal/m2h`, `kn`,
  `km/h`, `mph` and `ft/min` are converted. Sensors take `V`, `mV`, `uV` or `ohm`. Other units pass
  through. `°C`, `µV` and `W/m²` may be written so.

Limits: a file of 4 MiB, {LIMITS["instruments"]} instruments, {MOST_CHANNELS_EACH} channels on one \
and {LIMITS["channels"]} in all, {LIMITS["points"]} points,
{LIMITS["objects"]} objects, a poll every 10 ms, and {MOST_READINGS_PER_SECOND} readings a second. \
What a machine [sustains](performance.md) may be less.
"""
_WORDS = {"string": "text", "integer": "whole number", "array": "list", "boolean": "true or false"}


def kind_of(schema: dict[str, Any]) -> str:
    if options := schema.get("anyOf") or schema.get("oneOf"):
        return " or ".join(dict.fromkeys(kind_of(o) for o in options if o.get("type") != "null"))
    if choices := schema.get("enum") or ("const" in schema and [schema["const"]]):
        return " ".join(f"`{json.dumps(choice)}`" for choice in choices)
    kind = schema.get("x-kind") or schema.get("type", "object")
    return (_WORDS | {"object": "table"}).get(kind, kind)


def table(title: str, model: type[Settings], base: type[Settings] = Settings) -> Iterable[str]:
    """The model's keys, less those that it takes unchanged from `base`."""
    schemas, rows = model.model_json_schema()["properties"], []
    for name, field in model.model_fields.items():
        if name not in base.model_fields or repr(base.model_fields[name]) != repr(field):
            key, default = field.alias or name, field.default
            shown = "" if default in (None, {}, []) else "required"
            shown = f"`{json.dumps(default)}`" if shown and not field.is_required() else shown
            rows.append(f"| `{key}` | {kind_of(schemas[key])} | {shown} | {field.description} |")
    if rows:
        yield from (
            f"\n{title}\n",
            "| Key | Kind | Default | Meaning |",
            "|---|---|---|---|",
            *rows,
        )


def page() -> str:
    lines = [INTRODUCTION.rstrip()]
    for name, model in SECTIONS.items():
        lines += table(f"## `[{name}]`", model)
        lines += table("### `accuracy`", plant.Accuracy) if name == "test" else []
    lines += table("## `[points.NAME]`", PointSettings)
    lines += table("### `simulate`", simulation.SimulatedPoint)
    lines += table("## `[probes.NAME]`", ProbeSettings)
    lines += table("## `[handhelds.NAME]`", HandheldSettings)
    lines += table("## `[objects.NAME]`", plant.ObjectSettings)
    lines += table("### `layers`", insulation.LayerSettings)
    lines += table("### `inlet` and `outlet`", plant.SteamState)
    lines += table("### `simulate`", simulation.SimulatedObject)
    lines += table("## `[materials.NAME]`", insulation.MaterialSettings)
    lines += table("## `[instruments.NAME]`", InstrumentSettings)
    lines += table("### `simulate`", simulation.SimulatedInstrument)
    lines += table("## `[instruments.NAME.channels]`", ChannelSettings)
    for sensor in (sensors.Thermocouple, sensors.Rtd, sensors.HeatFlux, sensors.Linear):
        lines += table(f"### `sensor`: {sensor.model_fields['kind'].description[:-1]}", sensor)
    lines += table("### `correction`", sensors.Correction)
    lines += table("### `simulate`", simulation.SimulatedChannel)
    lines.append("\n## Further keys, by driver")
    for name, point in installed_drivers().items():
        if point.module.startswith("drivers."):
            driver = load_driver(name)
            lines += table(f"### `{name}` instrument", driver.settings_model, InstrumentSettings)
            lines += table("### `itp2` commands", Commands) if name == "itp2" else []
            lines += table(f"### `{name}` channel", driver.channel_model, ChannelSettings)
    return "\n".join([*lines, ""])


if __name__ == "__main__":
    PAGE.write_text(page(), "utf-8")
