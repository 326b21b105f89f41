"""A hierarchical model of fits: kinds of error, each with a size that has a prior."""

import math
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, TypeAlias

import numpy as np

from metrotc.gum.arrays import Array, Shape
from metrotc.gum.bayes.likelihood import Likelihood
from metrotc.gum.bayes.settings import Settings
from metrotc.gum.bayes.stated import Reach, by_name, lines_reached
from metrotc.gum.terms import Cause

Role: TypeAlias = Literal["noise", "scale", "x", "shape", "curvature", "other"]

_UNSTATED_FACTOR = 10.0
# Above a stated size, this part of the prior is this many times wider. A single log-normal would
# hold a size that is a hundred times too small well below what the data show.
_BLUNDER, _BLUNDER_WIDTH = 0.1, 3.0
# Of a prior's centre. Without it, readings exactly on a line would drive the sizes to zero.
_SMALLEST_SIZE = 1e-3
_LARGEST_LOG_SIZE = 30.0


@dataclass(frozen=True, eq=False)
class Component:
    """Errors of one kind, with one size. For a stated effect the size is a factor on its u.

    Attributes:
        shapes: The change of y − slope·x for each unit error: (readings, lines, errors). None
            where the errors are too many to follow one by one.
        reaches: The stated effects, by id; none for errors that the budget does not state.
        roots: By id, from these errors to the effect's own, where the residuals decide them.
            Otherwise the effect keeps its distribution, and only its size is learnt.
        known: The size, if an earlier fit has learnt it and draws these effects.
        on_x: The change of each reading's x for each unit error, if that is what they are.
        on_scale: Likewise, the relative change of each reading's y.
        line: The line whose noise it is, among a few lines.
        across: For unstated noise, the change of each of those lines for a unit error.
    """

    name: str
    role: Role
    shapes: Array | None
    reaches: Mapping[str, Reach] = field(default_factory=dict)
    roots: Mapping[str, Array] = field(default_factory=dict)
    known: float | None = None
    on_x: Array | None = None
    on_scale: Array | None = None
    line: int | None = None
    across: Array | None = None

    @property
    def is_misfit(self) -> bool:
        """Whether it only keeps smooth misfit from passing for other errors.

        How such misfit runs along a curve is not known, so it reaches the results in the shapes
        that the residuals have, and not in those of this model.
        """
        return self.role in ("shape", "curvature") and not self.reaches

    @property
    def causes(self) -> list[Cause]:
        """The effects that share this size."""
        return [reach.source.cause for reach in self.reaches.values()]


def name_of(reaches: Mapping[str, Reach]) -> str:
    """Returns the effects' names, joined by plus signs."""
    return " + ".join(dict.fromkeys(reach.source.cause.name for reach in reaches.values()))


def known_size(reaches: Mapping[str, Reach], known: Mapping[str, float]) -> float | None:
    """Returns the size that is known for one of these effects, or None."""
    return next((known[key] for key in reaches if key in known), None)


def followed(
    reaches: Mapping[str, Reach], shape: Shape, role: Role, known: Mapping[str, float]
) -> Component:
    """A component whose errors are those of the stated effects themselves."""
    roots = {key: reach.root() for key, reach in reaches.items()}
    shapes = np.hstack([reach.on_departure @ roots[key] for key, reach in reaches.items()])
    on_x = None
    if all(reach.on_x is not None for reach in reaches.values()):
        on_x = np.hstack([reach.on_x @ roots[key] for key, reach in reaches.items()])
    size = known_size(reaches, known)
    shapes = shapes.reshape(*shape, -1)
    return Component(name_of(reaches), role, shapes, reaches, roots, size, on_x)


def stated_components(
    reaches: dict[str, Reach],
    shape: Shape | None,
    settings: Settings,
    build: Callable[[dict[str, Reach]], Component],
) -> list[Component]:
    """One component for each kind of error that residuals can tell apart.

    They show only the sum of two errors of scale, or of x, so those share one size unless their
    priors differ. `shape` is that of separate lines, on each of which noise is a kind of its own.
    """
    kinds: dict[object, dict[str, Reach]] = defaultdict(dict)
    for own in by_name(reaches, shape):
        component, first = build(own), next(iter(own.values()))
        kind: object = component
        if component.role in ("scale", "x", "noise") and first.is_white:
            lines = None if shape is None else lines_reached(first, shape)
            kind = component.role, lines, component.known, settings.factor(component.causes)
        kinds[kind] |= own
    return [build(own) for own in kinds.values()]


class Hierarchy:
    """Components, the likelihood of their sizes, and log-normal priors on those.

    The unknowns are the logarithms of the free sizes, over the centres of their priors.

    Attributes:
        misfit: Shapes along the lines, one in each row, of what no component explains.
        follows_errors: Whether the residuals decide single errors, and not just their sizes.
    """

    def __init__(
        self, components: Sequence[Component], likelihood: Likelihood, settings: Settings
    ) -> None:
        self.components, self.likelihood = components, likelihood
        self.misfit: Array | None = None
        self.follows_errors = True
        centres, factors = [], []
        for position, component in enumerate(components):
            if component.known is not None:
                centre, factor = component.known, 1.0
            elif component.reaches:
                centre, factor = 1.0, settings.factor(component.causes)
            else:
                centre, factor = max(likelihood.apparent_size(position), 1e-12), _UNSTATED_FACTOR
            centres.append(centre)
            factors.append(factor)
        self.factors = np.array(factors, dtype=float)
        self._centres = np.array(centres)
        self._free = np.flatnonzero(self.factors > 1)
        self.widths: Array = np.log(self.factors[self._free])
        self._is_stated = np.array([len(own.reaches) for own in components])[self._free] > 0

    def sizes(self, unknowns: Array) -> Array:
        """Every component's size, along the last axis."""
        relative = np.ones((*unknowns.shape[:-1], len(self.components)))
        bounded = np.clip(unknowns, -_LARGEST_LOG_SIZE, _LARGEST_LOG_SIZE)
        relative[..., self._free] = np.hypot(np.exp(bounded), _SMALLEST_SIZE)
        return np.asarray(relative * self._centres)

    def log_density(self, unknowns: Array) -> Array:
        """Returns the log posterior of each row of unknowns, apart from a constant."""
        normal = -((unknowns / self.widths) ** 2) / 2
        wide = normal / _BLUNDER_WIDTH**2 + math.log(_BLUNDER / _BLUNDER_WIDTH)
        mixed = np.logaddexp(normal + math.log(1 - _BLUNDER), wide)
        prior = np.where(self._is_stated & (unknowns > 0), mixed, normal).sum(axis=1)
        return np.asarray(prior + self.likelihood.log(self.sizes(unknowns)))

    def information(self, unknowns: Array) -> Array:
        """That of the likelihood, between the free variances in units of their priors' centres."""
        matrix = self.likelihood.information(self.sizes(unknowns))
        matrix = matrix * np.outer(self._centres, self._centres) ** 2
        return np.asarray(matrix[np.ix_(self._free, self._free)])

    def mode(self, start: Array | None = None) -> Array:
        """Roughly the most probable unknowns, by a search along each in turn."""
        best = np.zeros(self.widths.size) if start is None else start
        for span in (math.log(1e3), 2.0, 0.5) if start is None else (2.0, 0.5):
            for axis, width in enumerate(self.widths):
                trials = np.tile(best, (9, 1))
                trials[:, axis] += np.linspace(-span, span, 9) * min(width, 1.0)
                best = trials[self.log_density(trials).argmax()]
        return best
