import math
import struct
from collections.abc import Mapping
from itertools import count
from pathlib import Path
from typing import Any, get_args

from daq.driver import BadReply, Context, Driver, Fault, NoReply, Product, Rota, Sample, Wire
from drivers.modbus.blocks import Block, in_order, plan
from drivers.modbus.frames import Read, Request, Store
from drivers.modbus.products import PRODUCTS
from drivers.modbus.settings import (
    FORMATS,
    PROFILES,
    ModbusChannel,
    ModbusSettings,
    Order,
    Write,
    apply_profile,
    profile_sample,
    refuse_torn_values,
)
from drivers.readback import ReadBack

_ILLEGAL_ADDRESS, _ILLEGAL_VALUE = 2, 3
_GATEWAY_HAS_NO_ANSWER = (10, 11)
_SIGNED_UNITS = ("degC", "degF", "W/m2", "V", "mV", "uV")
_NEGATIVE_FROM = 7 / 8  # of the range of an unsigned number
_transactions = count()  # one count for all units, since they may share a socket


class Modbus(Driver[ModbusSettings, ModbusChannel]):
    settings_model = ModbusSettings
    channel_model = ModbusChannel
    sample = """
port = "/dev/ttyUSB0"  # or tcp://host:502, or socket://host:port
baud = 9600
address = 1

[channels]
# Take registers, types and scales from the device's manual. Its 40001 is register 0.
flux = { register = 0, type = "float32", unit = "W/m2" }
surface = { register = 2, type = "int16", scale = 0.1, unit = "degC", invalid = [0x8000] }
"""

    def __init__(
        self, settings: ModbusSettings, channels: Mapping[str, ModbusChannel], context: Context
    ) -> None:
        super().__init__(settings, channels, context)
        self._rota: Rota[Block] = Rota(self.wire)
        self._blocks = {block: list(block.channels) for block in plan(channels, settings)}
        self._is_tcp = settings.is_tcp
        self._framing = settings.is_tcp, settings.framing == "ascii"
        self._written = _to_read_back(settings.writes, channels)
        wanted = {first: in_order(each.data, each.order) for first, each in self._written.items()}
        self._read_back = ReadBack(
            wanted, self._setting, self.setup, context, "register {}".format, is_exact=True
        )
        self._unsigned = {name: c for name, c in channels.items() if _may_be_signed(c)}
        self._warnings = [f"{name}: {c.warning}" for name, c in channels.items() if c.warning]

    @classmethod
    def expand(cls, table: dict[str, Any], folder: Path) -> dict[str, Any]:
        table = apply_profile(table, folder)
        refuse_torn_values(table)
        return table

    @classmethod
    def samples(cls) -> dict[str, str]:
        return {path.stem: profile_sample(path) for path in sorted(PROFILES.glob("*.toml"))}

    @classmethod
    def products(cls) -> dict[str, Product]:
        return dict(PRODUCTS)

    async def setup(self) -> None:
        settings = self.settings
        while self._warnings:
            self.context.report("setup-error", self._warnings.pop(0))
        for write in settings.writes:
            data = in_order(write.data, write.order)  # each order is its own inverse
            reply = await self._ask(Store(settings.address, write.first, data, *self._framing))
            if isinstance(reply, int):
                cure = "It lacks function 16" if reply == 1 else 'Check "writes" against its manual'
                raise BadReply(
                    f"it refuses {write.value} for register {write.first} (exception {reply}), "
                    f"so it is not read. {cure}."
                )

    async def poll(self) -> Mapping[str, Sample]:
        samples = await self._rota.run(self._blocks, self._read)
        for name, channel in list(self._unsigned.items()):
            if doubt := _looks_negative(channel, samples[name]):
                self.context.report("setup-error", f"{name}: {doubt}")
                del self._unsigned[name]  # it is said once
        return samples

    async def check_settings(self) -> str | None:
        if (register := await self._read_back.changed()) is None:
            return None
        return (
            f"register {register} no longer holds what we wrote, so it is written again. Is "
            "another program connected, or is the device locked? Only if the register is a "
            "command that clears itself, give that write check = false."
        )

    async def _setting(self, first: int) -> bytes | None:
        words = len(self._written[first].data) // 2
        reply = await self._ask(
            Read(self.settings.address, "holding", first, words, *self._framing)
        )
        return reply if isinstance(reply, bytes) else None

    async def _ask(self, request: Request) -> bytes | int:
        if self._is_tcp:
            request.number(next(_transactions) % 0xFFFF + 1)
        reply = await self.wire.ask(request.frame, request.find_reply, addressed=True)
        if isinstance(reply, int) and reply in _GATEWAY_HAS_NO_ANSWER:
            raise NoReply("the gateway gets no answer from it. Check its power and address.")
        return reply

    async def _read(self, block: Block) -> dict[str, Sample]:
        # A status or a scale in another request may change meanwhile, so it is read on both sides.
        before = {register: await self._ask(read) for register, read in block.distant.items()}
        reply = await self._ask(block.read)
        if isinstance(reply, bytes):
            around: dict[int, list[int] | Fault] = {}
            for register, read in block.distant.items():
                both = before[register], await self._ask(read)
                if codes := [each for each in both if isinstance(each, int)]:
                    around[register] = _refusal(block.table, register, codes[0])
                else:
                    around[register] = [int.from_bytes(b) for b in both if isinstance(b, bytes)]
            return block.decode(reply, around)
        if reply in (_ILLEGAL_ADDRESS, _ILLEGAL_VALUE) and len(block.channels) > 1:
            return await self._split(block)
        return dict.fromkeys(block.channels, _refusal(block.table, block.first, reply))

    async def _split(self, block: Block) -> dict[str, Sample]:
        """Halve a refused request for good, until only the wrong address is left out."""
        items = list(block.channels.items())
        middle = len(items) // 2
        halves = [Block(dict(part), self.settings) for part in (items[:middle], items[middle:])]
        del self._blocks[block]
        self._blocks |= {half: list(half.channels) for half in halves}
        return await self._read(halves[0]) | await self._read(halves[1])

    @classmethod
    async def find(cls, wire: Wire, port: str, address: int) -> str | None:
        if not 1 <= address <= 247:
            return None
        read = Read(address, "holding", 0, 1, port.lower().startswith("tcp://"))
        if port.lower().startswith("tcp://"):
            read.number(address)
        reply = await wire.ask(read.frame, read.find_reply, addressed=True)
        return None if reply in _GATEWAY_HAS_NO_ANSWER else f"address = {address}"

    def explain(self) -> list[str]:
        notes = [f"write: {w.value} to register {w.first}" for w in self.settings.writes]
        for block in self._blocks:
            last = block.first + block.count - 1
            notes.append(f"request: {block.table} registers {block.first} to {last}")
            notes += [
                f"request: {block.table} register {r}, before and after" for r in block.distant
            ]
            for name, channel in block.channels.items():
                for register in (channel.first, *channel.companions):
                    if remark := _as_in_a_manual(register):
                        notes.append(f"{name}: {register} looks like a manual's number. {remark}")
                if block.latest and channel.type.startswith("float"):
                    notes += _other_orders(name, channel, block.bytes_of(channel))
        return notes


