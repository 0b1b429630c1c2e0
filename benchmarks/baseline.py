"""The shortest fast script for the same work: same rows, messages and commits, and no checks."""

import asyncio
import json
import sqlite3
import sys
import time
from datetime import UTC, datetime

from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion
from pymodbus.client import AsyncModbusTcpClient

store = sqlite3.connect(sys.argv[1])
store.executescript("""
    PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL;
    CREATE TABLE scans (seq INTEGER PRIMARY KEY, time REAL, instrument INTEGER);
    CREATE INDEX by_time ON scans (time);
    CREATE TABLE samples (seq, channel, value REAL, raw REAL, quality, PRIMARY KEY (seq, channel))
        WITHOUT ROWID;
""")
broker = Client(CallbackAPIVersion.VERSION2)
broker.connect("127.0.0.1", int(sys.argv[2]))
broker.loop_start()
waiting: list[tuple[float, int, list[float]]] = []


async def poll(unit: int, port: int) -> None:
    client = AsyncModbusTcpClient("127.0.0.1", port=port)
    await client.connect()
    due = time.monotonic()
    while True:
        reply = await client.read_holding_registers(0, count=32)
        waiting.append((time.time(), unit, [register / 10 for register in reply.registers]))
        due += 1
        await asyncio.sleep(due - time.monotonic())


async def main() -> None:
    tasks = [asyncio.create_task(poll(unit, int(port))) for unit, port in enumerate(sys.argv[3:])]
    names = [[f"u{unit}_{n}" for n in range(32)] for unit in range(len(tasks))]
    last = 0
    while True:
        await asyncio.sleep(0.25)
        scans = [(seq, *scan) for seq, scan in enumerate(waiting, last + 1)]
        last += len(scans)
        waiting.clear()
        rows = [
            (seq, u * 32 + n, v, v) for seq, _, u, values in scans for n, v in enumerate(values)
        ]
        with store:
            store.executemany("INSERT INTO scans VALUES (?, ?, ?)", [scan[:3] for scan in scans])
            store.executemany("INSERT INTO samples VALUES (?, ?, ?, ?, 0)", rows)
        for seq, moment, unit, values in scans:
            message = {
                "v": 1, "station": "bench", "store": "0" * 36, "seq": seq,
                "time": datetime.fromtimestamp(moment, UTC).isoformat(), "simulated": False,
                "instrument": f"u{unit}",
                "readings": {
                    name: {"value": value, "unit": "degC", "raw": value, "quality": "good"}
                    for name, value in zip(names[unit], values, strict=True)
                },
            }  # fmt: skip
            broker.publish(f"daq/bench/readings/u{unit}", json.dumps(message), qos=1)


asyncio.run(main())
