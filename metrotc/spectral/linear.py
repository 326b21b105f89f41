"""A response that is linear in temperature: Q(λ, T) = Q(λ, T₀) + ∂Q/∂T · (T − T₀)."""

from typing import TypeAlias

import numpy as np

from metrotc.errors import InputError, warn
from metrotc.gum.arrays import Array
from metrotc.gum.fitting.scatter import SCATTER_ROW, Scatter
from metrotc.gum.fitting.straight_lines import Line, fit_line
from metrotc.gum.quantities import QuantityLike, kelvin, magnitude
from metrotc.gum.uncertain import nominal
from metrotc.gum.units import Quantity, with_unit
from metrotc.spectral.constants import STC_TEMPERATURE
from metrotc.spectral.grids import ascending
from metrotc.spectral.integrals import light_on
from metrotc.spectral.plausible import check_fitted_alpha
from metrotc.spectral.reference import reference_spectrum
from metrotc.spectral.responses import Curves, Responses

SAME_TEMPERATURE = 1.0
"""In K. Curves closer than this are repeats, between which a slope would be mostly noise."""


class LinearResponse:
    """Q and ∂Q/∂T at each wavelength (Osterwald et al. 2015). `fit_response` makes one from data.

    Args:
        wavelength: In any unit of length.
        qe: The quantum efficiency at `temperature`.
        dqdt: ∂Q/∂T on the same scale, in a unit like 1/K.
        temperature: The temperature that `qe` belongs to.
        name: For messages and figures.

    Attributes:
        wavelength: In nm, ascending.
        qe: As a fraction.
        dqdt: In 1/K.
        temperature: In K.
        line: The fit behind it, with `r2` and `chi2` at each wavelength; or None.
        measured: The curves that were fitted; or None.
    """

    def __init__(
        self,
        wavelength: QuantityLike,
        qe: QuantityLike,
        dqdt: QuantityLike,
        *,
        temperature: QuantityLike = STC_TEMPERATURE,
        name: str = "response",
    ) -> None:
        nm, level = ascending(wavelength, magnitude(qe, "", "qe"))
        _, slope = ascending(wavelength, magnitude(dqdt, "1/K", "dqdt"))
        if level.ndim != 1 or slope.ndim != 1:
            raise InputError("`qe` and `dqdt` are one curve each.")
        self.name = name
        self.wavelength: Quantity = with_unit(nm, "nm")
        self.qe: Quantity = with_unit(level, "")
        self.dqdt: Quantity = with_unit(slope, "1/K")
        self.temperature: Quantity = with_unit(kelvin(temperature, "temperature"), "K")
        self.line: Line | None = None
        self.measured: Curves | None = None
        # The fitted curves on the scale of `qe`, from which the method's own error is judged.
        self._scans: Curves | None = None
        self._scatter: Scatter = "excess"

    def at(self, temperature: QuantityLike) -> Quantity:
        """The quantum efficiency at a temperature."""
        rise = kelvin(temperature, "temperature") - self.temperature.m
        return with_unit(self.qe.m + self.dqdt.m * rise, "")

    def __repr__(self) -> str:
        nm = self.wavelength.m
        return f"<LinearResponse {self.name!r}: {nm.size} points, {nm[0]:g} to {nm[-1]:g} nm>"


Response: TypeAlias = Responses | LinearResponse


def fit_response(
    responses: Responses,
    *,
    temperature: QuantityLike = STC_TEMPERATURE,
    scatter: Scatter = "excess",
    scatter_name: str = SCATTER_ROW,
) -> LinearResponse:
    """Fit Q against T at every wavelength, weighted by u(T) and u(Q).

    Args:
        responses: Curves at two or more temperatures.
        temperature: Where the result's `qe` is read off the lines.
        scatter: What to do with residuals that the effects do not explain: see `fit_line`.
            The row for curvature in temperature, in an M from this response, follows it too.
        scatter_name: The name of that budget row.

    Returns:
        Q at `temperature` and ∂Q/∂T in 1/K, with the fit as its `line`.
    """
    if not isinstance(responses, Responses):
        raise InputError(f"`fit_response` takes Responses, not {responses!r}.")
    line = fit_curves(responses, scatter, scatter_name)
    check_trend(responses)
    fitted = LinearResponse(
        responses.wavelength,
        line.at(temperature),
        line.slope,
        temperature=temperature,
        name=responses.name,
    )
    fitted.line, fitted.measured = line, responses
    fitted._scans, fitted._scatter = responses, scatter
    return fitted


def has_temperature_span(curves: Curves) -> bool:
    if curves.temperature is None:
        return False
    return bool(np.ptp(nominal(curves.temperature.m)) >= SAME_TEMPERATURE)


def repeats(temperatures: Array) -> Array:
    """The weights of a mean over the curves at each temperature, with the coldest first."""
    firsts: list[float] = []
    for value in np.sort(temperatures):
        if not firsts or value - firsts[-1] >= SAME_TEMPERATURE:
            firsts.append(value)
    member = np.searchsorted(firsts, temperatures, "right") - 1 == np.arange(len(firsts))[:, None]
    return np.asarray(member / member.sum(axis=1, keepdims=True))


def check_trend(curves: Curves) -> None:
    """Warn of curves, on the scale of QE, whose current in sunlight runs the wrong way with T."""
    assert curves.temperature is not None
    nm, qe = curves.wavelength.m, nominal(curves._curves)
    currents = qe @ nominal(light_on(nm, reference_spectrum()))
    rise = nominal(curves.temperature.m - kelvin(STC_TEMPERATURE, "temperature"))
    slope, level = np.polyfit(rise, currents, 1)
    if level > 0:
        check_fitted_alpha(slope / level, nm, qe.mean(axis=0), curves.name)


def _warn_if_normalised(curves: Curves) -> None:
    values = nominal(curves._curves)
    for as_given in (values, values * curves._as_read(curves.wavelength.m)):
        if any(np.allclose(as_given.max(axis=1), peak, rtol=1e-9) for peak in (1, 100)):
            warn(
                f"Each curve of {curves.name} peaks at the same round number. If they were "
                "normalised one by one, their change with temperature is lost: give them as read.",
                code="normalised-curves",
            )


def fit_curves(curves: Curves, scatter: Scatter, name: str) -> Line:
    if curves.temperature is None and len(curves) > 1:
        raise InputError(f"{curves.name}: the temperature of each curve is needed.")
    if not has_temperature_span(curves):
        raise InputError(
            f"{curves.name} has too few temperatures: a fit against temperature needs curves at "
            "two or more, and three or more to judge its scatter."
        )
    _warn_if_normalised(curves)
    return fit_line(curves.temperature, curves._curves, scatter=scatter, scatter_name=name)
