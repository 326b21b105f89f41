"""Putting effects on an input: sizes in the input's unit, and errors along its axes."""

from collections.abc import Iterable, Mapping
from functools import lru_cache
from typing import Any, TypeAlias

import numpy as np

from metrotc.errors import InputError, located, warn
from metrotc.gum.arrays import Array, Shape
from metrotc.gum.effects import Effect, listed
from metrotc.gum.sizes import is_relative, plain_quantity
from metrotc.gum.terms import Cause, Input, Term
from metrotc.gum.uncertain import Magnitude, Uncertain, nominal
from metrotc.gum.units import (
    Unit,
    as_unit,
    conversion,
    convert,
    difference_unit,
    holds_angle,
    is_convertible,
    is_logarithmic,
    unit_name,
    unit_symbol,
    with_symbol,
    with_unit,
)

Axes: TypeAlias = Mapping[str, Any]
"""An array's axes in order: each name, with its coordinates as a Quantity, or with None."""

READING = "reading"
"""The axis of repeated observations. An input that lacks it counts as a single reading."""


def add_errors(
    value: Magnitude, unit: Unit | str, effects: Iterable[Effect], axes: Axes | None = None
) -> Magnitude:
    """A magnitude in `unit` with the effects on it. Relative sizes are taken of the estimate."""
    if not isinstance(value, Uncertain):
        return _input(nominal(value), nominal(value), unit, effects, axes)
    errors = errors_alone(value.value, unit, effects, axes)
    return value + errors if isinstance(errors, Uncertain) else value


def errors_alone(
    estimate: Array, unit: Unit | str, effects: Iterable[Effect], axes: Axes | None = None
) -> Magnitude:
    """What `add_errors` would add: an array of uncertain zeros."""
    return _input(np.zeros(estimate.shape), estimate, unit, effects, axes)


def _input(
    centre: Array, estimate: Array, unit: Unit | str, effects: Iterable[Effect], axes: Axes | None
) -> Magnitude:
    if axes is None:
        if estimate.ndim > 1:
            raise InputError("name the array's axes: axes={'reading': None, 'wavelength': grid}.")
        axes = dict.fromkeys([READING] * estimate.ndim)
    if len(axes) != estimate.ndim:
        raise InputError(f"{len(axes)} axes are named, but the array has {estimate.ndim}.")
    terms = []
    for effect in dict.fromkeys(listed(effects)):
        with located(f"effect {effect.name!r}"):
            terms.append(_term(effect, estimate, as_unit(unit), axes))
    return Uncertain(Input(np.array(centre), tuple(terms)), []) if terms else centre


def cause_of(effect: Effect) -> Cause:
    """Returns what a model keeps of an effect."""
    size, length = effect._size, effect._length
    stated = size.stated
    if effect._about is not None:
        about, unit = effect._about
        stated += f" of the distance from {float(about):g} {unit_symbol(unit)}".rstrip()
    return Cause(
        effect.id,
        effect.name,
        effect.type,
        effect.distribution,
        effect.dof,
        stated,
        size.u,
        unit_name(size.unit),
        effect.varies_with or (),
        None if length is None else float(length[0]) * _to_base(length[1]),
        size.correlation,
        effect.correlation == "unknown",
    )


def _term(effect: Effect, estimate: Array, unit: Unit, axes: Axes) -> Term:
    varying = _varying_axes(effect, estimate.shape, axes)
    coordinates = None
    if varying and (grid := list(axes.values())[varying[-1]]) is not None:
        numbers, grid_unit = _grid(grid, estimate.shape[varying[-1]])
        coordinates = numbers * _to_base(grid_unit)
        if effect._length is not None:
            with located("`correlation_length`"):
                conversion(effect._length[1], difference_unit(grid_unit))
    elif effect._length is not None or effect.correlation:
        raise InputError(
            "a correlation length or an unknown correlation needs an axis with coordinates: "
            '`varies_with` must hold "wavelength", and the input must have that axis.'
        )
    pattern = size_scale(effect._size.unit, estimate, unit, effect._about)
    if not estimate.ndim and effect._about is None:
        _warn_if_meant_as_absolute(effect, float(estimate), unit)
    if effect._size.profile is not None:
        pattern = pattern * _profile(effect, estimate.shape, axes)
    if effect._size.correlation is not None and varying[-1:] != (estimate.ndim - 1,):
        raise InputError(f"a covariance matrix runs along {list(axes)[-1:]}: set `varies_with`.")
    return Term(cause_of(effect), np.asarray(pattern), varying, coordinates)


