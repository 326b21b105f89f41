"""The junctions' currents against temperature, and where the limit passes from one to another."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from metrotc.errors import collect_notices, relaying
from metrotc.gum.arrays import Array
from metrotc.gum.uncertain import Magnitude, nominal
from metrotc.gum.units import ZERO_CELSIUS, Quantity, with_unit
from metrotc.methods.multijunction.junction import Junction
from metrotc.spectral.linear import SAME_TEMPERATURE
from metrotc.spectral.spectrum import Spectrum

_USUAL = ZERO_CELSIUS + np.array([15.0, 25.0, 50.0, 75.0])  # those of IEC 61853-1
_TIED = 1e-12


@dataclass(frozen=True, eq=False)
class Crossover:
    """A temperature at which the limit passes to another junction.

    Attributes:
        temperature: In °C.
        below: The name of the junction that limits below it.
        above: That of the one above it.
        jsc: The cell's current density there.
        alpha_below: The mean slope of that current from the start of `span`, relative to `jsc`.
        alpha_above: The same up to the end of `span`.
        span: From the crossover or the coldest scan before it, to the next or the hottest.
    """

    temperature: Quantity
    below: str
    above: str
    jsc: Quantity
    alpha_below: Quantity
    alpha_above: Quantity
    span: Quantity


@dataclass(frozen=True, eq=False)
class Currents:
    """The junctions' currents under one spectrum, over the temperatures that all were scanned at.

    Attributes:
        temperature: In K, ascending. Between these, each current is a straight line.
        jsc: With shape (junctions, temperatures).
        crossovers: With the coldest first.
    """

    temperature: Quantity
    jsc: Quantity
    crossovers: tuple[Crossover, ...]


def against_temperature(
    junctions: Sequence[Junction], light: Spectrum, scales: Magnitude
) -> Currents | None:
    """Each junction's current is its scale times its ratio. None if they share no range."""
    nodes = _shared_temperatures(junctions)
    if nodes.size < 2:
        return None

    def currents(kelvin: Array) -> Magnitude:
        at = with_unit(kelvin, "K")
        return np.stack([each.ratio(light, at) for each in junctions]) * scales[:, None]

    with collect_notices():  # what matters to a result is said where that result is computed
        table = currents(nodes)
    changes = _changes(nodes, nominal(table))
    ends = [nodes[0], *(kelvin for kelvin, _, _ in changes), nodes[-1]]
    names = [each.name for each in junctions]
    found = [
        _crossover(names, currents, nodes, table, np.array(ends[i : i + 3]), below, above)
        for i, (_, below, above) in enumerate(changes)
    ]
    return Currents(with_unit(nodes, "K"), with_unit(table, "A/m^2"), tuple(found))


def _shared_temperatures(junctions: Sequence[Junction]) -> Array:
    scans = [each.scanned_at for each in junctions if each.scanned_at.size] or [_USUAL]
    low, high = max(map(min, scans)), min(map(max, scans))
    nodes: list[float] = []
    for kelvin in np.sort(np.concatenate(scans)):
        if low <= kelvin <= high and (not nodes or kelvin - nodes[-1] >= SAME_TEMPERATURE):
            nodes.append(kelvin)
    return np.array(nodes)


def _changes(nodes: Array, table: Array) -> list[tuple[float, int, int]]:
    """Each temperature at which the lowest line is another, with the lines before and after."""
    meetings = [*nodes]
    for one, other in combinations(table, 2):
        gap = one - other
        for i in np.flatnonzero(gap[:-1] * gap[1:] < 0):
            meetings.append(nodes[i] + (nodes[i + 1] - nodes[i]) * gap[i] / (gap[i] - gap[i + 1]))
    edges = np.sort(meetings)
    edges = edges[np.append(True, np.diff(edges) > _TIED * edges[1:])]
    middles = (edges[:-1] + edges[1:]) / 2
    lowest = np.argmin([np.interp(middles, nodes, line) for line in table], axis=0)
    return [(edges[i + 1], lowest[i], lowest[i + 1]) for i in np.flatnonzero(np.diff(lowest))]


def _crossover(
    names: Sequence[str],
    currents: Callable[[Array], Magnitude],
    nodes: Array,
    table: Magnitude,
    at: Array,
    below: int,
    above: int,
) -> Crossover:
    """`at` holds the estimate between the two ends of its span.

    The two lines go on straight in a draw, which so has a crossover even beyond the scans.
    """
    with relaying(without=["implausible-temperature"]):
        start, there, end = currents(at).T
    i = np.clip(np.searchsorted(nodes, at[1]), 1, nodes.size - 1)
    slopes = (table[:, i] - table[:, i - 1]) / (nodes[i] - nodes[i - 1])
    shift = (there[above] - there[below]) / (slopes[below] - slopes[above])
    jsc = there[below] + slopes[below] * shift
    return Crossover(
        with_unit(at[1] + shift - ZERO_CELSIUS, "degC"),
        names[below],
        names[above],
        with_unit(jsc, "A/m^2"),
        with_unit((there - start)[below] / (at[1] - at[0]) / jsc, "1/K"),
        with_unit((end - there)[above] / (at[2] - at[1]) / jsc, "1/K"),
        with_unit(at[[0, 2]] - ZERO_CELSIUS, "degC"),
    )
