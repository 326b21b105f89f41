"""Whether a matrix's readings agree with their neighbours and with their own repeats."""

from dataclasses import replace

import numpy as np

from metrotc.errors import note, warn
from metrotc.gum.arrays import Array, Index
from metrotc.gum.fitting.scatter import SCATTER_ROW, Scatter, scatter_row, unexplained
from metrotc.gum.uncertain import Magnitude, nominal
from metrotc.gum.units import ZERO_CELSIUS, with_unit
from metrotc.methods.iv.parameters import SYMBOLS
from metrotc.methods.outliers import furthest, residuals_of
from metrotc.methods.performance import Performance

REPEATS_ROW = "scatter of the repeats"
SURFACE_ROW = f"{SCATTER_ROW} (all points)"
# A reading is named if it is this far off the surface, both relatively and in standard deviations.
_FAR, _DEVIATIONS = 0.015, 6.0
_ROUGH = 0.025  # rms; several wrong readings hide each other from the test for one
_FEWEST_DOF = 3  # with fewer, the coverage factor is over 4.5
_ONE_STEP = 4.0  # K; readings within this are all at one temperature
_PLAIN_TERMS = 5  # the surface that is linear in T and quadratic in ln G


def _surface(readings: Performance) -> Array:
    """The columns of a smooth model of ln(Isc/G), ln Voc or ln(Pmax/G), the largest terms first.

    A diode gives the terms in ln G, a series resistance those in G, and a shunt those in 1/G.
    """
    suns = nominal(readings.irradiance) / 1000
    warmth = readings.warmth / 50 * (np.ptp(readings.warmth) > _ONE_STEP)
    light = np.log(suns)
    plain = [np.ones(suns.size), warmth, light, light * warmth, light**2]
    return np.column_stack([*plain, warmth**2, suns, suns * warmth, 1 / suns, warmth / suns])


def _levelled(readings: Performance, key: str) -> Magnitude:
    """Isc/G, Voc or Pmax/G, over its mean."""
    column = readings.values[key] / (1.0 if key == "voc" else readings.irradiance)
    return column / nominal(column).mean()


def warn_of_strays(readings: Performance) -> None:
    """A reading far off the surface through the others, as when its G or T is mistyped."""
    # The plain surface is stiff enough to show a stray at a corner of the matrix.
    plain = _surface(readings)[:, :_PLAIN_TERMS]
    for key in readings.values:
        y = nominal(_levelled(readings, key))
        if (stray := furthest(plain, y)) is None:
            return
        alone = abs(stray.distance) > _FAR and stray.deviations > _DEVIATIONS
        if alone or residuals_of(plain, y).std() > _ROUGH:
            g, t = (nominal(x)[stray.position] for x in (readings.irradiance, readings.temperature))
            warn(
                f"{SYMBOLS[key]} of reading {stray.position + 1} ({g:.4g} W/m², "
                f"{t - ZERO_CELSIUS:.4g} °C) is {100 * stray.distance:+.2g} % away from the "
                "surface through the others. It is kept: check its values and its conditions.",
                code="outlier",
            )
            return


def points_with_scatter(
    readings: Performance, as_read: Performance, point: Index, scatter: Scatter
) -> Performance:
    """The mean at each point, with type A rows for the scatter, each pooled over all points.

    One row is from the repeats. The other is from the points' distances to a smooth surface, which
    show what repeats share or single readings hide, such as the error of each flash. The surface
    goes through the values `as_read`, since moving `readings` to their points has its own rows.
    """
    points, counts = readings.averaged(point), np.bincount(point)
    if scatter == "ignore":
        return points
    unmoved = as_read.averaged(point)
    surface, repeats = _smooth_design(unmoved), point.size - counts.size
    if repeats >= (1 if surface is None else _FEWEST_DOF):
        members = (point[:, None] == np.arange(counts.size)).astype(float)
        shapes = _unexplained(readings, members, scatter)
        points = _with_row(points, REPEATS_ROW, shapes, repeats, "from the repeats", counts)
        unmoved = _with_row(unmoved, REPEATS_ROW, shapes, repeats, "from the repeats", counts)
        scatter = "excess"  # the points' scatter holds that of the repeats
    if surface is not None:
        shapes, dof = _unexplained(unmoved, surface, scatter), _spare(surface)
        points = _with_row(points, SURFACE_ROW, shapes, dof, "from the residuals", 1)
        note(
            f"The effect {SURFACE_ROW!r} holds the points' scatter about a smooth surface, as far "
            "as other effects do not explain it. Repeat the readings to make it smaller.",
            code="method-error",
        )
    elif not repeats:
        warn(
            "The readings are too few to show their scatter, so it is not in the budget of the "
            "values at the points. Repeat the readings, or check that the budget states their "
            "repeatability.",
            code="no-scatter",
        )
    return points


def _spare(design: Array) -> int:
    return len(design) - int(np.linalg.matrix_rank(design))


def _smooth_design(points: Performance) -> Array | None:
    """As many terms of the surface as leave enough points to judge the scatter by."""
    columns = _surface(points)
    for terms in range(columns.shape[1], _PLAIN_TERMS - 1, -1):
        if _spare(columns[:, :terms]) >= _FEWEST_DOF:
            return columns[:, :terms]
    return None


def _unexplained(readings: Performance, design: Array, scatter: Scatter) -> Array:
    """Shapes whose Gram matrix is the relative covariance of the quantities about a fit."""
    logs = np.stack([np.log(_levelled(readings, key)) for key in readings.values], axis=1)
    # Readings of one point may differ in temperature, and its errors move them too.
    slopes = np.linalg.lstsq(_surface(readings)[:, :3], nominal(logs))[0][1] / 50
    return unexplained(design, logs - slopes * readings.temperature[:, None], scatter)[0]


def _with_row(
    points: Performance, name: str, shapes: Array, dof: int, origin: str, counts: Index | int
) -> Performance:
    """The quantities keep the correlation of their residuals, as through the light of a flash."""
    size = with_unit(100 * np.sqrt((shapes**2).sum(axis=0).mean()), "%")
    errors = scatter_row(name, shapes, size, dof, origin, points.temperature.size)
    values = {
        key: column + nominal(column) / np.sqrt(counts) * errors[:, position]
        for position, (key, column) in enumerate(points.values.items())
    }
    return replace(points, values=values)
