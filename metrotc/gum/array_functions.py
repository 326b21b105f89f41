"""The numpy functions that accept uncertain values. Any other is refused by name."""

import functools
import inspect
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from metrotc.errors import InputError
from metrotc.gum.arrays import Index, flat_positions
from metrotc.gum.differences import diff, gradient
from metrotc.gum.interpolation import Interpolate
from metrotc.gum.linear_algebra import inverse, norm, solve
from metrotc.gum.operations import Dot, Join, RunningSum, Take
from metrotc.gum.refusals import refuse
from metrotc.gum.uncertain import Magnitude, Uncertain, apply, as_operand, nominal

Axis = int | tuple[int, ...] | None


def call(function: Any, args: Sequence[Any], kwargs: dict[str, Any]) -> Any:
    """Returns what a numpy function gives for uncertain arguments, or refuses it by name."""
    is_algebra = "linalg" in getattr(function, "__module__", "")
    name = f"numpy.{'linalg.' if is_algebra else ''}{function.__name__}"
    if kwargs.get("out") is not None:
        refuse(f"{name} with `out`")
    if function in _REARRANGING:
        x = as_operand(args[0])
        return _take(x, function(flat_positions(x.shape), *args[1:], **kwargs))
    if function in _JOINING:
        joined, positions = _join(args[0])
        return _take(joined, function(positions, *args[1:], **kwargs))
    if function in _DESCRIBING:
        return function(nominal(args[0]), *args[1:], **kwargs)
    if function not in _HANDLERS:
        refuse(name)
    handler = _HANDLERS[function]
    try:
        return handler(*args, **kwargs)
    except TypeError:
        for option in kwargs.keys() - inspect.signature(handler).parameters.keys():
            refuse(f"{name} with `{option}`")
        raise


def _take(x: Magnitude, index: Any) -> Magnitude:
    return apply(Take(np.asarray(index)), x)


def _join(parts: Sequence[Magnitude]) -> tuple[Magnitude, list[Index]]:
    """The parts in one vector, and where the elements of each now stand."""
    operands = [as_operand(part) for part in parts]
    starts = np.cumsum([0, *(x.size for x in operands)])
    positions = [flat_positions(x.shape) + at for x, at in zip(operands, starts, strict=False)]
    return apply(Join(), *operands), positions


def _reduce(
    along_last: Callable[[Magnitude], Magnitude], x: Magnitude, axis: Axis, keepdims: bool
) -> Magnitude:
    axes = np.arange(x.ndim)[slice(None) if axis is None else np.atleast_1d(axis)].tolist()
    kept = [i for i in range(x.ndim) if i not in axes]
    lined_up = x
    if axes != [x.ndim - 1]:
        index = flat_positions(x.shape).transpose(kept + axes)
        lined_up = _take(x, index.reshape([x.shape[i] for i in kept] + [-1]))
    result = along_last(lined_up)
    return np.expand_dims(result, tuple(axes)) if keepdims else result


def _sum(a: Magnitude, axis: Axis = None, *, keepdims: bool = False) -> Magnitude:
    return _reduce(lambda x: vecdot(x, np.ones(x.shape[-1])), a, axis, keepdims)


