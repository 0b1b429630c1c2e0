"""Evidence with thermograms, for the judgement alone."""

from daq.judgement.evidence import PointEvidence, Repeat
from daq.records import Measurement
from daq.station.loading import load_station
from tests.judgement.rig import table
from tests.support import write_station

AIR, MEDIUM = 20.0, 400.0
WALL = {"shape": "wall", "area": 96}
PIPE = {"shape": "pipe", "diameter_mm": 300, "thickness_mm": 150, "length": 12}


def station_with(folder, shape=WALL, grade=2, more="", **keys):
    usual = {"medium": MEDIUM, "location": "indoors", "emissivity": 0.9, "method": "thermogram"}
    text = table("test", grade=grade) + table("test.accuracy", flux="5%", indicator="1%")
    text += table("boiler", load=100, rated_load=100) + table("objects.it", **usual | shape | keys)
    return load_station(write_station(folder, text + more), needs_instruments=False)


def pad(name, flux, surface, across=None, up=None, clock=None, area=None, air=AIR, flags=()):
    m = Measurement(1.8e9, name, flux, surface, air, 0.0, object="it", flags=flags)
    return PointEvidence(name, "it", area, (Repeat(1, m, "it"),), across=across, up=up, clock=clock)
