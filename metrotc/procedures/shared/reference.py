"""The `[reference]` table: what a calibrated device reads, for every procedure."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from metrotc.errors import InputError, note, warn
from metrotc.gum.uncertain import nominal
from metrotc.gum.units import Quantity, with_unit
from metrotc.io.readings import Readings
from metrotc.jobs.inputs import Inputs, if_given
from metrotc.methods.reference_conditions import effective_irradiance
from metrotc.methods.translation import irradiance_from_reference
from metrotc.procedures.shared.reference_calibration import READING_UNITS, Calibration
from metrotc.procedures.shared.setup_keys import ReadReference, ReferenceTable
from metrotc.spectral.mismatch import FLAT

READINGS = "test.readings"
_DISAGREEMENT = 0.03  # between two instruments; more than their calibrations explain
_NIGHT = 1e-9  # of the calibrated current, in place of a reading of zero


@dataclass(frozen=True, eq=False)
class Reading:
    """What is known of the light: one value, or one for each reading.

    Attributes:
        irradiance: As it was read, before any correction.
        is_calibrated: Whether its scale is known, and not only its changes.
        is_monitored: Whether an instrument followed it from reading to reading.
        temperature: The reference device's, in K.
    """

    irradiance: Quantity | None
    is_calibrated: bool
    is_monitored: bool = False
    temperature: Quantity | None = None


def positive_column(inputs: Inputs, table: Readings, role: str, key: str = READINGS) -> Quantity:
    if (bad := table.lines[table.columns[role] <= 0]).size:
        raise InputError(
            f"{key}: {table.origin}, line {bad[0]}: the {role.replace('_', ' ')} is zero or has "
            "the wrong sign. Correct it, or remove the line."
        )
    return inputs.column(key, table, role)


class Reference(Calibration):
    """A reference device in use: the irradiance that follows from its readings."""

    @cached_property
    def temperature(self) -> Quantity | None:
        """The one temperature of all its readings, if the job gives that."""
        key = f"{self.owner}.temperature"
        return if_given(self._inputs.temperature, key, self.keys.temperature)

    def light_column(self, table: Readings | None, radiometer: str = "irradiance") -> str:
        """The role of the column that tells the irradiance, or ""."""
        roles = [radiometer, "reference_isc"][:: 1 if self._isc is None else -1]
        return next((role for role in roles if table is not None and role in table.columns), "")

    def read_once(self) -> Reading:
        """From the key `isc`."""
        assert isinstance(self.keys, ReadReference)
        current = self._inputs.quantity(
            f"{self.owner}.isc", self.keys.isc, READING_UNITS, positive=True
        )
        return Reading(self._irradiance_of(current), True, True, self.temperature)

    def read_columns(
        self,
        table: Readings | None,
        key: str = READINGS,
        *,
        stated: Quantity | None = None,
        radiometer: str = "irradiance",
        with_night: bool = False,
    ) -> Reading:
        """From a table's column of irradiance, or of the reference's current.

        Args:
            stated: The irradiance that the job or the curves' files state for the readings.
            radiometer: The role of the column of irradiance.
            with_night: Keep readings without light, for a filter to remove.
        """
        assert isinstance(self.keys, ReferenceTable)
        role, warmth = self.light_column(table, radiometer), self._temperatures(table, key)
        if self._isc is not None and role != "reference_isc":
            raise InputError(
                f"{self.owner}.calibrated_isc: the readings have no column of the reference cell's "
                "current. Name it, as in columns = { reference_isc = 5 }, or remove this key."
            )
        if stated is not None and (role == radiometer or self._isc is not None):
            raise InputError("test.irradiance: the readings give the irradiance. Remove this key.")
        if table is None or not role:
            return Reading(stated, stated is not None, False, warmth)
        if with_night:
            column = self._inputs.column(key, table, role)
        else:
            column = positive_column(self._inputs, table, role, key)
        if role == radiometer:
            if "reference_isc" in table.columns:
                note(
                    f"The irradiance column is used. Give {self.owner}.calibrated_isc to use the "
                    "reference cell's.",
                    code="irradiance-column",
                )
            return Reading(column, True, True, warmth)
        if self._isc is None:
            note(
                "The reference cell has no calibration, so each reading is brought to its mean.",
                code="monitor-only",
            )
            level = self._target.irradiance if stated is None else stated
            irradiance = irradiance_from_reference(column, np.mean(column), level)
            return Reading(irradiance, stated is not None, True, warmth)
        if with_night:
            dark = _NIGHT * nominal(self._calibrated_isc(column.units).m)
            column = with_unit(np.where(nominal(column.m) > 0, column.m, dark), column.units)
        irradiance = self._irradiance_of(column)
        if not with_night:
            self._compare_with_column(irradiance, table)
        return Reading(irradiance, True, True, warmth)

    def at_its_calibration(
        self, reading: Reading, mismatch: Quantity | None = None, alpha: Quantity | None = None
    ) -> Quantity | None:
        """The irradiance, corrected for the reference's temperature by its constant α.

        `alpha` serves where the job gives none.
        """
        if self.keys.alpha is not None and (
            reading.temperature is None or reading.irradiance is None
        ):
            lacking = "temperature" if reading.temperature is None else "current or irradiance"
            raise InputError(
                f"{self.owner}.alpha: the reference cell's {lacking} is not given, so there is "
                "nothing to correct. Add it, or remove this key."
            )
        if reading.irradiance is None:
            return None
        if reading.temperature is None:
            self.warn_without_temperature()
            return effective_irradiance(reading.irradiance, mismatch=mismatch)
        return effective_irradiance(
            reading.irradiance,
            reference_temperature=reading.temperature,
            calibrated_at=self.calibrated_at,
            reference_alpha=alpha if self.alpha is None else self.alpha,
            mismatch=mismatch,
        )

    def warn_without_temperature(self) -> None:
        """A thermal detector needs none, and nor does a monitor whose scale is not used."""
        if self._isc is not None and self.keys.response != FLAT:
            warn(
                "The reference cell is taken to be at the temperature of its calibration. A "
                "difference of 10 K changes a silicon cell's current by 0.5 %. Give "
                f"{self.owner}.temperature, or a column of it.",
                code="reference-temperature-assumed",
            )

    def _temperatures(self, table: Readings | None, key: str) -> Quantity | None:
        if table is None or "reference_temperature" not in table.columns:
            return self.temperature
        if self.keys.temperature is not None:
            raise InputError(
                f"{self.owner}.temperature: the readings have a column for it. Remove it."
            )
        return self._inputs.column(key, table, "reference_temperature")

    def _compare_with_column(self, irradiance: Quantity, table: Readings) -> None:
        try:
            logged = table.columns["irradiance"]
        except InputError:  # the column is not needed, so it may be absent or broken
            return
        if abs(excess := float(np.median(logged / nominal(irradiance.m))) - 1) > _DISAGREEMENT:
            warn(
                f"The irradiance column of {table.origin} is {100 * excess:+.1f} % from what the "
                f"reference cell gives, which is used. Check {self.owner}.calibrated_isc.",
                code="irradiance-disagrees",
            )
