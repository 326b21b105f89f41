"""The leaves of a model: errors on one input, each the share of one effect."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from metrotc.gum.arrays import Array, Shape, Sparse
from metrotc.gum.distributions import Distribution, is_student
from metrotc.gum.operations import Operation


@dataclass(frozen=True, eq=False)
class Cause:
    """What a model, and so an archive, remembers of an `Effect`."""

    id: str
    name: str
    type: str
    distribution: Distribution
    dof: float
    stated: str
    u: float
    unit: str
    varies_with: tuple[str, ...] = ()
    correlation_length: float | None = None
    """In SI base units, as are the coordinates of a term."""
    correlation_matrix: Array | None = None
    correlation_unknown: bool = False

    @property
    def is_student(self) -> bool:
        """Whether Monte Carlo draws it from Student's t."""
        return is_student(self.distribution, self.dof)

    @property
    def lacks_variance(self) -> bool:
        """Whether it is a t distribution with too few degrees of freedom to have a variance."""
        return self.is_student and self.dof <= 2


@dataclass(frozen=True, eq=False)
class Term:
    """An error u · pattern · z on an input, where z has unit variance and varies along `axes`."""

    cause: Cause
    pattern: Array
    axes: tuple[int, ...]
    coordinates: Array | None
    """Of the last of `axes`, if it has any."""

    def varying_shape(self, shape: Shape) -> Shape:
        """The shape of z that broadcasts against an input of this shape."""
        return tuple(length if axis in self.axes else 1 for axis, length in enumerate(shape))


@dataclass(frozen=True, eq=False)
class Input(Operation):
    """An estimate and the errors on it. Propagation and Monte Carlo both start from `terms`."""

    estimate: Array
    terms: tuple[Term, ...]

    def forward(self, *operands: Array) -> Array:
        return np.asarray(self.estimate)[None]

    def pull(
        self, adjoint: Sparse, result: Array, operands: Sequence[Array], wanted: Sequence[int]
    ) -> Iterator[Sparse]:
        return iter(())
