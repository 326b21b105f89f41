"""What an `isc` job shows."""

import math

from metrotc.gum.uncertain import nominal
from metrotc.gum.units import Quantity
from metrotc.procedures.shared.pair_findings import (
    METHOD_NAMES,
    Temperatures,
    methods_table,
    pair_conditions,
    pair_outputs,
    used_method,
    with_pair,
)
from metrotc.procedures.shared.setup import Setup
from metrotc.results.findings import Findings, Output, condition


def isc_findings(
    setup: Setup, isc: Quantity, factor: Quantity, irradiance: Quantity, at: Temperatures
) -> Findings:
    pair, label = setup.pair, "Short-circuit current at reference conditions"
    assert pair is not None
    levels = setup.reference.calibrated_irradiance, setup.target.irradiance
    scaling = "" if math.isclose(*(nominal(each.m) for each in levels)) else " · G_0 / G_{cal}"
    findings = Findings(
        title=label,
        method=(
            "Comparison with a reference device, corrected by the temperature-dependent spectral "
            "mismatch (Osterwald et al., IEEE J. Photovoltaics 5, 2015), with "
            f"{METHOD_NAMES[used_method(pair)]}."
        ),
        equations=["I_{sc,0} = (I_{sc,m} / M) · (I_{R,cal} / I_{R,m})" + scaling],
        outputs=[
            Output("isc", label, "Isc", isc, main=True, holds_under=setup.holds_under("isc")),
            *pair_outputs(pair, factor, at),
        ],
        conditions=[
            *setup.target.described(irradiance=True),
            *pair_conditions(pair, at),
            ("Irradiance from the reference device, uncorrected", condition(irradiance, "W/m^2")),
        ],
        tables=methods_table(pair, factor, at),
    )
    return with_pair(findings, pair)
