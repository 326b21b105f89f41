"""A cell's calibration from its differential responsivities: from the scans to the result."""

from functools import partial

import numpy as np

from metrotc.errors import InputError, expect
from metrotc.gum.array_functions import vecdot
from metrotc.gum.arrays import Array
from metrotc.gum.attaching import add_errors
from metrotc.gum.effects import listed
from metrotc.gum.quantities import QuantityLike, kelvin, magnitude
from metrotc.gum.uncertain import Magnitude, nominal
from metrotc.gum.units import Quantity, with_unit
from metrotc.methods.checks import Check
from metrotc.methods.dsr_calibration import checks, corrections
from metrotc.methods.dsr_calibration.bias_integral import DARK, BiasIntegral, same_levels
from metrotc.methods.dsr_calibration.over_bias import (
    SHARES,
    advise,
    integrated,
    sufficient_bias,
    warn_of_one_level,
)
from metrotc.methods.dsr_calibration.result import DsrCalibration
from metrotc.methods.efficiency import current_over_area
from metrotc.methods.method_errors import MethodErrors
from metrotc.spectral.constants import RESPONSIVITY_PER_NM, STC_KELVIN, STC_LEVEL, STC_TEMPERATURE
from metrotc.spectral.coverage import (
    check_ends,
    check_target,
    check_total,
    check_whole,
    default_irradiance,
)
from metrotc.spectral.currents import require_current
from metrotc.spectral.curve_errors import NEGLIGIBLE_IN_CURRENT, current_errors
from metrotc.spectral.integrals import light_on
from metrotc.spectral.plausible import cell_temperature
from metrotc.spectral.reference import SpectrumLike, as_spectrum
from metrotc.spectral.responses import Responses
from metrotc.spectral.responsivities import PER_POWER, Responsivities
from metrotc.spectral.spectrum import Spectrum

RESULTS = ("isc", "responsivity", "nonlinearity")
_LINEARITY_UNKNOWN = Check("The cell is close to linear", None, "one bias level cannot show that")
_SAME_TEMPERATURE = 1e-6  # K
_ONE_TEMPERATURE = 2.0  # K; what a stage drifts while the bias light rises


