"""What a series and a matrix both show: coefficients, and what their values hold under."""

import math
from collections.abc import Mapping

from metrotc.gum.uncertain import nominal
from metrotc.gum.units import Quantity
from metrotc.methods.iv.parameters import SYMBOLS
from metrotc.methods.series.trends import (
    COEFFICIENT_SYMBOLS,
    COEFFICIENTS,
    FOLLOW_THE_CURRENT,
    Trend,
)
from metrotc.procedures.shared.pair_findings import pair_conditions, pair_outputs
from metrotc.procedures.shared.setup import Setup
from metrotc.results.conditions import Condition, corrected, measured
from metrotc.results.findings import Output


def coefficient_outputs(
    setup: Setup,
    trends: Mapping[str, Trend],
    irradiance: Condition,
    main: bool,
    spectrum: Condition | None = None,
) -> list[Output]:
    """The relative coefficients, then the absolute ones.

    α and δ hold under the source unless `spectrum` says otherwise: a constant M leaves them alone.
    """
    relative, absolute = [], []
    for key, trend in trends.items():
        name, symbol, of = COEFFICIENTS[key], COEFFICIENT_SYMBOLS[key], SYMBOLS[key]
        own = {"irradiance": irradiance}
        if key in FOLLOW_THE_CURRENT:
            own["spectrum"] = spectrum or measured(setup.source)
        label, held = f"Temperature coefficient of {of}", setup.holds_under(name, **own)
        is_main = main and key != "ff"
        relative.append(Output(name, label, symbol, trend.coefficient, is_main, holds_under=held))
        label += ", in percentage points" if key == "ff" else ", absolute"
        held = setup.holds_under(name, **own, temperature=None)
        absolute.append(
            Output(f"{name}_absolute", label, f"d{of}/dT", trend.slope, holds_under=held)
        )
    return relative + absolute


def irradiance_condition(setup: Setup, level: Quantity) -> Condition:
    """The target, or the irradiance of readings that could not be brought there."""
    target = setup.target.irradiance
    is_target = math.isclose(nominal(level.m), nominal(target.m))
    return corrected(target) if is_target else measured(level)


def spectrum_conditions(setup: Setup, corrects_alpha: bool = False) -> list[tuple[str, str]]:
    rows = setup.target.described()[:1] if setup.corrects_spectrum or corrects_alpha else []
    if setup.pair is not None:
        return [*rows, *pair_conditions(setup.pair, (None, None))]
    if setup.corrects_spectrum:
        return rows
    lamp = "not stated" if setup.source is None else setup.source.name
    return [*rows, ("Spectrum of currents and powers", f"as measured, {lamp}")]


def mismatch_equations(setup: Setup, temperatures: str) -> list[str]:
    """`temperatures` says which of the test device's temperatures M is for."""
    if setup.pair is None:
        return ["G = G_R · M"] if setup.corrects_spectrum else []
    return [f"G = G_R · M, with {temperatures}"]


def mismatch_outputs(setup: Setup) -> list[Output]:
    """M with temperature ignored. Each device's α by its curves would clash with the measured."""
    outputs = [] if setup.pair is None else pair_outputs(setup.pair, None)
    return [output for output in outputs if output.key == "mismatch_isothermal"]
