"""Install heatloss-daq from the folder that this file is in, with no internet.

Copy the folder from the stick to the disk first, since the program is installed inside it.
"""

import json
import os
import platform
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

HERE = Path(__file__).resolve().parent
_PLATFORMS = {"win-amd64": "windows"}  # the others have the names that Python gives them
_CONSOLE = r"""@echo off
set "PATH=%~dp0venv\Scripts;%PATH%"
cd /d "%~dp0"
daq --version
if errorlevel 1 echo daq does not start. If this folder was moved, type: py install.py
cmd /k
"""


def refuse_another_python(target: str, versions: "list[str]") -> None:
    version = ".".join(platform.python_version_tuple()[:2])
    ours = _PLATFORMS.get(sysconfig.get_platform(), sysconfig.get_platform())
    if ours != target:
        sys.exit(
            f"This bundle is for 64-bit Python on {target}, and this Python is for {ours}. "
            "Install such a Python, or make a bundle for this machine (see docs/install.md)."
        )
    if version not in versions:
        sys.exit(
            f"This bundle is for Python {' or '.join(versions)}, and this is {version}. Install "
            f"that, or make another with: start.py bundle --for {target} --python {version}"
        )


def install(wheels: "list[Path]", requirement: str) -> None:
    # The bundle brings its own pip, since Debian's Python has none.
    venv.create(HERE / "venv", clear=True, symlinks=os.name != "nt")
    python = HERE / "venv" / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    pip = next(wheel for wheel in wheels if wheel.name.startswith("pip-"))
    settings = {
        "PYTHONPATH": f"wheels/{pip.name}",
        "PYTHONUTF8": "1",
        "PIP_CONFIG_FILE": os.devnull,
    }
    command = [str(python), "-m", "pip", "--isolated", "install", "--quiet", "--no-index"]
    command += ["--find-links", "wheels", "--disable-pip-version-check", "pip", requirement]
    if subprocess.call(command, cwd=HERE, env={**os.environ, **settings}):
        sys.exit("pip could not install it; its message is above. Copy the folder again.")


def main() -> None:
    try:
        bundle = json.loads((HERE / "bundle.json").read_text("utf-8"))
    except (OSError, ValueError):
        sys.exit("bundle.json is not beside this file, or is damaged. Copy the whole folder.")
    refuse_another_python(bundle["target"], bundle["python"])
    wheels = {HERE / "wheels" / name: size for name, size in bundle["wheels"].items()}
    for wheel, size in wheels.items():
        if not wheel.is_file() or wheel.stat().st_size != size:
            sys.exit(f"wheels/{wheel.name} is missing or cut short. Copy the folder again.")
    print("Installing. This takes a minute or two.", flush=True)
    try:
        install(list(wheels), bundle["requirement"])
        if os.name == "nt":
            (HERE / "daq-console.cmd").write_text(_CONSOLE, "ascii")
    except (OSError, ValueError) as error:
        sys.exit(f"{error}\nStop any running daq, or copy the folder to your own disk.")
    opening = "Double-click daq-console.cmd" if os.name == "nt" else "Type: . venv/bin/activate"
    print(f"Installed.\n1. {opening}\n2. Type: daq demo\n3. Read docs/walk-through.md")


if __name__ == "__main__":
    main()
