"""Curves at one temperature are averaged as repeats, so they must be curves of one device."""

from itertools import pairwise

import numpy as np

from metrotc.errors import InputError, warn
from metrotc.gum.arrays import Array
from metrotc.gum.units import ZERO_CELSIUS
from metrotc.io.curves import Curve, SpectralData
from metrotc.io.meaning.points import ask_for_scan
from metrotc.io.names.headings import parse_heading
from metrotc.io.names.temperatures import offer_names
from metrotc.io.questions import Choice, ask

_SAME_TEMPERATURE = 1.5
"""In K: readings of one set point."""
_USUAL_REPEAT, _FARTHEST_REPEAT = 0.05, 0.15
"""The area between two curves as a share of the area under them. Repeats agree within a few %."""
_FARTHEST_WHEN_WARMER = 0.4
"""The same from one temperature to the next. It only groups the choices that are offered."""
_MOST_DEVICES = 50
_FEWEST_TO_SHOW_NOISE = 20
"""Over fewer points, the change from one to the next is the shape of the curve."""
_TIMES_THE_NOISE = 3.0
"""Noise alone gives a gap that is smaller than its own change from point to point."""


def refuse_unlike_repeats(data: SpectralData) -> None:
    """Stop where two curves at one temperature differ far beyond noise, as two junctions do."""
    if any(curve.temperature is None for curve in data.curves):
        _ask_for_temperatures(data.curves)
        return
    groups = _by_temperature(data.curves)
    shape_only = data.kind == "signal" or data.curves[0].is_relative
    for first, *others in groups:
        for other in others:
            gap = _gap_beyond_noise(first, other, shape_only)
            if gap > _limit(first, other):
                raise _refusal(first, other, gap, _by_device(groups, shape_only))
            if gap > _USUAL_REPEAT:
                warn(
                    f"{first.origin}, {first.label!r} and {other.origin}, {other.label!r} are "
                    f"taken as repeats, but differ by {100 * gap:.0f} %. If they are not of one "
                    "device, choose with `scan`.",
                    code="repeats-differ",
                )


def _ask_for_temperatures(curves: list[Curve]) -> None:
    """Several curves need them. What a choice cannot settle is left to the curves' own check."""
    origins = list(dict.fromkeys(curve.origin for curve in curves))
    finding = f"{origins[0]}: the temperature of each curve is needed."
    offer_names(finding, origins)
    if len(origins) == 1 < len(curves):
        raise ask_for_scan(
            f"{finding} Put it in the column names, as in 'EQE 25 °C', or give `temperatures`. If "
            f"the {len(curves)} curves are of different junctions or devices, choose one.",
            curves,
        )


def _limit(first: Curve, other: Curve) -> float:
    """Less is allowed where the names differ by more than a number, as "QE" and "QE ref" do."""
    names = {
        tuple(word for word in parse_heading(curve.label).words if not word.isdigit())
        for curve in (first, other)
    }
    return _FARTHEST_REPEAT if len(names) == 1 or first.origin != other.origin else _USUAL_REPEAT


def _by_device(groups: list[list[Curve]], shape_only: bool) -> list[list[Curve]]:
    """From the coldest on, each curve joins the device whose last curve is most like it."""
    devices: list[list[Curve]] = []
    for group in groups:
        for curve in group:
            fits = [
                (gap, number)
                for number, device in enumerate(devices[:_MOST_DEVICES])
                if (gap := _gap_beyond_noise(device[-1], curve, shape_only))
                < (_limit(device[-1], curve) if device[-1] in group else _FARTHEST_WHEN_WARMER)
            ]
            if fits:
                devices[min(fits)[1]].append(curve)
            else:
                devices.append([curve])
    return devices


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
    if len(nm) < 2 or not (a.any() or b.any()):
        return 0.0
    if shape_only and a.any() and b.any():
        b = b * np.abs(a).sum() / np.abs(b).sum()
    gap, noise = np.abs(a - b).mean(), np.median(np.abs(np.diff(a - b)))
    if len(nm) > _FEWEST_TO_SHOW_NOISE and gap < _TIMES_THE_NOISE * noise:
        return 0.0
    return float(gap / np.maximum(np.abs(a), np.abs(b)).mean())


def _values_at(curve: Curve, nm: Array) -> Array:
    values = curve.values if curve.monitor is None else curve.values / curve.monitor
    return np.asarray(np.interp(nm, curve.wavelength, values))


def _refusal(first: Curve, other: Curve, gap: float, devices: list[list[Curve]]) -> InputError:
    celsius = (first.temperature or 0.0) - ZERO_CELSIUS
    finding = (
        f"differ by {100 * gap:.0f} % at {celsius:.4g} °C, which is far more than noise. They may "
        "be two junctions or two devices, and are not averaged as repeats."
    )
    if len({curve.origin for device in devices for curve in device}) > 1:
        return InputError(
            f"{first.origin}, {first.label!r} and {other.origin}, {other.label!r} {finding} "
            "Name only the files of one, or choose in each file with `column` or `scan`."
        )
    choices = [Choice(sorted(c.scan for c in each), each[0].label[:40]) for each in devices]
    return ask(f"{first.origin}: {first.label!r} and {other.label!r} {finding}", "scan", choices)
