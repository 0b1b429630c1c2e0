"""Anything that prints numbers in lines, asked or unasked."""

import re
from collections.abc import Mapping
from typing import Literal

from daq.driver import (
    BadReply,
    Command,
    Context,
    Driver,
    Duration,
    Field,
    InstrumentSettings,
    NoReply,
    Sample,
    decoded,
    key,
    lines,
    read_fields,
)
from drivers.text import Dialogue, FieldChannel, Labels, Terminator, has_labels, picked

_THOUSANDS = re.compile(r"(?<![0-9.])[0-9]{1,3},[0-9]{3}(?![0-9])")
_ANSWER_WITHIN = 0.2  # seconds, for whatever a line of the set-up brings back
_Shape = list[tuple[bool, bool]]  # of each field: whether it has a number, and a unit


class LineSettings(InstrumentSettings):
    query: str | None = key("Sent at each poll. Without it the device talks unasked.", None)
    setup: list[Command] = key("Lines sent first, and again after every failure.", [])
    terminator: Terminator = key(
        'Ends what we send. With `""`, a reply needs no line end either.', "\r\n"
    )
    decimal: Literal[".", ","] = key("The device's decimal mark.", ".")
    timeout: Duration = key("The longest wait for a line.", "3s", ge=0.001, le=600)


class LineChannel(FieldChannel):
    field: int = key(
        "From 0. Semicolons, tabs, commas or else spaces part the fields; a word is one too.",
        0,
        ge=0,
    )


def parse_fields(line: str, decimal: str = ".") -> list[float | None]:
    """None stands for a field that holds no number."""
    return [field.number for field in read_fields(line, decimal)]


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

    def __init__(
        self, settings: LineSettings, channels: Mapping[str, LineChannel], context: Context
    ) -> None:
        super().__init__(settings, channels, context)
        self._dialogue, self._labels = Dialogue(self.wire, settings.terminator), Labels()
        self._by_label = all(channel.label for channel in channels.values())
        self._shape: _Shape | None = None
        self._new_shape: _Shape | None = None
        self._doubt: str | None = None

    async def setup(self) -> None:
        for text in self.settings.setup:
            await self._dialogue.send(text)
            if self.settings.query is not None:  # its answer must not pass for the first reading
                seconds = self.wire.timeout if "?" in text else _ANSWER_WITHIN
                await self.wire.wait_for(lambda data: lines(data) or None, seconds)

    async def poll(self) -> Mapping[str, Sample]:
        query = self.settings.query
        if query is None:
            fields = await (self._newest_labels() if self._by_label else self._newest_row())
        elif self._by_label:
            fields = await self._dialogue.ask_for_labels(
                query.rstrip("\r\n"), self._fields, self.channels.values()
            )
        else:
            reply = await self._dialogue.ask_for_row(query.rstrip("\r\n"), self._fields)
            self._doubt = None
            if not (fields := self._trusted(reply) or []):
                cause = (
                    self._doubt
                    or 'it is not its usual row. Has it restarted? Check "query" and "decimal".'
                )
                raise BadReply(f"{reply[:60]!r}: {cause}")
        return picked(fields, self.channels)

    def _fields(self, line: str) -> list[Field]:
        return read_fields(line, self.settings.decimal)

    async def _newest_row(self) -> list[Field]:
        self._doubt = None
        try:
            return await self.wire.newest(
                lambda line: self._trusted(decoded(line)), checksummed=False
            )
        except BadReply as error:
            raise BadReply(self._doubt or str(error)) from None

    async def _newest_labels(self) -> list[Field]:
        """Each label may have a line of its own. One that does not come costs only its channel."""
        found: list[Field] = []

        def gather(line: bytes) -> list[Field] | None:
            known = {field.label for field in found}
            found.extend(f for f in self._fields(decoded(line)) if f.label not in {"", *known})
            return found if has_labels(found, self.channels.values()) else None

        try:
            return await self.wire.newest(gather, checksummed=False)
        except (BadReply, NoReply):
            if not found:
                raise
            return found

    def _trusted(self, line: str) -> list[Field] | None:
        """With no checksum, a line is trusted for its shape, and a new shape must come twice."""
        fields, is_asked = self._fields(line), self.settings.query is not None
        numbers = [field for field in fields if field.number is not None]
        if not numbers:
            return None
        if all(field.trouble for field in numbers):
            self._doubt = f"it reports {line[:60]!r}. See its manual."
            return None
        doubt = self._labels.doubt(fields, asked=is_asked)
        self._doubt = doubt or self._doubt
        shape = [(field.number is not None, bool(field.unit)) for field in fields]
        if self._shape and len(shape) > len(self._shape) and _THOUSANDS.search(line):
            self._doubt = f"{line[:60]!r} has a comma that may part thousands. Turn that off."
            return None
        is_first = self._shape is None and (len(numbers) == len(fields) or is_asked)
        if doubt is None and (is_first or shape in (self._shape, self._new_shape)):
            self._shape, self._new_shape = shape, None
            return fields
        self._new_shape = shape
        return None
