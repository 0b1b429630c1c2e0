"""Modbus keys, and profiles, which fill them in from a file."""

import struct
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal, Self

from pydantic import model_validator

from daq.driver import (
    BadInput,
    ChannelSettings,
    Duration,
    InstrumentSettings,
    Settings,
    key,
    read_toml,
    suggest,
)

PROFILES = Path(__file__).parent.parent / "profiles"
FORMATS = {"int16": "h", "uint16": "H", "int32": "i", "uint32": "I", "float32": "f", "float64": "d"}
CODED = {"signmag16": "H", "bcd16": "H", "bcd32": "I"}
_LARGEST = {"float32": 3.4028236e38, "float64": float("inf")}
_COARSE_UNITS = ("degC", "degF", "K", "W/m2", "m/s", "deg", "ohm")
_FINEST_COARSE, _FINEST = 1e-6, 1e-15
Order = Literal["ABCD", "CDAB", "BADC", "DCBA"]


class Write(Settings):
    first: int = key("On the wire, from 0.", alias="register", ge=0, le=65535)
    value: int | float = key("The number to write.")
    type: Literal["int16", "uint16", "int32", "uint32", "float32", "float64"] = key(
        "int16, uint16, int32, uint32, float32 or float64.", "uint16"
    )
    order: Order = key("Byte order, as for a channel.", "ABCD")
    check: bool = key(
        "Read it back during the run. Not for a register that changes by itself.", True
    )

    @property
    def data(self) -> bytes:
        """With the most significant byte first."""
        return struct.pack(">" + FORMATS[self.type], self.value)

    @model_validator(mode="after")
    def _fits(self) -> Self:
        try:
            words = len(self.data) // 2
        except (struct.error, OverflowError):
            raise ValueError(f'{self.value} does not fit a {self.type}; check "type"') from None
        if self.first + words > 65536:
            raise ValueError(f"a {self.type} at {self.first} runs past register 65535")
        return self


class Status(Settings):
    first: int = key("On the wire, from 0.", alias="register", ge=0, le=65535)
    mask: int = key("The bits that count.", 0xFFFF, ge=1, le=0xFFFF)
    good: int = key("What those bits are while the value is good.", 0, ge=0, le=0xFFFF)

    @model_validator(mode="after")
    def _can_be_good(self) -> Self:
        if self.good & ~self.mask:
            raise ValueError('"good" has bits outside "mask", so no value would ever count')
        return self


class ModbusSettings(InstrumentSettings):
    address: int = key("The unit's address.", 1, ge=0, le=255)
    profile: str | None = key("One of our profiles by name, or a `.toml` file of yours.", None)
    bridge: int = key("Unused registers that one request may span.", 0, ge=0, le=123)
    longest_read: int = key("Registers in one request.", 125, ge=1, le=125)
    framing: Literal["rtu", "ascii"] = key("On any port but `tcp://`.", "rtu")
    rs485: bool = key("Raise RTS while sending, for an adapter that needs it to turn.", False)
    writes: list[Write] = key(
        "Set at each connection, in order: `[{ register, value, type, order, check }]`.", []
    )
    timeout: Duration = key("How long a reply may take.", "0.5s", ge=0.001, le=600)

    @property
    def is_tcp(self) -> bool:
        return self.port.lower().startswith("tcp://")

    def ports(self) -> dict[str, Any]:
        ports: dict[str, Any] = super().ports()
        if self.rs485:  # as a line setting, so that units on one port must agree on it
            port = ports["port"]
            ports["port"] = replace(port, line=replace(port.line, flow="rs485", rts=False))
        return ports

    @model_validator(mode="after")
    def _can_answer(self) -> Self:
        if self.address == 0 and not self.is_tcp:
            raise ValueError("on RTU, address 0 is a broadcast, which no unit answers")
        if self.framing == "ascii" and self.is_tcp:
            raise ValueError("tcp:// has its own framing; for ASCII write socket://host:port")
        if self.rs485:
            is_visa = "::" in self.port or self.port.upper().startswith("ASRL")
            if is_visa or "://" in self.port:
                raise ValueError('"rs485" needs a local serial port, such as /dev/ttyUSB0 or COM3')
            if self.flow != "none":
                raise ValueError('"rs485" cannot go with "flow"; leave one out')
        return self


