"""A stick for another laptop, or one pulled out early. test_installed.py has a sound one."""

import json
import os
import shutil
import subprocess
import sys
import sysconfig

import pytest

from offline.bundle import launcher_for, write_launcher
from start import names_a_folder
from tests.support import ON_WINDOWS, ROOT, unix_only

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


@pytest.fixture
def launcher(tmp_path):
    """Of a bundle that has lost its wheels."""
    (folder := tmp_path / "现场 测试").mkdir()
    shutil.copy(ROOT / "offline" / "install.py", folder)
    (folder / "bundle.json").write_text(json.dumps(SOUND), "utf-8")
    write_launcher(folder, SOUND["target"], [OUR_PYTHON])
    return folder / launcher_for(SOUND["target"])


@pytest.mark.parametrize(
    ("path", "cure"),
    [
        (os.pathsep.join([os.path.dirname(sys.executable), os.defpath]), "Copy the folder again"),
        ("nowhere", f"Install 64-bit Python {OUR_PYTHON}"),
    ],
    ids=["damaged", "no-python"],
)
def test_a_launcher_that_cannot_start_gives_the_cure_and_waits(launcher, path, cure):
    if ON_WINDOWS:
        command, keys, prompt = [os.environ["COMSPEC"], "/c", launcher], subprocess.PIPE, "any key"
    else:
        keyboard, keys = os.openpty()
        command, prompt = [launcher], "Press Enter"
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "stdin": keys}
    with subprocess.Popen(command, env=os.environ | {"PATH": path}, **options) as window:
        said = b""
        while prompt.encode() not in said:
            more = window.stdout.read1()
            assert more, said
            said += more
        assert cure.encode() in said and window.poll() is None
        os.write(window.stdin.fileno() if ON_WINDOWS else keyboard, b"\n")
    assert window.returncode == 1
    if not ON_WINDOWS:
        os.close(keyboard)
        os.close(keys)


@unix_only("a shell")
def test_a_double_click_on_a_desktop_gets_a_terminal(launcher, tmp_path):
    (terminal := tmp_path / "xterm").write_text('#!/bin/sh\nprintf "%s|" "$@"\n')
    terminal.chmod(0o755)
    desktop = {"PATH": str(tmp_path), "DISPLAY": ":0"}
    said = subprocess.check_output([launcher], env=desktop, stdin=subprocess.DEVNULL)
    assert said.decode() == f"-e|sh|{launcher}|"


def test_start_py_tells_a_folder_from_an_address():
    for words in ("", "--no-browser", "--listen 127.0.0.1:1", "--listen=127.0.0.1:1"):
        assert not names_a_folder(words.split())
        assert names_a_folder(["mine", *words.split()]) and names_a_folder([*words.split(), "mine"])
