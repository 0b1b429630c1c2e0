from argparse import Namespace
from pathlib import Path

from daq.acquisition.checkup import Finding, check_instruments
from daq.daemon import system
from daq.station.loading import load_station
from daq.station.plugins import BrokenDriver
from daq.terminal.printing import figure, print_table, printable
from daq.words import counted


def main(options: Namespace) -> int:
    station = load_station(Path(options.station))
    sizes = len(station.instruments), len(station.owners), len(station.points)
    nouns = "instrument", "channel", "point"
    counts = map(counted, sizes, nouns)
    print(f"{station.path}: is valid: {', '.join(counts)}.")
    for remark in station.remarks:
        print(printable(remark))
    if options.offline:
        broken = [i for i in station.instruments.values() if issubclass(i.driver, BrokenDriver)]
        for instrument in broken:
            print(f"{instrument.label}: {getattr(instrument.driver, 'problem', '')}")
        return int(bool(broken))
    findings = system.run(check_instruments(station))
    for finding in findings:
        _show(finding)
    return int(any(finding.failed for finding in findings))


def _show(finding: Finding) -> None:
    label, port = finding.instrument.label, finding.instrument.settings.port
    if finding.failure:
        scannable = finding.instrument.settings.driver in ("modbus", "dcon") and finding.silent
        hint = f" Or try: daq scan {port}" if scannable else ""
        print(printable(f"\n{label}: {finding.failure}{hint}"))
    else:
        print(f"\n{label}")
        rows = [
            [
                name,
                figure(r.raw, "g"),
                figure(r.value, "g"),
                r.unit,
                r.quality,
                finding.reasons.get(name, ""),
            ]
            for name, r in finding.readings.items()
        ]
        print_table(["channel", "raw", "value", "unit", "quality", ""], rows, indent="  ")
    for note in finding.notes:
        print(printable(f"  {note}"))
