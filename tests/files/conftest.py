import json
from dataclasses import dataclass

import pytest

from daq.cli import main


@dataclass
class Replayed:
    found: list[dict]
    said: str


@pytest.fixture
def replay(tmp_path, capsys):
    """Run `daq replay --json` on a file with this content."""

    def run(content, *words, status=0):
        path = tmp_path / "log"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        ended = main(["replay", str(path), *map(str, words), "--json"])
        out, said = capsys.readouterr()
        assert ended == status, said
        if status:
            return Replayed([], out + said)
        return Replayed([json.loads(line) for line in out.splitlines()], said)

    return run
