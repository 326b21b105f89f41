"""Curves at one temperature are averaged as repeats, so they must be curves of one device."""

from itertools import pairwise

import numpy as np

from metrotc.errors import InputError
from metrotc.gum.units import ZERO_CELSIUS
from metrotc.io.arrays import Floats
from metrotc.io.curves import Curve, SpectralData
from metrotc.io.questions import Choice, ask

_SAME_TEMPERATURE = 1.5
"""In K: readings of one set point."""
_FARTHEST_REPEAT = 0.15
"""The area between two curves as a share of the area under them. Repeats agree within a few %."""
_FEWEST_TO_SHOW_NOISE = 20
"""Over fewer points, the change from one to the next is the shape of the curve."""
_TIMES_THE_NOISE = 3.0
"""Noise alone gives a gap that is smaller than its own change from point to point."""


def refuse_unlike_repeats(data: SpectralData) -> None:
    """Stop where two curves at one temperature differ far beyond noise, as two junctions do."""
    groups = _by_temperature(data.curves)
    for first, *others in groups:
        for other in others:
            shape_only = data.kind == "signal" or first.is_relative
            if (gap := _gap_beyond_noise(first, other, shape_only)) > _FARTHEST_REPEAT:
                raise _refusal(first, other, gap, groups)


def _by_temperature(curves: list[Curve]) -> list[list[Curve]]:
    kelvin = np.array([curve.temperature or 0.0 for curve in curves])
    order = np.argsort(kelvin, kind="stable")
    breaks = np.flatnonzero(np.diff(kelvin[order]) > _SAME_TEMPERATURE) + 1
    bounds = pairwise([0, *breaks.tolist(), len(curves)])
    return [[curves[index] for index in sorted(order[low:high])] for low, high in bounds]


def _gap_beyond_noise(first: Curve, other: Curve, shape_only: bool) -> float:
    nm = first.wavelength
    nm = nm[(nm >= other.wavelength[0]) & (nm <= other.wavelength[-1])]
    a, b = _values_at(first, nm), _values_at(other, nm)
    if len(nm) < 2 or not (a.any() and b.any()):
        return 0.0
    if shape_only:
        b = b * np.abs(a).sum() / np.abs(b).sum()
    gap, noise = np.abs(a - b).mean(), np.median(np.abs(np.diff(a - b)))
    if len(nm) > _FEWEST_TO_SHOW_NOISE and gap < _TIMES_THE_NOISE * noise:
        return 0.0
    return float(gap / np.maximum(np.abs(a), np.abs(b)).mean())


def _values_at(curve: Curve, nm: Floats) -> Floats:
    values = curve.values if curve.monitor is None else curve.values / curve.monitor
    return np.asarray(np.interp(nm, curve.wavelength, values))


def _refusal(first: Curve, other: Curve, gap: float, groups: list[list[Curve]]) -> InputError:
    at = f" at {first.temperature - ZERO_CELSIUS:.4g} °C" if first.temperature else ""
    finding = (
        f"differ by {100 * gap:.0f} %{at}, far beyond noise. They may be two junctions or two "
        "devices, and are not averaged as repeats."
    )
    if len({curve.origin for group in groups for curve in group}) > 1:
        return InputError(
            f"{first.origin}, {first.label!r} and {other.origin}, {other.label!r} {finding} "
            "Name only the files of one, or choose in each file with `column` or `scan`."
        )
    # The n-th curve at each temperature is of one device, if each temperature has as many.
    is_regular = len({len(group) for group in groups}) == 1
    sets = zip(*groups, strict=True) if is_regular else ([c] for group in groups for c in group)
    choices = [Choice(sorted(c.scan for c in each), each[0].label[:40]) for each in sets]
    return ask(f"{first.origin}: {first.label!r} and {other.label!r} {finding}", "scan", choices)
