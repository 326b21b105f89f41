"""The likelihood of the sizes of errors, given what straight lines leave of the readings.

The residuals are a sum of normal errors, r = Σ size_k · F_k · z_k. The lines have been projected
out, which is the same as integrating over them, and the z are integrated out here. What remains
is r ~ N(0, Σ size_k² · F_k F_kᵀ): the restricted likelihood of Patterson and Thompson (1971).
"""

from collections.abc import Sequence

import numpy as np

from metrotc.gum.arrays import Array

_JITTER = 1e-11  # of the diagonal, against rounding where the sizes lie far apart
_NUMBERS_AT_ONCE = 2**19


class Likelihood:
    """Independent blocks of residuals.

    Args:
        factors: Each F_k, of shape (blocks, residuals, errors).
        residuals: Of shape (blocks, residuals).
        rest: The number and the sum of squares of further residuals, which only the first
            component reaches, each with the variance size².
    """

    def __init__(
        self, factors: Sequence[Array], residuals: Array, rest: tuple[float, float] = (0, 0)
    ) -> None:
        self._factors, self._residuals, self._rest = factors, residuals, rest
        self._parts = np.stack([factor @ factor.swapaxes(1, 2) for factor in factors])
        diagonal = np.arange(residuals.shape[1])
        self._parts[..., diagonal, diagonal] *= 1 + _JITTER
        # With r as a last row, the Cholesky factor holds the whitened r there.
        bordered = np.pad(self._parts, [(0, 0), (0, 0), (0, 1), (0, 1)])
        self._bordered = bordered.reshape(len(factors), -1)
        self._at_once = max(1, _NUMBERS_AT_ONCE // self._bordered.shape[1])

    def log(self, sizes: Array) -> Array:
        """The log likelihood, up to a constant, of each row of sizes."""
        starts = range(0, len(sizes), self._at_once)
        return np.concatenate([self._log(sizes[at : at + self._at_once]) for at in starts])

    def _log(self, sizes: Array) -> Array:
        blocks, length = self._residuals.shape
        matrix = (sizes**2 @ self._bordered).reshape(len(sizes), blocks, length + 1, length + 1)
        matrix[..., -1, :-1] = matrix[..., :-1, -1] = self._residuals
        matrix[..., -1, -1] = 1e200
        root = np.linalg.cholesky(matrix)
        determinant = np.log(np.diagonal(root, axis1=2, axis2=3)[..., :-1]).sum(axis=(1, 2))
        squares = (root[..., -1, :-1] ** 2).sum(axis=(1, 2))
        count, rest = self._rest
        determinant += count * np.log(sizes[:, 0])
        return np.asarray(-determinant - (squares + rest / sizes[:, 0] ** 2) / 2)

    def apparent_size(self, component: int) -> float:
        """The size that one component would have if it alone made the residuals of its shape."""
        part, residuals = self._parts[component], self._residuals
        squares = np.einsum("bi,bij,bj->", residuals, part, residuals)
        return float(np.sqrt(max(squares, 0.0) / ((part**2).sum() or 1.0)))

    def information(self, sizes: Array) -> Array:
        """Twice the Fisher information between the components' variances, at these sizes."""
        relative = np.linalg.solve(np.tensordot(sizes**2, self._parts, 1), self._parts)
        matrix = np.einsum("kbij,lbji->kl", relative, relative, optimize=True)
        matrix[0, 0] += self._rest[0] / sizes[0] ** 4
        return np.asarray(matrix)

    def covariance(self, sizes: Array) -> Array:
        """Of the residuals of a single block, for each row of sizes."""
        return np.tensordot(sizes**2, self._parts[:, 0], 1)

    def expected_errors(self, sizes: Array) -> list[Array]:
        """Each component's mean errors, size·z, given the residuals of a single block."""
        pull = np.linalg.solve(self.covariance(sizes), self._residuals[0])
        return [size**2 * pull @ f[0] for size, f in zip(sizes, self._factors, strict=True)]

    def draw_errors(self, sizes: Array, rng: np.random.Generator) -> list[Array]:
        """One draw of each component's errors for each row of sizes, given the residuals.

        Errors from the prior are moved just so far that they add up to the residuals, which gives
        the exact conditional distribution.
        """
        factors = [factor[0] for factor in self._factors]
        prior = [
            size[:, None] * rng.standard_normal((len(sizes), factor.shape[1]))
            for size, factor in zip(sizes.T, factors, strict=True)
        ]
        miss = self._residuals[0] - sum(z @ f.T for z, f in zip(prior, factors, strict=True))
        parts = [slice(at, at + self._at_once) for at in range(0, len(sizes), self._at_once)]
        pull = np.concatenate(
            [np.linalg.solve(self.covariance(sizes[own]), miss[own, :, None]) for own in parts]
        )[..., 0]
        return [
            z + size[:, None] ** 2 * (pull @ factor)
            for z, size, factor in zip(prior, sizes.T, factors, strict=True)
        ]
