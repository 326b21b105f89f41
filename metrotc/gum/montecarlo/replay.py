"""A model compiled for Monte Carlo: the same operations, run on chunks of draws."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from metrotc.errors import warn
from metrotc.gum.arrays import Array, Index, Shape
from metrotc.gum.correlation import Independent
from metrotc.gum.model import Model
from metrotc.gum.montecarlo.linear_sum import LinearSum
from metrotc.gum.operations import Operation
from metrotc.gum.terms import Input
from metrotc.gum.uncertain import Magnitude, Uncertain, nominal

# Numbers in a chunk's largest array: few enough for the cache, enough to hide Python's overhead.
_CHUNK_NUMBERS = 2**17
_LARGEST_CHUNK = 2**14

Key = TypeVar("Key")


@dataclass(frozen=True)
class _Error:
    source: str
    components: Index | None
    """None where the input uses all of the source's components in order."""
    shape: Shape
    scale: Array


@dataclass(frozen=True)
class _DrawnInput:
    estimate: Array
    noise: Array | None
    """The joint size of the normal errors that are independent of everything else."""
    errors: list[_Error]

    def draw(self, rng: np.random.Generator, draws: int, z: dict[str, Array]) -> Array:
        shape = (draws, *self.estimate.shape)
        if self.noise is None:
            # An exact zero under errors common to an axis stays a view, and is cheap to use.
            total = self.estimate[None] if self.estimate.any() else np.zeros([1] * len(shape))
        else:
            total = rng.standard_normal(shape)
            total *= self.noise
            total += self.estimate
        for error in self.errors:
            own = (
                z[error.source]
                if error.components is None
                else z[error.source][:, error.components]
            )
            change = own.reshape(draws, *error.shape) * error.scale
            in_place = total.shape == shape and total.base is None
            total = np.add(total, change, out=total if in_place else None)
        return np.broadcast_to(total, shape)


@dataclass(frozen=True)
class _Step:
    operation: Operation | _DrawnInput
    operands: list[int | Array]
    slot: int