class ModbusChannel(ChannelSettings):
    first: int = key("On the wire, from 0.", alias="register", ge=0, le=65535)
    type: Literal[
        "int16", "uint16", "int32", "uint32", "float32", "float64", "signmag16", "bcd16", "bcd32"
    ] = key("int16, uint16, int32, uint32, float32, float64, signmag16, bcd16 or bcd32.")
    table: Literal["holding", "input"] = key("Function 3 or function 4.", "holding")
    order: Order = key("Byte order, with A the most significant; CDAB is low word first.", "ABCD")
    invalid: list[Any] = key("Bit patterns or numbers that mean no value: `[0x8000]`.", [])
    warning: str | None = key("Said at each start and by `daq check`; for profiles.", None)
    quantity: str | None = key("Of the profile; by default the channel's name.", None)
    exponent_register: int | None = key(
        "The number is multiplied by ten to this register's signed value.", None, ge=0, le=65535
    )
    decimals_register: int | None = key(
        "The number is divided by ten to this register's value.", None, ge=0, le=65535
    )
    status: Status | None = key(
        "`{ register, mask, good }`: a value counts only while that register AND `mask` "
        "(0xFFFF) equals `good` (0).",
        None,
    )
    span: float | None = key(
        "The input's range, before `scale`. A number beyond ± this is `out-of-range`.", None, gt=0
    )

    @property
    def power_register(self) -> int | None:
        return self.decimals_register if self.exponent_register is None else self.exponent_register

    @property
    def companions(self) -> list[int]:
        """The other registers that the value depends on. They are in its table."""
        registers = (self.status.first if self.status else None, self.power_register)
        return [register for register in registers if register is not None]

    @property
    def least_number(self) -> float:
        """Of a float other than 0. Anything smaller is bytes in the wrong order."""
        if not self.type.startswith("float"):
            return 0.0
        is_coarse = self.raw_unit in _COARSE_UNITS and self.power_register is None
        return _FINEST_COARSE / max(abs(self.scale), 1.0) if is_coarse else _FINEST

    @property
    def words(self) -> int:
        return int(self.type[-2:]) // 16

    @model_validator(mode="after")
    def _fits(self) -> Self:
        if self.first + self.words > 65536:
            raise ValueError(f"a {self.type} at {self.first} runs past register 65535")
        if None not in (self.exponent_register, self.decimals_register):
            raise ValueError('give "exponent_register" or "decimals_register", not both')
        if self.power_register in range(self.first, self.first + self.words):
            raise ValueError(f"register {self.power_register} cannot hold the value and its scale")
        for pattern in self.invalid:
            if type(pattern) not in (int, float):
                raise ValueError('"invalid" holds numbers without quotes, such as [0x8000]')
            if self.type.startswith("float") and abs(pattern) < _LARGEST[self.type]:
                continue
            if not -(256 ** (2 * self.words)) / 2 <= pattern < 256 ** (2 * self.words):
                raise ValueError(f'"invalid" holds {pattern}, which does not fit a {self.type}')
        return self


def profile_sample(path: Path) -> str:
    profile = read_toml(path)
    if "sample" in profile:
        return str(profile["sample"])
    named = {"temperature": "air", "speed": "wind", "direction": "wind_direction"}
    channels = (f'{named.get(q, q)} = {{ quantity = "{q}" }}\n' for q in profile["quantities"])
    return f'port = "/dev/ttyUSB0"\nprofile = "{path.stem}"\n\n[channels]\n{"".join(channels)}'


