"""Figures of Markov chains, each given as an array of shape (steps, walkers)."""

from collections.abc import Mapping

import numpy as np

from metrotc.charts.chart import Chart, PairsChart, Panel, Series
from metrotc.errors import InputError
from metrotc.gum.arrays import Array

_WALKERS_SHOWN, _STEPS_SHOWN = 4, 400


def traces_chart(chains: Mapping[str, Array], key: str = "traces", whose: str = "") -> Chart:
    """A few walkers of each unknown against the step."""
    panels = []
    for name, chain in _checked(chains).items():
        steps = np.arange(0, len(chain), -(-len(chain) // _STEPS_SHOWN))
        walkers = chain[steps, :_WALKERS_SHOWN].T
        panels.append(Panel(name, tuple(Series(steps.astype(float), walker) for walker in walkers)))
    caption = "A few of the walkers. In a settled chain they cross often, and do not drift."
    return Chart(key, f"MCMC traces{whose}", "Step", tuple(panels), caption)


def pairs_chart(chains: Mapping[str, Array], key: str = "pairs", whose: str = "") -> PairsChart:
    """The joint posterior of the unknowns, two at a time."""
    draws = {name: chain.reshape(-1) for name, chain in _checked(chains).items()}
    caption = "Each unknown's posterior on the diagonal, and each pair's below it."
    return PairsChart(key, f"MCMC pairs{whose}", draws, caption)


def _checked(chains: Mapping[str, Array]) -> dict[str, Array]:
    arrays = {name: np.asarray(chain, dtype=float) for name, chain in chains.items()}
    shapes = {chain.shape for chain in arrays.values()}
    if len(shapes) != 1 or len(shape := shapes.pop()) != 2 or not all(shape):
        raise InputError("give one or more chains by name, all of one shape (steps, walkers).")
    return arrays
