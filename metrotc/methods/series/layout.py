"""How a series was laid out: its irradiance levels, its temperature steps and their direction."""

import numpy as np

from metrotc.errors import InputError, note, warn
from metrotc.gum.arrays import Array, Index
from metrotc.gum.uncertain import Magnitude, nominal
from metrotc.spectral.linear import SAME_TEMPERATURE

DIRECTIONS = ("heating", "cooling")
SAME_LEVEL = 0.05
"""Irradiances within this part of each other are one level."""
_FURTHEST_LEVEL = 0.2  # from the target, for a series to be brought there
_STEP_WIDTH = 2.0  # K; a cluster that is wider is part of a ramp
_SHORTEST_LEG = 0.5  # of the whole span; a shorter way back is a repeat, and no direction


def clusters(values: Array, gap: float) -> Index:
    """A number for each value, ascending from 0, that changes wherever the values leave a gap."""
    order = np.argsort(values, kind="stable")
    numbers = np.zeros(values.size, dtype=int)
    numbers[order[1:]] = np.cumsum(np.diff(values[order]) > gap)
    return numbers


def cluster_means(values: Array, numbers: Index) -> Array:
    return np.asarray(np.bincount(numbers, values) / np.bincount(numbers))


def choose_level(irradiance: Array, target: Magnitude) -> tuple[Index, Magnitude]:
    """The readings to use, and the irradiance to bring them to."""
    wanted, rows = float(nominal(target)), np.arange(irradiance.size)
    levels = cluster_means(irradiance, clusters(np.log(irradiance), SAME_LEVEL))
    near = np.abs(irradiance / wanted - 1) <= SAME_LEVEL + 1e-9
    wide = irradiance.max() > (1 + _FURTHEST_LEVEL) * irradiance.min()
    if (wide or levels.size > 1) and near.sum() > 1:
        if not near.all():
            note(
                f"The readings hold several irradiances. The {near.sum()} of {near.size} within "
                f"5 % of {wanted:g} W/m² are used, since coefficients depend on irradiance.",
                code="several-irradiances",
            )
        return rows[near], target
    if wide:
        raise InputError(
            f"the readings lie between {irradiance.min():.4g} and {irradiance.max():.4g} W/m², "
            f"but fewer than two are within 5 % of the target, {wanted:g} W/m². Set the target "
            f"irradiance to one of their levels: {', '.join(f'{g:.4g}' for g in levels[:12])} W/m²."
        )
    mean = float(f"{irradiance.mean():.4g}")
    if abs(mean / wanted - 1) > _FURTHEST_LEVEL + 1e-9:
        warn(
            f"The readings are too far from {wanted:g} W/m² to be brought there. All results hold "
            f"at {mean:g} W/m², where they were measured: set that as the target irradiance.",
            code="irradiance-not-reached",
        )
        return rows, np.array(mean)
    if abs(mean / wanted - 1) > SAME_LEVEL:
        note(
            f"The readings were taken near {mean:g} W/m², and are brought to {wanted:g} W/m².",
            code="irradiance-moved",
        )
    return rows, target


def steps_of(kelvin: Array) -> Index:
    """The temperature step of each reading. On a ramp, each reading is a step of its own."""
    steps = clusters(kelvin, SAME_TEMPERATURE)
    if max(np.ptp(kelvin[steps == step]) for step in range(steps.max() + 1)) > _STEP_WIDTH:
        return clusters(kelvin, 0.0)
    return steps


def visits_of(kelvin: Array, cooling: Array | None) -> Index:
    """Numbers the runs of readings that follow each other at one step, such as repeated flashes."""
    new = np.diff(steps_of(kelvin)) != 0
    if cooling is not None:
        new |= cooling[1:] != cooling[:-1]
    return np.concatenate([[0], np.cumsum(new)])


def cooling_by_order(kelvin: Array) -> Array | None:
    """Which readings were taken while cooling, if the series plainly goes there and back."""
    visits = visits_of(kelvin, None)
    path = cluster_means(kelvin, visits)
    for sign in (1, -1):
        turn = int((sign * path).argmax())
        legs = sign * path[: turn + 1], -sign * path[turn:]
        if all(
            leg.size > 2
            and np.ptp(leg) > _SHORTEST_LEG * np.ptp(path)
            and (np.maximum.accumulate(leg) - leg).max() <= SAME_TEMPERATURE
            for leg in legs
        ):
            return np.asarray((visits > turn) == (sign > 0))
    return None
