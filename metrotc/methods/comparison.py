"""α by DSR against α under a simulator, and the part of their difference that the lamp explains."""

from dataclasses import dataclass

import numpy as np

from metrotc.errors import expect
from metrotc.gum.budget.budgets import budget, normalised_error
from metrotc.gum.quantities import QuantityLike, magnitude
from metrotc.gum.rounding import significant
from metrotc.gum.uncertain import nominal
from metrotc.gum.units import Quantity, with_unit
from metrotc.methods.checks import Check
from metrotc.methods.dsr import DsrResult, parts_of_alpha
from metrotc.methods.series.coefficients import correct_alpha
from metrotc.spectral.currents import alpha_under
from metrotc.spectral.reference import SpectrumLike, as_spectrum

_MOST = 0.8  # of the lamp's effect; the rest is spread over tails that say little
_NO_SHARE = 0.005  # it would be printed as 0 %
_MORE_THAN_ALL = 1.5  # a larger share, in per cent, would only puzzle


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """What `compare` finds. Coefficients are in 1/K, and printing it gives its conclusion.

    Attributes:
        alpha_dsr: Under the target spectrum, from the spectral scans.
        alpha_simulator: As measured under the lamp.
        alpha_predicted: Under the lamp, from the spectral scans.
        alpha_corrected: The simulator's α, brought to the target spectrum.
        difference_raw: `alpha_simulator` − `alpha_dsr`.
        difference: `alpha_corrected` − `alpha_dsr`.
        wavelength: The grid of `lamp_effect`.
        lamp_effect: Each wavelength's part of `alpha_predicted` − `alpha_dsr`.
    """

    alpha_dsr: Quantity
    alpha_simulator: Quantity
    alpha_predicted: Quantity
    alpha_corrected: Quantity
    difference_raw: Quantity
    difference: Quantity
    wavelength: Quantity
    lamp_effect: Quantity

    @property
    def en_raw(self) -> float | None:
        """E_n = |difference|/U of the raw difference; None if it has no uncertainty."""
        return normalised_error(budget(self.difference_raw))

    @property
    def en(self) -> float | None:
        """E_n of the corrected difference. The methods agree where it is at most 1."""
        return normalised_error(budget(self.difference))

    @property
    def checks(self) -> tuple[Check, ...]:
        """Whether the methods agree."""
        en, name = self.en, "The methods agree after correction"
        if en is None:
            return (Check(name, None, "no uncertainty"),)
        return (Check(name, en <= 1, f"En = {en:.2f}"),)

    @property
    def explained(self) -> float | None:
        """The part of the raw difference that the lamp's spectrum accounts for."""
        raw = float(nominal(self.difference_raw.m))
        return float(self.lamp_effect.m.sum()) / raw if raw else None

    @property
    def band(self) -> Quantity:
        """The narrowest range of wavelengths that gives 80 % of the lamp's effect."""
        nm, parts = self.wavelength.m, self.lamp_effect.m
        running = np.concatenate([[0.0], np.cumsum(parts * (np.sign(parts.sum()) or 1.0))])
        # For each end, the latest start from which enough has been gathered.
        lowest_onwards = np.minimum.accumulate(running[::-1])[::-1]
        start = np.searchsorted(lowest_onwards, running[1:] - _MOST * running[-1], "right") - 1
        usable = (start >= 0) & (start <= np.arange(nm.size))
        end = np.where(usable, nm - nm[np.clip(start, 0, nm.size - 1)], np.inf).argmin()
        return with_unit(nm[[start[end] if usable.any() else 0, end if usable.any() else -1]], "nm")

    @property
    def conclusion(self) -> str:
        """Whether the methods agree, and how much of the gap the lamp explains."""
        raw, en, en_raw = _percent(self.difference_raw), self.en, self.en_raw
        if en is None or en_raw is None:
            verdict = "Without an uncertainty, it is not possible to say whether the methods agree"
        else:
            verdict = (
                f"The methods {'agree' if en <= 1 else 'do not agree'} after correction for the "
                f"lamp's spectrum (En = {significant(en)}; {significant(en_raw)} without)"
            )
        shift, share = _percent(self.alpha_predicted - self.alpha_dsr), self.explained
        low, high = self.band.m
        where = f"mostly between {low:.0f} and {high:.0f} nm"
        gap = f"the uncorrected difference of {raw}"
        if not share or abs(share) < _NO_SHARE:
            cause = f"explains none of {gap}"
        elif share < 0:
            cause = f"explains none of {gap}: it shifts α the other way, by {shift}, {where}"
        elif share > _MORE_THAN_ALL:
            cause = f"explains more than {gap}: it shifts α by {shift}, {where}"
        else:
            cause = f"explains {100 * share:.0f} % of {gap}, {where}"
        return f"{verdict}, and the lamp {cause}."

    def __repr__(self) -> str:
        return self.conclusion


def compare(dsr: DsrResult, alpha_simulator: QuantityLike, source: SpectrumLike) -> Comparison:
    """Compare the two methods. Effects that both were given cancel in the differences.

    Args:
        dsr: The device's spectral result.
        alpha_simulator: Its α as measured under the lamp, not corrected, and relative to the
            same temperature.
        source: That lamp's spectrum.

    Returns:
        The four α and their differences in 1/K, and the wavelengths that cause them.

    Examples:
        If all wavelengths gain alike, no lamp can explain a difference:

        >>> import metrotc as mt
        >>> scans = mt.Responses(
        ...     mt.quantity([400, 700, 1000], "nm"),
        ...     qe=[[0, 0.8, 0], [0, 0.808, 0], [0, 0.816, 0]],
        ...     temperature=mt.quantity([25, 45, 65], "degC"),
        ... )
        >>> print(f"{compare(mt.dsr(scans), '0.046(1) %/K', 'AM0').en:.1f}")
        2.0
    """
    expect(dsr, DsrResult)
    light = as_spectrum(source)
    measured = with_unit(magnitude(alpha_simulator, "1/K", "alpha_simulator"), "1/K")
    predicted = alpha_under(dsr.response, light, dsr.target_temperature)
    corrected = correct_alpha(measured, dsr.response, light, dsr.target, dsr.target_temperature)
    parts = parts_of_alpha(dsr, light) - parts_of_alpha(dsr, dsr.target)
    return Comparison(
        dsr.alpha,
        measured,
        predicted,
        corrected,
        measured - dsr.alpha,
        corrected - dsr.alpha,
        dsr.response.wavelength,
        with_unit(parts, "1/K"),
    )


def _percent(coefficient: Quantity) -> str:
    return f"{significant(100 * float(nominal(coefficient.m)))} %/K"
