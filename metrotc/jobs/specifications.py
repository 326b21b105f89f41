"""The decisions that a job's `[[specification]]` tables ask for."""

from collections.abc import Sequence
from dataclasses import replace

from metrotc.errors import InputError, located, suggestion
from metrotc.gum.units import as_unit
from metrotc.jobs.sections import Specification
from metrotc.methods.conformity import Conformity, decide
from metrotc.results.result import Result


def decisions(specifications: Sequence[Specification], result: Result) -> dict[str, Conformity]:
    """By the key of each result, from the interval that reports state for it."""
    outputs = {output.key: output for output in result.findings.outputs}
    decided = {}
    for each in specifications:
        key = str(each.result)
        with located(f"{result.path}: [[specification]] of {key!r}"):
            if key in result.curve_u:
                raise InputError("this result is a curve, but limits apply to one value.")
            if key not in outputs:
                raise InputError(f"there is no such result. {suggestion(key, outputs)}")
            if key in decided:
                raise InputError("a result has one specification. Give both limits in one table.")
            if not result.uncertainty_stated:
                raise InputError(
                    "a decision needs a budget. Add [[uncertainty]] entries to the job."
                )
            unit, sample = as_unit(outputs[key].shown_unit), result.failed_validation(key)
            found = decide(result.budgets[key], unit, each.lower, each.upper, each.rule, sample)
        decided[key] = replace(found, specification=str(each.name or ""))
    return decided
