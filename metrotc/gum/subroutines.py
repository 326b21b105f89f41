"""A caller's function, recorded as steps, for an operation that must run it many times.

The function is called once, on uncertain stand-ins. What it does to them is then plain data, so a
root or a fit can be replayed, pickled and archived without the function.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from metrotc.gum.arrays import Array, Sparse, TooDenseError
from metrotc.gum.model import Model
from metrotc.gum.operations import Elementwise, Operation
from metrotc.gum.terms import Input
from metrotc.gum.uncertain import (
    Magnitude,
    Step,
    Uncertain,
    ancestry,
    as_operand,
    from_steps,
    picklable,
    to_steps,
)


class WithSubroutine:
    """The part of an operation that holds recorded `steps`."""

    steps: Sequence[Step]

    def lost_functions(self) -> list[str]:
        return [name for operation, _ in self.steps for name in operation.lost_functions()]

    def picklable(self: Any) -> Operation:
        copy: Operation = replace(self, steps=picklable(self.steps))
        return copy


def record(
    function: Callable[..., Magnitude], *arguments: Array
) -> tuple[list[Step], list[Uncertain]]:
    """Returns the steps of a function, and the uncertain values from outside that it uses.

    The steps take the arguments and then those values. The last step gives the function's result.
    """
    stand_ins = [_stand_in(argument) for argument in arguments]
    with np.errstate(all="ignore"):
        result = Uncertain(Elementwise("positive"), [as_operand(function(*stand_ins))])
    inside, body = {id(x) for x in stand_ins}, []
    for node in ancestry([result]):
        if node is result or any(id(x) in inside for x in node.operands):
            inside.add(id(node))
            body.append(node)
    used = [x for node in body for x in node.operands if isinstance(x, Uncertain)]
    outside = list({id(x): x for x in used if id(x) not in inside}.values())
    return to_steps(body, stand_ins + outside), outside


def run(steps: Sequence[Step], *operands: Array) -> Array:
    """Returns the result of recorded steps. Every array has a leading axis of draws."""
    values = list(operands)
    with np.errstate(all="ignore"):  # a solver may try points where the function fails
        for operation, own in steps:
            values.append(
                operation.forward(*(values[x] if isinstance(x, int) else x[None] for x in own))
            )
    return values[-1]


def run_once(steps: Sequence[Step], *operands: Array) -> Array:
    """Returns the result of recorded steps, for operands without an axis of draws."""
    return np.asarray(run(steps, *(x[None] for x in operands))[0])


def jacobians(steps: Sequence[Step], *operands: Array) -> list[Sparse]:
    """Returns the derivatives of the result's elements by those of each operand, row by row."""
    stand_ins = [_stand_in(x) for x in operands]
    with np.errstate(all="ignore"):
        result = from_steps(steps, stand_ins)[-1]
    model, none = Model([result]), np.zeros(0, dtype=np.intp)
    parts = {id(x): [(none, none, np.zeros(0))] for x in stand_ins}
    pending = [range(result.size)]
    while pending:
        rows = pending.pop()
        try:
            swept = [pair for pair in model.sweep(result, rows) if id(pair[0]) in parts]
        except TooDenseError:
            pending += [rows[len(rows) // 2 :], rows[: len(rows) // 2]]
            continue
        for node, own in swept:
            parts[id(node)].append((own.rows + rows.start, own.columns, own.values))
    joined = [[np.concatenate(part) for part in zip(*own, strict=True)] for own in parts.values()]
    return [Sparse(rows, columns, values, result.size) for rows, columns, values in joined]


def is_pointwise(jacobian: Sparse) -> bool:
    """Returns whether each element of a result depends on only its own one of the operand."""
    return not jacobian.values[jacobian.rows != jacobian.columns].any()


def _stand_in(value: Array) -> Uncertain:
    return Uncertain(Input(np.array(value), ()), [])
