"""Figures of Markov chains, each given as an array of shape (steps, walkers)."""

from collections.abc import Mapping

import numpy as np

from metrotc.errors import InputError
from metrotc.gum.arrays import Array
from metrotc.results.charts.chart import Chart, PairsChart, Panel, Series

_WALKERS_SHOWN, _STEPS_SHOWN = 4, 400
_MOST_TRACES, _MOST_PAIRED = 6, 5  # more cannot be read on a page


def traces_chart(chains: Mapping[str, Array], key: str = "traces", whose: str = "") -> Chart:
    """A few walkers of the first unknowns against the step."""
    shown, which = _first(chains, _MOST_TRACES)
    panels = []
    for name, chain in shown.items():
        steps = np.arange(0, len(chain), -(-len(chain) // _STEPS_SHOWN))
        walkers = chain[steps, :_WALKERS_SHOWN].T
        panels.append(Panel(name, tuple(Series(steps.astype(float), each) for each in walkers)))
    caption = "A few of the walkers. In a converged chain they cross often, and do not drift."
    return Chart(key, f"MCMC traces{which}{whose}", "Recorded step", tuple(panels), caption)


def pairs_chart(chains: Mapping[str, Array], key: str = "pairs", whose: str = "") -> PairsChart:
    """The joint posterior of the first unknowns, two at a time."""
    shown, which = _first(chains, _MOST_PAIRED)
    draws = {name: chain.reshape(-1) for name, chain in shown.items()}
    caption = "Each unknown's posterior on the diagonal, and each pair's below it."
    return PairsChart(key, f"MCMC pairs{which}{whose}", draws, caption)


def _first(chains: Mapping[str, Array], most: int) -> tuple[dict[str, Array], str]:
    """The chains to show, and the title's words for any that are not."""
    arrays = [(name, np.asarray(chain, dtype=float)) for name, chain in chains.items()]
    shapes = {chain.shape for _, chain in arrays}
    if len(shapes) != 1 or len(shape := shapes.pop()) != 2 or not all(shape):
        raise InputError("give one or more chains by name, all of one shape (steps, walkers).")
    which = f" of the first {most} of {len(arrays)} unknowns" if len(arrays) > most else ""
    return dict(arrays[:most]), which
