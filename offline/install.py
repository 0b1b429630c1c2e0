"""Install heatloss-daq from the folder that this file is in, with no internet.

Alone, it installs the `daq` command inside this folder, so copy the folder to the disk first.
With `open`, as the launcher calls it, it installs in the user's home and runs `daq open` there,
so that the stick may be pulled while a heater is on.
"""

import hashlib
import io
import json
import os
import platform
import shutil
import signal
import subprocess
import sys
import sysconfig
import tempfile
import venv
from contextlib import suppress
from pathlib import Path

HERE = Path(__file__).resolve().parent
_PROGRAMS = ".heatloss-daq"
_STATIONS = "heatloss-stations"  # not in Documents, which a cloud drive may copy in mid-write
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


def python_in(folder: Path) -> Path:
    return folder / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


def install(folder: Path, wheels: "list[Path]", requirement: str) -> None:
    print("Installing. This takes a minute or two.", flush=True)
    # The bundle brings its own pip, since Debian's Python has none.
    venv.create(folder, clear=True, symlinks=os.name != "nt")
    python = python_in(folder)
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


def sound_bundle() -> "tuple[list[Path], str]":
    try:
        bundle = json.loads((HERE / "bundle.json").read_text("utf-8"))
    except (OSError, ValueError):
        sys.exit("bundle.json is not beside this file, or is damaged. Copy the whole folder.")
    refuse_another_python(bundle["target"], bundle["python"])
    wheels = {HERE / "wheels" / name: size for name, size in bundle["wheels"].items()}
    for wheel, size in wheels.items():
        if not wheel.is_file() or wheel.stat().st_size != size:
            sys.exit(f"wheels/{wheel.name} is missing or cut short. Copy the folder again.")
    return list(wheels), bundle["requirement"]


def installed_at_home(wheels: "list[Path]", requirement: str) -> Path:
    """One venv for each bundle and Python, so that a new bundle leaves a running station alone."""
    digest = hashlib.sha256(f"{sys.version} {sys.base_prefix!a}".encode())
    for wheel in wheels:
        is_ours = wheel.name.startswith("heatloss_daq-")  # it may change and keep its version
        digest.update(wheel.read_bytes() if is_ours else wheel.name.encode())
    programs, prefix = Path.home() / _PROGRAMS, f"{digest.hexdigest()[:8]}-"
    for stamp in programs.glob(f"{prefix}*/installed"):
        return stamp.parent
    programs.mkdir(exist_ok=True)
    folder = Path(tempfile.mkdtemp(prefix=prefix, dir=programs))  # a second click gets its own
    try:
        install(folder, wheels, requirement)
        (folder / "installed").touch()
    except BaseException:
        shutil.rmtree(folder, ignore_errors=True)
        raise
    return folder


def run_to_its_end(command: "list[str]") -> int:
    """A signal ends only the child, which may have a heater to switch off."""
    child = subprocess.Popen(command, cwd=Path.home())

    def pass_on(number: int, _frame: object) -> None:
        if os.name != "nt":  # there the console tells the child, and send_signal would kill it
            child.send_signal(number)

    for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT", "SIGBREAK"):
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), pass_on)
    return child.wait()


def open_stations(options: "list[str]") -> int:
    try:
        python = python_in(installed_at_home(*sound_bundle()))
        stations = Path.home() / _STATIONS
        return run_to_its_end([str(python), "-P", "-m", "daq", "open", str(stations), *options])
    except SystemExit as refusal:  # said now, before the window waits
        print(refusal.code, file=sys.stderr)
    except KeyboardInterrupt:
        print("Stopped. Nothing was installed.", file=sys.stderr)
    except (OSError, ValueError) as error:
        cure = f"Check that the disk has room, remove {Path.home() / _PROGRAMS}, and try again."
        print(error, cure, sep="\n", file=sys.stderr)
    return 1


def install_here() -> None:
    try:
        install(HERE / "venv", *sound_bundle())
        if os.name == "nt":
            (HERE / "daq-console.cmd").write_text(_CONSOLE, "ascii")
    except (OSError, ValueError) as error:
        sys.exit(f"{error}\nStop any running daq, or copy the folder to your own disk.")
    opening = "Double-click daq-console.cmd" if os.name == "nt" else "Type: . venv/bin/activate"
    print(f"Installed.\n1. {opening}\n2. Type: daq demo\n3. Read docs/walk-through.md")


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper) and not stream.isatty():
            stream.reconfigure(encoding="utf-8", errors="replace")
    if sys.argv[1:2] != ["open"]:
        install_here()
    elif status := open_stations(sys.argv[2:]):
        if os.name != "nt" and os.isatty(0):  # on Windows the launcher waits
            signal.signal(signal.SIGINT, signal.SIG_DFL)
            with suppress(EOFError, OSError):
                input("Press Enter to close this window.")
        sys.exit(status)


if __name__ == "__main__":
    main()
