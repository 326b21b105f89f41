"""What a `dsr-calibration` job shows."""

from dataclasses import replace

import numpy as np

from metrotc.gum.units import Quantity, with_unit
from metrotc.jobs.stored_results import StoredResults
from metrotc.methods.dsr_calibration.over_bias import CURVE_KEY, SHARES, STATED_SHARE
from metrotc.methods.dsr_calibration.result import DsrCalibration
from metrotc.procedures.shared.source_and_target import Conditions
from metrotc.results.charts.chart import Chart, Panel, Series, axis_label, u_in, values_in
from metrotc.results.charts.spectral import WAVELENGTH
from metrotc.results.conditions import Condition, HoldsUnder, corrected, measured
from metrotc.results.findings import CurveOutput, Findings, Output, condition, peoples_unit

RESPONSIVITY = "Spectral responsivity"
_ORIGIN = "(Metzdorf, Applied Optics 26, 1987)"
# The results that a later job states again, each with its label, its symbol and its unit.
_CARRIED = {
    "isc": ("Short-circuit current", "Isc", None),
    "jsc": ("Short-circuit current density", "Jsc", None),
    "area": ("Area", "A", None),
    "nonlinearity": ("Nonlinearity at a fifth of the target irradiance", "NL", "%"),
}
_VISIBLE = 0.05  # of the peak; a ratio of smaller values is mostly noise


def calibration_findings(
    found: DsrCalibration,
    target: Conditions,
    temperature: Quantity | None,
    is_raw: bool,
    alpha: Quantity | None,
) -> Findings:
    warmth = (measured if alpha is None else corrected)(found.temperature)

    def held(kind: str, **conditions: Condition | None) -> HoldsUnder:
        return target.holds_under(kind, temperature=warmth, **conditions)

    low, bias, nm = (
        found.target_irradiance * STATED_SHARE,
        found.bias_current,
        found.scans.wavelength,
    )
    scalars = {
        "isc": _CARRIED["isc"],
        "nonlinearity": (
            f"Nonlinearity at {condition(low, 'W/m^2')}, against the target",
            "NL",
            "%",
        ),
        "sufficient_bias": ("Bias current at which one scan gives Isc", "Ib", None),
    }
    outputs = [
        Output(key, label, symbol, value, key == "isc", unit, holds_under=held(key))
        for key, (label, symbol, unit) in scalars.items()
        if (value := getattr(found, key)) is not None
    ]
    curves = [
        responsivity_curve(nm, found.responsivity, held("responsivity")),
        CurveOutput(
            "weighted_dsr",
            "Differential responsivity to the target spectrum",
            "Bias current",
            bias,
            found.weighted,
            peoples_unit(bias),
            peoples_unit(found.weighted),
            held("weighted_dsr", irradiance=None),
        ),
    ]
    if found.nonlinearity_curve is not None:
        curves.append(_nonlinearity(found.irradiance, found.nonlinearity_curve, held(CURVE_KEY)))
    unit = peoples_unit(bias)
    levels = " to ".join(dict.fromkeys(condition(each, unit) for each in bias[[0, -1]]))
    scanned = [] if temperature is None else [("Cell, as measured", condition(temperature, "degC"))]
    substitution = ["s̃(λ) = (X / X_M) / (X_S / X_{M,S}) · s_S(λ)"] if is_raw else []
    return Findings(
        title="Calibration by differential spectral responsivity",
        method=(
            "The differential spectral responsivity s̃ is measured under bias light"
            + (
                ", by substitution against a standard detector S, with each signal X divided by "
                "that of a monitor M"
                if is_raw
                else ""
            )
            + ". It is weighted with the target spectrum, and integrated over the bias current "
            f"up to the target irradiance {_ORIGIN}."
        ),
        equations=[
            *substitution,
            "s̃_w(I) = ∫ s̃(λ, I) E_{ref}(λ) dλ / ∫ E_{ref}(λ) dλ",
            "E_0 = ∫_0^{I_{sc}} (dI / s̃_w(I))",
            "s_{STC}(λ) = (1 / E_0) · ∫_0^{I_{sc}} (s̃(λ, I) / s̃_w(I)) dI",
            *(["NL = (I / E) / (I_{sc} / E_0) − 1"] if found.nonlinearity is not None else []),
        ],
        outputs=outputs,
        conditions=[
            *target.described(irradiance=True),
            *scanned,
            ("Bias levels", f"{bias.size}, {'from' if bias.size > 1 else 'at'} {levels}"),
            ("Wavelengths", f"{nm.size} from {nm.m[0]:g} nm to {nm.m[-1]:g} nm"),
        ],
        curves=curves,
        checks=found.checks,
        charts=lambda: [
            responsivity_chart(nm, found.responsivity),
            *([bias_chart(found), _levels_chart(found)] if bias.size > 1 else []),
        ],
        certified=[key for key in ("isc", "nonlinearity") if getattr(found, key) is not None]
        + ["responsivity"],
        passed_on={"response": found.response},
    )


