"""One poll of the ITP-2: read the thermopile and the current, step the loop, set the heater."""

import math
from collections import deque
from collections.abc import Mapping
from statistics import fmean

from daq.driver import Context, Driver, Fault, Product, Sample, Value
from drivers.itp2.loop import NullingLoop
from drivers.itp2.meddling import Meddling
from drivers.itp2.null import tolerance
from drivers.itp2.power import PowerLog
from drivers.itp2.settings import Commands, Itp2Channel, Itp2Settings
from drivers.itp2.supply import MOST_OFFSET, Supply
from drivers.itp2.unplugged import OPEN, Unplugged
from drivers.scpi import command, meter_number, query

__all__ = ["MOST_AMPERES", "Commands", "Itp2", "Itp2Channel", "Itp2Settings"]

MOST_AMPERES = 0.167
_SHORTFALLS = 4  # polls in a row; a supply may need one or two to follow
_SETTING_ERROR, _SETTING_SHARE = 0.010, 0.03  # of a cheap supply; only the meter must be exact
_NO_CURRENT = 0.002

_OPEN_METER = Fault("sensor-fault", "the thermopile is open. Check its leads and plug.")
_OPEN_HEATER = Fault(
    "sensor-fault", "no current flows: the heater is open. Check the head's plug and the supply."
)
_SPENT = Fault(
    "sensor-fault", "less current flows than was asked. Change the battery, or raise the voltage."
)
_EXCESS = Fault("sensor-fault", "more current flows than was asked. Check the supply's commands.")
_OTHER_CURRENT = Fault(
    "sensor-fault",
    'the current is not what was asked. Check "shunt" and the ammeter\'s leads, then the supply.',
)
_BACKWARDS = Fault("sensor-fault", "the current reads negative. Swap the ammeter's two leads.")
_NOT_OFF = Fault(
    "sensor-fault",
    "current flows with the output off. Switch the supply off by hand, then check its commands "
    "and the ammeter's zero.",
)
_ACCURACY = (
    "the flux's error is twice the current's. For 1 %, the current must be read within 0.4 mA at "
    "85 mA (300 W/m²)."
)
_NO_AMMETER = ' Most bench supplies cannot: see "ammeter" and "shunt".'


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
        self._meter = context.wires["meter"]
        self._supply = Supply(settings, context)
        self._flux_per_square_ampere = settings.resistance / (settings.area_cm2 * 1e-4)
        self._loop = NullingLoop(settings.head, self._flux(MOST_AMPERES))
        self._log = PowerLog()
        self._meddling = Meddling(self._flux_per_square_ampere)
        self._fluxes: deque[float] = deque(maxlen=math.ceil(settings.every))  # since the last scan
        self._shortfalls = 0
        self._had_a_head = False
        self._unplugged: Unplugged | None = None
        self._checked: list[str] = []

    @classmethod
    def products(cls) -> dict[str, Product]:
        return {"": Product("ORGRES ITP-2", {"flux": {}}, is_serial=True, network="socket:5025")}

    async def setup(self) -> None:
        await self._supply.setup()
        await command(self._meter, *self.settings.commands.meter_setup)

    async def check_settings(self) -> None:
        """Each poll proves the current and the thermopile. Only the watchdog could go unseen."""
        if self._supply.on:
            await self._supply.arm_watchdog()

    async def switch_off(self) -> None:
        await self._supply.switch_off()

    async def confirm_off(self) -> None:
        await self._supply.confirm_off()

    async def poll(self) -> Mapping[str, Sample]:
        supply, loop = self._supply, self._loop
        # The thermopile comes first: while it cannot be read, the heater is never switched on.
        signal = await self._thermopile()
        now = self.context.now()
        if now - self._log.polled_at > self.settings.watchdog * 0.9:
            supply.on = False  # the watchdog may have fired
        if loop.stage == "track" and not supply.on and abs(signal) < OPEN:
            await supply.switch_on()
            loop.doubt_the_heat()  # it was off for some of the time
        amperes = await supply.current()
        asked = supply.asked if supply.on else None
        if self._meddling.shows(asked, amperes, tolerance(loop.power)):
            loop.doubt_the_heat()
        power = self._log.since_last_poll(now, self._flux(amperes))
        if self._is_wired(now, signal, amperes):
            loop.step(now, power, signal)

        supply.asked = min(self._amperes(loop.power), MOST_AMPERES)
        if loop.stage == "rest":
            if supply.on:
                await supply.switch_off()
        elif supply.on:
            await self._change_current(loop.power - self._flux(amperes))
        else:
            await self._start(now)
        return dict.fromkeys(self.channels, loop.fault or self._value(amperes))

    async def check(self) -> Mapping[str, Sample]:
        await command(self._meter, *self.settings.commands.meter_setup)
        signal, zero = await self._thermopile(), await self._supply.zero_for_check()
        self._checked = [
            f"thermopile: {signal:.1f} µV; the heater was not switched on",
            "current: not asked, since that switches this source on"
            if zero is None
            else f"current with the output off: {zero * 1000:.2f} mA, which is taken as the zero",
            _ACCURACY + ("" if self.settings.ammeter else _NO_AMMETER),
        ]
        if abs(zero or 0.0) > MOST_OFFSET:
            return dict.fromkeys(self.channels, _NOT_OFF)
        return dict.fromkeys(self.channels, self._value(0.0) if abs(signal) < OPEN else _OPEN_METER)

    def use_head(self, head: str | None) -> None:
        self._loop.use_head(head or self.settings.head)

    def explain(self) -> list[str]:
        return self._checked

    def _flux(self, amperes: float) -> float:
        return amperes**2 * self._flux_per_square_ampere

    def _amperes(self, flux: float) -> float:
        return math.sqrt(flux / self._flux_per_square_ampere)

    def _value(self, amperes: float) -> Value:
        flux = self._loop.flux
        if flux is None or self._shortfalls or self._log.doubt > 0.6 * tolerance(flux):
            self._fluxes.clear()
            return Value(self._flux(amperes), raw=amperes * 1000, settling=True)
        self._fluxes.append(flux)
        flux = fmean(self._fluxes)
        return Value(flux, raw=self._amperes(max(flux, 0.0)) * 1000)

    async def _thermopile(self) -> float:
        microvolts = (
            meter_number(await query(self._meter, self.settings.commands.thermopile), "V") * 1e6
        )
        return microvolts if abs(microvolts) < OPEN else OPEN

    def _is_wired(self, now: float, signal: float, amperes: float) -> bool:
        """Whether the loop may take this poll. If not, it has been told why."""
        supply, loop = self._supply, self._loop
        if self._unplugged and loop.stage == "rest":
            return self._unplugged.is_worth_a_try(now, signal)
        asked = supply.asked if supply.on else 0.0
        allowed = _SETTING_ERROR + _SETTING_SHARE * asked
        if signal < OPEN and abs(amperes - asked) <= allowed:
            if asked > 2 * _SETTING_ERROR:  # no current at a demand of next to none says nothing
                self._shortfalls, self._had_a_head, self._unplugged = 0, True, None
            return True
        self._shortfalls += 1
        flows = abs(amperes) > _NO_CURRENT
        if signal >= OPEN and not (flows and self._shortfalls == 1):  # a plug may be half out
            self._stop(now, signal, _OPEN_METER if flows else None)
        elif self._shortfalls >= _SHORTFALLS:
            wrong = _BACKWARDS if amperes < 0 else _EXCESS if amperes > asked else _SPENT
            if self.settings.shunt and wrong is not _BACKWARDS:
                wrong = _OTHER_CURRENT
            self._stop(now, signal, wrong if flows else None)
        elif not flows or signal >= OPEN:
            loop.rest(now, loop.fault)  # whatever comes back may be another head
            loop.step(now, 0.0, 0.0 if signal >= OPEN else signal)
            supply.on &= self._shortfalls != 2  # a supply that lost power is merely off
        else:
            return True
        return False

    def _stop(self, now: float, signal: float, fault: Fault | None) -> None:
        """Without a fault, no current flows: routine, if a head has been unplugged."""
        waiting, self._shortfalls = self._unplugged, 0
        if fault or not self._had_a_head or (waiting and waiting.shows_a_head()):
            self._had_a_head, self._unplugged = False, None
            self._loop.give_up(now, fault or (_OPEN_METER if signal >= OPEN else _OPEN_HEATER))
            return
        self._loop.rest(now, None)
        self._unplugged = waiting or Unplugged(now, signal)
        self._unplugged.tried_in_vain(now, signal)

    async def _start(self, now: float) -> None:
        supply = self._supply
        await supply.switch_on()
        if abs(supply.zero or 0.0) > MOST_OFFSET:
            if self._loop.fault != _NOT_OFF:
                self.context.report("switch-off-failed", _NOT_OFF.reason)
            self._loop.give_up(now, _NOT_OFF)
        elif not supply.on:
            self._loop.rest(now, self._loop.fault)

    async def _change_current(self, step: float) -> None:
        sent = self.context.now()
        await self._supply.follow()
        if abs(step) > 4 * tolerance(self._loop.power):
            await self._supply.current()  # its reply bounds the moment of the change
        self._log.changed(sent, self.context.now(), step)
