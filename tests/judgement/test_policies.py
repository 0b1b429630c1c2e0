"""A flag and a standard are each decided in one place."""

import re
import subprocess
import sys

from daq.judgement.flags import POLICIES, Trust, Withholds
from daq.words import catalogue
from tests.support import ROOT, write_station

WITH_A_THIRD_STANDARD = """
import sys
from pathlib import Path
from daq.metrology.limits import STANDARDS, Standard
STANDARDS["ours"] = Standard("Our norm", 30.0, {"all-year": (10, 20, 30, 40, 50, 100)}, 45.0)
from daq.records import Measurement
from daq.station.loading import load_station
from daq.survey.findings import LiveFindings
from daq.survey.state import fold
from daq.wording import wording
station = load_station(Path(sys.argv[1]), needs_instruments=False)
state = fold([(1, Measurement(0, "p", 150, 36, 20, object="o"))])
found = LiveFindings(station, state).object("o")
print(found.verdict, found.limits.surface.value, wording("en").clauses(found.notes))
"""


def test_a_third_standard_is_one_record(tmp_path):
    path = write_station(tmp_path, '[test]\nlimits = "ours"\n[objects.o]\nmedium = 300\n')
    command = [sys.executable, "-X", "utf8", "-c", WITH_A_THIRD_STANDARD, path]
    said = subprocess.check_output(command, encoding="utf-8")
    assert said.startswith("fail 45.0") and said.count("the verdict would be: pass") == 2


def test_the_docs_give_each_flag_its_policy():
    page = (ROOT / "docs/report.md").read_text("utf-8")
    rows = re.findall(r"^\| ((?:`\w+`,? )+)\| (No|Until.*?) \| (.*) \|$", page, re.MULTILINE)
    said = {
        flag: (counts, withholds) for flags, counts, withholds in rows for flag in flags.split()
    }
    said = {flag.strip("`,"): each for flag, each in said.items()}
    assert said.keys() == {flag for flag, each in POLICIES.items() if each.trust < Trust.FULL}
    for flag, (counts, withholds) in said.items():
        assert (counts == "No") == (POLICIES[flag].trust is Trust.NONE)
        assert ("estimate" in withholds) == (POLICIES[flag].withholds is Withholds.BY_ESTIMATE)


def test_every_flag_has_a_name_and_the_page_knows_none():
    assert {f"flag_{flag}" for flag in POLICIES} == {
        key for key in catalogue("flags") if key.startswith("flag_")
    }
    scripts = (each for each in (ROOT / "daq/web/page").glob("*.js") if ".min." not in each.name)
    quoted = set(re.findall(r'"([\w-]+)"', "".join(each.read_text("utf-8") for each in scripts)))
    assert quoted & POLICIES.keys() <= {"wind", "repeat", "gone"}  # a quantity, a button, a banner
