"""Words for an exchange that failed. A cause is named only where the bytes point to it."""

from dataclasses import dataclass

from daq.ports import Port, SerialPort, SocketPort

_SHOWN = 40  # bytes
_TEXT = frozenset(range(0x20, 0x7F)) | frozenset(b"\r\n\t\x02\x03\x11\x13")
_GARBLED = 0.25  # of the bytes; a degree sign or two is no sign of a wrong baud rate
_HASTY, _JUST_OPENED = 0.25, 3.0  # seconds


@dataclass(frozen=True)
class Circumstances:
    """Of a request that got no reply."""

    quiet_before: float  # seconds since the last byte came
    open_for: float  # seconds
    is_shared: bool


def of_silence(
    port: Port, timeout: float, has_answered: bool, around: Circumstances | None = None
) -> str:
    if has_answered:
        cure = "It answered before, so check its power and its cable."
    elif isinstance(port, SerialPort):
        cure = "Not one byte came. Check its power, the wiring, its address and the baud rate."
    else:
        cure = "The connection is open, so check its address and what it is asked."
    hints = _keys_to_try(port, around) if around else []
    return " ".join([f"no reply in {timeout:g} s.", cure, *hints])


def _keys_to_try(port: Port, around: Circumstances) -> list[str]:
    hints = []
    if around.quiet_before < min(_HASTY, around.open_for):
        hints.append('If it needs a rest between requests, set "gap", such as gap = "0.3s".')
    elif around.open_for < _JUST_OPENED:
        hints.append('If it needs time after connecting, set "pause", such as pause = "2s".')
    if around.is_shared and isinstance(port, SocketPort):
        hints.append(
            'A gateway may still wait for a dead unit: make "timeout" longer than its own wait.'
        )
    return hints


def of_nonsense(received: bytes, request: bytes, has_answered: bool) -> str:
    is_text = _is_text(received)
    shown = repr(received[:_SHOWN])[1:] if is_text else received[:_SHOWN].hex(" ")
    if is_text and b"\r" not in received and b"\n" not in received and _is_text(request):
        cure = (
            ""
            if has_answered
            else ' If it never sends one, `scpi` and `line` take terminator = "".'
        )
        return f"{shown} came without a line end.{cure}"
    if is_text:
        return f"{shown} is not a valid reply. It is clear text, so check the driver and its keys."
    if has_answered:
        return f"{shown} is not a valid reply. It answered before, so look for noise on the line."
    others = "" if _is_text(request) else ", and that no two devices have one address"
    return f"{shown} is not a valid reply. Check the baud rate and the parity{others}."


def _is_text(data: bytes) -> bool:
    return sum(byte not in _TEXT for byte in data) <= _GARBLED * len(data)
