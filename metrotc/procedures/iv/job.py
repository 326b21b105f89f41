"""The procedure `iv`: an I-V curve translated by IEC 60891."""

from dataclasses import replace

import numpy as np

from metrotc.errors import InputError, located, note
from metrotc.gum.uncertain import nominal
from metrotc.gum.units import Quantity, with_unit
from metrotc.jobs.fields import FileTable
from metrotc.jobs.inputs import Inputs
from metrotc.methods.iv.parameters import NAMES, SYMBOLS, IVParameters
from metrotc.methods.iv.resistance import curve_correction, series_resistance
from metrotc.methods.iv.translation import BASE, TranslatedCurve, resistance_unit, translate_iv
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
    4: ("beta", "kappa", "kappa_curves", "b1", "b2", "voc_stc"),
}
_ONE_TEMPERATURE = 2.0  # K


def evaluate(job: IvJob, inputs: Inputs) -> Findings:
    test, procedure = job.test, job.iec_procedure
    curve = _the_curve(inputs, test.curve)
    at = read_conditions(job, inputs, curve)
    if unused := [key for key in _UNUSED[procedure] if getattr(test, key) is not None]:
        note(f"Procedure {procedure} does not use {', '.join(f'test.{key}' for key in unused)}.")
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
    determined = _determined(job, inputs, curve, given)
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
            **(given | determined),
        )
    parameters, left_out = _with_own_error(inputs, result.parameters, procedure)
    result = replace(result, parameters=parameters)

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
    for key, value in determined.items():
        outputs.append(
            Output(key, f"{labels[key][0]} for procedure {procedure}", labels[key][1], value)
        )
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
        left_out=left_out,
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


def _determined(
    job: IvJob, inputs: Inputs, curve: JobCurve, given: dict[str, Quantity]
) -> dict[str, Quantity]:
    """Rs and κ, where the job gives curves for them."""
    test, procedure, scatter = job.test, job.iec_procedure, job.fit.scatter
    found: dict[str, Quantity] = {}
    rs_temperature = None
    if test.rs_curves is not None:
        key = "test.rs_curves"
        curves = read_curves(inputs, key, test.rs_curves)
        rs_temperature = stated_condition(inputs, key, curves, "temperature", "K")
        with located(inputs.loaded.where(key)):
            if rs_temperature is not None and np.ptp(nominal(rs_temperature.m)) > _ONE_TEMPERATURE:
                raise InputError("Rs needs curves at one temperature, within 2 K.")
            pairs = [_pair(each) for each in curves]
            found["rs"] = series_resistance(pairs, procedure=procedure, scatter=scatter)
    elif procedure == 4 and "rs" not in given:
        with located(inputs.loaded.where("test.curve")):
            found["rs"] = series_resistance([_pair(curve)], procedure=4)

    if test.kappa_curves is not None:
        key = "test.kappa_curves"
        curves = read_curves(inputs, key, test.kappa_curves)
        temperature = stated_condition(inputs, key, curves, "temperature", "K")
        if procedure == 4:  # read all the same, so that one budget serves every procedure
            return found
        with located(inputs.loaded.where(key)):
            if temperature is None:
                raise InputError(
                    'the files state no temperatures. Add temperatures = ["25 degC", ...].'
                )
            if (rs := (given | found).get("rs")) is None:
                raise InputError("κ needs Rs. Give test.rs or test.rs_curves.")
            pairs = [_pair(each) for each in curves]
            found["kappa"] = curve_correction(
                pairs, temperature, rs, procedure=procedure, scatter=scatter
            )

    kappa = (given | found).get("kappa")
    if procedure == 2 and test.rs_curves is not None:
        if rs_temperature is None:
            note("test.rs_curves state no temperature, and are taken to be at 25 °C.")
        elif kappa is not None:
            found["rs"] = found["rs"] - kappa * with_unit(np.mean(rs_temperature.m) - BASE, "K")
    return found


def _with_own_error(
    inputs: Inputs, found: IVParameters, procedure: int
) -> tuple[IVParameters, list[str]]:
    """Rows on `translated.isc`, `.voc` and `.pmax` stand for the procedure's own error."""
    keys = [key for key in ("isc", "voc", "pmax") if key in found.quantities]
    if lacking := not any(inputs.rows.on(f"translated.{key}") for key in keys):
        note(
            f"The budget does not hold the error of procedure {procedure} itself. To add it, put "
            'a row on "translated.pmax", "translated.voc" or "translated.isc".'
        )
    own = {key: inputs.array(f"translated.{key}", getattr(found, key)) for key in keys}
    return replace(found, **own), ["error of the translation procedure"] * lacking


def _before_and_after(result: TranslatedCurve) -> Table:
    both = result.measured.quantities, result.parameters.quantities
    rows: list[list[Cell]] = []
    for key in (key for key in SYMBOLS if any(key in each for each in both)):
        unit = "%" if key == "ff" else None
        rows.append([SYMBOLS[key], *(Number.of(q[key], unit) if key in q else None for q in both)])
    return Table("parameters", "Before and after", ("Quantity", "Measured", "Translated"), rows)
