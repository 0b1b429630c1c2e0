"""A stick for another laptop, or one pulled out early. `.ci/windows` installs a sound one."""

import json
import shutil
import subprocess
import sys
import sysconfig

import pytest

from tests.support import ON_WINDOWS, ROOT

OUR_PYTHON = f"3.{sys.version_info.minor}"
SOUND = {
    "target": "windows" if ON_WINDOWS else sysconfig.get_platform(),
    "python": [OUR_PYTHON],
    "requirement": "heatloss-daq",
    "wheels": {"pip-1-py3-none-any.whl": 4},
}


def refusal(*words):
    command = [sys.executable, "-X", "utf8", *map(str, words)]
    done = subprocess.run(command, capture_output=True, encoding="utf-8")
    assert done.returncode and "Traceback" not in done.stderr
    return done.stderr


@pytest.mark.parametrize(
    ("contents", "cure"),
    [
        (json.dumps(SOUND | {"target": "linux-riscv64"}), "make a bundle for this machine"),
        (json.dumps(SOUND | {"python": ["3.99"]}), f"--python {OUR_PYTHON}"),
        (json.dumps(SOUND | {"wheels": {"lost.whl": 4}}), "wheels/lost.whl is missing"),
        (json.dumps(SOUND | {"wheels": {"pip-1-py3-none-any.whl": 5}}), "cut short"),
        (json.dumps(SOUND)[:-9], "Copy the whole folder"),
    ],
    ids=["machine", "python", "lost-wheel", "cut-wheel", "cut-list"],
)
def test_an_unfit_bundle_is_refused_and_leaves_the_installation_alone(tmp_path, contents, cure):
    shutil.copy(ROOT / "offline" / "install.py", tmp_path)
    (tmp_path / "bundle.json").write_text(contents, "utf-8")
    for name in ("wheels/pip-1-py3-none-any.whl", "venv/installed"):
        (tmp_path / name).parent.mkdir()
        (tmp_path / name).write_bytes(b"four")
    assert cure in refusal(tmp_path / "install.py")
    assert (tmp_path / "venv" / "installed").exists()


def test_no_bundle_is_made_over_a_folder_or_for_an_old_python(tmp_path):
    bundle = (ROOT / "offline" / "bundle.py", "--for", "windows")
    assert "is left as it is" in refusal(*bundle, "--to", tmp_path)
    assert "3.11 or a later" in refusal(*bundle, "--python", "3.9", "--to", tmp_path / "new")
    assert list(tmp_path.iterdir()) == []
