import asyncio
import threading
import webbrowser
from argparse import Namespace
from pathlib import Path

from daq.daemon import system
from daq.errors import BadInput
from daq.setup.folder import Folder
from daq.setup.running import Runner
from daq.setup.server import SetupServer
from daq.terminal.attend import require_off
from daq.terminal.logs import plain_log
from daq.terminal.printing import printable


def main(options: Namespace) -> None:
    path = Path(options.folder)
    if path.is_file():
        raise BadInput(f"{path}: is a file. Name the folder that holds your stations.")
    path.mkdir(parents=True, exist_ok=True)
    system.favour_punctuality()
    system.run(_serve(Folder(path), options))


async def _serve(folder: Folder, options: Namespace) -> None:
    runner, stopping = Runner(), asyncio.Event()
    system.on_signals(stopping.set, runner.reload)
    with plain_log(), system.holding_the_session(stopping.set, runner.prepare_for_sleep):
        server = SetupServer(folder, runner, options.listen)
        try:
            print(printable(f"The stations are in {folder.path}"))
            print(f"The pages are at {server.url}")
            print("Keep this window open while you measure. Ctrl-C ends it.", flush=True)
            if not options.no_browser:  # some browsers return only when they are closed
                threading.Thread(target=webbrowser.open, args=[server.url], daemon=True).start()
            await stopping.wait()
        finally:
            await runner.close()
            await server.stop()
    require_off(runner.left_on)
