"""An SDI-12 sensor behind a transparent adapter."""

import math

from simulators.device import Device

_VALUES_PER_PAGE = 3


def _crc(text: str) -> str:
    register = 0
    for bit in (ord(character) >> shift & 1 for character in text for shift in range(8)):
        register = (register >> 1) ^ (0xA001 if (register ^ bit) & 1 else 0)
    return chr(64 + register // 4096) + chr(64 + register // 64 % 64) + chr(64 + register % 64)


def _value(number: float) -> str:
    number = -9999.0 if math.isnan(number) else min(max(number, -999999), 999999)
    return f"{number:+.{7 - len(str(abs(round(number))))}f}"


class Sdi12(Device):
    request_end = rb"!"

    def power_on(self) -> None:
        self._values: list[str] = []

    def answer(self, request: bytes) -> bytes | None:
        text = request.decode("latin-1").strip()
        address, command = text[:1], text[1:]
        if address != self.settings.address:
            return None
        if command in ("M", "MC"):
            self._with_crc = command == "MC"
            numbers = {c.input: self.sensors[name].number() for name, c in self.channels.items()}
            self._values = [_value(numbers.get(n, 0.0)) for n in range(max(numbers) + 1)]
            self.has_checksum = False  # this reply never has one
            return f"{address}000{len(self._values)}\r\n".encode()
        if len(command) == 2 and command[0] == "D" and command[1] in "0123456789":
            self.has_checksum = bool(self._values) and self._with_crc
            page = self._values[int(command[1]) * _VALUES_PER_PAGE :][:_VALUES_PER_PAGE]
            return self._framed(address + "".join(page))
        return None

    def foreign(self, reply: bytes) -> bytes:
        return self._framed("z+1.11+2.22+3.33")

    def _framed(self, text: str) -> bytes:
        return (text + (_crc(text) if self.has_checksum else "") + "\r\n").encode()
