"""Group neighbouring registers into requests, and take the replies apart."""

import math
import struct
from collections.abc import Mapping

from daq.driver import Fault, Sample
from drivers.modbus.frames import Read
from drivers.modbus.settings import CODED, FORMATS, ModbusChannel, ModbusSettings

_INVALID = Fault("sensor-fault", "it reports no value for this input. Check the sensor.")
_CHANGED = Fault("bad-reply", "its scale changed while it was read.")
_ABSURD = Fault(
    "bad-reply", 'its number is absurd. Check "order" and "type"; `daq check` shows each order.'
)
_LARGEST = 1e15  # no quantity of a plant is larger, in any unit
_LARGEST_EXPONENT, _MOST_DECIMALS = 20, 10  # beyond these the register holds something else
_SENTINELS = 9e37  # from here on a float is a code, which scaling would disguise


def in_order(data: bytes, order: str) -> bytes:
    """The bytes with the most significant first."""
    words = [data[index : index + 2] for index in range(0, len(data), 2)]
    if order in ("BADC", "DCBA"):
        words = [word[::-1] for word in words]
    return b"".join(reversed(words) if order in ("CDAB", "DCBA") else words)


class Block:
    def __init__(self, channels: dict[str, ModbusChannel], settings: ModbusSettings) -> None:
        self.channels = channels
        self.table = next(iter(channels.values())).table
        extents = [_extent(channel, settings) for channel in channels.values()]
        self.first = min(first for first, _ in extents)
        self.count = max(end for _, end in extents) - self.first
        framing = settings.is_tcp, settings.framing == "ascii"
        self.read = Read(settings.address, self.table, self.first, self.count, *framing)
        self.distant = {  # companions that need a request of their own
            register: Read(settings.address, self.table, register, 1, *framing)
            for channel in channels.values()
            for register in channel.companions
            if not self.first <= register < self.first + self.count
        }
        self.latest = b""
        self._fields = [
            (
                name,
                struct.Struct(">" + (FORMATS | CODED)[c.type]).unpack_from,
                2 * (c.first - self.first),
                None if _is_plain(c) else c,
                c.least_number,
            )
            for name, c in channels.items()
        ]

    def bytes_of(self, channel: ModbusChannel) -> bytes:
        start = 2 * (channel.first - self.first)
        return self.latest[start : start + 2 * channel.words]

    def decode(
        self, data: bytes, around: Mapping[int, list[int] | Fault] | None = None
    ) -> dict[str, Sample]:
        """`around` has what each distant register held before and after `data` was read."""
        self.latest = data
        samples: dict[str, Sample] = {}
        for name, unpack, offset, special, least in self._fields:
            if special is None:
                samples[name] = number = unpack(data, offset)[0]
            else:
                ordered = in_order(self.bytes_of(special), special.order)
                number = unpack(ordered)[0]
                samples[name] = self._sample(special, ordered, number, around or {})
            if least and number and not least <= abs(number) <= _LARGEST:
                samples[name] = _if_absurd(self.channels[name], number, samples[name])
        return samples

    def _sample(
        self,
        channel: ModbusChannel,
        ordered: bytes,
        number: float,
        around: Mapping[int, list[int] | Fault],
    ) -> Sample:
        held: dict[int, list[int]] = {}
        for register in channel.companions:
            at = 2 * (register - self.first)
            is_distant = register in self.distant
            words = around[register] if is_distant else [int.from_bytes(self.latest[at : at + 2])]
            if isinstance(words, Fault):
                return words
            held[register] = words
        if status := channel.status:
            for word in held[status.first]:
                if word & status.mask != status.good:
                    return Fault(
                        "sensor-fault",
                        f"its status register {status.first} holds 0x{word:04X}. "
                        "Look that up in the device's manual.",
                    )
        if int.from_bytes(ordered) in channel.invalid:
            return _INVALID
        if channel.type == "signmag16":
            number = 0x8000 - number if number >= 0x8000 else number
        elif channel.type.startswith("bcd"):
            if not ordered.hex().isdigit():
                return Fault("bad-reply", f'0x{ordered.hex().upper()} is not BCD. Check "type".')
            number = int(ordered.hex())
        if channel.power_register is None and channel.span is None:
            return number
        # The core matches `invalid` too, but would see the number only after what follows.
        if number in channel.invalid or (
            channel.type == "float32"
            and any(
                abs(x) < _SENTINELS and struct.pack(">f", x) == ordered for x in channel.invalid
            )
        ):
            return _INVALID
        if not abs(number) < _SENTINELS:
            return number
        if channel.power_register is not None:
            scaled = _scaled(channel, number, held[channel.power_register])
            if isinstance(scaled, Fault):
                return scaled
            number = scaled
        if channel.span is not None and abs(number) > channel.span:
            reason = f"it is beyond the input's range of ±{channel.span:g}. Check sensor and range."
            return Fault("out-of-range", reason)
        return number


def _if_absurd(channel: ModbusChannel, number: float, sample: Sample) -> Sample:
    """A code for overload or for no value has its own reason."""
    is_listed = any(math.isclose(number, each, rel_tol=1e-6) for each in channel.invalid)
    is_a_code = is_listed or isinstance(sample, Fault) or not abs(number) < _SENTINELS
    return sample if is_a_code else _ABSURD


def _scaled(channel: ModbusChannel, number: float, words: list[int]) -> float | Fault:
    word = words[0]
    if word != words[-1]:
        return _CHANGED
    if channel.exponent_register is None:
        power, is_sane, kind = -word, word <= _MOST_DECIMALS, "a count of decimals"
    else:
        power = word - 0x10000 if word & 0x8000 else word
        is_sane, kind = abs(power) <= _LARGEST_EXPONENT, "an exponent"
    if not is_sane:
        where = f"register {channel.power_register} holds 0x{word:04X}"
        return Fault("bad-reply", f"{where}, which is not {kind}. Check its number.")
    # 219 / 10 is 21.9, where 219 * 0.1 is 21.900000000000002.
    return number * 10.0**power if power >= 0 else number / 10.0**-power


def _is_plain(channel: ModbusChannel) -> bool:
    extras = channel.invalid or channel.companions or channel.span
    return not extras and channel.order == "ABCD" and channel.type in FORMATS


def _extent(channel: ModbusChannel, settings: ModbusSettings) -> tuple[int, int]:
    """The value's registers, with each companion that can come in the same request."""
    first, end = channel.first, channel.first + channel.words
    for register in sorted(channel.companions, key=lambda each: abs(each - channel.first)):
        low, high = min(first, register), max(end, register + 1)
        if high - low <= min(settings.longest_read, end - first + 1 + settings.bridge):
            first, end = low, high
    return first, end


def plan(channels: Mapping[str, ModbusChannel], settings: ModbusSettings) -> list[Block]:
    groups: list[dict[str, ModbusChannel]] = []
    table, first, end = "", 0, 0
    extents = {name: _extent(channel, settings) for name, channel in channels.items()}
    for name, channel in sorted(channels.items(), key=lambda i: (i[1].table, extents[i[0]][0])):
        low, high = extents[name]
        new_end = max(end, high)
        if (
            channel.table != table
            or low > end + settings.bridge
            or new_end - first > settings.longest_read
        ):
            groups.append({})
            table, first, new_end = channel.table, low, high
        groups[-1][name], end = channel, new_end
    return [Block(group, settings) for group in groups]
