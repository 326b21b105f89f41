"""Decisions on conformity, in the words that every format shares."""

from metrotc.gum.units import with_symbol
from metrotc.methods.conformity import Conformity, Rule
from metrotc.results.findings import Cell, Table
from metrotc.results.result import Result

RULES: dict[Rule, str] = {
    "simple": (
        "Simple acceptance (ILAC G8): a result passes if its value is within the limits. The "
        "decision does not use the uncertainty."
    ),
    "guarded": (
        "Guarded acceptance (ILAC G8): a result passes only if its whole stated interval is within "
        "the limits. For a value ± U, the guard band is U."
    ),
    "four-way": (
        "Four-way rule (ILAC G8): a result passes if its value is within the limits, and fails if "
        "it is not. The decision is conditional if a limit lies within the stated interval."
    ),
}
_PROBABILITY = (
    "The probability of conformity is the part of the result's distribution that lies within the "
    "limits (JCGM 106)."
)
_FINEST = 0.001  # a budget says little about the tails beyond this


def limits(found: Conformity) -> str:
    """Such as "at least 400 W"."""
    low, high = (
        None if each is None else with_symbol(f"{each.m:.12g}", each.units)
        for each in (found.lower, found.upper)
    )
    return f"{low} to {high}" if low and high else f"at least {low}" if low else f"at most {high}"


def probability(found: Conformity) -> str:
    if found.probability > 1 - _FINEST:
        return f"> {100 * (1 - _FINEST):g} %"
    if found.probability < _FINEST:
        return f"< {100 * _FINEST:g} %"
    return f"{100 * found.probability:.1f} %"


def sentence(found: Conformity) -> str:
    named = f"{found.specification}, " if found.specification else ""
    return (
        f"Conformity ({named}{limits(found)}): {found.decision}, with a probability of "
        f"conformity of {probability(found)}. {RULES[found.rule]}"
    )


def conformity_table(result: Result) -> Table | None:
    if not result.conformity:
        return None
    symbols = {output.key: output.symbol for output in result.findings.outputs}
    is_named = any(found.specification for found in result.conformity.values())
    rows: list[list[Cell]] = [
        [
            symbols[key],
            *([found.specification or None] if is_named else []),
            *(limits(found), found.rule, probability(found), found.decision),
        ]
        for key, found in result.conformity.items()
    ]
    headings = ["Result", *(["Specification"] if is_named else []), "Limits", "Decision rule"]
    rules = dict.fromkeys(RULES[found.rule] for found in result.conformity.values())
    caption = " ".join([*rules, _PROBABILITY])
    return Table("conformity", "Conformity", [*headings, "Probability", "Decision"], rows, caption)
