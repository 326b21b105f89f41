"""Isc, Voc and Pmax with their conditions, from a table or from curves, for series and matrices."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import PureWindowsPath
from typing import Any

import numpy as np
from pydantic import model_validator

from metrotc.errors import InputError, located, note, warn
from metrotc.gum.arrays import Array
from metrotc.gum.uncertain import nominal
from metrotc.gum.units import Quantity, with_unit
from metrotc.io.readings import Readings
from metrotc.jobs.fields import File, Section, Value
from metrotc.jobs.inputs import Inputs
from metrotc.methods.iv.parameters import SYMBOLS, extract, with_rows
from metrotc.methods.series.trends import COEFFICIENT_SYMBOLS, COEFFICIENTS, Trend
from metrotc.procedures.shared.reference_cell import (
    TABLE,
    ReferenceCell,
    allow_for_temperature,
    light_role,
    positive_column,
    read_irradiance,
)
from metrotc.procedures.shared.sweeps import (
    JobCurve,
    read_curves,
    stated_condition,
    warn_if_contradicted,
)
from metrotc.results.findings import Output

CURVES = "test.curves"
_MEASURED = ("isc", "voc", "pmax")


class ReadingsTest(Section):
    """The device under test."""

    readings: File | None = None
    """A table with a row for each reading: temperature (one column, or one for each sensor), any
    of Isc, Voc and Pmax, and irradiance or the reference cell's current and temperature."""
    curves: File | None = None
    """I-V curves. Their conditions come from the files, from `temperatures`, or from a table of
    `readings` with one row for each curve, in their order or with their file names."""
    irradiance: Value | None = None
    """The irradiance of all readings, where neither a column nor the curves' files give it."""
    window_transmittance: Value | None = None
    """Of a window that covers the device but not the reference cell, such as "92.0(5) %"."""
    b1: Value | None = None
    """(∂Voc/∂ln G)/Voc at 25 °C, to bring Voc to a nearby irradiance. By default 0.045, with a
    budget row."""

    @model_validator(mode="after")
    def _has_data(self) -> "ReadingsTest":
        if self.readings is None and self.curves is None:
            raise ValueError("give `readings`, a table, or `curves`, a list of I-V files.")
        return self


@dataclass(frozen=True, eq=False)
class Measured:
    """One value for each reading. `sensors` and `reference_temperature` are plain, in K."""

    key: str
    temperature: Quantity
    values: dict[str, Quantity]
    irradiance: Quantity | None
    is_calibrated: bool
    sensors: Array | None
    direction: list[str] | None
    reference_temperature: Array | None
    curves: list[JobCurve]
    table: Readings | None
    is_monitored: bool


def read_performance(
    inputs: Inputs, test: ReadingsTest, reference: ReferenceCell, target: Quantity
) -> Measured:
    """The readings with their effects. `target` is the irradiance of a monitor's mean."""
    table = None if test.readings is None else inputs.readings(TABLE, test.readings)
    curves = [] if test.curves is None else read_curves(inputs, CURVES, test.curves)
    if table is not None and curves and len(table) != len(curves):
        raise InputError(
            f"{inputs.loaded.where(TABLE)}: {table.origin} has {len(table)} rows for "
            f"{len(curves)} curves. Give one row for each curve, in their order."
        )
    if table is not None and curves and "spectrum" in table.text:
        with located(inputs.loaded.where(TABLE)):
            curves = _as_logged(curves, table)
    if curves:
        values = _from_curves(inputs, curves)
    else:
        assert table is not None
        roles = _roles_of(table)
        light = light_role(table, reference)
        with located(inputs.loaded.where(TABLE)):
            table = table.complete("temperature", *roles, *[light] * bool(light))
        values = _from_table(inputs, table, roles)

    if table is not None and ("temperature" in table.columns or not curves):
        temperature = inputs.column(TABLE, table, "temperature")
        if curves:
            warn_if_contradicted(TABLE, temperature, curves, "temperature")
    elif (temperature := stated_condition(inputs, CURVES, curves, "temperature", "K")) is None:
        raise InputError(
            f"{inputs.loaded.where(CURVES)}: the files do not state their temperatures. "
            'Add temperatures = ["25 degC", ...], one for each curve.'
        )
    irradiance, is_calibrated = read_irradiance(inputs, test.irradiance, reference, table, target)
    if irradiance is None:
        irradiance = stated_condition(inputs, CURVES, curves, "irradiance", "W/m^2")
        is_calibrated = irradiance is not None
    elif curves and light_role(table, reference) != "reference_isc":
        key = TABLE if test.irradiance is None else "test.irradiance"
        warn_if_contradicted(key, irradiance, curves, "irradiance")
    is_monitored = irradiance is not None and np.ndim(irradiance.m) > 0
    irradiance, reference_kelvin = allow_for_temperature(inputs, reference, table, irradiance)
    if test.window_transmittance is not None:
        irradiance = _behind_window(inputs, test.window_transmittance, irradiance, is_calibrated)
    return Measured(
        CURVES if curves else TABLE,
        temperature,
        values,
        irradiance,
        is_calibrated,
        None if table is None else table.sensors,
        None if table is None else table.text.get("direction"),
        None
        if reference_kelvin is None
        else np.broadcast_to(reference_kelvin, np.shape(temperature.m)),
        curves,
        table,
        is_monitored,
    )


