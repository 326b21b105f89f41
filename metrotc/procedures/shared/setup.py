"""`[reference]`, `[source]` and `[target]`: the way from a reading to reference conditions.

Every procedure reads those tables here, so that none of them can ignore a key.
"""

from dataclasses import dataclass, replace

import numpy as np

from metrotc.errors import InputError, note, warn
from metrotc.gum.fitting.scatter import Scatter
from metrotc.gum.uncertain import nominal
from metrotc.gum.units import Quantity
from metrotc.jobs.fields import FileTable, Section, Value
from metrotc.jobs.inputs import Inputs
from metrotc.jobs.needs import Needs
from metrotc.jobs.sections import Source, Target
from metrotc.methods.device_pair import DeviceModel, DevicePair, Method
from metrotc.procedures.shared import contributions
from metrotc.procedures.shared.reference import Reading, Reference
from metrotc.procedures.shared.setup_keys import ReferenceDevice, ReferenceTable
from metrotc.procedures.shared.source_and_target import (
    Conditions,
    source_spectrum,
    target_conditions,
)
from metrotc.results.conditions import Condition, HoldsUnder, corrected, measured
from metrotc.spectral.coefficients import NOTICEABLE_RISE
from metrotc.spectral.coverage import check_total
from metrotc.spectral.mismatch import FLAT, Device, Integrals
from metrotc.spectral.spectrum import Spectrum

_OF_VOLTAGE = ("voc", "vmp", "ff", "beta", "ff_coefficient")


