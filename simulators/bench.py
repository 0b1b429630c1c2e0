"""A simulator behind every instrument of a station, each on a real socket or pty."""

import json
from importlib.metadata import entry_points
from typing import Self
from urllib.parse import urlsplit

from daq.clock import Clock
from daq.errors import BadInput
from daq.ports import OwnPort, Port, SerialPort, SocketPort
from daq.records import Act, Event, Record
from daq.settings.survey import PointSettings
from daq.station.station import Instrument, Station
from simulators.device import Device
from simulators.line import Line
from simulators.relay import Relay
from simulators.world import World


class Bench:
    def __init__(self, station: Station, clock: Clock) -> None:
        self.world = World(station, clock)
        self.ports: dict[str, Port] = {}  # by the name of the port that each stands in for
        self.lines: dict[str, Line] = {}
        self.devices: dict[str, Device] = {}
        self._servers: dict[str, Device] = {}  # that listen by themselves, by port name
        self._build(station)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        for line in self.lines.values():
            line.close()
        for server in self._servers.values():
            server.close()

    async def serve(self, station: Station) -> None:
        """Again after a reload; instruments that are the same keep their simulators."""
        self._build(station)
        # A line that falls out of use is left as it is, to hear its switch-off.
        on_line: dict[str, list[Device]] = {}
        for device in self.devices.values():
            if isinstance(own := device.instrument.settings.ports()["port"], OwnPort):
                await self._serve_own(own, device)
                on_line.setdefault(own.name, []).append(device)
                continue
            ports = reversed(device.instrument.settings.ports().items())
            for port, key in {port: key for key, port in ports}.items():
                if port.name not in self.lines:
                    line = self.lines[port.name] = Line(self.world.clock)
                    self.ports[port.name] = await line.open(serial=isinstance(port, SerialPort))
                self.lines[port.name].keys[device] = key
                on_line.setdefault(port.name, []).append(device)
        for name, devices in on_line.items():
            self.lines[name].connect(devices)

    async def _serve_own(self, port: OwnPort, device: Device) -> None:
        url = urlsplit(await self._servers.setdefault(port.name, device).serve(device))
        if port.name not in self.lines:
            server = SocketPort(url.hostname or "", url.port or 0)
            line = self.lines[port.name] = Relay(self.world.clock, server)
            front = await line.open(serial=False)
            self.ports[port.name] = OwnPort(url._replace(netloc=front.name).geturl())

    def port_texts(self, instrument: Instrument) -> dict[str, str]:
        """What to write in a station file to reach the instrument's simulator."""
        texts = {}
        for key, port in instrument.settings.ports().items():
            written, stand_in = instrument.settings.port_texts()[key].lower(), self.ports[port.name]
            is_visa = "://" not in written and ("::" in written or written.startswith("asrl"))
            if not isinstance(stand_in, SocketPort):
                texts[key] = f"ASRL{stand_in.name}::INSTR" if is_visa else stand_in.name
            elif is_visa:
                texts[key] = f"TCPIP::{stand_in.host}::{stand_in.number}::SOCKET"
            else:
                scheme = written.partition("://")[0]
                texts[key] = (
                    f"{scheme if scheme in ('tcp', 'http') else 'socket'}://{stand_in.name}"
                )
        return texts

    def follow(self, record: Record) -> None:
        if not isinstance(record, Event):
            return
        if record.kind == "point-added":
            self.world.points[record.source] = PointSettings(**json.loads(record.message))
        elif record.kind == "visit-started":
            act = record.data or Act()
            self.world.visit(record.source, act.channels, act.probe)

    def _build(self, station: Station) -> None:
        former = self.world.station
        self.world.use(station)
        try:
            self.devices = {name: self._device(each) for name, each in station.instruments.items()}
        except BadInput:
            self.world.use(former)
            raise

    def _device(self, instrument: Instrument) -> Device:
        known = self.devices.get(instrument.name)
        if known and known.instrument == instrument:
            return known
        for point in entry_points(group="daq.simulators", name=instrument.settings.driver):
            device: Device = point.load()(instrument, self.world)
            return device
        return Device(instrument, self.world)  # a driver that has no simulator meets silence
