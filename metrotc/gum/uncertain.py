"""The uncertain scalar or array: an estimate that remembers how it was computed."""

import operator
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, NoReturn, TypeAlias

import numpy as np
import pint
from uncertainties import UFloat

from metrotc.gum.arrays import Array, Shape, flat_positions
from metrotc.gum.containers import unpacked
from metrotc.gum.operations import PARTIALS, Elementwise, Operation, Take
from metrotc.gum.refusals import (
    refuse,
    refuse_assignment,
    refuse_float,
    refuse_in_place,
    unless_tied,
)
from metrotc.gum.units import is_quantity, with_unit

Magnitude: TypeAlias = Any
"""An `Uncertain`, an array or a number: what stands inside a Quantity."""

Step: TypeAlias = tuple[Operation, Sequence["int | Array"]]
"""An operation and its operands: constants, or the numbers of earlier steps."""

_ELEMENTWISE = {name: Elementwise(name) for name in PARTIALS}
_UFUNC_ALIASES = {"fabs": "absolute", "radians": "deg2rad", "degrees": "rad2deg"}
_ON_QUANTITIES: dict[str, Callable[[Any, Any], Any]] = {
    "add": operator.add,
    "subtract": operator.sub,
    "multiply": operator.mul,
    "divide": operator.truediv,
    "power": operator.pow,
}


class Services:
    """What an uncertain value needs of the modules above it. The package fills them in."""

    array_function: Callable[[Any, Sequence[Any], dict[str, Any]], Any]
    as_text: Callable[["Uncertain", str], str]
    from_ufloats: Callable[[Any], "Uncertain | Array"]


services = Services()


def _arithmetic(ufunc: str, reflected: bool = False) -> Callable[["Uncertain", Any], Any]:
    def method(self: "Uncertain", other: Any) -> Any:
        if isinstance(other, pint.Quantity | pint.Unit):
            return NotImplemented
        if is_quantity(other := unpacked(other)):
            own = with_unit(self, "")
            return _ON_QUANTITIES[ufunc](*((other, own) if reflected else (own, other)))
        return apply(_ELEMENTWISE[ufunc], *((other, self) if reflected else (self, other)))

    return method


def _method(function: Callable[..., Any]) -> Callable[..., Any]:
    def method(self: "Uncertain", *args: Any, **kwargs: Any) -> Any:
        return function(self, *args, **kwargs)

    method.__name__ = function.__name__  # pint finds the result's unit by this name
    return method


def _refused(what: str) -> Callable[..., NoReturn]:
    return lambda *_, **__: refuse(what)


