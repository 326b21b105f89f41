"""The method's own errors in a temperature series: the change of irradiance, drift and the lamp."""

from collections.abc import Mapping

import numpy as np

from metrotc.errors import collect_notices, note, warn
from metrotc.gum.arrays import Array
from metrotc.gum.attaching import add_errors
from metrotc.gum.effects import Effect
from metrotc.gum.quantities import QuantityLike
from metrotc.gum.rounding import significant
from metrotc.gum.uncertain import Magnitude, nominal
from metrotc.gum.units import Quantity, with_unit
from metrotc.methods.drift import BETTER_ORDER
from metrotc.methods.iv.parameters import SYMBOLS
from metrotc.methods.method_errors import MethodErrors
from metrotc.methods.performance import Performance
from metrotc.methods.series.checks import is_significant
from metrotc.methods.series.trends import COEFFICIENT_SYMBOLS, COEFFICIENTS, FOLLOW_THE_CURRENT
from metrotc.spectral.coverage import extend_spectrum
from metrotc.spectral.currents import alpha_under
from metrotc.spectral.linear import LinearResponse
from metrotc.spectral.spectrum import Spectrum

DRIFT_ROW = "drift during the series"
MISMATCH_ROW = "change of mismatch with temperature"


def line_errors(
    errors: Mapping[str, Magnitude], warmth: Array, drift: Mapping[str, Quantity]
) -> dict[str, Magnitude]:
    """The errors of the results, by name, as `with_method_errors` takes them.

    Args:
        errors: The relative errors of each quantity's readings.
        warmth: Each reading's distance from the target temperature, in K.
        drift: Each quantity's fitted relative change over the run.
    """
    to_slope, to_value = np.linalg.pinv(np.vander(warmth, 2))
    found = {key: to_value @ own for key, own in errors.items()}
    found |= {COEFFICIENTS[key]: to_slope @ own for key, own in errors.items()}
    if not drift:
        return found
    clear = {key: 100 * float(nominal(own.m)) for key, own in drift.items() if is_significant(own)}
    sizes = ", ".join(f"{SYMBOLS[key]} by {size:+.2g} %" for key, size in clear.items())
    note(
        "A steady drift in time is fitted, and taken out of the coefficients. "
        + (
            f"From the first reading to the last it moved {sizes}. The values hold for the middle "
            f"of the run, and the row {DRIFT_ROW!r} covers its ends. Let the light and the device "
            "settle first to make that row smaller."
            if clear
            else "It is zero within its uncertainty."
        ),
        code="drift-fitted",
    )
    if clear:
        largest = max(map(abs, clear.values()))
        error = add_errors(np.ones(()), "", [Effect(DRIFT_ROW, half_width=f"{largest / 2:.2g} %")])
        for key, size in clear.items():
            found[key] = found.get(key, 0) + (error - 1) * (size / largest)
    return found


def remark_on_unseen_drift(
    points: Performance, monitored: bool, stated: MethodErrors | None
) -> bool:
    """For readings whose order cannot show a drift. True if nothing else allows for one."""
    cannot = "cannot tell a drift in time from a change with temperature"
    exposed = [
        COEFFICIENT_SYMBOLS[key]
        for key in FOLLOW_THE_CURRENT
        if key in points.values and COEFFICIENTS[key] not in (stated or ())
    ]
    if monitored or not exposed:
        note(f"The order of the readings {cannot}. {BETTER_ORDER}", code="drift-not-fitted")
        return False
    warn(
        f"Nothing monitored the light, and the order of the readings {cannot}. A drift of 1 % "
        f"would move {' and '.join(exposed)} by {1 / np.ptp(points.warmth):.2g} %/K, which is not "
        f"in the budget. {BETTER_ORDER} Or record a reference cell with each reading, or state "
        "the drift as the method's error of each coefficient.",
        code="no-monitor",
    )
    return True


def lamp_allowance(
    response: LinearResponse, lamp: Spectrum, target: Spectrum, temperature: QuantityLike
) -> Quantity:
    """Zero in 1/K, with the correction that is not applied as its u (JCGM 100 F.2.4.5)."""
    # An estimate must not stop a job whose spectrum ends before a typical device does.
    with collect_notices():
        wanted, measured = (
            nominal(alpha_under(response, light, temperature).m)
            for light in (target, extend_spectrum(lamp))
        )
    size = 100 * float(wanted - measured)
    note(
        f"α is not corrected to {target.name}. For {response.name} under {lamp.name} the "
        f"correction would be {significant(size)} %/K, which is the budget row {MISMATCH_ROW!r}.",
        code="typical-device",
    )
    row = Effect(MISMATCH_ROW, with_unit(abs(size), "%/K"))
    return with_unit(add_errors(np.zeros(()), "1/K", [row]), "1/K")
