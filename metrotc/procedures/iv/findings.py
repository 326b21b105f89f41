"""What an `iv` job shows."""

from metrotc.gum.units import Quantity
from metrotc.methods.iv import near_target
from metrotc.methods.iv.equations import Procedure
from metrotc.methods.iv.parameters import NAMES, SYMBOLS
from metrotc.methods.iv.translation import TranslatedCurve
from metrotc.procedures.iv.charts import iv_chart
from metrotc.procedures.shared.pair_findings import pair_conditions, pair_outputs, with_pair
from metrotc.procedures.shared.setup import Setup
from metrotc.results.conditions import HoldsUnder, corrected, measured
from metrotc.results.findings import (
    Cell,
    CurveOutput,
    Findings,
    Number,
    Output,
    Table,
    condition,
    peoples_unit,
)

_SHIFTED = "I_1 + I_{sc,1} (G_2/G_1 − 1)"
_EQUATIONS = {
    1: [f"I_2 = {_SHIFTED} + α ΔT", "V_2 = V_1 − R_s (I_2 − I_1) − κ I_2 ΔT + β ΔT"],
    2: [
        "I_2 = I_1 (G_2/G_1) (1 + α (T_2 − 25 °C)) / (1 + α (T_1 − 25 °C))",
        "V_2 = V_1 − (R_s + κ (T_1 − 25 °C)) (I_2 − I_1) − κ I_2 ΔT + ΔV",
        "ΔV = V_{oc,STC} (β (f_2 (T_2 − 25 °C) − f_1 (T_1 − 25 °C)) + 1/f_2 − 1/f_1)",
        "f = 1 + B_1 ln(G_{STC}/G) + B_2 ln²(G_{STC}/G)",
    ],
    4: [
        f"I' = {_SHIFTED},  V' = V_1 − R_s (I' − I_1)",
        "I_2 = I' + α ΔT,  V_2 = V' + ΔT (V' − N_s · 1.232 V) / T_1",
    ],
}
_BY_CALIBRATED_ISC = " The curve is brought to the calibrated Isc, which so gives G₁."
_THROUGH_MISMATCH = "I_{sc,2} = I_{sc,1} (G_2/G_1) / M"


def iv_findings(
    result: TranslatedCurve,
    procedure: Procedure,
    setup: Setup,
    irradiance: Quantity | None,
    factor: Quantity | None,
    at: tuple[Quantity, Quantity | None],
) -> Findings:
    """`factor` is M at the temperatures `at` of the test and the reference device."""
    pair = setup.pair
    outputs = [
        Output(
            key,
            f"{NAMES[key]} at the target conditions",
            SYMBOLS[key],
            value,
            main=key not in ("vmp", "imp"),
            unit="%" if key == "ff" else None,
            holds_under=setup.holds_under(key),
        )
        for key, value in result.parameters.quantities.items()
    ]
    curve = CurveOutput(
        "translated",
        "Translated current",
        "Voltage",
        result.voltage,
        result.current,
        "V",
        peoples_unit(result.parameters.isc),
        setup.holds_under("current"),
    )
    findings = Findings(
        title="I-V curve at reference conditions",
        method=(
            f"Translation with the equations of IEC 60891 procedure {procedure}"
            + (", and Isc through the temperature-dependent spectral mismatch." if pair else ".")
            + (_BY_CALIBRATED_ISC if irradiance is None else "")
            + _without_coefficients(result._estimated)
        ),
        equations=[*_EQUATIONS[procedure], *([_THROUGH_MISMATCH] if pair else [])],
        outputs=[
            *outputs,
            *_resistances(result, procedure),
            *(pair_outputs(pair, factor, at) if pair else []),
        ],
        conditions=[
            *setup.target.described(irradiance=True)[0 if setup.corrects_spectrum else 1 :],
            ("Temperature as measured", condition(at[0], "degC")),
            *(pair_conditions(pair, (None, at[1])) if pair else []),
            *(
                []
                if irradiance is None
                else [("Irradiance as measured", condition(irradiance, "W/m^2"))]
            ),
        ],
        curves=[curve],
        tables=[_before_and_after(result)],
        charts=lambda: [iv_chart(result)],
        checks=result.checks,
    )
    return with_pair(findings, pair)


def _without_coefficients(estimated: tuple[str, ...]) -> str:
    if not estimated:
        return ""
    near = near_target.TOLERANCE if "Rs" in estimated else near_target.OF_TEMPERATURE
    return (
        f" The curve was measured {near}, so its own shape gives an estimate of "
        f"{' and '.join(estimated)}, whose uncertainty is in the budget."
    )


def _resistances(result: TranslatedCurve, procedure: Procedure) -> list[Output]:
    own, whose, outputs = corrected(str(procedure)), f"for procedure {procedure}", []
    if result.rs is not None:
        held = HoldsUnder.of("rs", iec_procedure=own, temperature=measured(result.rs_temperature))
        outputs.append(
            Output("rs", f"Series resistance {whose}", "Rs", result.rs, holds_under=held)
        )
    if result.kappa is not None:
        label, held = f"Curve correction factor {whose}", HoldsUnder.of("kappa", iec_procedure=own)
        outputs.append(Output("kappa", label, "κ", result.kappa, holds_under=held))
    return outputs


def _before_and_after(result: TranslatedCurve) -> Table:
    both = result.measured.quantities, result.parameters.quantities
    rows: list[list[Cell]] = []
    for key in (key for key in SYMBOLS if any(key in each for each in both)):
        unit = "%" if key == "ff" else None
        rows.append([SYMBOLS[key], *(Number.of(q[key], unit) if key in q else None for q in both)])
    return Table("parameters", "Before and after", ("Quantity", "Measured", "Translated"), rows)
