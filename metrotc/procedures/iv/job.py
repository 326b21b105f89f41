"""The procedure `iv`: an I-V curve translated by IEC 60891."""

from typing import Any

from metrotc.errors import InputError, located, note
from metrotc.gum.units import Quantity, with_unit
from metrotc.jobs.fields import FileTable
from metrotc.jobs.inputs import Inputs
from metrotc.methods.iv.equations import resistance_unit
from metrotc.methods.iv.parameters import NAMES, SYMBOLS
from metrotc.methods.iv.translation import TranslatedCurve, translate_iv
from metrotc.procedures.iv.charts import iv_chart
from metrotc.procedures.iv.conditions import read_conditions
from metrotc.procedures.iv.keys import IvJob
from metrotc.procedures.shared.sweeps import JobCurve, read_curves, stated_condition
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

JOB = IvJob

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
_UNUSED = {
    1: ("cells_in_series",),
    2: ("cells_in_series",),
    4: ("kappa", "b1", "b2", "voc_stc"),
}


def evaluate(job: IvJob, inputs: Inputs) -> Findings:
    test, procedure = job.test, job.iec_procedure
    curve = _the_curve(inputs, test.curve)
    at = read_conditions(job, inputs, curve)
    if unused := [key for key in _UNUSED[procedure] if getattr(test, key) is not None]:
        note(
            f"Procedure {procedure} does not use {', '.join(f'test.{key}' for key in unused)}.",
            code="unused-key",
        )
    ohm = resistance_unit(curve.curve.unit)
    units = {
        "beta": ("1/K", "V/K"),
        "rs": ohm,
        "kappa": f"{ohm}/K",
        "b1": "",
        "b2": "",
        "voc_stc": "V",
    }
    given = {
        key: inputs.quantity(f"test.{key}", value, unit)
        for key, unit in units.items()
        if (value := getattr(test, key)) is not None
    }
    sets = _sets(job, inputs)
    factor = None if at.setup is None else at.setup.mismatch()
    with located(inputs.loaded.where("test")):
        result = translate_iv(
            *_pair(curve),
            procedure=procedure,
            irradiance=at.irradiance,
            temperature=at.temperature,
            target_irradiance=at.target.irradiance,
            target_temperature=at.target.temperature,
            alpha=at.alpha,
            cells_in_series=test.cells_in_series,
            mismatch=factor,
            scatter=job.fit.scatter,
            method_errors=inputs.method_errors(SYMBOLS, "translated"),
            **(given | sets),
        )

    outputs = [
        Output(
            key,
            f"{NAMES[key]} at the target conditions",
            SYMBOLS[key],
            value,
            main=key not in ("vmp", "imp"),
            unit="%" if key == "ff" else None,
        )
        for key, value in result.parameters.quantities.items()
    ]
    labels = {"rs": ("Series resistance", "Rs"), "kappa": ("Curve correction factor", "κ")}
    for key, (label, symbol) in labels.items():
        if (value := getattr(result, key)) is not None:
            outputs.append(Output(key, f"{label} for procedure {procedure}", symbol, value))
    setup = at.setup
    return Findings(
        title="I-V curve at reference conditions",
        method=(
            f"Translation with the equations of IEC 60891 procedure {procedure}"
            + (", and Isc through the temperature-dependent spectral mismatch." if setup else ".")
        ),
        equations=[
            *_EQUATIONS[procedure],
            *(["I_{sc,2} = I_{sc,1} (G_2/G_1) / M", *setup.equations()] if setup else []),
        ],
        outputs=[*outputs, *(setup.outputs(factor, main=False) if setup else [])],
        conditions=[
            *at.target.described(irradiance=True)[0 if setup else 1 :],
            ("Temperature as measured", condition(at.temperature, "degC")),
            ("Irradiance as measured", condition(at.irradiance, "W/m^2")),
        ],
        curves=[
            CurveOutput(
                "translated",
                "Translated current",
                "Voltage",
                result.voltage,
                result.current,
                "V",
                peoples_unit(result.parameters.isc),
            ),
            *(setup.curves() if setup else []),
        ],
        tables=[_before_and_after(result)],
        charts=lambda: [iv_chart(result), *(setup.charts() if setup else [])],
        checks=result.checks,
        lines=setup.lines() if setup else {},
    )


def _the_curve(inputs: Inputs, table: FileTable) -> JobCurve:
    curves = read_curves(inputs, "test.curve", table)
    if len(curves) > 1:
        raise InputError(
            f"{inputs.loaded.where('test.curve')}: there are {len(curves)} curves, but a job "
            'translates one. Choose it, as in curve = { file = "...", scan = 1 }.'
        )
    return curves[0]


def _pair(each: JobCurve) -> tuple[Quantity, Quantity]:
    return with_unit(each.curve.voltage, "V"), with_unit(each.curve.current, each.curve.unit)


def _sets(job: IvJob, inputs: Inputs) -> dict[str, Any]:
    """The curves for Rs and κ with their temperatures, as arguments of `translate_iv`."""
    sets: dict[str, Any] = {}
    for name, table in (("rs", job.test.rs_curves), ("kappa", job.test.kappa_curves)):
        if table is None:
            continue
        key = f"test.{name}_curves"
        curves = read_curves(inputs, key, table)
        temperature = stated_condition(inputs, key, curves, "temperature", "K")
        if name == "kappa" and temperature is None:
            if job.iec_procedure == 4:  # it needs no κ, and one job may serve every procedure
                continue
            raise InputError(
                f"{inputs.loaded.where(key)}: the files state no temperatures. Add "
                'temperatures = ["25 degC", ...].'
            )
        sets |= {f"{name}_curves": [_pair(c) for c in curves], f"{name}_temperature": temperature}
    return sets


def _before_and_after(result: TranslatedCurve) -> Table:
    both = result.measured.quantities, result.parameters.quantities
    rows: list[list[Cell]] = []
    for key in (key for key in SYMBOLS if any(key in each for each in both)):
        unit = "%" if key == "ff" else None
        rows.append([SYMBOLS[key], *(Number.of(q[key], unit) if key in q else None for q in both)])
    return Table("parameters", "Before and after", ("Quantity", "Measured", "Translated"), rows)
