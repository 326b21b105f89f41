"""A result on a terminal: the answer, then the budgets, then what deserves a second look."""

import os
import sys
from collections.abc import Iterable, Sequence

from rich import box
from rich.console import Console
from rich.padding import Padding
from rich.table import Table as Grid
from rich.text import Text

from metrotc.gum.budget.text import (
    HEADINGS,
    SHORT_HEADINGS,
    TEXT_COLUMNS,
    coverage_text,
    value_and_expanded,
)
from metrotc.gum.rounding import significant
from metrotc.report import wording
from metrotc.report.decisions import conformity_table
from metrotc.report.held_conditions import holds_under_table
from metrotc.report.plain_text import one_line, with_minus_signs
from metrotc.results.findings import Output, Table
from metrotc.results.result import Result
from metrotc.streams import as_printed

_WIDTH_IN_A_FILE = 160
# The budget's columns that are left out on a terminal narrower than this.
_NEEDS_WIDTH = {
    **{"Standard uncertainty": 140, "Sensitivity": 140, "Type": 100, "Distribution": 100},
    **{"Stated size": 70, "Degrees of freedom": 70},
}


def print_result(result: Result, full_budget: bool = False) -> None:
    """Without `full_budget`, the effects with less than 0.1 % of the variance share one line."""
    # In a file or a pipe a sentence stays on one line, so that it can be searched for.
    has_width = sys.stdout.isatty() or "COLUMNS" in os.environ
    console = Console(
        width=None if has_width else _WIDTH_IN_A_FILE, highlight=False, soft_wrap=not has_width
    )
    findings = result.findings
    _print(console, result.title, "bold")
    _print_answers(console, result)
    _print_table(console, holds_under_table(findings.outputs))
    _print_list(console, "Conditions", (f"{name}: {text}" for name, text in findings.conditions))
    _print_table(console, wording.evaluations_table(result))
    for output in findings.outputs:
        if output.main and result.budgets[output.key].rows:
            _print_budget(console, output, result, full_budget)
    budget_tables = wording.unknown_correlations_table(result), wording.by_effect_table(result)
    for table in (*budget_tables, *result.tables):
        _print_table(console, table)
    checks = (f"{wording.CHECK_STATES[c.met]}: {c.name} ({c.detail})" for c in findings.checks)
    _print_list(console, "Checks", checks)
    _print_list(console, "Required by the method, but not in this budget", findings.left_out)
    _print_list(console, "Notes", result.notes)
    _print_list(console, "Warnings", result.warnings, "yellow")
    console.print()


def _text(text: str, style: str = "") -> Text:
    """Never markup, and never a control sequence, whatever a user's text holds."""
    return Text(as_printed(one_line(with_minus_signs(text))), style)


def _print(console: Console, text: str, style: str = "", lead: str = "") -> None:
    """A paragraph after `lead`, under which its further lines are indented."""
    whole = _text(text, style)
    lines = [whole] if console.soft_wrap else whole.wrap(console, max(console.width - len(lead), 1))
    for number, line in enumerate(lines):
        line.rstrip()
        console.print(Text(" " * len(lead) if number else lead) + line, soft_wrap=True)


def _print_heading(console: Console, title: str) -> None:
    console.print()
    _print(console, title, "bold")


def _print_answers(console: Console, result: Result) -> None:
    """The main results and what follows from them, and only then the others."""
    findings = result.findings
    main = [output for output in findings.outputs if output.main] or findings.outputs
    console.print()
    for output in main:
        _print_answer(console, output, result)
    if findings.conclusion:
        console.print()
        _print(console, findings.conclusion, lead="  ")
    if count := len(result.warnings):
        console.print()
        warnings = "the warning" if count == 1 else f"the {count} warnings"
        _print(console, f"Read {warnings} at the end before you use this result.", "yellow", "  ")
    _print_table(console, conformity_table(result))
    if len(main) < len(findings.outputs):
        _print_heading(console, "Other results")
        for output in (output for output in findings.outputs if not output.main):
            _print_answer(console, output, result)


def _print_answer(console: Console, output: Output, result: Result) -> None:
    budget = result.budgets[output.key]
    answer = f"{output.symbol} = {value_and_expanded(budget, output.shown_unit)}"
    details = [coverage_text(budget)] if budget.u.m else []
    if output.normalised_error and (en := result.normalised_error(output.key)) is not None:
        details.append(f"En = {significant(en)}")
    indent, style = " " * 6, "bold" if output.main else ""
    meaning = "; ".join([output.label, *details])
    line = Text.assemble("  ", _text(answer, style), "   ", _text(meaning, "dim"))
    if console.soft_wrap or line.cell_len <= console.width:
        console.print(line)
    else:
        _print(console, answer, style, "  ")
        fits = len(indent + meaning) <= console.width
        for text in [meaning] if fits else filter(None, [output.label, "; ".join(details)]):
            _print(console, text, "dim", indent)
    if instead := wording.monte_carlo_interval(output, result):
        _print(console, f"Use the Monte Carlo interval instead: {instead[1]}", "yellow", indent)
    if output.key in result.mcmc and not result.mcmc[output.key].converged:
        _print(console, f"Its Markov chain has {wording.UNCONVERGED}.", "yellow", indent)


def _print_budget(console: Console, output: Output, result: Result, is_full: bool) -> None:
    rows = wording.with_origins(result.budgets[output.key], result).rows
    shown = None if is_full else wording.noticeable(rows)
    lines = wording.budget_lines(rows, output.shown_unit, shown)
    apart = [row.name for row in rows if not row.enters]
    remarks = []
    if len(lines) + len(apart) < len(rows):
        remarks.append("Each smaller effect has a share below 0.1 %. --full-budget lists them.")
    if apart:
        remarks.append(f"These effects do not act on {output.symbol}: {'; '.join(apart)}.")
    columns = [i for i, name in enumerate(HEADINGS) if console.width >= _NEEDS_WIDTH.get(name, 0)]
    headings = [SHORT_HEADINGS[i] for i in columns]
    cells = [[line[i] for i in columns] for line in lines]
    table = Table("", f"Budget of {output.symbol}", headings, cells, " ".join(remarks))
    _print_table(console, table, numeric=[i >= TEXT_COLUMNS for i in columns])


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
    _print_heading(console, table.title)
    console.print(Padding(grid, (0, 0, 0, 2), expand=False), soft_wrap=False)
    if table.caption:
        _print(console, table.caption, "dim", "  ")


def _print_list(console: Console, title: str, items: Iterable[str], style: str = "") -> None:
    for number, item in enumerate(items):
        if number == 0:
            _print_heading(console, title)
        _print(console, item, style, "  - ")
