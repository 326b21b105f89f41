"""Giving quantities to a function that takes plain numbers, and taking its results back."""

import copy
import functools
import inspect
import math
import threading
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np
from uncertainties import UFloat

from metrotc.errors import InputError, located, suggestion
from metrotc.gum.arrays import Array, Shape
from metrotc.gum.containers import unpacked
from metrotc.gum.function_step import FunctionStep, differentiate, increments_for
from metrotc.gum.quantities import plain, split
from metrotc.gum.uncertain import Magnitude, Uncertain, apply, nominal
from metrotc.gum.units import (
    as_unit,
    convert,
    holds_angle,
    is_quantity,
    registry,
    unit_name,
    unit_symbol,
    with_unit,
)

Key: TypeAlias = int | str
"""A position or a name, of an argument or of a result."""
Units: TypeAlias = str | Sequence[str | None] | Mapping[str, str]

_ONE_AT_A_TIME = threading.RLock()  # Monte Carlo has threads, which a function may not expect
_OUT_OF_RANGE = (ArithmeticError, ValueError, RuntimeError)
_SAME_RESULT = 1e-6  # of its size; an iteration may stop elsewhere when it is given more points


def wrap(
    function: Callable[..., Any], takes: Units = (), gives: Units = "", *, elementwise: bool = False
) -> Callable[..., Any]:
    """Let any function of plain numbers take uncertain quantities, as one step of a model.

    First order uses numerical derivatives, and Monte Carlo calls the function in every draw. An
    archive cannot hold a function, so it keeps the first-order step and warns when it is replayed.

    Args:
        function: It is called with floats and plain arrays.
        takes: The unit that each argument must be in: a list in their order, or a mapping by
            name. An argument without one is a plain number, or is passed on as it is.
        gives: The unit of the result; a list for a tuple of results; a mapping for the wanted
            keys of a dict or a DataFrame.
        elementwise: Whether it treats each element of its arrays alone, as numpy's functions do.
            All draws then go into one call, which is far quicker.

    Returns:
        A function with the same arguments. It returns a Quantity, or a tuple or a dict of them,
        as `gives` says.

    Examples:
        >>> import math
        >>> import metrotc as mt
        >>> sine = mt.wrap(math.sin, takes="rad")
        >>> print(f"{sine('30.0(1) deg').m}")
        0.5000(15)
    """
    name = getattr(function, "__name__", type(function).__name__)
    with located(name):
        taken, given = _argument_units(function, takes), _by_key(gives)
    is_single = not isinstance(gives, Mapping | list | tuple)

    @functools.wraps(function)
    def wrapped(*args: Any, **kwargs: Any) -> Any:
        arguments: dict[Key, Any] = dict(enumerate(args))
        arguments |= kwargs.items()
        for key, value in arguments.items():
            with located(f"{name}, argument {key + 1 if isinstance(key, int) else repr(key)}"):
                arguments[key] = _number(value, taken.get(key))
        with located(name):
            numbers = _step(name, _Call(function, given, is_single, elementwise), arguments)
        results = {
            key: with_unit(x if isinstance(x, Uncertain) else plain(x), registry.Unit(unit))
            for (key, unit), x in zip(given.items(), numbers, strict=True)
        }
        if isinstance(gives, Mapping):
            return results
        return results[0] if is_single else tuple(results.values())

    return wrapped


def _by_key(units: Units) -> dict[Key, str]:
    listed = units if isinstance(units, Mapping | list | tuple) else [units]
    pairs = listed.items() if isinstance(listed, Mapping) else enumerate(listed)
    return {key: unit_name(as_unit(unit)) for key, unit in pairs if unit is not None}


def _argument_units(function: Callable[..., Any], takes: Units) -> dict[Key, str]:
    """The units under both the position and the name of each argument."""
    units = _by_key(takes)
    try:
        parameters = inspect.signature(function).parameters
    except (TypeError, ValueError):
        return units
    if not any(each.kind is each.VAR_KEYWORD for each in parameters.values()):
        for key in units:
            if isinstance(key, str) and key not in parameters:
                raise InputError(f"it has no argument {key!r}. {suggestion(key, parameters)}")
    for position, each in enumerate(parameters.values()):
        unit = units.get(each.name, units.get(position))
        if each.kind <= each.POSITIONAL_OR_KEYWORD and unit is not None:
            units[position] = units[each.name] = unit
    return units


def _number(value: Any, unit: str | None) -> Any:
    """An argument as a magnitude in the function's unit, or untouched if it is no quantity."""
    if value is None or (unit is None and not _is_ours(value)):
        return value
    number, own = split(value)
    if unit is None and (holds_angle(own) or not own.dimensionless):
        raise InputError(f"it is in {unit_symbol(own)}. Say in `takes` which unit is expected.")
    needed = registry.Unit(unit or "")
    if holds_angle(needed) and not holds_angle(own):
        raise InputError(f"an angle needs its unit, such as {unit_symbol(needed)}.")
    number = convert(number, own, needed)
    return number if isinstance(number, Uncertain) else plain(nominal(number))


def _is_ours(value: Any) -> bool:
    if isinstance(value, list | tuple) or getattr(value, "dtype", None) == np.dtype(object):
        return any(map(_is_ours, value))
    try:
        return isinstance(value, Uncertain | UFloat) or is_quantity(unpacked(value))
    except InputError:  # time stamps
        return False


