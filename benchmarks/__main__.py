"""`python -m benchmarks [PART ...]`, on Linux, with the extra `bench`: docs/performance.md."""

import argparse
import tempfile
from pathlib import Path

from benchmarks import importing, months, points, polling, replay, thermograms, throughput

PARTS = {
    "peers": polling.peers,
    "live": polling.live_points,
    "most": polling.most_a_station_sustains,
    "points": points.points,
    "judging": points.judging,
    "report": points.report,
    "year": months.year,
    "drain": throughput.drain,
    "collector": throughput.collector,
    "query": throughput.query,
    "start": throughput.start,
    "replay": replay.beside_pandas,
    "files": throughput.files,
    "import": importing.imports,
    "thermogram": thermograms.thermograms,
}

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(PARTS))
parser.add_argument("--runs", type=int, default=3)
options = parser.parse_args()
if unknown := set(options.parts) - PARTS.keys():
    parser.error(f"no part called {unknown.pop()}; choose from {', '.join(PARTS)}")
for part in options.parts or PARTS:
    with tempfile.TemporaryDirectory() as folder:
        PARTS[part](options.runs, Path(folder))
