"""The `[test]` and `[reference]` tables of a job that needs M."""

from pydantic import model_validator

from metrotc.jobs.fields import ResponseOrFlat, Section, Value
from metrotc.spectral.constants import STC_TEMPERATURE


class IntegralsTable(Section):
    """A device's integrals ∫ λ·Q·E dλ, as plain numbers on one scale."""

    target: Value
    """Under the target spectrum, at the target or calibration temperature."""
    source: Value
    """Under the source, at that same temperature."""
    source_per_kelvin: Value | None = None
    """With ∂Q/∂T in place of Q, under the source."""
    source_at_temperature: Value | None = None
    """Under the source, at the temperature of the measurement; for method = "interpolate"."""


class DeviceTable(Section):
    """A device whose spectral response enters M."""

    response: ResponseOrFlat | None = None
    """QE or responsivity: one curve, or one for each temperature; "flat" for a thermal detector."""
    integrals: IntegralsTable | None = None
    """In place of a response."""
    temperature: Value | None = None
    """During the measurement."""
    alpha: Value | None = None
    """The constant temperature coefficient of Isc, such as "0.05 %/K". It is used with
    method = "coefficients", and for a device that has one curve only."""

    @model_validator(mode="after")
    def _one_description(self) -> "DeviceTable":
        if (self.response is None) == (self.integrals is None):
            raise ValueError("give either `response` or `integrals`.")
        return self


class ReferenceTable(DeviceTable):
    """The reference device."""

    calibrated_at: Value = STC_TEMPERATURE
    """The temperature that its calibration holds for."""
