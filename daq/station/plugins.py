"""Find drivers through entry points. One that cannot be imported costs only its instruments."""

import threading
from collections.abc import Mapping
from functools import cache
from importlib.metadata import EntryPoint, entry_points
from typing import Any

from pydantic import ConfigDict

from daq.driver import ChannelSettings, Driver, InstrumentSettings, NoReply, Sample

_IMPORT_SECONDS = 10.0


@cache
def installed_drivers() -> dict[str, EntryPoint]:
    return {point.name: point for point in sorted(entry_points(group="daq.drivers"), key=str)}


@cache
def load_driver(name: str) -> type[Driver[Any, Any]]:
    outcome: list[object] = []

    def load() -> None:
        try:
            outcome.append(installed_drivers()[name].load())
        except BaseException as error:  # a plugin may even call sys.exit
            outcome.append(error)

    thread = threading.Thread(target=load, daemon=True)
    thread.start()
    thread.join(_IMPORT_SECONDS)
    if not outcome:
        return _stand_in(name, f"its import took over {_IMPORT_SECONDS:g} s")
    if isinstance(outcome[0], type) and issubclass(outcome[0], Driver):
        return outcome[0]
    failed = isinstance(outcome[0], BaseException)
    return _stand_in(name, repr(outcome[0]) if failed else "it is not a Driver class")


class _AnyInstrument(InstrumentSettings):
    model_config = ConfigDict(extra="ignore")


class _AnyChannel(ChannelSettings):
    model_config = ConfigDict(extra="ignore")


class BrokenDriver(Driver[InstrumentSettings, ChannelSettings]):
    settings_model = _AnyInstrument
    channel_model = _AnyChannel
    problem = ""

    async def poll(self) -> Mapping[str, Sample]:
        raise NoReply(self.problem)


def _stand_in(name: str, reason: str) -> type[BrokenDriver]:
    problem = f'the driver "{name}" cannot be loaded: {reason}. Repair or reinstall its package.'
    return type("BrokenDriver", (BrokenDriver,), {"problem": problem, "__module__": __name__})
