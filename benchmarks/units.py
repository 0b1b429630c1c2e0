"""Modbus TCP units of 32 int16 registers, one to a port, that note when each request comes.

It prints its ports. Each line on its input makes it print, as JSON, what came since the last.
"""

import asyncio
import json
import random
import struct
import sys
import time
from collections import defaultdict

REGISTERS = 32
_READINGS = [struct.pack(">32h", *random.choices(range(150, 900), k=32)) for _ in range(97)]
polls: defaultdict[str, list[float]] = defaultdict(list)
served = 0


class Unit(asyncio.Protocol):
    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        assert isinstance(transport, asyncio.Transport)
        self._transport, self._port = transport, transport.get_extra_info("sockname")[1]

    def data_received(self, data: bytes) -> None:
        global served
        for number, _, _, unit, function, first, count in struct.iter_unpack(">3H2B2H", data):
            if first == 0:
                polls[f"{self._port}/{unit}"].append(time.monotonic())
            served += count
            head = struct.pack(">3H3B", number, 0, 3 + 2 * count, unit, function, 2 * count)
            self._transport.write(head + _READINGS[served % 97][2 * first : 2 * (first + count)])


async def main(count: int) -> None:
    global served
    loop = asyncio.get_running_loop()
    servers = [await loop.create_server(Unit, "127.0.0.1", 0) for _ in range(count)]
    print(json.dumps([server.sockets[0].getsockname()[1] for server in servers]), flush=True)
    while await asyncio.to_thread(sys.stdin.readline):
        print(json.dumps({"values": served, "polls": polls}), flush=True)
        polls.clear()
        served = 0


if __name__ == "__main__":
    asyncio.run(main(int(sys.argv[1])))
