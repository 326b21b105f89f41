"""A result's numbers as the words and cells that every human-readable format shares."""

import math
from collections.abc import Sequence
from dataclasses import replace

from metrotc.gum.budget.budgets import Budget, BudgetRow
from metrotc.gum.budget.text import cells, value_and_expanded
from metrotc.gum.montecarlo.evaluation import MonteCarlo
from metrotc.gum.montecarlo.summaries import Sample
from metrotc.gum.rounding import LOST_IN_ROUNDING, last_place, significant, to_place
from metrotc.gum.units import (
    Quantity,
    as_unit,
    conversion,
    convert,
    difference_unit,
    unit_symbol,
    with_symbol,
)
from metrotc.report.plain_text import with_minus_signs
from metrotc.results.findings import Cell, Output, Table
from metrotc.results.result import Result

UNCONVERGED = "NOT CONVERGED"
_MOST_COLUMNS = 5
_SMALL_SHARE = 0.001  # the last digit of a share as it is shown
CHECK_STATES = {True: "met", False: "NOT MET", None: "not known"}
CHECK_HEADINGS = ("Requirement", "State", "Finding")
LEFT_OUT = "The method requires these contributions, but they are not in this budget:"
_NO_MOMENT = (
    " A t distribution with two or fewer degrees of freedom has no variance. With one, it also has "
    "no mean. Only the interval is then given."
)
_VALIDATION = {True: "confirms first order", False: "first order NOT VALID", None: "not judged"}


def cell_text(cell: Cell) -> str:
    return "–" if cell is None else str(cell)


def with_origin(name: str, effect_id: str, result: Result) -> str:
    """A row's name, with the earlier result that brought it, if one did."""
    return f"{name} (from {result.inherited[effect_id]})" if effect_id in result.inherited else name


def with_origins(budget: Budget, result: Result) -> Budget:
    rows = (replace(row, name=with_origin(row.name, row.id, result)) for row in budget.rows)
    return replace(budget, rows=tuple(rows))


def evaluations_table(result: Result, outputs: Sequence[Output] = ()) -> Table | None:
    """First order, Monte Carlo and MCMC side by side, if either of the last two was run."""
    if not result.monte_carlo and not result.mcmc:
        return None
    shown = outputs or result.findings.outputs
    rows = [row for output in shown for row in _evaluations(output, result)]
    headings = ("Result", "Evaluation", "Estimate", "u", "95.45 % interval", "Draws", "Verdict")
    caption = f"Seed {result.seed}.{_adaptive(result, shown)}"
    caption += _NO_MOMENT if any("none" in row for row in rows) else ""
    return Table("evaluations", "Evaluations side by side", headings, rows, caption)


def _adaptive(result: Result, outputs: Sequence[Output]) -> str:
    """What the adaptive procedure did."""
    if result.simulation is None or result.simulation.requested != "auto":
        return ""
    drawn = [(output.symbol, result.monte_carlo[output.key]) for output in outputs]
    text = " The number of draws was chosen adaptively (JCGM 101, 7.9)."
    if helped := [(symbol, own) for symbol, own in drawn if own.equivalent_draws > own.draws]:
        gain = min(own.equivalent_draws / own.draws for _, own in helped)
        text += (
            f" The first-order model was a control variate for {listed([s for s, _ in helped])}, "
            f"so each draw counts as {int(gain)} or more."
        )
    if unstable := [symbol for symbol, own in drawn if own.stable is False]:
        text += f" The last digit is not stable for {listed(unstable)}."
    return text


