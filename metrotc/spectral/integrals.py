"""J[Q, E] = ∫ λ·Q·E dλ, by the trapezoidal rule on the union of both grids."""

from functools import lru_cache

import numpy as np

from metrotc.gum.array_functions import vecdot
from metrotc.gum.arrays import Array, Sparse, total
from metrotc.gum.interpolation import bracket
from metrotc.gum.operations import SparseMap
from metrotc.gum.uncertain import Magnitude, apply
from metrotc.spectral.grids import union
from metrotc.spectral.spectrum import Spectrum


def light_on(nm: Array, spectrum: Spectrum) -> Magnitude:
    """Weights w on a response's grid such that J[Q, E] = Σ Q·w for any Q on that grid.

    Every point of the spectrum enters, however coarse the response's grid is.
    """
    own = spectrum.wavelength.m
    if np.array_equal(nm, own):
        return spectrum.irradiance.m * (nm * trapezoid_widths(nm))
    return apply(projection(nm, own), spectrum.irradiance.m)


def integral(nm: Array, curves: Magnitude, spectrum: Spectrum) -> Magnitude:
    """J of each curve, in nm·W/m² times the curves' unit."""
    return vecdot(curves, light_on(nm, spectrum))


def trapezoid_widths(grid: Array) -> Array:
    """The weights of the trapezoidal rule."""
    widths, halves = np.zeros(grid.size), np.diff(grid) / 2
    widths[:-1] += halves
    widths[1:] += halves
    return widths


def projection(response_grid: Array, spectrum_grid: Array) -> SparseMap:
    """The matrix that turns a spectrum into the weights of `light_on`."""
    return _projection(response_grid.tobytes(), spectrum_grid.tobytes())


@lru_cache(maxsize=32)
def _projection(response_grid: bytes, spectrum_grid: bytes) -> SparseMap:
    response, spectrum = np.frombuffer(response_grid), np.frombuffer(spectrum_grid)
    points = union([response, spectrum])
    points = points[
        (points >= max(response[0], spectrum[0])) & (points <= min(response[-1], spectrum[-1]))
    ]
    weights = points * trapezoid_widths(points)
    (row, along_row), (column, along_column) = bracket(response, points), bracket(spectrum, points)
    corners = [
        Sparse(row + i, column + j, weights * row_share * column_share, response.size)
        for i, row_share in enumerate((1 - along_row, along_row))
        for j, column_share in enumerate((1 - along_column, along_column))
    ]
    matrix = total(corners, spectrum.size)
    used = matrix.values != 0
    starts = np.searchsorted(matrix.rows[used], np.arange(response.size + 1))
    return SparseMap(starts, matrix.columns[used], matrix.values[used])
