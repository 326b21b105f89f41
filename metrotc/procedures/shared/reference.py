"""The `[reference]` table: a device's calibration and its readings, for every procedure."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from metrotc.errors import InputError, note, warn
from metrotc.gum.arrays import Array
from metrotc.gum.uncertain import nominal
from metrotc.gum.units import Quantity, Unit, with_unit
from metrotc.io.readings import Readings
from metrotc.jobs.fields import EarlierResult, Value
from metrotc.jobs.inputs import CURRENT, Inputs
from metrotc.jobs.needs import Needs
from metrotc.methods.dsr_calibration.over_bias import CURVE_KEY, SHARES
from metrotc.methods.reference_conditions import effective_irradiance
from metrotc.methods.translation import irradiance_from_reference
from metrotc.procedures.shared import contributions
from metrotc.procedures.shared.setup_keys import ReadReference, ReferenceDevice, ReferenceTable
from metrotc.procedures.shared.source_and_target import Conditions
from metrotc.results.conditions import Condition, corrected
from metrotc.results.contributions import Contribution
from metrotc.spectral.constants import STC_IRRADIANCE, STC_TEMPERATURE
from metrotc.spectral.mismatch import FLAT
from metrotc.spectral.reference import built_in_name
from metrotc.spectral.spectrum import Spectrum

READINGS = "test.readings"
_UNITS = (*CURRENT, "V", "W/m^2")
_DISAGREEMENT = 0.03  # between two instruments; more than their calibrations explain
_NIGHT = 1e-9  # of the calibrated current, in place of a reading of zero
_DUSK = 0.01  # of the same; no result rests on a weaker reading of a reference for one sun
_NONLINEAR = 0.001  # half the U of a good calibration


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


class Reference:
    """Each key is read once, when it is first needed, so several tables share its errors.

    Args:
        owner: The name of the job's table.
        source: The light, under which the device's constant α may hold.
        part: The junction that it serves, where each has its own.
    """

    def __init__(
        self,
        inputs: Inputs,
        keys: ReferenceDevice,
        target: Conditions,
        source: Spectrum | None = None,
        owner: str = "reference",
        part: str = "",
    ) -> None:
        self.keys, self.owner, self._part = keys, owner, part
        self._inputs, self._target, self._source = inputs, target, source
        self._isc: Value | None = getattr(keys, "calibrated_isc", None)
        self._calibrated: Quantity | None = None
        held = inputs.holds_under(f"{owner}.calibrated_isc", self._isc)
        self._earlier = {} if held is None else held.conditions

    @cached_property
    def calibrated_at(self) -> Quantity:
        given = self.keys.calibrated_at or self._from_earlier("temperature") or STC_TEMPERATURE
        return self._inputs.temperature(f"{self.owner}.calibrated_at", given)

    @cached_property
    def calibrated_irradiance(self) -> Quantity:
        key, given = f"{self.owner}.calibrated_irradiance", self.stated_irradiance
        return self._inputs.quantity(key, given or STC_IRRADIANCE, "W/m^2", positive=True)

    @cached_property
    def calibrated_under(self) -> Spectrum:
        """The target itself where it is the same spectrum, so that its errors cancel."""
        key, target, given = (
            f"{self.owner}.calibrated_under",
            self._target,
            self.keys.calibrated_under,
        )
        earlier = self._earlier.get("spectrum")
        if given is None and earlier is not None and earlier.basis == "corrected":
            if earlier.is_same_light(corrected(target.spectrum)):
                return target.spectrum
            if (given := built_in_name(str(earlier.value))) is None:
                raise InputError(
                    f"{self.owner}.calibrated_isc: the earlier result holds under {earlier}, "
                    f"which is not the target spectrum. Give that file as {key}."
                )
        if given is None:
            if target.spectrum.name != "AM1.5G" and self.keys.response != FLAT:
                warn(
                    f"The reference device's calibration is taken to hold under "
                    f"{target.spectrum.name}. Confirm or correct that with {key}.",
                    code="calibration-spectrum-assumed",
                )
            return target.spectrum
        spectrum = self._inputs.spectrum(key, given)
        is_target = corrected(spectrum).is_same_light(corrected(target.spectrum))
        return target.spectrum if is_target else spectrum

    @cached_property
    def alpha(self) -> Quantity | None:
        if self.keys.alpha is None:
            return None
        spectra = [self._target.spectrum, *([self._source] if self._source else [])]
        needs = Needs("alpha", spectra, self.calibrated_at)
        return self._inputs.quantity(f"{self.owner}.alpha", self.keys.alpha, "1/K", needs=needs)

    @cached_property
    def temperature(self) -> Quantity | None:
        """The one temperature of all its readings, if the job gives that."""
        given = self.keys.temperature
        return (
            None if given is None else self._inputs.temperature(f"{self.owner}.temperature", given)
        )

    def irradiance_is_in_doubt(self) -> bool:
        """A calibration under another spectrum than AM1.5G is seldom for 1000 W/m²."""
        is_usual = self.calibrated_under.name in ("AM1.5G", "IEC 60904-3")
        at_default = np.isclose(nominal(self._target.irradiance.m), 1000.0)
        return not (is_usual or at_default) and self.stated_irradiance is None

    def light_column(self, table: Readings | None, radiometer: str = "irradiance") -> str:
        """The role of the column that tells the irradiance, or ""."""
        roles = [radiometer, "reference_isc"][:: 1 if self._isc is None else -1]
        return next((role for role in roles if table is not None and role in table.columns), "")

    def read_once(self) -> Reading:
        """From the key `isc`."""
        assert isinstance(self.keys, ReadReference)
        current = self._inputs.quantity(f"{self.owner}.isc", self.keys.isc, _UNITS, positive=True)
        return Reading(self._irradiance_of(current), True, True, self.temperature)

    def current_at(self, irradiance: Quantity) -> Quantity:
        """Its current where it reads this irradiance."""
        return self._calibrated_isc(_UNITS) * (irradiance.m / self.calibrated_irradiance.m)

    def call_for(self, contribution: Contribution, key: str) -> None:
        """A contribution on one of its keys."""
        own = contribution.of_part(self._part, f"{self.owner}.{key}")
        self._inputs.call_for(own if self._part else contribution)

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

    def _from_earlier(self, name: str) -> str | None:
        found: Condition | None = self._earlier.get(name)
        return None if found is None or found.unit is None else f"{found.value!r} {found.unit}"

    @property
    def stated_irradiance(self) -> Value | None:
        return getattr(self.keys, "calibrated_irradiance", None) or self._from_earlier("irradiance")

    def _calibrated_isc(self, unit: Unit | tuple[str, ...]) -> Quantity:
        if self._calibrated is None:
            assert self._isc is not None
            owner = self.owner
            needs = Needs(
                "isc",
                [self.calibrated_under],
                self.calibrated_at,
                self.calibrated_irradiance,
                settings={
                    "spectrum": f"{owner}.calibrated_under",
                    "temperature": f"{owner}.calibrated_at",
                },
            )
            self._calibrated = self._inputs.quantity(
                f"{owner}.calibrated_isc", self._isc, unit, positive=True, needs=needs
            )
            self.call_for(contributions.REFERENCE_CALIBRATION, "calibrated_isc")
            if self.irradiance_is_in_doubt():
                warn(
                    f"{owner}.calibrated_isc is taken to hold at 1000 W/m², although the target "
                    f"is different. Confirm or correct that with {owner}.calibrated_irradiance.",
                    code="calibration-irradiance-assumed",
                )
        return self._calibrated

    def _irradiance_of(self, current: Quantity) -> Quantity:
        calibrated = self._calibrated_isc(current.units)
        self._check_linearity(np.ravel(nominal((current / calibrated).m_as(""))))
        return irradiance_from_reference(current, calibrated, self.calibrated_irradiance)

    def _check_linearity(self, shares: Array) -> None:
        """Its current is taken as linear in the light, which a calibration by DSR may refute."""
        if not isinstance(self._isc, EarlierResult):
            return
        stored, shares = self._inputs.stored(self._isc), shares[shares > _DUSK]
        if CURVE_KEY not in stored.values or not shares.size:
            return
        errors = np.interp(shares, SHARES, nominal(stored.values[CURVE_KEY].m))
        if abs(errors[worst := np.abs(errors).argmax()]) > _NONLINEAR:
            warn(
                f"The reference cell is taken to be linear, but by {stored.origin} it reads "
                f"{100 * errors[worst]:+.2f} % wrong at {100 * shares[worst]:.0f} % of its "
                "calibrated current. The budget does not cover that. Evaluate its calibration "
                "with a target.irradiance near that of this measurement, or use a linear cell.",
                code="reference-nonlinear",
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
