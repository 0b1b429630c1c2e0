"""A station's materials, built in or its own, and the layers that its objects are made of."""

from collections.abc import Mapping
from dataclasses import replace

from daq.errors import BadInput, suggest
from daq.metrology.layers import Conductivity, Layer, scaled
from daq.metrology.materials import HOT_FACE_MATERIAL as HOT_FACE_MATERIAL
from daq.metrology.materials import MATERIALS
from daq.metrology.materials import Material as Material
from daq.settings.insulation import LayerSettings
from daq.settings.plant import ObjectSettings
from daq.station.station import Station

_ANY_THICKNESS = 1.0  # m


def material_named(station: Station, name: str) -> Material:
    if name not in station.materials:
        raise BadInput(f'no material is called "{name}"; {suggest(name, station.materials)}')
    return station.materials[name]


def make_up(
    settings: ObjectSettings, materials: Mapping[str, Material] = MATERIALS
) -> tuple[Layer, ...]:
    """What it is said to be made of, if anything. Only `layers` give their true thicknesses."""
    if settings.layers:
        return tuple(_layer(each, materials) for each in settings.layers)
    if settings.material is not None:
        return (materials[settings.material].layer(_ANY_THICKNESS),)
    if settings.conductivity is not None:
        curve = Conductivity((settings.conductivity, settings.conductivity_slope))
        return (Layer(_ANY_THICKNESS, curve),)
    return ()


def layers_of(
    settings: ObjectSettings, materials: Mapping[str, Material] = MATERIALS
) -> tuple[Layer, ...] | None:
    """Empty if it is bare, and None if they are not known."""
    if settings.thickness_mm == 0:
        return ()
    layers = make_up(settings, materials)
    if not layers or settings.thickness_mm is None:
        return None
    if len(layers) == 1:
        return scaled(layers, settings.thickness_mm / 1000)
    # An earlier survey's record keeps the whole thickness, but not what it was made of.
    return layers if settings.thickness_mm == settings.thickness_of_layers else None


def _layer(stated: LayerSettings, materials: Mapping[str, Material]) -> Layer:
    thickness = stated.thickness_mm / 1000
    if stated.material is None:
        return Layer(thickness, Conductivity(stated.conductivity or ()), stated.highest)
    layer = materials[stated.material].layer(thickness)
    return replace(layer, highest=stated.highest or layer.highest)