def with_calibration(findings: Findings, stored: StoredResults) -> Findings:
    """A later job's findings, with the results of the calibration that it rests on."""
    nm, values, held = stored.values["response.wavelength"], stored.values, stored.holds_under
    taken = [
        Output(key, label, symbol, values[key], key == "isc", unit, holds_under=held.get(key))
        for key, (label, symbol, unit) in _CARRIED.items()
        if key in values
    ]
    curve = responsivity_curve(nm, values["responsivity"], held.get("responsivity"))
    main, curves = [each for each in findings.outputs if each.main], [*findings.curves, curve]
    if CURVE_KEY in values:
        full = held[CURVE_KEY].conditions["irradiance"].value
        assert isinstance(full, float)
        levels = with_unit(SHARES * full, "W/m^2")
        curves.append(_nonlinearity(levels, values[CURVE_KEY], held[CURVE_KEY]))

    def charts() -> list[Chart]:
        own = sorted(findings.charts(), key=lambda chart: chart.key != "tc")
        return [responsivity_chart(nm, curve.y), *own]

    return replace(
        findings,
        method=(
            f"{findings.method} Isc and the responsivity are those of {stored.origin}, by "
            f"differential spectral responsivity {_ORIGIN}."
        ),
        outputs=[*main, *taken, *(each for each in findings.outputs if not each.main)],
        curves=curves,
        charts=charts,
        certified=["isc", *(each.key for each in main), curve.key],
    )


def responsivity_curve(nm: Quantity, values: Quantity, held: HoldsUnder | None) -> CurveOutput:
    unit = peoples_unit(values)
    return CurveOutput("responsivity", RESPONSIVITY, "Wavelength", nm, values, "nm", unit, held)


def _nonlinearity(levels: Quantity, values: Quantity, held: HoldsUnder) -> CurveOutput:
    return CurveOutput(CURVE_KEY, "Nonlinearity", "Irradiance", levels, values, "W/m^2", "%", held)


def responsivity_chart(wavelength: Quantity, responsivity: Quantity) -> Chart:
    """s_STC, above its relative uncertainty."""
    nm, unit = values_in(wavelength, "nm"), peoples_unit(responsivity)
    values, u = values_in(responsivity, unit), u_in(responsivity, unit)
    panels = [Panel(axis_label("Responsivity", unit), (Series(nm, values, u=u),), height=2.0)]
    caption = "The mean of the differential responsivity from the dark to the target irradiance."
    if u is not None:
        seen = values > _VISIBLE * values.max()
        panels.append(Panel("2u (%)", (Series(nm[seen], 200 * u[seen] / values[seen]),), level=0.0))
        caption += " Below, twice its standard uncertainty, where it is above 5 % of its peak."
    return Chart("responsivity", RESPONSIVITY, WAVELENGTH, tuple(panels), caption)


def bias_chart(found: DsrCalibration) -> Chart:
    """The weighted DSR at each level and the nonlinearity, both against the cell's current."""
    unit, per_watt = peoples_unit(found.isc), found.isc / found.target_irradiance
    bias, excess = values_in(found.bias_current, unit), (found.weighted / per_watt).to("") - 1
    series = [Series(bias, values_in(excess, "%"), "Differential", "points", u_in(excess, "%"))]
    if (curve := found.nonlinearity_curve) is not None:
        current = values_in(found.irradiance * per_watt * (1 + curve), unit)
        series.append(Series(current, values_in(curve, "%"), "I/E", u=u_in(curve, "%")))
    if found.sufficient_bias is not None:
        there = np.atleast_1d(values_in(found.sufficient_bias, unit))
        series.append(Series(there, np.zeros(1), "One scan would be enough", "points"))
    panel = Panel("Difference from Isc/E₀ (%)", tuple(series), level=0.0)
    caption = (
        "The points are the differential responsivity to the target spectrum at each bias level. "
        "The line is the nonlinearity. Bars and band are ±2u; errors of scale cancel in both."
    )
    return Chart("bias", "Linearity", axis_label("Current", unit), (panel,), caption)


def _levels_chart(found: DsrCalibration) -> Chart:
    scans, unit = found.scans, peoples_unit(found.bias_current)
    mean = values_in(found.responsivity, scans.unit)
    seen, read = mean > _VISIBLE * mean.max(), values_in(scans.responsivity, scans.unit)
    levels = np.abs(np.ravel(values_in(scans.bias_current, unit)))
    series = tuple(
        Series(
            scans.wavelength.m[seen],
            100 * (read[i, seen] / mean[seen] - 1),
            condition(with_unit(levels[i], unit), unit),
        )
        for i in levels.argsort(kind="stable")
    )
    panel = Panel("Difference (%)", series, level=0.0, ordered=True)
    caption = "Each scan against the calibrated responsivity. It shows where the cell is nonlinear."
    return Chart("levels", "The scans at each bias current", WAVELENGTH, (panel,), caption)
