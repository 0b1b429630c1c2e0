"""Today's name of every point on record. This is the one place that reads `formerly`."""

from collections.abc import Iterator, Mapping

from daq.station.station import Station


class Renames:
    def __init__(self, station: Station, on_record: Mapping[str, str]) -> None:
        """`on_record` has the renames of earlier station files, so that a chain of them holds."""
        self._station, self._on_record = station, on_record
        self._former: dict[str, list[str]] = {}
        self._today = {old: self._follow(old) for old in (*on_record, *station.renamed)}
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
        stated = self._station.renamed.items()
        return ((old, new) for old, new in stated if self._on_record.get(old) != new)

    def _follow(self, name: str) -> str:
        """For a point that it has, the station file alone says what it was called."""
        points, seen = self._station.points, {name}
        while name not in points:
            if name in self._station.renamed:
                return self._station.renamed[name]
            following = self._on_record.get(name)
            if following is None or following in points or following in seen:
                break
            seen.add(name := following)
        return name
