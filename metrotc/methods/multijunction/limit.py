"""The least of several currents: which one it is, and how uncertain it is near a match."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from metrotc.gum.arrays import Array
from metrotc.gum.attaching import add_errors
from metrotc.gum.budget.coverage import COVERAGE
from metrotc.gum.effects import Effect, stated_as
from metrotc.gum.model import uncertainties_of
from metrotc.gum.operations import Linearised
from metrotc.gum.propagation import covariance_matrix
from metrotc.gum.uncertain import Magnitude, apply, nominal

LIMIT_ROW = "which junction limits"
_FAR = 4.0  # standard uncertainties of the gap; no draw below reaches further
_LOG_DRAWS = 15  # 2¹⁵ points of a Sobol sequence give a probability to about 0.001
_K = 2.0  # a limit is taken as an expanded uncertainty


@dataclass(frozen=True)
class Limit:
    """Which junction has the least current.

    Attributes:
        junction: The name of the one whose estimate is the least.
        probabilities: That each one's true current is the least, for normal errors; None where
            the currents have no uncertainty.
    """

    junction: str
    probabilities: dict[str, float] | None

    @property
    def candidates(self) -> list[str]:
        """The junction, and the fewest others that bring the probability to 95.45 %."""
        names, chances = [self.junction], self.probabilities or {}
        for name in sorted(chances, key=chances.__getitem__, reverse=True):
            if name not in names and sum(chances[each] for each in names) < COVERAGE:
                names.append(name)
        return names

    def __str__(self) -> str:
        if self.probabilities is None:
            return self.junction
        return (
            f"{self.junction}, with a probability of {per_cent(self.probabilities[self.junction])}"
        )


def per_cent(probability: float) -> str:
    """Never as a certainty, which no budget could support."""
    if not 0.01 <= probability <= 0.99:
        return "over 99 %" if probability > 0.5 else "under 1 %"
    return f"{100 * probability:.0f} %"


def limit_of(names: Sequence[str], currents: Magnitude) -> Limit:
    """For two junctions the probability is Φ((I_2 − I_1)/θ), with θ = u(I_1 − I_2)."""
    values, covariance = nominal(currents), covariance_matrix(currents)
    lowest = names[int(values.argmin())]
    if not covariance.any():
        return Limit(lowest, None)
    draws = _draws(values, covariance) if _is_in_doubt(values, covariance) else values[None]
    return Limit(lowest, dict(zip(names, _chances(draws).tolist(), strict=True)))


def chance_of_the_same(one: Magnitude, other: Magnitude) -> float:
    """That the same junction has the least of both sets of currents."""
    values = np.concatenate([nominal(one), nominal(other)])
    first, second = np.split(_draws(values, covariance_matrix(one, other)), 2, axis=1)
    return float(np.mean(first.argmin(axis=1) == second.argmin(axis=1)))


def least(currents: Magnitude, over: Magnitude = None) -> Magnitude:
    """The least of the currents, or that over the least of others.

    Monte Carlo takes the minimum in each draw. Near a match, first order weights each current by
    the probability that it limits (Clark, Operations Research 9, 1961). What that line misses,
    the shift of the mean included, is an effect of its own.
    """
    groups = [currents, np.ones(1) if over is None else over]
    exact = np.min(groups[0]) / np.min(groups[1])
    values = [nominal(each) for each in groups]
    covariance, count = covariance_matrix(*groups), values[0].size
    blocks = covariance[:count, :count], covariance[count:, count:]
    if not any(map(_is_in_doubt, values, blocks)):
        return exact
    draws = np.split(_draws(np.concatenate(values), covariance), [count], axis=1)
    weights = [_chances(each) for each in draws]

    def blended(both: Sequence[Magnitude]) -> Magnitude:
        above, below = (
            centre.min() + (x - centre) @ own
            for x, centre, own in zip(both, values, weights, strict=True)
        )
        return above / below

    missed = draws[0].min(axis=1) / draws[1].min(axis=1) - blended(draws)
    share = float(np.sqrt(np.mean(missed**2)) / nominal(exact))
    effect = stated_as("from the spread of the currents", Effect(LIMIT_ROW, f"{100 * share} %"))
    return apply(Linearised(), exact, add_errors(blended(groups), "", [effect]))


def of_the_limiting(values: dict[str, Magnitude], limit: Limit) -> Magnitude:
    """A value in 1/K that jumps with the limit. Its interval holds that of each candidate."""
    own = values[limit.junction]
    if not (jumps := [values[name] - own for name in limit.candidates[1:]]):
        return own
    size = max(float(abs(nominal(jump)) / _K + uncertainties_of(jump)) for jump in jumps)
    return add_errors(
        own, "1/K", [stated_as("from the other junction's value", Effect(LIMIT_ROW, f"{size} 1/K"))]
    )


def _is_in_doubt(values: Array, covariance: Array) -> bool:
    low = values.argmin()
    variances = np.diag(covariance) + covariance[low, low] - 2 * covariance[low]
    return bool(((values - values[low]) ** 2 < _FAR**2 * variances).any())


def _chances(draws: Array) -> Array:
    return np.bincount(draws.argmin(axis=1), minlength=draws.shape[1]) / len(draws)


def _draws(values: Array, covariance: Array) -> Array:
    """Jointly normal. The symmetric root is unique, so they are the same on every machine."""
    variances, axes = np.linalg.eigh(covariance)
    root = axes * np.sqrt(np.maximum(variances, 0)) @ axes.T
    return np.asarray(values + _normal_points(values.size) @ root)


@cache
def _normal_points(dimensions: int) -> Array:
    from scipy.stats import norm, qmc

    points = qmc.Sobol(dimensions, scramble=False).random_base2(_LOG_DRAWS)
    return np.asarray(norm.ppf(points + 0.5 / len(points)))