def dsr_calibration(
    scans: Responsivities,
    *,
    area: QuantityLike | None = None,
    target: SpectrumLike = "AM1.5G",
    target_irradiance: QuantityLike | None = None,
    target_temperature: QuantityLike = STC_TEMPERATURE,
    temperature: QuantityLike | None = None,
    alpha: QuantityLike | None = None,
    bandwidth: QuantityLike | None = None,
    method_errors: MethodErrors | None = None,
) -> DsrCalibration:
    """Calibrate a cell from its absolute differential responsivity at one or more bias levels.

    Isc is the current at which ∫ dI / s̃_w reaches the target irradiance, where s̃_w is the
    differential responsivity to the target spectrum (Metzdorf, Applied Optics 26, 1987).

    Args:
        scans: With their bias currents: from `read_responsivities` or `by_substitution`.
        area: The cell's. It is needed where the scans are in A/W.
        target: The spectrum of the result.
        target_irradiance: Its total irradiance; by default 1000 W/m².
        target_temperature: The temperature of the result.
        temperature: The cell's during the scans; by default theirs, or else 25 °C.
        alpha: The cell's relative α. Without it, the results hold at `temperature`.
        bandwidth: The monochromator's full width at half height, which gives a budget row.
        method_errors: Effects under "isc", "responsivity" or "nonlinearity" stand in place of our
            rows for the integration over bias and the wavelength grid, in that result.

    Returns:
        Isc in A, s_STC in the unit of the scans, the nonlinearity as a fraction, and the bias
        current at which one scan would have sufficed.

    Examples:
        With s̃ = 1 − 0.05·exp(−E / 300 W/m²), Isc is 0.9855 of a linear cell's:

        >>> import metrotc as mt
        >>> nm, linear = mt.quantity([400, 700, 1000], "nm"), np.array([0, 0.5, 0])
        >>> light = np.array([10, 50, 150, 300, 600, 1000])
        >>> lost = np.exp(-light / 300)
        >>> def isc(curves, bias):
        ...     scans = Responsivities(nm, mt.quantity(curves, "A/W"), bias_current=bias)
        ...     return mt.estimate(dsr_calibration(scans, area="4 cm^2").isc)
        >>> ideal = isc(linear, "25 mA")
        >>> bias = ideal * (light - 15 * (1 - lost)) / 1000
        >>> ratio = isc(np.outer(1 - 0.05 * lost, linear), bias) / ideal
        >>> print(abs(ratio.m - 0.9855) < 0.0002)
        True
    """
    light, nm = as_spectrum(target), expect(scans, Responsivities).wavelength.m
    if target_irradiance is None:
        target_irradiance = default_irradiance(light)
    full = magnitude(target_irradiance, "W/m^2", "target_irradiance")
    size = _area(scans, area)
    base = kelvin(target_temperature, "target_temperature")
    actual = _temperature(scans, temperature)
    if actual is None and abs(nominal(base - STC_KELVIN)) > _SAME_TEMPERATURE:
        raise InputError(
            "the target temperature is not 25 °C, so the cell's `temperature` during the scans "
            "is needed."
        )
    actual = base if actual is None else actual
    # From a curve to its s̃_w in A·m²/W.
    weights = light_on(nm, light) * (RESPONSIVITY_PER_NM / light.total_irradiance.m)
    weights = weights * size if scans.unit == PER_POWER else weights

    curves = scans._curves
    to_qe = 1.0 if scans.unit == PER_POWER else None if size is None else 1 / size
    if to_qe is not None:
        checks.require_absolute(nominal(curves * to_qe), scans.name)
    check_target(nm, nominal(curves).mean(axis=0), scans.name, light)
    check_whole(light)
    check_total(light, full, "The target irradiance")
    check_ends(nm, nominal(curves), scans.name, light)
    require_current(nominal(curves) @ nominal(weights), scans.name, light)
    if bandwidth is not None:
        curves = curves + corrections.bandwidth_errors(nm, nominal(curves), bandwidth)
    if alpha is None:
        corrections.warn_if_uncorrected(actual, base)
    else:
        curves = corrections.at_temperature(nm, curves, nominal(weights), alpha, actual, base)

    levels, curves = _by_level(scans, curves, nominal(weights))
    weighted = vecdot(curves, weights)
    rough = float(np.median(nominal(weighted)) * nominal(full))
    checks.require_credible_levels(levels, rough, float(rough * STC_LEVEL / nominal(full)))
    integral = BiasIntegral.around(levels, rough)
    is_ramp = levels.size > 1
    found = [checks.collapse_check(levels, nominal(weighted), integral.dark)] if is_ramp else []

    stated_errors = method_errors or {}
    integrate = partial(integrated, integral, scans._as_read(nm), curves, weights, full)
    ours = integrate(own_errors=True)
    bare = integrate(own_errors=False) if stated_errors else ours

    def chosen(name: str, unit: str, axes: dict[str, Quantity] | None = None) -> Magnitude:
        if name not in stated_errors:
            return getattr(ours, name)
        return add_errors(getattr(bare, name), unit, listed(stated_errors[name]), axes)

    held_at = with_unit(actual if alpha is None else base, "K")
    responsivity = chosen("responsivity", scans.unit, {"wavelength": scans.wavelength})
    response = _as_response(scans, responsivity, to_qe, held_at)
    isc = chosen("isc", "A")
    if "isc" not in stated_errors:
        isc = _with_grid_row(isc, response, light)
        advise(isc)
    amperes = float(nominal(isc))
    if levels.size == 1:
        found += [checks.bias_range_check(levels / amperes), _LINEARITY_UNKNOWN]
        if not {"isc", "responsivity"} <= stated_errors.keys():
            warn_of_one_level()
    else:
        found += [checks.span_check(levels, amperes), checks.step_check(levels, nominal(weighted))]
        found += [checks.gap_check(levels, integral.dark)]
    return DsrCalibration(
        isc=with_unit(isc, "A"),
        jsc=None
        if size is None
        else current_over_area(with_unit(isc, "A"), with_unit(size, "m^2")),
        responsivity=with_unit(responsivity, scans.unit),
        response=response,
        nonlinearity=with_unit(chosen("nonlinearity", ""), "") if is_ramp else None,
        irradiance=with_unit(SHARES * nominal(full), "W/m^2"),
        nonlinearity_curve=with_unit(ours.nonlinearities, "") if is_ramp else None,
        bias_current=with_unit(levels, "A"),
        weighted=with_unit(weighted, "A m^2/W"),
        sufficient_bias=sufficient_bias(integral, weighted, ours.isc / full, amperes),
        scans=scans,
        target=light,
        target_irradiance=with_unit(full, "W/m^2"),
        temperature=held_at,
        checks=tuple(found),
    )


