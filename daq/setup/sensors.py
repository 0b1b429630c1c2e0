"""From a sensor as a user types it to the keys of its channel."""

import math
import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any

from daq.driver import Signal
from daq.editing.printed_values import date_in, without_plus_minus, without_unit
from daq.errors import BadInput, Refusal
from daq.settings.values import parse_fraction
from daq.setup.catalogue import Offer
from daq.station.plugins import load_driver

SENSITIVITY_UNITS = {"µV/(W/m²)": "sensitivity", "W/(m²·mV)": "factor"}  # and the key of each
SIGNALS: dict[str, tuple[Signal, ...]] = {
    "pad": ("voltage", "flux"),
    "surface": ("surface",),
    "ambient": ("ambient",),
    "wind": ("wind",),
}
_COARSEST = 100.0  # per cent, or °C


@dataclass(frozen=True)
class NewSensor:
    role: str
    input: str = ""
    sensitivity: str = ""
    thermocouple: str = ""  # its letter, for a model that must be told
    surface_input: str = ""  # of a pad's own thermometer
    serial: str = ""
    calibration_due: str = ""
    accuracy: str = ""  # per cent for a pad or wind, and °C for a thermometer
    emissivity: str = ""
    sensitivity_unit: str = "µV/(W/m²)"


def signal_of(offer: Offer, sensor: NewSensor) -> Signal:
    """A pad with no sensitivity is one whose logger works out the flux itself."""
    known = [each for each in SIGNALS.get(sensor.role, ()) if each in offer.product.channels]
    if not known:
        message = f"{offer.product.title} takes no such sensor. Choose another kind."
        raise Refusal(message, "no_such_sensor", field="role")
    return known[0] if sensor.sensitivity.strip() else known[-1]


def channel_keys(
    offer: Offer, signal: Signal, sensor: NewSensor, field: str, others: Mapping[str, Any]
) -> dict[str, Any]:
    """`field` is the one that holds its input, and `others` are the instrument's channels."""
    product = offer.product
    keys = dict(product.channels[signal])
    if signal in ("surface", "ambient") and product.thermometers:
        keys |= _chosen(product.thermometers, sensor.thermocouple.strip().upper(), "thermocouple")
    if signal == "voltage":
        key = _chosen(SENSITIVITY_UNITS, sensor.sensitivity_unit, "sensitivity_unit")
        constant = _positive(sensor.sensitivity, "sensitivity", "61.5")
        keys["sensor"] = {"kind": "heat-flux", key: constant}
    if product.example_input != "":
        keys = _with_input(offer, signal, keys, field, _plain(getattr(sensor, field)))
    for name, other in others.items():
        if product.terminals(keys) & product.terminals(other):
            message = f'"{name}" is on this input already. Choose another, or remove it first.'
            raise Refusal(message, "input_taken", field=field, name=name)
    return keys | _certificate(sensor)


def emissivity(sensor: NewSensor) -> dict[str, float]:
    if sensor.role != "pad" or not sensor.emissivity.strip():
        return {}
    return {"emissivity": _positive(sensor.emissivity, "emissivity", "0.9", most=1.0)}


def coarser_accuracy(sensor: NewSensor, stated: float | str | None) -> float | str | None:
    """A station has one accuracy for each quantity, so it must hold for its coarsest sensor."""
    if not (typed := without_plus_minus(_plain(sensor.accuracy))):
        return None
    if sensor.role in ("surface", "ambient"):
        degrees = _positive(without_unit(typed, "°C"), "accuracy", "0.5", _COARSEST)
        return degrees if stated is None or degrees > float(stated) else None
    share = f"{_positive(typed.removesuffix('%'), 'accuracy', '5%', _COARSEST):g}%"
    return share if stated is None or parse_fraction(share) > parse_fraction(stated) else None


def whole_number(typed: str, field: str, example: str) -> int:
    if not re.fullmatch(r"[0-9]{1,7}", _plain(typed)):
        raise miswritten(field, example)
    return int(_plain(typed))


def miswritten(field: str, example: object) -> Refusal:
    message = f"The {field.replace('_', ' ')} cannot be used. Write it like {example}."
    return Refusal(message, "write_like", field=field, example=example)


def _with_input(
    offer: Offer, signal: Signal, keys: dict[str, Any], field: str, typed: str
) -> dict[str, Any]:
    driver = load_driver(offer.driver)
    try:
        keys = offer.product.keys_of_input(typed, signal) | keys
        table = driver.expand(offer.keys | {"channels": {"new": keys}}, Path())
        driver.channel_model.model_validate(table["channels"]["new"])
    except (ValueError, BadInput):
        raise miswritten(field, offer.product.example_input) from None
    return keys


def _certificate(sensor: NewSensor) -> dict[str, Any]:
    keys: dict[str, Any] = {"serial": sensor.serial.strip()} if sensor.serial.strip() else {}
    if due := _plain(sensor.calibration_due):
        try:
            keys["calibration_due"] = date_in(due) or date.fromisoformat(due)
        except ValueError:
            raise miswritten("calibration_due", "2030-12-31") from None
    return keys


def _chosen(choices: Mapping[str, Any], typed: str, field: str) -> Any:
    if typed not in choices:
        listed = ", ".join(choices)
        message = f"Choose the {field.replace('_', ' ')}: {listed}."
        raise Refusal(message, "choose_one", field=field, choices=listed)
    return choices[typed]


def _positive(typed: str, field: str, example: str, most: float = math.inf) -> float:
    text = _plain(typed).replace(",", ".")
    if not (re.fullmatch(r"[0-9]{0,9}\.?[0-9]{1,15}", text) and 0 < float(text) <= most):
        raise miswritten(field, example)
    return float(text)


def _plain(typed: str) -> str:
    """A Chinese keyboard gives wide digits and marks."""
    return unicodedata.normalize("NFKC", typed).strip()