@dataclass(frozen=True, eq=False)
class Setup:
    """The light and the devices of one job.

    Attributes:
        test: The test device, if the job gives its response.
        pair: Both devices, if the job gives all that M needs.
        given_mismatch: An M that the job gives in place of that.
    """

    inputs: Inputs
    target: Conditions
    source: Spectrum | None
    reference: Reference
    test: DeviceModel | None
    pair: DevicePair | None
    given_mismatch: Quantity | None = None

    @property
    def corrects_spectrum(self) -> bool:
        return self.pair is not None or self.given_mismatch is not None

    @property
    def spectrum(self) -> Condition:
        """The spectrum that a current holds under, after this step."""
        return corrected(self.target.spectrum) if self.corrects_spectrum else measured(self.source)

    @property
    def spectra_for_alpha(self) -> list[Spectrum]:
        """Those under which a constant α may hold: the target, and the source if it is known."""
        return [self.target.spectrum, *([self.source] if self.source else [])]

    def holds_under(self, kind: str, **conditions: Condition | None) -> HoldsUnder:
        """Of a result of this step: the target, unless `conditions` say otherwise."""
        # A voltage feels the spectrum only through the logarithm of the current.
        spectrum = self.spectrum if self.corrects_spectrum or kind not in _OF_VOLTAGE else None
        return self.target.holds_under(kind, **{"spectrum": spectrum, **conditions})

    def with_test_alpha(self, alpha: Quantity) -> "Setup":
        """With the test device's constant α, which is relative to the target temperature."""
        if self.test is None:
            return self
        test = replace(self.test, alpha=alpha)
        return replace(self, test=test, pair=self.pair and replace(self.pair, test=test))

    def without_own_errors(self) -> "Setup":
        """For a result whose method's error the job states: M then brings no rows of ours."""
        if self.pair is None or self.pair.method_errors:
            return self
        return replace(self, pair=replace(self.pair, method_errors={"mismatch": []}))

    def effective_irradiance(
        self, reading: Reading, test_temperature: Quantity | None
    ) -> Quantity | None:
        """The irradiance of each reading, corrected as far as the job allows.

        The test device's own temperature is left to the procedure. Without it, the device's
        spectral correction is that at the target temperature.
        """
        if self.pair is None:
            return self.reference.at_its_calibration(reading, self.given_mismatch)
        if reading.irradiance is None:
            raise InputError(
                "reference.response: the job does not give what the reference device read. Give "
                "its current and reference.calibrated_isc, or the irradiance that it showed."
            )
        self.check_temperatures(None, reading.temperature)
        return self.pair.effective_irradiance(
            reading.irradiance, test_temperature, reading.temperature
        )

    def mismatch(
        self, test_temperature: Quantity | None, reference_temperature: Quantity | None
    ) -> Quantity:
        """M with both temperatures in it, which leads all the way to the target conditions."""
        assert self.pair is not None
        self.check_temperatures(test_temperature, reference_temperature)
        return self.pair.mismatch(test_temperature, reference_temperature)

    def check_temperatures(self, test: Quantity | None, reference: Quantity | None) -> None:
        """Say how each device follows its temperature, and object where it cannot."""
        assert self.pair is not None
        method = self.pair.method
        if reference is None:
            self.reference.warn_without_temperature()
        elif self.pair.reference.given != FLAT:
            self.inputs.call_for(contributions.REFERENCE_TEMPERATURE)
        for device, temperature in ((self.pair.test, test), (self.pair.reference, reference)):
            if temperature is None:
                continue
            if method == "coefficients" and device.alpha is None and device.given != FLAT:
                raise InputError(
                    f'{device.role}.alpha: this key is missing, and method = "coefficients" needs '
                    'it for each device. Give it like "0.05 %/K".'
                )
            if device.alpha is None:
                continue
            if device.knows_temperature(method):
                note(
                    f"{device.role}.alpha is not used for M, which comes from the device's own "
                    "curves.",
                    code="alpha-unused",
                )
                continue
            if method != "coefficients":
                note(
                    f"The {device.role} device is corrected for temperature with its constant α, "
                    "because it has no curves at several temperatures.",
                    code="constant-alpha",
                )
            if device.role == "test" and _is_noticeable(temperature, device.base):
                self.inputs.call_for(contributions.CONSTANT_ALPHA)
            self.check_light_of_alpha(f"{device.role}.alpha", temperature, device.base)

    def check_light_of_alpha(self, key: str, temperature: Quantity, base: Quantity) -> None:
        """A constant α corrects the current under the lamp, so it must hold under the lamp."""
        given = self.inputs.given.get(key)
        if given is None or given.held is None:
            return
        light = given.held.conditions.get("spectrum")
        if light is None or light.basis != "corrected" or not _is_noticeable(temperature, base):
            return
        if self.source is None:
            is_other = self.given_mismatch is not None
        else:
            is_other = not Needs("alpha", [self.source]).accepts_light(given.held)
        if is_other:
            warn(
                f"{key} holds under {light}, but here it corrects a current under the lamp, whose "
                "α can be very different. The budget does not cover that. Give an α that was "
                "measured under this lamp, or responses at several temperatures.",
                code="alpha-other-light",
            )


def _is_noticeable(temperature: Quantity, base: Quantity) -> bool:
    return bool(np.abs(nominal(temperature.m - base.m)).max() > NOTICEABLE_RISE)


