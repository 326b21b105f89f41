"""Numbers that carry their unit in another way than a Quantity does: columns and durations."""

from datetime import date, timedelta
from functools import lru_cache
from typing import Any

import numpy as np
from pint.facets.plain import PlainQuantity

from metrotc.errors import InputError, warn
from metrotc.gum.units import Quantity, parse_unit, with_unit

_READY = (PlainQuantity, str, float, int)
_SECOND = np.timedelta64(1, "s")


def comes_from(value: object, *packages: str) -> bool:
    """Whether a value's class is one of these packages', which need not be installed."""
    kind: type = type(value)
    return not _packages_of(kind).isdisjoint(packages)


@lru_cache(maxsize=256)
def _packages_of(kind: type) -> frozenset[str]:
    return frozenset(base.__module__.partition(".")[0] for base in kind.__mro__)


def unpacked(value: Any) -> Any:
    """A Quantity, if the value has a unit of its own; otherwise its numbers, or itself.

    This covers pint-pandas, xarray, astropy and durations, whose units numpy would drop. An array
    of texts or of Quantities becomes a list.
    """
    if isinstance(value, _READY) or (type(value) is np.ndarray and value.dtype.kind == "f"):
        return value
    if isinstance(value, timedelta):
        return with_unit(value.total_seconds(), "s")
    if isinstance(value, date):
        raise _not_a_duration()
    if isinstance(value, np.ndarray | np.generic):
        return _from_numpy(value)
    if comes_from(value, "xarray") and hasattr(value, "dtype"):
        return _labelled(unpacked(value.data), value.attrs.get("units"))
    if comes_from(value, "pandas", "pint_pandas"):
        return _from_pandas(value)
    return value


def _from_numpy(array: Any) -> Any:
    if array.dtype.kind == "M":
        raise _not_a_duration()
    if array.dtype.kind == "m":
        if np.datetime_data(array.dtype)[0] in ("Y", "M", "generic"):
            raise InputError("these durations have no fixed length. Give them in days or seconds.")
        return with_unit(np.asarray(array / _SECOND), "s")
    if array.dtype.kind in "OUT" and any(
        isinstance(item, PlainQuantity | str | timedelta) for item in array.flat
    ):
        return array.tolist()
    if comes_from(array, "astropy") and getattr(array, "unit", None) is not None:
        return with_unit(np.asarray(array), str(array.unit))
    return array


def _from_pandas(value: Any) -> Any:
    if getattr(value, "ndim", 0) == 2:
        if all(dtype.kind in "fiub" and not hasattr(dtype, "units") for dtype in value.dtypes):
            return value
        return [[*row] for row in value.astype(object).itertuples(index=False)]
    column = getattr(value, "array", value)
    if comes_from(column, "pint_pandas"):
        return with_unit(np.asarray(column.data, dtype=float), format(column.units, "D"))
    if getattr(getattr(column, "dtype", None), "kind", None) == "M":
        raise _not_a_duration()
    return _from_numpy(np.asarray(value))


def _labelled(numbers: Any, label: object) -> Quantity | Any:
    """An xarray's numbers in the unit of its attribute "units"."""
    if not isinstance(label, str) or isinstance(numbers, PlainQuantity):
        return numbers
    try:
        return with_unit(numbers, parse_unit(label))
    except InputError:
        warn(
            f"The array's unit {label!r} is not known, so its values count as plain numbers.",
            code="array-unit-unknown",
        )
        return numbers


def _not_a_duration() -> InputError:
    return InputError("a date or a time stamp is not a quantity. Subtract the starting time first.")
