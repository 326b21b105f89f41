"""The irradiance of each reading, from a column of it or from a reference cell."""

import numpy as np

from metrotc.errors import InputError, note, warn
from metrotc.gum.arrays import Array
from metrotc.gum.uncertain import nominal
from metrotc.gum.units import Quantity
from metrotc.io.readings import Readings
from metrotc.jobs.fields import Section, Value
from metrotc.jobs.inputs import Inputs
from metrotc.methods.translation import correct_temperature, irradiance_from_reference
from metrotc.spectral.constants import STC_IRRADIANCE, STC_TEMPERATURE

TABLE = "test.readings"
_DISAGREEMENT = 0.03


class ReferenceCell(Section):
    """The reference cell whose readings give the irradiance."""

    calibrated_isc: Value | None = None
    """Its calibrated current. Without it, its readings only remove changes of the light."""
    calibrated_irradiance: Value = STC_IRRADIANCE
    """The irradiance of that calibration."""
    calibrated_at: Value = STC_TEMPERATURE
    """The temperature of that calibration."""
    alpha: Value | None = None
    """The relative temperature coefficient of its current, such as "0.05 %/K"."""
    temperature: Value | None = None
    """During all readings, where the table has no column for it."""


def positive_column(inputs: Inputs, table: Readings, role: str) -> Quantity:
    if (bad := table.lines[table.columns[role] <= 0]).size:
        raise InputError(
            f"{TABLE}: {table.origin}, line {bad[0]}: the {role.replace('_', ' ')} is zero or has "
            "the wrong sign. Correct it, or remove the row."
        )
    return inputs.column(TABLE, table, role)


def light_role(table: Readings | None, reference: ReferenceCell) -> str:
    """The column that tells the irradiance, or ""."""
    roles = ["irradiance", "reference_isc"][:: 1 if reference.calibrated_isc is None else -1]
    return next((role for role in roles if table is not None and role in table.columns), "")


def read_irradiance(
    inputs: Inputs,
    given: Value | None,
    reference: ReferenceCell,
    table: Readings | None,
    target: Quantity,
) -> tuple[Quantity | None, bool]:
    """The irradiance as read, and whether its scale is known."""
    role, stated = light_role(table, reference), None
    if reference.calibrated_isc is not None and role != "reference_isc":
        raise InputError(
            "reference.calibrated_isc: the readings have no column of the reference cell's "
            "current. Name it, as in columns = { reference_isc = 5 }, or remove this key."
        )
    if given is not None:
        if role == "irradiance" or reference.calibrated_isc is not None:
            raise InputError("test.irradiance: the readings give the irradiance. Remove this key.")
        stated = inputs.quantity("test.irradiance", given, "W/m^2", positive=True)
    if table is None or not role:
        return stated, stated is not None
    column = positive_column(inputs, table, role)
    if role == "irradiance":
        if "reference_isc" in table.columns:
            note("The irradiance column is used. Give reference.calibrated_isc to use the cell's.")
        return column, True
    if reference.calibrated_isc is None:
        note("The reference cell has no calibration, so each reading is brought to its mean.")
        level = target if stated is None else stated
        return irradiance_from_reference(column, np.mean(column), level), stated is not None
    calibrated, level = (
        inputs.quantity(f"reference.{key}", getattr(reference, key), unit, positive=True)
        for key, unit in (("calibrated_isc", "A"), ("calibrated_irradiance", "W/m^2"))
    )
    irradiance = irradiance_from_reference(column, calibrated, level)
    _compare_with_column(irradiance, table)
    return irradiance, True


def _compare_with_column(irradiance: Quantity, table: Readings) -> None:
    try:
        logged = table.columns["irradiance"]
    except InputError:  # the column is not needed, so it may be absent or broken
        return
    if abs(excess := float(np.median(logged / nominal(irradiance.m))) - 1) > _DISAGREEMENT:
        warn(
            f"The irradiance column of {table.origin} is {100 * excess:+.1f} % from what the "
            "reference cell gives, which is used. Check reference.calibrated_isc."
        )


def allow_for_temperature(
    inputs: Inputs, reference: ReferenceCell, table: Readings | None, irradiance: Quantity | None
) -> tuple[Quantity | None, Array | None]:
    """The irradiance that the cell would read at its calibration temperature, and its own."""
    actual = None
    if table is not None and "reference_temperature" in table.columns:
        if reference.temperature is not None:
            raise InputError("reference.temperature: the readings have a column for it. Remove it.")
        actual = inputs.column(TABLE, table, "reference_temperature")
    elif reference.temperature is not None:
        actual = inputs.temperature("reference.temperature", reference.temperature)
    if reference.alpha is not None and (actual is None or irradiance is None):
        lacking = "temperature" if actual is None else "current or irradiance"
        raise InputError(
            f"reference.alpha: the reference cell's {lacking} is not given, so there is nothing "
            "to correct. Add it, or remove this key."
        )
    if actual is None or irradiance is None:
        return irradiance, None if actual is None else nominal(actual.m)
    if reference.alpha is None:
        warn(
            "The reference cell's temperature is not allowed for, and its uncertainty is not in "
            'the budget. Give reference.alpha, such as "0.05 %/K".'
        )
        return irradiance, nominal(actual.m)
    alpha = inputs.quantity("reference.alpha", reference.alpha, "1/K")
    base = inputs.temperature("reference.calibrated_at", reference.calibrated_at)
    return correct_temperature(irradiance, alpha, actual, base, relative_to=base), nominal(actual.m)
