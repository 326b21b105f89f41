"""Effective degrees of freedom and coverage factors (JCGM 100 annex G)."""

import math
from collections.abc import Iterable
from statistics import NormalDist

from metrotc.errors import InputError, warn

COVERAGE = 0.9545
"""The customary coverage probability: that of k = 2 for a normal distribution."""


def effective_dof(rows: Iterable[tuple[float, float]]) -> float:
    """Welch-Satterthwaite (eq. G.2b), from each independent effect's contribution and dof."""
    pairs = list(rows)
    combined = math.hypot(*(contribution for contribution, _ in pairs))
    inverse = sum((part / combined) ** 4 / dof for part, dof in pairs) if combined else 0.0
    return 1 / inverse if inverse > 1e-12 else math.inf


def coverage_factor(dof: float = math.inf, probability: float = COVERAGE) -> float:
    """k from Student's t. Degrees of freedom are truncated to a whole number, as in G.4.1.

    Returns:
        k, a plain number. It is exactly 2 for infinite degrees of freedom and 95.45 %.

    Examples:
        From table G.2 of JCGM 100:

        >>> import metrotc as mt
        >>> round(mt.coverage_factor(16, 0.99), 2)
        2.92
    """
    check_probability(probability)
    if not dof > 0:
        raise InputError(f"degrees of freedom must be positive, not {dof}.")
    if dof < 1:
        warn(
            f"{dof:g} degrees of freedom are fewer than one. If that is a probability, name it.",
            code="dof-below-one",
        )
    tail = (1 + probability) / 2
    if math.isinf(dof):
        return 2.0 if probability == COVERAGE else NormalDist().inv_cdf(tail)
    from scipy.special import stdtrit

    return float(stdtrit(whole_dof(dof), tail))


def whole_dof(dof: float) -> float:
    """Returns the degrees of freedom of the t distribution that gives k (G.4.1)."""
    return dof if math.isinf(dof) else math.floor(dof + 1e-9) or dof


def check_probability(probability: float) -> None:
    """Refuse a coverage probability that is not between 0 and 1."""
    if not 0 < probability < 1:
        raise InputError(
            f"a coverage probability must lie between 0 and 1, but this one is {probability}."
        )
