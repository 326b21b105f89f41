"""Sizes of budget rows that come from a column, a table against wavelength, or a matrix."""

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from metrotc.errors import InputError, note
from metrotc.gum.arrays import Array
from metrotc.gum.units import Quantity, is_convertible, parse_unit, with_unit
from metrotc.io.curves import Curve, SpectralData, load_matrix, load_profile
from metrotc.io.options import ColumnKey, FileOptions, LayoutOptions
from metrotc.io.readings import Readings
from metrotc.io.spectral import monitor_of
from metrotc.jobs.fields import SizeTable
from metrotc.spectral.grids import union
from metrotc.spectral.spectrum import SPECTRAL_IRRADIANCE

_EXPANDED = re.compile(
    r"k\s*=\s*(?!1\b(?![.,]\d*[1-9]))\d|expanded|\b95\b|2\s*(?:σ|sigma)", re.IGNORECASE
)
_UNIT_OF_KIND = {"qe": "", "responsivity": "A/W", "signal": "", "spectrum": SPECTRAL_IRRADIANCE}


@dataclass
class Columns:
    """An input's own file, as a source of sizes.

    Attributes:
        read: The sizes in a column, in the input's shape, given the unit that the row states.
        unit: The input's unit, in whose square a covariance is by default.
        own: The heading of the file's uncertainty column for this input.
        converted: Whether the file's numbers are in another unit than `unit`.
    """

    read: Callable[[ColumnKey, str | None], Quantity]
    unit: str
    own: str | None = None
    converted: bool = False
    own_is_used: bool = False


def read_size(
    way: str, table: SizeTable, columns: Columns | None, record: Callable[[Path], Path]
) -> dict[str, Any]:
    """The arguments of an `Effect` for a tabulated size."""
    layout = table.model_dump(include=set(LayoutOptions.model_fields))
    options = FileOptions(column=table.column, unit=table.unit, **layout)
    if table.file is not None:
        nm, sizes, unit = load_profile(record(table.file), options)
        if unit is None:
            raise InputError(
                f"{table.file.name} does not say whether its sizes are relative or absolute. "
                'Add unit = "%", or the input\'s unit ("1" for QE as a fraction).'
            )
        return {"size": with_unit(sizes, unit), "at": with_unit(nm, "nm")}
    if columns is None:
        raise InputError("this input is not a table, so its size is one value.")
    if table.covariance is not None:
        unit = table.unit or columns.unit
        if table.unit is None and columns.converted:
            raise InputError(
                f"say which unit's square {table.covariance.name} is in, since the input's file "
                f'is in a unit of its own. Add, for example, unit = "{unit or 1}".'
            )
        if table.unit is None:
            note(
                f"The covariance in {table.covariance.name} is taken to be in ({unit or 1})².",
                code="unit-supplied",
            )
        return {
            "covariance": with_unit(
                load_matrix(record(table.covariance), options), parse_unit(unit) ** 2
            )
        }
    assert table.column is not None
    sizes = columns.read(table.column, table.unit)
    if columns.own is not None and _is_own(table, sizes, columns):
        columns.own_is_used = True
        if way == "u" and is_expanded(columns.own):
            raise InputError(f"column {columns.own!r} is expanded. Give it as `U`, with its `k`.")
    return {"size": sizes}


def is_expanded(heading: str) -> bool:
    return bool(_EXPANDED.search(heading))


def _is_own(table: SizeTable, sizes: Quantity, columns: Columns) -> bool:
    """Whether a row's column is the file's uncertainty column, by whatever name or number."""
    if table.column in ("uncertainty", columns.own):
        return True
    with suppress(InputError):
        own = columns.read("uncertainty", None)
        return is_convertible(own.units, sizes.units) and np.allclose(
            own.m_as(sizes.units), sizes.m, atol=0
        )
    return False


def curve_columns(data: SpectralData, unit: str | None = None) -> Columns:
    """The columns beside each curve, laid over the curves' common grid."""
    unit = _UNIT_OF_KIND[data.kind] if unit is None else unit

    def read(key: ColumnKey, stated: str | None) -> Quantity:
        nm = union([curve.wavelength for curve in data.curves])
        sizes = [
            _curve_sizes(curve, key, stated, unit) / np.abs(monitor_of(curve))
            for curve in data.curves
        ]
        if any((own < 0).any() for own in sizes):
            raise InputError(f"column {key!r} has a negative size. State sizes without their sign.")
        rows = [np.interp(nm, c.wavelength, own) for c, own in zip(data.curves, sizes, strict=True)]
        return with_unit(rows[0] if data.kind == "spectrum" else np.array(rows), unit)

    names = [curve.uncertainty_name for curve in data.curves if curve.uncertainty_name]
    converted = any(not np.allclose(curve.to_canonical, 1) for curve in data.curves)
    return Columns(read, unit, names[0] if names else None, converted)


def _curve_sizes(curve: Curve, key: ColumnKey, stated: str | None, unit: str) -> Array:
    if (
        key in ("uncertainty", curve.uncertainty_name)
        and curve.uncertainty is not None
        and stated is None
    ):
        return curve.uncertainty
    numbers, heading = curve.other_column(key)
    given = stated or heading
    if stated is None and _is_percent(heading) and _is_percent(curve.file_unit):
        raise InputError(
            f"column {key!r} and the curve are both in %, so the sizes could be shares of each "
            'value or percentage points. Add unit = "%" for shares, or unit = "points".'
        )
    if given is None or given == "points" or (given == curve.file_unit and not _is_percent(given)):
        return np.asarray(numbers * curve.to_canonical)
    return _absolute(numbers, given, curve.values, unit)


def reading_columns(readings: Readings, role: str) -> Columns:
    unit = readings.units[role]

    def read(key: ColumnKey, stated: str | None) -> Quantity:
        if stated is None and role in own and key in ("uncertainty", own[role]):
            return with_unit(readings.uncertainties[role], unit)
        numbers, heading = readings.other_column(key)
        if (given := stated or heading) is None:
            raise InputError(
                f'column {key!r} has no unit. Add one, such as unit = "{unit}" or "%".'
            )
        return with_unit(numbers, given)

    own = readings.uncertainty_names
    return Columns(read, unit, own.get(role))


def _is_percent(unit: str | None) -> bool:
    return unit is not None and unit.strip() in ("%", "percent")


def _absolute(numbers: Array, given: str, values: Array, unit: str) -> Array:
    if _is_percent(given) or given == "ppm":
        return np.asarray(with_unit(numbers, given).m_as("") * np.abs(values))
    if not is_convertible(given, unit):
        raise InputError(f"sizes in {given} do not fit this input. Give the budget entry a `unit`.")
    return np.asarray(with_unit(numbers, given).m_as(parse_unit(unit)))
