"""Which columns of a table are wavelengths, and which are the curves on them."""

from dataclasses import dataclass

import numpy as np

from metrotc.errors import InputError, note, warn
from metrotc.gum.units import ZERO_CELSIUS
from metrotc.io.meaning.partners import (
    axis_of,
    condition_columns,
    given_columns,
    partner,
    without_their_mean,
)
from metrotc.io.meaning.spectral_units import meant_by_unit
from metrotc.io.meaning.uncertainty_columns import pair_uncertainties
from metrotc.io.names.roles import Match
from metrotc.io.names.temperatures import follows_a_hyphen
from metrotc.io.options import FileOptions, as_list
from metrotc.io.questions import ask
from metrotc.io.tables.dates import stamp_in
from metrotc.io.tables.table import Column, Table, ask_for_column, listed

# For each thing that is asked for, the roles that can supply it, the preferred first.
_ROLES = {
    "response": (("qe",), ("responsivity",)),
    "qe": (("qe",),),
    "responsivity": (("responsivity",),),
    "spectrum": (("spectrum", "irradiance", "dni", "ghi", "dhi"),),
    "signal": (("signal",), ("current", "voltage", "isc"), ("qe",), ("responsivity",)),
    "profile": (),
}
_CORRECTED = {"ratio", "corrected", "normalised", "normalized", "over"}
_SAMPLE = {"sample", "cell", "dut", "device", "test"}


@dataclass(frozen=True, eq=False)
class CurveColumns:
    wavelength: Column
    values: Column
    temperature: Column | None = None
    uncertainty: Column | None = None
    monitor: Column | None = None
    bias_current: Column | None = None


def wavelength_columns(table: Table) -> list[Column]:
    """The columns that are named as wavelengths, or else as photon energies."""
    for role in ("wavelength", "energy"):
        columns = [column for column in table.holding(role) if column.is_numeric]
        named = [column for column in columns if column.heading.match > Match.UNIT]
        if columns:
            return named or columns
    return []


def find_curve_columns(
    table: Table, wanted: str, options: FileOptions, origin: str
) -> list[CurveColumns]:
    axes = _axes(table, options)
    values = [table.column(key) for key in as_list(options.column)]
    if overlap := [column for column in values if column in axes]:
        raise InputError(f"{overlap[0]} holds the wavelengths. Set `column` to that of the values.")
    values = values or without_their_mean(
        _value_columns(table, axes, wanted, options, origin), origin
    )
    if wanted == "spectrum":
        values = meant_by_unit(values, options.unit, origin)
    if options.temperatures is None:
        _check_hyphens(values, origin)
    if options.column is None and options.scan is None and wanted not in ("spectrum", "profile"):
        _check_one_device(values, origin)
    uncertainties = pair_uncertainties(table, values, origin)
    thermometers = condition_columns(table, options, "temperature")
    monitors: list[Column] = []
    biases: list[Column] = []
    if wanted == "signal":
        monitors = _monitors(table, values, options, origin)
        biases = given_columns(table, options, "bias_current") or table.holding("bias_current")
    return [
        CurveColumns(
            axis_of(column, axes, values),
            column,
            partner(column, values, thermometers, "temperature"),
            uncertainties.get(column),
            partner(column, values, monitors, "monitor"),
            partner(column, values, biases, "bias_current"),
        )
        for column in values
    ]


def _monitors(
    table: Table, values: list[Column], options: FileOptions, origin: str
) -> list[Column]:
    """The columns by which raw signals are still to be divided."""
    if given := given_columns(table, options, "monitor"):
        return given
    if any(_is_corrected(column) for column in values):
        return []
    monitors = table.holding("monitor", "reference_isc")
    if monitors and all(column.is_blank.all() for column in monitors):
        warn(
            f"{origin}: {listed(monitors)} is empty, so the signal is taken as monitor-corrected.",
            code="empty-column",
        )
    spare = [c for c in table.holding("current", "voltage") if c not in values]
    if spare and not monitors:
        warn(
            f"{origin}: the signal is taken as monitor-corrected. If {spare[0]} is the monitor, "
            f"set columns = {{ monitor = {spare[0].number} }}.",
            code="monitor-not-named",
        )
    return monitors


def _is_corrected(column: Column) -> bool:
    heading = column.heading
    return heading.holds("qe", "responsivity") or bool(_CORRECTED.intersection(heading.words))


