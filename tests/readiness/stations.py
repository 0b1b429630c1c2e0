"""Random stations, whole or with keys left out, and their surveys through the real code."""

from datetime import date

from daq.evaluation.as_json import FOR_THE_COVER
from daq.evaluation.costing import lacks_for_costs
from daq.readiness.needs import needs_of
from daq.station.loading import load_station
from tests.judgement.rig import cart, celsius, pad_polls, steady, table
from tests.support import write_station

TODAY = date(2027, 1, 15)  # the rig's
DUE = "calibration_due = 2099-01-01"
ACCURACY = {"flux": "3%", "indicator": "1%", "surface": 0.2, "ambient": 0.2, "wind": "2%"}
PRICES = {"heat": 40, "hours": 7000, "insulation": 900, "cladding": 60, "annuity": 0.17}
MATERIAL = "rock-wool"
PIPE = {"shape": "pipe", "diameter_mm": 325, "length": 20, "thickness_mm": 100}
FITTINGS = {"supports": "hangers", "flanges": 2, "flange_length": 1.2, "valves": 1, "valve_dn": 300}
SHAPES = (
    PIPE,
    PIPE | FITTINGS,
    {"shape": "wall", "area": 12, "thickness_mm": 100},
    {"shape": "wall", "area": 12, "thickness_mm": 100, "element": "lining"},
    {"shape": "fitting", "area": 1.5, "thickness_mm": 0},
)
BOILER = {"load": 400, "rated_load": 420, "fuel_rate": 5e4, "heating_value": 2e4, "q5_norm": "1%"}
# Flux and surface that agree on a dull surface in still air at 20 °C: about 10 W/(m²·K).
WITHIN, OVER = (100.0, 30.0), (480.0, 62.0)


def needs_in(folder, text):
    station = load_station(write_station(folder, text), needs_instruments=False)
    return needs_of(station, TODAY, lacks_for_costs)


def hand_meter(name, measures, due=DUE, **keys):
    return table(f"handhelds.{name}", measures=measures, **keys) + due + "\n"


def random_station(random, way, chance):
    """`chance` is each key's of being left out."""

    def some(title, keys, **kept):
        return table(title, **{k: v for k, v in keys.items() if random.random() >= chance}, **kept)

    text = cart().replace('[probes.thermometer]\nsurface = "contact"\n', "")
    text = text if way in ("wired", "mixed") else ""
    roles = {"wired": [], "thermometer": ["surface"]}.get(way, ["flux", "surface"])
    for role in (*roles, "ambient", "wind"):
        if role in roles or random.random() >= chance:
            text += hand_meter(
                role,
                role,
                DUE if random.random() >= chance else "",
                serial=None if random.random() < chance else "7",
            )
    if random.random() < chance:
        text = text.replace(f", {DUE}", "", 1)
    text += some("test", {"grade": random.choice([2, 3])} | dict.fromkeys(FOR_THE_COVER, "x"))
    text += some("test.accuracy", ACCURACY | {"method": "10%"})
    text += some("prices", PRICES | {"material": MATERIAL}) if random.random() >= chance else ""
    shapes = random.choices(SHAPES, k=2)
    has_q5 = any("element" in each for each in shapes)
    text += some("boiler", BOILER if has_q5 else {"load": 400, "rated_load": 420})
    for name, shape in zip(("main steam", "炉墙"), shapes, strict=True):
        usual = {"medium": 300, "material": MATERIAL, "emissivity": 0.9}
        usual["location"] = random.choice(["indoors", "outdoors"])
        text += some(f'objects."{name}"', usual | shape)
        for number in range(2 if random.random() < chance else 3):
            area = {"area": shape["area"] / 3} if "area" in shape else {}
            text += some(f'points."{name} {number}"', area, object=name)
    return text


def walk(rig, random, way):
    """Every point, and one of them twice."""
    points = rig.station.points
    levels = {name: random.choice([WITHIN, OVER]) for name in rig.station.objects}
    for name in (*points, next(iter(points))):
        flux, surface = levels[points[name].object]
        around = {"ambient": 20.0, "wind": 0.1, "tester": "Li"}
        if way == "wired" or (way == "mixed" and random.random() < 0.5):
            assert rig.visit(name, pad_polls(steady(flux), celsius(surface)), **around)
        else:
            metered = {} if way == "thermometer" else {"flux": flux}
            rig.type_in(name, surface=surface, **metered, **around)
