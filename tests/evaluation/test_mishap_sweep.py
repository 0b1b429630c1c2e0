"""Many objects of the simulated plant, each visited once, from its sensors to its verdict."""

import random
from collections import Counter
from types import SimpleNamespace

from daq.station.loading import load_station
from daq.station.surfaces import flux_limit
from daq.survey.findings import LiveFindings
from daq.survey.points import Point
from daq.survey.state import SurveyState, fold
from simulators import plant
from simulators.sensor import Sensor
from simulators.world import World
from tests.support import meter, write_station

PERIOD, PATIENCE = 10.0, 3600
MISHAPS = ("reversed", "fallen", "frozen", "emissivity", "millivolts", "out of service")
CHANNELS = meter(f"{PERIOD}s").replace(", simulate = { lag = 0 }", "") + (
    'air = { register = 3, type = "int16", scale = 0.1, unit = "degC" }\n'
    'wind = { register = 4, type = "int16", scale = 0.01, unit = "m/s" }\n'
)


def some_station(folder, chance, conductivity, mishap=None, is_stated=True):
    emissivity = round(chance.uniform(0.05, 0.95), 2)
    shape = chance.choice(["wall", "pipe"])
    wind = chance.choice([0.1, chance.uniform(0, 3)])
    body = (
        f"{CHANNELS}[simulate]\nseed = {chance.randrange(10**6)}\nwind = {wind}\n"
        f'air = {chance.uniform(-10, 40)}\n[objects.o]\nshape = "{shape}"\n'
        f"medium = {chance.uniform(100, 560)}\ndiameter_mm = {chance.uniform(50, 900)}\n"
        f"thickness_mm = {chance.uniform(40, 250)}\n"
        + (f"emissivity = {emissivity}\n" if is_stated else "")
        + f"simulate = {{ emissivity = {emissivity}, conductivity = {conductivity}, "
        f"in_service = {str(mishap != 'out of service').lower()} }}\n"
        '[points.p]\nflux = "q"\nsurface = "t"\nambient = "air"\nwind = "wind"\nobject = "o"\n'
    )
    if mishap not in (None, "out of service"):
        after = chance.choice([0, chance.uniform(0, 500)])
        body += f'simulate = {{ mishap = "{mishap}", after = {after} }}\n'
    if mishap == "emissivity":
        body += f'[probes.pad]\nflux = "q"\nemissivity = {0.05 if emissivity > 0.5 else 0.9}\n'
    return load_station(write_station(folder, body))


def visit(station, gain=1.0):
    clock = SimpleNamespace(now=0.0)
    clock.monotonic = lambda: clock.now
    world = World(station, clock)
    point = Point("p", station.points["p"], LiveFindings(station, SurveyState()))
    sensors = {role: Sensor(name, world) for role, name in point.settings.channels().items()}
    point.begin(station)
    while clock.now < PATIENCE:
        for role, sensor in sensors.items():
            value = sensor.number() * sensor.channel.scale * (gain if role == "flux" else 1)
            if found := point.observation.add(role, clock.now, value):
                return point.complete(found, station)
        clock.now += PERIOD
    return None


def true_flux(station):
    """In service, and with no mishap."""
    thing = station.objects["o"]
    in_service = thing.simulate.model_copy(update={"in_service": True})
    around = plant.Conditions(station.simulate.air, station.simulate.wind)
    return plant.surface_of(thing.model_copy(update={"simulate": in_service}), around).flux


def test_no_failing_object_passes_on_a_mishap(tmp_path, long, figures):
    chance, verdicts = random.Random(3), Counter()
    while verdicts.total() < (1200 if long else 180):
        mishap = MISHAPS[verdicts.total() % len(MISHAPS)]
        station = some_station(tmp_path, chance, chance.uniform(0.05, 0.25), mishap)
        if not 1.1 < true_flux(station) / flux_limit(station, "o") < 3:
            continue
        found = visit(station)
        findings = LiveFindings(station, fold([(1, found)] if found else []))
        verdicts[mishap, findings.object("o").verdict] += 1
    figures(verdicts)
    assert not [key for key in verdicts if key[1] == "pass"], verdicts


def test_sound_objects_are_seldom_doubted(tmp_path, long, figures):
    chance, count = random.Random(4), 2000 if long else 300
    results = [
        visit(
            some_station(tmp_path, chance, chance.uniform(0.04, 0.12), None, chance.random() < 0.5),
            chance.uniform(0.85, 1.15),
        )
        for _ in range(count)
    ]
    measured = [each for each in results if each]
    doubted = sum(bool({"implausible", "detached"} & set(each.flags)) for each in measured)
    figures(f"{doubted} of {len(measured)} doubted")
    assert len(measured) > 0.95 * count and doubted < len(measured) / 100
