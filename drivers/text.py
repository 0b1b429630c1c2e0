"""What the drivers of plain text share: one exchange, and a channel's pick from its fields."""

import re
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Mapping
from functools import partial
from typing import Literal, Self

from pydantic import model_validator

from daq.driver import (
    BadReply,
    ChannelSettings,
    Fault,
    Field,
    Sample,
    Value,
    Wire,
    converted,
    decoded,
    key,
    lines,
)

Terminator = Literal["\r\n", "\n", "\r", ""]

_PROMPT = re.compile(r"=?>+|ok", re.IGNORECASE)
_UNIT_FIELD = re.compile(r"u(?:nits?)?\s*[=:]\s*(.+)", re.IGNORECASE)
_REFUSALS = ("?>", "!>")  # a Fluke's prompts after a command that it did not know, or not obey
_REFUSING_CODES = ("1", "2", "5")  # in place of its acknowledgement, "0"
_SEQUEL_WITHIN = 0.5  # seconds
_QUIET = 0.1  # seconds without a byte that end a reply which has no line end
_MOST_PAUSES = 50
_MOST_LABELS = 100
_CLEAR_MAJORITY = 4
_MOST_BANNER_LINES = 5
_MEASURED_UNITS = ("W/m2", "degC", "degF", "m/s")  # which no banner has


class FieldChannel(ChannelSettings):
    field: int | None = key("From 0, in a reply with several.", None, ge=0)
    label: str | None = key("In place of `field`: the `T` of `T=41.5`.", None, min_length=1)

    @model_validator(mode="after")
    def _picks_one_way(self) -> Self:
        if self.label and "field" in self.model_fields_set:
            raise ValueError('give either "field" or "label"')
        return self


def content(data: bytes) -> list[str]:
    """The finished lines, without prompts."""
    found = [decoded(line) for line in lines(data)]
    if refusal := next((line for line in found if line in _REFUSALS), None):
        raise BadReply(
            f'it answers {refusal!r}, so it refused a command. Check "setup" and "query".'
        )
    return [line for line in found if not _PROMPT.fullmatch(line)]


class Dialogue:
    """Questions to one device. It learns whether an acknowledgement comes before each answer."""

    def __init__(self, wire: Wire, terminator: str) -> None:
        self._wire, self._terminator = wire, terminator
        self._ends_its_lines = bool(terminator)
        self._acknowledges, self._asked = False, ""
        self._answered_at_once: set[str] = set()
        self._known_words: dict[str, set[tuple[str, ...]]] = {}  # by query

    async def send(self, text: str) -> None:
        await self._wire.send((text + self._terminator).encode())

    async def ask(self, text: str) -> list[str]:
        def answer(data: bytes) -> bytes | None:
            is_bare = not self._ends_its_lines and data.strip()
            return data if is_bare or self._answers(data) else None

        self._asked = text
        data = await self._wire.ask((text + self._terminator).encode(), answer)
        if not self._ends_its_lines:
            data = await self._until_quiet(data) + b"\n"
        found = self._content(data)
        if not (self._acknowledges or text in self._answered_at_once) and found:
            found = await self._with_sequel(text, found)
        return found[1:] if self._acknowledges else found

    async def ask_for_row(self, text: str, split: Callable[[str], list[Field]]) -> str:
        """One line. A board that restarts sends its banner in place of the answer.

        So a line with words in it counts only once the next answer has the same words.
        """
        line = one_line(await self.ask(text))
        known = self._known_words.setdefault(text, set())
        for _ in range(_MOST_BANNER_LINES):
            if (words := _words_in(split(line))) is None or words in known:
                break
            line = one_line(await self.ask(text))
            if _words_in(split(line)) == words and len(known) < _MOST_LABELS:
                known.add(words)
        else:
            if (words := _words_in(split(line))) is not None and words not in known:
                raise BadReply(
                    f'{line[:60]!r}: its labels keep changing. Give each channel its "label".'
                )
        return line

    async def ask_for_labels(
        self, text: str, split: Callable[[str], list[Field]], channels: Collection[FieldChannel]
    ) -> list[Field]:
        """The fields of as many lines as it takes to bring each channel's label."""

        def fields(found: list[str]) -> list[Field]:
            return [field for line in found for field in split(line)]

        def complete(data: bytes) -> list[str] | None:
            found[:] = self._answers(data)  # a label that never comes costs only its channel
            return found if has_labels(fields(found), channels) else None

        found = await self.ask(text)
        if not has_labels(fields(found), channels):
            await self._wire.wait_for(complete, self._wire.timeout)
        return fields(found)

    def _content(self, data: bytes) -> list[str]:
        return [line for line in content(data) if line != self._asked]  # an echo, however it ends

    def _answers(self, data: bytes) -> list[str]:
        found = self._content(data)
        if self._acknowledges and found and found[0] != "0":
            raise BadReply(f'it answers {found[0][:40]!r} in place of "0". Check "query".')
        return found[1:] if self._acknowledges else found

    async def _with_sequel(self, text: str, found: list[str]) -> list[str]:
        """A whole number alone may be a status, with the value still to come."""

        def longer(data: bytes) -> list[str] | None:
            return more if len(more := self._content(data)) > 1 else None

        if re.fullmatch(r"[0-9]+", found[0]):
            seconds = min(self._wire.timeout, _SEQUEL_WITHIN)
            found = await self._wire.wait_for(longer, seconds) or found
            self._acknowledges = found[0] == "0" and len(found) > 1
        if len(found) == 1 and found[0] not in _REFUSING_CODES:
            self._answered_at_once.add(text)
        return found

    async def _until_quiet(self, data: bytes) -> bytes:
        for _ in range(_MOST_PAUSES):
            if lines(data):
                self._ends_its_lines = True  # so from now on one without its end was cut
                return data
            more = await self._wire.wait_for(partial(_if_longer, len(data)), _QUIET)
            if more is None:
                return data
            data = more
        raise BadReply(f'{data[:40]!r} goes on without an end. Check "query".')


