"""Differences and gradients along an axis. The values and their coordinates may be uncertain."""

from typing import Any

import numpy as np

from metrotc.gum.uncertain import Magnitude, as_operand, nominal


def diff(a: Magnitude, n: int = 1, axis: int = -1) -> Magnitude:
    """Returns what `numpy.diff` does."""
    for _ in range(n):
        steps = np.arange(1, a.shape[axis])
        a = np.take(a, steps, axis) - np.take(a, steps - 1, axis)
    return a


def gradient(f: Magnitude, *spacings: Magnitude, axis: Any = None, edge_order: Any = 1) -> Any:
    """Returns what `numpy.gradient` does: slopes of the parabolas through neighbouring points."""
    f, steps = as_operand(f), [as_operand(spacing) for spacing in spacings]
    np.gradient(nominal(f), *map(nominal, steps), axis=axis, edge_order=edge_order)  # its checks
    axes = range(f.ndim) if axis is None else np.atleast_1d(axis).tolist()
    if len(steps) < len(axes):
        steps = (steps or [np.ones(())]) * len(axes)
    slopes = tuple(
        np.moveaxis(_slopes(np.moveaxis(f, own, -1), step, edge_order), -1, own)
        for own, step in zip(axes, steps, strict=False)
    )
    return slopes[0] if len(slopes) == 1 else slopes


def _slopes(f: Magnitude, spacing: Magnitude, edge_order: int) -> Magnitude:
    width = diff(spacing) if spacing.ndim else spacing * np.ones(f.shape[-1] - 1)
    chord = diff(f) / width
    first, last = chord[..., :1], chord[..., -1:]
    if f.shape[-1] == 2:
        return np.concatenate([first, last], axis=-1)
    bend = diff(chord) / (width[1:] + width[:-1])
    if edge_order == 2:
        first, last = first - bend[..., :1] * width[0], last + bend[..., -1:] * width[-1]
    return np.concatenate([first, chord[..., :-1] + bend * width[:-1], last], axis=-1)
