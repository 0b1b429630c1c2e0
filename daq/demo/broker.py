"""A broker inside the process, with a subscriber that counts what it is given."""

import asyncio
import json
import logging
import warnings
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from typing import Any

import aiomqtt

from daq.errors import JobFailed

try:
    from amqtt.broker import Broker
except ImportError:
    raise JobFailed(
        'The demo needs its broker. In the source folder: pip install ".[demo]"'
    ) from None


class _ThoroughBroker(Broker):  # type: ignore[misc]
    async def _handle_disconnect(self, session: Any, *rest: Any) -> None:
        """amqtt would drop what it has acknowledged and not passed on; it lags on Python 3.12+."""
        queue = session.delivered_message_queue
        for message in [queue.get_nowait() for _ in range(queue.qsize())]:
            await self._broadcast_message(session, message.topic, message.data)
        await super()._handle_disconnect(session, *rest)


@asynccontextmanager
async def embedded_broker(port: int) -> AsyncIterator[None]:
    for name in ("amqtt", "transitions"):
        logging.getLogger(name).setLevel(logging.CRITICAL)
    with warnings.catch_warnings(action="ignore"):
        broker = _ThoroughBroker(
            {
                "listeners": {"default": {"type": "tcp", "bind": f"127.0.0.1:{port}"}},
                "plugins": {
                    "amqtt.plugins.authentication.AnonymousAuthPlugin": {"allow_anonymous": True}
                },
            }
        )
    await broker.start()
    try:
        yield
    finally:
        with suppress(TimeoutError):
            await asyncio.wait_for(broker.shutdown(), 5)


class Subscriber:
    def __init__(self, client: aiomqtt.Client) -> None:
        self.seqs: set[int] = set()
        self._client = client

    async def count(self) -> None:
        async for message in self._client.messages:
            self.seqs.add(json.loads(message.payload)["seq"])

    async def catch_up(self, entries: int) -> None:
        """Wait until it has that many, or no more come."""
        quiet = 0
        while len(self.seqs) < entries and quiet < 100:
            before = len(self.seqs)
            await asyncio.sleep(0.05)
            quiet = 0 if len(self.seqs) > before else quiet + 1


@asynccontextmanager
async def subscribed(port: int) -> AsyncIterator[Subscriber]:
    async with aiomqtt.Client("127.0.0.1", port) as client:
        await client.subscribe(
            [(f"daq/+/{kind}/#", 1) for kind in ("readings", "measurements", "events")]
        )
        subscriber = Subscriber(client)
        counting = asyncio.create_task(subscriber.count())
        try:
            yield subscriber
        finally:
            counting.cancel()
