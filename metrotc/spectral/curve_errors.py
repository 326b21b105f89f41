"""The budget rows for what a set of curves cannot show: between wavelengths, and temperatures.

Each row is one effect that belongs to the curves, with an id from their values. So every result
that rests on them shares it, also in another job.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from metrotc.errors import note, warn
from metrotc.gum.array_functions import vecdot
from metrotc.gum.arrays import Array
from metrotc.gum.attaching import add_errors, errors_alone
from metrotc.gum.effects import Effect, listed, stated_as
from metrotc.gum.fitting.scatter import Scatter
from metrotc.gum.interpolation import bracket
from metrotc.gum.model import variances
from metrotc.gum.uncertain import Magnitude, Uncertain, nominal
from metrotc.spectral.edges import GRID_STARTS, grid_errors, hidden_edge_errors, hidden_edges
from metrotc.spectral.integrals import light_on
from metrotc.spectral.linear import (
    SAME_TEMPERATURE,
    LinearResponse,
    Response,
    has_temperature_span,
    repeats,
)
from metrotc.spectral.responses import Curves
from metrotc.spectral.spectra import AnyLight, Spectra, plain_integrals, typical

GRID_ROW = "wavelength grid"
EDGE_ROW = "edge between two points"
CURVATURE_ROW = "curvature in temperature"
NEGLIGIBLE_IN_CURRENT = 2e-4
"""Relative. It is a tenth of the best laboratories' standard uncertainty of Isc."""
NEGLIGIBLE_IN_ALPHA = 2e-6
"""In 1/K. Over 100 K it is `NEGLIGIBLE_IN_CURRENT`."""

_FEWEST_POINTS = 8  # a shorter table defines a shape, and is not a scan of one
_DEGREES = (2, 3)  # higher ones would follow the noise of the usual five or six scans
_K = 2.0  # a limit is taken as an expanded uncertainty, and a bend within its own as noise


@dataclass(frozen=True)
class CurveErrors:
    """Errors of a value that comes from `curves`, to be added and scaled along with that value.

    `parts` holds for each row the change of the value from each of the row's independent
    components, along a last axis.
    """

    curves: Curves | None
    parts: Mapping[str, Array]

    def __sub__(self, other: "CurveErrors") -> "CurveErrors":
        rows = {**self.parts, **other.parts}
        parts = {row: self.parts.get(row, 0) - other.parts.get(row, 0) for row in rows}
        return CurveErrors(self.curves, {row: np.asarray(part) for row, part in parts.items()})

    def __mul__(self, factor: Magnitude) -> "CurveErrors":
        times = nominal(factor)[..., None]
        return CurveErrors(self.curves, {row: part * times for row, part in self.parts.items()})

    def added_to(self, value: Magnitude, negligible: float | Array) -> Magnitude:
        """The value with these rows. An exact one stays exact: programs take it as a float."""
        if self.curves is None:
            return value
        sizes = {row: np.linalg.norm(part, axis=-1) for row, part in self.parts.items()}
        large = [row for row, size in sizes.items() if (size > negligible).any()]
        for row in large:
            note(_advice(row, self.curves), code="method-error")
        if not isinstance(value, Uncertain):
            for row in large if has_temperature_span(self.curves) else ():
                share = np.max(sizes[row]) / (np.max(np.abs(value)) or 1.0)
                warn(
                    f"{self.curves.name} and the spectrum have no uncertainty, so their integral "
                    f'has none. The effect "{row}" would give it {100 * share:.2g} %. State the '
                    "uncertainty of the curves, and that effect enters the budget too.",
                    code="method-error-left-out",
                )
            return value
        for row, part in self.parts.items():
            value = value + vecdot(part, _components(row, self.curves, part.shape[-1]))
        return value


