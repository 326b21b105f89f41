"""The figure of a translated I-V curve."""

import numpy as np

from metrotc.gum.units import unit_name, with_unit
from metrotc.methods.iv.translation import TranslatedCurve
from metrotc.results.charts.chart import (
    Chart,
    Panel,
    Series,
    axis_label,
    axis_unit,
    u_in,
    values_in,
)

_MARGIN = 0.15  # of Isc and of Voc: how much is drawn beyond the axes


def iv_chart(result: TranslatedCurve) -> Chart:
    """Current and power against voltage, as measured and as translated."""
    si = unit_name(result.current.units)
    unit, power_si = axis_unit(result.parameters.isc, si), "W/m^2" if "meter" in si else "W"
    peak = with_unit(np.abs(values_in(result.voltage, "V")).max(), "V") * result.parameters.isc
    power_unit = axis_unit(peak, power_si)
    curves = {
        "measured": (result.measured_voltage, result.measured_current, result.measured),
        "translated": (result.voltage, result.current, result.parameters),
    }
    currents, powers = [], []
    for group, (name, (voltage, current, found)) in enumerate(curves.items()):
        v, i, isc = values_in(voltage, "V"), values_in(current, si), values_in(found.isc, si)
        shown = np.flatnonzero((i > -_MARGIN * isc) & (v > -_MARGIN * v[i > 0].max()))
        u = u_in(current[shown], unit) if group else None
        currents.append(Series(v[shown], values_in(current, unit)[shown], name, u=u, group=group))
        power = values_in(with_unit(v * i, power_si), power_unit)
        powers.append(Series(v[shown], power[shown], group=group))
        if found.pmax is not None:
            at, height = values_in(found.vmp, "V"), values_in(found.pmax, power_unit)
            powers.append(Series(np.array([at]), np.array([height]), style="points", group=group))
    panels = (
        Panel(axis_label("Current", unit), tuple(currents), height=1.6, level=0.0),
        Panel(axis_label("Power", power_unit), tuple(powers), level=0.0),
    )
    caption = "The band is ±2u of the translated current; the points mark the maximum power."
    return Chart("iv", "I-V curve, measured and translated", "Voltage (V)", panels, caption)
