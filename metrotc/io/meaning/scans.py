"""Telling apart the scans that follow each other in one pair of columns."""

from itertools import pairwise

import numpy as np

from metrotc.errors import InputError
from metrotc.gum.arrays import Array, Index
from metrotc.io import limits

_TEMPERATURE_GAP = 1.5
"""In K. Readings closer than this may be one scan on a drifting stage."""
_FEWEST_POINTS = 3
_SHORTEST_SWEEP = 5
_STEEPEST_RISE = 3.0
"""How many times larger than its neighbours a step of the current can be within one curve."""
_CURRENT_NOISE = 0.05
"""As a share of the current's range."""
_VOLTAGE_NOISE = 0.01
"""As a share of a sweep's range: a step back that is no change of direction."""


def split_scans(wavelength: Array, temperature: Array | None) -> list[Index]:
    """The positions of each scan's points, in the order in which the scans begin."""
    groups = [np.arange(len(wavelength))] if temperature is None else _by_temperature(temperature)
    scans = [
        group[run][scan]
        for group in groups
        for run in _passes(wavelength[group])
        for scan in _interleaved(wavelength[group][run])
    ]
    limits.check_limit(len(scans), limits.MAX_CURVES, "curves")
    return sorted(scans, key=lambda scan: int(scan[0]))


def _by_temperature(temperature: Array) -> list[Index]:
    order = np.argsort(temperature, kind="stable")
    breaks = np.flatnonzero(np.diff(temperature[order]) > _TEMPERATURE_GAP) + 1
    return [np.sort(group) for group in np.split(order, breaks)]


def _passes(wavelength: Array) -> list[slice]:
    """A run that covers most of the same range again is a new scan; a short overlap is not."""
    starts = _monotonic_starts(wavelength)
    if len(starts) > len(wavelength) / 4 and len(np.unique(wavelength)) == len(wavelength):
        return [slice(None)]  # One scan in no order.
    bounds = [0]
    low, high = np.inf, -np.inf
    for start, stop in pairwise([*starts, len(wavelength)]):
        run_low, run_high = sorted((wavelength[start], wavelength[stop - 1]))
        overlap = min(high, run_high) - max(low, run_low)
        is_repeat = overlap > 0.5 * min(high - low, run_high - run_low)
        if is_repeat and min(stop - start, start - bounds[-1]) >= _FEWEST_POINTS:
            bounds.append(start)
            low, high = run_low, run_high
        else:
            low, high = min(low, run_low), max(high, run_high)
    return [slice(start, stop) for start, stop in pairwise([*bounds, len(wavelength)])]


def _monotonic_starts(wavelength: Array) -> list[int]:
    signs = np.sign(np.diff(wavelength))
    moves = np.flatnonzero(signs)
    starts = [0]
    for turn in (np.flatnonzero(np.diff(signs[moves])) + 1).tolist():
        before, step = int(moves[turn - 1]), int(moves[turn])
        if before >= starts[-1]:  # Otherwise the step before was the jump that began this run.
            goes_on = turn + 1 < len(moves) and signs[moves[turn + 1]] == signs[step]
            # A scan that comes back the way it went begins with its own copy of the last point.
            starts.append(step if goes_on and step - before == 2 else step + 1)
    return starts


def _interleaved(wavelength: Array) -> list[Index]:
    """Where every wavelength stands n times, its n readings belong to n scans."""
    _, counts = np.unique(wavelength, return_counts=True)
    if len(counts) < 2 or 2 * np.sum(counts > 1) <= len(counts):
        return [np.arange(len(wavelength))]
    if counts.min() != counts.max():
        raise InputError(
            "most wavelengths are repeated, but not equally often, so the scans cannot be "
            "separated. Give each scan its own column or file, or add a temperature column."
        )
    order = np.argsort(wavelength, kind="stable").reshape(len(counts), -1)
    return [np.sort(scan) for scan in order.T]


def split_sweeps(voltage: Array, current: Array, titles: Index, changes: Index) -> list[slice]:
    """The sweeps in a column of voltages.

    Args:
        voltage: In the order of the file.
        current: At those voltages.
        titles: The points that follow text or an empty line. There a new sweep starts, unless the
            curve goes on as before, as it does after a remark or a page's header.
        changes: The points at which the light or the temperature jumps.
    """
    edges = [0, *titles.tolist(), len(voltage)]
    breaks = {
        start
        for before, start, stop in zip(edges, edges[1:], edges[2:], strict=False)
        if min(start - before, stop - start) >= _SHORTEST_SWEEP
        and (
            _turns(voltage[before:start], voltage[start:stop])
            or _steps(current[before:stop], start - before)
        )
    }
    # Conditions that jump every few points are noise, or those of a log.
    if np.diff(changes, prepend=0, append=len(voltage)).min() >= _SHORTEST_SWEEP:
        breaks.update(changes.tolist())
    bounds = [0]
    for start in sorted(breaks):
        if start - bounds[-1] >= _SHORTEST_SWEEP:
            bounds.append(start)
    sweeps = [
        slice(start + part.start, start + part.stop)
        for start, stop in pairwise([*bounds, len(voltage)])
        for part in _passes_of_voltage(voltage[start:stop])
    ]
    limits.check_limit(len(sweeps), limits.MAX_CURVES, "curves")
    return sweeps


def _turns(before: Array, after: Array) -> bool:
    """Whether the last quarter of one block and the first of the next go different ways."""
    ends = [before[-1 - len(before) // 4], before[-1], after[0], after[len(after) // 4]]
    steps = np.diff(ends)
    noise = _VOLTAGE_NOISE * min(np.ptp(before), np.ptp(after))
    return bool(np.any(steps < -noise) and np.any(steps > noise))


def _steps(current: Array, start: int) -> bool:
    """Whether the current jumps at this point, by more than it does just before and after."""
    before, across, after = np.abs(np.diff(current[start - 2 : start + 2]))
    return bool(across > _STEEPEST_RISE * max(before, after) + _CURRENT_NOISE * np.ptp(current))


def _passes_of_voltage(voltage: Array) -> list[slice]:
    """The passes of the voltage across its range. Noise and plateaus do not end a sweep."""
    low, span = voltage.min(), np.ptp(voltage)
    zone = (voltage > low + 0.75 * span).astype(int) - (voltage < low + 0.25 * span)
    outer = np.flatnonzero(zone)
    visits = np.split(outer, np.flatnonzero(np.diff(zone[outer])) + 1)
    turns = [int(visit[np.argmax(zone[visit] * voltage[visit])]) for visit in visits[1:-1]]
    sweeps = []
    for start, end in pairwise([0, *turns, len(voltage) - 1]):
        if start and voltage[start + 1] == voltage[start]:
            start += 1
        if end - start > 1:  # A single step is the jump back to the start.
            sweeps.append(slice(start, end + 1))
    if not sweeps or any(sweep.stop - sweep.start < _SHORTEST_SWEEP for sweep in sweeps):
        return [slice(0, len(voltage))]
    return sweeps
