"""What both outdoor procedures read alike: temperatures, days and the radiometer."""

from contextlib import suppress

from metrotc.errors import InputError, warn
from metrotc.gum.units import Quantity
from metrotc.io.readings import Readings
from metrotc.jobs.fields import Value
from metrotc.jobs.inputs import Inputs
from metrotc.spectral.clock import TimesLike


def read_temperature(inputs: Inputs, owner: str, table: Readings, given: Value | None) -> Quantity:
    """The device's: the column of `owner`.readings, or else `owner`.temperature."""
    if "temperature" in table.columns:
        if given is not None:
            raise InputError(f"{owner}.temperature: the readings have a column for it. Remove it.")
        return inputs.column(f"{owner}.readings", table, "temperature")
    if given is None:
        raise InputError(
            f"{owner}.readings: {table.origin} has no column of the device's temperature. Name "
            f"it, as in columns = {{ temperature = 3 }}, or give {owner}.temperature."
        )
    return inputs.temperature(f"{owner}.temperature", given)


def with_stamps(table: Readings) -> Readings:
    """Without the rows that lack a time stamp, if the table's stamps can be read at all."""
    with suppress(InputError):
        return table.complete("time")
    return table


def read_days(table: Readings) -> TimesLike | None:
    """What tells the days where no sun position is needed: stamps, dates or day numbers."""
    fault = None
    try:
        if table.time is not None:
            return table.time
    except InputError as error:
        fault = error
    if (days := table.day_labels()) is not None:
        return days
    if fault is not None:
        warn(f"The readings' days are not known, and cannot enter the scatter: {fault}")
    return None


def light_column(table: Readings, light: str) -> str:
    """The role of the radiometer's column. A pyrheliometer's may be named DNI."""
    direct = light == "direct" and "dni" in table.columns and "irradiance" not in table.columns
    return "dni" if direct else "irradiance"
