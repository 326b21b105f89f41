"""First-order uncertainties, covariances and sensitivities of results."""

import numpy as np

from metrotc.errors import InputError
from metrotc.gum.arrays import Array
from metrotc.gum.linearity import warn_unless_linear
from metrotc.gum.model import Model, uncertainties_of
from metrotc.gum.operations import Elementwise
from metrotc.gum.quantities import QuantityLike, plain, split
from metrotc.gum.uncertain import Uncertain
from metrotc.gum.units import Quantity, difference_unit, with_unit


def standard_uncertainty(result: QuantityLike) -> Quantity:
    """u of a scalar, or of each element of an array (JCGM 100 eq. 13). That of °C is in K.

    Returns:
        An exact Quantity of the result's shape. It is NaN for a missing element.

    Examples:
        >>> import metrotc as mt
        >>> total = mt.measured("3.0(3) A") + mt.measured("1.0(4) A")
        >>> print(f"{mt.standard_uncertainty(total):.1f~P}")
        0.5 A
    """
    number, unit = split(result)
    u = uncertainties_of(number)
    if isinstance(number, Uncertain) and not number.ndim and not u:
        model = Model([number])
        warn_unless_linear(model, number, model.sensitivities(number), 0.0, "this result")
    return with_unit(plain(u), difference_unit(unit))


def covariance(a: QuantityLike, b: QuantityLike) -> Quantity:
    """The covariance of two results, in the product of their units.

    For arrays, its shape is that of `a` followed by that of `b`.

    Returns:
        An exact Quantity.

    Examples:
        >>> import metrotc as mt
        >>> current = mt.measured("2.0(1) A")
        >>> round(mt.covariance(current, current * mt.quantity("3 V")).m_as("A*W"), 2)
        0.03
    """
    (x, x_unit), (y, y_unit) = split(a), split(b)
    between = covariance_matrix(x, y)[: x.size, x.size :].reshape(x.shape + y.shape)
    return with_unit(plain(between), difference_unit(x_unit) * difference_unit(y_unit))


def correlation(a: QuantityLike, b: QuantityLike) -> float | Array:
    """The correlation coefficient of two results; 0 where one of them has no uncertainty.

    Returns:
        A float from −1 to 1. For arrays, an array with the shape of `a` followed by that of `b`.

    Examples:
        >>> import metrotc as mt
        >>> x = mt.measured("3.0(3) A")
        >>> round(mt.correlation(x, x + mt.measured("1.0(4) A")), 2)
        0.6
    """
    x, y = split(a)[0], split(b)[0]
    between = correlation_matrix(x, y)[: x.size, x.size :].reshape(x.shape + y.shape)
    coefficient: float | Array = plain(between)
    return coefficient


def covariance_matrix(*results: QuantityLike) -> Array:
    """The covariances of all elements of the results, as plain numbers in their own units.

    Returns:
        A square array, with a row for each element in the order given.

    Examples:
        >>> import metrotc as mt
        >>> x = mt.measured("2.0(1) A")
        >>> mt.covariance_matrix(x, 3 * x).round(2).tolist()
        [[0.01, 0.03], [0.03, 0.09]]
    """
    vector = np.concatenate([np.ravel(split(result)[0]) for result in results])
    return Model([vector]).covariance(vector)


def correlation_matrix(*results: QuantityLike) -> Array:
    """The correlation coefficients of all elements of the results.

    Returns:
        A square array, with a row for each element in the order given.

    Examples:
        >>> import metrotc as mt
        >>> x = mt.measured("3.0(3) A")
        >>> mt.correlation_matrix(x, mt.measured("1.0(4) A") - x).round(2).tolist()
        [[1.0, -0.6], [-0.6, 1.0]]
    """
    matrix = covariance_matrix(*results)
    u = np.sqrt(np.diag(matrix))
    u = np.where(u > 0, u, np.inf)
    matrix = np.clip(matrix / u / u[:, None], -1.0, 1.0)
    np.fill_diagonal(matrix, 1.0)
    return matrix


def sensitivity(result: QuantityLike, to: QuantityLike) -> Quantity:
    """∂result/∂to, for a scalar result and an uncertain value that it was computed from.

    Returns:
        An exact Quantity with the shape of `to`, in the result's unit per that of `to`.

    Examples:
        >>> import metrotc as mt
        >>> current = mt.measured("2.0(1) A")
        >>> mt.sensitivity(current**2 * mt.quantity("3 ohm"), current).m_as("W/A")
        12.0
    """
    (y, y_unit), (x, x_unit) = split(result), split(to)
    if y.ndim or not isinstance(x, Uncertain):
        raise InputError("a sensitivity is that of a scalar result to a value made by `measured`.")
    root, factor = _before_conversion(x)
    model, unit = Model([y]), difference_unit(y_unit) / difference_unit(x_unit)
    for node, adjoint in model.sweep(y, range(1)) if isinstance(y, Uncertain) else ():
        if node is root:
            return with_unit(plain(adjoint.dense(x.size).reshape(x.shape) / factor), unit)
    if model.sources.keys() & Model([x]).sources.keys():
        raise InputError(
            "the result shares effects with that value, but was not computed from it. "
            "Pass the very value that was used, or read the sensitivities in the budget."
        )
    return with_unit(plain(np.zeros(x.shape)), unit)


def _before_conversion(x: Uncertain) -> tuple[Uncertain, float]:
    """The value that x is a change of unit of, and the factor between their differences."""
    factor = 1.0
    while isinstance(x.operation, Elementwise) and len(x.operands) == 2:
        inner, constant = x.operands
        if not isinstance(inner, Uncertain) or isinstance(constant, Uncertain) or constant.ndim:
            break
        number = float(constant)
        steps = {"add": 1.0, "subtract": 1.0, "multiply": number, "divide": 1 / (number or np.inf)}
        if not (step := steps.get(x.operation.ufunc)):
            break
        x, factor = inner, factor * step
    return x, factor
