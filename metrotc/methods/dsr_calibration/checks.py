"""What a calibration asks of its scans and of their levels of bias light."""

import numpy as np

from metrotc.errors import InputError, warn
from metrotc.gum.arrays import Array
from metrotc.gum.rounding import significant
from metrotc.methods.checks import Check
from metrotc.methods.dsr_calibration.bias_integral import SAME_LEVEL
from metrotc.spectral.responsivities import relative_where_absolute

BIAS_CHECK = "Bias current 30 % to 40 % of Isc"
_BIAS_RANGE = (0.30, 0.40)  # the one level that the PhotoClass guide asks for
_CREDIBLE_QE = (0.02, 1.2)  # at the peak; ultraviolet light can free more than one carrier
_CREDIBLE_BIAS = (0.02, 20.0)  # the highest level over Isc; a slip of the unit gives 100 or 1000
_USUAL_BIAS = 3.0  # the same; a slip of one digit in the area gives 10
_REPEATS_AGREE = 0.005  # about the whole U of a good laboratory
_LOWEST, _HIGHEST = 0.1, 0.9  # of Isc; what lies beyond them is then a small part of the integral
_LARGEST_STEP = 0.02  # a tenth of it, misplaced, is the U of a good laboratory
_WIDEST_RATIO = 5.0  # beyond it, model cells that fill traps hide a peak between two levels
_SAGGED, _COLLAPSED = 0.02, 0.10  # in one step; a cell's own decline is spread over several
_SAGGED_AT_THE_TOP = 0.01  # Isc is then low by about 0.3 %, and no row knows


def require_absolute(qe: Array, name: str) -> None:
    if (peak := qe.max()) > _CREDIBLE_QE[1] or peak < _CREDIBLE_QE[0]:
        finding = f"{name} would have a quantum efficiency of {significant(100 * peak, 3)} %"
        raise InputError(
            f"{finding}, which is impossible. Check its unit, the areas and the amplifiers' gains. "
            "A relative response cannot be used: a calibration needs absolute values."
        )
    if np.allclose(qe.max(axis=1), 1, rtol=1e-9, atol=0):
        raise InputError(relative_where_absolute(f"{name} peaks at a quantum efficiency of 1"))


def check_order(levels: Array) -> None:
    """Of levels that were typed, and so may not belong to the scans in their place."""
    if (falls := np.flatnonzero(np.diff(levels) < -SAME_LEVEL * levels[:-1])).size:
        first, second = map(_milliamperes, levels[falls[0] : falls[0] + 2])
        warn(
            f"The bias currents are out of order: {second} follows {first}. Each is taken to "
            "belong to the scan in the same place. Check that, and list both in ascending order.",
            code="bias-out-of-order",
        )


def require_credible_levels(levels: Array, isc: float, at_one_sun: float) -> None:
    """A ramp may reach one sun, also where the target is a weaker light."""
    highest = levels[-1] / max(isc, at_one_sun)
    is_dark_scan = levels.size == 1 and not levels[0]
    is_credible = _CREDIBLE_BIAS[0] * isc < levels[-1] and highest < _CREDIBLE_BIAS[1]
    if not is_dark_scan and not (is_credible and levels[0] < (isc if levels.size > 1 else np.inf)):
        span = " to ".join(dict.fromkeys(map(_milliamperes, levels[[0, -1]])))
        raise InputError(
            f"the bias current is {span}, but Isc is about {_milliamperes(isc)}. The levels should "
            "lie between zero and Isc. Check their unit, and that of the area."
        )
    if highest > _USUAL_BIAS:
        warn(
            f"The bias current reaches {_milliamperes(levels[-1])}, but Isc is only about "
            f"{_milliamperes(isc)}. Check the unit of the levels, the area and the gains.",
            code="bias-above-isc",
        )


def check_repeats(means: Array, bias: Array, weighted: Array) -> None:
    """Scans at one level are averaged, and no effect follows from how well they agree."""
    for weights in means:
        own = weighted[weights > 0]
        if (spread := np.ptp(own) / own.mean()) > _REPEATS_AGREE:
            warn(
                f"The {own.size} scans at a bias current of {_milliamperes(weights @ bias)} differ "
                f"by {100 * spread:.2g} %, and their mean is used. Check their bias currents, and "
                "that the budget covers this.",
                code="repeats-differ",
            )