def read_setup(
    inputs: Inputs,
    test: Section,
    reference: ReferenceDevice | None,
    source: Source,
    target: Target,
    *,
    method: Method = "derivative",
    scatter: Scatter = "excess",
    mismatch: Value | None = None,
    needs_pair: bool = False,
    takes_test_alone: bool = False,
    own_light: bool = False,
    is_relative: bool = False,
) -> Setup:
    """Read the three tables, and `response` or `integrals` of the test device.

    Args:
        mismatch: The job's `test.mismatch`.
        needs_pair: The procedure cannot do without M.
        takes_test_alone: It has a use for the test response or the source without the other two.
        own_light: It reads the light itself, and calls for what its own M needs.
        is_relative: None of its results depends on the target's irradiance.
    """
    conditions = target_conditions(inputs, target, is_relative)
    wanted = conditions.spectrum
    lamp = source_spectrum(inputs, source, wanted)
    cell = Reference(inputs, reference or ReferenceTable(), conditions, lamp)
    devices = {
        role: read_device(inputs, role, table)
        for role, table in (("test", test), ("reference", cell.keys))
    }
    model = None
    if devices["test"] is not None:
        model = DeviceModel("test", devices["test"], conditions.temperature, scatter=scatter)
    setup = Setup(inputs, conditions, lamp, cell, model, None)

    has_part = (model is not None or lamp is not None) and not own_light
    if not (needs_pair or devices["reference"] is not None or (has_part and not takes_test_alone)):
        return _without_responses(setup, mismatch)
    if model is None or devices["reference"] is None:
        role = "test" if model is None else "reference"
        raise InputError(
            f"{role}.response: this key is missing. M needs test.response, reference.response and "
            "source.spectrum, or `integrals` for both devices."
        )
    if (
        lamp is None
        and not own_light
        and not all(isinstance(each, Integrals) for each in devices.values())
    ):
        raise InputError(
            "source.spectrum: this key is missing. A response needs the lamp's spectrum."
        )
    if mismatch is not None:
        raise InputError("test.mismatch: M comes from the responses. Remove this key.")
    file = getattr(test, "response", None)
    if isinstance(file, FileTable) and file == cell.keys.response:
        warn(
            "Both devices are given the same response, so M makes no spectral correction.",
            code="same-response",
        )
    if not own_light:
        inputs.call_for(contributions.SOURCE_SPECTRUM, contributions.TEST_RESPONSE)
        if devices["reference"] != FLAT:
            inputs.call_for(contributions.REFERENCE_RESPONSE)
    if not own_light and (devices["reference"] == FLAT or cell.calibrated_under is not wanted):
        check_total(wanted, conditions.irradiance.m, "The target irradiance")
    other = DeviceModel("reference", devices["reference"], cell.calibrated_at, cell.alpha, scatter)
    errors = {} if own_light else inputs.method_errors(["mismatch"])
    pair = DevicePair(model, other, lamp, wanted, cell.calibrated_under, method, errors)
    return replace(setup, pair=pair)


def read_device(inputs: Inputs, owner: str, table: Section) -> Device | None:
    """A table's `response` or `integrals`, whichever it has."""
    response, integrals = getattr(table, "response", None), getattr(table, "integrals", None)
    if integrals is not None:
        return Integrals(
            **{
                name: inputs.quantity(f"{owner}.integrals.{name}", value, "")
                for name, value in integrals
                if value is not None
            }
        )
    if response is None or isinstance(response, str):
        return None if response is None else "flat"
    return inputs.responses(f"{owner}.response", response)


def with_constant_alpha(setup: Setup, alpha: Value | None) -> Setup:
    """With the job's `test.alpha`, which M takes as relative to the target temperature."""
    if alpha is None:
        return setup
    needs = Needs("alpha", setup.spectra_for_alpha, setup.target.temperature)
    return setup.with_test_alpha(setup.inputs.quantity("test.alpha", alpha, "1/K", needs=needs))


def _without_responses(setup: Setup, mismatch: Value | None) -> Setup:
    inputs, wanted, cell = setup.inputs, setup.target.spectrum, setup.reference
    if mismatch is not None:
        others = {"calibrated_under": cell.calibrated_under}
        others |= {} if setup.source is None else {"source": setup.source}
        needs = Needs("mismatch", [wanted], setup.target.temperature, others=others)
        factor = inputs.quantity("test.mismatch", mismatch, "", positive=True, needs=needs)
        inputs.call_for(contributions.MISMATCH)
        return replace(setup, given_mismatch=factor)
    remedy = "Give test.response, reference.response and source.spectrum."
    if wanted.name != "AM1.5G":
        warn(
            f"The target spectrum is {wanted.name}, but no current is corrected to it. {remedy}",
            code="spectrum-not-corrected",
        )
    elif cell.calibrated_under is not wanted:
        warn(
            f"The reference device was calibrated under {cell.calibrated_under.name}, and no "
            f"current is corrected to {wanted.name}. {remedy}",
            code="spectrum-not-corrected",
        )
    return setup
