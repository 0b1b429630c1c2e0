"""The enthalpy that water or steam loses along a pipe, by IAPWS-IF97."""

import math

import seuif97

from daq.judgement.figures import Missing
from daq.metrology.uncertainty import through
from daq.settings.plant import SteamState

_CRITICAL_PRESSURE = 22.064  # MPa
_NEAR_BOILING = 1.0  # K; nearer, pressure and temperature do not say how wet the steam is
_REFUSED = -2000  # the library answers a bad state with a code below this


def enthalpy(pressure: float, temperature: float) -> float:
    """kJ/kg, from MPa and °C."""
    found = float(seuif97.pt2h(pressure, temperature))
    if not found > _REFUSED:
        raise Missing("beyond_if97", pressure=pressure, temperature=temperature)
    return found


def drop(inlet: SteamState, outlet: SteamState) -> float:
    if {_is_steam(inlet), _is_steam(outlet)} >= {True, False}:
        raise Missing("two_phases")
    return enthalpy(inlet.pressure, inlet.temperature) - enthalpy(
        outlet.pressure, outlet.temperature
    )


def from_thermometers(ends: tuple[SteamState, ...], bound: float | None) -> float | None:
    """The drop's standard uncertainty, kJ/kg, where each end has an instrument of its own."""
    return None if bound is None else math.hypot(*(_moved(end, bound, 0.0) for end in ends))


def from_gauges(ends: tuple[SteamState, ...], bound: float | None) -> float | None:
    return None if bound is None else math.hypot(*(_moved(end, 0.0, bound) for end in ends))


def _moved(end: SteamState, kelvin: float, share: float) -> float:
    step = 1e-3  # of the bound, so that no step crosses the boiling point

    def shifted(by: float) -> float:
        return enthalpy(end.pressure * (1 + by * share), end.temperature + by * kelvin)

    return (through(shifted, step) or 0.0) / step


def _is_steam(state: SteamState) -> bool | None:
    if state.pressure >= _CRITICAL_PRESSURE:
        return None
    boiling = float(seuif97.px2t(state.pressure, 0))
    if abs(state.temperature - boiling) < _NEAR_BOILING:
        raise Missing(
            "near_boiling", pressure=state.pressure, boiling=boiling, temperature=state.temperature
        )
    return state.temperature > boiling
