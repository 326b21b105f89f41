"""A table of readings by role. Each role is found and converted when it is first asked for."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from metrotc.errors import note, warn
from metrotc.gum.arrays import Array, Mask
from metrotc.io.meaning import reading_columns
from metrotc.io.meaning.conditions import stated_by_row
from metrotc.io.meaning.reading_units import (
    LOWEST_FILL_FACTOR,
    file_unit,
    fixed_unit,
    in_fixed_unit,
)
from metrotc.io.meaning.uncertainty_columns import pair_uncertainties
from metrotc.io.options import READING_ROLES, TEXT_ROLES, FileOptions
from metrotc.io.tables.dates import Times, read_times
from metrotc.io.tables.table import Column, Table, ask_for_column, listed

_STATED_ABOVE = {"temperature": "K", "reference_temperature": "K", "irradiance": "W/m^2"}


@dataclass(frozen=True, eq=False)
class RoleValues:
    """One role over all rows, with NaN where a cell is missing."""

    by_sensor: Array
    unit: str
    columns: list[Column]
    file_unit: str


class ReadingTable:
    """Finds and converts each role's columns once, for every selection of rows."""

    def __init__(self, table: Table, options: FileOptions, origin: str) -> None:
        self.table, self.options, self.origin = table, options, origin
        roles = (*READING_ROLES, *TEXT_ROLES, "time")
        found = {role: reading_columns.candidates(table, role, options) for role in roles}
        self.candidates = {role: columns for role, columns in found.items() if columns}
        self.stated = {
            role: values
            for role, unit in _STATED_ABOVE.items()
            if role not in self.candidates
            and (values := stated_by_row(table, role, unit, origin)) is not None
        }
        self._values: dict[str, RoleValues] = {}

    def chosen(self, role: str) -> list[Column]:
        if role not in self.candidates:
            taken = {column for columns in self.candidates.values() for column in columns}
            usable = self.table.numeric if role in READING_ROLES else self.table.columns
            raise ask_for_column(
                f"no column is named as the {role.replace('_', ' ')}; there are "
                f"{listed(self.table.columns)}.",
                f"columns.{role}",
                [column for column in usable if column not in taken],
            )
        return reading_columns.choose(self.candidates[role], role, self.options, self.origin)

    def values(self, role: str) -> RoleValues:
        if role in self.stated:
            note(
                f"{self.origin}: the {role.replace('_', ' ')} is that stated above the readings.",
                code="condition-stated",
            )
            return RoleValues(
                self.stated[role][:, None], _STATED_ABOVE[role], [], _STATED_ABOVE[role]
            )
        if role not in self._values:
            columns = self.chosen(role)
            units = [file_unit(self.table, c, role, self.options, self.origin) for c in columns]
            values = [
                in_fixed_unit(column, role, unit, self.origin)
                for column, unit in zip(columns, units, strict=True)
            ]
            unit = fixed_unit(role, units[0])
            self._values[role] = RoleValues(np.column_stack(values), unit, columns, units[0])
            self._check_fill_factor(role)
        return self._values[role]

    def _check_fill_factor(self, newest: str) -> None:
        """Once all three are in use, a wrong unit or column of one shows against the others."""
        roles = ("pmax", "isc", "voc")
        if newest not in roles or not all(role in self._values for role in roles):
            return
        pmax, isc, voc = (self._values[role] for role in roles)
        power, limit = pmax.by_sensor, isc.by_sensor * voc.by_sensor
        lit = (power > 0) & (limit > 0)
        if not lit.any() or (pmax.unit == "W") != (isc.unit == "A"):
            return
        if not LOWEST_FILL_FACTOR < (ff := float(np.median(power[lit] / limit[lit]))) <= 1:
            warn(
                f"{self.origin}: {listed([*pmax.columns, *isc.columns, *voc.columns])} give a fill "
                f"factor of {100 * ff:.3g} %. Check `columns` and `units`.",
                code="implausible-values",
            )

    @cached_property
    def times(self) -> Times:
        columns = self.candidates.get("time") or self.chosen("time")
        return read_times(columns, self.options.day_first, self.origin)

    @cached_property
    def uncertainty_columns(self) -> dict[str, Column]:
        roles = {
            columns[0]: role
            for role, columns in self.candidates.items()
            if role in READING_ROLES and len(columns) == 1
        }
        values = sorted(roles, key=lambda column: column.number)
        pairs = pair_uncertainties(self.table, values, self.origin)
        for column in self.table.columns:
            role = column.heading.role
            if column.heading.is_uncertainty and len(self.candidates.get(role or "", ())) > 1:
                warn(
                    f"{self.origin}, {column}: not used, as several columns hold the {role}.",
                    code="uncertainty-column-unused",
                )
        return {roles[column]: uncertainty for column, uncertainty in pairs.items()}

    def gaps(self, role: str) -> Mask:
        if role == "time":
            return np.isnat(self.times.clock)
        if role in TEXT_ROLES:
            return self.chosen(role)[0].is_blank
        return np.asarray(np.isnan(self.values(role).by_sensor).any(axis=1))
