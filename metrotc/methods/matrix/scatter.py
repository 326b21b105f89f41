"""Whether a matrix's readings agree with their neighbours and with their own repeats."""

from dataclasses import replace

import numpy as np

from metrotc.errors import warn
from metrotc.gum.array_functions import vecdot
from metrotc.gum.arrays import Array, Index
from metrotc.gum.attaching import errors_alone
from metrotc.gum.effects import estimated_effect
from metrotc.gum.model import Model
from metrotc.gum.point_errors import point_errors
from metrotc.gum.scatter import Residuals, Scatter, excess_by_line
from metrotc.gum.uncertain import Magnitude, nominal
from metrotc.gum.units import ZERO_CELSIUS, with_unit
from metrotc.methods.iv.parameters import SYMBOLS
from metrotc.methods.iv.translation import BASE, BASE_IRRADIANCE
from metrotc.methods.outliers import furthest, residuals_of
from metrotc.methods.performance import Performance

REPEATS_ROW = "scatter of the repeats"
_FAR, _DEVIATIONS = 0.015, 6.0
_ROUGH = 0.025  # rms; several wrong readings hide each other from the test for one


def _surface(readings: Performance) -> Array:
    """The columns of a smooth model: linear in T and quadratic in ln G."""
    light = np.log(nominal(readings.irradiance) / BASE_IRRADIANCE)
    warmth = (nominal(readings.temperature) - BASE) / 50
    return np.column_stack([np.ones(light.size), warmth, light, light * warmth, light**2])


def _levelled(readings: Performance, key: str) -> Magnitude:
    """Isc/G, Voc or Pmax/G, over its mean."""
    column = readings.values[key] / (1.0 if key == "voc" else readings.irradiance)
    return column / nominal(column).mean()


def warn_of_strays(readings: Performance) -> None:
    """A reading far off the surface through the others, as when its G or T is mistyped."""
    design = _surface(readings)
    for key in readings.values:
        y = nominal(_levelled(readings, key))
        if (stray := furthest(design, y)) is None:
            return
        alone = abs(stray.distance) > _FAR and stray.deviations > _DEVIATIONS
        if alone or residuals_of(design, y).std() > _ROUGH:
            g, t = (nominal(x)[stray.position] for x in (readings.irradiance, readings.temperature))
            warn(
                f"{SYMBOLS[key]} of reading {stray.position + 1} ({g:.4g} W/m², "
                f"{t - ZERO_CELSIUS:.4g} °C) is {100 * stray.distance:+.2g} % off the surface "
                "through the others. It is kept: check its values and its conditions."
            )
            return


def averaged_repeats(readings: Performance, point: Index, scatter: Scatter) -> Performance:
    """The mean at each point, with a type A row for the scatter of repeats, pooled over all."""
    points, counts = readings.averaged(point), np.bincount(point)
    dof = point.size - counts.size
    if not dof or scatter == "ignore":
        return points
    levelled = np.stack([_levelled(readings, key) for key in readings.values], axis=1)
    # Repeats are at one irradiance already, but may differ in temperature.
    slopes = np.linalg.lstsq(_surface(readings)[:, :3], nominal(levelled))[0][1] / 50
    departure = levelled - slopes * readings.temperature[:, None]
    values = nominal(departure)
    means = np.array([np.bincount(point, column) / counts for column in values.T]).T
    residuals = (values - means[point]) / nominal(levelled)
    if scatter == "excess":
        stated = point_errors(Model([departure]), np.zeros((point.size, 1)), departure).y_variance
        expected = (1 - 1 / counts[point]) @ (stated / nominal(levelled) ** 2) / dof
        residuals = excess_by_line(Residuals(residuals, np.array(1 / dof), expected))
    # The columns keep the correlation of their residuals, as through the light of one flash.
    factor = np.asarray(np.linalg.qr(residuals / np.sqrt(dof), mode="r"))
    size = float(np.sqrt((factor**2).sum(axis=0).mean()))
    effect = estimated_effect(REPEATS_ROW, with_unit(100 * size, "%"), dof, "from the repeats")
    errors = errors_alone(np.ones(counts.size * len(factor)), "", [effect], {"component": None})
    relative = vecdot(errors.reshape(counts.size, 1, -1), factor.T / (size or 1.0))
    return replace(
        points,
        values={
            key: column + nominal(column) / np.sqrt(counts) * relative[:, position]
            for position, (key, column) in enumerate(points.values.items())
        },
    )
