"""A method's own error as a budget row: our estimate, unless the user states one."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import TypeAlias

from metrotc.errors import note
from metrotc.gum.attaching import add_errors
from metrotc.gum.effects import Effect, listed
from metrotc.gum.units import Quantity, with_unit

MethodErrors: TypeAlias = Mapping[str, Effect | Sequence[Effect]]
"""For a result's name, the effects that stand in place of our estimate; [] for no row."""


@dataclass(frozen=True)
class Estimate:
    """Our row for a method's error. `advice` says where its size comes from, and how to cut it."""

    effect: Effect
    advice: str


def with_method_error(
    value: Quantity,
    name: str,
    stated: MethodErrors | None,
    estimate: Callable[[], Sequence[Estimate]],
) -> Quantity:
    """The result `name` with the rows for its method's error: the user's, or else our own."""
    if stated is not None and name in stated:
        effects = listed(stated[name])
    else:
        ours = estimate()
        effects = [each.effect for each in ours]
        for each in ours:
            note(each.advice, code="method-error")
    return with_unit(add_errors(value.m, value.units, effects), value.units)
