"""What junctions in series ask of their responses, their references and the light."""

from collections.abc import Mapping, Sequence
from itertools import pairwise

import numpy as np

from metrotc.errors import InputError, warn
from metrotc.gum.arrays import Array
from metrotc.gum.budget.coverage import COVERAGE
from metrotc.gum.uncertain import Magnitude, nominal
from metrotc.gum.units import Quantity
from metrotc.methods.checks import Check
from metrotc.methods.multijunction.junction import Junction, ReferenceCell
from metrotc.methods.multijunction.limit import Limit, per_cent
from metrotc.spectral.coefficients import NOTICEABLE_RISE
from metrotc.spectral.currents import nominal_curves
from metrotc.spectral.integrals import light_on
from metrotc.spectral.linear import LinearResponse
from metrotc.spectral.responses import Responses

_SAME_COLOUR = 1.0  # nm, between the mean wavelengths of two junctions' currents
_SEES = 0.05  # of a reference's peak
_BLIND, _HALF_BLIND = 0.25, 0.5  # the part of a junction's current that its reference sees
_CREDIBLE_QE = (0.02, 1.05)  # of one junction at its peak, and of all junctions together
_OUTLIERS = 0.05  # the part of the wavelengths at which noise may pass that limit
_CREDIBLE_SCALE = 0.1  # a current from absolute responses is good to a few per cent


def _shares(junction: Junction) -> tuple[Array, Array]:
    """Its wavelengths, and the part of its current under the target that each one gives."""
    nm, qe = junction.response.wavelength.m, nominal_curves(junction.response).mean(axis=0)
    current = qe * nominal(light_on(nm, junction.target))
    if not current.sum() > 0:
        raise InputError(
            f"the {junction.name} junction gives no current under {junction.target.name}. Check "
            "its column, and the unit of its wavelengths."
        )
    return nm, current / current.sum()


def require_order(junctions: Sequence[Junction]) -> None:
    colours = {each.name: float(np.dot(*_shares(each))) for each in junctions}
    for (upper, one), (lower, other) in pairwise(colours.items()):
        if abs(other - one) < _SAME_COLOUR:
            raise InputError(
                f"the junctions {upper} and {lower} have the same response. Check their files and "
                "columns."
            )
        if other < one:
            raise InputError(
                f"the junctions are in the wrong order: {upper} responds around {one:.0f} nm, and "
                f"{lower} behind it around {other:.0f} nm. List them in order from the light, and "
                "check that their responses are not swapped."
            )


def relative_response(finding: str) -> str:
    return (
        f"{finding}. The junctions' currents need absolute responses, not relative ones. Check the "
        "unit, or set `absolute` to false for the ratios and the setting of the lamps alone."
    )


def require_absolute(junctions: Sequence[Junction]) -> None:
    nm, together = junctions[0].response.wavelength.m, []
    for each in junctions:
        response, whose = each.response, f"the {each.name} junction"
        read = response.measured if isinstance(response, LinearResponse) else response
        curves = nominal_curves(read if isinstance(read, Responses) else response)
        if np.isclose(curves.max(axis=1), 1, rtol=1e-9, atol=0).any():
            raise InputError(relative_response(f"{whose} peaks at exactly 100 %"))
        peak = np.quantile(curves, 1 - _OUTLIERS)
        if curves.max() < _CREDIBLE_QE[0] or peak > _CREDIBLE_QE[1]:
            finding = f"{whose} peaks at a quantum efficiency of {100 * curves.max():.3g} %"
            raise InputError(relative_response(finding))
        together.append(np.interp(nm, response.wavelength.m, curves.mean(axis=0), 0.0, 0.0))
    if np.quantile(whole := np.sum(together, axis=0), 1 - _OUTLIERS) > _CREDIBLE_QE[1]:
        warn(
            f"The junctions' quantum efficiencies add up to {100 * whole.max():.0f} % at "
            f"{nm[whole.argmax()]:g} nm, but a photon is absorbed only once. A response is "
            "relative, or holds a part of another junction's signal.",
            code="responses-overlap",
        )


