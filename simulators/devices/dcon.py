"""An ADAM-4018 or I-7018."""

import math

from simulators.device import Device


def _field(number: float) -> str:
    if math.isnan(number) or number > 9999:
        return "+9999"
    if number < -9998:
        return "-0000"
    return next(text for places in (4, 3, 2, 1) if len(text := f"{number:+07.{places}f}") == 7)


class Dcon(Device):
    request_end = rb"\r"
    input_type = "0F"  # a type K thermocouple; it survives a loss of power

    def power_on(self) -> None:
        self.has_checksum = self.settings.checksum

    def answer(self, request: bytes) -> bytes | None:
        text = request[max(request.rfind(b"#"), request.rfind(b"$"), 0) :].decode("latin-1")
        if self.has_checksum:
            if self._framed(text[:-2]) != text.encode("latin-1") + b"\r":
                return None
            text = text[:-2]
        address = f"{self.settings.address:02X}"
        if text[1:3] != address:
            return None
        if text == f"${address}2":
            return self._framed(f"!{address}{self.input_type}06{0x40 * self.has_checksum:02X}")
        if text != f"#{address}":
            return self._framed(f"?{address}")
        numbers = {c.input: self.sensors[name].number() for name, c in self.channels.items()}
        if self.input_type != "0F":  # on a voltage range, such a thermocouple gives 41 µV/K
            numbers = {n: 0.041 * celsius for n, celsius in numbers.items()}
        inputs = range(max(7, *numbers) + 1)
        return self._framed(">" + "".join(_field(numbers.get(n, 0.0)) for n in inputs))

    def foreign(self, reply: bytes) -> bytes:
        return self._framed(f"!{self.settings.address ^ 0x40:02X}0F0600")

    def _framed(self, text: str) -> bytes:
        checksum = f"{sum(map(ord, text)) & 0xFF:02X}" if self.has_checksum else ""
        return (text + checksum + "\r").encode("latin-1")