def _axes(table: Table, options: FileOptions) -> list[Column]:
    if options.wavelength_column is not None:
        given = [table.column(key) for key in as_list(options.wavelength_column)]
        return sorted(given, key=lambda column: column.number)
    axes = wavelength_columns(table)
    if len(axes) > 1 and axes[-1].number - axes[0].number == len(axes) - 1:
        if len({axis.heading.unit for axis in axes}) < len(axes):
            finding = f"{listed(axes)} could each be the wavelength."
            raise ask_for_column(finding, "wavelength_column", axes)
        return axes[:1]
    first = table.numeric[:1]
    if not axes and (not first or first[0].heading.role or first[0].heading.temperature):
        finding = f"none of {listed(table.columns)} is named as a wavelength."
        raise ask_for_column(finding, "wavelength_column", table.numeric)
    return axes or first


def _value_columns(
    table: Table, axes: list[Column], wanted: str, options: FileOptions, origin: str
) -> list[Column]:
    others = [column for column in table.columns if column not in axes]
    unnamed = [c for c in others if c.heading.role is None and not c.heading.is_uncertainty]
    for roles in _ROLES[wanted]:
        if not (named := [column for column in table.holding(*roles) if column not in axes]):
            continue
        if wanted == "signal":
            of_sample = [c for c in named if _SAMPLE.intersection(c.heading.words)]
            named = [column for column in named if _is_corrected(column)] or of_sample or named
        # "EQE 15 °C, 25 °C, 35 °C" names the quantity only once.
        named += [c for c in unnamed if c.heading.temperature is not None and not c.heading.words]
        return _filled(sorted(named, key=lambda column: column.number), origin)

    numeric = [column for column in unnamed if column.is_numeric]
    if wanted == "profile":
        numeric = [column for column in others if column.is_numeric]
        numeric = [column for column in numeric if column.heading.is_uncertainty] or numeric
    if wanted == "signal":
        numeric = [c for c in numeric if _SAMPLE.intersection(c.heading.words)] or numeric
    if table.is_turned and wanted != "profile":
        return _filled([column for column in others if not column.heading.is_uncertainty], origin)
    if wanted != "profile" and (stamped := [c for c in unnamed if stamp_in(c.heading.text)]):
        return _filled(stamped, origin)
    if with_temperature := [c for c in unnamed if c.heading.temperature is not None]:
        return _filled(with_temperature, origin)
    if numeric and len(numeric) in (len(axes), len(options.listed_temperatures)):
        return numeric
    internal = " An internal QE gives too high a current." if table.holding("iqe") else ""
    raise ask_for_column(
        f"no column is named as a {wanted.replace('qe', 'QE')}; there are {listed(table.columns)}."
        + internal,
        "column",
        [*numeric, *(c for c in others if c.is_numeric and c not in numeric)],
    )


def _filled(columns: list[Column], origin: str) -> list[Column]:
    empty = [column for column in columns if np.isnan(column.numbers).all()]
    if len(empty) == len(columns):
        raise InputError(f"there are no values in {listed(empty)}.")
    if empty:
        warn(f"{origin}: there are no values in {listed(empty)}; skipped.", code="empty-column")
    return [column for column in columns if column not in empty]


def _check_hyphens(columns: list[Column], origin: str) -> None:
    named = [column for column in columns if column.heading.temperature is not None]
    hyphened = [column for column in named if follows_a_hyphen(column.heading.text)]
    doubt = f"{listed(hyphened)}: the hyphen may be a minus sign."
    if 0 < len(hyphened) < len(named):
        celsius = {c: (c.heading.temperature or 0.0) - ZERO_CELSIUS for c in named}
        choices = [
            [f"{value * (sign if c in hyphened else 1):.6g} degC" for c, value in celsius.items()]
            for sign in (-1, 1)
        ]
        raise ask(doubt, "temperatures", choices if len(named) == len(columns) else [])
    if hyphened:  # If each of several names has it, it only joins the words.
        report = note if len(hyphened) > 1 else warn
        report(
            f"{origin}, {doubt} It is not read as one; give `temperatures` if it is.",
            code="hyphen-or-minus",
        )


def _check_one_device(columns: list[Column], origin: str) -> None:
    """A fit against temperature would mix "EQE top 25C" with "EQE bottom 25C" unnoticed."""
    named = [c for c in columns if c.heading.temperature is not None and c.heading.words]
    by_words = {tuple(w for w in c.heading.words if not w.isdigit()): c for c in named}
    if len(by_words) > 1 and len({column.heading.temperature for column in named}) < len(named):
        warn(
            f"{origin}: {listed(list(by_words.values()))} are all read as curves of one device. "
            "If they are not, choose with `column`.",
            code="several-devices",
        )