def check_reference(junction: Junction, reference: ReferenceCell, is_its_own: bool) -> None:
    """One reference for several junctions is a choice. A junction's own blind one is a slip."""
    if not isinstance(device := reference.response, Responses | LinearResponse):
        return
    (nm, shares), qe = _shares(junction), nominal_curves(device).mean(axis=0)
    seen = max(shares[np.interp(nm, device.wavelength.m, qe, 0, 0) > _SEES * qe.max()].sum(), 0)
    finding = (
        f"reference of the {junction.name} junction is {'' if seen < _BLIND else 'partly '}blind "
        f"to it: {device.name} responds to the light that gives {100 * seen:.0f} % of its current."
    )
    if is_its_own and seen < _BLIND:
        raise InputError(f"the {finding} Check that the references are not swapped.")
    if seen < _HALF_BLIND:
        warn(
            f"The {finding} That junction's ratio is based on the measured spectrum alone.",
            code="reference-blind",
        )


def ratio_check(ratios: Mapping[str, Magnitude], tolerance: float) -> Check:
    values = {name: float(nominal(each)) for name, each in ratios.items()}
    detail = ", ".join(f"{name} {value:.3f}" for name, value in values.items())
    met = all(abs(value - 1) <= tolerance for value in values.values())
    if not met:
        warn(
            f"The junctions' current ratios are {detail}, which is not within {100 * tolerance:g} "
            "% of 1. The cell is taken to be linear over that range.",
            code="ratio-out-of-range",
        )
    return Check(f"Each current ratio within {100 * tolerance:g} % of 1", met, detail)


def balance_check(names: Sequence[str], ratios: Magnitude, tolerance: float) -> Check:
    """Of the two junctions that are furthest apart, the upper over the lower."""
    values = nominal(ratios)
    upper, lower = sorted(values.argsort()[[0, -1]])
    balance = values[upper] / values[lower]
    detail = f"{names[upper]} over {names[lower]} is {balance:.3f}"
    if not (met := bool(abs(balance - 1) <= tolerance)):
        warn(
            f"The light is out of balance: the current ratio of {detail}. The fill factor under "
            "it is not that under the target, and nothing corrects for that.",
            code="out-of-balance",
        )
    return Check(f"Balance within {100 * tolerance:g} % of 1", met, detail)


def same_limit_check(target: Limit, source: Limit, chance: float) -> Check:
    """`chance` is the probability that the same junction limits in both lights."""
    name = "The same junction limits under source and target"
    detail = f"{source.junction} under the source, {target.junction} under the target"
    if not (met := source.junction == target.junction):
        warn(
            f"The limiting junction is {detail}. A current that is measured in this light belongs "
            "to the other junction, and only the ratio of their responses converts it.",
            code="other-junction-limits",
        )
    elif chance < COVERAGE:
        detail = f"its probability is only {per_cent(chance)}"
        warn(
            f"The same junction may limit under the source and under the target, but {detail}. If "
            "it does not, a current that is measured in this light can be wrong by more than its "
            "uncertainty. Bring the balance nearer to 1.",
            code="limit-in-doubt",
        )
        return Check(name, None, detail)
    return Check(name, met, detail)


def warn_if_matched(limit: Limit, has_alpha: bool) -> None:
    if limit.probabilities is None or len(limit.candidates) == 1:
        return
    chances = ", ".join(f"{n} {per_cent(limit.probabilities[n])}" for n in limit.candidates)
    of_alpha = " The cell's α is that of one of them, and its interval includes each of them."
    warn(
        "The junctions' currents match within their uncertainty, so it is not known which one "
        f"limits under the target: {chances}. The budget of the current takes that into account."
        + (of_alpha if has_alpha else ""),
        code="currents-matched",
    )


def warn_if_constant_alpha(junction: Junction, temperature: Quantity | None) -> None:
    if junction.constant_alpha is None or temperature is None:
        return
    if (rise := abs(nominal(temperature.m - junction.base.m))) > NOTICEABLE_RISE:
        warn(
            f"The {junction.name} junction is corrected over {rise:.0f} K by a constant α, which "
            "is taken to be the same under the source as under the target. A junction's α depends "
            "strongly on the light at its edges. Curves at several temperatures would show that.",
            code="alpha-other-light",
        )


def warn_if_far(measured_over_responses: Magnitude) -> None:
    if abs(excess := float(nominal(measured_over_responses)) - 1) > _CREDIBLE_SCALE:
        warn(
            f"The measured current is {100 * excess:+.0f} % from what the responses give. Check "
            "the area, the readings of the references, and that the responses are absolute.",
            code="current-disagrees",
        )
