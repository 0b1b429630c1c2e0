"""Any SCPI instrument, and the exchanges that the other SCPI drivers build on."""

import re
from collections.abc import Mapping

from daq.driver import (
    BadReply,
    Command,
    Context,
    Driver,
    Fault,
    Field,
    InstrumentSettings,
    NoReply,
    Rota,
    Sample,
    Wire,
    converted,
    key,
    number,
    read_fields,
)
from drivers.text import Dialogue, FieldChannel, Labels, Terminator, content, one_line, picked

_DEEPEST_ERROR_QUEUE = 32
_POWER_ON = 0x80  # IEEE 488.2, standard event status register


async def command(wire: Wire, *commands: str) -> None:
    for text in filter(None, commands):
        if asks(text):
            await query(wire, text)  # or its reply would pass for the next reading
        else:
            await wire.send(text.encode() + b"\n")


def asks(text: str) -> bool:
    return "?" in re.sub(r"'[^']*'|\"[^\"]*\"", "", text)


async def query(wire: Wire, text: str) -> str:
    return await wire.ask(text.encode() + b"\n", only_line)


def only_line(data: bytes) -> str | None:
    found = content(data)
    if len(found) > 1:
        raise BadReply(f"{found[0][:40]!r} and more came to one query. Did the device restart?")
    return found[0] if found else None


async def queued_errors(wire: Wire, error_query: str = "SYST:ERR?") -> list[str]:
    errors = []
    for _ in range(_DEEPEST_ERROR_QUEUE):
        reply = await query(wire, error_query)
        if not (match := re.match(r"([+-]?\d{1,6})\s*(,|$)", reply)):
            raise BadReply(f"{reply[:60]!r} is not an answer to {error_query}")
        if int(match[1]) == 0:
            break
        errors.append(reply[:200])
    return errors


def meter_number(text: str, unit: str | None = None) -> float:
    """A number, with or without the unit that some meters append, which must convert to `unit`."""
    fields = read_fields(text, separators="")
    found, stated = fields[0].number, fields[0].unit
    if found is None or fields[0].trouble or fields[0].label:
        return number(text)  # which says what is wrong with it
    if unit and stated and (found := converted(found, stated, unit)) is None:
        raise BadReply(f"{text[:60]!r} is not in {unit}. Check what the meter is set to measure.")
    return found


class ScpiSettings(InstrumentSettings):
    setup: list[Command] = key("Commands sent first, and again after every failure.", [])
    terminator: Terminator = key(
        'Ends what we send. With `""`, a reply needs no line end either.', "\n"
    )
    watch: list[Command] = key(
        "Queries, such as `CONF?`, whose answers must stay as they are after `setup`.", []
    )
    power_on_check: bool = key(
        "Ask `*ESR?` at each poll, to see a loss of power that cost no reply.", False
    )


class ScpiChannel(FieldChannel):
    query: Command = key("Such as `MEAS:VOLT:DC?`. Channels with one query share it.", min_length=1)


class Scpi(Driver[ScpiSettings, ScpiChannel]):
    settings_model = ScpiSettings
    channel_model = ScpiChannel
    sample = """
port = "TCPIP::127.0.0.1::5025::SOCKET"
setup = ["CONF:VOLT:DC 0.1"]

[channels]
# The sensitivity, in µV per W/m², is on the sensor's certificate.
flux = { query = "READ?", unit = "V", sensor = { kind = "heat-flux", sensitivity = 60 } }
"""

    def __init__(
        self, settings: ScpiSettings, channels: Mapping[str, ScpiChannel], context: Context
    ) -> None:
        super().__init__(settings, channels, context)
        self._rota: Rota[str] = Rota(self.wire)
        self._dialogue = Dialogue(self.wire, settings.terminator)
        self._queries: dict[str, list[str]] = {}
        for name, channel in channels.items():
            self._queries.setdefault(channel.query, []).append(name)
        self._labels = {text: Labels() for text in self._queries}
        self._watched: dict[str, list[str]] = {}  # the first answers

    async def setup(self) -> None:
        if self.settings.power_on_check:
            await self._dialogue.ask("*ESR?")  # reading it clears it
        for text in filter(None, self.settings.setup):
            await (self._dialogue.ask(text) if asks(text) else self._dialogue.send(text))
        if change := await self.check_settings():
            raise BadReply(change)

    async def check_settings(self) -> str | None:
        for text in self.settings.watch:
            try:
                answer = await self._dialogue.ask(text)
            except NoReply as error:
                raise NoReply(f'{text} of "watch" gets {error} Does it know that query?') from None
            if answer != (first := self._watched.setdefault(text, answer)):
                return (
                    f"its answer to {text} was {' '.join(first)[:60]!r}, and is now "
                    f'{" ".join(answer)[:60]!r}. Unless "setup" undoes that, set it back.'
                )
        return None

    async def poll(self) -> Mapping[str, Sample]:
        samples = await self._rota.run(self._queries, self._read)
        if self.settings.power_on_check:
            status = number(one_line(await self._dialogue.ask("*ESR?")))
            if not 0 <= status < _POWER_ON:
                raise BadReply("it has lost power, and its set-up, which is now sent again.")
        return samples

    async def _read(self, text: str) -> dict[str, Sample]:
        channels = {name: self.channels[name] for name in self._queries[text]}
        if all(channel.label for channel in channels.values()):
            found = await self._dialogue.ask_for_labels(text, _fields, channels.values())
            return picked(found, channels)
        fields = _fields(await self._dialogue.ask_for_row(text, _fields))
        count = sum(field.number is not None for field in fields)
        for name, channel in channels.items():
            for field in fields[channel.field or 0 :][: not channel.label]:
                _require_sense(field, channel)
            if channel.field is None and not channel.label and count > 1:
                raise BadReply(f'{text} gives {len(fields)} fields; add "field" to "{name}".')
        if doubt := self._labels[text].doubt(fields, asked=True):
            return dict.fromkeys(channels, Fault("bad-reply", doubt))
        return picked(fields, channels)


def _fields(line: str) -> list[Field]:
    return read_fields(line, separators=",")


def _require_sense(field: Field, channel: ScpiChannel) -> None:
    """Anything else may be the reply to another query, so the link is not trusted."""
    if field.number is None or (field.unit and not channel.raw_unit and not field.has_known_unit):
        number(field.text)
