"""A pipe as a whole: its length with fittings (DL/T 934 §7.4), and its enthalpy balance."""

from dataclasses import dataclass

from daq.judgement import steam
from daq.judgement.described import Described
from daq.judgement.figures import Missing, attempt
from daq.judgement.notes import Note, Term, note
from daq.metrology import dlt934


@dataclass(frozen=True)
class EquivalentLength:
    metres: float
    left_out: tuple[Note, ...] = ()  # each fitting that it lacks, and why
    factor: float | None = None  # that stands for fittings, where none was counted


def equivalent_length(described: Described) -> EquivalentLength:
    """Formula 15. A key that is lacking leaves out only the fittings that need it."""
    settings, length = described.settings, described.length
    if not _are_counted(described):
        factor = attempt(lambda: dlt934.UNCOUNTED_FITTINGS[described.location])
        if factor.lack:
            return EquivalentLength(length, (_without("fittings", factor.lack),))
        return EquivalentLength(length * factor.need(), factor=factor.value)
    parts = {
        "supports": attempt(lambda: _of_supports(described)),
        "flanges": attempt(lambda: settings.flanges and _of_flanges(described)),
        "valves": attempt(lambda: settings.valves and _of_valves(described)),
    }
    return EquivalentLength(
        length + sum(part.value or 0.0 for part in parts.values()),
        tuple(_without(name, part.lack) for name, part in parts.items() if part.lack),
    )


def enthalpy_flux(described: Described) -> float:
    """Formula 8. The drop covers the fittings too, but only counted ones take a share of it."""
    length = equivalent_length(described).metres if _are_counted(described) else described.length
    return enthalpy_loss(described) / length / described.girth


def enthalpy_loss(described: Described) -> float:
    """W."""
    settings, required = described.settings, described.required
    if has_ends := bool(settings.inlet or settings.outlet):
        drop = steam.drop(required(settings.inlet, "inlet"), required(settings.outlet, "outlet"))
    else:
        drop = required(settings.enthalpy_drop, "enthalpy_drop")
    if drop <= 0:
        raise Missing("ends_gain_heat" if has_ends else "drop_gains_heat")
    return required(settings.mass_flow, "mass_flow") * drop * 1000


def _are_counted(described: Described) -> bool:
    settings = described.settings
    return bool(settings.supports or settings.flanges or settings.valves)


def _without(fittings: str, lack: Note) -> Note:
    return note("loss_leaves_out", fittings=Term("fittings", fittings), why=lack)


def _of_supports(described: Described) -> float:
    supports, length = described.required(described.settings.supports, "supports"), described.length
    return dlt934.equivalent_length(length, described.location, supports, 0.0) - length


def _of_flanges(described: Described) -> float:
    settings = described.settings
    return settings.flanges * described.required(settings.flange_length, "flange_length")


def _of_valves(described: Described) -> float:
    size = described.required(described.settings.valve_dn, "valve_dn")
    if (each := dlt934.valve_length(described.location, size, described.medium)) is None:
        raise Missing("odd_valves")
    return described.settings.valves * each