def collapse_check(levels: Array, weighted: Array, dark: float) -> Check:
    """No level may fall far below the one before it, or below the decline that led there."""
    name, logs = "No bias level shows a sudden drop", np.log(levels + dark)
    slopes = np.minimum(np.diff(weighted) / np.diff(logs), 0)
    expected = weighted[:-1] + np.append(0, slopes[:-1]) * np.diff(logs)
    drops = 1 - weighted[1:] / np.where(expected > 0, expected, weighted[:-1])
    if drops.max() <= _SAGGED and drops[-1] <= _SAGGED_AT_THE_TOP:
        return Check(name, True, f"none falls by more than {100 * _SAGGED:g} % in one step")
    worst = drops.argmax() if drops.max() > _SAGGED else drops.size - 1
    detail = f"at {_milliamperes(levels[worst + 1])} it falls by {100 * drops[worst]:.1f} %"
    message = (
        f"The differential responsivity drops suddenly: {detail} in one step. An overloaded "
        "amplifier can cause this. Measure that level again, or leave it out. If the cell itself "
        "saturates, measure more levels there."
    )
    if drops[worst] > _COLLAPSED:
        raise InputError(message)
    warn(message, code="collapsed-level")
    return Check(name, False, detail)


def step_check(levels: Array, weighted: Array) -> Check:
    """Across a large step, the cell may overshoot both levels, and no row would know."""
    name = f"Neighbouring bias levels differ by {100 * _LARGEST_STEP:g} % in responsivity or less"
    steps = np.abs(np.diff(weighted)) / weighted.max()
    low, high = map(_milliamperes, levels[steps.argmax() :][:2])
    detail = f"{100 * steps.max():.1f} % between {low} and {high}"
    if not (met := bool(steps.max() <= _LARGEST_STEP)):
        warn(
            f"The differential responsivity changes by {detail}. The budget may not cover how it "
            "changes between these levels. Add a level there.",
            code="bias-levels-far-apart",
        )
    return Check(name, met, detail)


def gap_check(levels: Array, dark: float) -> Check:
    """A cell changes with the logarithm of its current, so the gaps are taken as ratios."""
    name, currents = "No wide gap between the bias levels, or below them", np.append(0, levels)
    ratios = (currents[1:] + dark) / (currents[:-1] + dark)
    low, high = map(_milliamperes, currents[ratios.argmax() :][:2])
    detail = f"between {low} and {high}" if ratios.argmax() else f"below {high}"
    if not (met := bool(ratios.max() <= _WIDEST_RATIO)):
        warn(
            f"There is no bias level {detail}. The budget may not cover what the cell does there, "
            "above all in the nonlinearity. Add a level there.",
            code="bias-levels-sparse",
        )
    return Check(name, met, f"the widest is {detail}")


def span_check(levels: Array, isc: float) -> Check:
    low, high = levels[[0, -1]] / isc
    name = f"Bias levels from {100 * _LOWEST:g} % of Isc or less to {100 * _HIGHEST:g} % or more"
    detail = f"{100 * low:.1f} % to {100 * high:.1f} %"
    if not (met := bool(low <= _LOWEST and high >= _HIGHEST)):
        warn(
            f"The bias levels run from {detail} of Isc only. Outside this range, the cell is "
            "assumed to behave as it does at the ends of the range. Add a level near zero and one "
            "near Isc.",
            code="bias-levels-short",
        )
    return Check(name, met, detail)


def bias_range_check(shares: Array) -> Check:
    """Of the one level of bias light, as a part of Isc."""
    low, high = shares.min(), shares.max()
    met = bool(low >= _BIAS_RANGE[0] - 1e-9 and high <= _BIAS_RANGE[1] + 1e-9)
    detail = " to ".join(dict.fromkeys(f"{100 * share:.1f} %" for share in (low, high)))
    if not met:
        warn(
            f"The bias current is {detail} of Isc, and the guide asks for 30 % to 40 %.",
            code="bias-out-of-range",
        )
    return Check(BIAS_CHECK, met, detail)


def _milliamperes(current: float) -> str:
    return f"{significant(1000 * current, 3)} mA"