class Replay:
    """Draws of some results. It holds no uncertain values, so it is cheap to send to a worker.

    Args:
        results: The magnitudes to draw.
        only: The ids of the effects to draw; the others stay at zero.
        given: Values in the model whose draws the caller supplies, such as from a posterior.
        model: The results' model, with its unknown correlations settled, if one is at hand.
        linear_sums: Also give these on the same draws, as the columns of one more result.
    """

    def __init__(
        self,
        results: Sequence[Magnitude],
        *,
        only: Collection[str] | None = None,
        given: Sequence[Uncertain] = (),
        model: Model | None = None,
        linear_sums: Sequence[LinearSum] = (),
    ) -> None:
        model = model or settled_model(results, given)
        for name in model.lost_functions():
            warn(
                f"The function {name!r} could not be stored, so the draws pass through its "
                "first-order step. To draw through the function itself, compute the result again.",
                code="function-not-stored",
            )
        self._model_sources = {
            key: source
            for key, source in model.sources.items()
            if source.cause.u and (only is None or key in only)
        }
        self._sources: dict[str, None] = {}
        self._steps: list[_Step] = []
        slots = {id(node): slot for slot, node in enumerate(given)}

        def reference(x: Magnitude) -> int | Array:
            return slots[id(x)] if id(x) in slots else nominal(x)[None]

        largest = 1
        for node in model.order:
            operation: Operation | _DrawnInput | None = node.operation
            if id(node) in slots:
                continue
            if isinstance(node.operation, Input):
                operation = self._drawn_input(node.operation)
            elif not any(id(x) in slots for x in node.operands):
                operation = None
            if operation is not None:
                slots[id(node)] = len(slots)
                operands = [reference(x) for x in node.operands]
                self._steps.append(_Step(operation, operands, slots[id(node)]))
                largest = max(largest, node.size)
        self._results = [reference(x) for x in results]
        self._sums = len(linear_sums)
        by_input = _side_by_side([each.by_input for each in linear_sums])
        self._by_input = {slots[key]: own for key, own in by_input.items() if key in slots}
        self._left_out = _side_by_side([each.left_out for each in linear_sums])
        self._last_use = {
            x: step.slot for step in self._steps for x in step.operands if isinstance(x, int)
        }
        for x in self._results:
            if isinstance(x, int):
                self._last_use.pop(x, None)
        numbers = max(largest, sum(self._model_sources[key].size for key in self._sources) // 4)
        self.chunk = int(np.clip(_CHUNK_NUMBERS // numbers, 2, _LARGEST_CHUNK))
        """Draws at a time. It depends on the model alone, so that a seed fixes the numbers."""

    def _drawn_input(self, leaf: Input) -> _DrawnInput | None:
        shape = leaf.estimate.shape
        variance, errors = None, []
        for term in leaf.terms:
            source = self._model_sources.get(term.cause.id)
            if source is None:
                continue
            scale = term.cause.u * term.pattern
            index = source.components(term, shape)
            in_order = np.array_equal(index.reshape(-1), np.arange(source.size))
            private = len(source.uses) == 1 and in_order and source.size == math.prod(shape)
            is_white = isinstance(source.structure, Independent)
            is_normal = source.cause.distribution == "normal" and not source.cause.is_student
            if private and is_white and is_normal:
                variance = scale**2 + (0.0 if variance is None else variance)
            else:
                self._sources[term.cause.id] = None
                components = None if in_order else index.reshape(-1)
                errors.append(_Error(term.cause.id, components, index.shape, scale))
        if variance is None and not errors:
            return None
        return _DrawnInput(leaf.estimate, None if variance is None else np.sqrt(variance), errors)

    def run(self, rng: np.random.Generator, draws: int, given: Sequence[Array] = ()) -> list[Array]:
        """One chunk: each result with a leading axis of draws, as `given` has too."""
        z = {key: self._model_sources[key].draw(rng, draws) for key in self._sources}
        values = dict(enumerate(given))
        linear = np.zeros((draws, self._sums))
        for key, gradients in self._left_out.items():
            linear -= z[key] @ gradients
        with np.errstate(all="ignore"):  # draws that fail are counted by the caller
            for step in self._steps:
                if isinstance(step.operation, _DrawnInput):
                    values[step.slot] = drawn = step.operation.draw(rng, draws, z)
                    if (own := self._by_input.get(step.slot)) is not None:
                        linear += drawn.reshape(draws, -1) @ own
                        linear -= step.operation.estimate.reshape(-1) @ own
                    continue
                operands = [values[x] if isinstance(x, int) else x for x in step.operands]
                values[step.slot] = step.operation.forward(*operands)
                for x in step.operands:
                    if isinstance(x, int) and self._last_use.get(x) == step.slot:
                        values.pop(x, None)
        results = [values[x] if isinstance(x, int) else x for x in self._results]
        results += [linear] if self._sums else []
        return [np.broadcast_to(x, (draws, *x.shape[1:])) for x in results]


def _side_by_side(gradients: Sequence[Mapping[Key, Array]]) -> dict[Key, Array]:
    """For each key that any of them has, a matrix with one column for each."""
    sizes = {key: own.size for each in gradients for key, own in each.items() if own.any()}
    return {
        key: np.column_stack([each.get(key, np.zeros(size)) for each in gradients])
        for key, size in sizes.items()
    }


def settled_model(results: Sequence[Magnitude], given: Sequence[Uncertain] = ()) -> Model:
    """The results' model, with each unknown correlation at the worst case of the scalars."""
    model = Model(results, given)
    if not any(source.cause.correlation_unknown for source in model.sources.values()):
        return model
    judged = [x for x in results if not np.ndim(x)] or list(results)
    vector = np.concatenate([np.ravel(x) for x in judged])
    model = Model([*results, vector], given)
    model.settle_unknown(vector)
    return model