def _evaluations(output: Output, result: Result) -> list[list[Cell]]:
    budget, unit = result.budgets[output.key], output.shown_unit
    scale = conversion(budget.value.units, unit)[0]
    drawn, posterior = result.monte_carlo.get(output.key), result.mcmc.get(output.key)
    samples = [sample for sample in (drawn, posterior) if sample is not None]
    widths = [budget.u.m, *((s.interval[1] - s.interval[0]).m / 4 for s in samples)]
    floor = 1e-12 * abs(budget.value.m)
    spread = min((width for width in widths if width > floor), default=1e8 * floor or 1.0)
    place = last_place(spread * scale)

    def number(quantity: Quantity | None) -> str:
        return (
            "none"
            if quantity is None
            else to_place(convert(quantity.m, quantity.units, unit), place)
        )

    def size(u: Quantity) -> str:
        return to_place(u.m * scale, place)

    def row(name: str, sample: Sample, verdict: str) -> list[Cell]:
        u = "none" if sample.u is None else size(sample.u)
        ends = " to ".join(number(end) for end in sample.interval)
        return ["", name, number(sample.mean), u, ends, sample.draws, verdict]

    symbol = unit_symbol(unit)
    ends = " to ".join(map(number, budget.interval))
    name = f"{output.symbol} ({symbol})" if symbol else output.symbol
    rows: list[list[Cell]] = [
        [name, "first order", number(budget.value), size(budget.u), ends, "", ""]
    ]
    if drawn is not None and drawn.validation is not None:
        rows.append(row("Monte Carlo", drawn, _VALIDATION[drawn.validation.valid]))
    if posterior is not None:
        rows.append(row("MCMC", posterior, "converged" if posterior.converged else UNCONVERGED))
    return rows


def samples_of(key: str, result: Result) -> dict[str, Sample]:
    """A result's draws by the name of their evaluation, which marks an unconverged chain."""
    samples: dict[str, Sample] = {}
    if key in result.monte_carlo:
        samples["Monte Carlo"] = result.monte_carlo[key]
    if key in result.mcmc:
        samples["MCMC" if result.mcmc[key].converged else f"MCMC, {UNCONVERGED}"] = result.mcmc[key]
    return samples


def monte_carlo_interval(output: Output, result: Result) -> tuple[str, str] | None:
    """The value, and the interval to state with it, where first order failed its check."""
    if (drawn := result.failed_validation(output.key)) is None:
        return None
    unit, value = output.shown_unit, result.budgets[output.key].value
    low, high = convert(drawn.interval.m, drawn.interval.units, unit)
    place = last_place((high - low) / 2 or 1.0)
    estimate = to_place(convert(value.m, value.units, unit), place)
    ends = f"{to_place(low, place)} to {to_place(high, place)}"
    return with_symbol(estimate, unit), with_symbol(ends, unit)


def stated(output: Output, result: Result, space: str = " ") -> str:
    """A result as it is to be quoted: value ± U, or the value with its Monte Carlo interval."""
    if instead := monte_carlo_interval(output, result):
        return f"{instead[0]},{space}interval {instead[1]}"
    return value_and_expanded(result.budgets[output.key], output.shown_unit)


def reservations(outputs: Sequence[Output], result: Result) -> list[str]:
    """What must be said wherever these results are stated."""
    said = []
    failed = [(o.symbol, drawn) for o in outputs if (drawn := result.failed_validation(o.key))]
    if failed:
        by_reason: dict[str, list[str]] = {}
        for symbol, drawn in failed:
            by_reason.setdefault(_reason(drawn), []).append(symbol)
        run = failed[0][1]
        lead = (
            f"A stated interval is the probabilistically symmetric {100 * run.probability:g} % "
            f"interval from {run.draws} Monte Carlo draws (JCGM 101). It replaces a first-order "
            "interval that failed its validation."
        )
        reasons = (f"{listed(symbols)}: {reason}" for reason, symbols in by_reason.items())
        said.append("\n".join([lead, *reasons]))
    chains = [
        o.symbol for o in outputs if o.key in result.mcmc and not result.mcmc[o.key].converged
    ]
    if chains:
        said.append(
            f"The Markov chain of {listed(chains)} has {UNCONVERGED}. Do not use its MCMC figures."
        )
    return said


def _reason(drawn: MonteCarlo) -> str:
    assert drawn.validation is not None
    return drawn.validation.reason


def further_warnings(outputs: Sequence[Output], result: Result) -> list[str]:
    """The warnings, but for those of a failed validation that `reservations` has told."""
    failed = (result.failed_validation(output.key) for output in outputs)
    reasons = tuple(_reason(drawn) for drawn in failed if drawn)
    return [text for text in result.warnings if not text.endswith(reasons)]


def listed(words: Sequence[str]) -> str:
    between = "; " if any("," in word for word in words) else ", "
    return " and ".join(filter(None, [between.join(words[:-1]), words[-1]]))


