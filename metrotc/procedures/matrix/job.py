"""The procedure `matrix`: readings over irradiance and temperature, as for IEC 61853-1."""

from collections.abc import Mapping
from typing import Annotated

import numpy as np
from pydantic import Field, StringConstraints

from metrotc.errors import InputError, located, note
from metrotc.gum.units import Quantity, with_unit
from metrotc.jobs.fields import Section, Value
from metrotc.jobs.inputs import Inputs
from metrotc.jobs.sections import Fit, Job, Target
from metrotc.methods.iv.parameters import NAMES, SYMBOLS
from metrotc.methods.matrix.performance_matrix import (
    MATRIX_RESULTS,
    PerformanceMatrix,
    level_near,
    performance_matrix,
)
from metrotc.methods.series.trends import COEFFICIENT_SYMBOLS, COEFFICIENTS
from metrotc.procedures.matrix.charts import matrix_charts
from metrotc.procedures.shared.readings import ReadingsTest, coefficient_outputs, read_performance
from metrotc.procedures.shared.reference_cell import ReferenceCell
from metrotc.procedures.shared.source_and_target import target_conditions
from metrotc.results.charts.chart import values_in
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

_LOW_LIGHT = 200.0  # W/m², at which data sheets state a relative efficiency


class MatrixTest(ReadingsTest):
    """The device under test."""

    b1: Value | None = None
    """(∂Voc/∂ln G)/Voc at 25 °C, to bring each reading to its point. By default from the matrix."""
    cells_in_series: Annotated[int, Field(strict=True, gt=0)] | None = None
    """For the diode factor of one cell."""


class Point(Section):
    """Conditions at which values are wanted."""

    irradiance: Value
    """Such as "800 W/m^2"."""
    temperature: Value
    """Of the device."""


class MatrixJob(Job):
    """Reference values, coefficients, efficiency and linearity from a performance matrix."""

    test: MatrixTest
    reference: ReferenceCell = ReferenceCell()
    points: dict[Annotated[str, StringConstraints(pattern=r"^[A-Za-z0-9_]+$")], Point] = {}  # noqa: RUF012
    """Further conditions by name: [points.noct] gives the results `noct_pmax` and so on."""
    target: Target = Target()
    fit: Fit = Fit()


JOB = MatrixJob


def evaluate(job: MatrixJob, inputs: Inputs) -> Findings:
    target = target_conditions(inputs, job.target)
    measured = read_performance(inputs, job.test, job.reference, target.irradiance)
    b1 = None if job.test.b1 is None else inputs.quantity("test.b1", job.test.b1, "")
    with located(inputs.loaded.where(measured.key)):
        if not measured.is_calibrated:
            raise InputError(
                "a matrix needs the irradiance of each reading. Give a column of it, or one of "
                "the reference cell's current together with reference.calibrated_isc."
            )
        matrix = performance_matrix(
            measured.irradiance,
            measured.temperature,
            **measured.values,
            b1=b1,
            target_irradiance=target.irradiance,
            target_temperature=target.temperature,
            scatter=job.fit.scatter,
            method_errors=inputs.method_errors(MATRIX_RESULTS),
        )
    celsius = float(values_in(target.temperature, "degC"))
    near = level_near(matrix.trends, target.irradiance.m)
    outputs = _values(matrix.at_target, "", "the target conditions")
    if near:
        outputs += coefficient_outputs(matrix.trends[near], main=False)
    outputs += _irradiance_outputs(matrix, celsius, job.test.cells_in_series)
    conditions = target.described(irradiance=True)[1:]
    for name, point in job.points.items():
        key = f"points.{name}"
        g = inputs.quantity(f"{key}.irradiance", point.irradiance, "W/m^2", positive=True)
        t = inputs.temperature(f"{key}.temperature", point.temperature)
        place = f"{condition(g, 'W/m^2')} and {condition(t, 'degC')}"
        with located(inputs.loaded.where(key)):
            outputs += _values(matrix.at(g, t), name, place)

    levels = with_unit(np.array([*matrix.trends]), "W/m^2")
    return Findings(
        title="Performance over irradiance and temperature",
        method=(
            "Readings on a grid of irradiance and temperature, as laid out in IEC 61853-1, with "
            "a straight line against temperature at each irradiance."
        ),
        equations=[
            "α, β, δ = m / Y(T_0), with Y = m · T + Y_0 at each G",
            "η_{rel} = (P_{max} / G) / (P_{max,0} / G_0)",
            "V_{oc} = N_s n (kT/q) ln(I_{sc} / I_0)",
        ],
        outputs=outputs,
        conditions=[*conditions, ("Points", f"{matrix.irradiance.size}")],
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
        tables=_tables(matrix, job.test.cells_in_series),
        charts=lambda: matrix_charts(matrix),
        lines={"readings": matrix.lines[near]} if near else {},
        extra={"missing_points": [{"irradiance": g, "celsius": t} for g, t in matrix.missing]},
    )


def _values(found: Mapping[str, Quantity], name: str, place: str) -> list[Output]:
    return [
        Output(
            f"{name}_{key}" if name else key,
            f"{NAMES[key]} at {place}",
            f"{SYMBOLS[key]}, {name}" if name else SYMBOLS[key],
            value,
            main=not name and key != "ff",
            unit="%" if key == "ff" else None,
        )
        for key, value in found.items()
    ]


def _irradiance_outputs(
    matrix: PerformanceMatrix, celsius: float, cells: int | None
) -> list[Output]:
    """What the readings at the temperature nearest the target say about irradiance."""
    steps, g = values_in(matrix.temperature, "degC").round(1), matrix.irradiance.m
    step = float(steps[np.abs(steps - celsius).argmin()])
    rows, at = np.flatnonzero(steps == step), f"at {step:g} °C"
    outputs = []
    if matrix.relative_efficiency is not None:
        for row in rows[g[rows] == _LOW_LIGHT]:
            label, value = f"Relative efficiency at 200 W/m², {at}", matrix.relative_efficiency[row]
            outputs.append(Output("relative_efficiency_200", label, "η/η₀", value, unit="%"))
    if matrix.largest_nonlinearity is not None:
        level, deviation = matrix.largest_nonlinearity
        label = f"Largest deviation of Isc/G {at}, which is at {level:g} W/m²"
        outputs.append(Output("nonlinearity", label, "Non-linearity", deviation, unit="%"))
    if step in matrix.diode_voltage:
        label = f"Slope of Voc against ln Isc {at}"
        outputs.append(Output("diode_voltage", label, "Ns·n·kT/q", matrix.diode_voltage[step]))
        if cells is None:
            note("Give test.cells_in_series for the diode factor.", code="no-cells-in-series")
        else:
            factor = matrix.diode_factor(cells)[step]
            outputs.append(Output("diode_factor", f"Diode factor {at}", "n", factor))
    for key, factor in (("b1", matrix.b1), ("b2", matrix.b2)):
        if factor is not None:
            outputs.append(
                Output(
                    key,
                    f"Irradiance factor {key.upper()} of Voc, IEC 60891 procedure 2",
                    key.upper(),
                    factor,
                )
            )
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
        ("linearity", "Deviation of Isc from proportion", matrix.nonlinearity, "%"),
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
