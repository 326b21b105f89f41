"""How large a job may be. Each limit lies far above real use; past it, the job is refused."""

import math
import re
from collections.abc import Mapping
from typing import Any

from metrotc.errors import InputError
from metrotc.gum.budget.budgets import Budget
from metrotc.jobs.code_pages import STRING_OR_COMMENT

MAX_CHARACTERS = 5_000_000
"""In one job file: room for the names of 100,000 data files."""
MAX_KEYS = 1000
"""In one table. No table has a tenth as many."""
MAX_DEPTH = 32
"""Of tables and lists within each other, and of includes within includes."""
MAX_FILES = 200
"""That one job includes."""
MAX_DIGITS = 100
MAX_INTEGER = 2**63 - 1
"""As in the TOML standard."""
MAX_SIZE = 1e100
"""Of a number or a result, and its inverse for a number that is not zero. Squares stay finite."""
MAX_TEXT = 20_000
"""Characters in one text: about five pages of remarks."""

# tomllib takes a time that grows with the square of either, or fails without naming the line.
_LONG_NUMBER = re.compile(rf"(?<![\w.])(?:0[xob])?[0-9a-fA-F_]{{{MAX_DIGITS + 1}}}")
_LONG_KEY = re.compile(rf"(?<![\w-])(?:[\w-]++[ \t]*+\.[ \t]*+){{{MAX_DEPTH}}}")


def check_text(text: str) -> None:
    """Refuse what the TOML parser should not be given."""
    if len(text) > MAX_CHARACTERS:
        raise InputError(
            f"a job file may have at most {MAX_CHARACTERS:,} characters. Is this a data file?"
        )
    bare = STRING_OR_COMMENT.sub(lambda found: "s" + "\n" * found[0].count("\n"), text)
    for pattern, fault in (
        (_LONG_NUMBER, f"a number may have at most {MAX_DIGITS} digits"),
        (_LONG_KEY, f"a dotted key may have at most {MAX_DEPTH} parts"),
    ):
        if found := pattern.search(bare):
            line = bare.count("\n", 0, found.start()) + 1
            raise InputError(f"line {line}: {fault}.")


def check_keys(value: Any, route: tuple[str, ...] = (), depth: int = 0) -> None:
    """Refuse what the models of a job should not be given."""
    fault = None
    if depth > MAX_DEPTH:
        fault = f"tables and lists may be nested at most {MAX_DEPTH} deep"
    elif isinstance(value, int) and abs(value) > MAX_INTEGER:
        fault = f"a whole number may be at most {MAX_INTEGER:,}"
    elif isinstance(value, float) and _is_extreme(value):
        fault = f"a number must lie between {1 / MAX_SIZE:g} and {MAX_SIZE:g} in size, or be 0"
    elif isinstance(value, str) and len(value) > MAX_TEXT:
        fault = f"a text may have at most {MAX_TEXT:,} characters"
    elif isinstance(value, dict) and len(value) > MAX_KEYS:
        fault = f"a table may have at most {MAX_KEYS:,} keys"
    if fault:
        raise InputError(f"{'.'.join(route[:3])}: {fault}." if route else f"{fault}.")
    if isinstance(value, dict):
        for key, item in value.items():
            check_keys(item, (*route, key), depth + 1)
    elif isinstance(value, list):
        for item in value:
            check_keys(item, route, depth + 1)


def check_results(budgets: Mapping[str, Budget]) -> None:
    """Refuse results that no report could state."""
    for key, budget in budgets.items():
        if not abs(budget.value.m) <= MAX_SIZE:
            raise InputError(
                f"the result {key} is not a number below {MAX_SIZE:g}. "
                "Check the job's values, and their units and exponents."
            )
        if not budget.U.m <= MAX_SIZE:
            raise InputError(
                f"the uncertainty of {key} is not a number below {MAX_SIZE:g}. Check the sizes "
                "and the degrees of freedom under [[uncertainty]], and the job's values."
            )


def _is_extreme(number: float) -> bool:
    """Infinity is a proper number of degrees of freedom, and other keys refuse it themselves."""
    return math.isfinite(number) and number != 0 and not 1 / MAX_SIZE <= abs(number) <= MAX_SIZE
