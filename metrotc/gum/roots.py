"""The root of an implicit equation, as one step of a model."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from metrotc.errors import InputError, located
from metrotc.gum.arrays import Array, Index, Sparse, flat_positions
from metrotc.gum.operations import Operation
from metrotc.gum.quantities import QuantityLike, plain, split
from metrotc.gum.subroutines import (
    WithSubroutine,
    is_pointwise,
    jacobians,
    record,
    run,
    run_once,
)
from metrotc.gum.uncertain import Magnitude, Step, Uncertain, apply, as_operand, nominal
from metrotc.gum.units import Quantity, convert, with_unit

# A pole or a jump changes the sign too. At a true root, the equation is much nearer to zero than
# it is this part of the bracket away.
_NEARBY, _NEARER = 1e-4, 1e-2


@dataclass(frozen=True, eq=False)
class Root(WithSubroutine, Operation):
    """From two bounds and the values θ, to the x between the bounds where F(x, θ) = 0.

    Each element is an equation of its own. dx = −(∂F/∂θ)/(∂F/∂x)·dθ (JCGM 102 6.3).
    """

    steps: Sequence[Step]

    def forward(self, *operands: Array) -> Array:
        from scipy.optimize.elementwise import find_root

        shape = (max(map(len, operands)), *operands[0].shape[1:])
        low, high = np.sort([np.broadcast_to(x, shape) for x in operands[:2]], axis=0)
        trial = low.copy()

        def equation(x: Array, unsolved: Index) -> Array:
            trial.flat[unsolved] = x.reshape(-1)
            return np.asarray(run(self.steps, trial, *operands[2:]).take(unsolved))

        everywhere = flat_positions(shape)
        with np.errstate(all="ignore"):
            found = find_root(equation, (low, high), args=(everywhere,))
            nearby = [
                np.abs(equation(np.clip(found.x + step * (high - low), low, high), everywhere))
                for step in (-_NEARBY, _NEARBY)
            ]
        is_root = found.success & (np.abs(found.f_x) <= _NEARER * np.maximum(*nearby))
        return np.where(is_root, found.x, np.nan)

    def pull(
        self, adjoint: Sparse, result: Array, operands: Sequence[Array], wanted: Sequence[int]
    ) -> Iterator[Sparse]:
        by_x, *by_others = jacobians(self.steps, result, *operands[2:])
        by_equation = adjoint.scaled(-1 / by_x.row_sums(by_x.values), (result.size,))
        for position in wanted:
            if position < 2:  # the bounds only say where to look
                yield adjoint.through(np.arange(result.size), np.zeros(result.size))
            else:
                yield by_equation.times(by_others[position - 2])


def root(
    equation: Callable[[Quantity], Quantity], low: QuantityLike, high: QuantityLike
) -> Quantity:
    """Solve equation(x) = 0 for x, with the uncertainty of every value that the equation uses.

    Monte Carlo solves it again in each draw, also from an archive. If the equation gives an
    array, each element is solved for an x of its own.

    Args:
        equation: A function of the Quantity x, written with arithmetic and numpy. It may use any
            other quantities. Pass a function that needs plain numbers through `wrap` first.
        low: One end of a range in which the equation changes its sign.
        high: The other end. Leave room for the errors: a draw without a root in the range fails.

    Returns:
        The root, in the unit of `low`. It is NaN where an array has a missing element.

    Examples:
        The side of a square of known area:

        >>> import metrotc as mt
        >>> area = mt.measured("4.00(2) cm2")
        >>> print(f"{mt.root(lambda side: side**2 - area, '0 cm', '10 cm'):~P}")
        2.0000(50) cm
    """
    with located("low"):
        start, unit = split(low)
    with located("high"):
        end = convert(*split(high), unit)
    found = root_between(lambda x: split(equation(with_unit(x, unit)))[0], start, end)
    return with_unit(found if isinstance(found, Uncertain) else plain(found), unit)


def root_between(
    equation: Callable[[Magnitude], Magnitude], low: Magnitude, high: Magnitude
) -> Magnitude:
    """Returns what `root` does, for bare magnitudes."""
    low, high = as_operand(low), as_operand(high)
    if np.isinf(nominal(low)).any() or np.isinf(nominal(high)).any():
        raise InputError("the range for a root must have finite ends.")
    middle = (nominal(low) + nominal(high)) / 2
    steps, used = record(equation, middle)
    shape = run_once(steps, middle, *map(nominal, used)).shape
    if np.broadcast_shapes(shape, middle.shape) != shape:
        raise InputError(
            f"the equation gives the shape {shape}, but its range has the shape {middle.shape}. "
            "`root` needs one equation for each unknown."
        )
    low, high, middle = (np.broadcast_to(x, shape) for x in (low, high, middle))
    steps, used = record(equation, middle)
    if not is_pointwise(jacobians(steps, middle, *map(nominal, used))[0]):
        raise InputError(
            "an element of the equation depends on the unknown of another. `root` solves each "
            "element alone. For a linear system, use np.linalg.solve."
        )
    first = nominal(apply(Root(steps), low, high, *used))
    _require_roots(first, steps, nominal(low), nominal(high), used)
    # Recorded again at the root, which is where a wrapped function must keep its derivatives.
    steps, used = record(equation, first)
    found = apply(Root(steps), low, high, *used)
    if not np.allclose(nominal(found), first, 1e-6, 1e-9 * np.abs(nominal(high - low)), True):
        raise InputError(
            "the equation changes its form with the estimate of x, which cannot be replayed. "
            "Write it with np.maximum or np.minimum, or pass it through `wrap`."
        )
    return found


def _require_roots(
    found: Array, steps: Sequence[Step], low: Array, high: Array, used: Sequence[Uncertain]
) -> None:
    at_low, at_high = (run_once(steps, x, *map(nominal, used)) for x in (low, high))
    is_missing = np.isnan(at_low) & np.isnan(at_high)
    failed = np.isnan(found) & (~is_missing | is_missing.all())
    if not failed.any():
        return
    index = tuple(np.argwhere(failed)[0].tolist())
    cause = "Give a range at whose ends it has opposite signs."
    if np.sign(at_low[index]) * np.sign(at_high[index]) < 0:
        cause = "It changes its sign at a pole, a jump or a gap. Give a range without that."
    raise InputError(
        f"the equation{f' at index {list(index)}' if index else ''} has no root that can be found "
        f"between {low[index]:g} and {high[index]:g}, where it gives {at_low[index]:g} and "
        f"{at_high[index]:g}. {cause}"
    )
