"""A device's current under a spectrum, at any temperature."""

from collections.abc import Mapping, Sequence

import numpy as np

from metrotc.errors import InputError, warn
from metrotc.gum.array_functions import interpolate, vecdot
from metrotc.gum.arrays import Array
from metrotc.gum.effects import Effect
from metrotc.gum.fitting.scatter import Scatter
from metrotc.gum.quantities import QuantityLike, kelvin
from metrotc.gum.uncertain import Magnitude, Uncertain, nominal
from metrotc.gum.units import ZERO_CELSIUS, Quantity, with_unit
from metrotc.spectral.constants import RESPONSIVITY_PER_NM, STC_TEMPERATURE
from metrotc.spectral.coverage import check_band_edge, require_covered
from metrotc.spectral.curve_errors import (
    NEGLIGIBLE_IN_ALPHA,
    NEGLIGIBLE_IN_CURRENT,
    alpha_errors,
    current_errors,
    with_stated_errors,
)
from metrotc.spectral.linear import LinearResponse, has_temperature_span, repeats
from metrotc.spectral.linear import Response as Response
from metrotc.spectral.reference import SpectrumLike, as_light, reference_spectrum
from metrotc.spectral.responses import Curves
from metrotc.spectral.spectra import (
    AnyLight,
    Spectra,
    integrals_under,
    require_one_for_each,
    typical,
)
from metrotc.spectral.spectrum import Spectrum

_FARTHEST = 100.0  # K
_LIKE_A_ROOM = 5.0  # K from 25 °C, where a curve that states no temperature was likely measured
_EXTRAPOLATION_MARGIN = 1.0  # K; a stage set to 25 °C that reads 25.3 °C has reached 25 °C


def nominal_curves(device: Response) -> Array:
    """The device's quantum efficiency without uncertainty, with shape (curves, wavelengths)."""
    return np.atleast_2d(nominal(device.qe.m))


def depends_on_temperature(device: Response) -> bool:
    return isinstance(device, LinearResponse) or has_temperature_span(device)


def integral_at(device: Response, spectrum: AnyLight, temperature: Magnitude) -> Magnitude:
    """J[Q(T), E] for T in K. Integrating first is exact, since Q(T) is linear in the curves."""
    nm = device.wavelength.m
    require_one_for_each(spectrum, temperature, "temperature")
    if isinstance(device, LinearResponse):
        check_range(device.measured, temperature)
        level, slope = integrals_under(spectrum, nm, device.qe.m, device.dqdt.m)
        return level + slope * (temperature - device.temperature.m)
    (integrals,) = integrals_under(spectrum, nm, device.qe.m)
    if device.temperature is None or not has_temperature_span(device):
        return np.mean(integrals, axis=-1)
    check_range(device, temperature)
    means = repeats(nominal(device.temperature.m))
    points = vecdot(means, device.temperature.m)
    if isinstance(spectrum, Spectrum):
        return interpolate(temperature, points, vecdot(means, integrals), extrapolate=True)
    shares = [interpolate(temperature, points, curve, extrapolate=True) for curve in means.T]
    return vecdot(np.stack(shares, axis=-1), integrals)


def with_ratio_errors(
    device: Response,
    measured: tuple[Magnitude, AnyLight, Magnitude],
    wanted: tuple[Magnitude, AnyLight, Magnitude],
    scatter: Scatter,
) -> Magnitude:
    """The ratio of two of a device's integrals, with the rows for the method's own error.

    Each is given with its spectrum and its temperature in K. What the two errors share cancels.
    """
    above, below = (
        current_errors(device, light, temperature, scatter) * (1 / nominal(value))
        for value, light, temperature in (measured, wanted)
    )
    ratio = measured[0] / wanted[0]
    return ((above - below) * ratio).added_to(ratio, NEGLIGIBLE_IN_CURRENT * nominal(ratio))


