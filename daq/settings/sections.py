"""The station file's sections about the daemon itself."""

import ipaddress
from typing import Literal, Self
from urllib.parse import SplitResult, unquote, urlsplit

from pydantic import field_validator, model_validator

from daq.metrology.steady import MOST_WINDOWS, STANDARD_WINDOWS
from daq.settings.secrets import read_secret
from daq.settings.survey import PointSettings as PointSettings
from daq.settings.values import (
    Duration,
    FilePath,
    Fraction,
    Name,
    Settings,
    Size,
    check_name,
    key,
)

_BROKER_PORTS = {"mqtt": 1883, "mqtts": 8883, "ws": 80, "wss": 443}


class StationSettings(Settings):
    name: Name = key("Used in topics and on the page.")
    points_file: FilePath | None = key(
        "A CSV or xlsx list of more points: a `name` column, and a point's keys as others.", None
    )


class StoreSettings(Settings):
    path: FilePath | None = key("The SQLite file; by default the station's name + `.sqlite`.", None)
    keep_for: Duration | None = key("Delete readings after this much running time.", None, ge=1)
    keep_under: Size | None = key("Delete the oldest readings above this size.", None, ge=1e5)
    buffer: int = key(
        "Readings held in memory while the store cannot be written.", 250_000, ge=1, le=10_000_000
    )


class SteadySettings(Settings):
    window: Duration = key("Length of each window.", "5min", ge=0.03, le=86400)
    tolerance: Fraction = key("How far their means may differ.", "2%", gt=0, lt=1)
    windows: int = key(
        "How many windows in a row must agree, from 2 to 12. DL/T 934 asks for 2. "
        "[More take longer](methods.md#more-windows).",
        STANDARD_WINDOWS,
        ge=STANDARD_WINDOWS,
        le=MOST_WINDOWS,
    )
    surface_wait: Duration = key("The wait at a point without flux.", "4min", gt=0, le=86400)


class MqttSettings(Settings):
    url: str = key(
        "`mqtt://host:1883`, `mqtts://host:8883` for TLS, or `ws://` or `wss://host/path`.",
        repr=False,
    )
    username: str | None = key("For the broker.", None)
    password_env: str | None = key("The environment variable that holds the password.", None)
    password_file: FilePath | None = key("The file that holds the password.", None)
    ca_file: FilePath | None = key("A private CA to trust in place of the system's.", None)
    cert_file: FilePath | None = key("A client certificate, PEM.", None)
    key_file: FilePath | None = key("Its key, unencrypted, unless `cert_file` holds it.", None)
    client_id: Name | None = key("By default made from the store's UUID.", None)
    protocol: Literal["auto", "5", "3.1.1"] = key(
        "`auto` falls back from MQTT 5 to 3.1.1, which cannot report a refused publish.", "auto"
    )
    prefix: str = key("Topics begin with it. It may have several levels.", "daq")
    status_every: Duration = key("Lengthen it on a metered link.", "2s", ge=0.5, le=86400)
    status_under: Size | None = key("The status is shortened to this size, if it can be.", None)
    keepalive: Duration = key("A ping after this much silence.", "20s", ge=5, le=65535)

    @field_validator("prefix")
    @classmethod
    def _is_a_topic(cls, prefix: str) -> str:
        for level in prefix.split("/"):
            if not level or level[0] == "$" or "+" in level or "#" in level:
                raise ValueError('should be like "site/a", with no empty level, +, # or leading $')
            check_name(level)
        return prefix

    @field_validator("url")
    @classmethod
    def _is_a_broker(cls, url: str) -> str:
        try:
            parts = urlsplit(url)
            has_path = parts.path not in ("", "/") and not parts.scheme.startswith("ws")
            whole = not (has_path or parts.query or parts.fragment)
            if parts.scheme in _BROKER_PORTS and parts.hostname and parts.port != 0 and whole:
                parts.hostname.encode("idna")
                return url
        except ValueError:
            pass
        # It is not quoted, since it may hold a secret.
        raise ValueError("should be mqtt://host:1883, mqtts://host:8883, ws:// or wss://host/path")

    @model_validator(mode="after")
    def _parts_agree(self) -> Self:
        if (self.ca_file or self.cert_file or self.key_file) and not self.uses_tls:
            raise ValueError("certificates need TLS; begin the url with mqtts:// or wss://")
        if self.key_file and not self.cert_file:
            raise ValueError('"key_file" needs "cert_file"')
        if self.password_env and self.password_file:
            raise ValueError('give either "password_env" or "password_file"')
        if (self.password_env or self.password_file) and not self.user:
            raise ValueError('a password needs a "username"')
        return self

    @property
    def _parts(self) -> SplitResult:
        return urlsplit(self.url)

    @property
    def uses_tls(self) -> bool:
        return self._parts.scheme in ("mqtts", "wss")

    @property
    def websocket_path(self) -> str | None:
        return self._parts.path or "/mqtt" if self._parts.scheme.startswith("ws") else None

    @property
    def host(self) -> str:
        return self._parts.hostname or ""

    @property
    def port(self) -> int:
        return self._parts.port or _BROKER_PORTS[self._parts.scheme]

    @property
    def user(self) -> str | None:
        return self.username or unquote(self._parts.username or "") or None

    def password(self) -> str | None:
        in_url = unquote(self._parts.password or "") or None
        return read_secret(self.password_env, self.password_file) or in_url


class WebSettings(Settings):
    listen: str = key("Address and port. Any but loopback needs a token.", "127.0.0.1:8760")
    token_env: str | None = key("The environment variable that holds the token.", None)
    token_file: FilePath | None = key("The file that holds the token.", None)
    hosts: list[str] = key("Further host names by which the page is reached.", [])

    @field_validator("listen")
    @classmethod
    def _is_an_address(cls, listen: str) -> str:
        host, _, port = listen.rpartition(":")
        if not host or not (port.isascii() and port.isdigit()) or int(port) > 65535 or "/" in host:
            raise ValueError('should be an address and a port, such as "127.0.0.1:8760"')
        return listen

    @model_validator(mode="after")
    def _is_guarded(self) -> Self:
        if not is_loopback(self.host) and not (self.token_env or self.token_file):
            raise ValueError(
                f'{self.host} can be reached by others; add "token_env" or "token_file"'
            )
        return self

    @property
    def host(self) -> str:
        return self.listen.rpartition(":")[0].strip("[]")

    @property
    def port(self) -> int:
        return int(self.listen.rpartition(":")[2])

    def token(self) -> str | None:
        return read_secret(self.token_env, self.token_file)


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"
