"""Group neighbouring registers into requests, and take the replies apart."""

import struct
from collections.abc import Mapping

from daq.driver import Fault, Sample
from drivers.modbus.frames import Read
from drivers.modbus.settings import FORMATS, ModbusChannel, ModbusSettings

_INVALID = Fault("sensor-fault", "it reports no value for this input. Check the sensor.")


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
        self.first = min(channel.first for channel in channels.values())
        self.count = max(c.first + c.words for c in channels.values()) - self.first
        self.read = Read(settings.address, self.table, self.first, self.count, settings.is_tcp)
        self.latest = b""
        self._fields = [
            (
                name,
                struct.Struct(">" + FORMATS[c.type]).unpack_from,
                2 * (c.first - self.first),
                c if c.invalid or c.order != "ABCD" else None,
            )
            for name, c in channels.items()
        ]

    def bytes_of(self, channel: ModbusChannel) -> bytes:
        start = 2 * (channel.first - self.first)
        return self.latest[start : start + 2 * channel.words]

    def decode(self, data: bytes) -> dict[str, Sample]:
        self.latest = data
        samples: dict[str, Sample] = {}
        for name, unpack, offset, special in self._fields:
            if special is None:
                samples[name] = unpack(data, offset)[0]
            else:
                ordered = in_order(self.bytes_of(special), special.order)
                invalid = int.from_bytes(ordered) in special.invalid
                samples[name] = _INVALID if invalid else unpack(ordered)[0]
        return samples


def plan(channels: Mapping[str, ModbusChannel], settings: ModbusSettings) -> list[Block]:
    groups: list[dict[str, ModbusChannel]] = []
    table, first, end = "", 0, 0
    for name, channel in sorted(channels.items(), key=lambda item: (item[1].table, item[1].first)):
        new_end = max(end, channel.first + channel.words)
        if (
            channel.table != table
            or channel.first > end + settings.bridge
            or new_end - first > settings.longest_read
        ):
            groups.append({})
            table, first, new_end = channel.table, channel.first, channel.first + channel.words
        groups[-1][name], end = channel, new_end
    return [Block(group, settings) for group in groups]
