"""A broker can drop what it has acknowledged, so a consumer may ask for entries again."""

import asyncio
from collections.abc import Callable

import msgspec

from daq.mqtt.connection import Connection
from daq.mqtt.messages import MOST_RESENT, Ranges, topic
from daq.mqtt.source import Source

RESENT_PER_SECOND = 500
_LARGEST_REQUEST = 50_000


async def answer_requests(
    connection: Connection, source: Source, acknowledged: Callable[[], int]
) -> None:
    """Runs until the connection ends, which is how its end is noticed."""
    await connection.client.subscribe(topic(source.station, "resend"))
    requests: asyncio.Queue[Ranges] = asyncio.Queue(maxsize=2)  # whoever is dropped asks again
    answering = asyncio.create_task(_answer(requests, connection, source, acknowledged))
    try:
        async for message in connection.client.messages:
            if answering.done():
                answering.result()
            if message.retain or len(message.payload) > _LARGEST_REQUEST or requests.full():
                continue
            try:
                requests.put_nowait(msgspec.json.decode(message.payload, type=Ranges))
            except (msgspec.DecodeError, UnicodeError, RecursionError):
                continue
    finally:
        answering.cancel()
        await asyncio.gather(answering, return_exceptions=True)


async def _answer(
    requests: asyncio.Queue[Ranges],
    connection: Connection,
    source: Source,
    acknowledged: Callable[[], int],
) -> None:
    while True:
        request = await requests.get()
        budget = MOST_RESENT
        gone: list[tuple[int, int]] = []
        for first, last in request.ranges if request.store == source.store else ():
            last = min(last, acknowledged())  # the rest is on its way as it is
            while first <= last and budget > 0 and len(gone) < MOST_RESENT - 100:
                kept = await source.next_kept(first, last)
                if kept > first:
                    gone.append((first, kept - 1))
                batch, _ = await source.read(
                    kept, min(last, kept + min(budget, 50) - 1), resent=True
                )
                for seq, name, payload in batch:
                    if seq > kept:
                        gone.append((kept, seq - 1))
                    await connection.publish(name, payload)
                    kept = seq + 1
                first, budget = max(kept, first + 1), budget - len(batch)
                await asyncio.sleep(max(1, len(batch)) / RESENT_PER_SECOND)
        if gone:
            payload = msgspec.json.encode(Ranges(source.store, gone))
            await connection.publish(topic(source.station, "gone"), payload)