def _warn_if_meant_as_absolute(effect: Effect, estimate: float, unit: Unit) -> None:
    """A size in % is relative also on a correction of zero, and on a value that is itself in %."""
    size = effect._size
    if not (size.u and size.is_relative) or (estimate and unit_name(unit) != unit_name(size.unit)):
        return
    symbol, fraction = unit_symbol(size.unit), conversion(size.unit, "")[0]
    remedy = f"as a plain number, {fraction:g} for 1 {symbol}"
    if not unit.dimensionless or holds_angle(unit):
        remedy = f"in {unit_symbol(unit)}"
    value, zero = (with_symbol(f"{number:.6g}", unit) for number in (estimate, 0))
    warn(
        f"The size of {effect.name!r} ({size.stated}) is taken relative to the value {value}"
        f"{'' if estimate else ', so it adds nothing'}. If it is absolute, give it {remedy}. If "
        f'it is relative, confirm that with about = "{zero}".',
        code="relative-or-absolute",
    )


def _varying_axes(effect: Effect, shape: Shape, axes: Axes) -> tuple[int, ...]:
    names = list(axes)
    if effect.varies_with is None:
        if effect._size.correlation is not None and len(names) == 1:
            return (0,)
        if shape:
            raise InputError(
                "it acts on an array, so `varies_with` must say along which axes the error "
                f"changes: any of {names}, or [] for one error common to all points. The choice "
                "can change the result's uncertainty by orders of magnitude."
            )
        return ()
    for name in effect.varies_with:
        if name not in names and name != READING:
            raise InputError(f"`varies_with` names {name!r}, but the input's axes are {names}.")
    varying = tuple(axis for axis, name in enumerate(names) if name in effect.varies_with)
    if any(axes[names[axis]] is not None for axis in varying[:-1]):
        raise InputError("of the axes along which it varies, only the last may have coordinates.")
    return varying


def size_scale(
    size: Unit, estimate: Array, unit: Unit, about: tuple[Array, Unit] | None = None
) -> Array:
    """The change of a value in `unit` for an error of one unit of `size`, such as 1 K or 1 %."""
    step = difference_unit(unit)
    if not is_relative(size):
        if not is_convertible(size, step) or _would_be_radians(size, step):
            found = f"is in {unit_symbol(size)}" if unit_symbol(size) else "has no unit"
            needed = unit_symbol(step)
            remedy = f"in a unit like {needed}" if needed else "as a plain number"
            raise InputError(f"its size {found}. Give it {remedy}, or relative in % or ppm.")
        return np.array(conversion(size, step)[0])
    fraction = conversion(size, "")[0]
    if about is not None:
        with located("`about`"):
            return np.asarray(fraction * (estimate - convert(*about, unit)))
    if is_convertible(unit, "K") and not unit_name(unit).startswith("delta_"):
        raise InputError(
            "a percentage of a temperature depends on where its scale starts. "
            'Give the size in K, or give an effect `about`, such as about = "25 degC".'
        )
    if is_logarithmic(unit):
        raise InputError(
            f"a percentage of a value in {unit_symbol(unit)} could be one of the level or of the "
            f"quantity behind it. Give the size in {unit_symbol(step)}."
        )
    return fraction * estimate


def _would_be_radians(size: Unit, step: Unit) -> bool:
    """Whether a size without an angle's unit meets an angle that is not in radians."""
    return holds_angle(step) and not holds_angle(size) and "radian" not in unit_name(step)


def _profile(effect: Effect, shape: Shape, axes: Axes) -> Array:
    """Sizes that differ between points, laid over the input."""
    profile = effect._size.profile
    assert profile is not None
    if effect._at is not None:
        grid = list(axes.values())[-1] if axes else None
        if grid is None:
            raise InputError("its size is tabulated against an axis that this input lacks.")
        points, unit = _grid(grid, shape[-1])
        with located("`at`"):
            table = convert(*effect._at, unit)
        if table.shape != profile.shape or table.ndim != 1 or (np.diff(table) <= 0).any():
            raise InputError(
                "`at` must be in ascending order, and hold one coordinate for each size."
            )
        margin = 1e-9 * np.abs(table).max()
        if points.min() < table[0] - margin or points.max() > table[-1] + margin:
            warn(
                f"The size of {effect.name!r} is given from {table[0]:g} to {table[-1]:g} "
                f"{unit_symbol(unit)} only; beyond that it keeps its end values.",
                code="size-table-too-short",
            )
        return np.asarray(np.interp(points, table, profile))
    if profile.shape != shape[len(shape) - profile.ndim :] and not _broadcasts(profile, shape):
        raise InputError(f"its sizes have the shape {profile.shape}, but the input has {shape}.")
    return profile


def _broadcasts(profile: Array, shape: Shape) -> bool:
    """Whether sizes are given with an explicit length of 1 along the axes that they skip."""
    return profile.ndim == len(shape) > 1 and all(
        own in (1, length) for own, length in zip(profile.shape, shape, strict=True)
    )


def _grid(grid: Any, length: int) -> tuple[Array, Unit]:
    numbers, unit = plain_quantity(grid, "axes")
    if numbers.shape != (length,):
        raise InputError(f"an axis has {length} points, but {numbers.size} coordinates.")
    return numbers, unit


def _to_base(unit: Unit) -> float:
    return _base_factor(unit_name(difference_unit(unit)))


@lru_cache(maxsize=256)
def _base_factor(name: str) -> float:
    return float(with_unit(1.0, name).to_base_units().magnitude)
