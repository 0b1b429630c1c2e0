"""The segments of a JPEG, in which cameras keep their data."""

from collections.abc import Iterator

from daq.thermography.picture import Damaged

START, END = b"\xff\xd8", b"\xff\xd9"
APP1 = 0xE1

_FILL, _SCAN, _END = 0xFF, 0xDA, 0xD9
_MOST_SEGMENTS = 10_000


def segments(content: bytes) -> Iterator[tuple[int, bytes]]:
    """The marker and body of each one before the visible picture, which must be whole too."""
    at = len(START)
    for _ in range(_MOST_SEGMENTS):
        if at + 2 > len(content) or content[at] != _FILL:
            break
        marker = content[at + 1]
        if marker == _END or (marker == _SCAN and content.find(END, at) > 0):
            return
        if marker == _FILL:
            at += 1
            continue
        length = int.from_bytes(content[at + 2 : at + 4])
        if marker == _SCAN or length < 2 or at + 2 + length > len(content):
            break
        yield marker, content[at + 4 : at + 2 + length]
        at += 2 + length
    raise Damaged
