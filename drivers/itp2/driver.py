import math
from collections.abc import Mapping
from typing import Annotated, ClassVar, Literal

from pydantic import AfterValidator

from daq.driver import (
    BadReply,
    ChannelSettings,
    Command,
    Context,
    Driver,
    Duration,
    Fault,
    InstrumentSettings,
    PortText,
    Sample,
    Settings,
    Value,
    key,
)
from drivers.itp2.loop import NullingLoop
from drivers.itp2.null import tolerance
from drivers.itp2.power import PowerLog
from drivers.scpi import command, meter_number, query, queued_errors

MOST_AMPERES = 0.167
_SHORTFALLS = 4  # polls in a row; a supply may need one or two to follow

_OPEN_METER = Fault("sensor-fault", "the thermopile is open. Check its leads and plug.")
_OPEN_HEATER = Fault(
    "sensor-fault", "no current flows: the heater is open. Check the head's plug and the supply."
)
_SPENT = Fault(
    "sensor-fault", "less current flows than was asked. Change the battery, or raise the voltage."
)
_EXCESS = Fault("sensor-fault", "more current flows than was asked. Check the supply's commands.")


def _holds(placeholder: str, *, or_empty: bool = False) -> AfterValidator:
    def check(text: str) -> str:
        if placeholder not in text and (text or not or_empty):
            raise ValueError(f"needs {placeholder} where the number goes")
        return text

    return AfterValidator(check)


class Commands(Settings):
    setup: list[Command] = key("Sent to the supply first, such as its voltage limit.", [])
    meter_setup: list[Command] = key("Sent to the voltmeter first.", [])
    on: Command = key("Heater supply on.", "OUTP ON", min_length=1)
    off: Command = key("Heater supply off.", "OUTP OFF", min_length=1)
    set_current: Annotated[Command, _holds("{amperes}")] = key(
        "Sets the current.", "SOUR:CURR {amperes}"
    )
    current: Command = key("Asks for the current that flows, in A.", "MEAS:CURR?", min_length=1)
    thermopile: Command = key("Asks for the thermopile, in V.", "MEAS:VOLT?", min_length=1)
    watchdog_delay: Annotated[Command, _holds("{seconds}", or_empty=True)] = key(
        "Empty for a supply without a watchdog.", "OUTP:PROT:WDOG:DEL {seconds}"
    )
    watchdog_on: Command = key("Empty for a supply without a watchdog.", "OUTP:PROT:WDOG ON")
    errors: Command = key("Reads the error queue; empty if there is none.", "SYST:ERR?")


class Itp2Settings(InstrumentSettings):
    head: Literal["flat", "rubber"] = key("Rubber is the one for small radii.", "flat")
    meter: PortText | None = key("A separate voltmeter for the thermopile.", None)
    resistance: float = key("Of the heater, Ω.", 25.0, ge=1, le=1000)
    area_cm2: float = key("Of the plate.", 6.0, ge=0.1, le=1000)
    watchdog: Duration = key("The supply switches off after this silence.", "30s", ge=5, le=600)
    commands: Commands = key("For a supply or voltmeter that speaks otherwise.", {})

    def port_texts(self) -> dict[str, str]:
        return {"port": self.port, "meter": self.meter or self.port}


class Itp2Channel(ChannelSettings):
    nulling: ClassVar[bool] = True

    def protocol_unit(self) -> str:
        return "W/m2"


