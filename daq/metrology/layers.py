"""Steady conduction through layers on a wall or a pipe (DL/T 5072 §5.3). Metres and °C."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from daq.metrology.surface import conduction_path

INTERFACE_SHARE = 0.9  # of the outer material's highest temperature, §5.1.2
_FINE_ENOUGH = 1e-11  # of the span in which a root is sought
_MOST_ROUNDS = 200


@dataclass(frozen=True)
class Conductivity:
    """W/(m·K) at a layer's mean temperature (§5.4.1): a + b·t + c·t² and so on."""

    coefficients: tuple[float, ...]
    pieces: tuple[tuple[float, tuple[float, ...]], ...] = ()  # from each °C up, other coefficients

    def __call__(self, temperature: float) -> float:
        coefficients, value = self.coefficients, 0.0
        for start, others in self.pieces:
            coefficients = others if temperature >= start else coefficients
        for coefficient in reversed(coefficients):
            value = value * temperature + coefficient
        return value


@dataclass(frozen=True)
class Layer:
    thickness: float
    conductivity: Conductivity
    highest: float | None = None  # °C that it can stand
    material: str | None = None


@dataclass(frozen=True)
class Profile:
    flux: float  # W/m² of outer surface
    surface: float
    faces: tuple[float, ...]  # each layer's outer face, from the inside out


@dataclass(frozen=True)
class Overheated:
    layer: int  # counted from 0, from the inside
    temperature: float  # of its inner face
    allowed: float


def solve(
    layers: Sequence[Layer],
    medium: float,
    air: float,
    bare_diameter: float | None,
    surface_loss: Callable[[float], float],
) -> Profile:
    """`layers` run from the inside out. `surface_loss` gives W/m² for a surface temperature."""
    if not any(layer.thickness for layer in layers):
        return Profile(surface_loss(medium), medium, (medium,) * len(layers))
    stack = _Stack(layers, medium, bare_diameter)
    surface = _root(lambda each: stack.drop_left(each, surface_loss(each)), air, medium)
    return stack.profile(surface, surface_loss(surface))


def conduct(
    layers: Sequence[Layer], medium: float, surface: float, bare_diameter: float | None
) -> Profile:
    """Where the surface's temperature is known. The layers must have some thickness."""
    stack = _Stack(layers, medium, bare_diameter)
    # No more can pass than the outermost layer would let through by itself.
    most = layers[-1].conductivity((medium + surface) / 2) * (medium - surface) / stack.paths[-1]
    if len(layers) == 1:
        return stack.profile(surface, most)
    return stack.profile(surface, _root(lambda flux: stack.drop_left(surface, flux), 0.0, most))


def joint_conductivity(
    layers: Sequence[Layer], medium: float, surface: float, bare_diameter: float | None
) -> float:
    """Of the one material that would pass as much heat between these temperatures."""
    if len(layers) == 1:
        return layers[0].conductivity((medium + surface) / 2)
    faces = (medium, *conduct(layers, medium, surface, bare_diameter).faces)
    paths = _paths(layers, bare_diameter)
    return sum(paths) / sum(
        path / layer.conductivity((inner + outer) / 2)
        for layer, path, inner, outer in zip(layers, paths, faces, faces[1:], strict=False)
    )


def apparent_conductivity(
    flux: float, thickness: float, medium: float, surface: float, bare_diameter: float | None
) -> float:
    """Of the one material that would pass this flux (DL/T 934 §9.2.4)."""
    unit = Layer(thickness, Conductivity((1.0,)))
    return flux / conduct([unit], medium, surface, bare_diameter).flux


def scaled(layers: Sequence[Layer], thickness: float) -> tuple[Layer, ...]:
    """The same materials in the same proportions, with this thickness in all."""
    whole = sum(layer.thickness for layer in layers)
    return tuple(replace(each, thickness=each.thickness / whole * thickness) for each in layers)


def overheated(layers: Sequence[Layer], medium: float, profile: Profile) -> list[Overheated]:
    """The innermost layer may reach its highest temperature, and the others 90 % of theirs."""
    found = []
    for index, (layer, inner) in enumerate(zip(layers, (medium, *profile.faces), strict=False)):
        if layer.highest is not None:
            allowed = layer.highest * (INTERFACE_SHARE if index else 1.0)
            found += [Overheated(index, inner, allowed)] if inner > allowed else []
    return found


class _Stack:
    def __init__(self, layers: Sequence[Layer], medium: float, bare_diameter: float | None) -> None:
        self._layers, self._medium, self.paths = layers, medium, _paths(layers, bare_diameter)

    def profile(self, surface: float, flux: float) -> Profile:
        faces = [surface]
        for layer, path in zip(self._layers[:0:-1], self.paths[:0:-1], strict=True):
            faces.insert(0, self._inner_face(layer, faces[0], flux * path))
        return Profile(flux, surface, tuple(faces))

    def drop_left(self, surface: float, flux: float) -> float:
        """What the innermost layer conducts beyond this flux, times its path. 0 at the answer."""
        face = self.profile(surface, flux).faces[0]
        return _conducted(self._layers[0], self._medium, face) - flux * self.paths[0]

    def _inner_face(self, layer: Layer, outer: float, wanted: float) -> float:
        return _root(lambda inner: _conducted(layer, inner, outer) - wanted, outer, self._medium)


def _conducted(layer: Layer, inner: float, outer: float) -> float:
    return layer.conductivity((inner + outer) / 2) * (inner - outer)


def _paths(layers: Sequence[Layer], bare_diameter: float | None) -> list[float]:
    """For each layer, the thickness of a wall that resists as much, per m² of outer surface."""
    if bare_diameter is None:
        return [layer.thickness for layer in layers]
    paths, inner = [], bare_diameter
    outermost = bare_diameter + 2 * sum(layer.thickness for layer in layers)
    for layer in layers:
        outer = inner + 2 * layer.thickness
        paths.append(conduction_path(layer.thickness, inner) * (outermost / outer))
        inner = outer
    return paths


def _root(function: Callable[[float], float], start: float, end: float) -> float:
    """By false position, in the Illinois form. With no change of sign between them, `end`."""
    at_start, at_end, fine = function(start), function(end), _FINE_ENOUGH * abs(end - start)
    if at_start == 0:
        return start
    if at_start * at_end > 0:
        return end
    for _ in range(_MOST_ROUNDS):
        if at_end == 0 or abs(end - start) <= fine:
            break
        guess = end - at_end * (end - start) / (at_end - at_start)
        at_guess = function(guess)
        start, at_start = (end, at_end) if at_guess * at_end < 0 else (start, at_start / 2)
        end, at_end = guess, at_guess
    return end
