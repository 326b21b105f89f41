"""What a `mismatch` job shows."""

from metrotc.gum.units import Quantity
from metrotc.procedures.shared.pair_findings import (
    METHOD_NAMES,
    Temperatures,
    methods_table,
    pair_conditions,
    pair_outputs,
    with_pair,
)
from metrotc.procedures.shared.setup import Setup
from metrotc.results.findings import Findings


def mismatch_findings(setup: Setup, factor: Quantity, at: Temperatures) -> Findings:
    pair = setup.pair
    assert pair is not None
    findings = Findings(
        title="Spectral mismatch",
        method=(
            "Temperature-dependent spectral mismatch (Osterwald et al., IEEE J. Photovoltaics 5, "
            f"2015), with {METHOD_NAMES[pair.method]}."
        ),
        equations=[],
        outputs=pair_outputs(pair, factor, at, main=True),
        conditions=[*setup.target.described(), *pair_conditions(pair, at)],
        tables=methods_table(pair, factor, at),
    )
    return with_pair(findings, pair)
