"""Anemometers that talk unasked: NMEA 0183 MWV sentences, and Gill's own frames."""

import math
import re
from collections.abc import Mapping
from functools import reduce
from operator import xor
from typing import Literal

from daq.driver import (
    BadReply,
    ChannelSettings,
    Driver,
    Duration,
    Fault,
    InstrumentSettings,
    Sample,
    Value,
    key,
    number,
)

Wind = dict[str, Sample]

_UNITS = {"M": "m/s", "N": "kn", "K": "km/h", "P": "mph", "F": "ft/min"}
_CALM = Fault("out-of-range", "the air is too still to have a direction. Nothing needs doing.")
_CALM_BELOW = {"m/s": 0.05, "kn": 0.097, "km/h": 0.18, "mph": 0.11, "ft/min": 9.8}
_CHANNELS = '\n[channels]\nwind = { field = "speed" }\nwind_direction = { field = "direction" }\n'


class WindSettings(InstrumentSettings):
    timeout: Duration = key("The longest silence between frames.", "3s", ge=0.001, le=600)


class WindSonicSettings(WindSettings):
    node: str | None = key("Its letter, to ignore other nodes' frames.", None, pattern="^[A-Z]$")


class WindChannel(ChannelSettings):
    field: Literal["speed", "direction"] = key("Which part of the frame.")

    def protocol_unit(self) -> str:
        return "m/s" if self.field == "speed" else "deg"


def parse_mwv(line: bytes) -> Wind | None:
    sentence = line[line.rfind(b"$") :]
    if sentence[:1] != b"$" or sentence[3:7] != b"MWV,":
        return None
    body, _, checksum = sentence[1:].partition(b"*")
    _, direction, _, speed, unit, status = _checked_fields(body, checksum)
    return _wind(direction, speed, unit, status)


def parse_gill(line: bytes, wanted_node: str | None = None) -> Wind | None:
    if b"\x02" not in line:
        return None
    body, _, checksum = line.rpartition(b"\x02")[2].partition(b"\x03")
    node, first, second, unit, status, _ = _checked_fields(body, checksum)
    if wanted_node not in (None, node):
        return None
    if first[:1] in ("+", "-") and status == "00":
        # U and V give the speed. The manual's figure of their axes is not known to us.
        speed = f"{math.hypot(number(first), number(second)):.3f}"
        no_direction = Fault("bad-reply", "it sends U and V. Set it to polar mode, M2.")
        return _wind("", speed, unit, status) | {"direction": no_direction}
    wind = _wind(first, second, unit, status)
    slow = wind["speed"]
    if isinstance(slow, Value) and slow.number < _CALM_BELOW[slow.unit or "m/s"]:
        wind["direction"] = _CALM  # in fixed-field mode it repeats an old direction
    return wind


def _checked_fields(body: bytes, checksum: bytes) -> list[str]:
    fields = body.decode("latin-1").split(",")
    if checksum.strip().upper() != b"%02X" % reduce(xor, body, 0) or len(fields) != 6:
        raise BadReply("a frame fails its checksum. Check the baud rate and the cable's screen.")
    return fields


def _wind(direction: str, speed: str, unit: str, status: str) -> Wind:
    if status not in ("A", "00") or not speed or re.fullmatch(r"999\.9+", speed):
        fault = Fault("sensor-fault", f"it reports status {status[:9]!r}. Clear its transducers.")
        return {"speed": fault, "direction": fault}
    if unit not in _UNITS or not number(speed) >= 0:
        raise BadReply(f"{speed[:20]!r} in {unit[:9]!r} is not a speed. Set it to m/s.")
    known = direction and 0 <= number(direction) <= 360
    return {
        "speed": Value(number(speed), _UNITS[unit]),
        "direction": number(direction) if known else _CALM,
    }


class Nmea(Driver[WindSettings, WindChannel]):
    settings_model = WindSettings
    channel_model = WindChannel
    sample = 'port = "/dev/ttyUSB0"\nbaud = 4800  # as the anemometer is set\n' + _CHANNELS

    async def poll(self) -> Mapping[str, Sample]:
        wind = await self.wire.newest(parse_mwv)
        return {name: wind[channel.field] for name, channel in self.channels.items()}


class WindSonic(Driver[WindSonicSettings, WindChannel]):
    settings_model = WindSonicSettings
    channel_model = WindChannel
    sample = 'port = "/dev/ttyUSB0"\n' + _CHANNELS

    async def poll(self) -> Mapping[str, Sample]:
        wind = await self.wire.newest(lambda line: parse_gill(line, self.settings.node))
        return {name: wind[channel.field] for name, channel in self.channels.items()}
