"""The errors that differ between the points of a fit: these weight it, and explain its scatter."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from metrotc.errors import warn
from metrotc.gum.array_functions import vecdot
from metrotc.gum.arrays import Array, Index
from metrotc.gum.attaching import READING
from metrotc.gum.model import Model
from metrotc.gum.sources import ErrorSource
from metrotc.gum.uncertain import Magnitude, nominal

# The variance of a sum over the points, over what independent errors would give. Pairs give 2.
_SHARED = 1.5
# Scatter beyond this many times the stated variance is put down to y when weighting. York's
# weights would blame x for it, and that makes a flat, noisy line arbitrarily steep.
_UNEXPLAINED = 4.0


@dataclass(frozen=True)
class PointErrors:
    """The variances of x and y from the effects that vary by reading, and those effects' ids."""

    x_variance: Array
    y_variance: Array
    effects: frozenset[str]


def point_errors(model: Model, x: Magnitude, y: Magnitude) -> PointErrors:
    """Sort the effects on x and y, both of shape (points, lines).

    An effect counts if each of its errors touches one point only, as when scalars with their own
    effects are stacked. One that is stated by reading may touch others too, as through a division
    by the mean, unless the points move together, as through the noise of an earlier calibration.
    """
    owners: dict[str, Index] = {}
    mixed: set[str] = set()
    found: dict[str, tuple[Array, Array]] = defaultdict(
        lambda: (np.zeros(x.shape), np.zeros(y.shape))
    )
    by_reading = {key for key, own in model.sources.items() if READING in own.cause.varies_with}
    for side, values in enumerate((x, y)):
        for rows, block in model.blocks(values):
            for key, sensitivity in block.items():
                if key not in mixed:
                    point = (sensitivity.rows + rows.start) // values.shape[1]
                    owner = owners.setdefault(key, np.full(model.sources[key].size, -1))
                    unseen = owner[sensitivity.columns] < 0
                    owner[sensitivity.columns[unseen]] = point[unseen]
                    if (owner[sensitivity.columns] != point).any():
                        mixed.add(key)
                if key in by_reading or key not in mixed:
                    found[key][side].reshape(-1)[rows] += model.variance_from(key, sensitivity)
    shared = mixed - by_reading
    for key in (key for key in found if key in mixed & by_reading):
        if _moves_points_together(key, (x, y), found[key]):
            shared.add(key)
            _warn_if_joined(model.sources[key], len(y))
    effects = [key for key in found if key not in shared]
    return PointErrors(
        sum((found[key][0] for key in effects), np.zeros(x.shape)),
        sum((found[key][1] for key in effects), np.zeros(y.shape)),
        frozenset(effects),
    )


def variance_floor(observed: Array, stated: Array) -> Array:
    """Returns what to add to u²(y) in the weights, from a point's observed and stated variance."""
    floor = np.maximum(observed - _UNEXPLAINED * stated, 1e-12 * stated)
    # Without any effect by reading, equal weights of any size give the unweighted fit.
    return np.where(stated > 1e-280, floor, 1.0)


def _moves_points_together(
    key: str, sides: tuple[Magnitude, Magnitude], variances: tuple[Array, Array]
) -> bool:
    """Whether an effect shifts or tilts the line more than independent errors of its size would."""
    x = nominal(sides[0]).mean(axis=1)
    probes = np.array([np.ones(x.size), x - x.mean()])
    for values, variance in zip(sides, variances, strict=True):
        if variance.any():
            sums = vecdot(values.T[:, None, :], probes)
            actual = Model([sums]).variances(sums, {key}).sum(axis=0)
            if (actual > _SHARED * probes**2 @ variance.sum(axis=1)).any():
                return True
    return False


def _warn_if_joined(source: ErrorSource, points: int) -> None:
    """Where the points were measured in parts, and each part was given this effect."""
    if source.readings < points and source.readings * len(source.uses) % points == 0:
        warn(
            f"The effect {source.cause.name!r} varies by reading, but was given to "
            f"{len(source.uses)} separate inputs, which therefore share its errors. For "
            "independent errors, join the readings first and give the effect to the whole array.",
            code="effect-on-several-inputs",
        )
