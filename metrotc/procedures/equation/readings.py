"""The inputs of an equation that are the means of a file's columns."""

import re
from collections.abc import Collection, Mapping
from contextlib import suppress

import numpy as np

from metrotc.errors import InputError, located, note, warn
from metrotc.gum.arrays import Mask
from metrotc.gum.units import Quantity, Unit, parse_unit, with_unit
from metrotc.io.options import as_list
from metrotc.io.single_column import open_columns
from metrotc.io.tables.table import Column, name_lines
from metrotc.jobs.fields import FileTable
from metrotc.jobs.inputs import Inputs
from metrotc.methods.equation.calculation import means_of
from metrotc.procedures.equation.keys import EquationInput

_BRACKETED = re.compile(r"[(\[](.+)[)\]]\s*$")
_OWN = {"file", "column", "unit"}


def by_file(
    given: Mapping[str, EquationInput],
) -> list[tuple[FileTable, dict[str, EquationInput]]]:
    """The inputs that come from the same lines of one file, and so are simultaneous."""
    groups: dict[str, tuple[FileTable, dict[str, EquationInput]]] = {}
    for name, each in given.items():
        if (table := each.readings) is not None:
            place = table.file.resolve() if table.file else None
            first, named = groups.setdefault(f"{place} {table.sheet} {table.lines}", (table, {}))
            if first.model_dump(exclude=_OWN) != table.model_dump(exclude=_OWN):
                raise InputError(
                    f"inputs.{name} reads the same lines as inputs.{next(iter(named))}, but with "
                    "other settings. Only `column` and `unit` may differ."
                )
            named[name] = each
    return list(groups.values())


def read_means(
    table: FileTable, named: Mapping[str, EquationInput], inputs: Inputs
) -> dict[str, tuple[str, Quantity]]:
    """Enter the means of one file's columns as inputs. Returns each one's file and readings."""
    keys = {name: f"inputs.{name}" for name in named}
    first = next(iter(keys.values()))
    if table.file is None:
        raise InputError(f"{inputs.loaded.where(first)}: readings come from one file.")
    document = inputs.file(first, table, open_columns)
    with located(inputs.loaded.where(first)), located(document.where):
        [found] = document.choose(lambda _: False)
    columns, units = {}, {}
    for name, each in named.items():
        with located(inputs.loaded.where(keys[name])), located(document.where):
            own = each.readings or table
            chosen = {*as_list(each.column), *as_list(own.column)} or {name}
            if len(chosen) > 1:
                raise InputError("an input is the mean of one `column`, but several are named.")
            columns[name] = column = found.column(chosen.pop())
            units[name] = _unit_of(column, each.unit or own.unit, document.origin)
    with located(inputs.loaded.where(first)), located(document.where):
        rows = _complete_rows(columns.values(), document.origin)
        series = {name: with_unit(columns[name].numbers[rows], units[name]) for name in named}
        means = means_of(series, f"scatter of the readings in {document.origin}")
    for name, mean in means.items():
        inputs.count_as_stated(keys[name], mean.m)
        inputs.array(keys[name], mean)
    return {name: (document.origin, values) for name, values in series.items()}


def _complete_rows(columns: Collection[Column], origin: str) -> Mask:
    for column in columns:
        if len(gaps := column.lines[np.isnan(column.readings)]):
            warn(
                f"{origin}, {column}, {name_lines(gaps)}: no value is given; skipped.",
                code="missing-value",
            )
    return np.asarray(~np.isnan([column.readings for column in columns]).any(axis=0))


def _unit_of(column: Column, setting: str | None, origin: str) -> Unit:
    """A column may have any unit here, while a heading knows only those of photovoltaics."""
    bracketed = _BRACKETED.search(column.heading.text)
    meanings = set()
    for spelling in filter(None, (column.heading.unit, bracketed and bracketed[1])):
        with suppress(InputError):
            meanings.add(parse_unit(spelling))
    if setting is not None:
        if meanings and parse_unit(setting) not in meanings:
            warn(
                f"{origin}, {column}: read in {setting} because the job says so, although the "
                "file names another unit.",
                code="setting-overrides-file",
            )
        return parse_unit(setting)
    if len(meanings) == 1:
        return meanings.pop()
    if bracketed:
        raise InputError(
            f'the unit of {column} is not clear. Give `unit`, which is "1" for a plain number.'
        )
    note(f"{origin}, {column}: no unit is given, so these are plain numbers.", code="no-unit")
    return parse_unit("")
