"""Set up and run with nothing but Python: `start.py demo` or `start.py test`, then any options."""

import hashlib
import os
import signal
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
JOBS = {  # the venv, the extra to install, and what to run
    "demo": (".venv", "demo", ["daq", "demo"]),
    "test": (".venv-test", "dev", ["pytest", "-n", "5"]),
}


def prepare(folder: Path, extra: str) -> Path:
    """The venv's Python, with the project installed as pyproject.toml now describes it."""
    python = folder / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    stamp = folder / "installed"
    wanted = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + bytes(ROOT)).hexdigest()
    if not stamp.exists() or stamp.read_text() != wanted:
        print(f"Installing into {folder}", flush=True)
        venv.create(folder, with_pip=True, symlinks=os.name != "nt")
        install = [str(python), "-m", "pip", "install", "--quiet", "--editable", f".[{extra}]"]
        if subprocess.call(install, cwd=ROOT):
            sys.exit("pip could not install the project; its message is above.")
        stamp.write_text(wanted)
    return python


def main() -> int:
    if sys.version_info < (3, 11):  # noqa: UP036  (this file is run by whatever Python is there)
        sys.exit("heatloss-daq needs Python 3.11 or later.")
    if len(sys.argv) < 2 or sys.argv[1] not in JOBS:
        print(__doc__, file=sys.stderr)
        return 2
    folder, extra, module = JOBS[sys.argv[1]]
    command = [str(prepare(ROOT / folder, extra)), "-m", *module, *sys.argv[2:]]
    if sys.argv[1] == "test":
        os.chdir(ROOT)
    if os.name != "nt":
        os.execv(command[0], command)
    signal.signal(signal.SIGINT, lambda *_: None)  # Ctrl-C is the child's to handle
    return subprocess.call(command)


if __name__ == "__main__":
    sys.exit(main())
