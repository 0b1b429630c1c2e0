"""Play a device's side of a transcript over a socket, and fail on anything else or left over."""

import asyncio

from daq.acquisition.conversion import Converter
from daq.acquisition.session import Session
from daq.clock import Clock
from daq.driver import Fault, PollFailed
from daq.links.link import LinkPool
from daq.station.loading import load_station
from tests.support import write_station


async def converse(folder, keys, channels, script, port="socket://127.0.0.1:{}", polls=1):
    """`script` is pairs of request and reply; a request of None makes the reply repeat unasked.

    Returns each channel's value or else its quality, and the reasons and events.
    """
    heard, connections, notes = bytearray(), [], []

    async def device(reader, writer):
        connections.append(asyncio.current_task())
        try:
            for request, reply in script:
                while request is None and not reader.at_eof():
                    writer.write(reply)
                    await asyncio.sleep(0.02)
                heard.extend(await reader.readexactly(len(request or b"")))
                writer.write(reply)
            heard.extend(await reader.read())
        except asyncio.IncompleteReadError as ended:
            heard.extend(ended.partial)
        except ConnectionError:
            pass
        writer.close()

    async with await asyncio.start_server(device, "127.0.0.1", 0) as server:
        address = port.format(server.sockets[0].getsockname()[1])
        body = f'[instruments.i]\nport = "{address}"\n{keys}\n[instruments.i.channels]\n{channels}'
        instrument = load_station(write_station(folder, body)).instruments["i"]
        session = Session(instrument, LinkPool(), Clock(), lambda _, message: notes.append(message))
        for _ in range(polls):
            try:
                samples = await session.poll()
            except PollFailed as error:
                samples = dict.fromkeys(instrument.channels, Fault(error.quality, str(error)))
        await session.close()
        await asyncio.gather(*connections)
    assert bytes(heard) == b"".join(request or b"" for request, _ in script)
    readings, faults = Converter(instrument).convert(samples, lambda _: None, {})
    values = {n: r.quality if r.value is None else round(r.value, 6) for n, r in readings.items()}
    return values, " ".join([*notes, *(fault.reason for fault in faults.values())])
