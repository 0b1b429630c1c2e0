"""Wired instruments and their sensors, as edits to a station file. `values` is its raw TOML."""

import re
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from itertools import count
from typing import Any

from daq.editing.records import Edit
from daq.errors import NotFound, Refusal
from daq.ports import LineSettings, parse_port
from daq.setup import sensors
from daq.setup.addresses import SerialPort, example_address, port_text, serial_ports
from daq.setup.catalogue import Offer, bus_address_of, model_of, offers
from daq.setup.sensors import SENSITIVITY_UNITS, NewSensor

__all__ = [
    "SENSITIVITY_UNITS", "Model", "NewSensor", "SerialPort", "Wired", "WiredSensor",
    "edits_to_add_instrument", "edits_to_add_sensor", "edits_to_change_address",
    "edits_to_remove_instrument", "edits_to_remove_sensor", "models", "serial_ports", "wired",
]  # fmt: skip

Values = Mapping[str, Any]

_STEMS = {"pad": "pad", "surface": "surface", "ambient": "air", "wind": "wind"}
_SHARED = ("ambient", "wind", "wind_direction", "load")  # the channels that [survey] names
_OF_A_PAD = ("flux", "emissivity", "resistance", "head", "rule")  # keys of a probe


@dataclass(frozen=True)
class Model:
    key: str
    title: str
    is_serial: bool
    example_address: str
    example_input: str  # empty if its sensors are built in
    is_networked: bool
    roles: list[str]
    thermocouples: list[str]  # empty if the type is set on the instrument
    has_bus_address: bool


@dataclass(frozen=True)
class WiredSensor:
    channel: str
    role: str  # empty if no probe and no key of [survey] uses it
    input: str
    probe: str


@dataclass(frozen=True)
class Wired:
    name: str
    model: str  # empty if the pages cannot add sensors to it
    port: str
    sensors: list[WiredSensor]


def models() -> list[Model]:
    found = [
        Model(
            key,
            offer.product.title,
            offer.product.is_serial,
            example_address(offer.product),
            str(offer.product.example_input),
            bool(offer.product.network),
            _roles(offer),
            list(offer.product.thermometers),
            offer.has_bus_address,
        )
        for key, offer in offers().items()
    ]
    return sorted(found, key=lambda model: ("pad" not in model.roles, model.title.lower()))


def wired(values: Values) -> list[Wired]:
    uses = {channel: (role, "") for role, channel in _shared(values).items()}
    for name, probe in values.get("probes", {}).items():
        uses |= {probe.get("surface"): ("surface", name), probe.get("flux"): ("pad", name)}
    found = []
    for name, table in values.get("instruments", {}).items():
        offer, listed = offers().get(model := model_of(table)), []
        for channel, keys in table.get("channels", {}).items():
            role, probe = uses.get(channel, ("", ""))
            typed = offer.product.input_of(keys) if offer else ""
            listed.append(WiredSensor(channel, role, typed, probe))
        found.append(Wired(name, model, table.get("port", ""), listed))
    return found


def edits_to_add_instrument(
    values: Values,
    model: str,
    address: str,
    sensor: NewSensor | None = None,
    *,
    bus_address: str = "",
    baud: str = "",
) -> list[Edit]:
    """An instrument cannot be without a channel, so one with inputs needs its first `sensor`."""
    offer = _offer(model)
    name = _free(re.sub(r"\W", "_", model), values.get("instruments", {}))
    table = {"driver": offer.driver, "port": port_text(offer.product, address), **offer.keys}
    table |= _line_keys(offer, bus_address, baud)
    _refuse_a_second(values, table)
    if offer.sample_channels:
        channels, uses = _from_sample(values, offer)
    elif sensor or offer.product.example_input == "":
        channels, uses = _with_sensor(values, offer, {}, sensor or NewSensor(_roles(offer)[0]))
    else:
        raise sensors.miswritten("input", offer.product.example_input)
    return [Edit(("instruments", name), table | {"channels": channels}), *uses]


def edits_to_change_address(
    values: Values, instrument: str, address: str, *, bus_address: str = "", baud: str = ""
) -> list[Edit]:
    table = _instrument(values, instrument)
    offer = _offer(model_of(table))
    keys = {"port": port_text(offer.product, address), **_line_keys(offer, bus_address, baud)}
    _refuse_a_second(values, table | keys, itself=instrument)
    return [Edit(("instruments", instrument, key), value) for key, value in keys.items()]


def edits_to_add_sensor(values: Values, instrument: str, sensor: NewSensor) -> list[Edit]:
    table = _instrument(values, instrument)
    channels, uses = _with_sensor(values, _offer(model_of(table)), table["channels"], sensor)
    place = "instruments", instrument, "channels"
    return [*(Edit((*place, name), keys) for name, keys in channels.items()), *uses]


def edits_to_remove_sensor(values: Values, instrument: str, channel: str) -> list[Edit]:
    """The last sensor takes its instrument with it."""
    channels = _instrument(values, instrument)["channels"]
    if channel not in channels:
        raise _gone(channel)
    if len(channels) == 1:
        return edits_to_remove_instrument(values, instrument)
    removal = Edit(("instruments", instrument, "channels", channel), None)
    return [removal, *_without(values, {channel})]


def edits_to_remove_instrument(values: Values, instrument: str) -> list[Edit]:
    channels = _instrument(values, instrument)["channels"]
    return [Edit(("instruments", instrument), None), *_without(values, channels)]


