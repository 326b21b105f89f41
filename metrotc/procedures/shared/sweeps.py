"""A job's I-V curves, with the effects of the rows on their voltage and current."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from metrotc.errors import InputError, located, warn
from metrotc.gum.attaching import READING
from metrotc.gum.uncertain import nominal
from metrotc.gum.units import ZERO_CELSIUS, Quantity, with_unit
from metrotc.io.sweeps import Sweep, load_sweeps
from metrotc.jobs.fields import FileTable
from metrotc.jobs.inputs import Inputs
from metrotc.methods.iv.sweep import PowerCurve, are_alike, power_curve

# A file may state the set point, and the job the reading.
_FAR_KELVIN, _FAR_IRRADIANCE = 2.0, 0.03


@dataclass(frozen=True, eq=False)
class JobCurve:
    """A curve, and the conditions that its file states, in K, W/m² and m²."""

    curve: PowerCurve
    name: str
    temperature: float | None
    irradiance: float | None
    area: float | None

    @property
    def points(self) -> tuple[Quantity, Quantity]:
        return with_unit(self.curve.voltage, "V"), with_unit(self.curve.current, self.curve.unit)


def read_curves(inputs: Inputs, key: str, table: FileTable) -> list[JobCurve]:
    """Rows act on `key.voltage` and `key.current`; for them, each curve is one reading."""
    runs = _joined(inputs.file(key, table, load_sweeps))
    firsts = [run[0] for run in runs]
    unit = firsts[0].current_unit
    if other := next((sweep for sweep in firsts if sweep.current_unit != unit), None):
        raise InputError(
            f"{inputs.loaded.where(key)}: of {firsts[0].origin} and {other.origin}, one holds a "
            "current and the other a current density. Give all curves in the same kind."
        )

    def with_effects(role: str, role_unit: str) -> list[Quantity]:
        columns = [np.concatenate([getattr(sweep, role) for sweep in run]) for run in runs]
        longest = max(column.size for column in columns)
        padded = with_unit(np.array([np.resize(column, longest) for column in columns]), role_unit)
        values = inputs.array(f"{key}.{role}", padded, {READING: None, "point": None})
        return [values[row, : column.size] for row, column in enumerate(columns)]

    curves, in_file = [], Counter(sweep.origin for sweep in firsts)
    for sweep, voltage, current in zip(
        firsts, with_effects("voltage", "V"), with_effects("current", unit), strict=True
    ):
        name = sweep.origin if in_file[sweep.origin] == 1 else f"{sweep.origin}, {sweep.label}"
        limit = None if sweep.compliance is None else with_unit(sweep.compliance, unit)
        with located(inputs.loaded.where(key)), located(name):
            curve = power_curve(voltage, current, limit or None, name)
        curves.append(JobCurve(curve, name, sweep.temperature, sweep.irradiance, sweep.area))
    return curves


def stated_condition(
    inputs: Inputs, key: str, curves: Sequence[JobCurve], role: str, unit: str
) -> Quantity | None:
    """The "temperature" or "irradiance" that the files state, with the effects on `key.role`."""
    values = [getattr(curve, role) for curve in curves]
    if all(value is None for value in values):
        return None
    if None in values:
        raise InputError(
            f"{inputs.loaded.where(key)}: {curves[values.index(None)].name} does not state its "
            f"{role}, but other files do. Give it for every curve."
        )
    return inputs.array(f"{key}.{role}", with_unit(np.array(values), unit))


def warn_if_contradicted(key: str, used: Quantity, curves: Sequence[JobCurve], role: str) -> None:
    """Where a job or a log gives a "temperature" or "irradiance" far from a file's own."""
    for curve, value in zip(curves, np.broadcast_to(nominal(used.m), len(curves)), strict=True):
        if (stated := getattr(curve, role)) is None:
            continue
        is_temperature = role == "temperature"
        if abs(value - stated) > (_FAR_KELVIN if is_temperature else _FAR_IRRADIANCE * stated):
            offset, unit = (ZERO_CELSIUS, "°C") if is_temperature else (0.0, "W/m²")
            warn(
                f"{key} gives {value - offset:.4g} {unit}, which is used, but {curve.name} states "
                f"{stated - offset:.4g} {unit}. Check which is right.",
                code="file-contradicts-job",
            )
            return


def _joined(sweeps: Sequence[Sweep]) -> list[list[Sweep]]:
    """A sweep and its way back, at the same conditions in one file, are one measurement."""
    runs: list[list[Sweep]] = []
    for sweep in sweeps:
        if runs and len(runs[-1]) == 1 and _returns(runs[-1][0], sweep):
            runs[-1].append(sweep)
        else:
            runs.append([sweep])
    return runs


def _returns(there: Sweep, back: Sweep) -> bool:
    def alike(a: float | None, b: float | None, tolerance: float) -> bool:
        return a == b if a is None or b is None else abs(a - b) <= tolerance * a

    travel = (there.voltage[-1] - there.voltage[0]) * (back.voltage[-1] - back.voltage[0])
    return (
        there.origin == back.origin
        and travel < 0
        and alike(there.temperature, back.temperature, 0.002)
        and alike(there.irradiance, back.irradiance, 0.01)
        and are_alike((there.voltage, there.current), (back.voltage, back.current))
    )
