"""A square matrix, such as a covariance, with or without labels along its edges."""

import os
from pathlib import Path

import numpy as np

from metrotc.errors import InputError, located
from metrotc.gum.arrays import Array
from metrotc.io.options import FileOptions
from metrotc.io.sources import DataInput, read_grid
from metrotc.io.tables.cells import looks_like_value, parse_numbers
from metrotc.io.tables.layout import notation_of


def load_matrix(source: DataInput, options: FileOptions | None = None) -> Array:
    """The numbers as written; in ascending order of wavelength where that labels an edge."""
    is_file = isinstance(source, str | os.PathLike)
    with located(source if is_file else "matrix"):
        if is_file:
            matrix = _without_labels(_read_numbers(Path(source), options or FileOptions()))
        else:
            try:
                matrix = np.asarray(getattr(source, "magnitude", source), dtype=np.float64)
            except (TypeError, ValueError):
                raise InputError("this is not an array of numbers.") from None
        if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
            raise InputError(f"it must be square, but is {' by '.join(map(str, matrix.shape))}.")
        if not np.all(np.isfinite(matrix)):
            row, column = np.argwhere(~np.isfinite(matrix))[0] + 1
            raise InputError(f"row {row}, column {column} of the matrix has no value.")
    return matrix


def _read_numbers(path: Path, options: FileOptions) -> Array:
    grid = read_grid(path, options)[0]
    is_value = looks_like_value(grid.cells)
    is_value[np.strings.startswith(grid.cells[:, 0], "#")] = False
    counts = is_value.sum(axis=1)
    rows = np.flatnonzero((counts >= 2) & (2 * counts > counts.max(initial=0)))
    if not len(rows):
        raise InputError("no rows of numbers were found.")
    columns = np.flatnonzero(is_value[rows].any(axis=0))
    cells = grid.cells[np.ix_(rows, columns)]
    if not is_value[rows[0], columns[0]]:
        cells[0, 0] = ""  # The corner between two edges of labels.
    lines = np.repeat(rows + 1, len(columns))
    notation = notation_of(grid, rows, options.decimal)
    return parse_numbers(cells.ravel(), lines, notation).reshape(cells.shape)


def _without_labels(numbers: Array) -> Array:
    height, width = numbers.shape
    top, left = numbers[0], numbers[:, 0]
    if height == width + 1:
        labels, matrix = top, numbers[1:]
    elif width == height + 1:
        labels, matrix = left, numbers[:, 1:]
    elif height == width and not top[0] > 0 and top[1:].any() and np.array_equal(top[1:], left[1:]):
        labels, matrix = top[1:], numbers[1:, 1:]
    else:
        return numbers
    steps = np.diff(labels)
    if not (np.all(steps > 0) or np.all(steps < 0)) or not np.allclose(matrix, matrix.T, 1e-3, 0):
        return numbers  # No labels after all: a row or a cell is missing.
    order = np.argsort(labels)
    return matrix[np.ix_(order, order)]
