"""The blocks that reports and certificates share."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace

from metrotc.gum.budget.coverage import COVERAGE
from metrotc.gum.budget.text import HEADINGS, TEXT_COLUMNS, coverage_text, dof_text
from metrotc.gum.rounding import significant, to_place
from metrotc.gum.units import as_unit, difference_unit, size_in, with_symbol
from metrotc.report import wording
from metrotc.report.documents.blocks import Block, Bullets, Grid, Pairs, Paragraph, Picture
from metrotc.report.plain_text import with_minus_signs
from metrotc.report.provenance import versions
from metrotc.results.charts.chart import AnyChart
from metrotc.results.findings import Output, Table
from metrotc.results.result import Result
from metrotc.results.shown_units import is_on_a_scale

_NUMBER = re.compile(r"[(<>≤≥ ]*[-−+]?\d.{0,34}|[–∞]?|none")
_SHORT_HEADINGS = {"Standard uncertainty": "u", "Degrees of freedom": "ν"}
_CORRELATIONS_ACROSS, _LARGEST_EFFECTS = 10, 3
_MOST_LESSER_BUDGETS, _EFFECTS_OF_A_LESSER_BUDGET = 5, 4
_WHOLE_BUDGETS = "The whole budgets, with every effect, are in budget.xlsx."

COVERAGE_STATEMENT = (
    "The number after ± is the expanded uncertainty U: the combined standard uncertainty "
    "(JCGM 100) times the coverage factor k, which gives a coverage probability of "
    f"{100 * COVERAGE:g} % for a t distribution with ν effective degrees of freedom."
)


def results(outputs: Sequence[Output], result: Result) -> list[Block]:
    """The table of results, and what must be said with it."""
    headings = ["Quantity", "Symbol", "Result", "Relative U", "k", "ν", "En"]
    rows = [_result_row(output, result) for output in outputs]
    used = [i for i in range(len(headings)) if any(row[i] for row in rows)]
    main = [i for i, output in enumerate(outputs) if output.main]
    blocks: list[Block] = [
        Grid(
            "",
            [headings[i] for i in used],
            [[row[i] or "–" for i in used] for row in rows],
            [i >= 3 for i in used],
            strong=main,
            large=True,
        )
    ]
    if any(row[4] for row in rows):
        blocks.append(Paragraph(COVERAGE_STATEMENT, "small"))
    return blocks + [Paragraph(text, "alert") for text in wording.reservations(outputs, result)]


def _result_row(output: Output, result: Result) -> list[str]:
    budget = result.budgets[output.key]
    stated = with_minus_signs(wording.stated(output, result, "\n"))
    row = [output.label, output.symbol, stated, "", "", "", ""]
    if budget.u.m and not result.failed_validation(output.key):
        has_ratio = not output.normalised_error and not is_on_a_scale(output.shown_unit)
        if budget.U.m < abs(budget.value.m) and has_ratio:
            row[3] = f"{significant(100 * budget.U.m / abs(budget.value.m))} %"
        row[4:6] = f"{budget.k:.2f}", dof_text(budget.dof)
    if output.normalised_error and (en := result.normalised_error(output.key)) is not None:
        row[6] = significant(en)
    return row


def _budget_totals(output: Output, result: Result) -> list[tuple[str, str, str]]:
    """The lines under a budget, as (name, amount, degrees of freedom)."""
    budget, step = result.budgets[output.key], difference_unit(as_unit(output.shown_unit))
    u = size_in(budget.u, step)
    u_text, expanded = (with_symbol(significant(x), step) for x in (u, budget.k * u))
    return [
        ("Combined standard uncertainty", u_text, dof_text(budget.dof)),
        (f"Expanded uncertainty, k = {budget.k:.2f}", expanded, ""),
    ]


def budget_table(output: Output, result: Result, shown: int | None = None) -> Grid:
    """The first-order budget with all its columns, and its totals. `shown` limits the effects."""
    budget, remarks = wording.with_footnotes(result.budgets[output.key], result)
    rows = wording.budget_lines(budget.rows, output.shown_unit, shown)
    totals = [
        [name, "", "", "", "", "", with_minus_signs(amount), "", dof]
        for name, amount, dof in _budget_totals(output, result)
    ]
    if shown is None and (apart := [row.name for row in budget.rows if not row.enters]):
        remarks.append(f"The following do not act on {output.symbol}: {'; '.join(apart)}.")
    if instead := wording.monte_carlo_interval(output, result):
        remarks.append(
            f"The first-order interval ({coverage_text(budget)}) failed its validation: "
            f"the Monte Carlo interval is {with_minus_signs(instead[1])}."
        )
    return Grid(
        f"Budget of {output.symbol}: {output.label}",
        HEADINGS,
        rows + totals,
        [column >= TEXT_COLUMNS for column in range(len(HEADINGS))],
        " ".join(remarks),
        strong=[len(rows), len(rows) + 1],
    )


def short_headings(headings: Sequence[str]) -> list[str]:
    return [_SHORT_HEADINGS.get(name, name) for name in headings]


def _budget_tables(outputs: Iterable[Output], result: Result, shown: int | None) -> list[Grid]:
    return [
        replace(budget_table(output, result, shown), headings=short_headings(HEADINGS))
        for output in outputs
        if any(row.enters for row in result.budgets[output.key].rows)
    ]


def budgets(outputs: Iterable[Output], result: Result, more: Iterable[Output] = ()) -> list[Block]:
    """Whole for `outputs`. In the budgets of `more`, effects under 0.1 % share a line."""
    grids = _budget_tables(outputs, result, None)
    for each in more:
        grids += _budget_tables([each], result, wording.noticeable(result.budgets[each.key].rows))
    key = (
        "u is an effect's standard uncertainty, and ν is its number of degrees of freedom. The "
        "share is its part of the result's variance. A stated size with ± is a half-width. An "
        "effect that cancels stays in the budget, with a contribution of zero."
    )
    return [*grids, Paragraph(key, "small")] if grids else []


def lesser_budgets(outputs: Sequence[Output], result: Result) -> list[Block]:
    """The largest effects of each result. On a screen, the whole budgets follow on request."""
    if len(outputs) > _MOST_LESSER_BUDGETS:
        return _largest_shares(outputs, result)
    short, whole = (_budget_tables(outputs, result, n) for n in (_EFFECTS_OF_A_LESSER_BUDGET, None))
    cut = [replace(b, folded=True) for a, b in zip(short, whole, strict=True) if a != b]
    return [*short, *([Paragraph(_WHOLE_BUDGETS, "small")] if cut else []), *cut]


def _largest_shares(outputs: Iterable[Output], result: Result) -> list[Block]:
    """A line for each result, in place of its whole budget."""
    rows = []
    for output in outputs:
        largest = wording.in_words(result.budgets[output.key], result).rows[:_LARGEST_EFFECTS]
        shares = [f"{row.name} ({100 * row.share:.0f} %)" for row in largest if row.share >= 0.005]
        rows.append([output.symbol, _budget_totals(output, result)[0][1], "; ".join(shares)])
    headings = "Result", "u", "Largest shares of the variance"
    return tables(Table("", "", headings, rows, _WHOLE_BUDGETS))


def correlations(outputs: Sequence[Output], result: Result) -> list[Block]:
    """Of the uncertain ones among these results; with the main ones only, where they are many."""
    place = {output.key: i for i, output in enumerate(result.findings.outputs)}
    down = [output for output in outputs if result.budgets[output.key].u.m]
    if len(down) < 2:
        return []
    across = down if len(down) <= _CORRELATIONS_ACROSS else [o for o in down if o.main] or down
    across = across[:_CORRELATIONS_ACROSS]
    rows = [
        [a.symbol, *(to_place(result.correlations[place[a.key], place[b.key]], -3) for b in across)]
        for a in down
    ]
    headings = ["Result", *(output.symbol for output in across)]
    caption = "The whole matrix is in budget.xlsx." if len(across) < len(down) else ""
    return tables(Table("", "Correlation coefficients", headings, rows, caption))


def tables(*given: Table | None, verbatim: bool = False) -> list[Block]:
    """`verbatim` is for names and serial numbers, in which a hyphen is never a minus sign."""
    shown = str if verbatim else with_minus_signs
    blocks: list[Block] = []
    for table in given:
        if table is not None and table.rows:
            rows = [[shown(wording.cell_text(cell)) for cell in row] for row in table.rows]
            columns = list(zip(*rows, strict=True))
            numeric = [all(_NUMBER.fullmatch(text) for text in column) for column in columns]
            blocks.append(Grid(table.title, table.headings, rows, numeric, shown(table.caption)))
    return blocks


def pairs(rows: Iterable[tuple[str, str | None]]) -> list[Block]:
    """The rows that have a value."""
    given = [(name, text) for name, text in rows if text]
    return [Pairs(given)] if given else []


def conditions(own: Sequence[tuple[str, str]], *rows: tuple[str, str | None]) -> list[Block]:
    """A procedure's conditions, then these."""
    meaning = (
        f"The number after ± is the expanded uncertainty of the condition ({100 * COVERAGE:g} % "
        "coverage)."
    )
    uncertain = any("±" in text for _, text in own)
    typeset = [(name, with_minus_signs(text)) for name, text in own]
    return pairs([*typeset, *rows]) + ([Paragraph(meaning, "small")] if uncertain else [])


def bullets(items: Iterable[str], lead: str = "") -> list[Block]:
    if not (given := list(map(with_minus_signs, items))):
        return []
    return [Paragraph(lead), Bullets(given)] if lead else [Bullets(given)]


def pictures(charts: Iterable[AnyChart]) -> list[Block]:
    return [Picture(chart.key, chart.title, with_minus_signs(chart.caption)) for chart in charts]


def provenance(result: Result) -> list[Block]:
    software = ", ".join(f"{name} {version}" for name, version in versions(result).items())
    seed = "" if result.seed is None else f" The random seed was {result.seed}."
    files = [(path.as_posix(), digest) for path, digest in result.files.items()]
    return [
        Paragraph(f"Evaluated with {software}.{seed} The input files and their SHA-256:", "small"),
        Pairs(files, code=True),
    ]
