import re
from argparse import Namespace
from contextlib import suppress
from itertools import product

from daq.daemon import system
from daq.driver import BadReply, LinkLost, NoReply
from daq.errors import BadInput, JobFailed
from daq.links.link import Link
from daq.links.wire import LinkWire
from daq.ports import LineSettings, parse_port
from daq.station.plugins import load_driver
from daq.terminal.printing import progress_bar


def main(options: Namespace) -> None:
    match = re.fullmatch(r"(\d{1,3})(?:-(\d{1,3}))?", options.addresses)
    addresses = range(int(match[1]), int(match[2] or match[1]) + 1) if match else range(0)
    if not addresses or addresses[-1] > 255:
        raise BadInput("--addresses: write FIRST-LAST, from 0 to 255, such as 1-32.")
    try:
        found = system.run(_scan(options, addresses))
    except ValueError as error:
        raise BadInput(str(error)) from None
    except LinkLost as error:
        raise JobFailed(f"{options.port}: {error}") from None
    if not found:
        raise JobFailed(
            f"{options.port}: nothing answered. Try another --baud or --parity, a longer "
            "--timeout, or A and B swapped."
        )


async def _scan(options: Namespace, addresses: range) -> int:
    bauds, drivers = options.baud or [9600], options.driver or ["modbus", "dcon"]
    found, steps = 0, len(bauds) * len(drivers) * len(addresses)
    with progress_bar(f"Scanning {options.port}") as show:
        for index, baud in enumerate(bauds):
            link = Link(parse_port(options.port, LineSettings(baud, parity=options.parity)))
            try:
                for step, (driver, address) in enumerate(product(drivers, addresses)):
                    show((index * len(drivers) * len(addresses) + step) / steps)
                    link.silences = 0  # silence is the usual answer here
                    await link.open(options.timeout, 0)
                    link.inbox.clear()
                    # The two frames are about 200 bits long.
                    wire = LinkWire(link, options.timeout + 200 / max(baud, 50))
                    with suppress(NoReply, BadReply, LinkLost):
                        if keys := await load_driver(driver).find(wire, options.port, address):
                            print(f'driver = "{driver}", baud = {baud}, {keys}', flush=True)
                            found += 1
            finally:
                await link.close()
    return found
