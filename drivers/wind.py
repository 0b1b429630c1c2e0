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
    Product,
    Sample,
    Value,
    key,
    number,
)

Wind = dict[str, Sample]

_UNITS = {"M": "m/s", "N": "kn", "K": "km/h", "P": "mph", "S": "mph", "F": "ft/min"}
_CALM = Fault("out-of-range", "the air is too still to have a direction. Nothing needs doing.")
_CALM_BELOW = {"m/s": 0.05, "kn": 0.097, "km/h": 0.18, "mph": 0.11, "ft/min": 9.8}
_CHANNELS = '\n[channels]\nwind = { field = "speed" }\nwind_direction = { field = "direction" }\n'


class WindSettings(InstrumentSettings):
    timeout: Duration = key("The longest silence between frames.", "3s", ge=0.001, le=600)


class NmeaSettings(WindSettings):
    sentence: Literal["MWV", "MWD", "VWR"] = key("The one to read.", "MWV")
    reference: Literal["R", "T"] | None = key(
        "Of MWV: relative or true. By default R, unless the device sends only T.", None
    )
    checksum: bool = key("`false` also takes sentences that have none.", True)


class WindSonicSettings(WindSettings):
    node: str | None = key("Its letter, to ignore other nodes' frames.", None, pattern="^[A-Z]$")


class WindChannel(ChannelSettings):
    field: Literal["speed", "direction"] = key("Which part of the frame.")

    def protocol_unit(self) -> str:
        return "m/s" if self.field == "speed" else "deg"


class _BadFrame(BadReply):
    pass


def parse_mwv(line: bytes, *, needs_checksum: bool = True) -> Wind | None:
    if not _kind_of(line).startswith("MWV"):
        return None
    _, direction, _, speed, unit, *status = _sentence(line, (5, 6), needs_checksum)
    return _wind(direction, speed, unit, status[0] if status else "A")


def _parse_with_all_units(line: bytes, *, needs_checksum: bool) -> Wind:
    """MWD and VWR give the speed in several units, any of which may be left empty."""
    name, direction, side, *rest = _sentence(line, (9,), needs_checksum)
    if name.endswith("MWD"):
        rest = rest[2:]  # the magnetic direction
    elif side not in ("L", "R"):
        direction = ""
    elif direction and side == "L":
        direction = str((360 - number(direction)) % 360)
    speeds = {unit: speed for speed, unit in zip(rest[::2], rest[1::2], strict=True) if speed}
    unit = next((unit for unit in "MNK" if unit in speeds), "")
    return _wind(direction, speeds.get(unit, ""), unit, "A")


def _kind_of(line: bytes) -> str:
    """Such as "MWD" or "MWV,R"; empty for a line that is no wind sentence."""
    match = re.match(rb"\$..(MWD|VWR|MWV),(?:[^,]*,([^,*]))?", line[max(line.rfind(b"$"), 0) :])
    if match is None:
        return ""
    return (b"MWV," + (match[2] or b"") if match[1] == b"MWV" else match[1]).decode("latin-1")


def _sentence(line: bytes, counts: tuple[int, ...], needs_checksum: bool) -> list[str]:
    body, star, checksum = line[line.rfind(b"$") + 1 :].partition(b"*")
    if not star and needs_checksum:
        raise _BadFrame(f"{line[:60]!r} has no checksum. If none has, set checksum = false.")
    return _checked_fields(body, checksum if star else None, counts)


def parse_gill(line: bytes, wanted_node: str | None = None) -> Wind | None:
    if b"\x02" not in line:
        return None
    body, _, checksum = line.rpartition(b"\x02")[2].partition(b"\x03")
    node, first, second, unit, status, _ = _checked_fields(body, checksum, (6,))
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


def _checked_fields(body: bytes, checksum: bytes | None, counts: tuple[int, ...]) -> list[str]:
    fields = body.decode("latin-1").split(",")
    if checksum is not None and checksum.strip().upper() != b"%02X" % reduce(xor, body, 0):
        raise _BadFrame(f"{body[:60]!r} fails its checksum. If many do, check the cable's screen.")
    if len(fields) not in counts:
        raise _BadFrame(
            f"{body[:60]!r} has {len(fields)} fields, not {max(counts)}. Check its format."
        )
    return fields