def _mean(a: Magnitude, axis: Axis = None, *, keepdims: bool = False) -> Magnitude:
    summed = _sum(a, axis, keepdims=keepdims)
    return summed / (a.size // summed.size)


def _average(a: Magnitude, axis: Axis = None, weights: Magnitude = None) -> Magnitude:
    if weights is None:
        return _mean(a, axis)
    a, weights = as_operand(a), as_operand(weights)
    if weights.shape != a.shape and isinstance(axis, int):
        a, axis = np.moveaxis(a, axis, -1), -1
    return _sum(a * weights, axis) / _sum(weights, axis)


def _pairwise(ufunc: np.ufunc) -> Callable[..., Magnitude]:
    def fold(x: Magnitude) -> Magnitude:
        while (length := x.shape[-1]) > 1:
            half = length // 2
            x = np.concatenate([ufunc(x[..., :half], x[..., -half:]), x[..., half:-half]], axis=-1)
        return x[..., 0]

    return lambda a, axis=None, *, keepdims=False: _reduce(fold, a, axis, keepdims)


def _cumsum(a: Magnitude, axis: int | None = None) -> Magnitude:
    x = np.ravel(a) if axis is None else np.moveaxis(a, axis, -1)
    x = apply(RunningSum(), x)
    return x if axis is None else np.moveaxis(x, -1, axis)


def _skipping_nan(function: Callable[..., Magnitude], neutral: float) -> Callable[..., Magnitude]:
    """The estimates say which elements are missing. A draw that fails is never skipped."""

    @functools.wraps(function)
    def skipping(a: Magnitude, *args: Any, **kwargs: Any) -> Magnitude:
        return function(_where(np.isnan(a), neutral, a), *args, **kwargs)

    return skipping


def _extreme_skipping_nan(ufunc: np.ufunc, neutral: float) -> Callable[..., Magnitude]:
    def extreme(a: Magnitude, axis: Axis = None, *, keepdims: bool = False) -> Magnitude:
        found = _skipping_nan(_pairwise(ufunc), neutral)(a, axis, keepdims=keepdims)
        return _where(np.isnan(a).all(axis, keepdims=keepdims), np.nan, found)

    return extreme


def _nanmean(a: Magnitude, axis: Axis = None, *, keepdims: bool = False) -> Magnitude:
    count = np.sum(~np.isnan(a), axis, keepdims=keepdims)
    mean = np.nansum(a, axis, keepdims=keepdims) / np.maximum(count, 1)
    return _where(count == 0, np.nan, mean)


def vecdot(a: Magnitude, b: Magnitude) -> Magnitude:
    """The sum of products along the last axis."""
    if np.shape(a)[-1:] != np.shape(b)[-1:] or not np.ndim(a):
        raise ValueError(f"shapes {np.shape(a)} and {np.shape(b)} do not end in the same length")
    return apply(Dot(), a, b)


def _matmul(a: Magnitude, b: Magnitude) -> Magnitude:
    a, b = as_operand(a), as_operand(b)
    if b.ndim < 2:
        return vecdot(a, b)
    columns = np.swapaxes(b, -1, -2)
    return vecdot(a, columns) if a.ndim < 2 else vecdot(a[..., None, :], columns[..., None, :, :])


def _dot(a: Magnitude, b: Magnitude) -> Magnitude:
    if np.ndim(b) > 2:
        refuse("numpy.dot beyond two dimensions")
    return _matmul(a, b) if np.ndim(a) and np.ndim(b) else np.multiply(a, b)


def _trapezoid(y: Magnitude, x: Magnitude = None, dx: Magnitude = 1.0, axis: int = -1) -> Magnitude:
    samples: Magnitude = as_operand(y)
    y = np.moveaxis(samples, axis, -1)
    if x is not None:
        x = as_operand(x)
        dx = diff(x if x.ndim == 1 else np.moveaxis(x, axis, -1))
    return _sum((y[..., 1:] + y[..., :-1]) * dx, -1) / 2


def _where(condition: Any, x: Magnitude, y: Magnitude) -> Magnitude:
    joined, positions = _join([x, y])
    return _take(joined, np.where(condition, *positions))


def _clip(a: Magnitude, a_min: Magnitude = None, a_max: Magnitude = None) -> Magnitude:
    a = a if a_min is None else np.maximum(a, a_min)
    return a if a_max is None else np.minimum(a, a_max)


def _polyval(p: Magnitude, x: Magnitude) -> Magnitude:
    result = np.zeros(np.shape(x))
    for coefficient in as_operand(p):
        result = result * as_operand(x) + coefficient
    return result


def interpolate(x: Magnitude, xp: Magnitude, fp: Magnitude, *, extrapolate: bool) -> Magnitude:
    """Straight lines through the points (xp, fp), read at x. Any of the three may be uncertain."""
    x, xp, fp = as_operand(x), as_operand(xp), as_operand(fp)
    if xp.ndim != 1 or xp.shape != fp.shape or xp.size < 2 or (np.diff(nominal(xp)) <= 0).any():
        raise InputError("Interpolation needs two or more points, with xp strictly ascending.")
    return apply(Interpolate(extrapolate), x.reshape(-1), xp, fp).reshape(x.shape)


def _interp(
    x: Magnitude,
    xp: Magnitude,
    fp: Magnitude,
    left: Magnitude = None,
    right: Magnitude = None,
    period: None = None,
) -> Magnitude:
    if period is not None or (isinstance(x, Uncertain) and (left, right) != (None, None)):
        refuse("numpy.interp with `period`, or with `left` or `right` at an uncertain x,")
    result = interpolate(x, xp, fp, extrapolate=False)
    if left is not None:
        result = _where(nominal(x) < nominal(xp)[0], left, result)
    return result if right is None else _where(nominal(x) > nominal(xp)[-1], right, result)


_REARRANGING = {
    *(np.reshape, np.ravel, np.transpose, np.moveaxis, np.swapaxes, np.squeeze, np.expand_dims),
    *(np.broadcast_to, np.take, np.flip, np.roll, np.repeat, np.tile, np.diagonal, np.delete),
    np.copy,
}
_JOINING = {np.concatenate, np.stack, np.hstack, np.vstack, np.column_stack}
_DESCRIBING = {np.shape, np.ndim, np.size, np.isnan, np.isfinite, np.zeros_like, np.ones_like}
_HANDLERS: dict[Any, Callable[..., Magnitude]] = {
    np.sum: _sum,
    np.mean: _mean,
    np.average: _average,
    np.prod: _pairwise(np.multiply),
    np.max: _pairwise(np.maximum),
    np.min: _pairwise(np.minimum),
    np.amax: _pairwise(np.maximum),
    np.amin: _pairwise(np.minimum),
    np.cumsum: _cumsum,
    np.vecdot: vecdot,
    np.matmul: _matmul,
    np.dot: _dot,
    np.diff: diff,
    np.gradient: gradient,
    np.nansum: _skipping_nan(_sum, 0.0),
    np.nancumsum: _skipping_nan(_cumsum, 0.0),
    np.nanprod: _skipping_nan(_pairwise(np.multiply), 1.0),
    np.nanmax: _extreme_skipping_nan(np.maximum, -np.inf),
    np.nanmin: _extreme_skipping_nan(np.minimum, np.inf),
    np.nanmean: _nanmean,
    np.linalg.solve: solve,
    np.linalg.inv: inverse,
    np.linalg.norm: norm,
    np.trapezoid: _trapezoid,
    np.where: _where,
    np.clip: _clip,
    np.polyval: _polyval,
    np.interp: _interp,
}
