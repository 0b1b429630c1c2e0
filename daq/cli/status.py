import json
import sqlite3
from argparse import Namespace
from pathlib import Path
from typing import Any

from daq.clock import iso_utc
from daq.errors import JobFailed
from daq.station.loading import load_station
from daq.station.station import Station
from daq.store import opening, reader
from daq.terminal.printing import figure, print_table

_RECENT_ENTRIES = 100_000  # how far back an instrument's latest scan is looked for


def main(options: Namespace) -> None:
    """From the store, so that it needs neither the page nor the broker."""
    station = load_station(Path(options.station))
    store = station.recorded_store(simulate=options.simulate)
    if not store.exists():
        raise JobFailed(f"{station.name}: is not running, and never has: there is no {store}.")
    with opening.snapshot(store) as connection:
        status = _status(station, connection)
    status["running"] = opening.is_in_use(store)
    if options.json:
        print(json.dumps(status))
        return
    print(
        f"{station.name}: {'running' if status['running'] else 'not running'}, "
        f"seq {status['seq']}, "
        f"backlog {status['backlog']}, {status['measurements']} measurements"
        + (", simulated data\n" if status["simulated"] else "\n")
    )
    rows = [
        [
            r["instrument"],
            r["channel"],
            figure(r["value"], "g"),
            r["unit"],
            r["quality"],
            iso_utc(r["time"]),
        ]
        for r in status["readings"]
    ]
    print_table(["instrument", "channel", "latest", "unit", "quality", "time"], rows)
    if events := status["events"]:
        print()
        print_table(
            ["time", "event", ""], [[iso_utc(e["time"]), e["kind"], e["message"]] for e in events]
        )


def _status(station: Station, connection: sqlite3.Connection) -> dict[str, Any]:
    uuid, seq, acknowledged = reader.position(connection)
    last_run = [row[0] for row in connection.execute("SELECT simulated FROM runs")][-1:]
    latest = reader.latest_scans(connection, seq - _RECENT_ENTRIES)
    return {
        "station": station.name,
        "store": uuid,
        "simulated": any(last_run),
        "seq": seq,
        "backlog": seq - acknowledged if station.mqtt else 0,
        "measurements": connection.execute("SELECT count(*) FROM measurements").fetchone()[0],
        "readings": [
            row
            for name in station.instruments
            for row in reader.as_dicts(
                connection, "SELECT * FROM readings WHERE seq = ?", latest.get(name)
            )
        ],
        "events": reader.as_dicts(connection, "SELECT * FROM events ORDER BY seq DESC LIMIT 5")[
            ::-1
        ],
    }
