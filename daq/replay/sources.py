"""A column in the role that it was given: its unit understood, and its conversion."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from statistics import median

from daq import units
from daq.errors import BadInput
from daq.files.cells import read_number
from daq.files.columns import Column, shortest_name, split_unit
from daq.files.labels import is_no_temperature_scale
from daq.files.series import Series
from daq.metrology import sensors

_SURELY_KELVIN = 200.0
_LIKE_A_SPEED = re.compile(r"(?i)\w+/(s|sec|min|h|hr|hour|day)|miles?|feet|fps|bft|beaufort")


@dataclass(frozen=True, eq=False)
class ConvertedColumn:
    column: Column
    role: str
    unit: str  # of its values, once converted
    convert: Callable[[float], float | None]
    account: str  # what was understood, for the user


def flux_source(
    series: Series, column: Column, given: str | None, sensitivity: float | None
) -> ConvertedColumn:
    if sensitivity is None:
        unit = column.unit if units.is_known(column.unit) else given or column.unit
        if units.stored_unit(unit) == "W/m2":
            return _converting(column, "flux", unit)
        cure = "--sensitivity" if unit in units.MICROVOLTS else "--unit"
        account = f"{unit or 'no unit'}, not converted, so it gives no verdict. Give {cure}"
        return ConvertedColumn(column, "flux", unit, float, account)
    unit = given or column.unit
    if unit not in units.MICROVOLTS:
        stated = f"is in {unit}" if unit else "states no unit"
        raise BadInput(
            f'{series.table.path}: column "{column.label}" {stated}, and --sensitivity '
            "converts volts. Leave it out, or give --unit V, mV or uV."
        )
    factor, account = units.MICROVOLTS[unit], f"{unit}, to W/m2 at {sensitivity:g} uV per W/m2"
    return ConvertedColumn(
        column, "flux", "W/m2", lambda n: sensors.heat_flux(n * factor, sensitivity), account
    )


def companion_source(series: Series, column: Column, role: str) -> ConvertedColumn:
    wanted, unit = units.STORED_BY_ROLE[role], column.unit
    place = f'{series.table.path}: column "{column.label}"'
    cure = f'Give its unit with --unit "{shortest_name(column, series.columns)}=UNIT"'
    if wanted == "degC" and _is_label(column):
        unit = split_unit(column.stem)[1]
    if not unit:
        if hint := _hint_of_another_unit(series, column, wanted):
            raise BadInput(f"{place} states no unit, and may be in {hint}. {cure}.")
        return ConvertedColumn(column, role, wanted, float, f"no unit, taken as {wanted}")
    if not units.is_known(unit):
        encoding = "" if unit.isascii() else ", or the file's --encoding"
        raise BadInput(f'{place} is in "{unit}", which we do not know. {cure}{encoding}.')
    if units.stored_unit(unit) != wanted:
        raise BadInput(
            f"{place} is in {unit}, which cannot be turned into {wanted}. "
            f"Name another for the {role}."
        )
    return _converting(column, role, unit)


def _converting(column: Column, role: str, unit: str) -> ConvertedColumn:
    wanted = units.stored_unit(unit)
    if unit == wanted:
        return ConvertedColumn(column, role, wanted, float, unit)
    account = f"{unit}, converted to {wanted}"
    return ConvertedColumn(
        column, role, wanted, lambda number: units.to_stored(number, unit), account
    )


def _is_label(column: Column) -> bool:
    """A word in the name's brackets. What stands in a row of units is meant as a unit."""
    is_in_name = split_unit(column.name)[1] == column.unit and not units.is_known(column.unit)
    return is_in_name and is_no_temperature_scale(column.unit)


def _hint_of_another_unit(series: Series, column: Column, wanted: str) -> str | None:
    if wanted == "degC":
        return _hint_of_another_scale(series, column)
    for word in re.split(r"[\s_,()\[\]]+", column.name) if wanted == "m/s" else ():
        unit = units.canonical(word)
        if unit != wanted and (units.stored_unit(unit) == wanted or _LIKE_A_SPEED.fullmatch(word)):
            return unit
    return None


def _hint_of_another_scale(series: Series, column: Column) -> str | None:
    if re.search(
        r"[^A-Z\d]F(?![a-z])|(?i:fahrenheit|deg_?f(?![a-z]))|℉|华氏|(?i:degf)[A-Z]", column.name
    ):
        return "degF"
    is_cut_at_its_sign = column.name.endswith(("&deg", "&#176"))  # the semicolon parted its cell
    if series.table.mentions_fahrenheit or is_cut_at_its_sign:
        return "degF"
    if re.search(r"(?:[\W_]|[a-z])K(?![a-z])|(?i:kelvin)", column.name):  # or the type of a couple
        cells = ("".join(row[column.index :][:1]) for row in series.table.sample)
        numbers = [number for cell in cells if (number := read_number(cell, "both")) is not None]
        return "K" if numbers and median(numbers) > _SURELY_KELVIN else None
    return None
