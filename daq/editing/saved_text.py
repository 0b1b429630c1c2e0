"""A text file's encoding, byte-order mark and line ends, so that it is saved as it was found."""

import codecs
from dataclasses import dataclass
from pathlib import Path

from daq.files.text import detect_encoding

_MARK, _END_OF_FILE = "\ufeff", "\x1a"


@dataclass(frozen=True)
class SavedText:
    text: str  # with LF, unless its line ends are mixed
    encoding: str
    head: str
    tail: str
    line_end: str

    @classmethod
    def of(cls, path: Path, content: bytes) -> "SavedText":
        encoding = detect_encoding(path).removesuffix("-sig")
        if encoding in ("utf-16", "utf-32"):
            encoding += "-le" if content.startswith(codecs.BOM_UTF16_LE) else "-be"
        whole = content.decode(encoding)
        text = whole.lstrip(_MARK).rstrip(_END_OF_FILE)
        head, _, tail = whole.partition(text) if text else (whole, "", "")
        line_end = "\n"
        if "\r" in text and "\n" not in text:
            line_end = "\r"
        elif text.count("\r\n") == text.count("\n") > 0:
            line_end = "\r\n"
        return cls(text.replace(line_end, "\n"), encoding, head, tail, line_end)

    def encodings_of(self, text: str) -> list[bytes]:
        """In its own encoding if that has the letters, and then in UTF-8."""
        body = text.replace("\n", self.line_end) + self.tail
        universal = (_MARK + body).encode()
        try:
            return [(self.head + body).encode(self.encoding), universal]
        except UnicodeEncodeError:
            return [universal]
