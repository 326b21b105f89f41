"""Making uncertain inputs: from effects, from a covariance, or from repeated readings."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from metrotc.errors import InputError
from metrotc.gum.arrays import Array
from metrotc.gum.attaching import READING, Axes, add_errors
from metrotc.gum.effects import Effect
from metrotc.gum.quantities import QuantityLike, require_finite, split
from metrotc.gum.sizes import absolute_size, plain_quantity
from metrotc.gum.uncertain import Magnitude, nominal
from metrotc.gum.units import Quantity, Unit, with_unit


def measured(
    value: QuantityLike,
    *effects: Effect,
    axes: Axes | None = None,
    name: str = "stated uncertainty",
    gaps: bool = False,
) -> Quantity:
    """A measured value with the effects that act on it.

    Args:
        value: Text such as "39.4 degC", a Quantity, or a plain number or array.
        effects: The causes of error. Give two inputs one effect to correlate them.
        axes: An array's axes in order, each with its coordinates or None, such as
            `{"reading": None, "wavelength": grid}`. A vector's axis is "reading" by default.
        name: The budget row for an uncertainty written in the text, as in "3.1894(6) A".
        gaps: Accept NaN for the missing readings of an array. They stay NaN, and have no u.

    Returns:
        A Quantity with the value's unit and shape. Arithmetic on it keeps every effect.

    Examples:
        >>> import metrotc as mt
        >>> print(f"{mt.measured('2 A', mt.Effect('shunt', U='0.1 %', k=2)):~P}")
        2.0000(10) A
    """
    number, unit = split(value, name)
    if gaps and number.ndim and (missing := np.isnan(nominal(number))).any():
        filled = measured(with_unit(np.where(missing, 0.0, number), unit), *effects, axes=axes)
        return with_unit(np.where(missing, np.nan, filled.magnitude), unit)
    require_finite(number)
    return with_unit(add_errors(number, unit, effects, axes), unit)


def correlated(
    values: Sequence[QuantityLike],
    covariance: Any,
    *,
    name: str = "correlated inputs",
    dof: float = math.inf,
) -> list[Quantity]:
    """Scalars with a joint covariance matrix, which make one row of a budget.

    Element (i, j) of the matrix is a plain number, in the units of values i and j multiplied.

    Returns:
        A list of Quantities, one for each value.

    Examples:
        >>> import metrotc as mt
        >>> a, b = mt.correlated(["1 A", "2 V"], [[0.04, 0.03], [0.03, 0.09]])
        >>> round(mt.correlation(a, b), 2)
        0.5
    """
    matrix, unit = plain_quantity(covariance, "covariance")
    if not unit.dimensionless:
        raise InputError("give the covariance as plain numbers, in the units of the values.")
    parts = [split(value) for value in values]
    effect = Effect(name, covariance=matrix, dof=dof)
    return _jointly([number for number, _ in parts], [unit for _, unit in parts], effect)


def type_a(readings: QuantityLike, name: str = "repeatability") -> Quantity:
    """The mean of repeated readings, with u = s/√n and n − 1 degrees of freedom (JCGM 100 4.2).

    Returns:
        A scalar Quantity in the unit of the readings. Monte Carlo draws it from Student's t.

    Examples:
        The voltage of JCGM 100 H.2:

        >>> import metrotc as mt
        >>> print(f"{mt.type_a(mt.quantity([5.007, 4.994, 5.005, 4.990, 4.999], 'V')):~P}")
        4.9990(32) V
    """
    series, unit = _series(readings)
    u = float(np.std(nominal(series), ddof=1)) / math.sqrt(series.size)
    effect = Effect(name, absolute_size(u, unit), **_statistics(series.size))
    return with_unit(add_errors(np.mean(series), unit, [effect]), unit)


def type_a_jointly(*readings: QuantityLike, name: str = "repeatability") -> list[Quantity]:
    """The means of quantities that were read at the same moments (JCGM 100 5.2.3).

    Their covariance comes from the readings. They make one row, with n − 1 degrees of freedom.

    Returns:
        A list of Quantities, one mean for each series.

    Examples:
        The impedance of JCGM 100 H.2:

        >>> import metrotc as mt
        >>> voltage, current = mt.type_a_jointly(
        ...     mt.quantity([5.007, 4.994, 5.005, 4.990, 4.999], "V"),
        ...     mt.quantity([19.663, 19.639, 19.640, 19.685, 19.678], "mA"),
        ... )
        >>> print(f"{(voltage / current).to('ohm').m}")
        254.26(24)
    """
    parts = [_series(series) for series in readings]
    counts = {series.size for series, _ in parts}
    if len(counts) != 1:
        raise InputError(
            "simultaneous readings must be equal in number, but their numbers are "
            f"{sorted(counts)}."
        )
    count = counts.pop()
    matrix: Array = np.atleast_2d(np.cov([nominal(series) for series, _ in parts])) / count
    effect = Effect(name, covariance=matrix, **_statistics(count))
    return _jointly([np.mean(series) for series, _ in parts], [unit for _, unit in parts], effect)


def _series(readings: QuantityLike) -> tuple[Magnitude, Unit]:
    series, unit = split(readings)
    require_finite(series)
    if series.ndim != 1 or series.size < 2:
        raise InputError("a type A evaluation needs a list of two or more readings.")
    return series, unit


def _statistics(count: int) -> dict[str, Any]:
    return {"dof": count - 1, "type": "A", "distribution": "t"}


def _jointly(numbers: list[Magnitude], units: list[Unit], effect: Effect) -> list[Quantity]:
    if any(np.ndim(number) for number in numbers):
        raise InputError("jointly evaluated values must be scalars.")
    # The values may differ in unit, so the row has no size of its own to show.
    size = effect._size
    assert size.profile is not None
    effect._size = replace(size, u=1.0, profile=size.profile * size.u)
    vector = add_errors(np.stack(numbers), "", [effect], {READING: None})
    return [with_unit(element, unit) for element, unit in zip(vector, units, strict=True)]
