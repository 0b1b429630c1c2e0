"""Devices that print lines: anemometers, and home-made loggers."""

from collections.abc import Iterator

from simulators.device import Device


def _parity(text: str) -> str:
    parity = 0
    for character in text:
        parity ^= ord(character)
    return f"{parity:02X}"


class _Talker(Device):
    has_checksum = True

    @property
    def talks_every(self) -> float:
        return min(
            1.0, float(self.settings.every) / 2, self.settings.timeout * self.world.clock.speed / 4
        )

    def _wind(self) -> tuple[float, float]:
        found = {c.field: self.sensors[name].number() for name, c in self.channels.items()}
        return found.get("direction", 200.0) % 360, abs(found.get("speed", 0.2))


class Nmea(_Talker):
    def talk(self) -> bytes:
        direction, speed = self._wind()
        body = f"WIMWV,{direction:05.1f},R,{speed:06.2f},M,A"
        return f"${body}*{_parity(body)}\r\n".encode()

    def foreign(self, reply: bytes) -> bytes:
        body = "WIXDR,C,21.5,C,TEMP"
        return f"${body}*{_parity(body)}\r\n".encode()


class WindSonic(_Talker):
    def talk(self) -> bytes:
        direction, speed = self._wind()
        shown = f"{direction:03.0f}" if speed >= 0.05 else ""
        body = f"{self.settings.node or 'Q'},{shown},{speed:06.2f},M,00,"
        return f"\x02{body}\x03{_parity(body)}\r\n".encode()

    def foreign(self, reply: bytes) -> bytes:
        return b"WINDSONIC (Gill Instruments Ltd)\r\nCHECKSUM ROM:E15C E15C *PASS*\r\n"


class Line(_Talker):
    has_checksum = False

    @property
    def talks_every(self) -> float:
        return super().talks_every if self.settings.query is None else 0.0

    def requests(self, heard: bytearray) -> Iterator[bytes]:
        query = ((self.settings.query or "").rstrip("\r\n") + self.settings.terminator).encode()
        count = heard.count(query) if self.settings.query is not None and query else 0
        heard[:] = heard.rpartition(query)[2] if count else heard[-4096:]
        return iter([query] * count)

    def answer(self, request: bytes) -> bytes:
        return self.talk()

    def talk(self) -> bytes:
        numbers = {c.field: self.sensors[name].number() for name, c in self.channels.items()}
        fields = [f"{numbers.get(field, 0.0):.7g}" for field in range(max(numbers) + 1)]
        text = (
            ",".join(fields) if self.settings.decimal == "." else ";".join(fields).replace(".", ",")
        )
        return text.encode() + b"\r\n"
