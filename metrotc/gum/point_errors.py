"""The errors that differ between the points of a fit: these weight it, and explain its scatter."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from metrotc.gum.arrays import Array, Index
from metrotc.gum.attaching import READING
from metrotc.gum.model import Model
from metrotc.gum.uncertain import Magnitude


@dataclass(frozen=True)
class PointErrors:
    """The variances of x and y from the effects that vary by reading, and those effects' ids."""

    x_variance: Array
    y_variance: Array
    effects: frozenset[str]


def point_errors(model: Model, x: Magnitude, y: Magnitude) -> PointErrors:
    """Sort the effects on x and y, both of shape (points, lines).

    An effect varies by reading if it says so, or if each of its errors touches one point only,
    as when scalars with their own effects are stacked.
    """
    owners: dict[str, Index] = {}
    common: set[str] = set()
    found: dict[str, list[tuple[Array, Index, Array]]] = defaultdict(list)
    totals = np.zeros(x.shape), np.zeros(y.shape)
    for values, variance in zip((x, y), totals, strict=True):
        for rows, block in model.blocks(values):
            for key, sensitivity in block.items():
                source = model.sources[key]
                if READING not in source.cause.varies_with and key not in common:
                    point = (sensitivity.rows + rows.start) // values.shape[1]
                    owner = owners.setdefault(key, np.full(source.size, -1))
                    unseen = owner[sensitivity.columns] < 0
                    owner[sensitivity.columns[unseen]] = point[unseen]
                    if (owner[sensitivity.columns] != point).any():
                        common.add(key)
                if key not in common:
                    part = model.variance_from(key, sensitivity)
                    where = part.nonzero()[0]
                    found[key].append((variance, where + rows.start, part[where]))
    effects = [key for key in found if key not in common]
    for key in effects:
        for variance, where, part in found[key]:
            variance.reshape(-1)[where] += part
    return PointErrors(*totals, frozenset(effects))
