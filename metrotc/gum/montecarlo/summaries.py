"""What a sample of a result says: its mean, spread and coverage intervals (JCGM 101 7.6, 7.7)."""

import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from metrotc.gum.arrays import Array
from metrotc.gum.quantities import plain
from metrotc.gum.rounding import last_place, round_to_uncertainty, to_place
from metrotc.gum.units import Quantity, Unit, difference_unit, unit_symbol, with_unit


def symmetric_interval(draws: Array, probability: float) -> Array:
    """The ends of the probabilistically symmetric interval, along the first axis."""
    return np.asarray(np.quantile(draws, [(1 - probability) / 2, (1 + probability) / 2], axis=0))


def shortest_interval(draws: Array, probability: float) -> Array:
    """The ends of the shortest interval, along the first axis."""
    ordered = np.sort(draws, axis=0)
    inside = min(int(probability * len(ordered) + 0.5), len(ordered) - 1)
    low = (ordered[inside:] - ordered[: len(ordered) - inside]).argmin(axis=0)
    return np.take_along_axis(ordered, np.stack([low, low + inside]), 0)


@dataclass(frozen=True, eq=False)
class Figures:
    """What draws say of a scalar, and the standard errors that their finite number leaves.

    Attributes:
        gain: How many plain draws each draw is worth to the interval.
    """

    mean: float
    u: float
    interval: Array
    shortest_interval: Array
    mean_error: float
    u_error: float
    interval_errors: Array
    gain: float = 1.0


def plain_figures(draws: Array, probability: float) -> Figures:
    """Of finite draws. The ends wander with the binomial number of draws beyond them."""
    count, tail = len(draws), (1 - probability) / 2
    shift = 2 * math.sqrt(tail * (1 - tail) / count)
    # The density at an end, from at least the draws within a quarter of its tail.
    reach = max(shift, tail / 4)
    levels = np.clip([[tail - reach, tail + reach], [1 - tail - reach, 1 - tail + reach]], 0, 1)
    mean, u = float(draws.mean()), float(draws.std(ddof=1))
    squares = ((draws - mean) / (u or 1.0)) ** 2
    return Figures(
        mean,
        u,
        symmetric_interval(draws, probability),
        shortest_interval(draws, probability),
        u / math.sqrt(count),
        u * float(squares.std()) / (2 * math.sqrt(count)),
        np.diff(np.quantile(draws, levels))[:, 0] * shift / (4 * reach),
    )


@dataclass(frozen=True, eq=False, repr=False)
class Sample:
    """Draws of one result. For an array, each statistic is an array: a band.

    Draws that are not finite stay in `samples`, are counted in `non_finite`, and are left out
    of the statistics. An element of an array that is NaN in every draw has NaN for its statistics.

    Attributes:
        probability: The coverage probability of the intervals.
    """

    _draws: Array
    _unit: Unit
    probability: float
    _moments: float = field(default=math.inf, kw_only=True)
    """Moments exist below this order: the degrees of freedom of the heaviest t that enters."""
    _figures: Figures | None = field(default=None, kw_only=True)
    """Where more is known than the draws alone tell."""

    @cached_property
    def _finite(self) -> Array:
        finite = np.isfinite(self._draws)
        if finite.any() and not finite.all():
            finite |= np.isnan(self._draws).all(axis=0)  # a missing element spoils no other
        good = finite.all(axis=tuple(range(1, self._draws.ndim)))
        return self._draws if good.all() else self._draws[good]

    @property
    def samples(self) -> Quantity:
        """Every draw, along the first axis. Draws of results evaluated together are joint."""
        return with_unit(self._draws.copy(), self._unit)

    @property
    def draws(self) -> int:
        """The number of draws."""
        return len(self._draws)

    @property
    def non_finite(self) -> int:
        """The number of draws that are not finite."""
        return self.draws - len(self._finite)

    @property
    def mean(self) -> Quantity | None:
        """None where a t distribution with one degree of freedom or fewer leaves no mean."""
        if self._moments <= 1:
            return None
        mean = self._figures.mean if self._figures else plain(self._finite.mean(0))
        return with_unit(mean, self._unit)

    @property
    def u(self) -> Quantity | None:
        """None where a t distribution with two degrees of freedom or fewer leaves no variance."""
        if self._moments <= 2:
            return None
        u = self._figures.u if self._figures else plain(self._finite.std(0, ddof=1))
        return with_unit(u, difference_unit(self._unit))

    @property
    def interval(self) -> Quantity:
        """The two ends of the probabilistically symmetric coverage interval."""
        ends = self._figures.interval if self._figures else self._symmetric
        return with_unit(ends.copy(), self._unit)

    @property
    def shortest_interval(self) -> Quantity:
        """The two ends of the shortest coverage interval."""
        ends = self._figures.shortest_interval if self._figures else self._shortest
        return with_unit(ends.copy(), self._unit)

    @cached_property
    def _symmetric(self) -> Array:
        return symmetric_interval(self._finite, self.probability)

    @cached_property
    def _shortest(self) -> Array:
        return shortest_interval(self._finite, self.probability)

    def __repr__(self) -> str:
        if self._draws.ndim > 1:
            return f"{self.draws} draws of an array of shape {self._draws.shape[1:]}"
        symbol = f" {unit_symbol(self._unit)}".rstrip()
        low, high = self.interval.magnitude
        place = last_place((high - low) / 4 or abs(high) * 1e-4 or 1.0)
        ends = f"[{to_place(low, place)}, {to_place(high, place)}]{symbol}"
        text = f"{100 * self.probability:g} % interval {ends} from {self.draws} draws"
        if self.mean is None or self.u is None:
            return f"{text}; no variance"
        mean, u = round_to_uncertainty(self.mean.magnitude, self.u.magnitude)
        return f"mean {mean}{symbol}, u = {u} {unit_symbol(self.u.units)}".rstrip() + f"; {text}"
