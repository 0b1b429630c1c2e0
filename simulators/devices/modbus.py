"""A Modbus unit, framed by hand because the driver frames with pymodbus."""

import math
import struct
from collections.abc import Iterator
from typing import Any

from simulators.device import Device

_FUNCTIONS = {3: "holding", 4: "input"}


def _with_crc(frame: bytes) -> bytes:
    crc = 0xFFFF
    for byte in frame:
        crc ^= byte
        for _ in range(8):
            crc = (crc >> 1) ^ (0xA001 * (crc & 1))
    return frame + crc.to_bytes(2, "little")


def _encode(number: float, channel: Any) -> bytes:
    size = int(channel.type[-2:]) // 8
    if channel.type.startswith("float"):
        data = struct.pack(
            ">f" if size == 4 else ">d", number if not abs(number) > 3e38 else math.inf
        )
    else:
        signed = channel.type.startswith("int")
        low = -(256**size) // 2 if signed else 0
        whole = low if math.isnan(number) else round(min(max(number, low), low + 256**size - 1))
        data = whole.to_bytes(size, signed=signed)
    if channel.order in ("CDAB", "DCBA"):
        data = data[::-1]
    if channel.order in ("CDAB", "BADC"):
        data = bytes(data[index ^ 1] for index in range(size))
    return data


class Modbus(Device):
    has_checksum = True

    @property
    def _is_tcp(self) -> bool:
        return str(self.settings.port).lower().startswith("tcp://")

    def requests(self, heard: bytearray) -> Iterator[bytes]:
        while len(heard) >= 8:
            size = 6 + min(254, int.from_bytes(heard[4:6])) if self._is_tcp else 8
            if len(heard) < size:
                return
            frame = bytes(heard[:size])
            whole = self._is_tcp or _with_crc(frame[:6]) == frame
            del heard[: size if whole else 1]
            if whole:
                yield frame

    def answer(self, request: bytes) -> bytes | None:
        body = request[6:] if self._is_tcp else request
        if len(body) < 6 or body[0] != self.settings.address:
            return None
        address, function, first, count = struct.unpack(">BBHH", body[:6])
        found = self._registers(function, first, count)
        if isinstance(found, int):
            return self._frame(request, bytes([address, function | 0x80, found]))
        return self._frame(request, bytes([address, function, len(found)]) + found)

    def foreign(self, reply: bytes) -> bytes:
        body = bytearray(reply[6:] if self._is_tcp else reply[:-2])
        kind = self.random.randrange(3)
        body[3:] = bytes(byte ^ 0x15 for byte in body[3:])
        if kind == 0:
            body[0] ^= 0x40
        elif kind == 1:
            body[1] ^= 0x07
        else:
            body[2] = (body[2] + 2) % 256
            body += b"\x12\x34"
        return self._frame(reply, bytes(body))

    def corrupt(self, reply: bytes) -> bytes:
        # TCP guards the data itself; what goes wrong in gateways is the header.
        return super().corrupt(reply[:9]) + reply[9:] if self._is_tcp else super().corrupt(reply)

    def _frame(self, request: bytes, body: bytes) -> bytes:
        return request[:4] + len(body).to_bytes(2) + body if self._is_tcp else _with_crc(body)

    def _registers(self, function: int, first: int, count: int) -> bytes | int:
        """Or an exception code. It has the channels' registers, and gaps that are to be bridged."""
        if function not in _FUNCTIONS:
            return 1
        if not 1 <= count <= 125:
            return 3
        words: dict[int, bytes] = {}
        for name, channel in self.channels.items():
            if channel.table == _FUNCTIONS[function] and first - 4 < channel.first < first + count:
                data = _encode(self.sensors[name].number(), channel)
                words |= {channel.first + i // 2: data[i : i + 2] for i in range(0, len(data), 2)}
        wanted = range(first, first + count)
        if not self.settings.bridge and not words.keys() >= set(wanted):
            return 2
        return b"".join(words.get(register, b"\0\0") for register in wanted)
