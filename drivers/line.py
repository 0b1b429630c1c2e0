"""Anything that prints numbers in lines, asked or unasked."""

import re
from collections.abc import Mapping
from typing import Literal

from daq.driver import (
    BadReply,
    ChannelSettings,
    Command,
    Driver,
    Duration,
    Fault,
    InstrumentSettings,
    Sample,
    key,
    number,
)
from drivers.scpi import only_line

_LABEL_AND_UNIT = re.compile(r"^[A-Za-z]\w*\s*[=:]\s*|(?<=\d)\s*[°%A-DF-Za-df-z][A-Za-z/]*2?$")


class LineSettings(InstrumentSettings):
    query: str | None = key("Sent at each poll. Without it the device talks unasked.", None)
    setup: list[Command] = key("Lines sent first, and again after every failure.", [])
    terminator: Literal["\r\n", "\n", "\r", ""] = key("Ends the lines that we send.", "\r\n")
    decimal: Literal[".", ","] = key("The device's decimal mark.", ".")
    timeout: Duration = key("The longest wait for a line.", "3s", ge=0.001, le=600)


class LineChannel(ChannelSettings):
    field: int = key("From 0. Semicolons, tabs, commas or else spaces part the fields.", 0, ge=0)


def parse_fields(line: str, decimal: str = ".") -> list[float | None]:
    """None stands for a field that holds no number."""
    marks = (mark for mark in ";\t," if mark in line and mark != decimal)
    separator = next(marks, None)
    fields = (line if separator else re.sub(r"([=:])\s+", r"\1", line)).split(separator)
    values: list[float | None] = []
    for field in fields:
        try:
            values.append(
                number(_LABEL_AND_UNIT.sub("", field.strip()[:200]).replace(decimal, "."))
            )
        except BadReply:
            values.append(None)
    return values


class Line(Driver[LineSettings, LineChannel]):
    settings_model = LineSettings
    channel_model = LineChannel
    sample = """
port = "/dev/ttyUSB0"
# query = "READ"  # if it speaks only when asked

[channels]
flux = { field = 0, unit = "W/m2" }
surface = { field = 1, unit = "degC" }
"""
    _shape: list[bool] | None = None
    _new_shape: list[bool] | None = None

    async def setup(self) -> None:
        for text in self.settings.setup:
            await self.wire.send((text + self.settings.terminator).encode())

    async def poll(self) -> Mapping[str, Sample]:
        if self.settings.query is None:
            values = await self.wire.newest(
                lambda line: self._values(line.decode("latin-1")), checksummed=False
            )
        else:
            request = self.settings.query.rstrip("\r\n") + self.settings.terminator
            reply = await self.wire.ask(request.encode(), only_line)
            if (found := self._values(reply)) is None:
                raise BadReply(f'{reply[:60]!r} is not its usual row of numbers. Check "query".')
            values = found
        absent = Fault("bad-reply", 'that field holds no number. Check "field", counted from 0.')
        picked = {name: values[c.field : c.field + 1] for name, c in self.channels.items()}
        return {name: v[0] if v and v[0] is not None else absent for name, v in picked.items()}

    def _values(self, line: str) -> list[float | None] | None:
        """With no checksum, a line is trusted for its shape, and a new shape must come twice."""
        values = parse_fields(line, self.settings.decimal)
        shape = [value is not None for value in values]
        if not any(shape):
            return None
        first = self._shape is None and (all(shape) or self.settings.query is not None)
        if first or shape in (self._shape, self._new_shape):
            self._shape, self._new_shape = shape, None
            return values
        self._new_shape = shape
        return None
