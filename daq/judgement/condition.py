"""What an object should lose, and whether its insulation is as designed, thin or degraded."""

from collections.abc import Iterator
from typing import Literal

from daq.judgement.figures import Missing, Outcome
from daq.judgement.losses import Losses
from daq.judgement.methods import Measured
from daq.judgement.notes import Note, note
from daq.judgement.verdict import Limits
from daq.metrology.layers import Profile, overheated, solve
from daq.metrology.limits import is_over
from daq.metrology.plausibility import BRIGHTEST, DULLEST

Condition = Literal["as-designed", "thin", "degraded"]

WELL_OVER = 1.3  # of the expected flux: twice the 15 % by which sound field tests differ


def expected_of(measured: Measured) -> Profile:
    """With the stated insulation, in the air and wind of the test."""
    described = measured.described
    layers, medium, air = described.layers, described.medium, measured.ambient.need()
    if medium <= air:
        raise Missing("air_as_warm")
    if described.is_bare:
        described.required(described.settings.emissivity, "emissivity")
    surface_loss = measured.surface_loss(air, described.thickness)
    return solve(layers, medium, air, described.bare_diameter, surface_loss)


def condition_of(
    measured: Measured, expected: Profile | None, losses: Losses, limits: Limits, is_in_doubt: bool
) -> Condition | None:
    """None where it is bare, or the evidence cannot tell."""
    least, most = _true_flux(measured)
    if expected is None or least is None or most is None or measured.described.is_bare:
        return None
    if least > WELL_OVER * expected.flux:
        return "degraded"
    if most > WELL_OVER * expected.flux or is_in_doubt:
        return None
    is_thin = is_over(expected.flux * losses.scale, limits.flux.value) or is_over(
        expected.surface, limits.surface.value
    )
    if not is_thin:
        return "as-designed"
    return "thin" if most * WELL_OVER >= expected.flux else None


def on_the_insulation(
    measured: Measured, expected: Outcome[Profile], condition: Condition | None
) -> Iterator[Note]:
    if (profile := expected.value) is None:
        return
    if condition in ("thin", "degraded"):
        yield note(f"insulation_{condition}", flux=profile.flux, surface=profile.surface)
    described = measured.described
    for each in overheated(described.layers, described.medium, profile):
        code = "interface_too_hot" if each.layer else "medium_too_hot"
        yield note(code, layer=each.layer + 1, temperature=each.temperature, allowed=each.allowed)


def _true_flux(measured: Measured) -> tuple[float | None, float | None]:
    """The least and the most that it can be.

    The surface method's α is up to twice too high on bright cladding, and the conduction method
    takes the insulation to be sound. So for these the surface's temperature decides.
    """
    if measured.method not in ("surface", "conduction"):
        return measured.flux.value, measured.flux.value
    stated = measured.known.emissivity
    return measured.modelled(stated or BRIGHTEST).value, measured.modelled(stated or DULLEST).value