def _with_sensor(
    values: Values, offer: Offer, present: Values, sensor: NewSensor
) -> tuple[dict[str, Any], list[Edit]]:
    """Its channels, and the edits that put them to use."""
    signal = sensors.signal_of(offer, sensor)
    keys = sensors.channel_keys(offer, signal, sensor, "input", present)
    if former := _shared(values).get(sensor.role):
        message = f'"{former}" measures this already. Remove it first.'
        raise Refusal(message, "role_taken", field="role", name=former)
    name = _name(values, sensor.role)
    channels, probe = {name: keys}, {"flux" if sensor.role == "pad" else "surface": name}
    if sensor.role == "pad" and sensor.surface_input.strip():
        signal = sensors.signal_of(offer, NewSensor("surface"))
        own = sensors.channel_keys(offer, signal, sensor, "surface_input", {**present, **channels})
        probe["surface"] = f"{name}_surface"
        channels[probe["surface"]] = own
    if sensor.role in _SHARED:
        use = Edit(("survey", sensor.role), name)
    else:
        use = Edit(("probes", name), {**probe, **sensors.emissivity(sensor)})
    return channels, [use, *_accuracy(values, sensor)]


def _from_sample(values: Values, offer: Offer) -> tuple[dict[str, Any], list[Edit]]:
    """A sample says what a channel is by its name, as for `daq init`."""
    own = {name: _free(name, _names(values)) for name in offer.sample_channels}
    shared = {role: own.get(_STEMS[role]) for role in ("ambient", "wind")}
    uses = [
        Edit(("survey", role), channel)
        for role, channel in shared.items()
        if channel and role not in _shared(values)
    ]
    if probe := {role: own[role] for role in ("flux", "surface") if role in own}:
        uses.append(Edit(("probes", _name(values, "pad" if "flux" in own else "surface")), probe))
    return {own[name]: keys for name, keys in offer.sample_channels.items()}, uses


def _accuracy(values: Values, sensor: NewSensor) -> Iterator[Edit]:
    key = "flux" if sensor.role == "pad" else sensor.role
    stated = values.get("test", {}).get("accuracy", {}).get(key)
    if coarser := sensors.coarser_accuracy(sensor, stated):
        yield Edit(("test", "accuracy", key), coarser)


def _without(values: Values, channels: Collection[str]) -> Iterator[Edit]:
    for role, channel in _shared(values).items():
        if channel in channels:
            yield Edit(("survey", role), None)
    for name, probe in values.get("probes", {}).items():
        if all(probe[role] in channels for role in ("flux", "surface") if role in probe):
            yield Edit(("probes", name), None)
        elif probe.get("flux") in channels:
            yield from (Edit(("probes", name, key), None) for key in _OF_A_PAD if key in probe)
        elif probe.get("surface") in channels:
            yield Edit(("probes", name, "surface"), None)


def _line_keys(offer: Offer, bus_address: str, baud: str) -> dict[str, Any]:
    keys = {"baud": sensors.whole_number(baud, "baud", "9600")} if baud.strip() else {}
    if bus_address.strip() and offer.has_bus_address:
        keys["address"] = sensors.whole_number(bus_address, "bus_address", "1")
    return keys


def _refuse_a_second(values: Values, table: Values, itself: str = "") -> None:
    """One device under two names would get two set-ups, and no input would count as taken."""
    for name, other in values.get("instruments", {}).items():
        if name == itself or _port_name(other) != _port_name(table):
            continue
        theirs, ours = bus_address_of(other), bus_address_of(table)
        if None in (theirs, ours) or theirs == ours:
            message = f'"{name}" is at this address already. Add the sensor to it.'
            raise Refusal(message, "address_taken", field="address", name=name)


def _port_name(table: Values) -> str:
    return parse_port(table["port"], LineSettings()).name


def _roles(offer: Offer) -> list[str]:
    return [
        role for role, any_of in sensors.SIGNALS.items() if {*any_of} & {*offer.product.channels}
    ]


def _shared(values: Values) -> dict[str, str]:
    return {role: name for role, name in values.get("survey", {}).items() if role in _SHARED}


def _names(values: Values) -> set[str]:
    channels = (each.get("channels", {}) for each in values.get("instruments", {}).values())
    return set(values.get("probes", {})).union(*channels)


def _name(values: Values, role: str) -> str:
    """For both a channel and its probe, so that a tester sees one name."""
    taken = {name.removesuffix("_surface") for name in _names(values)}
    if role in _SHARED:
        return _free(_STEMS[role], taken)
    return next(name for n in count(1) if (name := f"{_STEMS[role]}{n}") not in taken)


def _free(stem: str, taken: Collection[str]) -> str:
    numbered = (f"{stem}_{n}" if n > 1 else stem for n in count(1))
    return next(name for name in numbered if name not in taken)


def _offer(model: str) -> Offer:
    if model not in offers():
        message = "This model cannot be set up here. Choose another, or edit the station file."
        raise Refusal(message, "no_such_model", field="model")
    return offers()[model]


def _instrument(values: Values, name: str) -> dict[str, Any]:
    if name not in values.get("instruments", {}):
        raise _gone(name)
    return {"channels": {}, **values["instruments"][name]}


def _gone(name: str) -> NotFound:
    return NotFound(f'There is no "{name}" in this station. Reload the page.', "gone", name=name)
