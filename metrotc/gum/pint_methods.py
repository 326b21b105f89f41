"""The few methods of pint's Quantity that would mistreat an uncertain magnitude.

pint builds its results with the registry's own class, so a subclass would be lost at the first
operation. The methods are therefore wrapped on `pint.Quantity` itself. Unless an uncertain value
takes part, each wrapper calls pint's method with the same arguments.
"""

import functools
import operator
from collections.abc import Callable
from typing import Any, NoReturn

import numpy as np
import pint

from metrotc.errors import InputError
from metrotc.gum.attaching import add_errors
from metrotc.gum.containers import comes_from, unpacked
from metrotc.gum.effects import Effect
from metrotc.gum.refusals import refuse, refuse_assignment, refuse_float, unless_tied
from metrotc.gum.sizes import absolute_size
from metrotc.gum.uncertain import Uncertain
from metrotc.gum.units import Quantity, Unit, conversion, difference_unit

Method = Callable[..., Any]

_OPERATORS = ("add", "sub", "mul", "truediv", "pow")


def install() -> None:
    """Wrap the methods, for the Quantities of every registry."""
    for name in _OPERATORS:
        _wrap(f"__i{name}__", _not_in_place(getattr(operator, name)), any_operand=True)
        for method in (f"__{name}__", f"__r{name}__"):
            _wrap(method, _sum if name in ("add", "sub") else _arithmetic)
    _wrap("__eq__", _equal, any_operand=True)
    _wrap("__setitem__", _assign, any_operand=True)
    _wrap("fill", _assign, any_operand=True)
    _wrap("put", _assign, any_operand=True)
    _wrap("__float__", _to_float)
    _wrap("tolist", _to_list)
    _wrap("to_timedelta", _to_float)
    _wrap("to_compact", _to_compact)
    _wrap("plus_minus", _plus_minus)
    _wrap("__array_function__", _array_function, applies=_needs_own_rule)


def _magnitude(value: Any) -> Any:
    return value.magnitude if isinstance(value, pint.Quantity) else value


def _is_uncertain(value: Any) -> bool:
    return isinstance(_magnitude(value), Uncertain)


def _wrap(
    name: str, replacement: Method, *, any_operand: bool = False, applies: Method | None = None
) -> None:
    """Call `replacement`, with pint's method in front of the arguments, on uncertain values."""
    original = getattr(pint.Quantity, name)

    @functools.wraps(original)
    def method(*args: Any, **kwargs: Any) -> Any:
        if applies is not None:
            is_ours = applies(*args, **kwargs)
        elif any_operand:
            is_ours = any(map(_is_uncertain, args))
        else:
            is_ours = _is_uncertain(args[0]) or isinstance(args[-1], Uncertain)
        return replacement(original, *args, **kwargs) if is_ours else original(*args, **kwargs)

    setattr(pint.Quantity, name, method)


def _not_in_place(operation: Method) -> Method:
    """`b *= 2` makes a new value. pint would change the Quantity under all its other names."""
    return lambda _, self, other: operation(self, other)


def _arithmetic(original: Method, self: Quantity, other: Any) -> Any:
    """pint leaves a pandas column to pandas, which cannot hold an uncertain array."""
    if comes_from(other, "pandas", "pint_pandas"):
        other = unpacked(other)
        if isinstance(other, pint.Quantity) and original.__name__ in ("__rtruediv__", "__rpow__"):
            return other / self if original.__name__ == "__rtruediv__" else other**self
    return original(self, other)


def _sum(original: Method, self: Quantity, other: Any) -> Any:
    """pint would take a bare error, whose estimate is zero, for a zero in any unit."""
    other = type(self)(other) if isinstance(other, Uncertain) else other
    return _arithmetic(original, self, other)


def _equal(original: Method, self: Quantity, other: Any) -> Any:
    if _magnitude(other) is self.magnitude and getattr(other, "units", None) == self.units:
        return self.magnitude == self.magnitude
    return unless_tied(original(_estimate(self), _estimate(other)))


def _estimate(value: Any) -> Any:
    if not _is_uncertain(value):
        return value
    numbers = _magnitude(value).value
    return numbers if isinstance(value, Uncertain) else type(value)(numbers, value.units)


def _assign(*_: Any, **__: Any) -> NoReturn:
    refuse_assignment()


def _to_float(*_: Any) -> NoReturn:
    refuse_float()


def _to_list(_: Method, self: Quantity) -> Any:
    return [item.tolist() for item in self] if self.ndim else self


def _to_compact(original: Method, self: Quantity, unit: Any = None) -> Quantity:
    """pint chooses the prefix only for a plain number."""
    estimate = type(self)(self.magnitude.value[()], self.units)
    return self.to(original(estimate, unit).units)


def _plus_minus(_: Method, self: Quantity, error: Any, relative: bool = False) -> Quantity:
    """The value with one more effect. As in pint, a plain `error` is in the value's unit."""
    if isinstance(error, pint.Quantity):
        if relative:
            raise InputError("a relative error is a plain number, such as 0.01 for 1 %.")
        error = error.magnitude * conversion(error.units, difference_unit(self.units))[0]
    elif relative:
        error = error * np.abs(self.magnitude.value)
    if self.ndim:
        raise InputError(
            "`plus_minus` cannot say whether the points of an array share one error. "
            "Use measured(x, Effect(name, u, varies_with=...))."
        )
    effect = Effect("stated uncertainty", absolute_size(error, self.units))
    return type(self)(add_errors(self.magnitude, self.units, [effect]), self.units)


def _needs_own_rule(_: Quantity, function: Any, __: Any, args: Any, kwargs: Any) -> bool:
    if function is np.gradient and any(map(_is_uncertain, args)):
        if np.ndim(args[0]) > 1 and not isinstance(kwargs.get("axis"), int):
            refuse("numpy.gradient of a Quantity along several axes at once (give one `axis`)")
        return False
    return function in _UNIT_RULES and any(map(_is_uncertain, [*args, *kwargs.values()]))


def _array_function(
    _: Method, self: Quantity, function: Any, types: Any, args: Any, kwargs: Any
) -> Any:
    def unit(position: int, key: str) -> Unit:
        value = args[position] if position < len(args) else kwargs.get(key)
        return value.units if isinstance(value, pint.Quantity) else type(self)(1.0).units

    numbers = function(*map(_magnitude, args), **{key: _magnitude(x) for key, x in kwargs.items()})
    if function is np.average and not isinstance(args[0] if args else kwargs["a"], pint.Quantity):
        return numbers
    return type(self)(numbers, _UNIT_RULES[function](unit))


def _quotient(top: Unit, bottom: Unit) -> Unit:
    """Through Quantities, so that pint refuses what it refuses in any quotient, such as °C."""
    quantity = top._REGISTRY.Quantity
    return (quantity(1.0, top) / quantity(1.0, bottom)).units


_UNIT_RULES: dict[Any, Callable[[Callable[[int, str], Unit]], Unit]] = {
    # The weights' unit cancels, but pint leaves it on and recurses for ever.
    np.average: lambda unit: unit(0, "a"),
    np.linalg.inv: lambda unit: _quotient(unit(1, ""), unit(0, "a")),
    np.linalg.solve: lambda unit: _quotient(unit(1, "b"), unit(0, "a")),
}