def current_errors(
    device: Response, light: AnyLight, temperature: Magnitude | None, scatter: Scatter = "excess"
) -> CurveErrors:
    """The errors of J[Q(T), E] for T in K; without T, those of each curve's J.

    `scatter` serves `Responses`. A fitted response follows the choice that it was fitted with.
    """
    curves: Curves | None = device if isinstance(device, Curves) else device._scans
    if curves is None:
        return CurveErrors(None, {})
    by_curve = _by_curve(curves, light)
    if temperature is None:
        return CurveErrors(curves, by_curve)
    if curves.temperature is None or not has_temperature_span(curves):
        return CurveErrors(curves, {row: own.mean(axis=-2) for row, own in by_curve.items()})
    measured, asked = nominal(curves.temperature.m), nominal(temperature)
    if isinstance(device, LinearResponse):
        weights, scatter = _line_weights(measured, asked), device._scatter
    else:
        weights = _chord_weights(measured, asked)
    parts = _weighted(weights, by_curve)
    if scatter != "ignore" and len(repeats(measured)) > 2:
        bends, sizes = _bends(curves, light, scatter)
        parts[CURVATURE_ROW] = sizes * (_bent(bends, asked) - weights @ _bent(bends, measured))
    elif scatter != "ignore" and isinstance(device, Curves):
        _warn_if_between(curves, measured, asked)
    return CurveErrors(curves, parts)


def alpha_errors(
    response: LinearResponse, light: AnyLight, temperature: Magnitude, alpha: Magnitude
) -> CurveErrors:
    """The errors of α, times J[Q(T), E]. α is a line's by definition, so curvature is no error."""
    curves = response._scans
    if curves is None or curves.temperature is None:
        return CurveErrors(None, {})
    measured, at = nominal(curves.temperature.m), nominal(temperature)
    level = _line_weights(measured, at)
    slope = _line_weights(measured, at + 1) - level
    weights = slope - nominal(alpha)[..., None] * level
    return CurveErrors(curves, _weighted(weights, _by_curve(curves, light)))


def with_stated_errors(
    value: Magnitude, unit: str, effects: Effect | Sequence[Effect]
) -> Magnitude:
    """The value with the user's rows for the method's error, which stand in place of ours."""
    return add_errors(value, unit, listed(effects))


def _weighted(weights: Array, by_curve: Mapping[str, Array]) -> dict[str, Array]:
    return {row: np.einsum("...c,...cs->...s", weights, own) for row, own in by_curve.items()}


def _by_curve(curves: Curves, light: AnyLight) -> dict[str, Array]:
    """For each row of the wavelength grid, its components' errors of each curve's J."""
    rows = {GRID_ROW: _grid_errors(curves, light)}
    nm, heights = _hidden_edges(curves)
    if heights.any():
        kelvins = np.zeros(len(curves))
        if curves.temperature is not None:
            kelvins = kelvins + nominal(curves.temperature.m)
        levers = np.column_stack([np.ones(len(curves)), kelvins - kelvins.mean()])
        rows[EDGE_ROW] = hidden_edge_errors(nm, heights, light)[..., None, :] * levers
    return rows


def _hidden_edges(curves: Curves) -> tuple[Array, Array]:
    """The wavelengths at which any curve was read, and `hidden_edges` of the mean curve there."""
    read = curves._was_read.any(axis=0)
    nm, mean = curves.wavelength.m[read], nominal(curves._curves).mean(axis=0)[read]
    return nm, hidden_edges(nm, mean) * (nm.size >= _FEWEST_POINTS)


def _grid_errors(curves: Curves, light: AnyLight) -> Array:
    nm, values = curves.wavelength.m, nominal(curves._curves)
    readings = (len(light),) if isinstance(light, Spectra) else ()
    errors = np.zeros((*readings, len(curves), GRID_STARTS))
    # Points that were filled in from another scan's grid say nothing of this scan's edge.
    for own in {row.tobytes(): row for row in curves._was_read}.values():
        alike = (curves._was_read == own).all(axis=1)
        if own.sum() >= _FEWEST_POINTS:
            errors[..., alike, :] = grid_errors(nm[own], values[alike][:, own], light)
    # The error is a sine of where the grid starts. Its limit is the amplitude: √2 times its rms.
    return np.asarray(errors * np.sqrt(2 / GRID_STARTS) / _K)


def _line_weights(measured: Array, asked: Array) -> Array:
    """What each curve gives to the value of a straight line through all of them."""
    arm = measured - measured.mean()
    return np.asarray(1 / arm.size + (asked[..., None] - measured.mean()) * arm / (arm @ arm))


def _chord_weights(measured: Array, asked: Array) -> Array:
    """The same for a line between the two nearest temperatures."""
    means = repeats(measured)
    below, along = bracket(means @ measured, asked)
    share = np.asarray(along)[..., None]
    return np.asarray((1 - share) * means[below] + share * means[below + 1])


