"""A copy of a model in which a posterior supplies some errors, and every other step stays."""

from collections.abc import Callable, Sequence

import numpy as np

from metrotc.gum.arrays import Array, Shape
from metrotc.gum.bayes.fits import FoundFit
from metrotc.gum.model import Model
from metrotc.gum.terms import Input
from metrotc.gum.uncertain import Magnitude, Uncertain, ancestry

Supply = Callable[[slice, np.random.Generator], Array]
"""The values for some of the posterior's draws, along a leading axis."""


class Rewiring:
    """Collects what is to be supplied; `applied_to` then makes the copy.

    Attributes:
        given: The supplied values, as `Replay` takes them.
        supplies: The draws of each.
    """

    def __init__(self, model: Model) -> None:
        self._sources = model.sources
        self.given: list[Uncertain] = []
        self.supplies: list[Supply] = []
        self._errors: dict[str, Uncertain] = {}
        self._factors: dict[str, Uncertain] = {}
        self._on_y: dict[int, Magnitude] = {}
        self._without_scatter: dict[int, Uncertain] = {}

    def supplied(self, estimate: Array, supply: Supply) -> Uncertain:
        """Returns a new value of the model, whose draws `supply` will give."""
        self.given.append(Uncertain(Input(estimate, ()), []))
        self.supplies.append(supply)
        return self.given[-1]

    def set_errors(self, key: str, draws: Array) -> None:
        """An effect's standardised errors are these, on every input that it acts on."""
        self._errors[key] = self.supplied(np.zeros(draws.shape[1]), lambda rows, _: draws[rows])

    def scale(self, keys: Sequence[str], draws: Array) -> None:
        """Some effects keep their distributions, but are larger by these factors."""
        self._factors |= dict.fromkeys(
            keys, self.supplied(np.ones(()), lambda rows, _: draws[rows])
        )

    def replace_scatter(self, fit: FoundFit, errors_of_y: Magnitude) -> None:
        """A fit loses its scatter row, and its readings get these errors instead."""
        self._on_y[id(fit.estimator)] = errors_of_y
        if fit.parameters is not fit.estimator:
            self._without_scatter[id(fit.parameters)] = fit.estimator

    def applied_to(self, results: Sequence[Magnitude]) -> list[Magnitude]:
        """Returns copies of the results that rest on the supplied values."""
        copies: dict[int, Uncertain] = {}
        for node in ancestry(results):
            operands = [copies.get(id(x), x) for x in node.operands]
            if id(node) in self._on_y:
                operands[1] = operands[1] + self._on_y[id(node)]
            if id(node) in self._without_scatter:
                copies[id(node)] = copies[id(self._without_scatter[id(node)])]
            elif isinstance(node.operation, Input):
                copies[id(node)] = self._input(node, node.operation, node.shape)
            elif any(new is not old for new, old in zip(operands, node.operands, strict=True)):
                copies[id(node)] = Uncertain(node.operation, operands)
        return [copies.get(id(x), x) for x in results]

    def _input(self, node: Uncertain, leaf: Input, shape: Shape) -> Uncertain:
        changed = self._errors.keys() | self._factors.keys()
        kept = tuple(term for term in leaf.terms if term.cause.id not in changed)
        if len(kept) == len(leaf.terms):
            return node
        total = Uncertain(Input(leaf.estimate, kept), [])
        for term in leaf.terms:
            if (key := term.cause.id) in self._errors:
                z = self._errors[key][self._sources[key].components(term, shape)]
                total = total + z * (term.cause.u * term.pattern)
        for factor in {id(factor): factor for factor in self._factors.values()}.values():
            if terms := tuple(t for t in leaf.terms if self._factors.get(t.cause.id) is factor):
                total = total + factor * Uncertain(Input(np.zeros(shape), terms), [])
        return total