def _wind(direction: str, speed: str, unit: str, status: str) -> Wind:
    if status not in ("A", "00") or not speed or re.fullmatch(r"999\.9+", speed):
        said = f"status {status[:9]!r} and speed {speed[:9]!r}"
        fault = Fault("sensor-fault", f"it reports {said}. Clear its transducers.")
        return {"speed": fault, "direction": fault}
    if unit not in _UNITS or not number(speed) >= 0:
        raise _BadFrame(f"{speed[:20]!r} in {unit[:9]!r} is not a speed. Check its output format.")
    known = direction and 0 <= number(direction) <= 360
    return {
        "speed": Value(number(speed), _UNITS[unit]),
        "direction": number(direction) if known else _CALM,
    }


class Nmea(Driver[NmeaSettings, WindChannel]):
    settings_model = NmeaSettings
    channel_model = WindChannel
    sample = 'port = "/dev/ttyUSB0"\nbaud = 4800  # as the anemometer is set\n' + _CHANNELS
    _has_sent_relative = _sends_only_true = False

    @classmethod
    def products(cls) -> dict[str, Product]:
        wind = {"field": "speed"}
        return {"": Product("NMEA 0183", {"wind": wind}, {"baud": 4800}, is_serial=True)}

    async def poll(self) -> Mapping[str, Sample]:
        others: dict[str, bytes] = {}  # the sentences that were passed over

        def parse(line: bytes) -> Wind | None:
            kind = _kind_of(line)
            wind = self._parse(line) if kind in self._wanted() else None
            if kind and wind is None:
                others.setdefault(kind, line)
            self._has_sent_relative |= kind == "MWV,R" and wind is not None
            return wind

        try:
            wind = await self.wire.newest(parse)
        except BadReply as error:
            wind = self._instead(others, error)
        return {name: wind[channel.field] for name, channel in self.channels.items()}

    def _wanted(self) -> set[str]:
        settings = self.settings
        if settings.sentence != "MWV":
            return {settings.sentence}
        takes_true = self._sends_only_true and not self._has_sent_relative
        return {f"MWV,{settings.reference or 'R'}", "MWV,", *(["MWV,T"] if takes_true else [])}

    def _parse(self, line: bytes) -> Wind | None:
        parse = parse_mwv if self.settings.sentence == "MWV" else _parse_with_all_units
        return parse(line, needs_checksum=self.settings.checksum)

    def _instead(self, others: dict[str, bytes], error: BadReply) -> Wind:
        """A whole timeout has passed without the sentence that we want."""
        may_choose = self.settings.sentence == "MWV" and self.settings.reference is None
        if isinstance(error, _BadFrame):
            raise error
        if "MWV,T" in others and may_choose and not self._has_sent_relative:
            self._sends_only_true = True
            if wind := self._parse(others["MWV,T"]):
                return wind
        for kind, line in others.items():
            is_mwv = kind[:3] == self.settings.sentence
            cure = f'reference = "{kind[-1]}"' if is_mwv else f'sentence = "{kind[:3]}"'
            raise BadReply(f"it sends {line[:60]!r}, but not what is asked for. Set {cure}.")
        raise error


class WindSonic(Driver[WindSonicSettings, WindChannel]):
    settings_model = WindSonicSettings
    channel_model = WindChannel
    sample = 'port = "/dev/ttyUSB0"\n' + _CHANNELS

    @classmethod
    def products(cls) -> dict[str, Product]:
        return {"": Product("Gill WindSonic", {"wind": {"field": "speed"}}, is_serial=True)}

    async def poll(self) -> Mapping[str, Sample]:
        wind = await self.wire.newest(lambda line: parse_gill(line, self.settings.node))
        return {name: wind[channel.field] for name, channel in self.channels.items()}
