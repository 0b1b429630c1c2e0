"""Values from a plant's OPC UA server. It only reads, and only the status Good counts."""

import asyncio
import logging
import re
from collections.abc import Mapping
from contextlib import suppress
from importlib import import_module
from importlib.util import find_spec
from typing import Annotated, Any, Self

from pydantic import model_validator

from daq.driver import (
    BadInput,
    ChannelSettings,
    Context,
    Driver,
    Duration,
    Fault,
    FilePath,
    InstrumentSettings,
    LinkLost,
    Login,
    Sample,
    key,
)
from drivers.logger import written_like

_GOOD = 0
_FLAGS_MASK = 0xFFFF  # of a status code; the upper half says what it is


class OpcUaSettings(Login, InstrumentSettings):
    server_cert_file: FilePath | None = key("The server's certificate; no other is accepted.", None)
    cert_file: FilePath | None = key(
        "Ours, as `.pem` or `.der`. The three turn encryption on.", None
    )
    key_file: FilePath | None = key("Our private key.", None)
    timeout: Duration = key("How long a reply may take.", "4s", ge=0.001, le=600)

    @model_validator(mode="after")
    def _can_connect(self) -> Self:
        files = (self.server_cert_file, self.cert_file, self.key_file)
        if not self.port.startswith("opc.tcp://"):
            raise ValueError('write "port" as opc.tcp://host:4840')
        if any(files) and not all(files):
            raise ValueError('give "server_cert_file", "cert_file" and "key_file" together')
        if self.username and not self.server_cert_file:
            raise ValueError(
                'a login needs "server_cert_file", or anyone could ask for the password'
            )
        if find_spec("asyncua") is None:
            raise ValueError('it needs a library: pip install "heatloss-daq[opcua]"')
        return self


class OpcUaChannel(ChannelSettings):
    node: Annotated[
        str, written_like("ns=2;s=Load", r"(ns=[0-9]{1,4};)?(i=[0-9]{1,9}|[sgb]=.+)")
    ] = key("Such as `ns=2;s=Load`.")


def sample_of(result: Any) -> Sample:
    status, value = result.StatusCode, result.Value and result.Value.Value
    if status.value & ~_FLAGS_MASK != _GOOD:
        cure = 'Check "node".' if "NodeId" in status.name else "Ask the plant about this signal."
        return Fault("sensor-fault", f"the server gives it the status {status.name}. {cure}")
    if isinstance(value, bool) or not isinstance(value, int | float):
        return Fault("bad-reply", f'{str(value)[:40]!r} is not a number. Check "node".')
    return float(value)


class OpcUa(Driver[OpcUaSettings, OpcUaChannel]):
    settings_model = OpcUaSettings
    channel_model = OpcUaChannel
    sample = """
port = "opc.tcp://192.168.1.5:4840"
every = "5s"

[channels]
unit_load = { node = "ns=2;s=Load", unit = "t/h" }
"""

    def __init__(
        self, settings: OpcUaSettings, channels: Mapping[str, OpcUaChannel], context: Context
    ) -> None:
        super().__init__(settings, channels, context)
        self._library = import_module("asyncua")  # now, since it would hold up a poll
        self._client: Any = None
        logging.getLogger("asyncua").setLevel(logging.CRITICAL)  # failures become events instead

    async def setup(self) -> None:
        await self.close()
        self._client = self._library.Client(self.context.address, timeout=self.settings.timeout)
        try:
            await self._secure()
            await self._client.connect()
        except BadInput as error:
            raise LinkLost(str(error)) from None
        except Exception as error:  # the library has no common base for its errors
            raise _lost("cannot connect", error) from None

    async def poll(self) -> Mapping[str, Sample]:
        try:
            nodes = [self._client.get_node(channel.node) for channel in self.channels.values()]
            async with asyncio.timeout(self.settings.timeout):
                # `read_values` would hide the status.
                results = await self._client.read_attributes(nodes)
        except Exception as error:
            raise _lost("cannot read", error) from None
        return dict(zip(self.channels, map(sample_of, results), strict=True))

    async def close(self) -> None:
        client, self._client = self._client, None
        if client is not None:
            with suppress(Exception):
                async with asyncio.timeout(self.settings.timeout):
                    await client.disconnect()

    async def _secure(self) -> None:
        settings, client = self.settings, self._client
        if settings.server_cert_file is None:
            return
        # With the server's certificate given, only the holder of its key can read what we send.
        await client.set_security(
            import_module("asyncua.crypto.security_policies").SecurityPolicyBasic256Sha256,
            settings.cert_file,
            settings.key_file,
            server_certificate=settings.server_cert_file,
        )
        ours = await import_module("asyncua.crypto.uacrypto").load_certificate(settings.cert_file)
        x509 = import_module("cryptography.x509")
        names = ours.extensions.get_extension_for_class(x509.SubjectAlternativeName).value
        client.application_uri, *_ = names.get_values_for_type(x509.UniformResourceIdentifier)
        if settings.username:
            client.set_user(settings.username)
            client.set_password(settings.password() or "")


def _lost(what: str, error: Exception) -> LinkLost:
    text = " ".join(str(error).split())[:160].rstrip(".") or "no answer"
    if re.search("Identity|UserAccess", text):
        return LinkLost(f'{what}: {text}. Check "username" and the password.')
    return LinkLost(f'{what}: {text}. Check "port", and any certificates on both sides.')
