"""Campbell Scientific loggers, through the DataQuery of their web server."""

import base64
import json
import re
from collections import defaultdict
from collections.abc import Mapping
from contextlib import suppress
from typing import Annotated
from urllib.parse import quote, urlsplit

import h11

from daq.driver import (
    BadInput,
    BadReply,
    ChannelSettings,
    Context,
    Driver,
    Fault,
    InstrumentSettings,
    Login,
    Product,
    ReplyTooLong,
    Sample,
    Value,
    decoded,
    key,
)
from drivers.logger import INPUTS, NO_DATA, Records, written_like

_BARE_WORD = re.compile(r"(?<=[\[,])\s*[+-]?(?:NAN|INF)\s*(?=[,\]])")
# What NAN and INF become in a Long or a UINT4, and in a float sampled from a Long.
_INTEGER_CODES = (2**31 - 1, 2**31, 2**32 - 1, 2.147484e9)
_FP2_CODE = 7999  # NAN and overflow, in the two-byte format that most tables use


class CampbellSettings(Login, InstrumentSettings):
    table: Annotated[str, written_like("Public", r"[A-Za-z0-9_]+")] = key(
        "The table whose newest record is read.", "Public"
    )


class CampbellChannel(ChannelSettings):
    field: str = key("Its name in the table, such as `HF1` or `T(1)`.", min_length=1)


class _NotThere(BadReply):
    """The logger has no such table or field."""


def find_body(data: bytes) -> bytes | None:
    connection, body = h11.Connection(h11.CLIENT), b""
    connection.send(h11.Request(method="GET", target="/", headers=[("Host", "logger")]))
    connection.receive_data(data)
    try:
        while (event := connection.next_event()) not in (h11.NEED_DATA, h11.PAUSED):
            if isinstance(event, h11.Response) and event.status_code != 200:
                said = f"it answers with HTTP status {event.status_code}."
                if event.status_code in (401, 403):
                    raise BadReply(f'{said} Check "username" and the password.')
                raise _NotThere(f'{said} Check "table" and "field".')
            if isinstance(event, h11.EndOfMessage):
                return body
            body += event.data if isinstance(event, h11.Data) else b""
    except h11.RemoteProtocolError:
        raise BadReply(f'{data[:40]!r} is not HTTP. Check "port".') from None
    with suppress(ValueError):  # with no length, it ends the body by hanging up
        if b"content-length" not in data.lower() and b"chunked" not in data and _parsed(body):
            return body
    return None


def _parsed(body: bytes) -> object:
    return json.loads(_BARE_WORD.sub("null", decoded(body)))


def newest_record(body: bytes, table: str) -> tuple[int, dict[str, Sample]]:
    """Its number, and its values by field."""
    match _parsed_or_none(body):
        case {
            "head": {"environment": {"table_name": str(name)}, "fields": list(fields)},
            "data": [*_, {"no": int(number), "vals": list(values)}],
        } if (
            name.lower() == table.lower()
            and len(fields) == len(values)
            and all(isinstance(f, dict) for f in fields)
        ):
            return number, {
                str(f.get("name")): _sample(value, f.get("units"))
                for f, value in zip(fields, values, strict=True)
            }
    raise _NotThere(f'{body[:60]!r} holds no record of {table}. Check "table", and that it runs.')


def _parsed_or_none(body: bytes) -> object:
    with suppress(ValueError, RecursionError):
        return _parsed(body)
    return None


def _sample(value: object, unit: object) -> Sample:
    if isinstance(value, bool) or not isinstance(value, int | float) or not abs(value) < 1e300:
        return NO_DATA
    if abs(value) in (*_INTEGER_CODES, _FP2_CODE):
        return NO_DATA
    return Value(float(value), unit.strip() or None if isinstance(unit, str) else None)


class Campbell(Driver[CampbellSettings, CampbellChannel]):
    settings_model = CampbellSettings
    channel_model = CampbellChannel
    sample = """
port = "http://192.168.1.4"
every = "5s"  # no shorter than the table's interval

[channels]
flux = { field = "HF1", unit = "W/m2" }
surface = { field = "T(1)", unit = "degC" }
"""

    def __init__(
        self, settings: CampbellSettings, channels: Mapping[str, CampbellChannel], context: Context
    ) -> None:
        super().__init__(settings, channels, context)
        self._records: defaultdict[str, Records] = defaultdict(Records)  # by what is asked for
        self._headers: list[str] = []
        self._is_large = False  # its table does not fit into one reply

    @classmethod
    def products(cls) -> dict[str, Product]:
        product = Product(
            "Campbell Scientific CR6, CR1000X",
            {**INPUTS, "flux": {"unit": "W/m2"}, "wind": {"unit": "m/s"}},
            {"every": "5s"},
            network="http:80",
            input_key="field",
            example_input="HF1",
        )
        return {"": product}

    async def setup(self) -> None:
        settings = self.settings
        self._headers = [f"Host: {urlsplit(settings.port).netloc}"]
        if settings.username:
            try:
                login = f"{settings.username}:{settings.password() or ''}"
            except BadInput as error:
                raise BadReply(str(error)) from None
            token = base64.b64encode(login.encode()).decode()
            self._headers.append(f"Authorization: Basic {token}")

    async def poll(self) -> Mapping[str, Sample]:
        """A small table comes whole, as one record. Of a large one we ask only for our fields."""
        if not self._is_large:
            try:
                return await self._read(self.settings.table, self.channels)
            except ReplyTooLong:
                self._is_large = True
        samples: dict[str, Sample] = {}
        for field in dict.fromkeys(each.field for each in self.channels.values()):
            channels = {name: c for name, c in self.channels.items() if c.field == field}
            try:
                samples |= await self._read(f"{self.settings.table}.{field}", channels)
            except _NotThere as error:
                self.wire.distrust()
                samples |= dict.fromkeys(channels, Fault("bad-reply", str(error)))
        return samples

    async def _read(
        self, uri: str, channels: Mapping[str, CampbellChannel]
    ) -> Mapping[str, Sample]:
        wanted = quote(uri, safe="(),")
        query = f"command=DataQuery&uri=dl:{wanted}&format=json&mode=most-recent&p1=1"
        request = "\r\n".join([f"GET /?{query} HTTP/1.1", *self._headers, "", ""])
        body = await self.wire.ask(request.encode(), find_body)
        number, found = newest_record(body, self.settings.table)
        absent = Fault(
            "bad-reply", f'its table has no such "field", only {", ".join(found)[:200]}.'
        )
        return self._records[uri].if_new(
            number, {name: found.get(each.field, absent) for name, each in channels.items()}
        )