@dataclass(frozen=True)
class _Call:
    """A function with its fixed arguments, as one from rows of numbers to rows of numbers."""

    function: Callable[..., Any]
    gives: Mapping[Key, str]
    is_single: bool
    elementwise: bool
    fixed: Sequence[tuple[Key, Any]] = ()
    varied: Sequence[tuple[Key, Shape]] = ()
    width: int = 0

    def results(self, numbers: Sequence[Array]) -> list[Array]:
        arguments = {key: _own_copy(x) for key, x in self.fixed}
        arguments |= {key: plain(x) for (key, _), x in zip(self.varied, numbers, strict=True)}
        args = [arguments[key] for key in sorted(k for k in arguments if isinstance(k, int))]
        with _ONE_AT_A_TIME:
            found = self.function(
                *args, **{k: x for k, x in arguments.items() if isinstance(k, str)}
            )
        try:
            parts = [found] if self.is_single else [found[key] for key in self.gives]
            return [
                np.array(x.m_as(unit) if is_quantity(x) else x).astype(float, casting="same_kind")
                for x, unit in zip(parts, self.gives.values(), strict=True)
            ]
        except (LookupError, TypeError) as error:
            raise InputError(
                f"it returns a {type(found).__name__} that does not fit `gives` ({error}). Give "
                "one unit for real numbers, a list for a tuple, or a mapping for a dict. Every "
                "uncertain value that the function uses must be one of its arguments."
            ) from None

    def at_once(self, rows: Array) -> Array:
        found = self.results(list(rows.T))
        return np.stack([np.broadcast_to(x, len(rows)) for x in found], axis=1)

    def __call__(self, rows: Array) -> Array:
        if self.elementwise:
            try:
                return self.at_once(rows)
            except _OUT_OF_RANGE:
                pass  # some rows are out of its range; find out which
        shapes = [shape for _, shape in self.varied]
        found = np.full((len(rows), self.width), np.nan)
        for position, row in enumerate(rows):
            try:
                found[position] = _joined(self.results(_cut(row, shapes)))
            except _OUT_OF_RANGE:
                continue
        return found


def _own_copy(argument: Any) -> Any:
    """A function may work in place on an array, which the next call must find as it was."""
    return copy.copy(argument) if hasattr(argument, "__array__") else argument


def _joined(parts: Sequence[Magnitude]) -> Magnitude:
    return np.concatenate([np.ravel(part) for part in parts])


def _cut(flat: Magnitude, shapes: Sequence[Shape]) -> list[Magnitude]:
    ends = np.cumsum([math.prod(shape) for shape in shapes])
    return [
        flat[end - math.prod(shape) : end].reshape(shape)
        for shape, end in zip(shapes, ends, strict=True)
    ]


def _step(name: str, call: _Call, arguments: Mapping[Key, Any]) -> list[Magnitude]:
    """The function's results, with the uncertain arguments as the operands of one step."""
    if not any(isinstance(x, Uncertain) for x in arguments.values()):
        return replace(call, fixed=list(arguments.items())).results([])
    varied = {
        key: x if isinstance(x, Uncertain) else nominal(x)
        for key, x in arguments.items()
        if isinstance(x, Uncertain) or (call.elementwise and np.ndim(x))
    }
    fixed = [(key, copy.copy(x)) for key, x in arguments.items() if key not in varied]
    steps = [
        increments_for(x) if isinstance(x, Uncertain) else np.zeros(x.shape)
        for x in varied.values()
    ]
    if call.elementwise:
        shape = np.broadcast_shapes(*(x.shape for x in varied.values()))
        x, increments = (
            np.stack([np.ravel(np.broadcast_to(part, shape)) for part in parts], axis=1)
            for parts in (varied.values(), steps)
        )
        call = replace(call, fixed=fixed, varied=[(key, ()) for key in varied])
        values = _checked_elementwise(call, nominal(x), increments)
    else:
        x, increments = _joined(list(varied.values()))[None], _joined(steps)[None]
        call = replace(call, fixed=fixed, varied=[(key, own.shape) for key, own in varied.items()])
        found = call.results([nominal(own) for own in varied.values()])
        values = _joined(found)[None]
    call = replace(call, width=values.shape[1])
    derivatives = differentiate(call, nominal(x), values, increments)
    y = apply(FunctionStep(name, nominal(x), values, increments, derivatives, call), x)
    if call.elementwise:
        return [column.reshape(shape) for column in y.T]
    return _cut(y[0], [own.shape for own in found])


def _checked_elementwise(call: _Call, x: Array, increments: Array) -> Array:
    """The results at the estimates. They must not change when other points join the call."""
    values = call.at_once(x)
    with np.errstate(all="ignore"):
        others = np.concatenate([x + 16 * increments, x, x + 8 * increments])
        again = replace(call, width=values.shape[1])(others)[len(x) : 2 * len(x)]
    sizes = np.abs(np.where(np.isfinite(values), values, 0.0)).max(axis=0)
    if not np.isclose(again, values, 0.0, _SAME_RESULT * sizes + 1e-15, True).all():
        raise InputError(
            "its result for one element depends on the others. Leave out `elementwise=True`."
        )
    return values