def _words_in(fields: list[Field]) -> tuple[str, ...] | None:
    """Of a line that may be a banner. None for one without a value, and for a plain reading."""
    numbers = [field for field in fields if field.number is not None and not field.trouble]
    unknown_units = (field.unit for field in numbers if field.unit and not field.has_known_unit)
    words = (*(field.label for field in numbers), *unknown_units)
    is_measured = any(field.unit in _MEASURED_UNITS for field in numbers)
    may_be_a_banner = len(numbers) < len(fields) or (any(words) and not is_measured)
    return words if numbers and may_be_a_banner else None


def _if_longer(size: int, data: bytes) -> bytes | None:
    return data if len(data) > size else None


def one_line(found: list[str]) -> str:
    if len(found) != 1:
        shown = " and ".join(repr(line[:40]) for line in found[:2]) or "only a prompt"
        cure = 'Has it restarted? If each line is a value, pick it by "label".'
        raise BadReply(f"{shown} came to one query. {cure}")
    return found[0]


class Labels:
    """Keeps a channel that is picked by position from taking another label's value."""

    def __init__(self) -> None:
        self._seen: Counter[tuple[str, ...]] = Counter()

    def doubt(self, fields: Iterable[Field], *, asked: bool) -> str | None:
        labels = tuple(field.label for field in fields if field.number is not None)
        if len(self._seen) >= _MOST_LABELS:
            self._seen = Counter(dict(self._seen.most_common(_MOST_LABELS // 2)))
        self._seen[labels] += 1
        rivals = [each for each in self._seen if each != labels and len(each) == len(labels)]
        rival = max(rivals, key=self._seen.__getitem__, default=None)
        if rival and self._seen[labels] <= _CLEAR_MAJORITY * self._seen[rival]:
            names = " and ".join(sorted(repr(" ".join(each)[:30]) for each in (labels, rival)))
            return f'its lines are labelled {names}. Give each channel its "label".'
        if any(labels) and not asked and self._seen[labels] == 1:
            return "its first line with a label is not trusted until the label comes again."
        return None


def has_labels(fields: Iterable[Field], channels: Iterable[FieldChannel]) -> bool:
    fields = list(fields)
    return all(_labelled(fields, channel.label) for channel in channels if channel.label)


def picked(fields: list[Field], channels: Mapping[str, FieldChannel]) -> dict[str, Sample]:
    return {name: _sample(fields, channel) for name, channel in channels.items()}


def _labelled(fields: list[Field], label: str) -> list[Field]:
    wanted = label.casefold().strip(" :=")
    return [field for field in fields if field.label.casefold() == wanted]


def _sample(fields: list[Field], channel: FieldChannel) -> Sample:
    index = channel.field or 0
    found = _labelled(fields, channel.label) if channel.label else fields[index : index + 1]
    if len(found) != 1:
        shown = repr(" ".join(field.text for field in fields[:12])[:80])
        if channel.label:
            return Fault("bad-reply", f'{len(found)} values in {shown} have its "label". Check it.')
        return Fault("bad-reply", f'it gives {len(fields)} fields, counted from 0. Check "field".')
    field = found[0]
    if field.number is None:
        return Fault(
            "bad-reply", f'{field.text[:40]!r} is not a number. Check "field" and "decimal".'
        )
    if field.trouble:
        return Fault("sensor-fault", f"it reports {field.trouble!r}. Check the sensor and meter.")
    if field.unit_or_label and not channel.label:
        cure = 'If it is a label, pick the values by "label".'
        return Fault("bad-reply", f"{field.unit_or_label!r} may be a unit or a label. {cure}")
    if field.unit:
        return Value(field.number, field.unit)
    return _in_a_hinted_unit(field.number, field.label, fields, channel.raw_unit)


def _in_a_hinted_unit(number: float, label: str, fields: list[Field], ours: str) -> Sample:
    """A label such as `mV`, or a field such as `unit=F`, counts if it is of our quantity."""
    stated = (match[1] for field in fields if (match := _UNIT_FIELD.fullmatch(field.text)))
    for hint in filter(None, (label, *stated)):
        if converted(1.0, hint, ours) in (None, 1.0) or hint in ("V", "A", "C"):
            continue
        if hint == label and len(hint) == 1:
            return Fault("bad-reply", f'its label {hint!r} may be its unit. Give that as "unit".')
        return Value(number, hint)
    return number
