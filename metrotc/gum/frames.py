"""Budgets and curves as pandas DataFrames of plain numbers."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from metrotc.errors import InputError, located
from metrotc.gum.budget.budgets import Budget
from metrotc.gum.model import uncertainties_of
from metrotc.gum.quantities import QuantityLike, split
from metrotc.gum.uncertain import Uncertain, nominal
from metrotc.gum.units import Unit, difference_unit, unit_symbol


def to_frame(source: Budget | Mapping[str, QuantityLike]) -> Any:
    """A budget, a curve or several results as a pandas DataFrame, with nothing rounded.

    A DataFrame holds no correlations. Keep the quantities for further arithmetic.

    Args:
        source: A budget, or a mapping of names to vectors of one length, or to scalars.

    Returns:
        For a budget, one row for each budget row. For vectors, a column for each, followed by one
        of its standard uncertainty if it has any, with the units in the headings. For scalars, one
        row for each, with its value, u and unit.

    Examples:
        >>> import metrotc as mt
        >>> gain = mt.Effect("gain", "1 %", varies_with=[])
        >>> current = mt.measured(mt.quantity([2.0, 1.0], "A"), gain)
        >>> to_frame({"voltage": mt.quantity([0.0, 0.5], "V"), "current": current})
           voltage (V)  current (A)  u(current) (A)
        0          0.0          2.0            0.02
        1          0.5          1.0            0.01
    """
    import pandas as pd

    if isinstance(source, Budget):
        return pd.DataFrame(_budget_columns(source)).set_index("effect")
    if not isinstance(source, Mapping) or not source:
        raise InputError(
            "give a budget, or a mapping of names to quantities, as {'voltage': v, 'current': i}."
        )
    parts = {}
    for name, value in source.items():
        with located(name):
            parts[name] = split(value)
    shapes = {number.shape for number, _ in parts.values()}
    if len(shapes) > 1 or len(next(iter(shapes))) > 1:
        raise InputError(
            f"give only scalars, or only vectors of one length, not the shapes {sorted(shapes)}."
        )
    if shapes == {()}:
        rows = [
            (float(nominal(number)), float(uncertainties_of(number)), unit_symbol(unit))
            for number, unit in parts.values()
        ]
        return pd.DataFrame(rows, list(parts), ["value", "u", "unit"])
    columns = {}
    for name, (number, unit) in parts.items():
        columns[_heading(name, unit)] = np.array(nominal(number))
        if isinstance(number, Uncertain):
            columns[_heading(f"u({name})", difference_unit(unit))] = uncertainties_of(number)
    return pd.DataFrame(columns)


def _heading(name: str, unit: Unit) -> str:
    return f"{name} ({unit_symbol(unit)})" if unit_symbol(unit) else name


def _budget_columns(budget: Budget) -> dict[str, list[Any]]:
    """The sensitivity is in the result's unit per the effect's."""
    rows = budget.rows
    return {
        "effect": [row.name for row in rows],
        "type": [row.type for row in rows],
        "distribution": [row.distribution for row in rows],
        "stated": [row.stated for row in rows],
        "u": [row.u.m for row in rows],
        "unit of u": [unit_symbol(row.u.units) for row in rows],
        "sensitivity": [row.sensitivity.m for row in rows],
        _heading("contribution", budget.u.units): [row.contribution.m for row in rows],
        "share": [row.share for row in rows],
        "dof": [row.dof for row in rows],
    }
