"""The keys of an `opcua` instrument and of its channels."""

from importlib.util import find_spec
from typing import Annotated, Self

from pydantic import model_validator

from daq.driver import ChannelSettings, Duration, FilePath, InstrumentSettings, Login, key
from drivers.logger import written_like

_NODE = r"(ns=[0-9]{1,4};|nsu=[^;]+;)?(i=[0-9]{1,9}|[sgb]=.+)"


class OpcUaSettings(Login, InstrumentSettings):
    server_cert_file: FilePath | None = key("The server's certificate; no other is accepted.", None)
    cert_file: FilePath | None = key(
        "Ours, as `.pem` or `.der`. The three turn encryption on.", None
    )
    key_file: FilePath | None = key("Our private key.", None)
    accept_sign_only: bool = key("Connect to a server that signs but does not encrypt.", False)
    timeout: Duration = key("How long a reply may take.", "4s", ge=0.001, le=600)

    @model_validator(mode="after")
    def _can_connect(self) -> Self:
        files = (self.server_cert_file, self.cert_file, self.key_file)
        if not self.port.startswith("opc.tcp://"):
            raise ValueError('write "port" as opc.tcp://host:4840')
        if (any(files) or self.accept_sign_only) and not all(files):
            raise ValueError('give "server_cert_file", "cert_file" and "key_file" together')
        if self.username and not self.server_cert_file:
            raise ValueError(
                'a login needs "server_cert_file", or anyone could ask for the password'
            )
        if find_spec("asyncua") is None:
            raise ValueError('it needs a library: pip install "heatloss-daq[opcua]"')
        return self


class OpcUaChannel(ChannelSettings):
    node: Annotated[str, written_like('ns=2;s=Load" or "nsu=urn:plant;s=Load', _NODE)] = key(
        "Such as `nsu=urn:plant;s=Load`, or `ns=2;s=Load`."
    )
    index: int | None = key("The element of an array, counted from 0.", None, ge=0)
    server_unit: str | None = key(
        "The unit that the server states, if its number is to be taken unconverted.", None
    )