class Uncertain:
    """The magnitude of an uncertain Quantity. It is immutable, and behaves like a numpy array."""

    __slots__ = ("operands", "operation", "value")
    dtype = np.dtype(float)
    __pandas_priority__ = 5000  # above a DataFrame's, so that `column * x` comes to `__rmul__`

    def __init__(self, operation: Operation, operands: Sequence["Uncertain | Array"]) -> None:
        self.operation = operation
        self.operands = tuple(operands)
        self.value: Array = np.asarray(operation.forward(*(nominal(x)[None] for x in operands))[0])
        self.value.flags.writeable = False

    @property
    def shape(self) -> Shape:
        return self.value.shape

    @property
    def ndim(self) -> int:
        return self.value.ndim

    @property
    def size(self) -> int:
        return self.value.size

    @property
    def T(self) -> Any:
        return np.transpose(self)

    @property
    def real(self) -> "Uncertain":
        return self

    @property
    def flat(self) -> Iterator["Uncertain"]:
        return iter(self.reshape(-1))

    def reshape(self, *shape: Any, order: Any = "C") -> "Uncertain":
        return Uncertain(Take(flat_positions(self.shape).reshape(*shape, order=order)), [self])

    def transpose(self, *axes: Any) -> "Uncertain":
        return Uncertain(Take(flat_positions(self.shape).transpose(*axes)), [self])

    def flatten(self, order: str = "C") -> Any:
        return self.ravel(order)

    def clip(self, min: Magnitude = None, max: Magnitude = None, out: None = None) -> Any:
        if out is not None:
            refuse("clip with `out`")
        return np.clip(self, min, max)

    def copy(self) -> "Uncertain":
        return self

    def tolist(self) -> Any:
        return [item.tolist() for item in self] if self.ndim else self

    def __getitem__(self, key: Any) -> "Uncertain":
        return Uncertain(Take(np.asarray(flat_positions(self.shape)[key])), [self])

    def __setitem__(self, key: Any, value: Any) -> NoReturn:
        refuse_assignment()

    def __len__(self) -> int:
        return len(self.value)

    def __iter__(self) -> Iterator["Uncertain"]:
        return (Uncertain(Take(np.asarray(row)), [self]) for row in flat_positions(self.shape))

    __add__, __radd__ = _arithmetic("add"), _arithmetic("add", True)
    __sub__, __rsub__ = _arithmetic("subtract"), _arithmetic("subtract", True)
    __mul__, __rmul__ = _arithmetic("multiply"), _arithmetic("multiply", True)
    __truediv__, __rtruediv__ = _arithmetic("divide"), _arithmetic("divide", True)
    __pow__, __rpow__ = _arithmetic("power"), _arithmetic("power", True)
    __neg__, __pos__, __abs__ = _method(np.negative), _method(np.positive), _method(np.absolute)
    __matmul__, dot, ravel = _method(np.matmul), _method(np.dot), _method(np.ravel)
    sum, mean, prod = _method(np.sum), _method(np.mean), _method(np.prod)
    max, min, cumsum = _method(np.max), _method(np.min), _method(np.cumsum)
    squeeze, swapaxes, take = _method(np.squeeze), _method(np.swapaxes), _method(np.take)
    repeat, diagonal = _method(np.repeat), _method(np.diagonal)

    # A branch taken on the estimate could not be replayed by Monte Carlo.
    __lt__ = __le__ = __gt__ = __ge__ = _refused("Comparison")
    __bool__ = _refused("A truth test")
    __int__ = _refused("Conversion to int")
    __round__ = _refused("Rounding (`budget(x).statement` rounds for display)")
    __floordiv__ = __rfloordiv__ = _refused("Floor division, `//`,")
    __mod__ = __rmod__ = __divmod__ = __rdivmod__ = _refused("A remainder, by `%` or divmod,")
    std, var, cumprod, trace = map(_refused, ["std", "var", "cumprod", "trace"])
    sort, argsort, argmax, argmin = map(_refused, ["sort", "argsort", "argmax", "argmin"])
    round, nonzero, astype, item = map(_refused, ["round", "nonzero", "astype", "item"])
    conj, searchsorted, imag = (
        _refused("conj"),
        _refused("searchsorted"),
        property(_refused("imag")),
    )
    __hash__ = object.__hash__

    def __eq__(self, other: object) -> Any:
        if other is self:
            return ~np.isnan(self.value)
        if isinstance(other, Uncertain):
            return unless_tied(self.value == other.value)
        return NotImplemented if is_quantity(other) else unless_tied(self.value == other)

    def __ne__(self, other: object) -> Any:
        return np.logical_not(self == other)

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        if any(isinstance(x, pint.Quantity | pint.Unit) for x in inputs):
            return NotImplemented
        name = _UFUNC_ALIASES.get(ufunc.__name__, ufunc.__name__)
        if method != "__call__":
            refuse(f"numpy.{name}.{method}")
        if "out" in options:
            refuse_in_place(f"numpy.{ufunc.__name__}")
        if options:
            refuse(f"numpy.{name} with `{next(iter(options))}`")
        if name in ("equal", "not_equal"):
            other = inputs[1] if inputs[0] is self else inputs[0]
            return self == other if name == "equal" else self != other
        if name in _ELEMENTWISE:
            return apply(_ELEMENTWISE[name], *inputs)
        return self.__array_function__(ufunc, (), inputs, {})

    def __array_function__(
        self, function: Any, types: Iterable[type], args: Sequence[Any], kwargs: dict[str, Any]
    ) -> Any:
        if any(issubclass(kind, pint.Quantity) for kind in types):
            return NotImplemented
        return services.array_function(function, args, kwargs)

    def __array__(self, *_: Any, **__: Any) -> NoReturn:
        refuse("Conversion to a plain array (join uncertain values with numpy.stack)")

    def __float__(self) -> NoReturn:
        refuse_float()

    def __copy__(self) -> "Uncertain":
        return self

    def __deepcopy__(self, _: object) -> "Uncertain":
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpickle, (picklable(to_steps(ancestry([self]))),)

    def __format__(self, spec: str) -> str:
        return services.as_text(self, spec)

    def __repr__(self) -> str:
        return format(self)