class Itp2(Driver[Itp2Settings, Itp2Channel]):
    settings_model = Itp2Settings
    channel_model = Itp2Channel
    most_channels = 1
    step = 1.0
    sample = """
port = "TCPIP::127.0.0.1::5025::SOCKET"
head = "flat"  # or "rubber"

[channels]
flux = {}
"""

    def __init__(
        self, settings: Itp2Settings, channels: Mapping[str, Itp2Channel], context: Context
    ) -> None:
        super().__init__(settings, channels, context)
        self._commands = settings.commands
        self._meter = context.wires["meter"]
        self._flux_per_square_ampere = settings.resistance / (settings.area_cm2 * 1e-4)
        self._loop = NullingLoop(settings.head, self._flux(MOST_AMPERES))
        self._asked = 0.0
        self._on = False
        self._log = PowerLog()
        self._shortfalls = 0
        self._checked: list[str] = []

    async def setup(self) -> None:
        await self.switch_off()
        await command(self.wire, *self._commands.setup)
        await command(self._meter, *self._commands.meter_setup)

    async def switch_off(self) -> None:
        self._on = False
        await command(self.wire, self._commands.off)

    async def poll(self) -> Mapping[str, Sample]:
        # The thermopile comes first: while it cannot be read, the heater is never switched on.
        volts = meter_number(await query(self._meter, self._commands.thermopile))
        now = self.context.now()
        if now - self._log.polled_at > self.settings.watchdog * 0.9:
            self._on = False  # the watchdog may have fired
        if self._loop.stage != "rest" and not self._on:
            await self._switch_on()
        amperes = await self._measure_current()
        power = self._log.since_last_poll(now, self._flux(amperes))
        if fault := self._wiring_fault(volts, amperes):
            self._loop.give_up(now, fault)
        else:
            self._loop.step(now, power, volts * 1e6)

        self._asked = min(self._amperes(self._loop.power), MOST_AMPERES)
        if self._loop.stage == "rest":
            if self._on:
                await self.switch_off()
        elif self._on:
            await self._change_current(self._loop.power - self._flux(amperes))
        else:
            await self._switch_on()
        return dict.fromkeys(self.channels, self._loop.fault or self._value(amperes))

    async def check(self) -> Mapping[str, Sample]:
        await command(self._meter, *self._commands.meter_setup)
        volts = meter_number(await query(self._meter, self._commands.thermopile))
        amperes = await self._measure_current()
        self._checked = [f"thermopile: {volts * 1e6:.1f} µV; the heater was not switched on"]
        return dict.fromkeys(self.channels, self._value(amperes) if abs(volts) < 1 else _OPEN_METER)

    def explain(self) -> list[str]:
        return self._checked

    def _flux(self, amperes: float) -> float:
        return amperes**2 * self._flux_per_square_ampere

    def _amperes(self, flux: float) -> float:
        return math.sqrt(flux / self._flux_per_square_ampere)

    def _value(self, amperes: float) -> Value:
        flux = self._loop.flux
        if flux is None or self._log.doubt > 0.6 * tolerance(flux):
            return Value(self._flux(amperes), raw=amperes * 1000, settling=True)
        return Value(flux, raw=self._amperes(flux) * 1000)

    async def _measure_current(self) -> float:
        amperes = meter_number(await query(self.wire, self._commands.current))
        if not abs(amperes) < 10:
            raise BadReply(f"{amperes:g} is not the heater's current in A.")
        return amperes

    def _wiring_fault(self, volts: float, amperes: float) -> Fault | None:
        if not abs(volts) < 1:
            return _OPEN_METER
        asked = self._asked if self._on else 0.0
        if abs(amperes - asked) <= 0.002 + 0.03 * asked:
            # No current at a demand of none says nothing, so it clears no suspicion.
            self._shortfalls = max(0, self._shortfalls - (asked > 0.005))
            return None
        self._shortfalls += 1
        if self._shortfalls == 2 and amperes < 0.001:
            self._on = False  # a supply that lost power is merely off: try that first
        if self._shortfalls < _SHORTFALLS:
            return None
        self._shortfalls = 0
        return _EXCESS if amperes > asked else _OPEN_HEATER if amperes < 0.001 else _SPENT

    async def _set_current(self) -> None:
        amperes = f"{self._asked:.6f}"
        await command(self.wire, self._commands.set_current.replace("{amperes}", amperes))

    async def _change_current(self, step: float) -> None:
        sent = self.context.now()
        await self._set_current()
        if abs(step) > 4 * tolerance(self._loop.power):
            await self._measure_current()  # its reply bounds the moment of the change
        self._log.changed(sent, self.context.now(), step)

    async def _switch_on(self) -> None:
        commands = self._commands
        if commands.errors:
            await queued_errors(self.wire, commands.errors)  # those of earlier commands
        delay = commands.watchdog_delay.replace("{seconds}", f"{self.settings.watchdog:g}")
        await command(self.wire, delay, commands.watchdog_on)
        await self._set_current()
        if commands.errors and (errors := await queued_errors(self.wire, commands.errors)):
            raise BadReply(
                f"the supply refused its watchdog or current ({errors[0]}), so the heater stays "
                'off. Set its own words in "commands".'
            )
        self._on = True
        await command(self.wire, commands.on)
