"""What a doubted measurement may truly be. An estimate can withhold a pass, and enters no figure.

Each is from the physical model. The standard's α is too high on bright metal.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

from daq.judgement.flags import Withholds, policy_of
from daq.judgement.notes import Note, Term, note
from daq.metrology.plausibility import BRIGHTEST, DULLEST, KnownSurface
from daq.metrology.surface import loss, surface_that_loses
from daq.records import Measurement

_USUAL_COEFFICIENT = 10.0  # W/(m²·K), indoors: DL/T 934's formulas 4 and 5
_LEAST_RISE_OF_A_FACE = 0.25  # of the surface's rise; below it the reading is not a pad's


@dataclass(frozen=True)
class Estimate:
    why: Note
    flux: float | None = None
    surface: float | None = None


def estimates_of(m: Measurement, flags: Iterable[str], known: KnownSurface) -> Iterator[Estimate]:
    for flag in flags:
        if policy_of(flag).withholds is Withholds.BY_ESTIMATE:
            why = note("flagged", flag=Term("flag", flag))
            flux = _FLUX_BY_FLAG.get(flag, _by_stated_emissivity)(m, known)
            yield Estimate(why, flux, _surface_in_still_air(m, known) if flag == "wind" else None)
    if m.flux is not None and (hidden := hidden_by_the_pad(m, known)):
        yield Estimate(note("under_a_pad"), m.flux + hidden)


def modelled(m: Measurement, known: KnownSurface, emissivity: float | None) -> float | None:
    """The flux that its temperatures give."""
    if m.surface is None or m.ambient is None or emissivity is None:
        return None
    return loss(m.surface, m.ambient, known.diameter, emissivity, m.wind or 0.0)


def hidden_by_the_pad(m: Measurement, known: KnownSurface) -> float | None:
    """W/m², at most. On sheet metal the pad's face is cooler than the sheet by q·R."""
    if m.flux is None or known.pad_resistance is None:
        return None
    flux, drop = max(m.flux, 0.0), max(m.flux, 0.0) * known.pad_resistance
    if m.surface is None or m.ambient is None or m.surface <= m.ambient:
        return drop * _USUAL_COEFFICIENT
    face = max(m.surface - drop, m.ambient + _LEAST_RISE_OF_A_FACE * (m.surface - m.ambient))
    bare, covered = (
        loss(each, m.ambient, known.diameter, known.emissivity or DULLEST, m.wind or 0.0)
        for each in (m.surface, face)
    )
    return flux * (bare / covered - 1)


def _by_stated_emissivity(m: Measurement, known: KnownSurface) -> float | None:
    return None if m.flux is None else modelled(m, known, known.emissivity)


def _if_frozen(m: Measurement, known: KnownSurface) -> float | None:
    """Without a stated emissivity, the least that any surface so warm loses."""
    return modelled(m, known, known.emissivity or BRIGHTEST)


def _if_drifting(m: Measurement, known: KnownSurface) -> float | None:
    return _by_stated_emissivity(m, known) if m.forecast is None else m.forecast


def _if_faces_differ(m: Measurement, known: KnownSurface) -> float | None:
    """Sheet metal keeps a pad at its own temperature."""
    of_surface, of_pad = (modelled(m, known, e) for e in (known.emissivity, known.pad_emissivity))
    if m.flux is None or of_surface is None or not of_pad:
        return None
    return m.flux * of_surface / of_pad


def _in_wind(m: Measurement, known: KnownSurface) -> float | None:
    """A meter reads the loss in any wind. A formula for still air gives too little."""
    return modelled(m, known, known.emissivity or DULLEST) if m.flux is None else None


def _surface_in_still_air(m: Measurement, known: KnownSurface) -> float | None:
    """Wind cools a surface, and a bright one most."""
    emissivity = known.emissivity or BRIGHTEST
    flux = modelled(m, known, emissivity)
    if flux is None or m.ambient is None:
        return None
    return surface_that_loses(flux, m.ambient, known.diameter, emissivity)


_FLUX_BY_FLAG: dict[str, Callable[[Measurement, KnownSurface], float | None]] = {
    "frozen": _if_frozen,
    "drifting": _if_drifting,
    "emissivity": _if_faces_differ,
    "wind": _in_wind,
}
