"""A sweep as an instrument records it, brought to one form: the generator's quadrant, all data."""

from dataclasses import dataclass

import numpy as np

from metrotc.errors import InputError, located, note, warn
from metrotc.gum.arrays import Array, Index
from metrotc.gum.quantities import QuantityLike, exact, magnitude, split
from metrotc.gum.uncertain import Magnitude, nominal
from metrotc.gum.units import is_convertible

FEWEST_POINTS = 8
UNLIKE = 0.05
"""Curves whose Isc or Voc differ by more are not repeats. Hysteresis stays below it."""
_COARSE = 12
_AT_LIMIT = 2e-3  # a source meter holds its limit to within this part
# A pass starts below this part of Vmp, and its voltage follows time with this correlation.
_PASS_START, _PASS_ORDER = 0.2, 0.7
# A last step that is this part of Isc is coarse. It falls short if its slope is below that part of
# the slope before it, since a diode's slope only grows.
_COARSE_STEP, _FALLS_SHORT = 0.2, 0.9
_HELD_FLAT = 20  # times flatter than the rise before it: held by the meter
# A corner is missing a step of this many times the top's ripple, and this part of Isc.
_CORNER_OVER_RIPPLE, _LEAST_CORNER = 10, 0.003


@dataclass(frozen=True, eq=False)
class PowerCurve:
    """Points in the order of measurement, with V·I positive where the device gives power."""

    voltage: Magnitude
    """In V."""
    current: Magnitude
    unit: str
    """That of the current: "A" or "A/m^2"."""

    def __getitem__(self, points: Index) -> "PowerCurve":
        return PowerCurve(self.voltage[points], self.current[points], self.unit)

    def passes(self) -> list["PowerCurve"]:
        """Both halves of a sweep that goes there and back; otherwise the sweep itself."""
        v = nominal(self.voltage)
        knee, points = v[(v * nominal(self.current)).argmax()], np.arange(v.size)

        def is_pass(part: Index) -> bool:
            if part.size < FEWEST_POINTS or v[part].max() < knee:
                return False
            if v[part].min() > _PASS_START * knee:
                return False
            return bool(abs(np.corrcoef(part, v[part])[0, 1]) > _PASS_ORDER)

        for turn in (v.argmax(), v.argmin()):
            halves = points[: turn + 1], points[turn:]
            if all(map(is_pass, halves)):
                return [self[half] for half in halves]
        return [self]


def are_alike(first: tuple[Array, Array], second: tuple[Array, Array]) -> bool:
    """Whether two sweeps (V, I), with the same signs, can be one device in one light."""
    ends = []
    for v, i in (first, second):
        level = float(np.median(i[np.argsort(np.abs(v), kind="stable")[:3]]))
        rising = np.argsort(i * np.sign(level), kind="stable")
        reaches_voc = (i * level).min() <= 0
        crossing = np.interp(0.0, i[rising] * np.sign(level), v[rising]) if reaches_voc else np.nan
        ends.append(np.array([level, crossing]))
    return not (np.abs(ends[0] - ends[1]) > UNLIKE * np.abs(ends[0])).any()


def current_unit(current: QuantityLike) -> str:
    """The SI unit of a current or of a current density."""
    return "A/m^2" if is_convertible(split(current)[1], "A/m^2") else "A"


