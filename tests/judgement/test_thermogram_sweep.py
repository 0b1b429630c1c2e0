"""Simulated walls and pipes, from a camera's pixels to the finding. The physics is its own."""

import math

import numpy as np
import pytest

from daq.judgement.evidence import ThermalEvidence
from daq.judgement.findings import judge
from daq.records import Placing
from daq.thermography.picture import Thermogram
from daq.thermography.placing import surface_map
from tests.judgement.pictured import AIR, MEDIUM, PIPE, WALL, pad, station_with

LENGTH, HEIGHT, DIAMETER = 12.0, 8.0, 0.6
GIRTH = math.pi * DIAMETER
COLUMNS, ROWS, FOCUS = 320, 240, 330.0  # pixels


class Surface:
    """Insulation with one to five bad patches, in air whose convection varies over it."""

    def __init__(self, random, is_pipe):
        self.random, self.is_pipe, self.height = random, is_pipe, GIRTH if is_pipe else HEIGHT
        self.conductance = random.uniform(0.25, 0.55)  # W/(m²·K)
        self.convection = random.uniform(0.75, 1.35)
        self.waves = random.uniform(0, 2 * math.pi, 4)
        self.lengths = random.uniform(4, 12, 2)
        radii = (0.15, 0.5) if is_pipe else (0.3, 1.2)
        least, most = (0, 0, radii[0], 1), (LENGTH, self.height, radii[1], 5)
        self.patches = random.uniform(least, most, (random.integers(1, 6), 4))
        self.camera_error, self.camera_gain = random.choice([-2, 2]), random.uniform(0.96, 1.04)
        self.pad_gain = random.uniform(0.95, 1.05)

    def at(self, x, y):
        """Flux, and °C."""

        def wave(n):
            along = np.sin(2 * math.pi * x / self.lengths[n] + self.waves[n])
            return (along + np.sin(2 * math.pi * y / self.height + self.waves[n + 2])) / 2

        conductance = self.conductance * (1 + 0.1 * wave(0))
        for across, up, radius, more in self.patches:
            dy = (y - up + GIRTH / 2) % GIRTH - GIRTH / 2 if self.is_pipe else y - up
            far = np.minimum(np.hypot(x - across, dy) / radius, 3)
            conductance = conductance + self.conductance * more * np.exp(-(far**4))
        mcadams = 1.31 * self.convection * (1 + 0.15 * wave(1))
        rise, air = np.full(np.shape(conductance), 30.0), AIR + 273.15
        for _ in range(6):  # Newton
            lost = mcadams * rise ** (4 / 3) + 0.9 * 5.67e-8 * ((air + rise) ** 4 - air**4)
            slope = 4 / 3 * mcadams * rise ** (1 / 3) + 3.6 * 5.67e-8 * (air + rise) ** 3
            rise = rise - (lost - conductance * (MEDIUM - AIR - rise)) / (slope + conductance)
        return conductance * (MEDIUM - AIR - rise), AIR + rise

    def mean_flux(self):
        x, y = np.meshgrid((np.arange(160) + 0.5) / 160, (np.arange(100) + 0.5) / 100)
        return self.at(x * LENGTH, y * self.height)[0].mean()

    def picture(self, number, clock=None):
        """Through a pinhole, from up to 35° aside. The corners are marked a pixel or so off."""
        yaw, distance = self.random.uniform(-0.6, 0.6), 17.0
        tall = DIAMETER if self.is_pipe else HEIGHT
        cos, sin = math.cos(yaw), math.sin(yaw)
        u, v = np.meshgrid(np.arange(COLUMNS) + 0.5, np.arange(ROWS) + 0.5)
        zoom = 4 if self.is_pipe else 1  # as many pixels across it as a finer camera would have
        right, high = (u - COLUMNS / 2) / FOCUS, (ROWS / 2 - v) / FOCUS / zoom
        x = right * distance / (cos - right * sin)
        y = high * (distance + x * sin)
        is_on = (abs(x) <= LENGTH / 2 + 0.1) & (abs(y) <= tall / 2 + 0.1 * (not self.is_pipe))
        up = y[is_on] + HEIGHT / 2
        if self.is_pipe:
            angle = np.arcsin(2 * y[is_on] / DIAMETER) * (-1 if clock % 12 <= 6 else 1)
            up = GIRTH * (clock / 12 + angle / (2 * math.pi))
        celsius = np.full(x.shape, AIR)
        celsius[is_on] = self.at(x[is_on] + LENGTH / 2, up)[1]
        celsius = AIR + (celsius - AIR) * self.camera_gain + self.camera_error
        celsius += self.random.normal(0, 0.1, x.shape)
        corners = []
        for a, b in ((-1, 1), (1, 1), (1, -1), (-1, -1)):
            scale = FOCUS / (distance + a * LENGTH / 2 * sin)
            off = self.random.uniform(-1, 1, 2)
            column = COLUMNS / 2 + scale * a * LENGTH / 2 * cos + off[0]
            corners.append((column, ROWS / 2 - scale * zoom * b * tall / 2 + off[1]))
        placing = Placing("it", (0, 0, LENGTH, HEIGHT), AIR, tuple(corners), clock=clock)
        none = np.zeros(x.shape, bool)
        found = surface_map(Thermogram(celsius, none, none), placing, clock and GIRTH)
        return ThermalEvidence(number, placing, found)

    def pad(self, name, across, up, area=None):
        turn = self.random.uniform(0, 2 * math.pi)
        flux, celsius = self.at(across + 0.05 * math.cos(turn), up + 0.05 * math.sin(turn))
        flux *= self.pad_gain * self.random.normal(1, 0.01)
        place = {"clock": up / GIRTH * 12} if self.is_pipe else {"up": up}
        return pad(name, float(flux), float(celsius), across, area=area, **place)