def apply_profile(table: dict[str, Any], folder: Path) -> dict[str, Any]:
    """The instrument's table with the profile's keys beneath its own."""
    name, channels = table.get("profile"), table.get("channels")
    if not isinstance(name, str) or not isinstance(channels, dict):
        return table
    shipped = {path.stem: path for path in sorted(PROFILES.glob("*.toml"))}
    own = folder / name
    path = own if name.lower().endswith(".toml") and own.exists() else None
    path = path or shipped.get(name.removesuffix(".toml"))
    if not name.isprintable():
        raise BadInput("profile: write the path with forward slashes, or in 'single quotes'")
    if path is None:
        raise BadInput(f'no profile or file "{name}"; {suggest(name, shipped)}')
    profile = read_toml(path)
    defaults, quantities = profile.pop("instrument", {}), profile.pop("quantities", None)
    profile.pop("sample", None)
    required = profile.pop("required", {})  # keys that only the user can know, each with why
    tables = [required, defaults, *quantities.values()] if isinstance(quantities, dict) else [None]
    if profile or not all(isinstance(each, dict) for each in tables):
        raise BadInput(f"{path}: a profile has [quantities], may have [instrument], and no more")
    merged, problems = {}, []
    writes = _listed(defaults, path)
    for channel, keys in channels.items():
        wanted = str(keys.get("quantity", channel)) if isinstance(keys, dict) else None
        if wanted is None or ("register" in keys and "quantity" not in keys):
            merged[channel] = keys
        elif wanted in quantities:
            quantity = quantities[wanted]
            writes += [each for each in _listed(quantity, path) if each not in writes]
            merged[channel] = {k: v for k, v in quantity.items() if k != "writes"} | keys
            problems += [
                f'channel "{channel}": {path.name} needs "{needed}", because {why}'
                for needed, why in required.items()
                if needed not in merged[channel]
            ]
        else:
            problems.append(
                f'channel "{channel}": {path.name} has no quantity "{wanted}"; '
                + suggest(wanted, quantities)
            )
    if problems:
        raise BadInput("\n".join(problems))
    own_writes = table.get("writes", [])
    if writes and isinstance(own_writes, list):
        table = table | {"writes": _overlaid(writes, own_writes)}
        # A profile's `span` may name the write that sets the range, so the two cannot disagree.
        spans = [
            ({"register": w.get("register")}, w) for w in table["writes"] if isinstance(w, dict)
        ]
        for channel, keys in merged.items():
            for named, write in spans:
                if isinstance(keys, dict) and keys.get("span") == named:
                    merged[channel] = keys | {"span": write.get("value")}
    return {**defaults, **table, "channels": merged}


def _listed(table: dict[str, Any], path: Path) -> list[dict[str, Any]]:
    writes = table.get("writes", [])
    if not isinstance(writes, list) or not all(isinstance(each, dict) for each in writes):
        raise BadInput(f'{path}: "writes" is a list such as [{{ register = 1, value = 0 }}]')
    return list(writes)


def _overlaid(writes: list[dict[str, Any]], own: list[Any]) -> list[Any]:
    """The user's write takes the profile's place and type, since a later one may depend on it."""
    result, rest = [], list(own)
    for write in writes:
        same = [
            w for w in rest if isinstance(w, dict) and w.get("register") == write.get("register")
        ]
        result.append(write | rest.pop(rest.index(same[0])) if same else write)
    return result + rest


def refuse_torn_values(table: dict[str, Any]) -> None:
    """Halves from two requests may belong to two readings, and make a number that never was."""
    longest, channels = table.get("longest_read"), table.get("channels")
    if type(longest) is not int or longest < 1 or not isinstance(channels, dict):
        return
    for name, keys in channels.items():
        kind = str(keys.get("type")) if isinstance(keys, dict) else ""
        if kind in FORMATS | CODED and (words := int(kind[-2:]) // 16) > longest:
            raise BadInput(
                f'channel "{name}": a {kind} must come in one request of {words} registers; '
                'raise "longest_read", or read a 16-bit form of the value'
            )
