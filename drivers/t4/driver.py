import asyncio
from collections.abc import Mapping

from daq.driver import (
    BadReply,
    ChannelSettings,
    Cladding,
    Context,
    Driver,
    Fault,
    InstrumentSettings,
    Product,
    Sample,
    key,
    number,
)
from drivers.scpi import command, query
from drivers.t4.balance import Balance

_AT_REST = 0.5  # divisions
_LOOKS, _BETWEEN_LOOKS = 6, 0.25  # real seconds


class T4Channel(ChannelSettings):
    cladding: Cladding | None = key(
        "On non-metal it reads low and needs a correction.", "non-metal"
    )

    def protocol_unit(self) -> str:
        return "degC"


class T4(Driver[InstrumentSettings, T4Channel]):
    channel_model = T4Channel
    most_channels = 1
    step = 1.0
    sample = """
port = "TCPIP::127.0.0.1::5026::SOCKET"

[channels]
# On "non-metal", add: correction = { table = "t4.csv", ambient = "air" }
surface = { cladding = "metal" }
"""

    def __init__(
        self, settings: InstrumentSettings, channels: Mapping[str, T4Channel], context: Context
    ) -> None:
        super().__init__(settings, channels, context)
        self._balance = Balance()

    @classmethod
    def products(cls) -> dict[str, Product]:
        # Its cladding stays "non-metal", so a reading is uncorrected until a point says "metal".
        return {"": Product("ORGRES T-4", {"surface": {}}, is_serial=True, network="socket:5026")}

    async def setup(self) -> None:
        await command(self.wire, "OUTP ON", f"RANG {self._balance.range}")
        await command(self.wire, f"DIAL {self._balance.dial:g}")

    async def switch_off(self) -> None:
        await command(self.wire, "OUTP OFF")

    async def confirm_off(self) -> None:
        for _ in range(_LOOKS):
            if abs(number(await query(self.wire, "GALV?"))) < _AT_REST:
                return
            await asyncio.sleep(_BETWEEN_LOOKS)
        raise BadReply("its galvanometer is still deflected.")

    async def poll(self) -> Mapping[str, Sample]:
        """Read at the last poll's setting, so that the galvanometer has come to rest."""
        balance, former_range = self._balance, self._balance.range
        divisions = number(await query(self.wire, "GALV?"))
        if not abs(divisions) <= 21:
            raise BadReply(f"{divisions:g} is off the galvanometer's scale.")
        sample = balance.step(self.context.now(), divisions)
        if not balance.proven or balance.range != former_range:
            await self.setup()  # a bridge that lost power has forgotten its switch and its range
        else:
            await command(self.wire, f"DIAL {balance.dial:g}")
        return dict.fromkeys(self.channels, sample)

    async def check(self) -> Mapping[str, Sample]:
        await self.setup()
        for _ in range(20):
            await asyncio.sleep(0.1)
            samples = await self.poll()
            if self._balance.proven or any(isinstance(s, Fault) for s in samples.values()):
                break
        return samples
