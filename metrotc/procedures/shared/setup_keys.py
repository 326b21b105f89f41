"""The keys that describe a device, and the one `[reference]` table of every procedure."""

from pydantic import model_validator

from metrotc.jobs.fields import ResponseOrFlat, Section, SpectrumChoice, Value


class IntegralsTable(Section):
    """A device's integrals ∫ λ·Q·E dλ, as plain numbers on one scale."""

    target: Value
    """The integral under the target spectrum, at the target or calibration temperature."""
    source: Value
    """The integral under the source, at the same temperature as `target`."""
    source_per_kelvin: Value | None = None
    """The integral under the source, with ∂Q/∂T in place of Q."""
    source_at_temperature: Value | None = None
    """The integral under the source, at the temperature of the measurement. method = "interpolate"
    needs it."""


class DeviceTable(Section):
    """A device whose spectral response may enter M."""

    response: ResponseOrFlat | None = None
    """The quantum efficiency or responsivity: one curve, or one for each temperature. Give "flat"
    for a thermal detector."""
    integrals: IntegralsTable | None = None
    """The device's integrals, in place of a response."""
    temperature: Value | None = None
    """The device's temperature during the measurement."""
    alpha: Value | None = None
    """The constant temperature coefficient of Isc, such as "0.05 %/K". It is used with
    method = "coefficients", and for a device that has no curves at several temperatures."""

    @model_validator(mode="after")
    def _one_description(self) -> "DeviceTable":
        if self.response is not None and self.integrals is not None:
            raise ValueError("give either `response` or `integrals`.")
        return self


class ReferenceDevice(DeviceTable):
    """The reference device."""

    calibrated_at: Value | None = None
    """The temperature of its calibration. By default that of an earlier result, or 25 °C."""
    calibrated_under: SpectrumChoice | None = None
    """The spectrum of its calibration. By default that of an earlier result, or the target's."""


class ReferenceTable(ReferenceDevice):
    """The reference device. Its readings are columns of the table of readings."""

    calibrated_isc: Value | None = None
    """Its calibrated current. Without this key, its readings only correct for changes of the
    light."""
    calibrated_irradiance: Value | None = None
    """The irradiance of its calibration. By default that of an earlier result, or 1000 W/m²."""


class ReadReference(ReferenceTable):
    """The reference device, with its one reading."""

    isc: Value
    """Its current in the same light as the test device. If it has a shunt resistor, give the
    voltage."""
    calibrated_isc: Value
    """Its calibrated current."""