def coefficient_outputs(trends: Mapping[str, Trend], main: bool) -> list[Output]:
    """The relative coefficients, then the absolute ones."""
    relative, absolute = [], []
    for key, trend in trends.items():
        name, symbol, of = COEFFICIENTS[key], COEFFICIENT_SYMBOLS[key], SYMBOLS[key]
        label = f"Temperature coefficient of {of}"
        relative.append(Output(name, label, symbol, trend.coefficient, main and key != "ff"))
        label += ", in percentage points" if key == "ff" else ", absolute"
        absolute.append(Output(f"{name}_absolute", label, f"d{of}/dT", trend.slope))
    return relative + absolute


def _as_logged(curves: list[JobCurve], log: Readings) -> list[JobCurve]:
    """The curves in the order of a log whose column of file names names them."""

    def stem(name: str) -> str:
        return re.sub(r"\.[a-z]\w{1,3}$", "", PureWindowsPath(name).name.casefold())

    by_name = {stem(curve.name): curve for curve in curves}
    logged = [stem(name) for name in log.text["spectrum"]]
    if len(by_name) < len(curves) or not by_name.keys() & set(logged):
        note(f"The file names in {log.origin} do not tell the curves apart: order pairs them.")
        return curves
    if unlogged := [curve.name for name, curve in by_name.items() if name not in logged]:
        raise InputError(f"{log.origin} names the curves' files, but not {unlogged[0]}. Add it.")
    return [by_name[name] for name in logged]


def _roles_of(table: Readings) -> list[str]:
    """The columns that give Isc, Voc and Pmax."""
    roles = [role for role in _MEASURED if role in table.columns]
    if "pmax" not in roles:
        if "imp" in table.columns and "vmp" in table.columns:
            roles += ["imp", "vmp"]
        elif len(roles) == 2 and "ff" in table.columns:
            roles += ["ff"]
    if not roles:
        raise InputError(
            f"{TABLE}: {table.origin} has no column of Isc, Voc or Pmax. "
            "Name one, as in columns = { isc = 2 }."
        )
    return roles


def _from_table(inputs: Inputs, table: Readings, roles: list[str]) -> dict[str, Quantity]:
    columns = {role: positive_column(inputs, table, role) for role in roles}
    if "pmax" not in columns and ("imp" in columns or "ff" in columns):
        factors = ("imp", "vmp") if "imp" in columns else ("isc", "voc", "ff")
        power: Any = 1.0
        for role in factors:
            power = power * columns[role].m
        unit = table.units[factors[0]].replace("A", "W")
        columns["pmax"] = inputs.array(f"{TABLE}.pmax", with_unit(power, unit))
    return {role: columns[role] for role in _MEASURED if role in columns}


def _from_curves(inputs: Inputs, curves: list[JobCurve]) -> dict[str, Quantity]:
    extracted = []
    for each in curves:
        with located(inputs.loaded.where(CURVES)), located(each.name):
            extracted.append(extract(each.curve, each.name))
    for key in _MEASURED:
        if 0 < sum(key in each for each in extracted) < len(extracted):
            warn(f"Not every curve gives {SYMBOLS[key]}, so there are no results for it.")
    found = with_rows(extracted, curves[0].curve.unit, stacked=True)
    return {
        role: inputs.array(f"{CURVES}.{role}", column)
        for role in _MEASURED
        if (column := getattr(found, role)) is not None
    }


def _behind_window(
    inputs: Inputs, given: Value, irradiance: Quantity | None, is_calibrated: bool
) -> Quantity:
    key = "test.window_transmittance"
    transmittance = inputs.quantity(key, given, "", positive=True)
    if nominal(transmittance.m) > 1:
        raise InputError(f'{key}: {given!r} is above 1. Write it like "92 %" or 0.92.')
    if irradiance is None or not is_calibrated:
        raise InputError(
            f"{key}: the irradiance in front of the window is not known. Give test.irradiance, a "
            "column of irradiance, or the reference cell's current and calibration."
        )
    return with_unit(irradiance.m * transmittance.m, "W/m^2")
