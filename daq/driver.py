"""The plugin interface: all that a driver may import from `daq`. See docs/writing-a-driver.md.

A driver declares its settings and turns one poll into values or faults. Timing, retries, locks,
timestamps and conversions belong to the core.
"""

import re
import time
from collections.abc import Awaitable, Callable, Hashable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, ClassVar, Generic, Literal, Protocol, TypeVar

from daq.errors import BadInput, suggest
from daq.files.toml import read_toml
from daq.printed import Field, decoded, read_fields
from daq.settings.instruments import ChannelSettings, Cladding, InstrumentSettings, PortText
from daq.settings.secrets import Login
from daq.settings.values import Command, Duration, FilePath, Settings, key
from daq.units import converted

__all__ = [
    "BadInput", "BadReply", "ChannelSettings", "Cladding", "Command", "Context", "Driver",
    "Duration", "Fault", "Field", "FilePath", "InstrumentSettings", "LinkLost", "Login",
    "NoReply", "PollFailed", "PortText", "Product", "ReplyTooLong", "Rota", "Sample", "Settings",
    "Signal", "Value", "Wire", "converted", "decoded", "key", "lines", "number", "read_fields",
    "read_toml", "suggest",
]  # fmt: skip

T = TypeVar("T")
R = TypeVar("R", bound=Hashable)
S = TypeVar("S", bound=InstrumentSettings)
C = TypeVar("C", bound=ChannelSettings)

_NUMBER = re.compile(r"[+-]?((\d+\.?\d*|\.\d+)(e[+-]?\d+)?|nan|inf)", re.ASCII | re.IGNORECASE)


@dataclass(frozen=True, slots=True)
class Value:
    """A number with more to say than a bare float can."""

    number: float
    unit: str | None = None  # where each reply states its own
    raw: float | None = None  # where the raw value is another quantity
    settling: bool = False


@dataclass(frozen=True, slots=True)
class Fault:
    """One channel has no value. The reason becomes an event, so it says what to do."""

    quality: Literal["out-of-range", "sensor-fault", "no-reply", "bad-reply"]
    reason: str


Sample = float | Value | Fault


class PollFailed(Exception):
    quality: ClassVar[Literal["no-reply", "bad-reply"]] = "no-reply"


class NoReply(PollFailed):
    """The instrument is silent."""


class LinkLost(PollFailed):
    """The port cannot be opened, or has closed."""


class BadReply(PollFailed):
    """The instrument sent something that is not the answer."""

    quality = "bad-reply"


class ReplyTooLong(BadReply):
    """It went on past the 16 KiB that a reply may have."""


class Wire(Protocol):
    """An instrument's use of its link. It is open and exclusive during each call of the driver."""

    timeout: float  # the instrument's, in real seconds

    async def send(self, data: bytes) -> None:
        """Write a command that has no reply."""

    async def ask(
        self, request: bytes, parse: Callable[[bytes], T | None], *, addressed: bool = False
    ) -> T:
        """Send a request, and call `parse` on all that has come until it returns the reply.

        `addressed` promises that the reply names its sender, so a late one cannot be taken for
        a neighbour's, and only the instruments at this `address` wait for it to pass.
        """

    async def wait_for(self, parse: Callable[[bytes], T | None], seconds: float) -> T | None:
        """Go on parsing what came after the last request, for a sequel that may not come."""

    async def newest(self, parse: Callable[[bytes], T | None], *, checksummed: bool = True) -> T:
        """The newest unused line of a device that talks unasked. `parse` skips one with None."""

    def distrust(self) -> None:
        """The last reply was not the answer, which may yet come. Raising BadReply implies this."""


@dataclass(frozen=True)
class Context:
    wires: Mapping[str, Wire]  # by the key that names the port
    now: Callable[[], float]  # monotonic station seconds
    report: Callable[[str, str], None]  # records an event: kind, message
    address: str = ""  # of `port` or its simulator, for a driver that connects by itself


Signal = Literal["voltage", "flux", "surface", "ambient", "wind"]  # a pad gives the voltage


@dataclass(frozen=True)
class Product:
    """A maker's model as `daq open` offers it, with the keys that it gets in a station file."""

    title: str
    channels: Mapping[Signal, Mapping[str, Any]]  # the keys for each thing that it can read
    keys: Mapping[str, Any] = field(default_factory=dict)  # of the instrument
    is_serial: bool = False
    network: str = ""  # its scheme and usual port number, such as "socket:8023"
    input_key: str = "input"
    example_input: str | int = ""  # with none, its sensors are built in
    thermometers: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)  # keys by type

    def keys_of_input(self, typed: str, signal: Signal) -> dict[str, Any]:
        """May raise ValueError. The channel's model checks the result."""
        return {self.input_key: int(typed) if isinstance(self.example_input, int) else typed}

    def input_of(self, channel: Mapping[str, Any]) -> str:
        """As a user would type it."""
        return str(channel.get(self.input_key, ""))

    def terminals(self, channel: Mapping[str, Any]) -> set[str]:
        """What no other channel may use."""
        return {self.input_of(channel).lower()}


