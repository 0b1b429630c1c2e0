"""The folder of stations. The pages name a station, and never a path."""

from pathlib import Path

from daq.errors import NotFound

PRACTICE = "practice"
_NOT_STATIONS = ("pyproject",)
_PRACTICE_FILE = Path(__file__).with_name("practice.toml")


class Folder:
    def __init__(self, path: Path) -> None:
        self.path = path.resolve()

    def names(self) -> list[str]:
        files = (each for each in self.path.glob("*.toml") if each.is_file() and self.holds(each))
        return sorted(each.stem for each in files if each.stem not in _NOT_STATIONS)

    def holds(self, path: Path) -> bool:
        return path.resolve().is_relative_to(self.path)

    def station(self, name: str) -> Path:
        if name not in self.names():
            raise NotFound("this folder has no such station", "no_station")
        return self.path / f"{name}.toml"

    def add_practice(self) -> None:
        """One that is there already keeps what the user did with it."""
        if PRACTICE not in self.names():
            with (self.path / f"{PRACTICE}.toml").open("xb") as file:
                file.write(_PRACTICE_FILE.read_bytes())
