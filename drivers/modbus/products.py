"""The Modbus devices that `daq open` offers."""

import re
from collections.abc import Mapping
from typing import Any

from daq.driver import Product, Signal, number
from drivers.modbus.settings import CODED, FORMATS

_REGISTER = re.compile(
    r"(?P<register>\d+) (?P<type>\w+)( (?P<order>[a-d]{4}))?( (?P<table>input|holding))?"
    r"( (?P<scale>\d+([.,]\d+)?))?",
    re.ASCII,
)
_CELSIUS = {"unit": "degC"}
# A T7 does not report an open sensor. These are the limits of its profile's sample.
_T7_FLUX, _T7_CELSIUS = {"limits": [-100, 1600]}, {"limits": [-20, 200]}


class _Registers(Product):
    """An input is a register and its type, then any order, table and scale: "2 int16 0.1"."""

    def keys_of_input(self, typed: str, signal: Signal) -> dict[str, Any]:
        if not (match := _REGISTER.fullmatch(" ".join(typed.lower().split()))):
            raise ValueError(typed)
        keys: dict[str, Any] = {"register": int(match["register"]), "type": match["type"]}
        if match["order"]:
            keys["order"] = match["order"].upper()
        if match["table"]:
            keys["table"] = match["table"]
        if match["scale"]:
            keys["scale"] = number(match["scale"].replace(",", "."))
        return keys

    def input_of(self, channel: Mapping[str, Any]) -> str:
        keys = "register", "type", "order", "table", "scale"
        return " ".join(str(channel[key]) for key in keys if key in channel)

    def terminals(self, channel: Mapping[str, Any]) -> set[str]:
        first, kind = channel.get("register"), str(channel.get("type"))
        if not isinstance(first, int) or kind not in FORMATS | CODED:
            return set()
        words = int(kind[-2:]) // 16
        return {f"{channel.get('table', 'holding')} {first + word}" for word in range(words)}


class _Numbered(Product):
    """Its profile calls each input by the same letters and a number."""

    def keys_of_input(self, typed: str, signal: Signal) -> dict[str, Any]:
        letters = str(self.example_input).rstrip("0123456789").lower()
        return {"quantity": f"{letters}{int(typed.lower().removeprefix(letters))}"}

    def input_of(self, channel: Mapping[str, Any]) -> str:
        return str(channel.get("quantity", "")).partition("_")[0].upper()


class _T7(_Numbered):
    def keys_of_input(self, typed: str, signal: Signal) -> dict[str, Any]:
        quantity = super().keys_of_input(typed, signal)["quantity"]
        return {"quantity": quantity if signal == "voltage" else f"{quantity}_type_k"}


def _module(title: str, channels: Mapping[Signal, Mapping[str, Any]]) -> Product:
    return _Numbered(title, channels, is_serial=True, example_input="CH1")


def _anemometer(title: str) -> Product:
    return Product(title, {"wind": {"quantity": "speed"}}, is_serial=True)


PRODUCTS: dict[str, Product] = {
    "": _Registers(
        "Modbus RTU, Modbus TCP",
        {
            "voltage": {"unit": "mV"},
            "flux": {"unit": "W/m2"},
            "surface": _CELSIUS,
            "ambient": _CELSIUS,
            "wind": {"unit": "m/s"},
        },
        is_serial=True,
        network="tcp:502",
        example_input="0 float32",
    ),
    "labjack-t7": _T7(
        "LabJack T7",
        {"voltage": _T7_FLUX, "surface": _T7_CELSIUS, "ambient": _T7_CELSIUS},
        network="tcp:502",
        example_input="AIN0",
        thermometers={"K": {}},
    ),
    "owen-mv110-8a": _module(
        "OWEN MV110-8A (mV, °C)",
        {"voltage": {"unit": "mV"}, "surface": _CELSIUS, "ambient": _CELSIUS},
    ),
    "r4dcb08": _module("R4DCB08", {"surface": {}, "ambient": {}}),
    "xy-md02": Product("XY-MD02", {"ambient": {"quantity": "temperature"}}, is_serial=True),
    "ee650": _anemometer("E+E EE650"),
    "adtek-wsa": _anemometer("Adtek WSA"),
    "dfrobot-sen0483": _anemometer("DFRobot SEN0483"),
    "dfrobot-sen0657": _anemometer("DFRobot SEN0657"),
    "renke-rs-fsjt": _anemometer("Renke RS-FSJT-N01"),
}
