from argparse import Namespace

from daq.cli.stores import store_named
from daq.store import opening, reader
from daq.store.lineage import read_lineage
from daq.store.soundness import flaws
from daq.terminal.printing import printable

_MOST_SHOWN = 50


def main(options: Namespace) -> int:
    path = store_named(options.store, simulate=options.simulate)
    with opening.snapshot(path) as store:
        if found := list(flaws(store)):
            print(printable(f"{path}: is damaged, and is left as it is. {opening.DAMAGE_CURE}"))
            return _show(found)
        _, seq, acknowledged = reader.position(store)
        print(printable(f"{path}: is whole, up to seq {seq}."))
        for branch in read_lineage(store).branches:
            origin = f", from {branch.parent} after seq {branch.parted_at}" if branch.parent else ""
            print(f"  store {branch.store}{origin}")
    if not options.database:
        return 0
    from daq.collector.comparison import differences

    if found := list(differences(path, options.database, seq, acknowledged)):
        print("The collector's database differs. A running station and collector fill what is")
        print("missing. If entries still differ, ask the station for them: see docs/fleet.md.")
        return _show(found)
    print("The collector's database has each of its entries, unchanged.")
    return 0


def _show(found: list[str]) -> int:
    for line in found[:_MOST_SHOWN]:
        print(printable(f"  {line}"))
    if len(found) > _MOST_SHOWN:
        print(f"  and {len(found) - _MOST_SHOWN} more")
    return 1
