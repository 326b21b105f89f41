"""The spectral mismatch M, with each device at its own temperature (Osterwald et al. 2015)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Literal, TypeAlias

import numpy as np

from metrotc.errors import InputError, located, warn
from metrotc.gum.effects import Effect
from metrotc.gum.fitting.scatter import Scatter
from metrotc.gum.quantities import QuantityLike, kelvin, magnitude
from metrotc.gum.uncertain import Magnitude, Uncertain, nominal
from metrotc.gum.units import ZERO_CELSIUS, Quantity, with_unit
from metrotc.spectral.coefficients import temperature_factor
from metrotc.spectral.constants import STC_TEMPERATURE
from metrotc.spectral.coverage import (
    SOLAR_RANGE,
    check_ends,
    check_target,
    check_whole,
    require_covered,
)
from metrotc.spectral.currents import (
    Response,
    check_range,
    depends_on_temperature,
    integral_at,
    nominal_curves,
    require_current,
    with_ratio_errors,
)
from metrotc.spectral.curve_errors import with_stated_errors
from metrotc.spectral.linear import LinearResponse, check_trend
from metrotc.spectral.plausible import cell_temperature, check_alpha, check_coefficient
from metrotc.spectral.reference import SpectrumLike, as_light, as_spectrum
from metrotc.spectral.responses import Responses
from metrotc.spectral.spectra import AnyLight, Spectra, require_one_for_each, typical
from metrotc.spectral.spectrum import Spectrum

FLAT = "flat"
_CREDIBLE = (0.5, 2.0)  # beyond these, the reference or the lamp is of no use for the device
_UNCHANGED = 0.005  # K; a difference that only a conversion of units could have left


@dataclass(frozen=True)
class Integrals:
    """A device given by its integrals J[Q, E], as papers print them: plain numbers on one scale.

    Attributes:
        target: Under the target spectrum, at the target or calibration temperature.
        source: Under the source, at that same temperature.
        source_per_kelvin: J[∂Q/∂T, E] under the source, for eq. 11.
        source_at_temperature: Under the source at the temperature of the measurement, for eq. 9.
    """

    target: QuantityLike
    source: QuantityLike
    source_per_kelvin: QuantityLike | None = None
    source_at_temperature: QuantityLike | None = None


Device: TypeAlias = Responses | LinearResponse | Integrals | Literal["flat"]


def mismatch(
    test: Device,
    reference: Device,
    source: SpectrumLike | Spectra | None = None,
    *,
    target: SpectrumLike = "AM1.5G",
    test_temperature: QuantityLike | None = None,
    reference_temperature: QuantityLike | None = None,
    target_temperature: QuantityLike = STC_TEMPERATURE,
    calibrated_at: QuantityLike = STC_TEMPERATURE,
    test_alpha: QuantityLike | None = None,
    reference_alpha: QuantityLike | None = None,
    calibrated_under: SpectrumLike | None = None,
    scatter: Scatter = "excess",
    method_errors: Mapping[str, Effect | Sequence[Effect]] | None = None,
) -> Quantity:
    """M = J[Q_T(T_T), E_m]/J[Q_T(T_0), E_0] ÷ J[Q_R(T_R), E_m]/J[Q_R(T_cal), E_0].

    This is eq. 9 of Osterwald et al., IEEE Journal of Photovoltaics 5, 2015.

    What a device is given as decides how it follows temperature. `Responses` are interpolated
    between the two nearest curves. A `LinearResponse` uses ∂Q/∂T, which is the six-integral form
    (eq. 11). With an α, the conventional factor 1 + α·ΔT is used instead (eq. 2). Without
    temperatures it is the four-integral M of IEC 60904-7 (eq. 3). Any scale of a device or of a
    spectrum cancels.

    Args:
        test: The device under test.
        reference: The reference device, or "flat" for a thermal detector.
        source: The light during the measurement. `Integrals` do not need it. With `Spectra`,
            each temperature is one value, or one for each reading.
        target: The spectrum of the result.
        test_temperature: During the measurement; by default the target temperature.
        reference_temperature: During the measurement; by default that of its calibration.
        target_temperature: The temperature of the result.
        calibrated_at: The temperature that the reference's calibration holds for.
        test_alpha: A constant temperature coefficient in a unit like %/K, relative to the current
            at the target temperature.
        reference_alpha: The same for the reference, relative to its calibrated current.
        calibrated_under: The spectrum of the reference's calibration, if it is not the target.
            Both spectra then count with their total irradiance.
        scatter: How much of the curvature in temperature of `Responses` is a row: what stands out
            of their noise, all of it, or none. A `LinearResponse` follows its own fit.
        method_errors: Effects under "mismatch" stand in place of our rows for the curves'
            wavelength grid and their curvature.

    Returns:
        M, without a unit: one value, or one for each temperature or spectrum.

    Examples:
        Table I of the paper, where M is 1.0122:

        >>> cell = Integrals(target=3689.9, source=3988.2, source_per_kelvin=1.5848)
        >>> gaas = Integrals(target=2763.7, source=2935.4, source_per_kelvin=2.0186)
        >>> warm = {"test_temperature": "39.4 degC", "reference_temperature": "41.2 degC"}
        >>> print(f"{mismatch(cell, gaas, **warm).m:.4f}")
        1.0122
    """
    lamp, wanted = None if source is None else as_light(source), as_spectrum(target)
    own = wanted if calibrated_under is None else as_spectrum(calibrated_under)
    stated = (method_errors or {}).get("mismatch")
    ratio = partial(current_ratio, source=lamp, scatter=scatter if stated is None else None)
    factor = ratio("test", test, wanted, test_temperature, target_temperature, test_alpha) / ratio(
        "reference", reference, own, reference_temperature, calibrated_at, reference_alpha
    )
    if own is not wanted:
        if isinstance(test, Integrals) or isinstance(reference, Integrals):
            raise InputError(
                "`calibrated_under` needs both responses, since integrals do not give the scale of "
                "each spectrum."
            )
        check_whole(wanted)
        check_whole(own)
        factor = factor * wanted.total_irradiance.m / own.total_irradiance.m
    check_mismatch(factor)
    return with_unit(factor if stated is None else with_stated_errors(factor, "", stated), "")


def check_mismatch(factor: Magnitude) -> None:
    """Warn of an M that no usable set-up has, such as from a slipped decimal point."""
    values = nominal(factor)
    if (far := values[(values <= _CREDIBLE[0]) | (values >= _CREDIBLE[1])]).size:
        warn(
            f"M is {far[0]:.3g}, but a usable set-up has an M near 1. Check the decimal points, "
            "and that each response and the spectrum are the right ones.",
            code="implausible-mismatch",
        )


def current_ratio(
    role: str,
    device: Device,
    target: Spectrum,
    temperature: QuantityLike | None,
    base_temperature: QuantityLike,
    alpha: QuantityLike | None,
    source: AnyLight | None,
    scatter: Scatter | None,
) -> Magnitude:
    """One device's current as it was measured, over its current at reference conditions.

    Without `scatter`, it gets no rows for the method's own error.
    """
    base = kelvin(base_temperature, f"the {role} device's base temperature")
    actual = None if temperature is None else cell_temperature(temperature, f"{role}_temperature")
    if source is not None and actual is not None:
        require_one_for_each(source, actual, f"{role}_temperature")
    if alpha is not None:
        coefficient = magnitude(alpha, "1/K", f"{role}_alpha")
        with located(f"{role}_alpha"):
            check_coefficient(coefficient)
        check_alpha(coefficient, f"α of the {role} device")
        at_base = with_unit(base, "K")
        isothermal = current_ratio(role, device, target, None, at_base, None, source, scatter)
        return (
            isothermal
            if actual is None
            else isothermal * temperature_factor(coefficient, actual, base)
        )
    if isinstance(device, Integrals):
        return _printed_ratio(role, device, base, actual)
    if source is None:
        raise InputError(f"the {role} device's response needs the source's spectrum.")
    if isinstance(device, Responses | LinearResponse):
        return _spectral_ratio(role, device, source, target, base, actual, scatter)
    if not isinstance(device, str) or device != FLAT:
        raise InputError(
            f"the {role} device is {device!r}: give Responses, LinearResponse, Integrals or 'flat'."
        )
    solar = np.clip(target.wavelength.m[[0, -1]], *SOLAR_RANGE)
    require_covered(solar, None, "a flat detector", typical(source), target)
    check_target(np.array(SOLAR_RANGE), None, "a flat detector", target)
    return source.total_irradiance.m / target.total_irradiance.m


def _spectral_ratio(
    role: str,
    device: Response,
    source: AnyLight,
    target: Spectrum,
    base: Magnitude,
    actual: Magnitude | None,
    scatter: Scatter | None,
) -> Magnitude:
    name, nm, curves = f"the {role} device", device.wavelength.m, nominal_curves(device)
    require_covered(nm, curves.mean(axis=0), name, typical(source), target)
    check_target(nm, curves.mean(axis=0), name, target)
    check_ends(nm, curves, name, target)
    if isinstance(device, Responses) and not depends_on_temperature(device):
        _require_unchanged(role, base, actual, "only one response curve", "curves at several")
        check_range(device, base)
    elif isinstance(device, Responses):
        check_trend(device)
    actual = base if actual is None else actual
    measured = integral_at(device, source, actual)
    wanted = integral_at(device, target, base)
    require_current(measured, name, source)
    require_current(wanted, name, target)
    if scatter is None:
        return measured / wanted
    return with_ratio_errors(device, (measured, source, actual), (wanted, target, base), scatter)


def _printed_ratio(
    role: str, device: Integrals, base: Magnitude, actual: Magnitude | None
) -> Magnitude:
    def number(name: str) -> Magnitude:
        return magnitude(getattr(device, name), "", f"{role}.integrals.{name}")

    measured, wanted = number("source"), number("target")
    if actual is not None and device.source_per_kelvin is not None:
        measured = measured + number("source_per_kelvin") * (actual - base)
    elif actual is not None and device.source_at_temperature is not None:
        measured = number("source_at_temperature")
        _warn_if_uncertain(role, actual)
    else:
        _require_unchanged(role, base, actual, "no `source_per_kelvin`", "that integral for other")
    if nominal(measured) <= 0 or nominal(wanted) <= 0:
        raise InputError(f"the {role} device's integrals must be positive.")
    return measured / wanted


def _require_unchanged(
    role: str, base: Magnitude, actual: Magnitude | None, lack: str, remedy: str
) -> None:
    if actual is None:
        return
    if (np.abs(nominal(actual) - nominal(base)) > _UNCHANGED).any():
        now, then = (float(nominal(value).max()) - ZERO_CELSIUS for value in (actual, base))
        raise InputError(
            f"the {role} device is at {now:g} °C and not at {then:g} °C, but has {lack}. "
            f'Give {remedy} temperatures, or give its `alpha` (method = "coefficients").'
        )
    _warn_if_uncertain(role, actual)


def _warn_if_uncertain(role: str, temperature: Magnitude) -> None:
    if isinstance(temperature, Uncertain):
        warn(
            f"The uncertainty of the {role} device's temperature is not in the budget, because it "
            "is not known how its current changes with temperature. Give its `alpha`.",
            code="temperature-without-coefficient",
        )
