"""The heater's current source, and the meter that says what it gives."""

import asyncio
import math
import re
from contextlib import suppress
from statistics import fmean

from daq.driver import BadReply, Context, NoReply
from drivers.itp2.settings import Itp2Settings
from drivers.scpi import command, meter_number, query, queued_errors

MOST_OFFSET = 0.010  # A; a read-back beyond this with the output off is a current

_ZERO_READINGS = 5
_DECAY = 2.0  # seconds in which a read-back may still show the current of before
_OFF = 0.003  # A, which is under 0.4 W/m²
_LOOKS, _BETWEEN_LOOKS = 6, 0.25  # real seconds
_MEASURES_BY_SWITCHING_ON = re.compile(r"KEITHLEY.*MODEL 24[0-4]", re.IGNORECASE)


class Supply:
    def __init__(self, settings: Itp2Settings, context: Context) -> None:
        self.on = False
        self.asked = 0.0  # A
        self.zero: float | None = None  # what the meter reads with the output off
        self._settings, self._commands, self._now = settings, settings.commands, context.now
        self._wire = context.wires["port"]
        self._ammeter = context.wires.get("ammeter", self._wire)
        self._off_since = math.inf

    async def setup(self) -> None:
        await self.switch_off()
        await command(self._wire, *self._commands.setup)
        await command(self._ammeter, *self._commands.ammeter_setup)

    async def switch_off(self) -> None:
        """No current is left set: to some sources a question for the current means "on"."""
        self.on, self._off_since = False, min(self._off_since, self._now())
        await command(self._wire, self._commands.off)
        await self._set(0.0)

    async def confirm_off(self) -> None:
        for _ in range(_LOOKS):
            amperes = await self._read_while_off() - (self.zero or 0.0)
            if abs(amperes) < (MOST_OFFSET if self.zero is None else _OFF):
                return
            await asyncio.sleep(_BETWEEN_LOOKS)
        raise BadReply(f"{amperes * 1000:.0f} mA still flow.")

    async def switch_on(self) -> None:
        """Stays off until the meter's zero is known, and while that is no zero."""
        commands = self._commands
        has_rested = self._now() - self._off_since >= _DECAY
        if has_rested:
            self.zero = await self._take_zero()
        if self.zero is None or abs(self.zero) > MOST_OFFSET:
            return
        if commands.watchdog_on:
            # Clearing a watchdog brings back the output's former state, so that must be "off".
            await command(self._wire, commands.off, commands.watchdog_clear)
        if commands.errors:
            await queued_errors(self._wire, commands.errors)  # those of earlier commands
        await self.arm_watchdog()
        await self._set(self.asked)
        if commands.errors and (errors := await queued_errors(self._wire, commands.errors)):
            raise BadReply(
                f"the supply refused its watchdog or current ({errors[0]}), so the heater stays "
                'off. Set its own words in "commands".'
            )
        self.on, self._off_since = True, math.inf
        await command(self._wire, commands.on)

    async def arm_watchdog(self) -> None:
        delay = self._commands.watchdog_delay.replace("{seconds}", f"{self._settings.watchdog:g}")
        await command(self._wire, delay, self._commands.watchdog_on)

    async def follow(self) -> None:
        await self._set(self.asked)

    async def current(self) -> float:
        return await self._read() - (self.zero or 0.0) if self.on else 0.0

    async def zero_for_check(self) -> float | None:
        """None where asking would switch the output on."""
        await self.setup()
        if self._ammeter is self._wire:
            with suppress(NoReply):
                if _MEASURES_BY_SWITCHING_ON.search(await query(self._wire, "*IDN?")):
                    return None
        elif self._commands.errors:
            await queued_errors(self._wire, self._commands.errors)  # shows that it answers
        return await self._take_zero()

    async def _take_zero(self) -> float:
        return fmean([await self._read_while_off() for _ in range(_ZERO_READINGS)])

    async def _read_while_off(self) -> float:
        amperes = await self._read()
        await command(self._wire, self._commands.off)  # a Keithley 2400 has just switched on
        return amperes

    async def _read(self) -> float:
        reply = await query(self._ammeter, self._settings.current_query)
        reading = meter_number(reply, "V" if self._settings.shunt else "A")
        amperes = reading / (self._settings.shunt or 1.0)
        if not abs(amperes) < 10:
            raise BadReply(f"{amperes:g} is not the heater's current in A.")
        return amperes

    async def _set(self, amperes: float) -> None:
        await command(self._wire, self._commands.set_current.replace("{amperes}", f"{amperes:.6f}"))
