"""Polynomials and any other model through uncertain points."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np

from metrotc.errors import InputError, located, require_choice, warn
from metrotc.gum.fitting.least_squares import least_squares
from metrotc.gum.fitting.scatter import SCATTER_ROW, Scatter
from metrotc.gum.named_results import NamedQuantities
from metrotc.gum.quantities import QuantityLike, exact, magnitude, plain, require_finite, split
from metrotc.gum.uncertain import Magnitude, Uncertain, nominal
from metrotc.gum.units import Quantity, Unit, convert, difference_unit, with_unit


@dataclass(frozen=True, eq=False, repr=False)
class FittedCurve(NamedQuantities):
    """A fitted model. It is a mapping of the parameters' names to their values, as `fit["a1"]`.

    Attributes:
        residuals: y minus the curve, without uncertainty.
        chi2: The sum of the squared residuals over their stated variances; None without any.
        dof: The number of points minus that of the parameters.
    """

    residuals: Quantity
    chi2: float | None
    dof: int
    _parameters: dict[str, Quantity] = field(repr=False)
    _curve: "_Polynomial | _OwnModel" = field(repr=False)
    _vector: Magnitude = field(repr=False)

    @property
    def quantities(self) -> dict[str, Quantity]:
        """The parameters by name. They are correlated with each other and with the points."""
        return dict(self._parameters)

    def at(self, x: QuantityLike) -> Quantity:
        """Returns the curve's value at x, which may be uncertain, in the unit of y."""
        value = self._curve(magnitude(x, self._curve.x_unit, "x"), self._vector)
        return _quantity(value, self._curve.y_unit)

    def __repr__(self) -> str:
        parts = [f"{name} = {value:~P}".strip() for name, value in self.items()]
        return f"<FittedCurve: {', '.join(parts)}>"


@dataclass(frozen=True)
class _OwnModel:
    model: Callable[..., QuantityLike]
    units: Mapping[str, Unit]
    x_unit: Unit
    y_unit: Unit

    def parameters(self, vector: Magnitude) -> dict[str, Quantity]:
        return {
            name: _quantity(vector[i], unit) for i, (name, unit) in enumerate(self.units.items())
        }

    def __call__(self, x: Magnitude, vector: Magnitude) -> Magnitude:
        found = self.model(with_unit(x, self.x_unit), **self.parameters(vector))
        with located("the model's result, compared with y"):
            return convert(*split(found), self.y_unit) + np.zeros(np.shape(x))


@dataclass(frozen=True)
class _Polynomial:
    """It is fitted in t = (x − centre)/scale, whose powers stay well apart wherever x lies."""

    centre: float
    scale: float
    about: float
    through_origin: bool
    x_unit: Unit
    y_unit: Unit

    def parameters(self, vector: Magnitude) -> dict[str, Quantity]:
        shift, first = (self.about - self.centre) / self.scale, int(self.through_origin)
        found = {}
        for k in range(len(vector)):
            # The binomial theorem, for t = shift + (x − about)/scale.
            weights = [math.comb(j, k) * shift ** max(j - k, 0) for j in range(len(vector))]
            power = k + first
            steps = difference_unit(self.y_unit) / difference_unit(self.x_unit) ** power
            value = vector @ np.array(weights) / self.scale**power
            found[f"a{power}"] = _quantity(value, steps if power else self.y_unit)
        return found

    def __call__(self, x: Magnitude, vector: Magnitude) -> Magnitude:
        value = np.polyval(vector[::-1], (x - self.centre) / self.scale)
        return value * ((x - self.about) / self.scale) if self.through_origin else value


def fit_polynomial(
    x: QuantityLike,
    y: QuantityLike,
    degree: int,
    *,
    through_origin: bool = False,
    about: QuantityLike | None = None,
    scatter: Scatter = "excess",
    scatter_name: str = SCATTER_ROW,
) -> FittedCurve:
    """Fit y = a0 + a1·(x − about) + a2·(x − about)² + …, weighted as in `fit_curve`.

    Args:
        x: A vector.
        y: A vector of the same length.
        degree: The highest power.
        through_origin: Leave out a0, so that y is zero at `about`.
        about: An exact x, such as "25 degC". By default it is zero in the unit of x.
        scatter: "excess" adds a type A row for the residual variance beyond the stated effects,
            "full" adds the whole standard error, and "ignore" adds no row.
        scatter_name: The name of that row.

    Returns:
        The curve, with the parameters "a0", "a1" and so on. That of power k is in the unit of y
        per that of x to the power k.

    Examples:
        NoInt1 of NIST's Statistical Reference Datasets, certified as 2.074 380 ± 0.016 529:

        >>> fit_polynomial(np.arange(60, 71), np.arange(130, 141), 1, through_origin=True)
        <FittedCurve: a1 = 2.074(17)>
    """
    lowest = int(bool(through_origin))
    if not isinstance(degree, int | np.integer) or degree < lowest:
        raise InputError(f"`degree` is a whole number from {lowest} up, not {degree!r}.")
    count = int(degree) + 1 - lowest
    (xs, x_unit), (ys, y_unit) = _points(x, y, count, scatter)
    origin = 0.0 if about is None else float(exact(about, x_unit, "about"))
    places = np.unique(nominal(xs))
    if (usable := np.sum(places != origin) if through_origin else places.size) < count:
        raise InputError(f"this polynomial needs {count} different values of x, and has {usable}.")
    centre, scale = float(places[0] + places[-1]) / 2, float(np.ptp(places)) / 2 or 1.0
    curve = _Polynomial(centre, scale, origin, bool(through_origin), x_unit, y_unit)
    return _fitted(curve, xs, ys, np.zeros(count), scatter, scatter_name)


