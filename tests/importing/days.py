"""A logger's day with physics of its own: a pad that lags, and is carried through the air."""

import math
import time
from dataclasses import dataclass
from random import Random

from simulators.draught import Draught

MORNING = time.mktime((2026, 3, 2, 8, 0, 0, 0, 0, -1))


@dataclass(frozen=True)
class Spell:
    seconds: float
    flux: float | None  # None is in the hand, or in a bag
    surge: float = 0.0  # a cold pad on a warm surface first reads too much, by this share


def fluxes(spells, seed=0, draught=0.05, lag=60.0, every=1):
    """Seconds and flux of each row, and when the pad was put down and lifted."""
    chance = Random(seed)
    air, felt, now, rows, stays = Draught(draught, chance), spells[0].flux or 0.0, 0, [], []
    for spell in spells:
        if spell.flux:
            stays.append((now, now + int(spell.seconds)))
        for second in range(int(spell.seconds)):
            ((_, gust),) = air.over(1.0)
            met = (spell.flux or 0.0) * (1 + gust + spell.surge * math.exp(-second / lag))
            felt += (met - felt) * (1 - math.exp(-1 / lag))
            if now % every == 0:
                rows.append((now, chance.gauss(felt, 0.3 + 0.005 * abs(felt))))
            now += 1
    return rows, stays


def write_log(path, rows, start=MORNING, title="pad (W/m2)"):
    lines = [f"{stamp(start + second)},{flux:.2f}" for second, flux in rows]
    path.write_text("\n".join([f"time,{title}", *lines, ""]), "utf-8")
    return path


def stamp(seconds, form="%Y-%m-%d %H:%M:%S"):
    return time.strftime(form, time.localtime(seconds))
