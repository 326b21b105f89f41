"""A result on a terminal: the answer, then the budgets, then what deserves a second look."""

import sys
from collections.abc import Iterable, Sequence

from rich import box
from rich.console import Console
from rich.padding import Padding
from rich.table import Table as Grid
from rich.text import Text

from metrotc.gum.budget.text import HEADINGS, TEXT_COLUMNS, cells, coverage_text, value_and_expanded
from metrotc.gum.rounding import significant
from metrotc.report import wording
from metrotc.report.decisions import conformity_table
from metrotc.report.held_conditions import holds_under_table
from metrotc.report.plain_text import one_line
from metrotc.results.findings import Output, Table
from metrotc.results.result import Result
from metrotc.streams import as_printed

_WIDTH_IN_A_FILE = 160
_SHORT_HEADINGS = {"Standard uncertainty": "u", "Degrees of freedom": "dof"}
# The budget's columns that are left out on a terminal narrower than this.
_NEEDS_WIDTH = {"Standard uncertainty": 140, "Sensitivity": 140, "Type": 100, "Distribution": 100}


def print_result(result: Result) -> None:
    console = Console(width=None if sys.stdout.isatty() else _WIDTH_IN_A_FILE, highlight=False)
    findings = result.findings
    console.print(_text(result.title, "bold"), "", sep="\n")
    for output in findings.outputs:
        _print_answer(console, output, result)
    _print_table(console, conformity_table(result))
    _print_table(console, holds_under_table(findings.outputs))
    _print_list(console, "Conditions", (f"{name}: {text}" for name, text in findings.conditions))
    _print_table(console, wording.evaluations_table(result))
    for output in findings.outputs:
        if output.main and result.budgets[output.key].rows:
            _print_budget(console, output, result)
    budget_tables = wording.unknown_correlations_table(result), wording.by_effect_table(result)
    for table in (*budget_tables, *result.tables):
        _print_table(console, table)
    checks = (f"{wording.CHECK_STATES[c.met]}: {c.name} ({c.detail})" for c in findings.checks)
    _print_list(console, "Checks", checks)
    _print_list(console, "Called for by the method, but not in this budget", findings.left_out)
    _print_list(console, "Notes", result.notes)
    _print_list(console, "Warnings", result.warnings, "yellow")
    if findings.conclusion:
        console.print("", _text(findings.conclusion, "bold"), sep="\n", soft_wrap=True)
    console.print()


def _text(text: str, style: str = "") -> Text:
    """Never markup, and never a control sequence, whatever a user's text holds."""
    return Text(as_printed(one_line(text)), style)


def _print_answer(console: Console, output: Output, result: Result) -> None:
    budget = result.budgets[output.key]
    answer = f"{output.symbol} = {value_and_expanded(budget, output.shown_unit)}"
    details = [output.label, *([coverage_text(budget)] if budget.u.m else [])]
    if output.normalised_error and (en := result.normalised_error(output.key)) is not None:
        details.append(f"En = {significant(en)}")
    line = Text.assemble(
        "  ", _text(answer, "bold" * output.main), "   ", _text("; ".join(details), "dim")
    )
    console.print(line, soft_wrap=True)
    if instead := wording.monte_carlo_interval(output, result):
        console.print(_text(f"    Use the Monte Carlo interval instead: {instead[1]}", "yellow"))
    if output.key in result.mcmc and not result.mcmc[output.key].converged:
        console.print(_text(f"    Its Markov chain has {wording.UNCONVERGED}.", "yellow"))


def _print_budget(console: Console, output: Output, result: Result) -> None:
    rows = wording.with_origins(result.budgets[output.key], result).rows
    shown = [i for i, name in enumerate(HEADINGS) if console.width >= _NEEDS_WIDTH.get(name, 0)]
    headings = [_SHORT_HEADINGS.get(HEADINGS[i], HEADINGS[i]) for i in shown]
    lines = [cells(row, output.shown_unit) for row in rows if row.enters]
    apart = [row.name for row in rows if not row.enters]
    caption = f"Not acting on {output.symbol}: {', '.join(apart)}." if apart else ""
    table = Table(
        "", f"Budget of {output.symbol}", headings, [[c[i] for i in shown] for c in lines], caption
    )
    _print_table(console, table, numeric=[i >= TEXT_COLUMNS for i in shown])


def _print_table(console: Console, table: Table | None, numeric: Sequence[bool] = ()) -> None:
    if table is None:
        return
    grid = Grid(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0))
    for column, heading in enumerate(table.headings):
        right = bool(numeric) and numeric[column]
        grid.add_column(
            _text(heading), justify="right" if right else "left", no_wrap=right, overflow="fold"
        )
    for row in table.rows:
        grid.add_row(*(_text(wording.cell_text(cell)) for cell in row))
    console.print("", _text(table.title, "bold"), sep="\n")
    console.print(Padding(grid, (0, 0, 0, 2), expand=False))
    if table.caption:
        console.print(_text(f"  {table.caption}", "dim"), soft_wrap=True)


def _print_list(console: Console, title: str, items: Iterable[str], style: str = "") -> None:
    lines = [_text(f"  - {item}", style) for item in items]
    if lines:
        console.print("", _text(title, "bold"), *lines, sep="\n", soft_wrap=True)