def power_curve(
    voltage: QuantityLike, current: QuantityLike, compliance: QuantityLike | None, name: str
) -> PowerCurve:
    """Find the signs of a sweep, and drop the points at the source meter's limit."""
    with located("current"):
        unit = current_unit(current)
    volts, amperes = magnitude(voltage, "V", "voltage"), magnitude(current, unit, "current")
    v, i = nominal(volts), nominal(amperes)
    if v.ndim != 1 or v.shape != i.shape:
        raise InputError(
            f"voltage and current must have the same length, but their shapes are {v.shape} and "
            f"{i.shape}."
        )
    _require_points(v)
    near_zero = np.argsort(np.abs(v), kind="stable")[: max(3, v.size // 50)]
    current_sign = -1.0 if np.median(i[near_zero]) < 0 else 1.0
    voltage_sign = -1.0 if current_sign * np.cov(v, i)[0, 1] > 0 else 1.0
    v, i = voltage_sign * v, current_sign * i
    _require_light(v, i, near_zero)

    level = float(np.median(i[near_zero]))
    if compliance is None:
        limit = _forward_limit(v, i)
        kept = np.flatnonzero(i > -(1 - _AT_LIMIT) * limit)
        clipped = abs(level / limit - 1) < _AT_LIMIT
    else:
        limit = abs(float(exact(compliance, unit, "compliance")))
        kept = np.flatnonzero(np.abs(i) < (1 - _AT_LIMIT) * limit)
        clipped = level >= (1 - _AT_LIMIT) * limit
    if clipped:
        raise InputError(
            f"the current at 0 V is at the source meter's limit, {limit:.4g} {unit}, so it is "
            "not Isc. Measure again with a higher compliance."
        )
    if kept.size < v.size:
        note(f"{name}: points at the source meter's limit are left out.", code="compliance")
        _require_points(v[kept])
    if (count := np.unique(v[(v >= 0) & (i >= 0)]).size) < _COARSE:
        warn(
            f"{name} has only {count} points between short and open circuit, so the error of its "
            "parameters may be larger than the budget states. Sweep in smaller steps.",
            code="coarse-sweep",
        )
    if _is_clipped(v[kept], i[kept]):
        warn(
            f"{name}: the current is constant up to a sharp corner, as at a source meter's "
            "limit. If so, Isc is higher than stated: check the compliance.",
            code="clipped-current",
        )
    curve = PowerCurve(voltage_sign * volts, current_sign * amperes, unit)[kept]
    there, *back = ((nominal(each.voltage), nominal(each.current)) for each in curve.passes())
    if back and not are_alike(there, back[0]):
        raise InputError(
            "the sweep runs in both directions, but Isc or Voc differs by more than "
            f"{100 * UNLIKE:g} % between the directions, so they are not averaged. Give only one."
        )
    return curve


def _require_points(v: Array) -> None:
    if (count := np.unique(v).size) < FEWEST_POINTS:
        raise InputError(f"an I-V curve needs {FEWEST_POINTS} or more voltages, not {count}.")


def _require_light(v: Array, i: Array, near_zero: Index) -> None:
    """A dark curve passes through the origin, give or take its noise and one step."""
    steps = np.abs(np.diff(i[np.argsort(v, kind="stable")]))
    generating = (v > 0) & (i > 0)
    level = np.median(i[near_zero])
    if np.unique(v[generating]).size < 3 or level <= 3 * np.quantile(steps, 0.25):
        raise InputError(
            "the curve gives no power, so it has no Isc or Voc. Check that it was measured in "
            "light, and that it runs from short circuit towards open circuit."
        )


def _forward_limit(v: Array, i: Array) -> float:
    """The level at which the forward current stops growing, which no diode's does by itself."""
    v, point = np.unique(v, return_inverse=True)
    forward = -np.bincount(point, i) / np.bincount(point)
    level = float(forward.max())
    held = int(np.argmin(forward[::-1] >= (1 - _AT_LIMIT) * level))
    if level <= 0 or not held:
        return np.inf
    if held == 1:  # the last point of a coarse sweep shows the limit by falling short
        before, last = np.diff(forward[-3:]) / np.diff(v[-3:])
        coarse = forward[-2] > 0 and forward[-2] - forward[-3] > _COARSE_STEP * i.max()
        return level if coarse and last < _FALLS_SHORT * before else np.inf
    # On a finely sampled curve the last few points are close to each other too.
    rise_before = level - forward[max(v.size - 2 * held, 0)]
    return level if rise_before > _HELD_FLAT * np.ptp(forward[-held:]) else np.inf


def _is_clipped(v: Array, i: Array) -> bool:
    """Whether a level top ends in a corner, where a diode's current would fall off gradually."""
    i = i[np.argsort(v, kind="stable")]
    top = int(np.argmax(i < (1 - _AT_LIMIT) * i[0]))
    if top < 5 or top + 3 > i.size:
        return False
    second, third = -np.diff(i[top : top + 3])
    if not 0 < second < min(third, 0.1 * i[0]):
        return False
    expected = second * (second / third) ** 3  # the step three points earlier, on an exponential
    return bool(expected > max(_CORNER_OVER_RIPPLE * np.ptp(i[: top - 1]), _LEAST_CORNER * i[0]))