def _bends(
    curves: Curves, light: AnyLight, scatter: Scatter
) -> tuple[list[np.polynomial.Polynomial], Array]:
    """The quadratic and the cubic part of J against T, as far as they stand out of the noise.

    Returns:
        Their shapes, and their sizes along a last axis.
    """
    assert curves.temperature is not None
    measured, nm = nominal(curves.temperature.m), curves.wavelength.m
    currents = plain_integrals(light, nm, nominal(curves._curves))
    powers = min(max(_DEGREES) + 1, len(repeats(measured)))
    span = (measured.min(), measured.max())
    scaled = np.interp(measured, span, (-1, 1))
    shapes, triangle = np.linalg.qr(np.vander(scaled, powers, increasing=True))
    sizes = currents @ shapes
    if scatter == "excess":
        # The noise is the same share of the current under each of many spectra.
        usual = vecdot(curves._curves, nominal(light_on(nm, typical(light))))
        slope = np.polyfit(measured - measured.mean(), nominal(usual), 1)[0]
        noise = variances(vecdot(shapes.T, usual - slope * curves.temperature.m))
        noise = noise * (currents.mean(axis=-1, keepdims=True) / (nominal(usual).mean() or 1)) ** 2
        if measured.size > powers:
            left = ((currents - sizes @ shapes.T) ** 2).sum(axis=-1, keepdims=True)
            noise = np.maximum(noise, left / (measured.size - powers))
        sizes = np.sign(sizes) * np.sqrt(np.maximum(sizes**2 - _K**2 * noise, 0))
    coefficients = np.linalg.inv(triangle).T
    bends = [
        np.polynomial.Polynomial(coefficients[degree] if degree < powers else [0.0], domain=span)
        for degree in _DEGREES
    ]
    return bends, sizes[..., np.minimum(_DEGREES, powers - 1)]


def _bent(bends: Sequence[np.polynomial.Polynomial], temperature: Array) -> Array:
    return np.stack([bend(temperature) for bend in bends], axis=-1)


def _warn_if_between(curves: Curves, measured: Array, asked: Array) -> None:
    if (np.abs(asked[..., None] - measured).min(axis=-1) >= SAME_TEMPERATURE).any():
        warn(
            f"{curves.name} has two temperatures only, so the budget cannot cover curvature "
            "between them. Measure a third.",
            code="two-temperatures",
        )


def _components(row: str, curves: Curves, count: int) -> Magnitude:
    """The row's independent errors, each with a standard uncertainty of one."""
    identity = f"curves-{curves._identity}-{row.split()[0]}"
    effect = Effect(f"{row} ({curves.name})", 1.0, varies_with=["component"], id=identity)
    effect = stated_as("from the curves", effect)
    return errors_alone(np.zeros(count), "", [effect], {"component": None})


def _advice(row: str, curves: Curves) -> str:
    if row == CURVATURE_ROW:
        return (
            f"The current of {curves.name} is not linear in temperature. The effect "
            f'"{CURVATURE_ROW}" is the distance of the result from a curve through the scans. To '
            "make it smaller, scan at the temperature of the measurement and at that of the "
            'result, and interpolate between the curves (method = "interpolate").'
        )
    if row == EDGE_ROW:
        nm, heights = _hidden_edges(curves)
        low, high = nm[heights.argmax() :][:2]
        return (
            f"{curves.name} has nearly all of an edge between {low:g} and {high:g} nm, so it does "
            f'not show where that lies or how it moves with temperature. The effect "{EDGE_ROW}" '
            "allows for any place in the step, and for a band gap that moves by a typical 0.3 "
            "meV/K. Scan that step every 5 nm or less to remove the effect."
        )
    nm = curves.wavelength.m[curves._was_read[0]]
    values = nominal(curves._curves)[0, curves._was_read[0]]
    steepest = np.argmax(np.abs(np.diff(values)) * nm[1:])
    low, high = nm[steepest : steepest + 2]
    return (
        f"The steps of {curves.name} are too wide to show the shape of its edges; the steepest "
        f'lies between {low:g} and {high:g} nm. The effect "{GRID_ROW}" covers the sharpest edge '
        "that passes through the points. A step half as wide around the edge makes it about four "
        "times smaller."
    )
