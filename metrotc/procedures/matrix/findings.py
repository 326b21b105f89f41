"""What a `matrix` job shows."""

from collections.abc import Mapping

import numpy as np

from metrotc.errors import note
from metrotc.gum.uncertain import nominal
from metrotc.gum.units import Quantity, with_unit
from metrotc.methods.iv.parameters import NAMES, SYMBOLS
from metrotc.methods.matrix.irradiance import LOW_LIGHT
from metrotc.methods.matrix.result import PerformanceMatrix
from metrotc.methods.series.trends import COEFFICIENT_SYMBOLS, COEFFICIENTS
from metrotc.procedures.matrix.charts import matrix_charts
from metrotc.procedures.shared.pair_findings import with_pair
from metrotc.procedures.shared.performance_findings import (
    coefficient_outputs,
    irradiance_condition,
    mismatch_equations,
    mismatch_outputs,
    spectrum_conditions,
)
from metrotc.procedures.shared.setup import Setup
from metrotc.results.charts.chart import values_in
from metrotc.results.conditions import HoldsUnder, corrected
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


def matrix_findings(
    setup: Setup, matrix: PerformanceMatrix, points: list[Output], cells: int | None
) -> Findings:
    """`points` are the results at the job's further conditions."""
    outputs = value_outputs(setup, matrix.at_target)
    level, lines = matrix.target_trends_irradiance, {}
    if level is not None:
        follows = setup.pair is not None and setup.pair.test.has_curves
        outputs += coefficient_outputs(
            setup,
            matrix.target_trends,
            irradiance_condition(setup, level),
            main=False,
            spectrum=setup.spectrum if follows else None,
        )
        if (g := float(nominal(level.m))) in matrix.lines:
            lines["readings"] = matrix.lines[g]
    levels = with_unit(np.array([*matrix.trends]), "W/m^2")
    findings = Findings(
        title="Performance over irradiance and temperature",
        method=(
            "Readings on a grid of irradiance and temperature, as laid out in IEC 61853-1, with "
            "a straight line against temperature at each irradiance."
        ),
        equations=[
            "α, β, δ = m / Y(T_0), with Y = m · T + Y_0 at each G",
            "η_{rel} = (P_{max} / G) / (P_{max,0} / G_0)",
            "V_{oc} = N_s n (k T / q) ln(I_{sc} / I_0)",
            *mismatch_equations(setup, "T_0 = T_T for each reading"),
        ],
        outputs=[
            *outputs,
            *_irradiance_outputs(setup, matrix, cells),
            *points,
            *mismatch_outputs(setup),
        ],
        conditions=[
            *spectrum_conditions(setup),
            *setup.target.described(irradiance=True)[1:],
            ("Points", f"{matrix.irradiance.size}"),
        ],
        curves=[
            CurveOutput(
                f"{COEFFICIENTS[key]}_by_irradiance",
                f"{COEFFICIENT_SYMBOLS[key]} at each irradiance",
                "Irradiance",
                levels,
                matrix.coefficients(key),
                "W/m^2",
                "%/K",
            )
            for key in matrix.values
            if matrix.trends
        ],
        checks=matrix.checks,
        tables=_tables(matrix, cells),
        charts=lambda: matrix_charts(matrix),
        lines=lines,
        extra={"missing_points": [{"irradiance": g, "celsius": t} for g, t in matrix.missing]},
    )
    return with_pair(findings, setup.pair)


def value_outputs(
    setup: Setup, found: Mapping[str, Quantity], name: str = "", **place: Quantity
) -> list[Output]:
    """At the target, or at the point `name`, whose `place` is an irradiance and a temperature."""
    where = "the target conditions"
    if name:
        g, t = condition(place["irradiance"], "W/m^2"), condition(place["temperature"], "degC")
        where = f"{g} and {t}"
    own = {key: corrected(setting) for key, setting in place.items()}
    return [
        Output(
            f"{name}_{key}" if name else key,
            f"{NAMES[key]} at {where}",
            f"{SYMBOLS[key]}, {name}" if name else SYMBOLS[key],
            value,
            main=not name and key != "ff",
            unit="%" if key == "ff" else None,
            holds_under=setup.holds_under(key, **own),
        )
        for key, value in found.items()
    ]


