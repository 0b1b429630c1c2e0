"""Optris CT pyrometer: send 01, get two bytes. Reads have no checksum."""

from daq.driver import BadReply, ChannelSettings, Driver, InstrumentSettings, Sample, key


class Settings(InstrumentSettings):
    baud: int = key("As set in the sensor; 115200 from the factory.", 115200)
    address: int | None = key("On RS-485.", None, ge=1, le=79)


class Channel(ChannelSettings):
    def protocol_unit(self) -> str:
        return "degC"


def parse(data: bytes) -> float | None:
    if len(data) > 2:
        raise BadReply(f"{data.hex(' ')} is more than two bytes. Switch burst mode off.")
    return (int.from_bytes(data) - 1000) / 10 if len(data) == 2 else None


class OptrisCT(Driver[Settings, Channel]):
    settings_model = Settings
    channel_model = Channel
    most_channels = 1

    async def poll(self) -> dict[str, Sample]:
        prefix = [] if self.settings.address is None else [0xB0 + self.settings.address]
        celsius = await self.wire.ask(bytes([*prefix, 0x01]), parse)
        return dict.fromkeys(self.channels, celsius)
