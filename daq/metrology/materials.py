"""Insulating materials and claddings by name, as DL/T 5072-1997 and DL/T 934-2005 print them."""

from dataclasses import dataclass

from daq.metrology.layers import Conductivity, Layer


@dataclass(frozen=True)
class Material:
    name: str
    conductivity: Conductivity
    highest: float | None  # °C
    source: str

    def layer(self, thickness_m: float) -> Layer:
        return Layer(thickness_m, self.conductivity, self.highest, self.name)


@dataclass(frozen=True)
class Cladding:
    least: float
    most: float
    source: str

    @property
    def emissivity(self) -> float:
        return round((self.least + self.most) / 2, 3)


HOT_FACE_MATERIAL = "aluminium-silicate"  # annex B's inner layer, for §5.2.2
_OUTER_ROCK_WOOL = (0.037, 8.25e-5, 2.035e-7)
MATERIALS = {
    name: Material(name, conductivity, highest, f"DL/T 5072 annex B, {density} kg/m³")
    for name, density, highest, conductivity in (
        ("calcium-silicate-170", 170, 550.0, Conductivity((0.047, 1.1e-4))),
        ("calcium-silicate-220", 220, 550.0, Conductivity((0.054, 1.1e-4))),
        (HOT_FACE_MATERIAL, 150, 650.0, Conductivity((0.035, 1.65e-4, 1.242e-7))),
        ("rock-wool", 150, 320.0, Conductivity(_OUTER_ROCK_WOOL)),
        ("rock-wool-loose", 100, 600.0, Conductivity((0.037, 7.09e-5, 3.123e-7))),
        ("rock-wool-felt", 100, 400.0, Conductivity((0.039, 7.09e-5, 3.123e-7))),
        ("rock-wool-board", 120, 350.0, Conductivity((0.037, 6.81e-5, 2.999e-7))),
        ("rock-wool-shell", 150, 350.0, Conductivity((0.031, 1.8e-4), ((100, _OUTER_ROCK_WOOL),))),
        ("glass-wool-felt", 64, 300.0, Conductivity((0.026, 2.3e-4))),
        ("glass-wool-board", 80, 300.0, Conductivity((0.026, 2.3e-4))),
        ("glass-wool-shell", 45, 300.0, Conductivity((0.027, 2.3e-4))),
        ("perlite", 220, 400.0, Conductivity((0.057, 1.5e-4))),
        ("silicate-coating", 180, 550.0, Conductivity((0.058, 1.7e-4))),
    )
}

_E5, _B1 = "DL/T 5072 table E5", "DL/T 934 annex B"
CLADDINGS = {
    "galvanised": Cladding(0.23, 0.27, _E5),
    "galvanised-oxidised": Cladding(0.28, 0.32, _E5),
    "rusty-steel": Cladding(0.80, 0.90, _E5),
    "aluminium-oxidised": Cladding(0.20, 0.30, _E5),
    "stainless-steel": Cladding(0.20, 0.40, _E5),
    "mortar": Cladding(0.93, 0.93, _E5),
    "fabric": Cladding(0.70, 0.80, _E5),
    "black-paint": Cladding(0.96, 0.96, _E5),
    "paint": Cladding(0.80, 0.90, _E5),
    "aluminium-polished": Cladding(0.04, 0.06, _B1),
    "aluminium-lightly-oxidised": Cladding(0.10, 0.20, _B1),
    "cast-iron": Cladding(0.81, 0.81, _B1),
    "oxidised-steel": Cladding(0.80, 0.82, _B1),  # its rows for a rough and a smooth oxide
    "roofing-felt": Cladding(0.93, 0.93, _B1),
    "asbestos-board": Cladding(0.94, 0.96, _B1),
    "concrete": Cladding(0.92, 0.92, _B1),
    "red-brick": Cladding(0.88, 0.93, _B1),
    "plaster": Cladding(0.94, 0.94, _B1),
}