def fit_curve(
    model: Callable[..., QuantityLike],
    x: QuantityLike,
    y: QuantityLike,
    start: Mapping[str, QuantityLike],
    *,
    scatter: Scatter = "excess",
    scatter_name: str = SCATTER_ROW,
) -> FittedCurve:
    """Fit any model by least squares, weighted by u(x) and u(y) (orthogonal distance regression).

    Effects that vary by reading give the weights, with any covariance that they state between
    the points. All effects propagate through the estimator itself, and Monte Carlo fits each draw
    again, also from an archive. The scatter row is the usual standard error, of the tangent model.

    Args:
        model: A function `model(x, **parameters)` of Quantities, written with arithmetic and
            numpy. It may use other uncertain values, and functions from `wrap`.
        x: A vector.
        y: A vector of the same length.
        start: Each parameter's name and starting value, with its unit. The fit finds the minimum
            that is reached from there.
        scatter: "excess" adds a type A row for the residual variance beyond the stated effects,
            "full" adds the whole standard error, and "ignore" adds no row.
        scatter_name: The name of that row.

    Returns:
        The curve, with each parameter in the unit of its starting value.

    Examples:
        Misra1a of NIST's Statistical Reference Datasets, certified as b1 = 238.942 ± 2.707 and
        b2 = (5.501 56 ± 0.072 67)·10⁻⁴:

        >>> x = [77.6, 114.9, 141.1, 190.8, 239.9, 289.0, 332.8]
        >>> y = [10.07, 14.73, 17.94, 23.93, 29.61, 35.18, 40.02]
        >>> x += [378.4, 434.8, 477.3, 536.8, 593.1, 689.1, 760.0]
        >>> y += [44.82, 50.76, 55.05, 61.01, 66.40, 75.47, 81.78]
        >>> fit_curve(lambda x, b1, b2: b1 * (1 - np.exp(-b2 * x)), x, y, {"b1": 500, "b2": 1e-4})
        <FittedCurve: b1 = 238.9(2.7), b2 = 0.0005502(73)>
    """
    if not isinstance(start, Mapping) or not start:
        raise InputError("`start` maps each parameter's name to a value, as {'rs': '5 mohm'}.")
    (xs, x_unit), (ys, y_unit) = _points(x, y, len(start), scatter)
    values, units = [], {}
    for name, given in start.items():
        with located(f"start[{name!r}]"):
            value, units[name] = split(given)
            require_finite(value)
            if value.ndim:
                raise InputError("a parameter is one number. Give each its own name.")
        values.append(nominal(value))
    curve = _OwnModel(model, units, x_unit, y_unit)
    return _fitted(curve, xs, ys, np.array(values), scatter, scatter_name)


def _points(
    x: QuantityLike, y: QuantityLike, parameters: int, scatter: str
) -> tuple[tuple[Magnitude, Unit], tuple[Magnitude, Unit]]:
    require_choice("scatter", scatter, Scatter)
    (xs, x_unit), (ys, y_unit) = split(x), split(y)
    if ys.ndim != 1 or xs.shape != ys.shape:
        raise InputError(
            f"x and y are vectors of one length, not of shapes {xs.shape}, {ys.shape}."
        )
    for name, values in (("x", xs), ("y", ys)):
        with located(name):
            require_finite(values)
    if ys.size < parameters + (scatter == "full"):
        need = "and their scatter need more" if scatter == "full" else "need at least as many"
        raise InputError(f"{parameters} parameters {need} points, but there are {ys.size}.")
    if ys.size == parameters and scatter == "excess":
        warn(
            "A fit with as many parameters as points shows no scatter: measure more points.",
            code="fit-without-spare-points",
        )
    return (xs, x_unit), (ys, y_unit)


def _fitted(
    curve: _Polynomial | _OwnModel,
    x: Magnitude,
    y: Magnitude,
    start: Magnitude,
    scatter: Scatter,
    scatter_name: str,
) -> FittedCurve:
    step = difference_unit(curve.y_unit)
    vector, chi2 = least_squares(curve, x, y, start, scatter, (scatter_name, step))
    residuals = with_unit(nominal(y) - nominal(curve(nominal(x), nominal(vector))), step)
    return FittedCurve(
        residuals, chi2, y.size - start.size, curve.parameters(vector), curve, vector
    )


def _quantity(value: Magnitude, unit: Unit) -> Quantity:
    return with_unit(value if isinstance(value, Uncertain) else plain(nominal(value)), unit)
