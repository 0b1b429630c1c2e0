"""The adapters are made up, since tests stay on loopback."""

import ifaddr
import pytest

from daq.web import links
from daq.web.links import WayIn, ways_in

LOOPBACK, UNPLUGGED = ("Loopback", "127.0.0.1"), ("Ethernet 2", "169.254.57.163")
CABLE, WIFI = ("Ethernet", "192.168.1.2"), ("Wi-Fi", "172.20.10.3")
WIFI_V6 = ("Wi-Fi", ("fe80::1", 0, 12))
BY_CABLE, BY_WIFI = "http://192.168.1.2:8760/", "http://172.20.10.3:8760/"


@pytest.mark.parametrize(
    ("adapters", "outward", "expected"),
    [
        ([LOOPBACK, UNPLUGGED, WIFI, WIFI_V6], WIFI[1], [WayIn(BY_WIFI)]),
        ([LOOPBACK, WIFI], None, [WayIn(BY_WIFI)]),  # a network with no gateway
        ([CABLE, WIFI], WIFI[1], [WayIn(BY_WIFI, "Wi-Fi"), WayIn(BY_CABLE, "Ethernet")]),
        ([CABLE, WIFI], CABLE[1], [WayIn(BY_CABLE, "Ethernet"), WayIn(BY_WIFI, "Wi-Fi")]),
    ],
)
def test_a_phone_is_offered_each_network_of_the_laptop(monkeypatch, adapters, outward, expected):
    found = [ifaddr.Adapter(name, name, [ifaddr.IP(ip, 24, name)]) for name, ip in adapters]
    monkeypatch.setattr(ifaddr, "get_adapters", lambda: found)
    monkeypatch.setattr(links, "_outward_address", lambda: outward)
    assert ways_in("0.0.0.0", 8760) == expected


def test_a_chosen_address_is_the_only_way_in():
    assert ways_in("::1", 8760) == [WayIn("http://[::1]:8760/")]


def test_this_systems_adapters_are_read_without_an_error():
    """Through ctypes, and so differently on each system."""
    assert "127.0.0.1" in [entry.ip for each in ifaddr.get_adapters() for entry in each.ips]
    assert "127.0.0.1" not in links._adapters()