@pytest.mark.parametrize(
    ("shape", "clocks"),
    [(WALL, [None]), (PIPE, [3, 6, 9, 12]), (PIPE, [3])],
    ids=["wall", "pipe from four sides", "pipe from one side"],
)
def test_four_proposed_pads_beat_a_grid(tmp_path, long, figures, shape, clocks):
    by_picture = station_with(tmp_path, shape)
    by_meter = station_with(tmp_path, shape, method="meter")
    errors, within, wrong = {"pads": [], "grid": [], "alone": []}, {"pads": 0, "alone": 0}, 0
    stated = []
    for seed in range(count := 200 if long else 10):
        surface = Surface(np.random.default_rng(seed), shape is PIPE)
        truth = surface.mean_flux()
        pictures = [surface.picture(n, clock) for n, clock in enumerate(clocks)]
        alone = judge(by_picture, [], (), pictures).objects["it"]
        spots = [zone.proposal for zone in alone.thermography.zones]
        assert len(spots) == 4
        pads = [surface.pad(f"p{n}", each.across, each.up) for n, each in enumerate(spots)]
        grid = [
            surface.pad(f"g{x}-{y}", 1 + 2 * x, (y + 0.5) * surface.height / 4, area=4)
            for x in range(6)
            for y in range(4)
        ]
        found = {
            "alone": alone,
            "pads": judge(by_picture, pads, (), pictures).objects["it"],
            "grid": judge(by_meter, grid).objects["it"],
        }
        assert found["pads"].validity.checks["density"].holds
        stated.append(found["pads"].uncertainty.budget.expanded / truth)
        for way, each in found.items():
            errors[way].append(abs(each.measured.flux.value / truth - 1))
            if way in within:
                within[way] += errors[way][-1] * truth <= each.uncertainty.budget.expanded
                wrong += each.verdict == "pass" and truth > 1.1 * each.limits.flux.value
    summary = {way: np.percentile(each, [50, 95]).round(3) for way, each in errors.items()}
    figures(f"{shape['shape']} {clocks}: {summary}; within {within} of {count}; wrong {wrong}")
    figures(f"median stated uncertainty: {np.median(stated):.1%}")
    assert within["pads"] >= 0.9 * count
    assert not wrong
    if len(clocks) > 1 or shape is WALL:  # one side of a pipe cannot show a patch on another
        assert np.mean(errors["pads"]) < np.mean(errors["grid"])
        assert max(errors["pads"]) < max(errors["grid"])
