"""Where along an axis, such as wavelength, each row of a budget comes from."""

from typing import NamedTuple

import numpy as np

from metrotc.gum.arrays import Array
from metrotc.gum.budget.budgets import scalar_result
from metrotc.gum.model import Model
from metrotc.gum.quantities import QuantityLike
from metrotc.gum.units import Quantity, difference_unit, with_unit


class VarianceProfile(NamedTuple):
    """One effect's variance, point by point.

    Attributes:
        name: The effect's name.
        coordinates: The points, in SI base units: wavelengths are in metres.
        variance: Each point's part. The parts add up to the row's contribution squared; under
            correlation a part is negative where it offsets the others.
    """

    name: str
    coordinates: Array
    variance: Quantity


def variance_profiles(result: QuantityLike) -> list[VarianceProfile]:
    """The profile of each effect that varies along an axis with coordinates, the largest first.

    Returns:
        A list of (name, coordinates, variance). The coordinates are in SI base units, and each
        point has its part of the variance in the square of the result's unit.

    Examples:
        >>> import metrotc as mt
        >>> noise = mt.Effect("noise", "10 %", varies_with=["wavelength"])
        >>> axes = {"wavelength": mt.quantity([400, 500], "nm")}
        >>> (profile,) = mt.variance_profiles(mt.measured([1, 2], noise, axes=axes).sum())
        >>> profile.variance.m.round(2).tolist()
        [0.01, 0.04]
    """
    number, unit = scalar_result(result)
    model = Model([number])
    model.settle_unknown(number)
    profiles = []
    for key, sensitivity in model.sensitivities(number).items():
        source = model.sources[key]
        if source.coordinates is not None:
            gradient = source.cause.u * sensitivity.dense(source.size)
            parts = (gradient * source.correlate(gradient)).reshape(-1, source.coordinates.size)
            variance = with_unit(parts.sum(axis=0), difference_unit(unit) ** 2)
            profiles.append(VarianceProfile(source.cause.name, source.coordinates, variance))
    return sorted(profiles, key=lambda profile: -float(np.sum(profile.variance.magnitude)))
