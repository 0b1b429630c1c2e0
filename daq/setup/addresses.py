"""From what a user chooses or types to an instrument's `port`. No file or library gets through."""

import re
from dataclasses import dataclass
from ipaddress import IPv4Address

from daq.driver import Product
from daq.errors import Refusal

_SERIAL = re.compile(
    r"(?i:COM)[1-9]\d{0,2}"
    r"|/dev/(tty[A-Za-z]+\d+|rfcomm\d+|serial\d|(cu|tty)\.[\w.-]+|serial/by-(id|path)/\w[\w.:+-]*)",
    re.ASCII,
)
_NETWORK = re.compile(
    r"((?P<scheme>[a-z.]+)://)?(?P<host>[a-z\d][a-z\d.-]{0,252})(:(?P<number>\d{1,5}))?/?", re.ASCII
)
_CHINESE_MARKS = str.maketrans("。．：", "..:")
_HIGHEST_PORT = 65535
_EXAMPLE_HOST, _EXAMPLE_PORT = "192.168.1.20", "COM3"


@dataclass(frozen=True)
class SerialPort:
    device: str
    description: str


def serial_ports() -> list[SerialPort]:
    try:
        from serial.tools.list_ports import comports

        return [SerialPort(port.device, port.description or "") for port in sorted(comports())]
    except Exception:  # a system that cannot list them, as Wine cannot, still takes a typed one
        return []


def example_address(product: Product) -> str:
    return _EXAMPLE_HOST if product.network else _EXAMPLE_PORT


def port_text(product: Product, address: str) -> str:
    address = address.strip().translate(_CHINESE_MARKS)
    if _SERIAL.fullmatch(address):
        port = (address if address.startswith("/") else address.upper()) * product.is_serial
    else:
        port = _on_the_network(product.network, address.lower())
    if not port:
        example = example_address(product)
        message = f'"{address[:60]}" is not an address of this model. Write it like {example}.'
        raise Refusal(message, "bad_address", field="address", example=example)
    return port


def _on_the_network(network: str, address: str) -> str:
    scheme, _, usual = network.partition(":")
    match = _NETWORK.fullmatch(address)
    if not (scheme and match and match["scheme"] in (None, scheme) and _is_host(match["host"])):
        return ""
    number = int(match["number"] or usual)
    return f"{scheme}://{match['host']}:{number}" if 0 < number <= _HIGHEST_PORT else ""


def _is_host(host: str) -> bool:
    """A system would read 192.168.1 or 192.168.1.020 as some other machine's address."""
    labels = host.split(".")
    if not labels[-1][:1].isdigit():
        return all(re.fullmatch(r"[a-z\d-]{1,63}", label) for label in labels)
    try:
        IPv4Address(host)
    except ValueError:
        return False
    return True
