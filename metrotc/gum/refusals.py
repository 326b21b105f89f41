"""What an uncertain value refuses to do, with the reason and the remedy."""

from typing import Any, NoReturn

import numpy as np

_JOIN = "Collect the values in a list and join them with np.stack, or choose with np.where."


def refuse(what: str) -> NoReturn:
    """Raise the TypeError that names what would lose an uncertainty."""
    raise TypeError(
        f"{what} is not supported for uncertain values: it would lose the uncertainty. "
        "Use metrotc.estimate(x) where the value alone is meant."
    )


def refuse_float() -> NoReturn:
    """Raise the TypeError for `float(x)`."""
    refuse(
        "Conversion to float, as by the math module or by `array[0] = x` (use numpy's functions "
        "or metrotc.wrap, and join values with np.stack),"
    )


def refuse_assignment() -> NoReturn:
    """Raise the TypeError for `a[0] = x`."""
    raise TypeError(
        "Assignment to elements, as by `a[0] = x`, fill or put, is not supported for uncertain "
        f"values: an uncertain array never changes, and a plain one cannot hold them. {_JOIN}"
    )


def refuse_in_place(function: str) -> NoReturn:
    """Raise the TypeError for a ufunc that would write into a plain array."""
    raise TypeError(
        f"{function} with `out`, as in `a += x`, is not supported for uncertain values: a plain "
        "array cannot hold them. Write `a = a + x`."
    )


def unless_tied(equal_estimates: Any) -> Any:
    """The answer to `==`. Values with different estimates differ, but a tie decides nothing."""
    if np.any(equal_estimates):
        raise TypeError(
            "Comparison by == or != is not supported for uncertain values whose estimates are "
            "equal: the values may still differ. Compare metrotc.estimate(x), as in "
            "x[metrotc.estimate(x) != 0]."
        )
    return equal_estimates
