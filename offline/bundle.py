"""Make one folder that installs heatloss-daq on a machine with Python and no internet."""

import argparse
import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parent.parent
_EXTRAS = ("demo", "opcua")
_BESIDE_THE_WHEELS = ("README.md", "CONTRIBUTING.md", "LICENSE", "docs", "config")
_OLDEST_PYTHON = 11
_GLIBC = 28  # 2.28, as in Debian 10 and RHEL 8


class Target(NamedTuple):
    triple: str  # as uv names it
    tags: tuple[str, ...]  # as wheels name it


def _linux(machine: str) -> Target:
    tags = (f"manylinux_2_{minor}_{machine}" for minor in range(_GLIBC, 4, -1))
    return Target(f"{machine}-manylinux_2_{_GLIBC}", (*tags, f"manylinux2014_{machine}"))


TARGETS = {
    "windows": Target("x86_64-pc-windows-msvc", ("win_amd64",)),
    "linux-x86_64": _linux("x86_64"),
    "linux-aarch64": _linux("aarch64"),
}


def _run(*words: object) -> str:
    done = subprocess.run(
        [sys.executable, "-X", "utf8", "-m", *map(str, words)],
        stdout=subprocess.PIPE,
        encoding="utf-8",
        cwd=ROOT,
    )
    if done.returncode:
        sys.exit(
            f"No bundle was made; the message of {words[0]} is above. Check the internet "
            "connection, and in docs/install.md that there are wheels for this Python."
        )
    return done.stdout


def _index_of_pip() -> list[str]:
    """uv does not read pip's settings, where people name their mirror."""
    settings = re.findall(r"(?m)^\S+\.index-url='(.+)'", _run("pip", "config", "list"))
    mirror = os.environ.get("PIP_INDEX_URL") or next(iter(settings), None)
    return ["--default-index", mirror] if mirror else []


def download(target: Target, python: str, wheels: Path) -> None:
    """uv chooses, since pip would judge environment markers by this machine, not the target."""
    chosen = _run(
        *("uv", "pip", "compile", "pyproject.toml", "--quiet", "--no-header", "--no-annotate"),
        *("--python", sys.executable, "--python-version", python),
        *("--python-platform", target.triple, "--only-binary", ":all:"),
        *(f"--extra={extra}" for extra in _EXTRAS),
        *_index_of_pip(),
    )
    _run(
        *("pip", "download", "--quiet", "--no-deps", "--only-binary=:all:", "--dest", wheels),
        *("--python-version", python, *(f"--platform={tag}" for tag in target.tags)),
        *("pip", *chosen.split()),
    )


def launcher_for(target: str) -> str:
    return f"Open heatloss-daq.{'cmd' if target == 'windows' else 'sh'}"


def write_launcher(folder: Path, target: str, pythons: list[str]) -> None:
    launcher = folder / launcher_for(target)
    text = Path(__file__).with_name(f"open{launcher.suffix}").read_text("ascii")
    text = text.replace("@VERSIONS@", " ".join(pythons)).replace("@CHOICE@", " or ".join(pythons))
    launcher.write_text(text, "ascii", newline="\r\n" if target == "windows" else "\n")
    with suppress(OSError):  # a stick's file system may have no such mark
        launcher.chmod(0o755)


def fill(folder: Path, target: str, pythons: list[str]) -> None:
    wheels = folder / "wheels"
    for python in pythons:
        print(f"Fetching wheels for Python {python} on {target}", flush=True)
        download(TARGETS[target], python, wheels)
    _run("pip", "wheel", "--quiet", "--no-deps", "--wheel-dir", wheels, ".")
    for name in _BESIDE_THE_WHEELS:
        (shutil.copytree if (ROOT / name).is_dir() else shutil.copy)(ROOT / name, folder / name)
    shutil.copy(Path(__file__).with_name("install.py"), folder)
    contents = {
        "target": target,
        "python": pythons,
        "requirement": f"heatloss-daq[{','.join(_EXTRAS)}]",
        "wheels": {wheel.name: wheel.stat().st_size for wheel in sorted(wheels.iterdir())},
    }
    (folder / "bundle.json").write_text(json.dumps(contents, indent=2), "utf-8")


def _python_version(text: str) -> str:
    found = re.fullmatch(r"3\.([0-9]{1,2})(\.[0-9]+)?", text)
    if not found or int(found[1]) < _OLDEST_PYTHON:
        raise argparse.ArgumentTypeError(f"write 3.{_OLDEST_PYTHON} or a later version")
    return f"3.{found[1]}"


def main() -> None:
    ours = f"3.{sys.version_info.minor}"
    parser = argparse.ArgumentParser(prog="start.py bundle", description=__doc__)
    parser.add_argument("--for", dest="target", choices=TARGETS, required=True)
    parser.add_argument(
        "--python",
        action="extend",
        nargs="+",
        type=_python_version,
        help=f"the versions of Python that the far side may have; by default {ours}",
    )
    parser.add_argument("--to", type=Path, help="a new folder; by default dist/heatloss-daq-TARGET")
    options = parser.parse_args()
    pythons = sorted(set(options.python or [ours]))
    folder = (options.to or ROOT / "dist" / f"heatloss-daq-{options.target}").resolve()
    if folder.exists():  # someone's surveys may be in it by now
        sys.exit(f"{folder} exists, and is left as it is. Remove it, or give another with --to.")
    try:
        folder.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=folder.parent) as scratch:
            (unfinished := Path(scratch, "bundle")).mkdir()
            fill(unfinished, options.target, pythons)
            shutil.copytree(unfinished, folder, copy_function=shutil.copyfile)
        write_launcher(folder, options.target, pythons)
    except OSError as error:
        sys.exit(f"{folder}: cannot be written: {error.strerror or error}. Choose another --to.")
    except KeyboardInterrupt:
        sys.exit("Stopped. No bundle was made.")
    size = sum(wheel.stat().st_size for wheel in (folder / "wheels").iterdir())
    print(f"{folder}: {size / 2**20:.0f} MiB of wheels, for Python {' or '.join(pythons)}.")
    print(
        f'Take the folder to the other machine, and double-click "{launcher_for(options.target)}".'
    )


if __name__ == "__main__":
    main()