def check_range(curves: Curves | None, temperature: Magnitude) -> None:
    """Warn of a temperature, in K, outside those of the curves."""
    if curves is None:
        return
    if curves.temperature is None:
        celsius = nominal(temperature).ravel() - ZERO_CELSIUS
        if (far := celsius[np.abs(celsius - 25) > _LIKE_A_ROOM]).size:
            warn(
                f"{curves.name} states no temperature, and is taken to hold at {far[0]:g} °C. "
                "Confirm or correct that with `temperatures`.",
                code="response-temperature-assumed",
            )
        return
    measured = nominal(curves.temperature.m) - ZERO_CELSIUS
    low, high = measured.min(), measured.max()
    asked = nominal(temperature) - ZERO_CELSIUS
    for value in {float(asked.min()), float(asked.max())}:
        if not low - _EXTRAPOLATION_MARGIN <= value <= high + _EXTRAPOLATION_MARGIN:
            span = f"{low:g} to {high:g}" if high > low else f"{low:g}"
            finding = f"{curves.name} was measured at {span} °C"
            if not low - _FARTHEST <= value <= high + _FARTHEST:
                raise InputError(
                    f"{finding}, which is too far from {value:g} °C to extrapolate. "
                    "Check the temperature's unit."
                )
            warn(
                f"{finding}, and is extrapolated to {value:g} °C. The budget does not cover that.",
                code="extrapolated",
            )


def current_density(
    response: Response,
    spectrum: SpectrumLike | Spectra = "AM1.5G",
    temperature: QuantityLike | None = None,
) -> Quantity:
    """Jsc = q/hc · ∫ λ·Q·E dλ in A/m², over the range that response and spectrum share.

    Without `temperature`, `Responses` give one value for each curve (a scalar for one curve),
    and a `LinearResponse` the value at its own temperature. A value that has an uncertainty gets
    the rows for the wavelength grid and for curvature in temperature.

    Returns:
        The current density in A/m². `Spectra` add a first axis of readings, and take a
        temperature for each.
    """
    light, at = as_light(spectrum), None
    if temperature is None:
        (value,) = integrals_under(light, response.wavelength.m, response.qe.m)
        at = response.temperature.m if isinstance(response, LinearResponse) else None
    elif depends_on_temperature(response):
        at = kelvin(temperature, "temperature")
        value = integral_at(response, light, at)
    else:
        raise InputError(f"{response.name} has one temperature only, so leave `temperature` out.")
    if isinstance(value, Uncertain):
        errors = current_errors(response, light, at)
        value = errors.added_to(value, NEGLIGIBLE_IN_CURRENT * np.abs(nominal(value)))
    if temperature is None and np.shape(response.qe.m)[:-1] == (1,):
        value = value[..., 0]
    return with_unit(value * RESPONSIVITY_PER_NM, "A/m^2")


def alpha_under(
    response: LinearResponse,
    spectrum: SpectrumLike | Spectra = "AM1.5G",
    temperature: QuantityLike = STC_TEMPERATURE,
    *,
    method_errors: Mapping[str, Effect | Sequence[Effect]] | None = None,
) -> Quantity:
    """α = J[∂Q/∂T, E] / J[Q(T), E] in 1/K (Osterwald et al. 2015, eq. 6).

    A response that was fitted to curves brings a row for their wavelength grid. Effects under
    "alpha" in `method_errors` stand in its place.

    Returns:
        The temperature coefficient of Isc under that spectrum, relative to the line's Isc at
        `temperature`. `Spectra` give one α for each reading, and take a temperature for each.
    """
    if not isinstance(response, LinearResponse):
        raise InputError("α needs ∂Q/∂T: fit the curves first, with `fit_response`.")
    light, nm = as_light(spectrum), response.wavelength.m
    require_covered(nm, nominal(response.qe.m), response.name, typical(light), reference_spectrum())
    at = kelvin(temperature, "temperature")
    level = integral_at(response, light, at)
    require_current(level, response.name, light)
    check_band_edge(
        nm, nominal(response.dqdt.m), float(nominal(level).mean()), response.name, typical(light)
    )
    alpha = integrals_under(light, nm, response.dqdt.m)[0] / level
    if method_errors is not None and "alpha" in method_errors:
        return with_unit(with_stated_errors(alpha, "1/K", method_errors["alpha"]), "1/K")
    errors = alpha_errors(response, light, at, alpha) * (1 / level)
    return with_unit(errors.added_to(alpha, NEGLIGIBLE_IN_ALPHA), "1/K")


def require_current(value: Magnitude, device: str, spectrum: AnyLight) -> None:
    dark = np.flatnonzero(nominal(value) <= 0)
    if isinstance(spectrum, Spectra) and 0 < dark.size < len(spectrum):
        raise InputError(
            f"{device} gives no current under {dark.size} of the {len(spectrum)} spectra in "
            f"{spectrum.name}, first under spectrum {dark[0] + 1}. Leave out the dark ones, as "
            "with spectra[estimate(spectra.total()).m > 50]."
        )
    if not (nominal(value) > 0).all():
        raise InputError(
            f"{device} gives no current under {spectrum.name}. Check that the two overlap, "
            "and the unit of their wavelengths."
        )
