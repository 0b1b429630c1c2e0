"""Set up and run with only Python: `start.py open`, `demo`, `test` or `bundle`, then options."""

import hashlib
import io
import os
import signal
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
PROGRAM = (".venv", ["--editable", ".[demo]"])
JOBS = {  # the venv, what to install in it, and what to run
    "open": (*PROGRAM, ["-m", "daq", "open"]),
    "demo": (*PROGRAM, ["-m", "daq", "demo"]),
    "test": (
        ".venv-test",
        ["--editable", ".[dev]"],
        ["-m", "pytest", "-n", "6", "--dist", "worksteal"],
    ),
    "bundle": (".venv-bundle", ["uv>=0.8"], [str(ROOT / "offline" / "bundle.py")]),
}


def prepare(folder: Path, wanted: "list[str]") -> Path:
    """The venv's Python, with the project installed as pyproject.toml now describes it."""
    python = folder / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    stamp = folder / "installed"
    digest = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + bytes(ROOT)).hexdigest()
    if not stamp.exists() or stamp.read_text() != digest:
        print(f"Installing into {folder}", flush=True)
        name_the_checkout_in_ascii(folder)  # after an installation that was interrupted
        venv.create(folder, with_pip=True, symlinks=os.name != "nt")
        install = [str(python), "-m", "pip", "install", "--quiet", *wanted]
        if subprocess.call(install, cwd=ROOT, env={**os.environ, "PYTHONUTF8": "1"}):
            sys.exit("pip could not install the project; its message is above.")
        name_the_checkout_in_ascii(folder)
        stamp.write_text(digest)
    return python


def name_the_checkout_in_ascii(folder: Path) -> None:
    """Its path is written in UTF-8, and Python before 3.13 reads it in the system's code page."""
    for link in folder.glob("**/site-packages/*heatloss_daq*.pth"):
        link.write_text(os.path.relpath(ROOT, link.parent) + "\n", "ascii")


def names_a_folder(words: "list[str]") -> bool:
    return any(
        not word.startswith("-") and not (at and words[at - 1] == "--listen")
        for at, word in enumerate(words)
    )


def main() -> int:
    if sys.version_info < (3, 11):  # noqa: UP036  (this file is run by whatever Python is there)
        sys.exit("heatloss-daq needs Python 3.11 or later.")
    if len(sys.argv) < 2 or sys.argv[1] not in JOBS:
        print(__doc__, file=sys.stderr)
        return 2
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper) and not stream.isatty():
            stream.reconfigure(encoding="utf-8", errors="replace")
    folder, wanted, words = JOBS[sys.argv[1]]
    command = [str(prepare(ROOT / folder, wanted)), *words, *sys.argv[2:]]
    if sys.argv[1] == "open" and not names_a_folder(sys.argv[2:]):
        command.insert(1 + len(words), str(ROOT / "stations"))
    if sys.argv[1] == "bundle":
        command[1:1] = ["-X", "utf8"]
    if sys.argv[1] == "test":
        os.chdir(ROOT)
        # The tests start the command hundreds of times, and each would compile it anew.
        os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if os.name != "nt":
        os.execv(command[0], command)
    for number in (signal.SIGINT, signal.SIGBREAK):  # the child gets them too, and ends in order
        signal.signal(number, lambda *_: None)
    return subprocess.call(command)


if __name__ == "__main__":
    sys.exit(main())
