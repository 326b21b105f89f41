"""Isc, Voc and Pmax with their conditions, from a table or from curves, for series and matrices."""

import re
from dataclasses import dataclass, replace
from pathlib import PureWindowsPath
from typing import Any

from pydantic import model_validator

from metrotc.errors import InputError, located, note, warn
from metrotc.gum.uncertain import nominal
from metrotc.gum.units import Quantity, with_unit
from metrotc.io.names.temperatures import offer_names
from metrotc.io.readings import Readings
from metrotc.jobs.fields import File, Value
from metrotc.jobs.inputs import Inputs, if_given
from metrotc.jobs.needs import Needs
from metrotc.methods.iv.curve_sets import require_one_device
from metrotc.methods.iv.parameters import SYMBOLS, IVParameters, extract, with_rows
from metrotc.procedures.shared.area import WithArea
from metrotc.procedures.shared.reference import READINGS, Reading, positive_column
from metrotc.procedures.shared.setup import Setup
from metrotc.procedures.shared.sweeps import (
    JobCurve,
    read_curves,
    stated_condition,
    warn_if_contradicted,
)

CURVES = "test.curves"
_MEASURED = ("isc", "voc", "pmax")


class ReadingsTest(WithArea):
    """The device under test."""

    readings: File | None = None
    """A table with a row for each reading. It holds the temperature (one column, or one for each
    sensor), any of Isc, Voc and Pmax, and the irradiance or the reference cell's current and
    temperature."""
    curves: File | None = None
    """I-V curves. Their conditions come from the files, from `temperatures`, or from a table of
    `readings` with one row for each curve, in their order or with their file names."""
    irradiance: Value | None = None
    """The irradiance of all readings, where neither a column nor the curves' files give it."""
    response: File | None = None
    """QE or responsivity: one curve, or one for each temperature. With `reference.response` and
    `source.spectrum`, Isc and Pmax are corrected for spectral mismatch."""
    mismatch: Value | None = None
    """In place of responses: a spectral mismatch factor M that includes no correction for
    temperature."""
    window_transmittance: Value | None = None
    """The transmittance of a window that covers the device but not the reference cell, such as
    "92.0(5) %"."""
    b1: Value | None = None
    """The change of Voc with irradiance, (∂Voc/∂ln G)/Voc at 25 °C. It brings Voc to a nearby
    irradiance. By default it is 0.045, with an effect in the budget."""

    @model_validator(mode="after")
    def _has_data(self) -> "ReadingsTest":
        if self.readings is None and self.curves is None:
            raise ValueError("give `readings`, a table, or `curves`, a list of I-V files.")
        return self


@dataclass(frozen=True, eq=False)
class Measured:
    """One value for each reading.

    Attributes:
        key: The job's key that errors about them should name.
        light: As it was read.
        irradiance: At the device, corrected as far as the job allows.
    """

    key: str
    temperature: Quantity
    values: dict[str, Quantity]
    light: Reading
    irradiance: Quantity | None
    b1: Quantity | None
    curves: list[JobCurve]
    table: Readings | None

    @property
    def sensors(self) -> Quantity | None:
        columns = None if self.table is None else self.table.sensors
        return None if columns is None else with_unit(columns, "K")


