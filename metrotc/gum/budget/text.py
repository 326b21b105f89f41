"""A budget in words and cells, for a terminal, a notebook or a report."""

from __future__ import annotations

import html
import math
from typing import TYPE_CHECKING

from metrotc.gum.rounding import significant, value_and_spread
from metrotc.gum.units import (
    Quantity,
    Unit,
    as_unit,
    conversion,
    convert,
    difference_unit,
    size_in,
    unit_symbol,
    with_symbol,
)

if TYPE_CHECKING:
    from metrotc.gum.budget.budgets import Budget, BudgetRow

HEADINGS = (
    *("Effect", "Type", "Distribution", "Stated size", "Standard uncertainty"),
    *("Sensitivity", "Contribution", "Share", "Degrees of freedom"),
)
_SHORT = {"Standard uncertainty": "u", "Degrees of freedom": "dof"}
SHORT_HEADINGS = tuple(_SHORT.get(name, name) for name in HEADINGS)
TEXT_COLUMNS = 4
"""The columns before this one hold words, and the rest numbers."""
_MOST_DOF_SHOWN = 1000  # with more, k prints as that of a normal distribution


def value_and_expanded(budget: Budget, unit: Unit | str | None = None) -> str:
    """Such as "(3.1903 ± 0.0023) A", in the budget's own unit or in another."""
    unit = budget.value.units if unit is None else unit
    value = convert(budget.value.magnitude, budget.value.units, unit)
    return value_and_spread(value, size_in(budget.U, unit), unit)


def coverage_text(budget: Budget) -> str:
    """Such as "k = 2.00, 95.45 % coverage"."""
    count = dof_text(budget.dof)
    degrees = "degree" if count == "1" else "degrees"
    dof = f", {count} effective {degrees} of freedom" if budget.dof <= _MOST_DOF_SHOWN else ""
    return f"k = {budget.k:.2f}, {100 * budget.probability:g} % coverage{dof}"


def dof_text(dof: float) -> str:
    """Returns degrees of freedom as a budget shows them, rounded down."""
    if math.isinf(dof):
        return "∞"
    if dof > _MOST_DOF_SHOWN:
        return f"> {_MOST_DOF_SHOWN}"
    return f"{math.floor(dof + 1e-9) or dof:g}"


def cells(row: BudgetRow, unit: Unit | str | None = None) -> list[str]:
    """A row under `HEADINGS`, for a result shown in its own unit or in another."""
    step = row.contribution.units if unit is None else difference_unit(as_unit(unit))
    factor = conversion(row.contribution.units, step)[0]
    # pint would cancel A/A or %/%, and hide what the number is per.
    top, bottom = unit_symbol(step), unit_symbol(row.u.units)
    if "/" in bottom or "·" in bottom:
        bottom = f"({bottom})"
    per = f"{top} per {bottom}".strip() if bottom else top
    sensitivity = significant(row.sensitivity.magnitude * factor, 3)
    return [
        row.name,
        row.type,
        row.distribution,
        row.stated + (f"; worst case: {row.case}" if row.case else ""),
        _amount(row.u),
        sensitivity if sensitivity == "0" else f"{sensitivity} {per}".strip(),
        f"{significant(row.contribution.magnitude * factor)} {top}".strip(),
        f"{100 * row.share:.1f} %",
        dof_text(row.dof),
    ]


def _amount(quantity: Quantity) -> str:
    return with_symbol(significant(quantity.magnitude), quantity.units)


def _headline(budget: Budget) -> str:
    if not budget.rows:
        return f"{value_and_expanded(budget)}; no uncertainty was stated"
    return f"{value_and_expanded(budget)}; u = {_amount(budget.u)}, {coverage_text(budget)}"


def as_text(budget: Budget) -> str:
    """Returns a budget as a table of plain text."""
    if not budget.rows:
        return _headline(budget)
    table = [list(SHORT_HEADINGS), *(cells(row) for row in budget.rows)]
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    lines = [
        "  ".join(
            cell.ljust(width) if column < TEXT_COLUMNS else cell.rjust(width)
            for column, (cell, width) in enumerate(zip(line, widths, strict=True))
        )
        for line in table
    ]
    return "\n".join([_headline(budget), "", *lines])


def as_html(budget: Budget) -> str:
    """Returns a budget as an HTML table, for a notebook."""

    def line(tag: str, texts: list[str]) -> str:
        sides = ["left"] * TEXT_COLUMNS + ["right"] * (len(texts) - TEXT_COLUMNS)
        return "<tr>{}</tr>".format(
            "".join(
                f'<{tag} style="text-align:{side}">{html.escape(text)}</{tag}>'
                for side, text in zip(sides, texts, strict=True)
            )
        )

    body = "".join(line("td", cells(row)) for row in budget.rows)
    table = f"<table><thead>{line('th', list(HEADINGS))}</thead><tbody>{body}</tbody></table>"
    # The classes keep a notebook from reading "$x$" in an effect's name as mathematics.
    return (
        '<div class="tex2jax_ignore mathjax_ignore">'
        f"<p><b>{html.escape(_headline(budget))}</b></p>{table if budget.rows else ''}</div>"
    )