def nominal(x: Magnitude) -> Array:
    """The estimate of a magnitude, as a plain array."""
    return x.value if isinstance(x, Uncertain) else np.asarray(x, dtype=float)


def as_operand(x: Any) -> "Uncertain | Array":
    """Any magnitude as an uncertain value, or as a private copy in a plain array."""
    if isinstance(x, Uncertain):
        return x
    if isinstance(x, float) or (type(x) is np.ndarray and x.dtype == float):
        return np.array(x)
    if is_quantity(x := unpacked(x)):
        return as_operand(with_unit(as_operand(x.magnitude), x.units).m_as(""))
    if isinstance(x, list | tuple) and not all(isinstance(item, int | float) for item in x):
        stacked: Uncertain | Array = np.stack([as_operand(item) for item in x])
        return stacked
    items = x.flat if isinstance(x, np.ndarray) and x.dtype == object else [x]
    if any(isinstance(item, UFloat) for item in items):
        return services.from_ufloats(x)
    if "numpy.ma" in sys.modules and np.ma.is_masked(x):
        refuse("A masked array")
    if np.iscomplexobj(x):
        refuse("Complex arithmetic")
    return np.array(x, dtype=float)


def apply(operation: Operation, *operands: Magnitude) -> Magnitude:
    """Carry out one step. The result is uncertain if an operand is."""
    checked = [x if isinstance(x, Uncertain) else as_operand(x) for x in operands]
    result = Uncertain(operation, checked)
    return result if Uncertain in map(type, checked) else result.value


def ancestry(results: Iterable[Magnitude], stop: Iterable[Uncertain] = ()) -> list[Uncertain]:
    """Every value that the results rest on, each after its operands, not looking behind `stop`.

    A loop and not a recursion, because a sum of thousands of terms is thousands of steps deep.
    """
    leaves = {id(node) for node in stop}
    order: list[Uncertain] = []
    seen: set[int] = set()
    pending = [(x, False) for x in results if isinstance(x, Uncertain)][::-1]
    while pending:
        node, operands_done = pending.pop()
        if operands_done:
            order.append(node)
        elif id(node) not in seen:
            seen.add(id(node))
            pending.append((node, True))
            if id(node) not in leaves:
                pending += [(x, False) for x in node.operands[::-1] if isinstance(x, Uncertain)]
    return order


def to_steps(order: Sequence[Uncertain], given: Sequence[Uncertain] = ()) -> list[Step]:
    """Returns values in the order of `ancestry` as a flat list that can be stored.

    The values `given` take the first numbers, and get no steps.
    """
    number = {id(node): position for position, node in enumerate([*given, *order])}
    return [
        (node.operation, [number[id(x)] if isinstance(x, Uncertain) else x for x in node.operands])
        for node in order
    ]


def from_steps(steps: Iterable[Step], given: Sequence[Uncertain] = ()) -> list[Uncertain]:
    """Returns the values `given`, followed by the result of each step."""
    nodes = list(given)
    for operation, operands in steps:
        nodes.append(
            Uncertain(operation, [nodes[x] if isinstance(x, int) else x for x in operands])
        )
    return nodes


def picklable(steps: Iterable[Step]) -> list[Step]:
    """Returns the steps without any function of a user's that pickle cannot name."""
    return [(operation.picklable(), operands) for operation, operands in steps]


def _unpickle(steps: Iterable[Step]) -> Uncertain:
    return from_steps(steps)[-1]
