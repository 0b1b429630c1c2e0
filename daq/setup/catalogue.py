"""The models that the pages offer, as the installed drivers describe them."""

import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

from daq.driver import Product
from daq.ports import LineSettings, SerialPort, SocketPort, parse_port
from daq.station.plugins import BrokenDriver, installed_drivers, load_driver


@dataclass(frozen=True)
class Offer:
    driver: str
    profile: str
    product: Product
    sample_channels: Mapping[str, Any] = field(default_factory=dict)  # if it names no product

    @property
    def keys(self) -> dict[str, Any]:
        return {**({"profile": self.profile} if self.profile else {}), **self.product.keys}

    @property
    def has_bus_address(self) -> bool:
        return bus_address_of({"driver": self.driver, **self.keys}) is not None


@cache
def offers() -> dict[str, Offer]:
    found = {}
    for name, point in installed_drivers().items():
        driver = load_driver(name)
        products = driver.products()
        for profile, product in products.items():
            found[profile or name] = Offer(name, profile, product)
        # Those of ours that name no product speak a bare protocol, which needs the station file.
        is_ours = point.module.startswith("drivers.")
        needs_sample = not (products or is_ours or issubclass(driver, BrokenDriver))
        if needs_sample and (offer := _from_sample(name, driver.sample)):
            found[name] = offer
    return found


def model_of(instrument: Mapping[str, Any]) -> str:
    """The key of its offer, or "" for an instrument that only the station file can describe."""
    wanted = instrument.get("driver"), instrument.get("profile", "")
    return next(
        (key for key, each in offers().items() if (each.driver, each.profile) == wanted), ""
    )


def bus_address_of(instrument: Mapping[str, Any]) -> object:
    """None for an instrument that needs its line to itself."""
    driver = load_driver(instrument["driver"])
    if not (key := driver.settings_model.model_fields.get("address")):
        return None
    offer = offers().get(model_of(instrument))
    table = driver.expand(offer.keys | {"channels": {}}, Path()) if offer else {}
    return instrument.get("address", table.get("address", key.default))


def _from_sample(name: str, sample: str) -> Offer | None:
    try:
        keys = tomllib.loads(sample)
        text, channels = keys.pop("port"), keys.pop("channels")
        port = parse_port(text, LineSettings())
    except (ValueError, KeyError, TypeError):
        return None
    if isinstance(port, SocketPort):
        scheme = text.partition("://")[0] if "://" in text else "socket"
        product = Product(name, {}, keys, network=f"{scheme}:{port.number}")
    elif isinstance(port, SerialPort):
        product = Product(name, {}, keys, is_serial=True)
    else:
        return None
    return Offer(name, "", product, channels)
