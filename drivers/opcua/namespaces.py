"""A namespace is known by its URI. Its number is only a place in the server's present table."""

from collections.abc import Callable, Sequence
from urllib.parse import unquote

from daq.driver import Fault


def parts(node: str) -> tuple[int | str, str]:
    """The namespace, as a number or a URI, and the identifier."""
    if not node.startswith("ns"):
        return 0, node
    prefix, identifier = node.split(";", 1)
    kind, namespace = prefix.split("=", 1)
    return int(namespace) if kind == "ns" else namespace, identifier


class Namespaces:
    def __init__(self, warn: Callable[[str], None]) -> None:
        self.table: Sequence[str] = ()
        self._warn = warn
        self._first_uris: dict[int, str] = {}  # by the number in the station file
        self._last_numbers: dict[int, int] = {}

    def number(self, written: int | str) -> int | Fault:
        """Where the namespace that the station file means is now."""
        if isinstance(written, str):
            return self._find(written if written in self.table else unquote(written))
        if written == 0:  # the standard's own
            return 0
        listed = self.table[written] if written < len(self.table) else None
        if listed:
            self._first_uris.setdefault(written, listed)
        uri = self._first_uris.get(written)
        found = written if uri is None or uri == listed else self._find(uri)
        if isinstance(found, int) and found != self._last_numbers.get(written, written):
            self._last_numbers[written] = found
            self._warn(
                f"the server has moved the namespace {uri} to number {found}, and we follow it. "
                f'Before the next start, replace "ns={written};" with "{self.lasting(written)};" '
                "in the station file, or another signal may be read."
            )
        return found

    def lasting(self, written: int) -> str | None:
        """How to write this namespace so that no renumbering changes its meaning."""
        uri = self._first_uris.get(written)
        return uri and "nsu=" + uri.replace("%", "%25").replace(";", "%3B")

    def _find(self, uri: str) -> int | Fault:
        if self.table.count(uri) == 1:
            return self.table.index(uri)
        problem = "lists more than one" if uri in self.table else "has no"
        listed = ", ".join(self.table[1:])[:300] or "none"
        reason = f"the server {problem} namespace {uri}. Its namespaces are: {listed}."
        return Fault("sensor-fault", f'{reason} Check "port" and "node".')
