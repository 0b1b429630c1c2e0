import sqlite3
from argparse import Namespace
from contextlib import closing
from pathlib import Path

from daq.errors import BadInput, JobFailed
from daq.files.output import check_target, whole_file
from daq.station.loading import load_station
from daq.store import opening, reader


def main(options: Namespace) -> None:
    source, target = Path(options.store), Path(options.to)
    if source.suffix.lower() == ".toml":
        source = load_station(source).store_path()
    check_target(target, source)
    if target.exists():
        raise BadInput(f"{target}: exists, and is left as it is. Pick another name.")
    with opening.snapshot(source) as live, whole_file(target) as partial:
        _, seq, _ = reader.position(live)  # this read fixes the moment that is copied
        try:
            with closing(sqlite3.connect(partial)) as copy:
                live.backup(copy)
                copy.execute("PRAGMA journal_mode = DELETE")  # one file, readable on any medium
        except sqlite3.OperationalError as error:
            raise JobFailed(
                f"{target}: cannot be written: {error}. Check the free space."
            ) from None
    print(f"Copied {source} to {target}, up to seq {seq}.")
