"""The one step from what a reference device reads to the light that the test device sees."""

from metrotc.errors import InputError, warn
from metrotc.gum.fitting.scatter import Scatter
from metrotc.gum.quantities import QuantityLike, kelvin, magnitude
from metrotc.gum.uncertain import Uncertain, nominal
from metrotc.gum.units import Quantity, with_unit
from metrotc.methods.method_errors import MethodErrors
from metrotc.methods.translation import correct_temperature
from metrotc.spectral.coefficients import UNCHANGED
from metrotc.spectral.constants import STC_TEMPERATURE
from metrotc.spectral.currents import depends_on_temperature
from metrotc.spectral.linear import LinearResponse
from metrotc.spectral.mismatch import Device
from metrotc.spectral.mismatch import mismatch as mismatch_factor
from metrotc.spectral.plausible import check_alpha
from metrotc.spectral.reference import SpectrumLike
from metrotc.spectral.responses import Responses
from metrotc.spectral.spectra import Spectra

_FACTOR_RANGE = (0.5, 2.0)  # a per cent or a deviation from 1 falls outside


def effective_irradiance(
    irradiance: QuantityLike,
    test: Device | None = None,
    reference: Device | None = None,
    source: SpectrumLike | Spectra | None = None,
    *,
    target: SpectrumLike = "AM1.5G",
    test_temperature: QuantityLike | None = None,
    reference_temperature: QuantityLike | None = None,
    calibrated_at: QuantityLike = STC_TEMPERATURE,
    calibrated_under: SpectrumLike | None = None,
    reference_alpha: QuantityLike | None = None,
    mismatch: QuantityLike | None = None,
    scatter: Scatter = "excess",
    method_errors: MethodErrors | None = None,
) -> Quantity:
    """The irradiance of the target spectrum that would give the test device the same current.

    It is G·M, where M (Osterwald et al. 2015, eq. 9) has the test device at its own temperature
    under both spectra. So it removes the lamp and the reference's temperature, and leaves the
    test device's temperature to the method that follows.

    Args:
        irradiance: As the reference reads it: see `irradiance_from_reference`. One value, or one
            for each reading, as are the temperatures.
        test: The test device, as `mismatch` takes it. Give it with `reference` and `source`, or
            give none of the three: then only the reference's temperature is corrected.
        reference: The reference device.
        source: The light during the measurement.
        target: The spectrum of the result.
        test_temperature: It matters only for a response at several temperatures.
        reference_temperature: During the measurement; by default that of its calibration.
        calibrated_at: The temperature that the reference's calibration holds for.
        calibrated_under: The spectrum of that calibration, if it is not the target.
        reference_alpha: The reference's constant relative α, such as "0.05 %/K".
        mismatch: An M without temperatures, in place of the responses.
        scatter: As in `mismatch`.
        method_errors: As in `mismatch`.

    Returns:
        The effective irradiance in W/m².

    Examples:
        >>> warm = effective_irradiance(
        ...     "1010 W/m^2", reference_temperature="45 degC", reference_alpha="0.05 %/K"
        ... )
        >>> print(f"{warm.m:.1f}")
        1000.0
    """
    read = with_unit(magnitude(irradiance, "W/m^2", "irradiance"), "W/m^2")
    if test is None and reference is None:
        if source is not None or calibrated_under is not None:
            raise InputError("a spectral correction needs the responses of both devices.")
        read = _as_calibrated(read, reference_alpha, reference_temperature, calibrated_at)
        return read if mismatch is None else read * _given_factor(mismatch)
    if test is None or reference is None or mismatch is not None:
        raise InputError("give either both devices' responses, or `mismatch`.")
    follows = isinstance(test, Responses | LinearResponse) and depends_on_temperature(test)
    own = None
    if follows and test_temperature is not None:
        own = with_unit(kelvin(test_temperature, "test_temperature"), "K")
    factor = mismatch_factor(
        test,
        reference,
        source,
        target=target,
        test_temperature=own,
        target_temperature=_own_temperature(test) if own is None else own,
        reference_temperature=reference_temperature,
        calibrated_at=calibrated_at,
        calibrated_under=calibrated_under,
        reference_alpha=reference_alpha,
        scatter=scatter,
        method_errors=method_errors,
    )
    return read * factor.m


def _own_temperature(device: Device) -> QuantityLike:
    """One at which the device's curve holds, since nothing here moves it to another."""
    if isinstance(device, Responses) and not depends_on_temperature(device):
        return STC_TEMPERATURE if device.temperature is None else device.temperature[0]
    return STC_TEMPERATURE


def _as_calibrated(
    read: Quantity,
    alpha: QuantityLike | None,
    temperature: QuantityLike | None,
    calibrated_at: QuantityLike,
) -> Quantity:
    """What the reference would have read at the temperature of its calibration."""
    if temperature is None:
        return read
    actual, base = (
        with_unit(kelvin(value, name), "K")
        for name, value in (
            ("reference_temperature", temperature),
            ("calibrated_at", calibrated_at),
        )
    )
    if alpha is not None:
        slope = with_unit(magnitude(alpha, "1/K", "reference_alpha"), "1/K")
        check_alpha(slope.m, "α of the reference device")
        return correct_temperature(read, slope, actual, base, relative_to=base)
    if isinstance(actual.m, Uncertain) or abs(nominal(actual.m - base.m)).max() > UNCHANGED:
        warn(
            "No correction is made for the reference cell's temperature, and its uncertainty is "
            'not in the budget. Give reference.alpha, such as "0.05 %/K".',
            code="reference-temperature-ignored",
        )
    return read


def _given_factor(mismatch: QuantityLike) -> Quantity:
    factor = magnitude(mismatch, "", "mismatch")
    if not ((nominal(factor) > _FACTOR_RANGE[0]) & (nominal(factor) < _FACTOR_RANGE[1])).all():
        raise InputError("mismatch: give the factor M itself, which is near 1.")
    return with_unit(factor, "")
