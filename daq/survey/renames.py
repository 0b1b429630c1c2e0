"""Today's name of every point and object on record. Only this place reads `formerly`."""

from collections.abc import Collection, Iterator, Mapping
from typing import Any

from daq.station.station import Station


class Renames:
    def __init__(self, station: Station, on_record: Mapping[str, str]) -> None:
        """`on_record` has the renames of earlier station files, so that a chain of them holds."""
        self._on_record = on_record
        self._present, self._stated = self._in_the_file(station)
        self._former: dict[str, list[str]] = {}
        self._today = {old: self._follow(old) for old in (*on_record, *self._stated)}
        for old, new in self._today.items():
            if new != old:
                self._former.setdefault(new, []).append(old)

    def today(self, name: str) -> str:
        return self._today.get(name, name)

    def all_names(self, name: str) -> list[str]:
        """Those of one point, from today's."""
        return [name, *self._former.get(name, ())]

    def not_on_record(self) -> Iterator[tuple[str, str]]:
        """The former and the new name of each point that only the station file has renamed."""
        stated = self._stated.items()
        return ((old, new) for old, new in stated if self._on_record.get(old) != new)

    def _in_the_file(self, station: Station) -> tuple[Collection[str], Mapping[str, str]]:
        return station.points, station.renamed

    def _follow(self, name: str) -> str:
        """For a point that it has, the station file alone says what it was called."""
        points, seen = self._present, {name}
        while name not in points:
            if name in self._stated:
                return self._stated[name]
            following = self._on_record.get(name)
            if following is None or following in points or following in seen:
                break
            seen.add(name := following)
        return name


class ObjectRenames(Renames):
    def of(self, name: str | None) -> str | None:
        return name and self.today(name)

    def in_keys(self, keys: dict[str, Any]) -> dict[str, Any]:
        """Those of a point that was added on the spot."""
        return keys | {"object": self.today(keys["object"])} if keys.get("object") else keys

    def _in_the_file(self, station: Station) -> tuple[Collection[str], Mapping[str, str]]:
        return station.objects, station.renamed_objects
