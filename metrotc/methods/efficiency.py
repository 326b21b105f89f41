"""What a device's area adds to its current and its power: Jsc and the efficiency."""

import numpy as np

from metrotc.errors import InputError, located, note, warn
from metrotc.gum.quantities import QuantityLike, magnitude, positive, split
from metrotc.gum.rounding import significant
from metrotc.gum.uncertain import Magnitude, nominal
from metrotc.gum.units import Quantity, is_convertible, with_unit
from metrotc.spectral.constants import STC_IRRADIANCE

_USUAL_EFFICIENCY = (0.01, 0.5)  # a slip from mm² to cm² lands below; no cell has reached 50 %
# Jsc/G in A/W. 300 cells in series give 0.001, and every photon of sunlight together about 0.7.
_USUAL_CURRENT = (3e-4, 0.75)
_REMEDY = "Check the area and its unit, and the units of the current and the irradiance."


def efficiency(
    pmax: QuantityLike, area: QuantityLike, irradiance: QuantityLike = STC_IRRADIANCE
) -> Quantity:
    """The efficiency η = Pmax / (G·A).

    Args:
        pmax: The maximum power at `irradiance`. A power per area is taken to have been divided by
            the estimate of `area`, whose uncertainty is then added.
        area: The device's total, aperture or designated area.
        irradiance: The one that `pmax` holds at. After a correction that is the exact target,
            since the uncertainty of the measured irradiance is in `pmax` already.

    Returns:
        η as a fraction, with the effects of all the arguments.

    Examples:
        >>> import metrotc as mt
        >>> print(f"{mt.efficiency('88.0(4) mW', '4.000(8) cm^2').to('%'):~P}")
        22.00(11) %
    """
    found = _over_area(pmax, "pmax", "W", area) / positive(irradiance, "W/m^2", "irradiance")
    low, high = np.min(nominal(found)), np.max(nominal(found))
    if low <= 0:
        raise InputError("pmax: the value must be positive.")
    if high >= 1:
        raise InputError(
            f"the efficiency would be {significant(100 * high, 3)} %, which is impossible. "
            f"{_REMEDY}"
        )
    if high > _USUAL_EFFICIENCY[1] or low < _USUAL_EFFICIENCY[0]:
        worst, side = (high, "high") if high > _USUAL_EFFICIENCY[1] else (low, "low")
        warn(
            f"An efficiency of {significant(100 * worst, 3)} % is unusually {side}. {_REMEDY}",
            code="unusual-efficiency",
        )
    return with_unit(found, "")


def efficiency_slope(slope: QuantityLike, area: QuantityLike, irradiance: QuantityLike) -> Quantity:
    """dη/dT in 1/K, from dPmax/dT. The relative coefficient of η is that of Pmax."""
    light = positive(irradiance, "W/m^2", "irradiance")
    return with_unit(_over_area(slope, "slope", "W/K", area) / light, "1/K")


def current_over_area(
    isc: QuantityLike, area: QuantityLike, irradiance: QuantityLike | None = None
) -> Quantity:
    """Jsc in A/m². With the `irradiance` that it holds at, an incredible one gives a warning."""
    found = _over_area(isc, "isc", "A", area)
    if irradiance is not None:
        per_watt = float(nominal(found / magnitude(irradiance, "W/m^2", "irradiance")))
        if not _USUAL_CURRENT[0] < per_watt < _USUAL_CURRENT[1]:
            warn(
                f"A current density of {significant(float(nominal(found)) / 10, 3)} mA/cm² is too "
                f"{'high' if per_watt > _USUAL_CURRENT[0] else 'low'} for a solar cell in this "
                f"light. {_REMEDY}",
                code="unusual-current-density",
            )
    return with_unit(found, "A/m^2")


def _over_area(value: QuantityLike, name: str, unit: str, area: QuantityLike) -> Magnitude:
    size = positive(area, "m^2", "area")
    with located(name):
        is_density = is_convertible(split(value)[1], f"{unit}/m^2")
    if not is_density:
        return magnitude(value, unit, name) / size
    note(
        "The current or power is per area already. It is taken to have been divided by the area "
        "that is given, whose uncertainty is added.",
        code="already-per-area",
    )
    return magnitude(value, f"{unit}/m^2", name) * (nominal(size) / size)
