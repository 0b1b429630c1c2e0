"""An ITP-2 that shares nothing with the simulator."""

import math
import random

import numpy as np

AREA, OHMS = 6e-4, 25


class SecondPlant:
    """In watts and joules, by Euler's method, with a heater wire that lags and a supply that works
    in steps of 0.5 mA and reads 1.5 mA high. Its draught is a sum of sines."""

    def __init__(self, clock, flux, microvolts, plate_tau, body_tau, draught):
        self.clock, self.flux, self.microvolts, self.body_tau = clock, flux, microvolts, body_tau
        self.joules_per_kelvin, self.to_air = 1.7, 10 * AREA
        self.gasket = self.joules_per_kelvin / plate_tau - self.to_air
        self.body = self.plate = self.wire_watts = self.asked = self.joules = 0.0
        self.on, self.log, self.chance = False, [], random.Random(flux + microvolts + plate_tau)
        # Frequencies at the quantiles of the spectrum of a draught that remembers 20 s.
        shares = (np.arange(24) + 0.5) / 24
        self.radians_per_second = np.tan(shares * math.pi / 2) / 20
        self.phases = np.array([self.chance.uniform(0, 2 * math.pi) for _ in shares])
        self.amplitude = draught * math.sqrt(2 / len(shares))
        self.time, self.first_reading, self.history = None, None, []

    def lost_by(self, seconds):
        """J/m², by seconds since the thermopile was first read."""
        times, joules = np.array(self.history).T
        return np.interp(seconds, times - self.first_reading, joules / AREA)

    def catch_up(self):
        amperes, now = round(self.asked / 0.0005) * 0.0005 * self.on, self.clock.monotonic()
        self.time = now if self.time is None else self.time
        while (step := min(0.1, now - self.time)) > 1e-4:
            gust = self.amplitude * np.sin(self.radians_per_second * self.time + self.phases).sum()
            lost = self.to_air * (1 + gust) * self.plate
            self.wire_watts += (amperes**2 * OHMS - self.wire_watts) * step / 3
            heat = self.wire_watts - lost + self.gasket * (self.body - self.plate)
            self.plate += heat * step / self.joules_per_kelvin
            self.body += (self.flux / 10 - self.body) * step / self.body_tau
            self.joules += lost * step
            self.time += step
        self.history.append((self.time, self.joules))
        return amperes

    async def serve(self, reader, writer):
        async for line in reader:
            amperes, command = self.catch_up(), line.decode().strip()
            self.log.append(command)
            if command == "MEAS:VOLT?":
                self.first_reading = self.time if self.first_reading is None else self.first_reading
                microvolts = self.microvolts * (self.body - self.plate) + self.chance.gauss(0, 1)
                writer.write(f"{microvolts * 1e-6}\n".encode())
            elif command == "MEAS:CURR?":
                writer.write(f"{amperes + 0.0015}\n".encode())
            elif command == "SYST:ERR?":
                writer.write(b'0,"No error"\n')
            elif command.startswith("SOUR:CURR"):
                self.asked = float(command.split()[1])
            elif command in ("OUTP ON", "OUTP OFF"):
                self.on = command == "OUTP ON"
        writer.close()
