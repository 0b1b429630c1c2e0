import ctypes
import gc
from pathlib import Path

import pytest
from hypothesis import settings

from daq.daemon.loop import new_loop
from tests.support import UNDER_WINE

pytest_plugins = ["tests.servers"]

settings.register_profile(
    "seeded", derandomize=True, deadline=None, max_examples=150, database=None
)
settings.load_profile("seeded")

if UNDER_WINE:  # or the first daemon would start Wine's desktop, which then holds its output open
    ctypes.WinDLL("user32").GetDesktopWindow()


def pytest_asyncio_loop_factories():
    return {"the daemon's": new_loop}


def pytest_collection_modifyitems(config, items):
    slow = set(Path(__file__).with_name("long_only.txt").read_text("utf-8").splitlines())
    for item in items:
        if item.nodeid.removeprefix("tests/") in slow and not config.getoption("--long"):
            item.add_marker(pytest.mark.skip(reason="slow; needs --long"))


def pytest_collection_finish():
    gc.freeze()  # the modules and the tests live to the end, so no sweep need visit them


def pytest_addoption(parser):
    parser.addoption("--long", action="store_true", help="run sweeps, soaks and chaos in full")


@pytest.fixture
def long(request):
    return request.config.getoption("--long")


@pytest.fixture
def figures(long, capsys):
    """Prints what a long run measured, for the docs."""

    def show(text):
        if long:
            with capsys.disabled():
                print(f"\n{text}")

    return show
