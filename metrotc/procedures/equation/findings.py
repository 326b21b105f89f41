"""What an `equation` job shows."""

from collections.abc import Mapping

import numpy as np

from metrotc.gum.units import Quantity, as_unit, holds_angle, unit_name, with_symbol
from metrotc.jobs.input_values import EXPANDED, INPUTS_TABLE, Given
from metrotc.methods.equation.calculation import Calculation
from metrotc.methods.equation.text import plain_symbol
from metrotc.procedures.equation.keys import EquationJob
from metrotc.results.charts.chart import Chart, Panel, Series, axis_label
from metrotc.results.conditions import HoldsUnder
from metrotc.results.findings import Cell, Findings, Number, Output, Table, without_empty_columns
from metrotc.results.shown_units import is_on_a_scale, peoples_unit, si_unit

Readings = Mapping[str, tuple[str, Quantity]]
"""For each input that is a mean, its file and its readings."""


def equation_findings(
    job: EquationJob,
    given: Mapping[str, Given],
    readings: Readings,
    calculation: Calculation,
    values: Mapping[str, Quantity],
    held: Mapping[str, HoldsUnder],
) -> Findings:
    used = {name for names in calculation.uses.values() for name in names}
    typed = {
        unit_name(given[f"inputs.{name}"].quantity.units)
        for name, each in job.inputs.items()
        if each.result is None
    }
    outputs = [
        Output(
            name,
            str(result.label or plain_symbol(name)),
            plain_symbol(name),
            values[name],
            bool(result.label) or name not in used if result.main is None else result.main,
            unit_name(values[name].units) if result.unit else _shown_unit(values[name], typed),
            holds_under=held.get(name),
        )
        for name, result in job.results.items()
    ]
    return Findings(
        title="Results of a measurement equation",
        method=(
            "The results follow from the equations below. Their uncertainty is propagated from "
            "that of the inputs, with all correlations (JCGM 100)."
        ),
        equations=calculation.lines,
        outputs=outputs,
        tables=[_inputs_table(job, given, readings, held)],
        charts=lambda: [_readings_chart(name, *each) for name, each in readings.items()],
        effect_names={
            f"inputs.{name}": str(each.label or plain_symbol(name))
            for name, each in job.inputs.items()
        },
    )


def _shown_unit(value: Quantity, typed: set[str]) -> str:
    """A unit that the job has typed stays. Any other, such as V/mA, becomes a customary one."""
    own = unit_name(value.units)
    if own in typed or is_on_a_scale(own) or holds_angle(value.units):
        return own
    return peoples_unit(value.to(as_unit(si_unit(value))))


def _inputs_table(
    job: EquationJob,
    given: Mapping[str, Given],
    readings: Readings,
    held: Mapping[str, HoldsUnder],
) -> Table:
    rows: list[list[Cell]] = []
    for name, each in job.inputs.items():
        value, origin, _ = given[f"inputs.{name}"]
        unit = unit_name(value.units) if origin is None else peoples_unit(value)
        if name in readings:
            origin = f"the mean of {readings[name][1].size} readings in {readings[name][0]}"
        elif name in held and held[name].conditions:
            origin = f"{origin}; {held[name].summary()}"
        number = Number.of(value, unit)
        exactly = with_symbol(f"{number.value:.12g}", unit)
        rows.append([plain_symbol(name), each.label, number if number.U else exactly, origin])
    headings = ("Input", "Quantity", "Value", "Taken from")
    caption = f"{EXPANDED} A value without one is taken as exact."
    return without_empty_columns(Table(INPUTS_TABLE, "Input values", headings, rows, caption))


def _readings_chart(name: str, file: str, values: Quantity) -> Chart:
    points = Series(np.arange(1.0, values.size + 1), values.m, style="points")
    panel = Panel(axis_label(plain_symbol(name), values.units), (points,), level=values.m.mean())
    caption = f"In the order of {file}. The line is their mean."
    title = f"Readings of {plain_symbol(name)}"
    return Chart(f"readings_{name}", title, "Reading", (panel,), caption)
