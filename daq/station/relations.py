"""Checks that span several sections of the file."""

from collections.abc import Iterator, Mapping
from graphlib import CycleError, TopologicalSorter

from daq import units
from daq.metrology.steady import FEWEST_READINGS
from daq.ports import LineSettings, Port
from daq.settings.sections import SteadySettings
from daq.settings.survey import PointSettings, SurveySettings
from daq.station.mistakes import Mistakes, quoted
from daq.station.station import Instrument

MOST_READINGS_PER_SECOND = 100_000


def _check_gpib(instruments: Mapping[str, Instrument], mistakes: Mistakes) -> None:
    """A meter without an address of its own would get its neighbour's readings."""
    on_port: dict[str, list[Instrument]] = {}
    for instrument in instruments.values():
        on_port.setdefault(instrument.settings.ports()["port"].name, []).append(instrument)
    for port, meters in on_port.items():
        addresses = [meter.settings.gpib for meter in meters]
        if set(addresses) != {None}:
            for index, (meter, address) in enumerate(zip(meters, addresses, strict=True)):
                if address is None or address in addresses[:index]:
                    cure = f'shares the adapter at {port}, so it needs a "gpib" of its own'
                    mistakes.add(f"instruments.{quoted(meter.name)}", cure)


def _clashes(ours: Port, theirs: Port) -> str:
    here, there = (vars(getattr(port, "line", LineSettings())) for port in (ours, theirs))
    return "".join(
        f"; {key} is {here[key]} here and {there[key]} there"
        for key in here
        if here[key] != there[key]
    )


def check_instruments(instruments: Mapping[str, Instrument], mistakes: Mistakes) -> None:
    channels = {name: c for each in instruments.values() for name, c in each.channels.items()}
    users: dict[str, tuple[str, Port]] = {}
    for instrument in instruments.values():
        place = f"instruments.{quoted(instrument.name)}"
        for name, channel in instrument.channels.items():
            for needed in channel.needs:
                if needed in channels and channels[needed].stored_unit not in ("degC", ""):
                    mistakes.add(
                        f"{place}.channels.{quoted(name)}",
                        f'needs a temperature, but "{needed}" is in {channels[needed].stored_unit}',
                    )
        for port in instrument.settings.ports().values():
            first, first_port = users.setdefault(port.name, (instrument.name, port))
            if port != first_port:
                mistakes.add(
                    place,
                    f'shares {port.name} with "{first}", so both need the same baud, parity '
                    f"and other line settings{_clashes(port, first_port)}",
                )
    _check_gpib(instruments, mistakes)
    try:
        TopologicalSorter({name: channel.needs for name, channel in channels.items()}).prepare()
    except CycleError as error:
        circle = " -> ".join(error.args[1])
        mistakes.add("instruments", f"channels depend on each other in a circle: {circle}")
    rate = sum(len(each.channels) / each.settings.every for each in instruments.values())
    if rate > MOST_READINGS_PER_SECOND:
        mistakes.add(
            "instruments",
            f"{rate:.0f} readings a second is over the limit of {MOST_READINGS_PER_SECOND}; "
            'lengthen "every"',
        )


def with_defaults(point: PointSettings, survey: SurveySettings | None) -> PointSettings:
    shared = survey.model_dump(exclude_none=True, exclude={"load", "handhelds"}) if survey else {}
    return point.model_copy(update={k: v for k, v in shared.items() if not getattr(point, k)})


def point_problems(
    point: PointSettings, owners: Mapping[str, Instrument], steady: SteadySettings | None
) -> Iterator[str]:
    for role, name in point.channels().items():
        if name not in owners:
            continue  # its own mistake has been reported
        unit, wanted = owners[name].channels[name].stored_unit, units.STORED_BY_ROLE[role]
        if unit not in (wanted, ""):
            yield f'{role} needs {wanted}, but "{name}" is in {unit}; give it a "sensor" or "unit"'
    owner = owners.get(point.flux or "")
    if point.rule == "orgres":
        if (point.lead and not point.flux) or (
            point.flux and owner and not owner.channels[point.flux].nulling
        ):
            yield 'rule = "orgres" needs a flux channel of an ITP-2'
    elif owner and steady and owner.settings.every * FEWEST_READINGS > steady.window + 1e-9:
        yield (
            f'"{owner.name}" is polled too seldom for a window to hold {FEWEST_READINGS} readings; '
            f'set its "every" to {steady.window / FEWEST_READINGS:g} s or less'
        )
