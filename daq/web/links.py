"""Addresses by which a phone reaches the page, and QR codes of them."""

import ipaddress
import socket
from collections.abc import Iterable
from contextlib import suppress
from html import escape
from typing import NamedTuple
from urllib.parse import quote

_NOBODY = ("192.0.2.1", 9)  # reserved for examples; choosing a route to it sends nothing


class WayIn(NamedTuple):
    url: str
    adapter: str | None = None  # given where there is a choice


def listens_everywhere(host: str) -> bool:
    with suppress(ValueError):
        return ipaddress.ip_address(host).is_unspecified
    return False


def page_url(host: str, port: int) -> str:
    return f"http://[{host}]:{port}/" if ":" in host else f"http://{host}:{port}/"


def ways_in(host: str, port: int) -> list[WayIn]:
    """The likeliest first. A laptop that is wired to a logger is on two networks."""
    if not listens_everywhere(host):
        return [WayIn(page_url(host, port))]
    adapters, outward = _adapters(), _outward_address()
    if len(adapters) < 2:
        return [WayIn(page_url(outward or next(iter(adapters), socket.gethostname()), port))]
    addresses = sorted(adapters, key=lambda address: address != outward)
    return [WayIn(page_url(address, port), adapters[address]) for address in addresses]


def _adapters() -> dict[str, str]:
    """Names by address. Windows gives an adapter with no network a link-local one."""
    import ifaddr

    found = {}
    with suppress(OSError):
        for adapter in ifaddr.get_adapters():
            for entry in adapter.ips:
                if isinstance(entry.ip, str):  # IPv4
                    address = ipaddress.ip_address(entry.ip)
                    if not (address.is_loopback or address.is_link_local):
                        found[entry.ip] = entry.nice_name
    return found


def _outward_address() -> str | None:
    with suppress(OSError), socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
        probe.connect(_NOBODY)
        return str(probe.getsockname()[0])
    return None


def qr_code(url: str) -> str:
    import segno

    return segno.make_qr(url, error="m", mask=0).svg_inline(omitsize=True, border=2)


def label_sheet(url: str, points: Iterable[tuple[str, str | None]]) -> str:
    """They hold no token, since they hang in the plant. A phone gives that once."""

    def label(number: int, name: str, object_name: str | None) -> str:
        image = qr_code(f"{url}?point={quote(name, safe='')}")
        caption = f"<b>{escape(name)}</b>{number} · {escape(object_name or '')}"
        return f"<figure>{image}<figcaption>{caption}</figcaption></figure>"

    labels = "".join(label(number, *point) for number, point in enumerate(points, 1))
    return (
        '<!doctype html><meta charset="utf-8"><title>QR</title><link rel="icon" href="data:,">'
        f'<link rel="stylesheet" href="/page/labels.css"><body>{labels}'
    )
