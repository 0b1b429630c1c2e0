"""What a node's EngineeringUnits property means for one channel (Part 8, "EUInformation")."""

from typing import Any

from daq.driver import Fault, Sample, Value, converted
from drivers.opcua.settings import OpcUaChannel
from drivers.opcua.values import content, status_name

_UNECE = "http://www.opcfoundation.org/UA/units/un/cefact"
# A unit's name comes in the server's language. Its code, of UNECE Recommendation 20, does not.
_BY_CODE = {
    "CEL": "degC", "FAH": "degF", "KEL": "K", "D54": "W/m2", "MTS": "m/s", "KMH": "km/h",
    "HM": "mph", "DD": "deg", "VLT": "V", "2Z": "mV", "AMP": "A", "4K": "mA", "E18": "t/h",
    "KGS": "kg/s", "KWT": "kW", "MAW": "MW", "P1": "%",
}  # fmt: skip
_BY_ID = {int.from_bytes(code.encode()): unit for code, unit in _BY_CODE.items()}
_NOT_FOR_US = ("BadUserAccessDenied", "BadNotReadable")
_ELECTRICAL = ("V", "A", "ohm")  # a channel's `scale` may make anything of these


class ChannelUnit:
    def __init__(self, channel: OpcUaChannel) -> None:
        self._channel = channel
        self.stated: str | None = None  # the last that was accepted

    def sample(self, number: float, result: Any) -> Sample:
        """`result` is the property as it was read with this number, or None if there is none."""
        names = _names(result)
        if isinstance(names, Fault):
            return names
        channel = self._channel
        wanted = channel.server_unit or channel.unit or self.stated
        if not names:
            if self.stated and not _is_same(self.stated, channel.server_unit or channel.raw_unit):
                return _refusal(
                    f"the server no longer states the unit, which was {self.stated}. "
                    'Ask the plant for it, check "unit", and start again.'
                )
            return number
        unit = next((name for name in names if wanted and _converts(name, wanted)), names[0])
        if channel.server_unit:
            if not _is_same(unit, channel.server_unit):
                return _refusal(f'the server states the unit {unit!r}. Check "server_unit".')
        elif wanted and not any(_converts(unit, other) for other in (wanted, *_ELECTRICAL)):
            return _refusal(
                f"the server states the unit {unit!r}, which we cannot convert to {wanted}. "
                f'Check "node" and "unit". To take the number as it is, add server_unit = "{unit}".'
            )
        self.stated = unit
        return number if channel.server_unit else Value(number, unit)


def _names(result: Any) -> list[str] | Fault:
    """The unit by its code and by its name, as far as the server gives them."""
    if result is None:
        return []
    if not result.StatusCode.is_good() and status_name(result.StatusCode) not in _NOT_FOR_US:
        status = status_name(result.StatusCode)
        return _refusal(f"the server gives its unit the status {status}. Ask the plant about it.")
    stated = content(result)
    shown = getattr(stated, "DisplayName", stated)  # some gateways give plain text
    text = getattr(shown, "Text", shown)
    name = text.strip()[:40] if isinstance(text, str) else ""
    code = getattr(stated, "UnitId", 0)
    is_unece = (getattr(stated, "NamespaceUri", None) or _UNECE) == _UNECE
    coded = _BY_ID.get(code) if is_unece else None
    if coded and _converts(name, coded) and not _is_same(name, coded):
        return _refusal(
            f"the server names its unit {name!r}, but gives the code of {coded}. "
            "Ask the plant to correct the node's EngineeringUnits."
        )
    unknown = [f"code {code}"] if code > 0 else []
    return [each for each in (coded, name) if each] or unknown


def _converts(unit: str, wanted: str) -> bool:
    return unit == wanted or converted(1.0, unit, wanted) is not None


def _is_same(unit: str, other: str) -> bool:
    return unit == other or 1 in (converted(1.0, unit, other), converted(1.0, other, unit))


def _refusal(reason: str) -> Fault:
    return Fault("bad-reply", reason)
