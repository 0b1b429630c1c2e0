"""A picture is accepted only if the report can show it, and the check takes little memory."""

import json
import subprocess
import sys
import zlib

import pytest
from PIL import Image

from tests.evaluation import picture_files as files
from tests.evaluation.picture_files import png_of, saved
from tests.support import FLAT_OUT, column, running
from tests.survey.test_crew import WEB, call, measured
from tests.web.test_page import POINTS, crew_station, jpeg

PHONE = (9248, 6936)  # "64 megapixels"
CHECK_AT_ONCE = """
import re, sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from daq.survey.pictures import media_type_of

def peak():
    return int(re.search(r"VmHWM:\\s+(\\d+)", Path("/proc/self/status").read_text())[1]) / 1024

before = peak()
with ThreadPoolExecutor(2) as pool:
    list(pool.map(lambda name: media_type_of(Path(name).read_bytes()), sys.argv[1:]))
print(peak() - before)
"""


def type_of(content):
    return "image/png" if content.startswith(b"\x89") else "image/jpeg"


def claiming(size, content):
    """A progressive JPEG whose header gives another size."""
    at = content.index(b"\xff\xc2") + 5
    return content[:at] + size[1].to_bytes(2) + size[0].to_bytes(2) + content[at + 4 :]


async def test_only_what_the_report_can_show_is_kept(tmp_path):
    progressive = saved(files.red_on_the_left(), "JPEG", progressive=True)
    accepted = [files.grey_of_16_bits(), files.mistyped_exif(), progressive]
    accepted += [saved(Image.new("L", PHONE), "JPEG")]
    half = zlib.compress(bytes(9 * 4))
    refused = [
        (files.cut_pixels(), "send it again"),
        (png_of(8, 8, 8, 0, None), "send it again"),
        (png_of(8, 8, 8, 0, half), "send it again"),
        (png_of(8, 8, 8, 0, half, interlace=1), "send it again"),
        (png_of(8, 4, 8, 3, half), "send it again"),  # it lacks its palette
        (png_of(0, 4, 8, 0, half), "send it again"),
        (jpeg()[:-500], "send it again"),
        (claiming(PHONE, progressive), 'without "progressive"'),
        (claiming((20_000, 20_000), progressive), "take a smaller one"),
        (png_of(*PHONE, 8, 2, half, interlace=1), 'without "interlaced"'),
        (png_of(64_000_000, 1, 16, 6, half), "save it smaller"),
    ]
    async with running(crew_station(tmp_path, WEB), FLAT_OUT) as run:
        seq = (await measured(run, POINTS[0], next(iter(run.daemon.station.probes)))).seq
        route = f"api/measurements/{seq}/pictures"
        for content, cure in refused:
            status, answer = await call(run, route, content, type_of(content))
            assert status == 400 and cure in json.loads(answer)["error"]
        for content in accepted:
            assert (await call(run, route, content, type_of(content)))[0] == 200
    assert column(run.store, "SELECT content FROM pictures ORDER BY id") == accepted
    kinds = column(run.store, "SELECT media_type FROM pictures ORDER BY id")
    assert kinds == ["image/png"] + ["image/jpeg"] * 3


@pytest.mark.skipif(sys.platform != "linux", reason="it reads the peak from /proc")
def test_large_pictures_are_checked_in_100_mib(tmp_path):
    """The PNG alone has 122 MiB of pixels."""
    (tmp_path / "a").write_bytes(saved(Image.new("RGB", (4032, 3024)), "JPEG", progressive=True))
    (tmp_path / "b").write_bytes(png_of(8000, 4000, 8, 2, zlib.compress(bytes(24_001 * 4000), 1)))
    command = [sys.executable, "-c", CHECK_AT_ONCE, *(tmp_path / name for name in "aab")]
    assert float(subprocess.run(command, capture_output=True, check=True).stdout) < 100