def _to_read_back(writes: list[Write], channels: Mapping[str, ModbusChannel]) -> dict[int, Write]:
    """The last write to each register, unless that register is itself a reading."""
    readings = {each.first for each in channels.values() if each.table == "holding"}
    last = {each.first: each for each in writes}
    return {first: each for first, each in last.items() if each.check and first not in readings}


def _may_be_signed(channel: ModbusChannel) -> bool:
    is_as_sent = channel.power_register is None and channel.offset == 0
    return channel.type.startswith("uint") and is_as_sent and channel.raw_unit in _SIGNED_UNITS


def _looks_negative(channel: ModbusChannel, sample: Sample) -> str | None:
    size = 2 ** (16 * channel.words)
    if not isinstance(sample, int | float) or sample < size * _NEGATIVE_FROM:
        return None
    return (
        f"{sample:.0f} may be the negative number {sample - size:.0f}. If its value can be below "
        f'zero, write type = "{channel.type[1:]}".'
    )


def _refusal(table: str, first: int, code: int) -> Fault:
    if code == 1:
        reason = f'it has no {table} registers (exception 1). Try the other "table".'
    elif code not in (_ILLEGAL_ADDRESS, _ILLEGAL_VALUE):
        reason = f"it refuses the request with exception {code}. See its manual."
    else:
        cure = _as_in_a_manual(first) or "Registers count from 0 here; manuals often count from 1."
        reason = f"it has no {table} register {first} (exception {code}). {cure}"
    return Fault("bad-reply", reason)


def _as_in_a_manual(register: int) -> str | None:
    for base, table in ((40001, "holding"), (30001, "input")):
        if base <= register < base + 9999:
            return f'A manual\'s {register} is register = {register - base}, table = "{table}".'
    return None


def _other_orders(name: str, channel: ModbusChannel, data: bytes) -> list[str]:
    layout = ">" + FORMATS[channel.type]
    values = {order: struct.unpack(layout, in_order(data, order))[0] for order in get_args(Order)}
    value = values.pop(channel.order)
    if value == 0 or (math.isfinite(value) and 1e-6 < abs(value) < 1e7):
        return []
    others = ", ".join(f'order = "{order}" gives {other:.6g}' for order, other in values.items())
    return [f"{name}: {value:.6g} looks absurd; {others}"]