def read_performance(
    setup: Setup, test: ReadingsTest, *, mismatch_follows_temperature: bool
) -> Measured:
    """The readings with their effects. M is for each one's temperature, or for the target's."""
    inputs = setup.inputs
    table = None if test.readings is None else inputs.readings(READINGS, test.readings)
    curves = [] if test.curves is None else read_curves(inputs, CURVES, test.curves)
    if table is not None and curves and len(table) != len(curves):
        raise InputError(
            f"{inputs.loaded.where(READINGS)}: {table.origin} has {len(table)} readings for "
            f"{len(curves)} curves. Give one row for each curve, in their order."
        )
    if table is not None and curves and "spectrum" in table.text:
        with located(inputs.loaded.where(READINGS)):
            curves = _as_logged(curves, table)
    if curves:
        found = _parameters_of(inputs, curves)
        values = {
            role: inputs.array(f"{CURVES}.{role}", column)
            for role in _MEASURED
            if (column := getattr(found, role)) is not None
        }
    else:
        assert table is not None
        roles = _roles_of(table)
        column = setup.reference.light_column(table)
        with located(inputs.loaded.where(READINGS)):
            table = table.complete("temperature", *roles, *([column] if column else []))
        values = _from_table(inputs, table, roles)

    if table is not None and ("temperature" in table.columns or not curves):
        temperature = inputs.column(READINGS, table, "temperature")
        if curves:
            warn_if_contradicted(READINGS, temperature, curves, "temperature")
    elif (temperature := stated_condition(inputs, CURVES, curves, "temperature", "K")) is None:
        finding = "the files do not state their temperatures."
        with located(inputs.loaded.where(CURVES)):
            offer_names(finding, [curve.name for curve in curves])
            raise InputError(f'{finding} Add temperatures = ["25 degC", ...], one for each curve.')
    if curves:
        with located(inputs.loaded.where(CURVES)):
            require_one_device(found, temperature.m)
    light = _read_light(setup, test, table, curves)
    irradiance = setup.effective_irradiance(
        light, temperature if mismatch_follows_temperature else None
    )
    if test.window_transmittance is not None:
        known = irradiance if light.is_calibrated else None
        irradiance = _behind_window(inputs, test.window_transmittance, known)
    b1 = if_given(inputs.quantity, "test.b1", test.b1, "", needs=Needs("b1"))
    key = CURVES if curves else READINGS
    return Measured(key, temperature, values, light, irradiance, b1, curves, table)


def _read_light(
    setup: Setup, test: ReadingsTest, table: Readings | None, curves: list[JobCurve]
) -> Reading:
    inputs = setup.inputs
    stated = if_given(inputs.quantity, "test.irradiance", test.irradiance, "W/m^2", positive=True)
    light = setup.reference.read_columns(table, stated=stated)
    if light.irradiance is None:
        if (own := stated_condition(inputs, CURVES, curves, "irradiance", "W/m^2")) is not None:
            light = replace(light, irradiance=own, is_calibrated=True, is_monitored=True)
    elif curves and setup.reference.light_column(table) != "reference_isc":
        key = READINGS if stated is None else "test.irradiance"
        warn_if_contradicted(key, light.irradiance, curves, "irradiance")
    if setup.corrects_spectrum and not light.is_calibrated:
        raise InputError(
            f"{'test.mismatch' if setup.pair is None else 'reference.response'}: M corrects the "
            "irradiance that the reference device reads, which is not known. Give test.irradiance, "
            "a column of irradiance, or the reference's current and reference.calibrated_isc."
        )
    return light


def _as_logged(curves: list[JobCurve], log: Readings) -> list[JobCurve]:
    """The curves in the order of a log whose column of file names names them."""

    def stem(name: str) -> str:
        return re.sub(r"\.[a-z]\w{1,3}$", "", PureWindowsPath(name).name.casefold())

    by_name = {stem(curve.name): curve for curve in curves}
    logged = [stem(name) for name in log.text["spectrum"]]
    if len(by_name) < len(curves) or not by_name.keys() & set(logged):
        note(
            f"The file names in {log.origin} do not identify the curves, so its rows are paired "
            "with the curves in their order.",
            code="paired-by-order",
        )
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
            f"{READINGS}: {table.origin} has no column of Isc, Voc or Pmax. "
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
        columns["pmax"] = inputs.array(f"{READINGS}.pmax", with_unit(power, unit))
    return {role: columns[role] for role in _MEASURED if role in columns}


def _parameters_of(inputs: Inputs, curves: list[JobCurve]) -> IVParameters:
    extracted = []
    for each in curves:
        with located(inputs.loaded.where(CURVES)), located(each.name):
            extracted.append(extract(each.curve, each.name))
    for key in _MEASURED:
        if 0 < sum(key in each for each in extracted) < len(extracted):
            warn(
                f"Not every curve gives {SYMBOLS[key]}, so there are no results for it.",
                code="incomplete-curves",
            )
    return with_rows(extracted, curves[0].curve.unit, stacked=True)


def _behind_window(inputs: Inputs, given: Value, irradiance: Quantity | None) -> Quantity:
    key = "test.window_transmittance"
    transmittance = inputs.quantity(key, given, "", positive=True)
    if nominal(transmittance.m) > 1:
        raise InputError(f'{key}: {given!r} is above 1. Write it like "92 %" or 0.92.')
    if irradiance is None:
        raise InputError(
            f"{key}: the irradiance in front of the window is not known. Give test.irradiance, a "
            "column of irradiance, or the reference cell's current and calibration."
        )
    return with_unit(irradiance.m * transmittance.m, "W/m^2")
