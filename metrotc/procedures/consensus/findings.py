"""What a `consensus` job shows."""

from collections.abc import Mapping

from metrotc.gum.rounding import significant
from metrotc.gum.units import as_unit, conversion, difference_unit, unit_name
from metrotc.jobs.input_values import EXPANDED, INPUTS_TABLE, Given
from metrotc.methods.consensus import Consensus, Method, shared_in_words
from metrotc.results.charts.consensus import consensus_chart
from metrotc.results.conditions import HoldsUnder
from metrotc.results.findings import Cell, Findings, Number, Output, Table, without_empty_columns
from metrotc.results.shown_units import peoples_unit

_METHODS: dict[Method, tuple[str, list[str]]] = {
    "weighted-mean": ("No excess spread is added.", []),
    "dersimonian-laird": (
        "An excess variance τ² is added to each value, as estimated by DerSimonian and Laird "
        "(Controlled Clinical Trials 7, 1986).",
        ["τ^2 = max(0, (χ^2 − n + 1) / (tr V^{−1} − 1^T V^{−2} 1 / 1^T V^{−1} 1))"],
    ),
    "paule-mandel": (
        "An excess variance τ² is added to each value, so that χ² is no more than n − 1 (Paule "
        "and Mandel, J. Res. NBS 87, 1982).",
        [],
    ),
}


def consensus_findings(
    found: Consensus,
    method: Method,
    given: Mapping[str, Given],
    held: HoldsUnder | None,
    label: str | None,
    unit: str | None,
) -> Findings:
    values = {name: given[f"values.{name}"] for name in found.weights}
    if unit is None:
        is_typed = next(iter(values.values())).origin is None
        unit = unit_name(found.value.units) if is_typed else peoples_unit(found.value)
    conversion(found.value.units, unit)
    unit, step = str(unit), unit_name(difference_unit(as_unit(unit)))
    name = str(label or "Consensus")
    outputs = [
        Output("consensus", name, "y", found.value, True, unit, holds_under=held),
        Output("tau", "Excess spread", "τ", found.tau, unit=step),
        *(
            Output(
                f"{key}_difference",
                f"{key} minus the consensus",
                f"d, {key}",
                difference,
                unit=step,
                normalised_error=True,
            )
            for key, difference in found.differences.items()
        ),
    ]
    words, estimator = _METHODS[method]
    weights = "V^{−1}" if method == "weighted-mean" else "(V + τ^2 I)^{−1}"
    apart = [key for key, en in found.en.items() if en is not None and en > 1]
    verdict = f"En is above 1 for {', '.join(apart)}" if apart else "No value has an En above 1"
    quantities = {key: each.quantity for key, each in values.items()}
    return Findings(
        title="Consensus of several values",
        method=(
            "The mean of the values x, weighted by the inverse of their covariance V, so that "
            f"averaging does not reduce an error that they share. {words} Each value is correlated "
            "with the consensus y, and the uncertainty of its difference d takes that into account."
        ),
        equations=[
            "y = (1^T W x) / (1^T W 1)",
            f"W = {weights}",
            *estimator,
            "d_i = x_i − y",
            "E_n = |d_i| / U(d_i)",
        ],
        outputs=outputs,
        checks=found.checks,
        tables=[_values_table(found, values, unit, step)],
        charts=lambda: [consensus_chart(found, quantities, name, unit)],
        conclusion=f"{verdict}{' with the excess spread allowed for' if found.tau.m else ''}.",
        effect_names={f"values.{key}": f"stated uncertainty of {key}" for key in values},
        extra={"consistency": {"chi2": found.chi2, "probability": found.probability}},
    )


def _values_table(found: Consensus, values: Mapping[str, Given], unit: str, step: str) -> Table:
    rows: list[list[Cell]] = [
        [
            name,
            Number.of(value, unit),
            f"{100 * found.weights[name]:.1f} %",
            Number.of(found.differences[name], step),
            None if (en := found.en[name]) is None else significant(en),
            origin,
        ]
        for name, (value, origin, _) in values.items()
    ]
    headings = ("Name", "Value", "Weight", "Difference", "En", "Taken from")
    caption = EXPANDED
    if found.tau.m:
        caption += " The uncertainty of a difference includes the excess spread."
    if found.shared:
        caption += f" {shared_in_words(found)}"
    return without_empty_columns(Table(INPUTS_TABLE, "The values", headings, rows, caption))
