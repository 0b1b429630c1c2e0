"""Any SCPI instrument, and the exchanges that the other SCPI drivers build on."""

import re
from collections.abc import Mapping

from daq.driver import (
    BadReply,
    ChannelSettings,
    Command,
    Context,
    Driver,
    Fault,
    InstrumentSettings,
    Rota,
    Sample,
    Wire,
    key,
    lines,
    number,
)

_DEEPEST_ERROR_QUEUE = 32
_POWER_ON = 0x80  # IEEE 488.2, standard event status register
_SUFFIX = re.compile(r"(?<=[\d.])\s*(VDC|VAC|ADC|AAC|OHM4W|OHM|V|A|C|F|K)$", re.IGNORECASE)


async def command(wire: Wire, *commands: str) -> None:
    for text in filter(None, commands):
        await wire.send(text.encode() + b"\n")


async def query(wire: Wire, text: str) -> str:
    return await wire.ask(text.encode() + b"\n", only_line)


def only_line(data: bytes) -> str | None:
    found = lines(data)
    if len(found) > 1:
        raise BadReply(f"{found[0][:40]!r} and more came to one query. Did the device restart?")
    return found[0].decode("latin-1") if found else None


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


def meter_number(field: str) -> float:
    """A number, with or without the unit that some meters append."""
    return number(_SUFFIX.sub("", field.strip()))


class ScpiSettings(InstrumentSettings):
    setup: list[Command] = key("Commands sent first, and again after every failure.", [])
    power_on_check: bool = key(
        "Ask `*ESR?` at each poll, to see a loss of power that cost no reply.", False
    )


class ScpiChannel(ChannelSettings):
    query: Command = key("Such as `MEAS:VOLT:DC?`. Channels with one query share it.", min_length=1)
    field: int | None = key("From 0, in a reply with commas.", None, ge=0)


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
        self._queries: dict[str, list[str]] = {}
        for name, channel in channels.items():
            self._queries.setdefault(channel.query, []).append(name)

    async def setup(self) -> None:
        if self.settings.power_on_check:
            await query(self.wire, "*ESR?")  # reading it clears it
        for text in self.settings.setup:
            if text.split(" ")[0].endswith("?"):
                await query(self.wire, text)
            else:
                await command(self.wire, text)

    async def poll(self) -> Mapping[str, Sample]:
        samples = await self._rota.run(self._queries, self._read)
        if self.settings.power_on_check:
            status = number(await query(self.wire, "*ESR?"))
            if not 0 <= status < _POWER_ON:
                raise BadReply("it has lost power, and its set-up, which is now sent again.")
        return samples

    async def _read(self, text: str) -> dict[str, Sample]:
        fields = (await query(self.wire, text)).split(",")
        samples: dict[str, Sample] = {}
        for name in self._queries[text]:
            field = self.channels[name].field
            if field is None and len(fields) > 1:
                raise BadReply(f'{text} gives {len(fields)} fields; add "field" to "{name}".')
            if (field or 0) < len(fields):
                samples[name] = meter_number(fields[field or 0])
            else:
                samples[name] = Fault(
                    "bad-reply",
                    f'{text} gives {len(fields)} fields, counted from 0. Check "field".',
                )
        return samples
