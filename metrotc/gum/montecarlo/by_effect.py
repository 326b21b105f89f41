"""A Monte Carlo budget: one effect drawn at a time."""

import math
from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from typing import Any

import numpy as np

from metrotc.gum.budget.coverage import COVERAGE
from metrotc.gum.montecarlo.kept_draws import (
    checked_draws,
    checked_seed,
    collect,
    kept_draws,
    repack,
    report_faults,
    unpack,
)
from metrotc.gum.montecarlo.replay import Replay, settled_model
from metrotc.gum.montecarlo.summaries import Sample
from metrotc.gum.montecarlo.workers import stream, workers_for
from metrotc.gum.quantities import QuantityLike, plain
from metrotc.gum.uncertain import Magnitude
from metrotc.gum.units import Quantity, Unit, difference_unit, with_unit


def monte_carlo_budget(
    results: QuantityLike | Sequence[QuantityLike] | Mapping[str, QuantityLike],
    draws: int = 10_000,
    *,
    seed: int | None = None,
    workers: int | None = None,
    executor: Executor | None = None,
) -> Any:
    """The spread that each effect gives when it alone is drawn (JCGM 101 annex B).

    In a model that is not linear the squares of these need not add up to u².

    Returns:
        For each result, in the form given, a list of (effect name, standard deviation) with the
        largest first. The deviation is None for a t distribution that has no variance.

    Examples:
        >>> import metrotc as mt
        >>> x = mt.measured("0 mm", mt.Effect("scale", half_width="3 mm"))
        >>> [(name, f"{u:.1f~P}") for name, u in mt.monte_carlo_budget(x, seed=1)]
        [('scale', '1.7 mm')]
    """
    _, parts = unpack(results)
    by_id = spread_by_effect(parts, checked_draws(draws), checked_seed(seed), workers, executor)
    budgets = []
    for position in range(len(parts)):
        rows = [(name, spreads[position]) for name, spreads in by_id.values()]
        rows.sort(key=lambda row: -math.inf if row[1] is None else -np.max(row[1].magnitude))
        budgets.append(rows)
    return repack(results, budgets)


def spread_by_effect(
    parts: Sequence[tuple[Magnitude, Unit]],
    draws: int,
    seed: int,
    workers: int | None = None,
    executor: Executor | None = None,
) -> dict[str, tuple[str, list[Quantity | None]]]:
    """For each effect's id, its name and the standard deviation that it gives each result."""
    numbers = [number for number, _ in parts]
    model = settled_model(numbers)
    found: dict[str, tuple[str, list[Quantity | None]]] = {}
    with workers_for(workers, executor) as pool:
        for position, (key, source) in enumerate(model.sources.items(), 1):
            replay = Replay(numbers, only={key}, model=model)
            samples = collect(stream(replay, [seed, position], kept_draws(numbers, draws), pool))
            spreads: list[Quantity | None] = []
            for own, (_, unit) in zip(samples, parts, strict=True):
                sample = Sample(own, unit, COVERAGE)
                report_faults(
                    sample, f"the result, with {source.cause.name!r} alone drawn,", math.inf
                )
                spread = (sample._finite - sample._finite[0]).std(axis=0, ddof=1)
                has_variance = not (source.cause.lacks_variance and spread.any())
                spreads.append(
                    with_unit(plain(spread), difference_unit(unit)) if has_variance else None
                )
            found[key] = source.cause.name, spreads
    return found