def in_words(budget: Budget, result: Result) -> Budget:
    """The budget as a customer reads it, without the names of keys."""
    return with_origins(_without_keys(budget, result), result)


def _without_keys(budget: Budget, result: Result) -> Budget:
    names = result.effect_names
    rows = (replace(row, name=names.get(row.name, row.name)) for row in budget.rows)
    return replace(budget, rows=tuple(rows))


def with_footnotes(budget: Budget, result: Result) -> tuple[Budget, list[str]]:
    """As `in_words`, but with each earlier result named once, in a numbered footnote."""
    rows = list(_without_keys(budget, result).rows)
    origins: dict[str, str] = {}
    for place, row in enumerate(rows):
        if origin := result.inherited.get(row.id):
            mark = origins.setdefault(origin, f"[{len(origins) + 1}]")
            rows[place] = replace(row, name=f"{row.name} {mark}")
    footnotes = [f"Effects marked {mark} come from {origin}." for origin, mark in origins.items()]
    return replace(budget, rows=tuple(rows)), footnotes


def noticeable(rows: Sequence[BudgetRow]) -> int | None:
    """How many effects have a share that can be shown; None for a result that is exact."""
    return sum(row.share >= _SMALL_SHARE for row in rows) or None


def budget_lines(rows: Sequence[BudgetRow], unit: str, shown: int | None = None) -> list[list[str]]:
    """The cells of the effects that act on a result. All after the first `shown` share a line."""
    acting = [row for row in rows if row.enters]
    rest = acting[shown:] if shown is not None and len(acting) > shown + 1 else []
    lines = [cells(row, unit) for row in acting[: len(acting) - len(rest)]]
    if rest:
        step = difference_unit(as_unit(unit))
        size = math.hypot(*(row.contribution.m for row in rest))
        size *= conversion(rest[0].contribution.units, step)[0]
        amount = with_symbol(significant(size), step)
        share = f"{100 * sum(row.share for row in rest):.1f} %"
        lines.append([f"{len(rest)} smaller effects", "", "", "", "", "", amount, share, ""])
    return [[name, *map(with_minus_signs, others)] for name, *others in lines]


def by_effect_table(result: Result) -> Table | None:
    """Each effect followed through the scalar results by Monte Carlo."""
    if result.simulation is None or not result.simulation.by_effect:
        return None
    outputs = sorted(result.findings.outputs, key=lambda output: not output.main)
    if len(outputs) > _MOST_COLUMNS:
        outputs = [output for output in outputs if output.main]

    def cell(spread: Quantity | None, output: Output) -> str:
        if spread is None:
            return "no variance"
        size = (
            spread.m
            if spread.m > LOST_IN_ROUNDING * abs(result.budgets[output.key].value.m)
            else 0.0
        )
        unit = difference_unit(as_unit(output.shown_unit))
        return with_symbol(significant(size * conversion(spread.units, unit)[0]), unit)

    order = {row.id: i for i, row in enumerate(result.budgets[outputs[0].key].rows)}
    effects = sorted(
        result.simulation.by_effect.items(), key=lambda item: order.get(item[0], len(order))
    )
    return Table(
        "monte_carlo_budget",
        "Monte Carlo budget",
        ("Effect", *(output.symbol for output in outputs)),
        [
            [
                with_origin(result.effect_names.get(name, name), key, result),
                *(cell(spreads[o.key], o) for o in outputs),
            ]
            for key, (name, spreads) in effects
        ],
        "The standard deviation of each result when one effect alone is drawn.",
    )


def unknown_correlations_table(result: Result) -> Table | None:
    """The cases behind each row whose spectral correlation is unknown."""
    rows: list[list[Cell]] = []
    for output in result.findings.outputs:
        budget, unit = result.budgets[output.key], output.shown_unit
        scale = conversion(budget.value.units, unit)[0]
        for row in budget.rows if output.main else ():
            for case, size in row.cases.items():
                amount = with_symbol(significant(size * scale if row.contribution.m else 0), unit)
                is_used = "yes" if case == row.case else ""
                rows.append([output.symbol, row.name, case, amount, is_used])
    headings = ("Result", "Effect", "Case", "Contribution", "In the budget")
    return Table("unknown_correlations", "Unknown correlations", headings, rows) if rows else None
