"""The noise of a sweep's current: its size, and how far it is shared between neighbouring points.

The model is white noise plus flicker whose correlation falls exponentially along the sweep. It is
fitted by restricted maximum likelihood (Patterson and Thompson, Biometrika 58, 1971), which allows
for the part of the flicker that a fitted curve takes up.
"""

from dataclasses import dataclass, replace

import numpy as np

from metrotc.gum.arrays import Array

EVIDENCE = 5.0
"""The fall of deviance that decides between two models. Chance gives it about 1 time in 30."""

_FEWEST_SPARE = 4  # residual degrees of freedom, below which a size is not worth pooling
_FEWEST_FOR_FLICKER = 20  # fewer residuals cannot show a correlation
_SHARES = (0.05, 0.12, 0.25, 0.5, 0.75, 0.9, 0.97, 0.997)
_LENGTHS = 9


@dataclass(frozen=True)
class Noise:
    """The default is noise of which nothing is known.

    Attributes:
        variance: Of one point.
        dof: The degrees of freedom of the variance of a mean.
        share: The part of it that is flicker.
        memory: The flicker's correlation between neighbouring points.
    """

    variance: float = 0.0
    dof: float = 0.0
    share: float = 0.0
    memory: float = 0.0

    @property
    def points_per_dof(self) -> float:
        """For the variance of a mean, whose flicker has a fitted size and a fitted memory.

        With the memory known, it would be 1 + 2·share·memory/(1 − memory). Fitting the memory
        doubles the flicker's part.
        """
        return 1 + 4 * self.share * self.memory / (1 - self.memory)

    def gain(self, weights: Array) -> float:
        """The variance of a weighted sum of consecutive points, over that of one point."""
        if not self.share:
            return float(weights @ weights)
        products = _lagged_products(weights)
        lags = np.arange(1, weights.size)
        return float(products[0] + 2 * self.share * self.memory**lags @ products[1:])

    def misfit(self, design: Array, y: Array) -> tuple[float, float]:
        """The sum of squares and the restricted deviance of a fit under this correlation."""
        columns, log_determinant = self._whitened(np.column_stack([design, y]))
        # The last entry of a QR factor's diagonal is the length of the residual.
        diagonal = np.maximum(np.abs(np.diag(np.linalg.qr(columns, mode="r"))), 1e-150)
        spare = y.size - design.shape[1]
        deviance = log_determinant + 2 * np.log(diagonal[:-1]).sum()
        return float(diagonal[-1] ** 2), float(deviance + 2 * spare * np.log(diagonal[-1]))

    def _whitened(self, columns: Array) -> tuple[Array, float]:
        """In time proportional to the points, as x[i] − memory·x[i−1] has a banded covariance."""
        if not self.share:
            return columns, 0.0
        from scipy.linalg.lapack import dpbtrf, dtbtrs

        memory, white = self.memory, 1 - self.share
        bands = np.empty((2, len(columns)))
        bands[0], bands[1] = self.share * (1 - memory**2) + white * (1 + memory**2), -memory * white
        bands[0, 0] = 1.0
        steps = np.vstack([columns[:1], columns[1:] - memory * columns[:-1]])
        factor = dpbtrf(bands, lower=1)[0]
        return dtbtrs(factor, steps, uplo="L")[0], float(2 * np.log(factor[0]).sum())


def noise_about(design: Array, y: Array) -> Noise:
    """The noise of consecutive values y about a smooth function with these columns."""
    spare = y.size - design.shape[1]
    if spare < _FEWEST_SPARE:
        return Noise()
    best = Noise()
    if spare >= _FEWEST_FOR_FLICKER:
        # Flicker that is slower than a quarter of the stretch cannot be told from the curve.
        memories = np.exp(-1 / np.geomspace(0.7, y.size / 4, _LENGTHS))
        if _may_flicker(y - design @ np.linalg.lstsq(design, y)[0], memories):
            models = [Noise(share=s, memory=float(m)) for s in _SHARES for m in memories]
            likeliest = min(models, key=lambda model: model.misfit(design, y)[1])
            if likeliest.misfit(design, y)[1] < best.misfit(design, y)[1] - EVIDENCE:
                best = likeliest
    dof = max(spare / best.points_per_dof, _FEWEST_SPARE)
    return replace(best, variance=best.misfit(design, y)[0] / spare, dof=dof)


def _may_flicker(residuals: Array, memories: Array) -> bool:
    """A quick score test, which spares most sweeps the search."""
    products = _lagged_products(residuals)
    shapes = memories[:, None] ** np.arange(1, residuals.size)
    scores = shapes @ products[1:] * np.sqrt(residuals.size / (shapes**2).sum(axis=1))
    return bool(scores.max() > 0.5 * products[0])


def _lagged_products(x: Array) -> Array:
    """Σ x[i]·x[i + lag], for each lag from zero."""
    return np.fft.irfft(np.abs(np.fft.rfft(x, 2 * x.size)) ** 2)[: x.size]