def _irradiance_outputs(setup: Setup, matrix: PerformanceMatrix, cells: int | None) -> list[Output]:
    """What the readings at the temperature nearest the target say about irradiance."""
    step = round(float(values_in(matrix.nearest_temperature, "degC")), 1)
    at, there, outputs = f"at {step:g} °C", corrected(matrix.nearest_temperature), []

    def add(key: str, label: str, symbol: str, value: Quantity, level: float | None = None) -> None:
        """Those that hold at one `level` are ratios of currents or powers."""
        held = HoldsUnder.of(key, temperature=there)
        if level is not None:
            irradiance = corrected(with_unit(level, "W/m^2"))
            held = setup.holds_under(key, temperature=there, irradiance=irradiance)
        unit = None if level is None else "%"
        outputs.append(Output(key, label, symbol, value, unit=unit, holds_under=held))

    if matrix.low_light_efficiency is not None:
        label = f"Relative efficiency at {LOW_LIGHT:g} W/m², {at}"
        add("relative_efficiency_200", label, "η/η₀", matrix.low_light_efficiency, LOW_LIGHT)
    if matrix.largest_nonlinearity is not None:
        level, deviation = matrix.largest_nonlinearity
        label = f"Largest deviation of Isc/G {at}, which is at {level:g} W/m²"
        add("nonlinearity", label, "Non-linearity", deviation, level)
    if step in matrix.diode_voltage:
        label = f"Slope of Voc against ln Isc {at}"
        add("diode_voltage", label, "Ns·n·kT/q", matrix.diode_voltage[step])
        if cells is None:
            note("Give test.cells_in_series for the diode factor.", code="no-cells-in-series")
        else:
            add("diode_factor", f"Diode factor {at}", "n", matrix.diode_factor(cells)[step])
    for key, factor in (("b1", matrix.b1), ("b2", matrix.b2)):
        if factor is not None:
            label = f"Irradiance factor {key.upper()} of Voc, IEC 60891 procedure 2"
            held = HoldsUnder.of(key, temperature=corrected(with_unit(25.0, "degC")))
            outputs.append(Output(key, label, key.upper(), factor, holds_under=held))
    return outputs


def _tables(matrix: PerformanceMatrix, cells: int | None) -> list[Table]:
    tables = []
    if matrix.trends:
        rows: list[list[Cell]] = [
            [Number(g, "W/m^2"), *(Number.of(trend.coefficient) for trend in trends.values())]
            for g, trends in matrix.trends.items()
        ]
        headings = ("Irradiance", *(COEFFICIENT_SYMBOLS[key] for key in matrix.values))
        tables.append(Table("coefficients", "Coefficients at each irradiance", headings, rows))
    for key, title, values, unit in (
        ("pmax", "Maximum power", matrix.values.get("pmax"), None),
        ("relative_efficiency", "Relative efficiency", matrix.relative_efficiency, "%"),
        ("linearity", "Deviation of Isc from proportionality", matrix.nonlinearity, "%"),
    ):
        if values is not None:
            tables.append(_grid_table(matrix, key, title, values, unit or peoples_unit(values)))
    if matrix.diode_voltage:
        columns = [matrix.diode_voltage, *([matrix.diode_factor(cells)] if cells else [])]
        rows = [[Number(t, "degC"), *(Number.of(own[t]) for own in columns)] for t in columns[0]]
        headings = ("Temperature", "Ns·n·kT/q", "n")[: 1 + len(columns)]
        tables.append(Table("diode", "Voc against ln Isc", headings, rows))
    return tables


def _grid_table(
    matrix: PerformanceMatrix, key: str, title: str, values: Quantity, unit: str
) -> Table:
    g, celsius = matrix.irradiance.m, values_in(matrix.temperature, "degC")
    cells = {(g[i], celsius[i]): Number.of(values[i], unit) for i in range(g.size)}
    rows: list[list[Cell]] = [
        [Number(float(level), "W/m^2"), *(cells.get((level, step)) for step in np.unique(celsius))]
        for level in np.unique(g)
    ]
    return Table(key, title, ("Irradiance", *(f"{t:.4g} °C" for t in np.unique(celsius))), rows)
