"""The calibration of a reference device: its value, and the conditions that it holds under."""

from functools import cached_property

import numpy as np

from metrotc.errors import InputError, warn
from metrotc.gum.arrays import Array
from metrotc.gum.uncertain import nominal
from metrotc.gum.units import Quantity, Unit
from metrotc.jobs.fields import EarlierResult, Value
from metrotc.jobs.inputs import CURRENT, Inputs
from metrotc.jobs.needs import Needs
from metrotc.methods.dsr_calibration.as_reference import warn_if_nonlinear
from metrotc.methods.dsr_calibration.over_bias import CURVE_KEY
from metrotc.methods.translation import irradiance_from_reference
from metrotc.procedures.shared import contributions
from metrotc.procedures.shared.setup_keys import ReferenceDevice
from metrotc.procedures.shared.source_and_target import Conditions
from metrotc.results.conditions import Condition, corrected
from metrotc.results.contributions import Contribution
from metrotc.spectral.constants import STC_IRRADIANCE, STC_LEVEL, STC_TEMPERATURE
from metrotc.spectral.mismatch import FLAT
from metrotc.spectral.reference import GLOBAL_SPECTRA, built_in_name
from metrotc.spectral.spectrum import Spectrum

READING_UNITS = (*CURRENT, "V", "W/m^2")  # a cell with a shunt gives a voltage


class Calibration:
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

    @property
    def stated_irradiance(self) -> Value | None:
        return getattr(self.keys, "calibrated_irradiance", None) or self._from_earlier("irradiance")

    @cached_property
    def calibrated_under(self) -> Spectrum:
        """The target itself where it is the same spectrum, so that its errors cancel."""
        key = f"{self.owner}.calibrated_under"
        target, given = self._target, self.keys.calibrated_under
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

    def irradiance_is_in_doubt(self) -> bool:
        """A calibration under another spectrum than AM1.5G is seldom for 1000 W/m²."""
        is_usual = self.calibrated_under.name in GLOBAL_SPECTRA
        at_default = np.isclose(nominal(self._target.irradiance.m), STC_LEVEL)
        return not (is_usual or at_default) and self.stated_irradiance is None

    def current_at(self, irradiance: Quantity) -> Quantity:
        """Its current where it reads this irradiance."""
        return self._calibrated_isc(READING_UNITS) * (irradiance.m / self.calibrated_irradiance.m)

    def call_for(self, contribution: Contribution, key: str) -> None:
        """A contribution on one of its keys."""
        own = contribution.of_part(self._part, f"{self.owner}.{key}")
        self._inputs.call_for(own if self._part else contribution)

    def _from_earlier(self, name: str) -> str | None:
        found: Condition | None = self._earlier.get(name)
        return None if found is None or found.unit is None else f"{found.value!r} {found.unit}"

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
        if not isinstance(self._isc, EarlierResult):
            return
        stored = self._inputs.stored(self._isc)
        if CURVE_KEY in stored.values:
            warn_if_nonlinear(stored.values[CURVE_KEY], shares, stored.origin)
