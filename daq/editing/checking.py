"""The loader's mistakes, each with the path of its key and without advice about files."""

import ast
import re
from pathlib import Path

from daq.editing.listing import Listing
from daq.editing.records import KeyPath, Mistake
from daq.errors import BadInput
from daq.station.loading import load_station

_PART = r'item \d+|[\w-]+|"(?:[^\\]|\\.)*?"(?=[.:])'
_IN_THE_FILE = re.compile(rf"((?:{_PART})(?:\.(?:{_PART}))*): (.*)")
_IN_THE_LIST = re.compile(
    r'(?:, sheet "(.*?)")?, (?:row|line) (\d+)(?:, column [A-Z]+)?(?: \((\w+)\))?: (.*)'
)
_ADVICE = re.compile(
    r", without quotes| in quotes$|; type digits only.*|, with the quotes as shown"
)
_CODES = (
    ("missing", r"^missing key|^Field required"),
    ("whole", r"(^should be|\" is not) a whole number"),
    ("number", r"(^should be|\" is not) a (finite |valid )?number"),
    ("date", r" is not a date;"),
    ("choice", r" is not a choice;|^no \w+ is called |^unknown driver"),
    ("range", r"^should be (greater|less) than"),
)


def mistakes_in(station: Path, listed: Path | None, listings: dict[str, Listing]) -> list[Mistake]:
    try:
        load_station(station)
    except BadInput as error:
        return [_mistake(line, station, listed, listings) for line in str(error).split("\n")]
    return []


def _mistake(
    line: str, station: Path, listed: Path | None, listings: dict[str, Listing]
) -> Mistake:
    path: KeyPath = ()
    if line.startswith(f"{station}: ") and (found := _IN_THE_FILE.match(line, len(f"{station}: "))):
        path, line = tuple(map(_unquoted, re.findall(_PART, found[1] + ":"))), found[2]
    elif line.startswith(f"{listed},") and (found := _IN_THE_LIST.match(line, len(str(listed)))):
        for each in listings.values():
            if each.sheet == (found[1] or "") and int(found[2]) in each.names:
                path = each.path_of(int(found[2]), each.columns.get(found[3], -1))
                line = found[4]
    for file in filter(None, (station, listed)):
        line = re.sub(re.escape(str(file)) + "[:,] ", "", line)
    if missing := re.match(r'missing key "(\w+)"', line):
        path = (*path, missing[1])
    code = next((code for code, sign in _CODES if re.search(sign, line)), "")
    return Mistake(path, _ADVICE.sub("", line), code)


def _unquoted(part: str) -> str:
    if part.startswith("item "):
        return str(int(part.removeprefix("item ")) - 1)
    if not part.startswith('"'):
        return part
    try:
        return str(ast.literal_eval('"' + part[1:-1].replace('"', r"\"") + '"'))
    except (SyntaxError, ValueError):
        return part[1:-1]