class Driver(Generic[S, C]):
    settings_model: ClassVar[type[InstrumentSettings]] = InstrumentSettings
    channel_model: ClassVar[type[ChannelSettings]] = ChannelSettings
    most_channels: ClassVar[int | None] = None
    step: ClassVar[float | None] = None  # a control loop's period; polls in between go unrecorded
    sample: ClassVar[str] = 'port = "/dev/ttyUSB0"\n\n[channels]\nvalue = {}\n'  # for `daq init`

    def __init__(self, settings: S, channels: Mapping[str, C], context: Context) -> None:
        """No I/O here."""
        self.settings = settings
        self.channels = channels
        self.context = context
        self.wire = context.wires["port"]

    @classmethod
    def expand(cls, table: dict[str, Any], folder: Path) -> dict[str, Any]:
        """Fill in the instrument's table before it is validated, or raise BadInput."""
        return table

    @classmethod
    def samples(cls) -> dict[str, str]:
        """Further samples for `daq init`, by the name of a profile."""
        return {}

    @classmethod
    def products(cls) -> dict[str, Product]:
        """For `daq open`, by the name of a profile, or by "" for the driver itself."""
        return {}

    async def setup(self) -> None:
        """Called before the first poll, and again after every failure and reconnection."""

    async def poll(self) -> Mapping[str, Sample]:
        """A sample for each channel, or PollFailed for all of them."""
        raise NotImplementedError

    async def check_settings(self) -> str | None:
        """Called after a poll, every few seconds: say what is no longer as `setup` left it.

        That poll's samples are then dropped, and `setup` is called again.
        """
        return None

    async def switch_off(self) -> None:
        """Called at every stop, failure and reload. Send; do not wait for replies."""

    async def confirm_off(self) -> None:
        """After `switch_off`: read back, and raise PollFailed unless that shows it to be off."""

    async def close(self) -> None:
        """The instrument is polled no more: end a connection of the driver's own."""

    async def check(self) -> Mapping[str, Sample]:
        """One poll for `daq check`. It must not switch a heater on."""
        await self.setup()
        return await self.poll()

    @classmethod
    async def find(cls, wire: Wire, port: str, address: int) -> str | None:
        """For `daq scan`: the keys of a device that answers at `address`. Reads only."""
        return None

    def use_head(self, head: str | None) -> None:
        """A visit begins, with the `head` that its probe names. No I/O here."""

    def explain(self) -> list[str]:
        """Lines that `daq check` shows after the values."""
        return []


class Rota(Generic[R]):
    """The several requests of one poll, run so that one that keeps failing costs only itself."""

    def __init__(self, wire: Wire) -> None:
        self._wire = wire
        self._rest = 20 * wire.timeout
        self._failures: dict[R, tuple[int, float, Fault]] = {}  # how often, when, why

    async def run(
        self, requests: Mapping[R, list[str]], read: Callable[[R], Awaitable[Mapping[str, Sample]]]
    ) -> dict[str, Sample]:
        """`requests` gives each request's channels. A failure ends the poll, and goes last next."""
        samples: dict[str, Sample] = {}
        failures, answered = self._failures, False
        for request in sorted(requests, key=lambda r: failures[r][1] if r in failures else 0.0):
            count, when, fault = failures.get(request, (0, 0.0, None))
            if fault and answered and count >= 3 and time.monotonic() < when + self._rest:
                samples |= dict.fromkeys(requests[request], fault)
                continue
            try:
                samples |= await read(request)
            except (NoReply, BadReply) as error:
                fault = Fault(error.quality, str(error))
                failures[request] = (count + answered, time.monotonic(), fault)
                if not answered:
                    raise
                self._wire.distrust()
                return {name: fault for names in requests.values() for name in names} | samples
            failures.pop(request, None)
            answered = True
        return samples


def lines(data: bytes) -> list[bytes]:
    """The finished lines in `data`, whatever ends them, without blank ones."""
    *finished, _ = data.replace(b"\r", b"\n").split(b"\n")
    return [line for each in finished if (line := each.strip(b" \t\0\x11\x13"))]


def number(text: str) -> float:
    """A number as instruments print it. `float` alone would also take "1_0"."""
    if len(text) > 100 or not _NUMBER.fullmatch(text.strip()):
        cure = "the query" if text.isascii() and text.isprintable() else "the baud rate and cable"
        raise BadReply(f"{text[:60]!r} is not a number. Check {cure}.")
    return float(text.strip())