def _area(scans: Responsivities, area: QuantityLike | None) -> Magnitude | None:
    if area is None and scans.unit == PER_POWER:
        raise InputError(f"{scans.name} is in A/W, so the cell's `area` is needed.")
    size = None if area is None else magnitude(area, "m^2", "area")
    if size is not None and (size.shape or nominal(size) <= 0):
        raise InputError("area: give one value above zero.")
    return size


def _temperature(scans: Responsivities, given: QuantityLike | None) -> Magnitude | None:
    if scans.temperature is not None and np.ptp(nominal(scans.temperature.m)) > _ONE_TEMPERATURE:
        raise InputError(
            f"{scans.name} holds scans at several temperatures, but a calibration needs one "
            "temperature and several levels of bias light. For α, use `dsr`."
        )
    if given is not None:
        return np.mean(cell_temperature(given, "temperature"))
    return None if scans.temperature is None else np.mean(scans.temperature.m)


def _by_level(scans: Responsivities, curves: Magnitude, weights: Array) -> tuple[Array, Magnitude]:
    """The levels in ascending order, and the mean of the curves at each."""
    if scans.bias_current is None:
        raise InputError(f"{scans.name}: the bias current of each scan is needed.")
    bias = np.ravel(magnitude(scans.bias_current, "A", "bias_current"))
    if bias.size != len(scans):
        raise InputError(
            f"{scans.name} holds {len(scans)} scans, which need as many bias currents, "
            f"not {bias.size}."
        )
    bias = bias * (np.sign(nominal(bias).sum()) or 1.0)
    if (nominal(bias) < 0).any():
        raise InputError("the bias currents have different signs. Give them without a sign.")
    if scans._bias_was_typed:
        checks.check_order(nominal(bias))
    means = same_levels(nominal(bias))
    checks.check_repeats(means, nominal(bias), nominal(curves) @ weights)
    levels, curves = vecdot(means, bias), vecdot(means[:, None, :], curves.T)
    if len(means) > 1:  # what was read at a level that is too high belongs further down
        logs = np.log(levels + DARK * nominal(levels)[-1])
        slopes = np.gradient(nominal(curves), nominal(logs), axis=0)
        curves = curves - slopes * (logs - nominal(logs))[:, None]
    return nominal(levels), curves


def _as_response(
    scans: Responsivities, responsivity: Magnitude, to_qe: Magnitude | None, at: Quantity
) -> Responses:
    qe, name = responsivity / scans._as_read(scans.wavelength.m), "calibrated responsivity"
    to_qe = 1 / nominal(qe).max() if to_qe is None else to_qe
    return Responses(scans.wavelength, qe=with_unit(qe * to_qe, ""), temperature=at, name=name)


def _with_grid_row(isc: Magnitude, response: Responses, light: Spectrum) -> Magnitude:
    """It belongs to s_STC, so it cancels where a later job divides Isc by that curve's integral."""
    whole = nominal(response.qe.m[0]) @ nominal(light_on(response.wavelength.m, light))
    errors = current_errors(response, light, np.array(STC_KELVIN))
    return (errors * (isc / whole)).added_to(isc, NEGLIGIBLE_IN_CURRENT * nominal(isc))
