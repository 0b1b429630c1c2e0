"""From a DataValue to a number, or to the reason why it has none."""

from dataclasses import replace
from typing import Any

from daq.driver import Fault

# The bits of a StatusCode (Part 4, "StatusCode"). The upper half says what it is.
_CODE, _BAD = 0xFFFF_0000, 1 << 31
_STRUCTURE_CHANGED, _SEMANTICS_CHANGED = 1 << 15, 1 << 14
_RESERVED_INFO_TYPE = 1 << 11  # the bits below it then mean nothing
_LOW, _HIGH, _CONSTANT = 1 << 8, 2 << 8, 3 << 8
_BEYOND_RANGE = ("GoodClamped", "UncertainEngineeringUnitsExceeded")
_ASK = "Ask the plant about this signal."


def status_name(status: Any) -> str:
    """The library knows a code only without its flags."""
    return str(replace(status, value=status.value & _CODE).name)


def has_new_meaning(result: Any) -> bool:
    return bool(result.StatusCode.value & (_STRUCTURE_CHANGED | _SEMANTICS_CHANGED))


def content(result: Any) -> Any:
    """What a read gave, or None if it failed."""
    return result.Value.Value if result.StatusCode.is_good() and result.Value else None


def sample_of(result: Any, index: int | None = None) -> float | Fault:
    if fault := _status_fault(result.StatusCode):
        return fault
    value = content(result)
    if isinstance(value, list):
        if any(isinstance(element, list) for element in value[:1]):
            return Fault("bad-reply", 'the array has more than one dimension. Check "node".')
        if index is None or index >= len(value):
            cure = 'Choose one with "index", which is counted from 0.'
            return Fault("bad-reply", f"the node is an array of {len(value)} elements. {cure}")
        value = value[index]
    elif index is not None:
        return Fault("bad-reply", 'the node is not an array. Check "node", or remove "index".')
    if isinstance(value, bool) or not isinstance(value, int | float):
        return Fault("bad-reply", f'{str(value)[:40]!r} is not a number. Check "node".')
    return float(value)


def _status_fault(status: Any) -> Fault | None:
    bits = status.value
    if not bits:
        return None
    # Some servers set a limit and leave the info type at 0, so that is not asked for.
    limit = 0 if bits & (_RESERVED_INFO_TYPE | _BAD) else bits & _CONSTANT
    name = status_name(status)
    if limit in (_LOW, _HIGH):
        end = "lower" if limit == _LOW else "upper"
        return Fault("out-of-range", f"the server says that it is at its {end} limit. {_ASK}")
    if bits & _CODE:
        reason = f"the server gives it the status {name}."
        if name in _BEYOND_RANGE:
            return Fault("out-of-range", f"{reason} {_ASK}")
        cure = 'Check "node".' if "NodeId" in name else _ASK
        return Fault("sensor-fault", f"{reason} {cure}")
    if limit == _CONSTANT:
        reason = "the server says that it is held constant, so it is not a measurement."
        return Fault("sensor-fault", f"{reason} {_ASK}")
    return None
