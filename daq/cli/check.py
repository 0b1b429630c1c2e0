from argparse import Namespace
from datetime import date
from pathlib import Path

from daq.acquisition.checkup import Finding, check_instruments
from daq.daemon import system
from daq.evaluation.costing import lacks_for_costs
from daq.readiness.needs import PURPOSES, Need, needs_of, said
from daq.readiness.phrases import phrase
from daq.station.handhelds import unchosen
from daq.station.loading import load_station
from daq.station.mistakes import quoted
from daq.station.plugins import BrokenDriver
from daq.station.sensors import sensor_of_a_handheld
from daq.station.station import Station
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
    _show_handhelds(station)
    _show_needs(station)
    if options.offline:
        broken = [i for i in station.instruments.values() if issubclass(i.driver, BrokenDriver)]
        for instrument in broken:
            print(f"{instrument.label}: {getattr(instrument.driver, 'problem', '')}")
        return int(bool(broken))
    findings = system.run(check_instruments(station))
    for finding in findings:
        _show(finding)
    return int(any(finding.failed for finding in findings))


def _show_handhelds(station: Station) -> None:
    if sensors := [sensor_of_a_handheld(*each) for each in station.handhelds.items()]:
        rows = [
            [s.channel, s.role, s.kind, s.serial, s.calibration_due, s.constant] for s in sensors
        ]
        titles = ["handheld", "measures", "kind", "serial", "calibration due", ""]
        print()
        print_table(titles, [[str(cell or "") for cell in row] for row in rows], indent="  ")
    elif not station.instruments:
        print("It has no instrument. Describe your hand meters under [handhelds], for the report.")
    for role, names in unchosen(station):
        print(
            printable(
                f"Several handhelds measure {role}: {', '.join(names)}. Say which one is used: "
                f'add handhelds = ["{names[0]}"] to [survey], or to each point.'
            )
        )


def _show_needs(station: Station) -> None:
    if not (station.points or station.objects):  # it only logs, and makes no report
        return
    needs = needs_of(station, date.today(), lacks_for_costs)
    for purpose in PURPOSES:
        if own := [need for need in needs if need.purpose == purpose]:
            print(f"\n{phrase('en', f'purpose_{purpose}')}:")
            for need in own:
                print(printable(f"  {said(need, 'en')} ({_key_of(need)})"))


def _key_of(need: Need) -> str:
    keys = need.names if need.note.code == "cover" else ()
    return ", ".join(f"test.{key}" for key in keys) or ".".join(map(quoted, need.path))


def _show(finding: Finding) -> None:
    label = finding.instrument.label
    if finding.failure:
        print(printable(f"\n{label}: {finding.problem}"))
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
